"""Write a workbook for Origin or Excel, or the draws for a script."""

import argparse
from pathlib import Path

from aurora_nb.cli import options, presenting, studying
from aurora_nb.cli.output import DONE, UNUSABLE, tell, warn


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    presenting.add_archives(parser)
    add(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help=".xlsx; a folder, for the same as CSV; or, for the draws, .nc or .csv",
    )
    options.add_member(parser)
    options.add_budget(parser)
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.report.exporting import check_room_for_budget, export
    from aurora_nb.studies.collection import collected

    result, holder = studying.load_results(args.archives, args.member)
    if not args.output.is_dir():
        paths = presenting.archive_paths(args.archives)
        presenting.check_outputs([args.output], paths, args.overwrite)
    check_room_for_budget(args.output, args.budget)
    export(result, args.output, budget=studying.budget_for(args, holder), overwrite=args.overwrite)
    warn(result.warnings)
    tell(f"Wrote {args.output}")
    return DONE if all(run.usable for run in collected(result).runs) else UNUSABLE
