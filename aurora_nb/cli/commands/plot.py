"""Draw an archive's figures, or many runs against a metadata column.

With -o FILE.pdf it draws one figure: the overview, unless --kind or --pair names another.
Otherwise it draws them all, as ARCHIVE-KIND.pdf. A series gives its profiles overlaid, and
--kind names its other figures. With --kind relaxivity, -o FILE.csv gives the numbers.
"""

import argparse
import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.base.errors import OutputError, SettingsError
from aurora_nb.base.notices import Judged
from aurora_nb.cli import options, presenting, reading, studying
from aurora_nb.io.endings import FIGURES

KINDS = (
    "overview",
    "profile",
    "peaks",
    "residuals",
    "distribution",
    "cumulative",
    "corner",
    "correlations",
    "joint",
    "traces",
    "convergence",
)
#: With the figure that only raw data have.
ALL_KINDS = (*KINDS, "curves")
#: The figures of all the runs together, with the options that each takes.
OF_SERIES = {
    "profiles": ("by",),
    "susceptibility": ("by",),
    "master": ("by", "names"),
    "arrhenius": ("names", "against", "temperature_unit"),
    "law": ("names",),
    "relaxivity": ("by", "against", "solvent"),
}
_FLAGS = {
    "by": "--by",
    "names": "--parameters",
    "against": "--against",
    "temperature_unit": "--temperature-unit",
    "solvent": "--solvent",
    "pair": "--pair",
    "points": "--point",
}

#: What draws each figure, by its file's name; and the runs by their labels.
Figures = tuple[dict[str, Callable[[], Any]], Mapping[str, Judged]]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    presenting.add_archives(parser)
    add("-o", "--output", type=Path, metavar="OUT", help="one figure's file, or a folder")
    add("--format", choices=FIGURES, help="in a folder (default pdf)")
    options.add_overwrite(parser)
    add(
        "--kind",
        dest="kinds",
        action="append",
        choices=[*ALL_KINDS, *OF_SERIES],
        metavar="KIND",
        help=f"{', '.join(ALL_KINDS)}; of a series, {', '.join(OF_SERIES)}; may be repeated",
    )
    add("--pair", nargs=2, metavar=("X", "Y"), help="of the joint plot (default tau_q c_hn)")
    reading.add_points(parser)
    add(
        "--against",
        metavar="COLUMN",
        help="plot all the archives against this metadata column; or, for arrhenius and "
        "relaxivity, take the temperatures or the concentrations from it",
    )
    add("--temperature-unit", choices=("C", "K"), help="where the column does not say")
    studying.add_solvent(parser)
    add("--by", metavar="COLUMN", help="colour the runs by this metadata column")
    options.add_member(parser)
    presenting.add_parameters(
        parser, "for corner, correlations, master, arrhenius, law and --against"
    )
    add("--probability", type=float, metavar="P", help="of bands and regions (default: the run's)")
    presenting.add_figure_options(parser)


def run(args: argparse.Namespace) -> int:

    from aurora_nb.plots import saving

    look = presenting.look_of(args)
    paths, output = presenting.archive_paths(args.archives), args.output or Path()
    # A folder may have a dot in its name, as "pH7.4" has.
    one_file = not output.is_dir() and bool(re.fullmatch(r"\.[A-Za-z]\w*", output.suffix))
    if one_file and output.suffix.lower() == ".csv" and args.kinds == ["relaxivity"]:
        return _write_relaxivity(args, paths, output)
    ending = saving.format_of(output) if one_file else args.format or "pdf"
    if args.format not in (None, ending):
        raise SettingsError(f"--format {args.format} contradicts the name {output}")
    figures, runs = _figures(args, paths, one_file)
    if one_file and len(figures) > 1:
        raise SettingsError(f"these are {len(figures)} figures; give -o a folder, not {output}")
    by_path = {
        output if one_file else output / f"{name}.{ending}": f for name, f in figures.items()
    }
    if one_file or output.exists():
        presenting.check_outputs(by_path, paths, args.overwrite)
    # All are drawn before any is written, so that a refusal leaves nothing behind.
    files = {}
    for path, draw in by_path.items():
        try:
            files[path] = saving.render(presenting.finished(draw, look), ending, args.dpi)
        except SettingsError as error:
            if len(by_path) == 1 or not (look.xlim or look.ylim or look.panel):
                raise
            raise SettingsError(f"{path.name}: {error}; or choose figures with --kind") from None
    try:
        next(iter(files)).parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {output}: {error.strerror}") from None
    presenting.write_files(files, args.overwrite)
    return presenting.status(runs)


def _figures(args: argparse.Namespace, paths: list[Path], one_file: bool) -> Figures:
    if {*OF_SERIES} & {*(args.kinds or ())}:
        return _series(args, paths)
    for option, kind in (("solvent", "relaxivity"), ("temperature_unit", "arrhenius")):
        if getattr(args, option) is not None:
            raise SettingsError(f"{_FLAGS[option]} is for --kind {kind}")
    return _runs(args, paths, one_file) if args.against is None else _trend(args, paths)


def _series_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options that were given for a series' figures, refusing any that none takes."""
    if others := [kind for kind in args.kinds if kind not in OF_SERIES]:
        raise SettingsError(f"--kind {others[0]} is of each run, so ask for it in another command")
    given = {key: getattr(args, key) for key in _FLAGS if getattr(args, key) not in (None, [])}
    for key in given:
        if not any(key in OF_SERIES[kind] for kind in args.kinds):
            raise SettingsError(f"--kind {args.kinds[0]} does not take {_FLAGS[key]}")
    return given | {"probability": args.probability}


def _series(args: argparse.Namespace, paths: list[Path]) -> Figures:
    from aurora_nb.plots.series_catalogue import draw
    from aurora_nb.runs.batch.naming import file_stem

    given, runs = _series_options(args), presenting.load_runs(paths, None, args.member)
    stem = f"{file_stem(args.member or paths[0].stem)}-" if len(paths) == 1 else ""
    return {stem + kind: partial(draw, kind, runs, **given) for kind in args.kinds}, runs


def _write_relaxivity(args: argparse.Namespace, paths: list[Path], output: Path) -> int:
    from aurora_nb.report.relaxivity import relaxivity_csv
    from aurora_nb.studies.relaxivities import by_group

    given = _series_options(args)
    presenting.check_outputs([output], paths, args.overwrite)
    runs = presenting.load_runs(paths, None, args.member)
    text = relaxivity_csv(by_group(runs, **given))
    presenting.write_files({output: text.encode("utf-8-sig")}, args.overwrite)
    return presenting.status(runs)


def _runs(args: argparse.Namespace, paths: list[Path], one_file: bool) -> Figures:
    from aurora_nb.plots import catalogue
    from aurora_nb.runs.batch.naming import file_stem

    kinds = [*(args.kinds or ()), *(["joint"] if args.pair else ())]
    kinds += ["curves"] if args.points else []
    if args.by or (not (kinds or args.member) and "members" in au.load_summary(paths[0])):
        return _overlay(args, paths, kinds)
    kinds = kinds or (["overview"] if one_file else [])
    if args.names and kinds and not {"corner", "correlations"} & set(kinds):
        raise SettingsError("--parameters is for --kind corner, --kind correlations or --against")
    runs = presenting.load_runs(paths, None, args.member)
    figures: dict[str, Callable[[], Any]] = {}
    for label, posterior in runs.items():
        for kind in kinds or [kind for kind in ALL_KINDS if catalogue.applies(kind, posterior)]:
            pair = args.pair if kind == "joint" and args.pair else ()
            name = "-".join([file_stem(label.replace("/", "-")), kind, *pair])
            how = args.names, pair, args.probability, args.width, args.points
            figures[name] = partial(catalogue.draw, kind, posterior, *how)
    return figures, runs


def _overlay(args: argparse.Namespace, paths: list[Path], kinds: list[str]) -> Figures:

    if kinds:
        raise SettingsError("--by colours overlaid profiles, or goes with --against; drop --kind")
    runs = presenting.load_runs(paths, None, args.member)
    name = f"{paths[0].stem}-overlay" if len(paths) == 1 else "overlay"
    return {name: partial(au.plots.plot_overlay, runs, by=args.by)}, runs


def _trend(args: argparse.Namespace, paths: list[Path]) -> Figures:
    from aurora_nb.plots.series import draw_series
    from aurora_nb.studies.collection import collected
    from aurora_nb.studies.quantities import listed_names
    from aurora_nb.studies.series import read_series, usual_quantity

    if args.kinds or args.pair or args.points:
        raise SettingsError("--against draws its own figure; drop --kind, --pair and --point")
    study = collected(paths)
    names = listed_names(args.names or usual_quantity(study))
    series = read_series(study, args.against, names, args.probability, args.by)
    column = re.sub(r"\W+", "_", args.against).strip("_")
    figures: dict[str, Callable[[], Any]] = {
        f"{name}-against-{column}": partial(draw_series, series, name) for name in names
    }
    labels = (
        map(str, paths) if len(paths) == len(series.members) else (m.name for m in series.members)
    )
    return figures, {k: m for k, m in zip(labels, series.members, strict=True) if m.entry}
