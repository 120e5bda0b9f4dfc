"""See how far other reasonable assumptions would move the results.

The run is repeated with other line shapes, forms of the dynamics, noise and priors, and without its
most influential point. The archive stays as it is.
"""

import argparse

from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, print_study, warn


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
    from aurora_nb.io.archive import load
    from aurora_nb.studies.budget.running import budget

    texts = [path for path in dict.fromkeys(args.outputs) if path.suffix.lower() == ".txt"]
    presenting.check_figures_and_tables(args, [args.archive], ".txt")
    found = budget(load(args.archive), args.names, member=args.member, threads=args.threads)
    print_study(found, args.json)
    warn(found.warnings)
    args.outputs = [path for path in args.outputs if path not in texts]
    presenting.write_figures_and_tables(args, found, lambda plots: plots.plot_budget(found))
    if texts:
        from aurora_nb.report.methods import methods_paragraph

        # Without a byte-order mark, Word asks for the encoding.
        content = f"{methods_paragraph(found)}\n".encode("utf-8-sig")
        presenting.write_files(dict.fromkeys(texts, content), args.overwrite)
    return DONE
