"""Compare groups of samples, or fit a trend, from a batch or a series.

The intervals hold each sample's own uncertainty, and the scatter between samples.
"""

import argparse

from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, print_study, warn


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    presenting.add_archives(parser)
    add("--by", metavar="COLUMN", help="the metadata column that names each sample's group")
    add("--reference", metavar="GROUP", help="set the others against it (default: the first)")
    add("--against", metavar="COLUMN", help="fit a trend along this column of numbers")
    add("--trend", choices=("linear", "arrhenius"), default="linear", help="default: linear")
    add("--temperature-unit", choices=("C", "K"), help="where the column does not say")
    add("--correlate", nargs=2, metavar=("X", "Y"), help="two quantities, across the samples")
    presenting.add_parameters(parser, "what to study")
    add("--probability", type=float, default=0.95, metavar="P", help="of intervals (default 0.95)")
    presenting.add_outputs(parser, "a figure of the first quantity")
    options.add_overwrite(parser)
    options.add_json(parser)
    presenting.add_figure_options(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.studies import groups

    paths = presenting.archive_paths(args.archives)
    presenting.check_figures_and_tables(args, paths)
    keys = "by", "against", "trend", "temperature_unit", "reference", "correlate", "probability"
    study = groups(paths, args.names, **{key: getattr(args, key) for key in keys})
    presenting.write_figures_and_tables(args, study, lambda plots: plots.plot_groups(study))
    print_study(study, args.json)
    warn(study.warnings)
    return DONE
