"""Measure how often your own intervals hold the truth.

Copies of the measurement are simulated from the archived fit, at its frequencies and noise, and
each is analysed as the original was.
"""

import argparse

import aurora_nb as au
from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, print_study, warn
from aurora_nb.cli.workers import add_worker_options, executor_from


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_archive(parser)
    options.add_member(parser)
    parser.add_argument("--copies", type=int, default=200, metavar="N", help="default: 200")
    parser.add_argument("--seed", type=int, metavar="N", help="fixes the copies")
    options.add_json(parser)
    add_worker_options(parser)


def run(args: argparse.Namespace) -> int:

    posterior = presenting.load_run(args.archive, args.member)
    with executor_from(args) as executor:
        result = au.calibrate(
            posterior, args.copies, seed=args.seed, workers=args.workers, executor=executor
        )
    print_study(result, args.json)
    warn(result.warnings)
    return DONE
