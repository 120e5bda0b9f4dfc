"""Write an archive's draws as netCDF for ArviZ, or as CSV."""

import argparse
from pathlib import Path

from aurora_nb.base.errors import OutputError
from aurora_nb.cli import options
from aurora_nb.cli.output import DONE, NOT_CONVERGED, tell, warn

ORDER = 70


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("archive", type=Path, metavar="ARCHIVE")
    add("-o", "--output", type=Path, required=True, metavar="OUT", help="ends in .nc or .csv")
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.io.archive import load
    from aurora_nb.io.exporting import export

    posterior = load(args.archive)
    if args.output.exists() and args.output.samefile(args.archive):
        raise OutputError(f"cannot write {args.output}: it is the archive")
    export(posterior, args.output, overwrite=args.overwrite)
    warn(posterior.warnings)
    tell(f"Wrote {args.output}")
    return DONE if posterior.converged else NOT_CONVERGED
