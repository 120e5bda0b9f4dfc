"""The options that several commands share, and the settings that they make."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from aurora_nb.model.settings import FitSettings, SampleSettings


def numbers(form: str) -> Callable[[str], Any]:
    """Return a parser for ``A:B``, or ``NAME=A:B``, with as many numbers as ``form`` shows."""

    def parse(text: str) -> Any:
        name, _, rest = text.rpartition("=")
        try:
            values = tuple(float(part) for part in rest.split(":"))
        except ValueError:
            values = ()
        counts = (1, 2) if "[" in form else (form.count(":") + 1,)
        if len(values) not in counts or bool(name) != ("=" in form):
            raise argparse.ArgumentTypeError(f"expected {form}, not {text!r}")
        value = values[0] if len(values) == 1 else values
        return (name, value) if name else value

    return parse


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
        from aurora_nb.io.patterns import expanded

        first, *others = expanded(Path(text))
        if others:
            raise argparse.ArgumentTypeError(
                f"{text} names {1 + len(others)} files, such as {first} and {others[0]}; give one"
            )
        return first

    parser.add_argument("archive", type=only_match, metavar="ARCHIVE")


def add_member(parser: argparse.ArgumentParser) -> None:
    """Add ``--member``."""
    parser.add_argument("--member", metavar="NAME", help="of a series: take this profile alone")


def add_repeated(group: Any, flag: str, dest: str, form: str, about: str) -> None:
    """Add an option of :func:`numbers` that may be given several times."""
    group.add_argument(
        flag, dest=dest, action="append", type=numbers(form), metavar=form, help=about
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add ``--json``."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    """Add ``--overwrite``."""
    parser.add_argument("--overwrite", action="store_true", help="replace existing output")


def add_fit_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of :class:`FitSettings`."""
    group = parser.add_argument_group(
        "fit",
        "NAME is r0, c_hn, tau_q, theta, phi, nu_minus or nu_plus; with --dynamics also tau_1, "
        "c_1, ..., exponent or amplitude. Frequencies are in MHz.",
    )
    add = group.add_argument
    switch = argparse.BooleanOptionalAction  # --no-robust undoes what an archive has.
    add("--window", nargs=2, type=float, metavar=("LOW", "HIGH"), help="range of the two peaks")
    add("--peaks", choices=("auto", "yes", "no"), help="fit peaks (default: where resolved)")
    add(
        "--lines",
        choices=("any", "amide", "flat"),
        help="amide: use what is known of proteins' lines",
    )
    add(
        "--dynamics",
        metavar="FORM",
        help="distribution (the default), lorentzians:N with N from 1 to 5, or power-law",
    )
    add("--sweep-scales", choices=("auto", "yes", "no"), help="give each sweep its own scale")
    add("--reference-sweep", metavar="SWEEP", help="give rates at its level (default: the mean)")
    add_repeated(group, "--bound", "bounds", "NAME=LOW:HIGH", "bound a parameter")
    add_repeated(group, "--fix", "fixed", "NAME=VALUE", "hold a parameter at a value")
    add_repeated(group, "--exclude", "exclude", "FREQ[:FREQ]", "leave out a frequency or a range")
    add(
        "--exclude-point",
        dest="exclude_points",
        action="append",
        type=int,
        metavar="N",
        help="leave out the Nth point, by rising frequency",
    )
    add(
        "--weights",
        choices=("auto", "errors", "relative", "measured", "none"),
        help="default: the data choose between the error bars and relative",
    )
    add("--trust-errors", action=switch, help="take the error bars as exact")
    add("--robust", action=switch, help="Student-t noise, for data with outliers")
    add(
        "--tau-grid",
        nargs=3,
        type=float,
        metavar=("MIN", "MAX", "N"),
        help="correlation times, in microseconds",
    )
    add("--lam", type=float, help="a fixed regularisation parameter")
    add("--joint-penalty", action=switch, help="let the penalty act on the peaks too")
    add("--classic", action=switch, help="the model of archive format 1")
    add("--paper", action=switch, help="run the published algorithm")
    add("--lam-start", type=float, help="the first lambda of --paper (default 1e-6)")


def add_interval_options(group: Any) -> None:
    """Add the probability and kind of the intervals."""
    group.add_argument("--probability", type=float, metavar="P", help="of intervals (default 0.95)")
    group.add_argument(
        "--interval",
        dest="kind",
        choices=("hdi", "equal-tailed"),
        help="kind of interval (default hdi: highest density)",
    )


def add_sample_options(parser: argparse.ArgumentParser) -> None:
    """Add the options of :class:`SampleSettings`."""
    group = parser.add_argument_group("sampling")
    add = group.add_argument
    add("--seed", type=int, metavar="N", help="fixes the run (default: drawn, and stored)")
    add("--ess", type=int, metavar="N", help="effective sample size to reach (default 2000)")
    add("--max-steps", type=int, metavar="N", help="stop here regardless (default 10000)")
    add_repeated(group, "--prior", "priors", "NAME=MEAN:SD", "a Gaussian prior")
    add_interval_options(group)
    add = parser.add_argument_group("dynamics", "Times are in microseconds.").add_argument
    pair: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("SHORT", "LONG")}
    add("--motion-edges", **pair, help="the range of intermediate motion (default 0.1 1)")
    add("--halle-range", **pair, help="of beta and tau_mean (default: what the fields span)")
    add("--at", action="append", type=float, metavar="FREQ", help="report R1 and its slope there")


def _given(args: argparse.Namespace, settings: type) -> dict[str, Any]:
    values = {item.name: getattr(args, item.name, None) for item in fields(settings)}
    return {
        name: dict(value) if name in ("bounds", "fixed", "priors") else value
        for name, value in values.items()
        if value is not None
    }


def fit_settings(args: argparse.Namespace, base: "FitSettings | None" = None) -> "FitSettings":
    """Return the settings that :func:`add_fit_options` collected, laid over ``base``."""
    from aurora_nb.model.settings import FitSettings, with_options

    return with_options(FitSettings, base, _given(args, FitSettings))


def sample_settings(
    args: argparse.Namespace, base: "SampleSettings | None" = None
) -> "SampleSettings":
    """Return the settings that :func:`add_sample_options` collected, laid over ``base``."""
    from aurora_nb.model.settings import SampleSettings, with_options

    return with_options(SampleSettings, base, _given(args, SampleSettings))
