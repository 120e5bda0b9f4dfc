"""Print or write a table: LaTeX, Markdown, CSV, or HTML for Word.

One archive gives a row for each parameter; several give a row for each archive.
"""

import argparse
from pathlib import Path

from aurora_nb.cli import options, presenting
from aurora_nb.cli.output import tell


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    presenting.add_archives(parser)
    add("-o", "--output", type=Path, metavar="OUT", help=".tex, .md, .csv or .html")
    add(
        "--format",
        choices=("latex", "markdown", "csv", "html"),
        help="default: by OUT, else markdown",
    )
    options.add_overwrite(parser)
    presenting.add_parameters(parser, "what to show")
    presenting.add_labels(parser)
    options.add_member(parser)
    options.add_interval_options(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.report import format_table, write_table

    paths = presenting.archive_paths(args.archives)
    runs = presenting.load_runs(paths, args.labels, args.member)
    chosen = {"names": args.names, "probability": args.probability, "kind": args.kind}
    if args.output:
        presenting.check_outputs([args.output], paths, args.overwrite)
        write_table(runs, args.output, format=args.format, overwrite=args.overwrite, **chosen)
        tell(f"Wrote {args.output}")
    else:
        presenting.print_document(format_table(runs, args.format or "markdown", **chosen))
    return presenting.status(runs)
