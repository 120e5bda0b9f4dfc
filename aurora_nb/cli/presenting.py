"""What the commands that turn archives into figures and tables have in common."""

import argparse
import io
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aurora_nb.base.errors import OutputError, SettingsError
from aurora_nb.base.notices import Judged
from aurora_nb.cli.output import DONE, NOT_CONVERGED, tell

if TYPE_CHECKING:
    from aurora_nb.uncertainty.posterior import Posterior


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


def add_parameters(parser: argparse.ArgumentParser, about: str) -> None:
    """Add ``--parameters``."""
    parser.add_argument(
        "-p",
        "--parameters",
        dest="names",
        action="extend",
        type=lambda text: [name.strip() for name in text.split(",")],
        metavar="NAME,...",
        help=f"{about}: any name that 'show' prints, height_minus or height_plus",
    )


def add_figure_options(group: Any) -> None:
    """Add a figure's size, resolution and title."""
    add = group.add_argument
    add("--width", type=float, metavar="MM", help="default: 85 or 175, a journal's column or page")
    add("--dpi", type=float, default=600, metavar="N", help="of a PNG (default 600)")
    add("--title", metavar="TEXT", help="default: none")


def archive_paths(given: Iterable[Path]) -> list[Path]:
    """Return the archives that were named."""
    from aurora_nb.io.patterns import expanded
    from aurora_nb.studies.series import archives_in

    return [archive for path in given for match in expanded(path) for archive in archives_in(match)]


def load_runs(paths: Sequence[Path], labels: Sequence[str] | None) -> dict[str, "Posterior"]:
    """Read archives, under the user's labels or else the shortest names that tell them apart."""
    from aurora_nb.io.archive import load
    from aurora_nb.studies.runs import distinct

    if labels is None:
        labels = [path.stem for path in paths]
        if len(set(labels)) < len({path.resolve() for path in paths}):
            labels = [f"{path.resolve().parent.name}/{path.stem}" for path in paths]
    elif len(labels) != len(paths):
        raise SettingsError(f"give one --label for each of the {len(paths)} archives, or none")
    return {label: load(path) for label, path in zip(distinct(list(labels)), paths, strict=True)}


def check_outputs(outputs: Iterable[Path], archives: Sequence[Path], overwrite: bool) -> None:
    """Refuse every output that cannot be written, before any is; and never replace an input."""
    from aurora_nb.io.atomic import check_output, same_file

    for output in outputs:
        if any(path.exists() and same_file(output, path) for path in archives):
            raise OutputError(f"cannot write {output}: it is the archive itself")
        check_output(output, overwrite=overwrite)


def finished(figure: Any, args: argparse.Namespace) -> Any:
    """Apply :func:`add_figure_options`, and say if the width cannot be met."""
    from aurora_nb.plots.catalogue import finish

    width = 25.4 * finish(figure, args.width, args.title).get_figwidth()
    if args.width and width > args.width + 0.5:
        tell(f"warning: one figure needs {width:.0f} mm; to narrow it, give fewer --parameters")
    return figure


def write_files(contents: Mapping[Path, bytes], overwrite: bool) -> None:
    """Write finished files, and say so."""
    from aurora_nb.io.atomic import replacing

    for path, content in contents.items():
        with replacing(path, overwrite=overwrite) as temporary:
            temporary.write_bytes(content)
        tell(f"Wrote {path}")


def print_document(text: str) -> None:
    """Print text with symbols in it as UTF-8, which a Windows pipe does not use by itself."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text, end="", flush=True)


def status(runs: Mapping[str, Judged]) -> int:
    """Warn of each run that is unusable, and return the exit status."""
    for label, run in runs.items():
        if not run.usable:
            fault = "is unusable" if run.converged else "has not converged"
            tell(f"warning: {label} {fault}, and the output says so. Do not report it.")
    return DONE if all(run.converged for run in runs.values()) else NOT_CONVERGED
