"""From a fit to its archive and report, for the commands that sample."""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import aurora_nb as au
from aurora_nb.base.errors import AuroraError, OutputError, OutputExistsError
from aurora_nb.cli import options
from aurora_nb.cli.output import print_result, tell
from aurora_nb.io.atomic import check_output, same_file
from aurora_nb.io.endings import WORD
from aurora_nb.io.locking import sole_writer
from aurora_nb.model.settings import SampleSettings
from aurora_nb.runs.reporting import report_writer

_REPORTS = (".html", ".htm", WORD)


class Analysis(NamedTuple):
    """What a command has read, and is about to do."""

    output: Path
    inputs: list[Path]
    fit: Callable[[], "au.Fit | au.SeriesFit"]
    sampling: SampleSettings
    metadata: Mapping[str, str] = {}


def add_options(parser: argparse.ArgumentParser) -> None:
    """Add every option but those of the input and the archive."""
    parser.add_argument(
        "--report",
        nargs="?",
        const=True,
        type=Path,
        metavar="OUT",
        help="write the report too, as .html or .docx (default: HTML, beside the archive)",
    )
    options.add_overwrite(parser)
    options.add_json(parser)
    options.add_metadata(parser)
    options.add_run_options(parser)
    options.add_fit_options(parser)
    options.add_sample_options(parser)


def run(args: argparse.Namespace, prepare: Callable[[argparse.Namespace], Analysis]) -> int:
    """Do the analysis that ``prepare`` reads, and return the exit status."""
    if isinstance(args.report, Path) and args.report.suffix.lower() not in _REPORTS:
        args.files, args.report = [args.report, *args.files], True  # As in `--report cheese.csv`
    # Without a report, no second process is needed to draw one.
    with report_writer(args.threads if args.report else 1) as write_report:
        run_options, notes, job = options.run_options(args), options.metadata(args), prepare(args)
        _check_archive(job.output, job.inputs, args.overwrite)
        report = job.output.with_suffix(".html") if args.report is True else args.report
        if report:
            check_output(report, overwrite=args.overwrite)
            if any(same_file(report, other) for other in (*job.inputs, job.output)):
                raise OutputError(
                    f"cannot write the report to {report}: that is the input or the archive"
                )
        posterior = au.sample_to_archive(
            job.fit(),
            job.output,
            job.sampling,
            metadata={**job.metadata, **notes},
            overwrite=args.overwrite,
            **run_options,
        )
        status = print_result(au.load_summary(job.output), args.json)
        tell(f"Wrote {job.output}")
        if report:
            write_report(posterior, report, overwrite=args.overwrite)
            tell(f"Wrote {report}")
    return status


def _check_archive(path: Path, inputs: list[Path], overwrite: bool) -> None:
    """Refuse the output before the kernels load, and name the likeliest way on."""

    with sole_writer(path, overwrite=True):
        if not path.exists():
            return
        if any(same_file(path, source) for source in inputs):
            raise OutputError(f"cannot write {path}: it is the input")
        if not overwrite and _is_unfinished(path):
            raise OutputExistsError(
                f"{path} exists and holds an unfinished run; finish it with 'aurora-nb resume', "
                "or replace it with --overwrite"
            )
        check_output(path, overwrite=overwrite)


def _is_unfinished(path: Path) -> bool:

    try:
        return not au.load_summary(path)["finished"]
    except AuroraError:
        return False
