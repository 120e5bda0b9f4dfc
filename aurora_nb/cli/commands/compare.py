"""Compare single runs with the first: differences, ratios, a forest plot."""

import argparse
from functools import partial

import aurora_nb as au
from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, UNUSABLE, print_study, tell


def configure(parser: argparse.ArgumentParser) -> None:
    presenting.add_archives(parser)
    presenting.add_outputs(parser, "a forest plot")
    options.add_overwrite(parser)
    options.add_json(parser)
    presenting.add_parameters(parser, "what to compare")
    presenting.add_labels(parser)
    options.add_interval_options(parser)
    group = presenting.add_figure_options(parser, "forest plot")
    group.add_argument(
        "--show", choices=("value", "difference", "ratio"), default="value", help="default: value"
    )


def run(args: argparse.Namespace) -> int:

    paths = presenting.archive_paths(args.archives)
    presenting.check_figures_and_tables(args, paths)
    runs = presenting.load_runs(paths, args.labels)
    comparison = au.studies.compare(runs, args.names, probability=args.probability, kind=args.kind)
    table = partial(au.report.write_table, comparison)
    presenting.write_outputs(args, lambda: au.plots.plot_forest(comparison, show=args.show), table)
    print_study(comparison, args.json)
    for notice in comparison.warnings:
        tell(f"warning: {notice}")
    return DONE if all(run.usable for run in runs.values()) else UNUSABLE
