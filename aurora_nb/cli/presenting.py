"""What the commands that turn archives into figures and tables have in common."""

import argparse
import io
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import aurora_nb as au
from aurora_nb.base.errors import OutputError, SettingsError
from aurora_nb.base.look import Look
from aurora_nb.base.notices import Judged
from aurora_nb.cli import options
from aurora_nb.cli.output import DONE, UNUSABLE, tell
from aurora_nb.io.atomic import check_output, same_file, write_all
from aurora_nb.io.endings import FIGURES
from aurora_nb.io.patterns import all_expanded

if TYPE_CHECKING:
    from aurora_nb.studies.collection import Collection


def add_archives(parser: argparse.ArgumentParser) -> None:
    """Add one or more archives."""
    parser.add_argument(
        "archives", nargs="+", type=Path, metavar="ARCHIVE", help="or a folder of archives"
    )


def add_labels(parser: argparse.ArgumentParser) -> None:
    """Add ``--label``."""
    parser.add_argument(
        "--label",
        dest="labels",
        action="append",
        metavar="TEXT",
        help="what to call a run; once for each archive (default: the archive's name)",
    )


def add_parameters(
    parser: argparse.ArgumentParser, about: str, which: str = "any name that 'show' prints"
) -> None:
    """Add ``--parameters``."""
    parser.add_argument(
        "-p",
        "--parameters",
        dest="names",
        action="extend",
        type=options.names,
        metavar="NAME,...",
        help=f"{about}: {which}",
    )


def add_figure_options(parser: argparse.ArgumentParser, heading: str = "figure") -> Any:
    """Add the options of :class:`Look` and the resolution as a group, and return the group."""
    group = parser.add_argument_group(heading)
    for option in Look.declared.values():
        options.add_declared(group, option)
    group.add_argument(
        "--dpi", type=float, default=600, metavar="N", help="Of a PNG or TIFF. Default: 600."
    )
    return group


def look_of(args: argparse.Namespace) -> Look:
    """Return the look that :func:`add_figure_options` collected."""
    return Look(**options.given(args, Look))


def add_outputs(parser: argparse.ArgumentParser, figure: str, *, tables: bool = True) -> None:
    """Add ``-o``, for any number of figures and tables."""
    table = " or a table (.docx, .tex, .md, .csv, .html)" if tables else ""
    parser.add_argument(
        "-o",
        "--output",
        dest="outputs",
        action="append",
        default=[],
        type=Path,
        metavar="OUT",
        help=f"{figure} (.pdf, .png, ...){table}; repeatable",
    )


def check_figures_and_tables(
    args: argparse.Namespace, archives: Sequence[Path], *more: str, tables: bool = True
) -> None:
    """Refuse any of :func:`add_outputs` that cannot be written. ``more`` are further endings."""
    from aurora_nb.report.tables import ENDINGS

    look_of(args)  # A mistake in it should not wait until the work is done.
    endings = (*(f".{f}" for f in FIGURES), *(ENDINGS if tables else ()), *more)
    for output in args.outputs:
        if output.suffix.lower() not in endings:
            raise OutputError(f"cannot write {output}: end it in one of {', '.join(endings)}")
    check_outputs(args.outputs, archives, args.overwrite)


def write_outputs(
    args: argparse.Namespace, draw: Callable[[], Any], write: Callable[..., None]
) -> None:
    """Write :func:`add_outputs`. ``write(path, overwrite=...)`` makes each that is no figure."""
    outputs = list(dict.fromkeys(args.outputs))
    if figures := [output for output in outputs if output.suffix.lower()[1:] in FIGURES]:
        from aurora_nb.plots import saving

        figure = finished(draw, look_of(args))
        files = {path: saving.render(figure, saving.format_of(path), args.dpi) for path in figures}
        write_files(files, args.overwrite)
    for path in (output for output in outputs if output not in figures):
        write(path, overwrite=args.overwrite)
        tell(f"Wrote {path}")


def archive_paths(given: Iterable[Path]) -> list[Path]:
    """Return the archives that were named."""
    from aurora_nb.io.listing import archives_in

    return [archive for match in all_expanded(given) for archive in archives_in(match)]


def load_run(path: Path, member: str | None) -> Any:
    """Read an archive, or one member of the series that it holds."""

    run = au.load(path)
    return run if member is None else run.member(member)


def load_runs(
    paths: Sequence[Path], labels: Sequence[str] | None, member: str | None = None
) -> "Collection":
    """Read archives, under the user's labels or else the shortest names that tell them apart.

    A series gives all its members, under their own labels.
    """
    from aurora_nb.studies.collection import Collection

    if labels is None:
        labels = [path.stem for path in paths]
        if len(set(labels)) < len({path.resolve() for path in paths}):
            labels = [f"{path.resolve().parent.name}/{path.stem}" for path in paths]
    elif len(labels) != len(paths):
        raise SettingsError(f"give one --label for each of the {len(paths)} archives, or none")
    runs = (load_run(path, member) for path in paths)
    return Collection([(member or label, run) for label, run in zip(labels, runs, strict=True)])


def check_outputs(
    outputs: Sequence[Path] | Mapping[Path, Any], archives: Sequence[Path], overwrite: bool
) -> None:
    """Refuse every output that cannot be written, before any is; and never replace an input."""

    if any(output.exists() for output in outputs):
        for path in archives:
            au.load_summary(path)  # Opening an archive protects the files that it was made from.
    for output in outputs:
        if any(path.exists() and same_file(output, path) for path in archives):
            raise OutputError(f"cannot write {output}: it is the archive itself")
        check_output(output, overwrite=overwrite)


def finished(draw: Callable[[], Any], look: Look) -> Any:
    """Draw a figure with that look, and say if the width cannot be met."""
    from aurora_nb.plots import finishing, fonts

    figure = finishing.finished(draw, look)
    width = 25.4 * figure.get_figwidth()
    if look.width and width > look.width + 0.5:
        tell(f"warning: one figure needs {width:.0f} mm; to narrow it, give fewer --parameters")
    if look.font and not fonts.is_truetype(fonts.installed(look.font)):
        tell(f"warning: {look.font} is not a TrueType font; a journal may refuse its PDF or EPS")
    return figure


def write_files(contents: Mapping[Path, bytes], overwrite: bool) -> None:
    """Write finished files, and say so."""

    write_all(contents, overwrite=overwrite)
    for path in contents:
        tell(f"Wrote {path}")


def print_document(text: str) -> None:
    """Print text with symbols in it as UTF-8, which a Windows pipe does not use by itself."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print(text, end="", flush=True)


def status(runs: Mapping[str, Judged]) -> int:
    """Warn of each run that is unusable, and return the exit status."""
    for label, run in runs.items():
        if not run.usable:
            fault = "is unusable" if run.converged else "has not converged"
            tell(f"warning: {label} {fault}, and the output says so. Do not report it.")
    return DONE if all(run.usable for run in runs.values()) else UNUSABLE
