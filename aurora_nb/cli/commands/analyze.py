"""Fit a profile, sample its posterior, archive the chains and print the intervals."""

import argparse
from collections.abc import Callable
from pathlib import Path

from aurora_nb.base.errors import AuroraError, OutputError, OutputExistsError
from aurora_nb.cli import archiving, options, reading
from aurora_nb.cli.output import tell

ORDER = 10


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_input(parser)
    parser.add_argument(
        "-o", "--output", type=Path, metavar="OUT.h5", help="default: FILE's name, in this folder"
    )
    parser.add_argument(
        "--report",
        nargs="?",
        const=True,
        type=Path,
        metavar="OUT.html",
        help="write the HTML report too (default: beside the archive)",
    )
    options.add_overwrite(parser)
    options.add_json(parser)
    archiving.add_metadata(parser)
    archiving.add_run_options(parser)
    options.add_fit_options(parser)
    options.add_sample_options(parser)


def run(args: argparse.Namespace) -> int:
    if isinstance(args.report, Path) and args.report.suffix.lower() not in (".html", ".htm"):
        args.files, args.report = [args.report, *args.files], True  # As in `--report cheese.csv`
    if not args.report:
        return _analyse(args, None)
    from aurora_nb.runs.reporting import report_writer

    with report_writer(args.threads) as write_report:
        return _analyse(args, write_report)


def _analyse(args: argparse.Namespace, write_report: Callable[..., None] | None) -> int:
    fit_settings, sample_settings = options.fit_settings(args), options.sample_settings(args)
    run_options = archiving.run_options(args)
    metadata, profile = archiving.metadata(args), reading.read_input(args, echo=False)
    inputs = reading.input_paths(args)
    output = args.output or Path(f"{reading.archive_stem(args, profile)}.h5")
    _check_archive(output, inputs, args.overwrite)
    report = output.with_suffix(".html") if args.report is True else args.report
    if report:
        _check_report(report, [*inputs, output], args.overwrite)

    def work() -> int:
        from aurora_nb.estimator.fitting import fit
        from aurora_nb.runs.checkpointing import sample_to_archive
        from aurora_nb.runs.precompiling import compiling_ahead

        with compiling_ahead(fit_settings, args.threads):
            found = fit(profile, fit_settings)
            reading.echo_profile(profile)
            posterior = sample_to_archive(
                found,
                output,
                sample_settings,
                metadata=metadata,
                overwrite=args.overwrite,
                **run_options,
            )
        status = archiving.print_archive(output, args.json)
        tell(f"Wrote {output}")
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
