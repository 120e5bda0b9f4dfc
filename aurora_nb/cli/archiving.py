"""What the commands that write archives share: metadata, checkpoints and the printed result."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.summaries import format_summary
from aurora_nb.cli.options import by_name
from aurora_nb.cli.output import print_result, tell


def add_metadata(parser: argparse.ArgumentParser) -> None:
    """Add ``--meta``."""
    parser.add_argument(
        "--meta",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a note to store, such as temperature=25; may be repeated",
    )


def metadata(args: argparse.Namespace) -> dict[str, str]:
    """Return the notes that :func:`add_metadata` collected."""
    notes = []
    for given in args.meta:
        name, equals, value = (part.strip() for part in given.partition("="))
        if not (name and equals):
            raise SettingsError(f"--meta takes NAME=VALUE, not {given!r}")
        notes.append((name, value))
    return by_name("--meta", notes)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--checkpoint`` and ``--threads``."""
    parser.add_argument(
        "--checkpoint",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="save the run this often (default 30), and on Ctrl-C",
    )
    parser.add_argument("--threads", type=int, metavar="N", help="default: 2")


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords that :func:`add_run_options` collected."""
    threads = None if args.threads is None else checks.whole("--threads", args.threads, 1)
    return {"checkpoint": checks.number("--checkpoint", args.checkpoint), "threads": threads}


def print_archive(path: Path, as_json: bool) -> int:
    """Print the result in an archive, and return the exit status that it calls for."""
    from aurora_nb.io.archive import load, load_summary

    summary = load_summary(path)
    try:
        format_summary(summary)
    except KeyError:  # An earlier release stored less than today's table shows.
        summary = load(path).summary()
    return print_result(summary, as_json)


def until_stopped(work: Callable[[], int]) -> int:
    """Return the exit status of ``work``, or the shell's for the signal that stopped it."""
    from aurora_nb.runs.checkpointing import RunStopped

    try:
        return work()
    except RunStopped as stop:
        tell(str(stop))
        return 128 + stop.signal_number
