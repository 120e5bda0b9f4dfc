"""Print a profile as it is understood.

The output is CSV, by rising frequency: MHz, R1 in 1/s, and one standard deviation of R1.
"""

import argparse
import sys

from aurora_nb.base.errors import InputError
from aurora_nb.cli import reading
from aurora_nb.cli.output import DONE, tell

ORDER = 30


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_input(parser)
    parser.add_argument("--list", action="store_true", help="list the samples in FILE instead")


def run(args: argparse.Namespace) -> int:
    from aurora_nb.io.profile_csv import profile_csv
    from aurora_nb.io.reading import sample_names

    if args.list:
        path, *others = reading.input_paths(args)
        if others:
            raise InputError("--list takes one FILE")
        options = {**reading.read_options(args), "sample": None}
        for number, name in enumerate(sample_names(path, **options), 1):
            print(f"{number}\t{name}")
        return DONE
    profile = reading.read_input(args)
    print(profile_csv(profile), end="")
    sys.stdout.flush()
    for warning in profile.warnings:
        tell(f"warning: {warning}")
    return DONE
