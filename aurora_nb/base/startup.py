"""Shorten the start of a process that is our own. A user's Python session is left as it is."""

import atexit
import gc
import sys
from types import SimpleNamespace
from typing import Any


def economise() -> None:
    """Spare this process two jobs that would each take a fifth of a short run."""
    # The search for circular garbage walks all the imported libraries' objects.
    gc.set_threshold(20_000, *gc.get_threshold()[1:])
    atexit.register(gc.freeze)
    # emcee imports all of scipy.stats for one move, which we do not use.
    without_the_move: Any = SimpleNamespace(KDEMove=None)
    sys.modules.setdefault("emcee.moves.kde", without_the_move)
