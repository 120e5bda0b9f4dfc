"""From a fit to its archive and report, for the commands that sample."""

import argparse
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from aurora_nb.base.errors import AuroraError, OutputError, OutputExistsError
from aurora_nb.cli import archiving, options
from aurora_nb.cli.output import tell
from aurora_nb.io.endings import WORD
from aurora_nb.model.settings import FitSettings, SampleSettings

_REPORTS = (".html", ".htm", WORD)


class Analysis(NamedTuple):
    """What a command has read, and is about to do."""

    output: Path
    inputs: list[Path]
    fit: Callable[[FitSettings], Any]
    fitting: FitSettings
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
    archiving.add_metadata(parser)
    archiving.add_run_options(parser)
    options.add_fit_options(parser)
    options.add_sample_options(parser)


def run(args: argparse.Namespace, prepare: Callable[[argparse.Namespace], Analysis]) -> int:
    """Do the analysis that ``prepare`` reads, and return the exit status."""
    if isinstance(args.report, Path) and args.report.suffix.lower() not in _REPORTS:
        args.files, args.report = [args.report, *args.files], True  # As in `--report cheese.csv`
    writer: AbstractContextManager[Callable[..., None] | None] = nullcontext()
    if args.report:
        from aurora_nb.runs.reporting import report_writer

        writer = report_writer(args.threads)
    with writer as write_report:
        run_options, notes, job = (
            archiving.run_options(args),
            archiving.metadata(args),
            prepare(args),
        )
        _check_archive(job.output, job.inputs, args.overwrite)
        report = job.output.with_suffix(".html") if args.report is True else args.report
        if report:
            _check_report(report, [*job.inputs, job.output], args.overwrite)

        def work() -> int:
            from aurora_nb.runs.checkpointing import sample_to_archive

            posterior = sample_to_archive(
                job.fit(job.fitting),
                job.output,
                job.sampling,
                metadata={**job.metadata, **notes},
                overwrite=args.overwrite,
                **run_options,
            )
            status = archiving.print_archive(job.output, args.json)
            tell(f"Wrote {job.output}")
            if write_report:
                write_report(posterior, report, overwrite=args.overwrite)
                tell(f"Wrote {report}")
            return status

        return archiving.until_stopped(work)


def _check_archive(path: Path, inputs: list[Path], overwrite: bool) -> None:
    """Refuse the output before the kernels load, and name the likeliest way on."""
    from aurora_nb.io.atomic import check_output, same_file
    from aurora_nb.io.locking import sole_writer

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


def _check_report(path: Path, others: list[Path], overwrite: bool) -> None:
    from aurora_nb.io.atomic import check_output, same_file

    check_output(path, overwrite=overwrite)
    if any(same_file(path, other) for other in others):
        raise OutputError(f"cannot write the report to {path}: that is the input or the archive")


def _is_unfinished(path: Path) -> bool:
    from aurora_nb.io.archive import load_summary

    try:
        return not load_summary(path)["finished"]
    except AuroraError:
        return False
