"""Print a profile as it is understood.

The output is CSV, by rising frequency: MHz, R1 in 1/s, and one standard deviation of R1.
"""

import argparse
from pathlib import Path

import aurora_nb as au
from aurora_nb.base.errors import InputError
from aurora_nb.cli import options, presenting, reading
from aurora_nb.cli.output import DONE, tell


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_input(parser)
    parser.add_argument("--list", action="store_true", help="list the samples in FILE instead")
    parser.add_argument(
        "--zones",
        action="store_true",
        help="add each point's number, sweep, zone, sequence, quality of fit and order",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="OUT.png", help="draw the magnetisation curves of raw data"
    )
    reading.add_points(parser)
    options.add_overwrite(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.io.profile_csv import profile_csv
    from aurora_nb.io.reading import sample_names

    if args.points and not args.plot:
        raise InputError("--point chooses curves for --plot; give that too")
    if args.list and (args.zones or args.plot):
        raise InputError("--list names the samples only; drop --zones and --plot")
    if args.list:
        keywords = {**reading.read_options(args), "sample": None}
        for number, name in enumerate(sample_names(reading.input_paths(args), **keywords), 1):
            print(f"{number}\t{name}")
        return DONE
    profile = reading.read_input(args)
    if args.plot:
        presenting.check_outputs([args.plot], [], args.overwrite)
        figure = au.plots.plot_curves(profile, args.points)
        au.plots.save_figure(figure, args.plot, dpi=300, overwrite=args.overwrite)
        tell(f"Wrote {args.plot}")
    presenting.print_document(profile_csv(profile, zones=args.zones))
    for warning in profile.warnings:
        tell(f"warning: {warning}")
    return DONE
