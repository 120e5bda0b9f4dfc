"""The progress bar of every long task."""

import sys
import threading

from tqdm import tqdm


class _Bar(tqdm):
    """tqdm's own lock is a semaphore, which a stopped worker process would leak."""


_Bar.set_lock(threading.RLock())


def progress_bar(label: str, total: float, show: bool | None, unit: str = "") -> tqdm:
    """Return a bar on standard error. If ``show`` is None, it is drawn only on a terminal.

    With a ``unit``, it also gives the count and the time that remains.
    """
    if show is None:
        show = sys.stderr is not None and sys.stderr.isatty()
    times = "{n}/{total} " + unit + ", {elapsed}<{remaining}" if unit else "{elapsed}"
    layout = label + " {percentage:3.0f}% |{bar}| " + times + "{postfix}"
    return _Bar(total=total, disable=not show, leave=False, bar_format=layout)
