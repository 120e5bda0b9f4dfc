"""Turn a profile and its settings into the arrays that the kernels take."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.kernels.active_set import ActiveSet, empty_active_set
from aurora_nb.kernels.dispersion import unit_columns
from aurora_nb.kernels.lanes import WIDTH
from aurora_nb.kernels.terms import Problem, slopes
from aurora_nb.kernels.vectors import aligned_zeros
from aurora_nb.model.bounds import RIGHT_ANGLE, Bounds
from aurora_nb.model.curves import vector
from aurora_nb.model.parameters import ANGLES, PRIMARY
from aurora_nb.model.peaks import SHORTEST_TAU_Q
from aurora_nb.model.profile import Profile
from aurora_nb.model.scales import MOST_SWEEPS, Scales
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model

MIN_FREQUENCIES = 10

_SEARCH_FROM, _SEARCH_TO = 1.0, (3.5, 6.0)  # MHz: where 14N has its two upper lines
_WIDEST_GAP = 0.5  # MHz: a line of τ_Q = 1 µs can hide between points further apart
_TIMES_PER_DECADE = 12
_SAME_FREQUENCY = 2e-3  # An excluded frequency may be typed with three digits.


@dataclass(frozen=True, eq=False)
class Points:
    """The points that enter the fit, with their weights."""

    nu: Floats
    rates: Floats
    weights: Floats  # of the rates at their common level
    sweep: Ints | None = None
    noise: float = 0.0  # σ of the weighted residuals, which weighs the priors against them
    distinct: Sequence[float] = ()  # the different frequencies, rising

    def __post_init__(self) -> None:
        vars(self)["distinct"] = self.distinct or [*dict.fromkeys(self.nu.tolist())]

    def weighted(self, weights: Floats, noise: float) -> "Points":
        """Return the same points with other weights."""
        return Points(self.nu, self.rates, weights, self.sweep, noise, self.distinct)

    @cached_property
    def rounding_rss(self) -> float:
        """An RSS that is rounding error; it keeps noise-free data from dividing by zero."""
        weighted = self.weights * self.rates
        return 1e-22 * float(weighted.dot(weighted))


def used_points(profile: Profile, settings: FitSettings) -> Bools:
    """Return which points are not excluded."""
    nu = profile.frequency_mhz
    used = np.isfinite(nu)  # all of them
    for item in settings.exclude:
        if isinstance(item, tuple):
            hit, label = (nu >= item[0]) & (nu <= item[1]), f"from {item[0]:g} to {item[1]:g}"
        else:
            distance = np.abs(nu - item)
            hit, label = distance <= min(distance.min(), _SAME_FREQUENCY * item), f"at {item:g}"
        if not hit.any():
            raise SettingsError(f"there is no point to exclude {label} MHz")
        used &= ~hit
    for point in settings.exclude_points:
        if point > nu.size:
            raise SettingsError(f"cannot exclude point {point}: the profile has {nu.size}")
        used[point - 1] = False
    return used


def points_to_fit(profile: Profile, used: Bools, weights: Floats) -> Points:
    """Return the points that are used, if they are enough."""
    nu, rates, sweep = profile.frequency_mhz[used], profile.r1[used], profile.sweep_index[used]
    points = Points(nu, rates, weights[used], sweep)
    if (count := len(points.distinct)) < MIN_FREQUENCIES:
        raise ProfileError(
            f"too few points: {count} different frequencies, and a fit needs {MIN_FREQUENCIES}"
        )
    return points


def weighting(profile: Profile, settings: FitSettings) -> str:
    """Name the weights in use: errors, relative, none or given."""
    if not isinstance(settings.weights, str):
        return "given"
    if settings.weights not in ("auto", "measured"):
        return settings.weights
    if settings.weights == "auto" and settings.paper and not settings.trust_errors:
        return "none"
    return "relative" if profile.error is None else "errors"


def point_weights(profile: Profile, settings: FitSettings) -> Floats:
    """Return the weight of every point of the profile, which multiplies its residual."""
    kind = weighting(profile, settings)
    if settings.trust_errors and kind not in ("errors", "given"):
        raise SettingsError("errors can be trusted only where they exist and are the weights")
    if kind == "given":
        if len(settings.weights) != len(profile):
            raise SettingsError(f"{len(settings.weights)} weights for {len(profile)} points")
        return np.array(settings.weights, dtype=np.float64)
    if kind == "errors":
        if profile.error is None:
            raise SettingsError("the profile has no error bars to weight by")
        return 1 / profile.error
    return 1 / profile.r1 if kind == "relative" else np.ones(len(profile))


def sweep_scales(profile: Profile, used: Bools, settings: FitSettings) -> Scales | None:
    """Return the term that gives the fitted sweeps their scales, if they are to have any."""
    if len(profile.sweep_names) < 2:
        return None
    counts = np.bincount(profile.sweep_index[used], minlength=len(profile.sweep_names))
    sweeps = np.count_nonzero(counts)
    if sweeps > MOST_SWEEPS and (settings.sweep_scales == "yes" or settings.reference_sweep):
        raise SettingsError(f"{sweeps} sweeps are too many to scale; the limit is {MOST_SWEEPS}")
    if not (settings.scaled and 1 < sweeps <= MOST_SWEEPS):
        return None
    return Scales.of(counts.tolist())


def reference_sweep(profile: Profile, used: Bools, settings: FitSettings) -> int | None:
    """Return the sweep that the user named, by its label or else its number, counted from 0."""
    if settings.reference_sweep is None:
        return None
    key, labels = str(settings.reference_sweep), [str(n) for n in profile.sweep_names] or ["1"]
    numbers = [str(number) for number in range(1, len(labels) + 1)]
    if key not in labels + numbers:
        raise SettingsError(f"there is no sweep {key!r}; there are {', '.join(map(repr, labels))}")
    index = (labels if key in labels else numbers).index(key)
    if index not in profile.sweep_index[used]:
        raise SettingsError(f"sweep {key!r} is wholly excluded, so it cannot be the reference")
    return index


def tau_grid(nu: Sequence[float], settings: FitSettings, count: int | None = None) -> Floats:
    """Return the user's grid, or one from 1/(2ω_max) to 5/ω_min."""
    if settings.tau_grid is not None:
        shortest, longest, count = settings.tau_grid
    else:
        shortest, longest = 1 / (4 * math.pi * nu[-1]), 5 / (2 * math.pi * nu[0])
        count = count or math.ceil(_TIMES_PER_DECADE * math.log10(longest / shortest)) + 1
    return shortest * (longest / shortest) ** (np.arange(float(count)) / (count - 1))


def user_ranges(settings: FitSettings) -> dict[str, tuple[float, float]]:
    """Return every range that the user set, by parameter."""
    ranges = dict.fromkeys(("nu_minus", "nu_plus"), settings.window) if settings.window else {}
    ranges |= settings.bounds
    for name, value in settings.fixed.items():
        ranges[name] = value, value
    for name in ranges.keys() & ANGLES:
        ranges[name] = min(ranges[name][0], RIGHT_ANGLE), min(ranges[name][1], RIGHT_ANGLE)
    return ranges


def search_model(points: Points, settings: FitSettings, scales: Scales | None = None) -> Model:
    """Return the model with the bounds within which peaks are looked for."""
    nu, ranges = points.distinct, user_ranges(settings)
    for name in ("nu_minus", "nu_plus"):
        if name not in ranges:
            continue
        low, high = ranges[name]
        if settings.window and not (low <= settings.window[1] and high >= settings.window[0]):
            raise SettingsError(f"contradictory bounds: {name} is set outside the window")
        if high < nu[0] or low > nu[-1]:
            raise SettingsError(
                f"the window for {name}, {low:g}-{high:g} MHz, holds no data; "
                f"the profile runs from {nu[0]:g} to {nu[-1]:g} MHz"
            )
    if settings.window and not between(nu, *settings.window):
        raise SettingsError("the window {:g}-{:g} MHz holds no data".format(*settings.window))
    for name in ("c_hn", "tau_q"):
        if name in ranges and ranges[name][1] == 0:
            raise SettingsError(f"{name} = 0 removes the peaks; use {Use('peaks', 'no')} instead")
    minus, plus = _line_ranges(nu, ranges)
    # A line is about C^HN·τ_Q high and cannot exceed R1, so this admits τ_Q down to 0.1 µs,
    # and follows the scale of the data.
    coupling = 10 * float(np.interp(minus[0], points.nu, points.rates))
    defaults = {
        "r0": (0.0, 2 * float(points.rates.max())),
        "c_hn": (0.0, coupling),
        "tau_q": (
            0.0 if settings.prior == "flat" else SHORTEST_TAU_Q,
            _longest_tau_q(between(nu, minus[0], plus[1])),
        ),
        "nu_minus": minus,
        "nu_plus": plus,
    }
    return Model.within(
        Bounds(**defaults | {n: ranges[n] for n in PRIMARY if n in ranges}), settings.prior, scales
    )


def _line_ranges(
    nu: Sequence[float], ranges: Mapping[str, tuple[float, float]]
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Return the defaults for ν− and ν+. One is within a factor of two of where the other is."""
    minus = plus = _search_range(nu)
    if "nu_plus" in ranges:
        minus = (ranges["nu_plus"][0] / 2, ranges["nu_plus"][1])
    if "nu_minus" in ranges:
        plus = (ranges["nu_minus"][0], 2 * ranges["nu_minus"][1])
    return minus, plus


def searched_range(nu: Sequence[float], settings: FitSettings) -> tuple[float, float]:
    """Return the range in which peaks are looked for, in a profile with points at ``nu``."""
    ranges = user_ranges(settings)
    minus, plus = _line_ranges(nu, ranges)
    return ranges.get("nu_minus", minus)[0], ranges.get("nu_plus", plus)[1]


def between(nu: Sequence[float], low: float, high: float) -> Sequence[float]:
    """Return those of some rising frequencies that lie from ``low`` to ``high``."""
    return nu[bisect_left(nu, low) : bisect_right(nu, high)]


def _search_range(nu: Sequence[float]) -> tuple[float, float]:
    """Search only as far up as the points are close: in a gap, a made-up line costs nothing."""
    low, high = _SEARCH_TO
    near = pairwise(between(nu, low - _WIDEST_GAP, high))
    return _SEARCH_FROM, max([low, *(b for a, b in near if b - a <= _WIDEST_GAP)])


def _longest_tau_q(nu: Sequence[float]) -> float:
    """Bound τ_Q where a line gets narrower than the points' spacing, and would fit their noise."""
    gaps = sorted([b - a for a, b in pairwise(nu)])
    return float(min(max(math.ceil(0.5 / gaps[len(gaps) // 2]), 5), 100)) if gaps else 5.0


def padded(values: Floats, fill: float = 0.0) -> Floats:
    """Return one value for each point, with points of no weight added to fill whole registers."""
    result = np.full(-(-values.size // WIDTH) * WIDTH, fill)
    result[: values.size] = values
    return result


def build(points: Points, tau: Floats, model: Model, *, offset: bool = True) -> Problem:
    """Return the kernels' problem.

    With ``offset``, R0 is part of the linear problem: its lower bound is taken off the rates,
    and the rest, unless it is fixed, is the last column.
    """
    size, (low, high) = points.nu.size, model.ranges["r0"]
    rows = aligned_zeros(3 + tau.size + (offset and low < high), -(-size // WIDTH) * WIDTH)
    nu, weights, rates, columns = rows[0], rows[1], rows[2], rows[3:]
    nu[:size], weights[:size] = points.nu, points.weights
    rates[:size] = points.rates - low if offset and low else points.rates
    cost = np.empty(len(columns))
    unit_columns(nu, weights, vector(tau), columns, cost)
    members, shares = np.zeros((0, nu.size)), np.zeros(0)
    if model.scales and points.sweep is not None:
        own = model.scales.members(points.rates, points.sweep)
        members, shares = np.array([padded(row) for row in own]), model.scales.shares
    data = nu, weights, rates, columns, cost, members, shares, points.noise
    return Problem(*data, True, *model.tables)


def within(problem: Problem, model: Model) -> Problem:
    """Return the same problem with another model for ψ."""
    return Problem._make((*problem[: -len(model.tables)], *model.tables))


def holding(problem: Problem, psi: Floats, place: slice) -> Problem:
    """Return the same problem with the coordinates in ``place`` fixed at these values."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[place] = upper[place] = psi[place]
    return problem._replace(lower=lower, upper=upper)


def jacobian_of(points: Points, model: Model, coordinates: Floats) -> tuple[Floats, Floats]:
    """Return the derivatives of the model, (coordinate, point), and its (belief, coordinate)."""
    problem, size = build(points, np.empty(0), model), coordinates.size
    jacobian = np.ones((size, problem.nu.size))
    slopes(problem, coordinates, jacobian)
    plain, logs = (
        problem.beliefs[:, :-1].reshape(-1, 2, len(model.ranges)).swapaxes(0, 1)[..., :size]
    )
    inverse = np.divide(1, coordinates, out=np.zeros(size), where=logs.any(axis=0))
    return jacobian[:, : points.nu.size], plain + logs * inverse


def fresh_state(problem: Problem) -> ActiveSet:
    """Return a solver state that suits ``problem``."""
    return empty_active_set(*problem.columns.shape)


def amplitudes(problem: Problem, state: ActiveSet) -> Floats:
    """Return the amplitude of every column, in the model's units."""
    x = np.zeros(problem.cost.size)
    count = state.used[0]
    x[state.column[:count]] = state.x[:count]
    return x * problem.cost
