"""The command line. It parses, calls the library and prints.

Each module in ``commands`` is one command, with ``ORDER``, ``configure(parser)`` and
``run(args)``; its docstring is the help. They import the library inside ``run``, so that
``--help`` and a usage error come at once.
"""

import argparse
import pkgutil
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from aurora_nb._version import __version__
from aurora_nb.base.collector import collect_seldom
from aurora_nb.base.errors import AuroraError, InputError
from aurora_nb.cli import commands, options
from aurora_nb.cli.output import BAD_INPUT, FAILED, INTERRUPTED, tell
from aurora_nb.cli.streams import steady_streams
from aurora_nb.runs.interrupts import interruptible


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("type", int, options.whole_number)

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"error: {message} (see '{self.prog} --help')\n")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command."""
    parser = _Parser(
        prog="aurora-nb",
        description="AURORA analysis of NMRD profiles, with credible intervals.",
        epilog="Exit status: 0 done, 1 failed, 2 bad input, 3 written but not converged.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"aurora-nb {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    modules = {
        found.name: import_module(f"{commands.__name__}.{found.name}")
        for found in pkgutil.iter_modules(commands.__path__)
    }
    for name, module in sorted(modules.items(), key=lambda item: item[1].ORDER):
        about = module.__doc__ or ""
        command = choices.add_parser(
            name, help=about.partition("\n")[0], description=about, allow_abbrev=False
        )
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if arguments is None:  # The process is ours.
        collect_seldom()
    with steady_streams() as failures:
        status = _run(arguments)
    return FAILED if failures else status


def _run(arguments: Sequence[str] | None) -> int:
    args = build_parser().parse_args(arguments)
    try:
        with interruptible():
            return int(args.run(args))
    except AuroraError as error:
        tell(f"error: {error}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        tell("interrupted")
        return INTERRUPTED
    except MemoryError:
        tell("error: out of memory")
        return FAILED
