"""Print the result that an archive holds, or those of several in turn."""

import argparse
from pathlib import Path

import aurora_nb as au
from aurora_nb.base.errors import ArchiveError, SettingsError
from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import BAD_INPUT, print_result, tell
from aurora_nb.io.patterns import all_expanded


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archives", nargs="+", type=Path, metavar="ARCHIVE")
    options.add_member(parser)
    options.add_json(parser)
    options.add_interval_options(parser)


def run(args: argparse.Namespace) -> int:

    paths = all_expanded(args.archives)
    if len(paths) == 1:
        return _show(paths[0], args)
    if args.json:
        raise SettingsError(f"--json prints one archive, and these are {len(paths)}")
    statuses = set()
    for path in paths:
        print(f"==> {path} <==", flush=True)
        try:
            statuses.add(_show(path, args))
        except ArchiveError as error:
            tell(f"error: {error}")
            statuses.add(BAD_INPUT)
        print()
    return BAD_INPUT if BAD_INPUT in statuses else max(statuses)


def _show(path: Path, args: argparse.Namespace) -> int:
    if (args.probability, args.kind, args.member) == (None, None, None):
        return print_result(au.load_summary(path), args.json)
    run = presenting.load_run(path, args.member)
    return print_result(run.summary(args.probability, args.kind), args.json)
