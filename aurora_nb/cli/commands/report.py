"""Write a report, as HTML or for Word: tables, figures and methods.

It is of one archive, or of a study: a series, a batch's folder, or several archives. With --by or
--against, a study's report holds the comparison of its groups, or its trend.
"""

import argparse
from pathlib import Path

from aurora_nb.base.look import Look
from aurora_nb.cli import options, presenting, studying
from aurora_nb.cli.output import tell, warn
from aurora_nb.io.endings import WORD, check_report_name
from aurora_nb.runs.reporting import report_writer


def configure(parser: argparse.ArgumentParser) -> None:
    presenting.add_archives(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="OUT",
        help=".html, or .docx for Word (default: ARCHIVE's name with .html, in this folder)",
    )
    options.add_overwrite(parser)
    options.add_member(parser)
    options.add_budget(parser)
    options.add_declared(parser, Look.declared["font"])
    studying.add_design(parser)
    studying.add_solvent(parser)


def run(args: argparse.Namespace) -> int:

    # Only a page has enough figures to share with a second process.
    word = args.output is not None and args.output.suffix.lower() == WORD
    with report_writer(1 if word else None) as write_report:
        from aurora_nb.report.study_outline import compared

        paths = presenting.archive_paths(args.archives)
        output = args.output or Path(f"{_name(args.archives, paths)}.html")
        check_report_name(output)
        presenting.check_outputs([output], paths, args.overwrite)
        result, holder = studying.load_results(args.archives, args.member)
        comparison = compared(result, studying.design(args))
        more = {"comparison": comparison, "budget": studying.budget_for(args, holder)}
        more |= {"font": args.font, "solvent": args.solvent}
        write_report(result, output, overwrite=args.overwrite, **more)
    tell(f"Wrote {output}")
    if comparison:
        warn(comparison.own_warnings)
    elif column := getattr(result, "group_column", ""):
        tell(f"note: to compare the groups too, add --by and the column's name, {column!r}")
    return studying.status(result, paths)


def _name(given: list[Path], paths: list[Path]) -> str:
    if len(given) == 1 and given[0].is_dir():
        return given[0].resolve().name
    return paths[0].stem if len(paths) == 1 else "study"
