"""The command line. It parses, calls the library and prints.

Each module in ``commands`` is one command, with ``configure(parser)`` and ``run(args)``; its
docstring is the help. They import the library inside ``run``, so that
``--help`` and a usage error come at once.
"""

import argparse
import re
import signal
import sys
from collections.abc import Sequence
from decimal import Decimal
from importlib import import_module
from typing import Any, NoReturn

from aurora_nb._version import __version__
from aurora_nb.base.advice import in_flags, speaking
from aurora_nb.base.errors import AuroraError, InputError
from aurora_nb.base.interrupts import interruptible
from aurora_nb.base.startup import economise
from aurora_nb.cli import commands, options
from aurora_nb.cli.output import BAD_INPUT, DONE, FAILED, tell
from aurora_nb.cli.streams import steady_streams

_TASKS = {
    "To begin": "app examples",
    "One sample": "analyze read fit models plan",
    "A study": "series batch groups compare",
    "Results out": "show report plot table export correlate",
    "Checks and long runs": "budget calibrate simulate resume",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("type", int, options.whole_number)

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"error: {message} (see '{self.prog} --help')\n")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command."""
    names = " ".join(_TASKS.values()).split()
    modules = {name: import_module(f"{commands.__name__}.{name}") for name in names}
    about = {name: (module.__doc__ or "").partition("\n")[0] for name, module in modules.items()}
    lines = ["AURORA analysis of NMRD profiles, with credible intervals."]
    for task, own in _TASKS.items():
        lines += ["", f"{task}:"]
        lines += [f"  {n:<10} {about[n]}" for n in own.split()]
    parser = _Parser(
        prog="aurora-nb",
        usage="%(prog)s COMMAND ...   (for a command's options, add --help)",
        description="\n".join(lines),
        epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 written but unusable.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"aurora-nb {__version__}")
    parser.set_defaults(run=lambda _: parser.print_help() or DONE)  # type: ignore[func-returns-value]
    choices = parser.add_subparsers(prog="aurora-nb", metavar="COMMAND", help=argparse.SUPPRESS)
    for name, module in modules.items():
        command = choices.add_parser(name, description=module.__doc__, allow_abbrev=False)
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def parsed(words: Sequence[str]) -> argparse.Namespace:
    """Read a command. Before Python 3.14, argparse would take -1e-3 for an unknown flag."""
    plain = [f"{Decimal(w):f}" if re.fullmatch(r"-\d*\.?\d+e[-+]?\d\d?", w) else w for w in words]
    return build_parser().parse_args(plain)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if arguments is None:  # The process is ours.
        economise()
    with steady_streams() as failures, speaking(in_flags):
        status = _run(arguments)
    return FAILED if failures else status


def _run(arguments: Sequence[str] | None) -> int:
    args = parsed(sys.argv[1:] if arguments is None else arguments)
    try:
        with interruptible():
            return int(args.run(args))
    except AuroraError as error:
        tell(f"error: {error}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt as stop:  # A run that saved itself says where, and after which signal.
        tell(str(stop) or "interrupted")
        return 128 + getattr(stop, "signal_number", signal.SIGINT)  # As a shell reports it
    except MemoryError:
        tell("error: out of memory")
        return FAILED
