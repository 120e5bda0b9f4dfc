"""Write an archive's report: one HTML file, with the table, the figures and a methods paragraph."""

import argparse
from pathlib import Path

from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import tell

ORDER = 84


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", type=Path, metavar="ARCHIVE")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT.html",
        help="default: ARCHIVE's name, in this folder",
    )
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.io.archive import load
    from aurora_nb.report import write_report

    posterior = load(args.archive)
    output = args.output or Path(f"{args.archive.stem}.html")
    presenting.check_outputs([output], [args.archive], args.overwrite)
    write_report(posterior, output, overwrite=args.overwrite)
    tell(f"Wrote {output}")
    return presenting.status({args.archive.stem: posterior})
