"""Standard output and error that never stop a command, whatever is at their other end."""

import codecs
import errno
import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from aurora_nb.cli.output import tell

_SPELLINGS = str.maketrans(
    {"τ": "tau", "ν": "nu", "Θ": "Theta", "Φ": "Phi", "λ": "lambda", "σ": " sigma", "χ": "chi"}
    | {"η": "eta", "β": "beta", "µ": "u", "²": "^2", "\N{NO-BREAK SPACE}": " "}
    | dict(zip("₀₁¹⁴⁻−–·≈", "0114---*~", strict=True))
)


class _Outlet(io.FileIO):
    """A pipe or file that notes its first failure, and from then on takes what it is given."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream.fileno(), "w", closefd=False)
        self.failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error
        return len(data)


@contextmanager
def steady_streams() -> Iterator[list[OSError]]:
    """Let a command finish its files although a reader, such as ``head``, has seen enough.

    After the block, the list holds what kept the result from being printed in full, if anything.
    """
    codecs.register_error("aurora-nb", _spell_out)
    failures: list[OSError] = []
    with ExitStack() as stack:
        result = _guard(stack, sys.stdout, sys.__stdout__, redirect_stdout)
        _guard(stack, sys.stderr, sys.__stderr__, redirect_stderr)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # A Windows code page lacks most letters.
                stream.reconfigure(errors="aurora-nb")
        yield failures
        if result is not None:
            sys.stdout.flush()
            if error := result.failure:
                failures.append(error)
                if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows's closed pipe
                    tell(f"error: cannot write to standard output: {error.strerror or error}")


def _guard(stack: ExitStack, stream: Any, original: Any, redirect: Any) -> _Outlet | None:
    """Put an outlet behind the process's own stream, unless that is a console."""
    if stream is None or stream is not original or stream.isatty():
        return None
    stream.flush()
    outlet = _Outlet(stream)
    text = io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, line_buffering=True)
    stack.callback(text.flush)  # Not closed: a library's logger may have taken hold of it.
    stack.enter_context(redirect(text))
    return outlet


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Stand in for what a stream cannot encode, as under a Windows code page."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_SPELLINGS)
    return text.encode("ascii", "backslashreplace").decode(), error.end
