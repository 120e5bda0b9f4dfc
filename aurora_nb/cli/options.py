"""The options that several commands share, and the settings that they make."""

import argparse
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from aurora_nb.base import checks
from aurora_nb.base.advice import word
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.labels import in_microseconds
from aurora_nb.base.options import Declared, Option
from aurora_nb.io.patterns import expanded
from aurora_nb.model.settings import FitSettings, SampleSettings, with_options


def numbers(form: str) -> Callable[[str], Any]:
    """Return a parser for ``A:B``, or ``NAME=A:B``, with as many numbers as ``form`` shows."""

    def parse(text: str) -> Any:
        name, _, rest = text.rpartition("=")
        try:
            values = tuple(float(part) for part in in_microseconds(name, rest).split(":"))
        except SettingsError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        except ValueError:
            values = ()
        counts = (1, 2) if "[" in form else (form.count(":") + 1,)
        if len(values) not in counts or bool(name) != ("=" in form):
            raise argparse.ArgumentTypeError(f"expected {form}, not {text!r}")
        value = values[0] if len(values) == 1 else values
        return (name.strip(), value) if name else value

    return parse


def definition(text: str) -> tuple[str, str]:
    """Parse ``NAME=TEXT``: a formula, a unit or a symbol."""
    name, equals, formula = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected a name, then = and its meaning; not {text!r}")
    return name.strip(), formula


def names(text: str) -> list[str]:
    """Parse ``NAME,...``."""
    return [name.strip() for name in text.split(",")]


def whole_number(text: str) -> int:
    """Parse an integer, which may be written as 1e4. Every ``type=int`` comes here."""
    with suppress(ValueError):
        return int(text)
    with suppress(ArithmeticError, ValueError):
        if (value := Decimal(text)).adjusted() < 30 and value == int(value):
            return int(value)
    raise argparse.ArgumentTypeError(f"expected a whole number, not {text!r}")


def add_archive(parser: argparse.ArgumentParser) -> None:
    """Add one archive, which a pattern may name."""

    def only_match(text: str) -> Path:
        first, *others = expanded(Path(text))
        if others:
            raise argparse.ArgumentTypeError(
                f"{text} names {1 + len(others)} files, such as {first} and {others[0]}; give one"
            )
        return first

    parser.add_argument("archive", type=only_match, metavar="ARCHIVE")


def add_member(parser: argparse.ArgumentParser, about: str = "take this profile alone") -> None:
    """Add ``--member``."""
    parser.add_argument("--member", metavar="NAME", help=f"of a study: {about}")


def add_budget(parser: argparse.ArgumentParser) -> None:
    """Add ``--budget``."""
    parser.add_argument(
        "--budget", action="store_true", help="work out the error budget, and add it"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add ``--json``."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    """Add ``--overwrite``."""
    parser.add_argument("--overwrite", action="store_true", help="replace existing output")


def add_declared(group: Any, option: Option, dest: str = "", *, undo: bool = False) -> None:
    """Add a declared option. With ``undo``, a switch has a flag that turns it off too."""
    takes, about = option.value, [option.about]
    how: dict[str, Any] = {"dest": dest or option.keyword, "default": None}
    if takes.item is bool:
        how["action"] = argparse.BooleanOptionalAction if undo else "store_true"
    elif takes.in_a_row:
        words = tuple(takes.pattern.split())
        how |= {"type": takes.item, "nargs": len(words), "metavar": words}
    else:
        compound = takes.by_name or ":" in takes.pattern
        parse = definition if takes.item is str else numbers(takes.pattern)
        how["type"] = parse if compound else takes.item
        how["metavar"] = takes.pattern or None
    if takes.usage:
        about.append(f"One of {takes.usage()}.")
    elif takes.item not in (int, bool) and (choices := [*filter(None, takes.menu())]):
        how["choices"] = choices
        if takes.pattern:
            about.append(f"One of {', '.join(choices)}.")
    if takes.repeated:
        how["action"] = "append"
        about.append("May be repeated.")
    elif takes.default and takes.item is not str:
        about.append(f"Default: {word(takes.default).replace(':', ' ')}.")
    group.add_argument(option.flag, help=" ".join(about).replace("%", "%%"), **how)


def add_fit_options(parser: argparse.ArgumentParser, repeated: str = "") -> None:
    """Add the options of :class:`FitSettings`. One more of them may be ``repeated``."""
    about = (
        "NAME is r0, c_hn, tau_q, theta, phi, nu_minus, nu_plus or spread; or a parameter of the "
        "dynamics, such as tau_1, c_diff or exponent, or one of your own term."
    )
    _add_all(parser.add_argument_group("fit", about), FitSettings, repeated)


def add_sample_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of :class:`SampleSettings`."""
    _add_all(parser.add_argument_group("sampling"), SampleSettings)


def _add_all(group: Any, kind: type[Declared], repeated: str = "") -> None:
    for option in kind.declared.values():
        if option.keyword == repeated:
            option = replace(option, value=replace(option.value, repeated=True))
        if option.flag:
            add_declared(group, option, undo=True)  # --no-robust undoes what an archive has.


def add_interval_options(parser: argparse.ArgumentParser) -> None:
    """Add the probability and kind of the intervals."""
    for keyword in ("probability", "kind"):
        add_declared(parser, SampleSettings.declared[keyword])


def by_name(flag: str, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Return what a repeated ``NAME=VALUE`` gave, refusing a name with two values."""
    found: dict[str, Any] = {}
    for name, value in pairs:
        if found.setdefault(name, value) != value:
            raise SettingsError(f"{flag} gives {name} twice: {word(found[name])} and {word(value)}")
    return found


def given(args: argparse.Namespace, kind: type[Declared], prefix: str = "") -> dict[str, Any]:
    """Return the options of that kind that the command line holds, by keyword."""
    return {
        keyword: by_name(option.flag or keyword, value) if option.value.by_name else value
        for keyword, option in kind.declared.items()
        if (value := getattr(args, prefix + keyword, None)) is not None
    }


def fit_settings(args: argparse.Namespace, base: FitSettings | None = None) -> FitSettings:
    """Return the settings that :func:`add_fit_options` collected, laid over ``base``."""
    return with_options(FitSettings, base, given(args, FitSettings))


def sample_settings(args: argparse.Namespace, base: SampleSettings | None = None) -> SampleSettings:
    """Return the settings that :func:`add_sample_options` collected, laid over ``base``."""
    return with_options(SampleSettings, base, given(args, SampleSettings))


def add_metadata(parser: argparse.ArgumentParser) -> None:
    """Add ``--meta``."""
    parser.add_argument(
        "--meta",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a note to store, such as temperature=25; may be repeated",
    )


def metadata(args: argparse.Namespace) -> dict[str, str]:
    """Return the notes that :func:`add_metadata` collected."""
    notes = []
    for given in args.meta:
        name, equals, value = (part.strip() for part in given.partition("="))
        if not (name and equals):
            raise SettingsError(f"--meta takes NAME=VALUE, not {given!r}")
        notes.append((name, value))
    return by_name("--meta", notes)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Add ``--checkpoint`` and ``--threads``."""
    parser.add_argument(
        "--checkpoint",
        type=float,
        default=30.0,
        metavar="SECONDS",
        help="save the run this often (default 30), and on Ctrl-C",
    )
    parser.add_argument("--threads", type=int, metavar="N", help="default: 2")


def run_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords that :func:`add_run_options` collected."""
    threads = None if args.threads is None else checks.whole("--threads", args.threads, 1)
    return {"checkpoint": checks.number("--checkpoint", args.checkpoint), "threads": threads}
