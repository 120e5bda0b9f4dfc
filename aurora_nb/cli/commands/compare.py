"""Compare runs with the first: differences, ratios, the probability of each sign, a forest plot."""

import argparse
from pathlib import Path

from aurora_nb.base.errors import OutputError
from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import DONE, NOT_CONVERGED, print_json, tell

ORDER = 86


def configure(parser: argparse.ArgumentParser) -> None:
    presenting.add_archives(parser)
    parser.add_argument(
        "-o",
        "--output",
        dest="outputs",
        action="append",
        default=[],
        type=Path,
        metavar="OUT",
        help="a forest plot (.pdf, .svg, .png) or a table (.tex, .md, .csv); may be repeated",
    )
    options.add_overwrite(parser)
    options.add_json(parser)
    presenting.add_parameters(parser, "what to compare")
    presenting.add_labels(parser)
    options.add_interval_options(parser)
    group = parser.add_argument_group("forest plot")
    group.add_argument(
        "--show", choices=("value", "difference", "ratio"), default="value", help="default: value"
    )
    presenting.add_figure_options(group)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.report.tables import ENDINGS, write_table
    from aurora_nb.studies import compare

    paths, outputs = presenting.archive_paths(args.archives), list(dict.fromkeys(args.outputs))
    for output in outputs:
        if output.suffix.lower() not in (".pdf", ".svg", ".png", *ENDINGS):
            raise OutputError(
                f"cannot write {output}: end it in .pdf, .svg, .png, .tex, .md or .csv"
            )
    presenting.check_outputs(outputs, paths, args.overwrite)
    runs = presenting.load_runs(paths, args.labels)
    comparison = compare(runs, args.names, probability=args.probability, kind=args.kind)
    tables = [output for output in outputs if output.suffix.lower() in ENDINGS]
    if figures := [output for output in outputs if output not in tables]:
        from aurora_nb.plots import plot_forest, saving

        axes = plot_forest(comparison, show=args.show)
        figure = presenting.finished(saving.figure_of(axes), args)
        files = {path: saving.render(figure, saving.format_of(path), args.dpi) for path in figures}
        presenting.write_files(files, args.overwrite)
    for path in tables:
        write_table(comparison, path, overwrite=args.overwrite)
        tell(f"Wrote {path}")
    if args.json:
        print_json(comparison.summary())
    else:
        print(comparison, flush=True)
    for notice in comparison.warnings:
        tell(f"warning: {notice}")
    return DONE if comparison.converged else NOT_CONVERGED
