"""Write a workbook for Origin or Excel, or the draws for a script."""

import argparse
from pathlib import Path

from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, NOT_CONVERGED, tell, warn


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_archive(parser)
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

    posterior = presenting.load_run(args.archive, args.member)
    if not args.output.is_dir():
        presenting.check_outputs([args.output], [args.archive], args.overwrite)
    check_room_for_budget(args.output, args.budget)
    export(posterior, args.output, budget=presenting.budget_for(args), overwrite=args.overwrite)
    warn(posterior.warnings)
    tell(f"Wrote {args.output}")
    return DONE if posterior.converged else NOT_CONVERGED
