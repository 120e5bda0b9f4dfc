"""See how far other reasonable assumptions would move the results.

The run is repeated with other line shapes, forms of the dynamics, noise and priors, and without its
most influential point. The archive stays as it is.
"""

import argparse
from pathlib import Path

import aurora_nb as au
from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, print_study, warn
from aurora_nb.io.atomic import write_bytes


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_archive(parser)
    options.add_member(parser, "the budget of this profile's values")
    presenting.add_outputs(parser, "the methods paragraph (.txt), the figure")
    options.add_overwrite(parser)
    options.add_json(parser)
    presenting.add_parameters(parser, "the quantities")
    parser.add_argument("--threads", type=int, metavar="N", help="default: two")
    presenting.add_figure_options(parser)


def run(args: argparse.Namespace) -> int:
    presenting.check_figures_and_tables(args, [args.archive], ".txt")
    found = au.budget(au.load(args.archive), args.names, member=args.member, threads=args.threads)
    print_study(found, args.json)
    warn(found.warnings)

    def write(path: Path, overwrite: bool) -> None:
        if path.suffix.lower() == ".txt":  # Without a byte-order mark, Word asks for the encoding.
            paragraph = f"{au.report.methods_paragraph(found)}\n"
            write_bytes(path, paragraph.encode("utf-8-sig"), overwrite=overwrite)
        else:
            au.report.write_table(found, path, overwrite=overwrite)

    presenting.write_outputs(args, lambda: au.plots.plot_budget(found), write)
    return DONE
