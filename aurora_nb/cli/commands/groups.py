"""Compare groups of samples, or fit a trend, from a batch or a series.

The intervals hold each sample's own uncertainty, and the scatter between samples.
"""

import argparse
from functools import partial

import aurora_nb as au
from aurora_nb.base.summaries import KIND_NAMES
from aurora_nb.cli import options, presenting, studying
from aurora_nb.cli.output import DONE, print_study, warn
from aurora_nb.io.patterns import all_expanded


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    presenting.add_archives(parser)
    studying.add_design(parser)
    add("--correlate", nargs=2, metavar=("X", "Y"), help="two quantities, across the samples")
    add("--probability", type=float, default=0.95, metavar="P", help="of intervals (default 0.95)")
    add(
        "--interval",
        dest="kind",
        choices=list(KIND_NAMES),
        default="equal-tailed",
        help="default: equal-tailed; a report has the samples' own kind, which is usually hdi",
    )
    presenting.add_outputs(parser, "a figure of the first quantity")
    options.add_overwrite(parser)
    options.add_json(parser)
    presenting.add_figure_options(parser)


def run(args: argparse.Namespace) -> int:

    paths = presenting.archive_paths(args.archives)
    presenting.check_figures_and_tables(args, paths)
    more = {key: getattr(args, key) for key in ("correlate", "probability", "kind")}
    study = au.studies.groups(all_expanded(args.archives), **studying.design(args), **more)
    table = partial(au.report.write_table, study)
    presenting.write_outputs(args, lambda: au.plots.plot_groups(study), table)
    print_study(study, args.json)
    warn(study.warnings)
    return DONE
