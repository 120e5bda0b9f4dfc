"""The command line. It parses, calls the library and prints.

Each module in ``commands`` is one command, with ``ORDER``, ``configure(parser)`` and
``run(args)``; its docstring is the help. They import the library inside ``run``, so that
``--help`` and a usage error come at once.
"""

import argparse
import codecs
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from aurora_nb._version import __version__
from aurora_nb.base.errors import AuroraError, InputError
from aurora_nb.cli import commands
from aurora_nb.cli.output import BAD_INPUT, FAILED, INTERRUPTED, spell_out, tell
from aurora_nb.runs.interrupts import interruptible


class _Parser(argparse.ArgumentParser):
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
    codecs.register_error("aurora-nb", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A Windows code page lacks most letters.
            stream.reconfigure(errors="aurora-nb")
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
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
