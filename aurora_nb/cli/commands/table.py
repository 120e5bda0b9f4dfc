"""Print or write a table: Word, LaTeX, Markdown, CSV or HTML.

One archive gives a row for each parameter. A series, a batch's folder or several archives give a
row for each sample, with its group.
"""

import argparse
from pathlib import Path

import aurora_nb as au
from aurora_nb.cli import options, presenting, studying
from aurora_nb.cli.output import tell, warn


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    presenting.add_archives(parser)
    add("-o", "--output", type=Path, metavar="OUT", help=".docx, .tex, .md, .csv or .html")
    add(
        "--format",
        choices=("latex", "markdown", "csv", "html"),
        help="default: by OUT, else markdown",
    )
    options.add_overwrite(parser)
    presenting.add_parameters(parser, "what to show")
    add("--by", metavar="COLUMN", help="the metadata column of the groups (default: 'group')")
    presenting.add_labels(parser)
    options.add_member(parser)
    options.add_interval_options(parser)


def run(args: argparse.Namespace) -> int:
    from aurora_nb.studies.collection import collected

    paths = presenting.archive_paths(args.archives)
    if args.archives[0].is_dir() and len(args.archives) == 1 and not args.labels:
        runs = collected(studying.load_results(args.archives, args.member)[0])
    else:
        runs = presenting.load_runs(paths, args.labels, args.member)
    chosen = {key: getattr(args, key) for key in ("names", "probability", "kind", "by")}
    if args.output:
        presenting.check_outputs([args.output], paths, args.overwrite)
        au.report.write_table(
            runs, args.output, format=args.format, overwrite=args.overwrite, **chosen
        )
        tell(f"Wrote {args.output}")
    else:
        presenting.print_document(au.report.format_table(runs, args.format or "markdown", **chosen))
    warn(runs.mismatch.warnings)
    return presenting.status(runs)
