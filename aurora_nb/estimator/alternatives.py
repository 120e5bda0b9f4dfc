"""The named ways in which real samples depart from the paper's model.

Each is declared by what it would add to the fitted rates. `departures` tests them all alike.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from aurora_nb.base.advice import Drop, Message, Name, Use
from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed
from aurora_nb.estimator.misfit import ALARM, FOR_AGENTS
from aurora_nb.estimator.peak_test import SIGNIFICANCE, steps
from aurora_nb.estimator.problem import searched_range, user_ranges
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.shaped_peaks import ShapedPeaks, directions_for
from aurora_nb.model.terms.term import rates_of

#: The name of the alternative that f cannot follow, and the code of its warning.
SHARP = "sharp-dispersion"

_SPREAD_LINES = ShapedPeaks({"spread": ShapedPeaks.spreads})
#: ν+/ν− of the pairs of lines that are tried. An asymmetry of 1 gives 2.
_SPLITTINGS = np.geomspace(1.05, 2, 16)
#: ν+ of a second site over that of the first. They span the window of the peaks.
_SECOND_SITES = np.geomspace(0.65, 1.5, 22)
#: Lines outside the usual range are tried with this half-width, as a share of ν+. Proteins have it.
_RELATIVE_WIDTH = 0.05
#: In MHz. From about here, the electron of a paramagnetic ion relaxes more slowly, and R1 can rise.
_RISE_FROM = 10.0
#: The level for a change in the lines. It is loose, since τ_Q is wrong long before that shows.
_SUBTLE = 0.01
_SMALL_SPREAD = 0.002  # Its effect is in proportion to the slope by the spread's square.


class Subject(NamedTuple):
    """A profile's fit with a distribution and independent noise, which is to be tested."""

    solution: Solution
    settings: FitSettings
    profile: Profile
    sweep: Ints  # of each of its points
    used: Bools
    has_peaks: bool  # in the result. The solution may also have some that are not resolved.


class Shapes(NamedTuple):
    """What an alternative would add to the rates, in a row for each of its possible shapes.

    For pairs of lines, ``positions`` has ν− and ν+ of each.
    """

    curves: Floats
    positions: Floats | None = None


@dataclass(frozen=True)
class Alternative:
    """One departure from the paper's model.

    Attributes
    ----------
    name, words
        Its stable name, and what a sentence calls it.
    shapes
        Gives its shapes for a fit, or None where it does not apply.
    warning
        Gives its warning, from the settings and any positions of the shape that fits best.
    level
        The chance of calling for it where the paper's model is true.
    pooled
        All profiles have the same shapes, so a series can add up their evidence.
    option
        If it can be fitted: the keyword that does so, and its value.
    """

    name: str
    words: str
    shapes: Callable[[Subject], Shapes | None]
    warning: Callable[..., Notice]
    level: float
    pooled: bool = False
    option: Mapping[str, Any] = field(default_factory=dict, compare=False)


def _reshaped(solution: Solution, spread: float, directions: int) -> Floats:
    """Return, as one row, how another line shape would change the paper's lines."""
    nu, lines = solution.points.nu, solution.lines[:6]
    other = rates_of(
        [replace(_SPREAD_LINES, directions=directions)], nu, np.array([[*lines, spread]])
    )
    return other - rates_of([_SPREAD_LINES], nu, np.array([[*lines, 0.0]]))


def _pairs(nu: Floats, height: float, tau_q: Floats | float, positions: Floats) -> Shapes:
    """Return three equal lines for each row of ν− and ν+."""
    rows = np.empty((len(positions), 6))
    rows[:, 0], rows[:, 1:3], rows[:, 3], rows[:, 4:] = (
        height / tau_q,
        (2 / 3, 0.5),
        tau_q,
        positions,
    )
    return Shapes(rates_of([Peaks()], nu, rows), positions)


def _positions(upper: Floats) -> Floats:
    """Return rows of ν− and ν+, with every splitting for each ν+."""
    lower = upper[:, None] / _SPLITTINGS
    return np.column_stack([lower.ravel(), upper.repeat(_SPLITTINGS.size)])


def usual_additions(subject: Subject) -> Floats:
    """Return rows of what any sample may have beyond a fit. None of it makes a result unusable.

    That is motion beyond the two ends of the grid, and a spread of any lines.
    """
    solution, tau = subject.solution, subject.solution.model.tau
    rows = [kernel_matrix(solution.points.nu, [tau[0] / 2, 2 * tau[-1]])]
    if spread := _spread(subject):
        rows.append(spread.curves)
    return np.vstack(rows)


def zeeman_term(subject: Subject) -> Floats | None:
    """Return what the Zeeman energy of ¹⁴N would add to a fit whose lines lack it."""
    solution = subject.solution
    if not subject.has_peaks or subject.settings.zeeman:
        return None
    return _reshaped(solution, 0.0, directions_for(solution.lines.tau_q))[0]


def _spread(subject: Subject) -> Shapes | None:
    if not subject.has_peaks or "spread" in subject.solution.model.ranges:
        return None
    return Shapes(_reshaped(subject.solution, _SMALL_SPREAD, 0))


def _second_site(subject: Subject) -> Shapes | None:
    if not subject.has_peaks:
        return None
    lines = subject.solution.lines
    positions = _positions(lines.nu_plus * _SECOND_SITES)
    return _pairs(subject.solution.points.nu, lines.c_hn * lines.tau_q, lines.tau_q, positions)


def _lines_elsewhere(subject: Subject) -> Shapes | None:
    points, settings = subject.solution.points, subject.settings
    if user_ranges(settings).keys() & {"nu_minus", "nu_plus"} or not settings.seeks_peaks:
        return None
    nu, (low, high) = np.array(points.distinct), searched_range(points.distinct, settings)
    positions = _positions(np.exp(np.arange(math.log(nu[0]), math.log(nu[-1]), _RELATIVE_WIDTH)))
    # With fewer than three points on each line, any noisy stretch could be a pair of them.
    first = np.searchsorted(nu, positions * (1 - 2 * _RELATIVE_WIDTH))
    end = np.searchsorted(nu, positions * (1 + 2 * _RELATIVE_WIDTH))
    traced = (end - first).min(axis=1) >= 3
    apart = (positions[:, 0] < low) | (positions[:, 1] > high)
    if subject.has_peaks:  # Lines near those are a second site.
        nearest, furthest = subject.solution.lines.nu_plus * _SECOND_SITES[[0, -1]]
        apart &= (positions[:, 1] < nearest) | (positions[:, 1] > furthest)
    positions = positions[traced & apart]
    tau_q = 1 / (2 * math.pi * _RELATIVE_WIDTH * positions[:, 1])
    return _pairs(points.nu, 1.0, tau_q, positions) if len(positions) else None


def _sharper(subject: Subject) -> Shapes:
    """Return steps that are steeper than a Lorentzian: down anywhere, and up at high fields."""
    centres, down = steps(subject.solution.points.nu, per_decade=8, power=3)
    return Shapes(np.vstack([down, 1 - down[centres > _RISE_FROM]]))


def _smoothed(subject: Subject) -> Shapes:
    """Average the fitted curve over three points, and over five. The ends stay as they are."""
    points, residuals = subject.solution.points, subject.solution.residuals
    fitted = points.rates - points.noise.unwhiten(residuals)
    # Points that the fit left out took part in the smoothing.
    curve = np.interp(np.log(subject.profile.frequency_mhz), np.log(points.nu), fitted)
    curve[subject.used] = fitted
    means = np.tile(curve, (2, 1))
    means[:, 1:-1] = np.convolve(curve, np.full(3, 1 / 3), "valid")
    means[1, 2:-2] = np.convolve(curve, np.full(5, 1 / 5), "valid")[: curve.size - 4]
    return Shapes((means - curve)[:, subject.used])


def _on_spread(settings: FitSettings) -> Notice:
    chosen = "paper" if settings.paper else "line_spread"
    return Notice(
        "spread-ignored",
        "The data call for a spread of the lines, which was left out as asked.",
        "τ_Q is then too short, and C^HN too large; drop " + Drop(chosen, settings.paper) + ".",
    )


def limits_on_peaks(settings: FitSettings) -> list[str]:
    """Name the parameters of the peaks that the user has bounded or fixed."""
    return [name for name in {**settings.bounds, **settings.fixed} if name in _SPREAD_LINES.names]


def _on_second_site(settings: FitSettings, minus: float, plus: float) -> Notice:
    site = "a further nitrogen site" if settings.sites == 2 else "a second nitrogen site"
    where = f"{site}, with lines near {minus:.2g} and {plus:.2g} MHz"
    if held := limits_on_peaks(settings):
        to_fit = "" if settings.sites == 2 else (" To fit it, give " + Use("sites", 2) + ".")
        return Notice(
            "second-site",
            f"The model does not fit the peaks within the limits that you set on {listed(held)}.",
            "Try without "
            + Name("fixed")
            + " and "
            + Name("bounds")
            + f". If they are right, there may be {where}."
            + to_fit,
        )
    advice = "Check those points, and try " + Use("zeeman", True) + " or " + Use("sites", 2) + "."
    if settings.sites == 2:
        advice = Message("If the sample is a mixture, measure its parts separately.")
    if settings.paper or settings.sites == 1:
        chosen = Drop("paper", True) if settings.paper else Drop("sites", 1)
        advice = "To fit it, drop " + chosen + "."
    return Notice(
        "second-site",
        f"The model does not fit: there seems to be {where}.",
        "C^HN and τ_Q are then those of no one site, even with its points left out. " + advice,
    )


def _on_lines_elsewhere(settings: FitSettings, minus: float, plus: float) -> Notice:
    window = _two_digits(0.8 * minus, math.floor), _two_digits(1.2 * plus, math.ceil)
    drop = ("drop " + Drop("peaks", "no") + " and ") if settings.peaks == "no" else ""
    return Notice(
        "peaks-outside-window",
        f"The model does not fit: there seem to be peaks near {minus:.2g} and {plus:.2g} MHz, "
        "outside the range that was searched.",
        "To fit them, " + drop + "give " + Use("window", window) + ".",
    )


def _two_digits(value: float, rounded: Callable[[float], int]) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{rounded(value / step) * step:g}")


def _on_sharper(settings: FitSettings) -> Notice:
    grid = "Your grid may be too narrow or coarse: drop " + Drop("tau_grid") + "."
    return Notice(
        SHARP,
        "The model does not fit: R₁ bends more sharply than any distribution of correlation times "
        "allows, as it does with paramagnetic ions.",
        grid if settings.tau_grid else "",
        FOR_AGENTS,
        "Or define a term for that bend with "
        + Use("terms")
        + ", and add it to "
        + Name("dynamics")
        + ".",
    )


def _on_smoothed(settings: FitSettings) -> Notice:
    return Notice(
        "smoothed-rates",
        "The model does not fit: the rates seem to have been averaged over neighbouring points.",
        "That broadens any peaks, and bends the curve where the spacing changes. Analyse the "
        "points as they were measured.",
    )


SPREAD = Alternative(
    "line-spread",
    "a spread of the lines",
    _spread,
    _on_spread,
    _SUBTLE,
    True,
    {"line_spread": True},
)
SITE = Alternative(
    "second-site",
    "a second nitrogen site",
    _second_site,
    _on_second_site,
    _SUBTLE,
    True,
    {"sites": 2},
)
#: Any of these makes a result unusable, unless it is fitted.
MISFITS = (
    SITE,
    Alternative(SHARP, "a sharper dispersion than f allows", _sharper, _on_sharper, ALARM),
    Alternative(
        "smoothed-rates", "a moving mean of the rates", _smoothed, _on_smoothed, SIGNIFICANCE, True
    ),
    Alternative(
        "other-lines",
        "lines outside the range searched",
        _lines_elsewhere,
        _on_lines_elsewhere,
        SIGNIFICANCE,
    ),
)
