"""The input files of a command, and the options that say how to read them."""

import argparse
from pathlib import Path
from typing import Any

import aurora_nb as au
from aurora_nb.base.errors import InputError
from aurora_nb.cli.options import add_declared, given
from aurora_nb.cli.output import tell
from aurora_nb.io.patterns import all_expanded
from aurora_nb.io.readers.options import ReadOptions

EXAMPLE = Path(__file__).parents[1] / "data" / "simulated_example.csv"


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that say how to read a file. Most files need none."""
    group = parser.add_argument_group(
        "reading", "For what a file does not say itself. COL is a heading, a number or a letter."
    )
    for keyword, option in ReadOptions.declared.items():
        # The prefix keeps these apart from any command's own arguments.
        add_declared(group, option, f"read_{keyword}")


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
    options = given(args, ReadOptions, "read_")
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
    return [EXAMPLE] if args.example else all_expanded(args.files)


def archive_stem(args: argparse.Namespace, profile: "au.Profile") -> str:
    """Return the first file's name, and that of the sample if one was chosen."""
    from aurora_nb.runs.batch.naming import sample_stem

    paths = input_paths(args)
    chosen = args.read_sample or args.read_sheet is not None
    names = [name for name in profile.name.split(" + ") if name not in [p.stem for p in paths]]
    if chosen and names:
        return sample_stem(paths[0].stem, " + ".join(dict.fromkeys(names)))
    return paths[0].stem


def read_input(args: argparse.Namespace, *, echo: bool = True) -> "au.Profile":
    """Read the profile that :func:`add_input` named, and say what was understood.

    A command that may yet refuse the profile can pass ``echo=False`` and call
    :func:`echo_profile` later, so that a refusal stays one line. The profile's warnings are not
    printed here, since they travel with the result.
    """

    profile = au.read_profile(input_paths(args), **read_options(args))
    if echo:
        echo_profile(profile)
    return profile


def echo_profile(profile: "au.Profile") -> None:
    """Say on standard error how a profile was read."""
    low, high = profile.frequency_mhz[[0, -1]]
    files = " + ".join(source.file for source in profile.sources)
    points = f"{len(profile)} point{'s' if len(profile) > 1 else ''}"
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
            tell(f"{'    ' if joined else '  '}{name}: {choice}")
