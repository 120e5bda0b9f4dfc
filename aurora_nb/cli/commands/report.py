"""Write one HTML page: the table, the figures and a methods paragraph."""

import argparse
from pathlib import Path

from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import tell


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_archive(parser)
    options.add_member(parser)
    options.add_budget(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT.html",
        help="default: ARCHIVE's name, in this folder",
    )
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.runs.reporting import report_writer

    output = args.output or Path(f"{args.archive.stem}.html")
    with report_writer() as write_report:
        posterior = presenting.load_run(args.archive, args.member)
        presenting.check_outputs([output], [args.archive], args.overwrite)
        write_report(
            posterior, output, overwrite=args.overwrite, budget=presenting.budget_for(args)
        )
    tell(f"Wrote {output}")
    return presenting.status({args.archive.stem: posterior})
