"""Finish an interrupted run, or extend a finished one.

The chains are exactly those of a run that was never stopped. A run of an earlier model is
analysed again with today's, and its archive is kept in the folder superseded.
"""

import argparse

import aurora_nb as au
from aurora_nb.cli import options
from aurora_nb.cli.output import print_result


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_archive(parser)
    options.add_json(parser)
    add("--ess", type=int, metavar="N", help="go on to this effective sample size in total")
    add("--max-steps", type=int, metavar="N", help="stop here (default: far enough for --ess)")
    options.add_run_options(parser)


def run(args: argparse.Namespace) -> int:
    au.resume(args.archive, ess=args.ess, max_steps=args.max_steps, **options.run_options(args))
    return print_result(au.load_summary(args.archive), args.json)
