"""The input files of a command, and the options that say how to read them."""

import argparse
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from aurora_nb.base.errors import InputError
from aurora_nb.cli.output import tell
from aurora_nb.io.patterns import expanded
from aurora_nb.io.readers.options import CHOICES, ReadOptions, flag, spelled

if TYPE_CHECKING:
    from aurora_nb.model.profile import Profile

EXAMPLE = Path(__file__).parents[1] / "data" / "simulated_example.csv"


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how to read a file. Most files need none."""
    group = parser.add_argument_group(
        "reading", "For what a file does not say itself. COL is a heading, a number or a letter."
    )

    def add(name: str, about: str, **more: Any) -> None:
        if name in CHOICES:
            more.update(choices=CHOICES[name], type=partial(spelled, name))
        # The prefix keeps these apart from any command's own arguments.
        group.add_argument(flag(name), dest=f"read_{name}", help=about, default=None, **more)

    add(
        "sample",
        "name or number of one of several; may be repeated",
        action="append",
        metavar="NAME",
    )
    add("sheet", "name or number of a workbook's sheet", metavar="NAME")
    add("frequency_column", "the frequencies or fields", metavar="COL")
    add("r1_column", "the rates", metavar="COL")
    add("t1_column", "the relaxation times, instead", metavar="COL")
    add("error_column", "the error bars, or 'none'", metavar="COL")
    add("sample_column", "names each row's sample, or 'none'", metavar="COL")
    add("frequency_unit", "%(choices)s", metavar="UNIT")
    add("nucleus", "converts a field to its frequency: %(choices)s (default 1H)", metavar="NAME")
    add("r1_unit", "%(choices)s", metavar="UNIT")
    add("t1_unit", "%(choices)s; says that the values are T1", metavar="UNIT")
    add("error_kind", "how the error bars are written")
    add(
        "error_level",
        "their confidence level, such as 0.95 (default 1 sigma)",
        type=float,
        metavar="P",
    )
    add("decimal", "the decimal mark in a number such as 1,234")
    add("encoding", "of a text file, such as cp1250", metavar="NAME")
    add("skip_bad_rows", "leave out bad rows or zones, with a warning", action="store_true")
    add(
        "point_window",
        "points of each .sdf block to average (default all)",
        nargs=2,
        type=int,
        metavar=("FIRST", "LAST"),
    )
    add("signal", "of a .sdf (default: as the sequence requires)")
    add(
        "sweep",
        "keep this sweep of raw data; may be repeated",
        action="append",
        type=int,
        metavar="N",
    )
    add("blocks", "what a OneFit file holds")
    add(
        "exponentials", "2 gives the samples 'fast' and 'slow' of raw curves", type=int, metavar="N"
    )


def add_points(parser: argparse.ArgumentParser) -> None:
    """Add the choice of the magnetisation curves that a figure shows singly."""
    parser.add_argument(
        "--point",
        dest="points",
        action="append",
        type=int,
        metavar="N",
        help="draw this point's magnetisation curve; may be repeated (default: the worst fits)",
    )


def read_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords for ``read_profile`` that :func:`add_read_options` collected."""
    values = {item.name: getattr(args, f"read_{item.name}") for item in fields(ReadOptions)}
    options = {name: value for name, value in values.items() if value is not None}
    ReadOptions.checked(options)  # A batch should fail once, not once for each file.
    return options


def add_input(parser: argparse.ArgumentParser) -> None:
    """Add the input of a command that works on one profile."""
    parser.add_argument(
        "files",
        nargs="*",
        type=Path,
        metavar="FILE",
        help="a table, workbook, Stelar or OneFit file; several are joined into one profile",
    )
    parser.add_argument("--example", action="store_true", help="use the bundled, simulated profile")
    add_read_options(parser)


def input_paths(args: argparse.Namespace) -> list[Path]:
    """Return the files that :func:`add_input` named."""
    if args.example == bool(args.files):
        raise InputError("give either a FILE or --example")
    return [EXAMPLE] if args.example else [path for given in args.files for path in expanded(given)]


def archive_stem(args: argparse.Namespace, profile: "Profile") -> str:
    """Return the first file's name, and that of the sample if one was chosen."""
    from aurora_nb.runs.batch.naming import sample_stem

    paths = input_paths(args)
    chosen = args.read_sample or args.read_sheet is not None
    names = [name for name in profile.name.split(" + ") if name not in [p.stem for p in paths]]
    if chosen and names:
        return sample_stem(paths[0].stem, " + ".join(dict.fromkeys(names)))
    return paths[0].stem


def read_input(args: argparse.Namespace, *, echo: bool = True) -> "Profile":
    """Read the profile that :func:`add_input` named, and say what was understood.

    A command that may yet refuse the profile can pass ``echo=False`` and call
    :func:`echo_profile` later, so that a refusal stays one line. The profile's warnings are not
    printed here, since they travel with the result.
    """
    from aurora_nb.io.reading import read_profile

    profile = read_profile(input_paths(args), **read_options(args))
    if echo:
        echo_profile(profile)
    return profile


def echo_profile(profile: "Profile") -> None:
    """Say on standard error how a profile was read."""
    low, high = profile.frequency_mhz[[0, -1]]
    files = " + ".join(source.file for source in profile.sources)
    points = f"{len(profile)} point{'s' * (len(profile) > 1)}"
    tell(
        f"Read {files}: {points}, {low:.4g} to {high:.4g} MHz, "
        f"R1 {profile.r1.min():.4g} to {profile.r1.max():.4g} 1/s"
        + (f" per {profile.per}" if profile.per else "")
    )
    joined = len(profile.sources) > 1
    for source in profile.sources:
        if joined:
            tell(f"  {source.file}")
        for name, choice in source.choices.items():
            tell(f"{'  ' * (1 + joined)}{name}: {choice}")
