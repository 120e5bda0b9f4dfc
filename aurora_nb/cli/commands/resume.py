"""Finish an interrupted run, or extend a finished one.

The chains are exactly those of a run that was never stopped. A run of an earlier model is
analysed again with today's, and its archive is kept in the folder superseded.
"""

import argparse

from aurora_nb.cli import archiving, options


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_archive(parser)
    options.add_json(parser)
    add("--ess", type=int, metavar="N", help="go on to this effective sample size in total")
    add("--max-steps", type=int, metavar="N", help="stop here (default: far enough for --ess)")
    archiving.add_run_options(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.runs.checkpointing import resume

    def work() -> int:
        resume(args.archive, ess=args.ess, max_steps=args.max_steps, **archiving.run_options(args))
        return archiving.print_archive(args.archive, args.json)

    return archiving.until_stopped(work)
