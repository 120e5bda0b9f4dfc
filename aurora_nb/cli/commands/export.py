"""Write an archive's draws as netCDF for ArviZ, or as CSV."""

import argparse
from pathlib import Path

from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, NOT_CONVERGED, tell, warn

ORDER = 70


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_archive(parser)
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="ends in .nc or .csv")
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.io.archive import load
    from aurora_nb.io.exporting import export

    posterior = load(args.archive)
    presenting.check_outputs([args.output], [args.archive], args.overwrite)
    export(posterior, args.output, overwrite=args.overwrite)
    warn(posterior.warnings)
    tell(f"Wrote {args.output}")
    return DONE if posterior.converged else NOT_CONVERGED
