"""Turn a profile and its settings into the arrays that the kernels take."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Bools, Floats, Ints
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.kernels.active_set import ActiveSet, empty_active_set
from aurora_nb.kernels.dispersion import correlation_kernel
from aurora_nb.kernels.lanes import WIDTH
from aurora_nb.kernels.terms import Problem, slopes
from aurora_nb.kernels.vectors import aligned_zeros
from aurora_nb.kernels.whitening import Whitening
from aurora_nb.model.bounds import RIGHT_ANGLE
from aurora_nb.model.curves import between, vector
from aurora_nb.model.noise import Noise
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.sweeps import Sweeps
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.offset import Offset
from aurora_nb.model.terms.peaks import Peaks, line_ranges
from aurora_nb.model.terms.scales import MOST_SWEEPS, Scales

#: What the distribution needs, and what the peaks need.
MIN_FREQUENCIES = 10
#: A form needs these beyond its parameters, to show the noise and any misfit.
_SPARE_FREQUENCIES = 3

_SAME_FREQUENCY = 2e-3  # An excluded frequency may be typed with three digits.


@dataclass(frozen=True, eq=False)
class Points:
    """The points that enter the fit."""

    nu: Floats
    rates: Floats
    noise: Noise  # of the rates at their common level

    def with_noise(self, noise: Noise) -> "Points":
        """Return the same points with another noise."""
        return Points(self.nu, self.rates, noise)

    @cached_property
    def distinct(self) -> Sequence[float]:
        """The different frequencies, rising."""
        return [*dict.fromkeys(self.nu.tolist())]

    @cached_property
    def rounding_rss(self) -> float:
        """An RSS that is rounding error; it keeps noise-free data from dividing by zero."""
        whitened = self.noise.whiten(self.rates)
        return 1e-22 * float(whitened.dot(whitened))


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


def least_frequencies(settings: FitSettings) -> int:
    """Return how many different frequencies a fit needs."""
    if settings.has_distribution or settings.peaks == "yes":
        return MIN_FREQUENCIES
    free = {"r0", *settings.form.names} - settings.fixed.keys()
    return min(len(free) + _SPARE_FREQUENCIES, MIN_FREQUENCIES)


def points_to_fit(profile: Profile, used: Bools, noise: Noise, settings: FitSettings) -> Points:
    """Return the points that are used, if they are enough."""
    points = Points(profile.frequency_mhz[used], profile.r1[used], noise.at(used))
    if (count := len(points.distinct)) < (least := least_frequencies(settings)):
        advice = ""
        if settings.has_distribution and count >= 3 + _SPARE_FREQUENCIES:
            advice = "; fewer will do for a simple form, as with " + Use(
                "dynamics", "lorentzians:1"
            )
        raise ProfileError(
            f"too few points: {count} different frequencies, and this fit needs {least}" + advice
        )
    return points


def weighting(profile: Profile, settings: FitSettings) -> str:
    """Name the weights in use: errors, relative, none or given."""
    if not isinstance(settings.weights, str):
        return "given"
    if settings.weights != "auto":
        return settings.weights
    if settings.paper and not settings.trust_errors:
        return "none"
    return "relative" if profile.error is None else "errors"


def stated_noise(profile: Profile, settings: FitSettings) -> Noise:
    """Return the noise on every point of the profile, as far as it is known before any fit."""
    return Noise(_weights(profile, settings), exact=settings.trust_errors, student=settings.robust)


def _weights(profile: Profile, settings: FitSettings) -> Floats:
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


def sweeps_of(profile: Profile, settings: FitSettings) -> Sweeps:
    """Return the profile's sweeps, with those that have no label if they are to get a scale."""
    sought = settings.scaled and settings.find_sweeps == "auto"
    return Sweeps.found(profile) if sought else Sweeps.labelled(profile)


def sweep_scales(sweep: Ints, rates: Floats, settings: FitSettings) -> Scales | None:
    """Return the term that gives the fitted sweeps their scales, if they are to have any."""
    sweeps = len({*sweep.tolist()})
    if sweeps > MOST_SWEEPS and (settings.sweep_scales == "yes" or settings.reference_sweep):
        raise SettingsError(f"{sweeps} sweeps are too many to scale; the limit is {MOST_SWEEPS}")
    if not (settings.scaled and 1 < sweeps <= MOST_SWEEPS):
        return None
    return Scales.of(sweep.tolist(), rates.tolist())


def reference_sweep(sweeps: Sweeps, used: Bools, settings: FitSettings) -> int | None:
    """Return the sweep that the user named, by its label or else its number, counted from 0."""
    if settings.reference_sweep is None:
        return None
    key, labels = str(settings.reference_sweep), [str(name) for name in sweeps.names]
    numbers = [str(number) for number in range(1, len(labels) + 1)]
    if key not in labels + numbers:
        raise SettingsError(f"there is no sweep {key!r}; there are {', '.join(map(repr, labels))}")
    index = (labels if key in labels else numbers).index(key)
    if index not in sweeps.index[used]:
        raise SettingsError(f"sweep {key!r} is wholly excluded, so it cannot be the reference")
    return index


def distribution(
    nu: Sequence[float], settings: FitSettings, count: int | None = None
) -> Distribution:
    """Return the distribution on the user's grid, or else on one that suits these frequencies."""
    given = settings.tau_grid
    return Distribution.between(*given) if given else Distribution.seen_at(nu, count)


def user_ranges(settings: FitSettings) -> dict[str, tuple[float, float]]:
    """Return every range that the user set, by parameter."""
    positions = ("nu_minus", "nu_plus", "nu_minus_2", "nu_plus_2")
    ranges = dict.fromkeys(positions, settings.window) if settings.window else {}
    for function in settings.functions:
        ranges |= function.bounds
    ranges |= settings.bounds
    for name, value in settings.fixed.items():
        ranges[name] = value, value
    for name in ranges.keys() & {"theta", "phi", "theta_2", "phi_2"}:
        ranges[name] = min(ranges[name][0], RIGHT_ANGLE), min(ranges[name][1], RIGHT_ANGLE)
    return ranges


def offset_range(points: Points, settings: FitSettings) -> tuple[float, float]:
    """Return the range of R0."""
    return user_ranges(settings).get("r0", (0.0, 2 * float(points.rates.max())))


def search_model(points: Points, settings: FitSettings, scales: Scales | None = None) -> Model:
    """Return the model with a distribution, and the bounds within which peaks are looked for."""
    nu, ranges = points.distinct, user_ranges(settings)
    for name in ("nu_minus", "nu_plus", "nu_minus_2", "nu_plus_2"):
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
            where = Use("fixed" if name in settings.fixed else "bounds")
            raise SettingsError(
                f"{name} = 0 removes the peaks; take it out of "
                + where
                + ", and use "
                + Use("peaks", "no")
                + " instead"
            )
    for name in ("c_hn_2", "tau_q_2"):
        if name in ranges and ranges[name][1] == 0:
            raise SettingsError(f"{name} = 0 removes the second site; use " + Use("sites", 1))
    peaks = settings.seeks_peaks and Peaks.sought(points.nu, points.rates, ranges, settings.prior)
    low, high = offset_range(points, settings)
    if not settings.has_distribution:  # Beside f, R0 also holds the form's fastest motion.
        high = max(high, 2 * float(points.rates.max()))
    offset = Offset({"r0": (low, high)})
    return Model(tuple(filter(None, (peaks, scales, distribution(nu, settings), offset))))


def searched_range(nu: Sequence[float], settings: FitSettings) -> tuple[float, float]:
    """Return the range in which peaks are looked for, in a profile with points at ``nu``."""
    ranges = user_ranges(settings)
    minus, plus = line_ranges(nu, ranges)
    return ranges.get("nu_minus", minus)[0], ranges.get("nu_plus", plus)[1]


def padded(values: NDArray[Any], fill: float = 0.0) -> NDArray[Any]:
    """Return what each point has, with points of no weight added to fill whole registers."""
    result = np.full((-(-len(values) // WIDTH) * WIDTH, *values.shape[1:]), fill, values.dtype)
    result[: len(values)] = values
    return result


def build(points: Points, model: Model, further: Sequence[Floats] | None = None) -> Problem:
    """Return the kernels' problem. Its first columns are those of f.

    By default R0 is part of the linear problem: its lower bound is taken off the rates, and the
    rest, unless it is fixed, is the last column. A sample brings its own R0; the last columns are
    then the ``further`` curves.
    """
    size, tau, rates = points.nu.size, model.tau, points.rates
    if further is None:
        low, high = model.ranges["r0"]
        further, rates = [np.ones(size)] if low < high else [], rates - low
    nu = padded(points.nu, points.nu[-1])
    columns = aligned_zeros(tau.size + len(further), nu.size)
    correlation_kernel(nu, vector(tau), columns)
    columns[tau.size :, :size] = np.reshape(further, (len(further), size))
    columns[:, :size], columns[:, size:] = points.noise.whiten(columns[:, :size]), 0.0
    cost = np.einsum("ji,ji->j", columns, columns) ** -0.5
    columns *= cost[:, None]
    whitening = Whitening._make(map(padded, points.noise.whitening))
    return Problem(nu, whitening, padded(rates), columns, cost, points.noise.size, *model.tables)


def within(problem: Problem, model: Model) -> Problem:
    """Return the same problem with another model for ψ."""
    return Problem._make((*problem[: -len(model.tables)], *model.tables))


def holding(problem: Problem, psi: Floats, place: slice) -> Problem:
    """Return the same problem with the coordinates in ``place`` fixed at these values."""
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[place] = upper[place] = psi[place]
    return problem._replace(lower=lower, upper=upper)


def prior_residuals(priors: Floats, psi: Floats) -> Floats:
    """Return the value of each of a problem's Gaussian priors, which is a standard normal."""
    if not len(priors):
        return np.empty(0)
    plain, logs, exps = _factors(priors, psi.size)
    of_logs = logs @ np.log(np.where(logs.any(axis=0), psi, 1.0))
    return plain @ psi + of_logs + exps @ np.exp(psi * exps.any(axis=0)) + priors[:, -1]


def _factors(priors: Floats, size: int) -> list[Floats]:
    """Return the factors on the first ``size`` coordinates, their logarithms and exponentials."""
    return [own[:, :size] for own in np.split(priors[:, :-1], 3, axis=1)]


def jacobian_of(problem: Problem, size: int, coordinates: Floats) -> tuple[Floats, Floats]:
    """Return the whitened slopes at ``size`` points, as (coordinate, point); and the priors'."""
    jacobian = np.zeros((coordinates.size, problem.nu.size))
    slopes(problem, coordinates, jacobian)
    plain, logs, exps = _factors(problem.priors, coordinates.size)
    of_logs = logs / np.where(logs.any(axis=0), coordinates, 1.0)
    return jacobian[:, :size], plain + of_logs + exps * np.exp(coordinates * exps.any(axis=0))


def fresh_state(problem: Problem) -> ActiveSet:
    """Return a solver state that suits ``problem``."""
    return empty_active_set(*problem.columns.shape)


def amplitudes(problem: Problem, state: ActiveSet) -> Floats:
    """Return the amplitude of every column, in the model's units."""
    x = np.zeros(problem.cost.size)
    count = state.used[0]
    x[state.column[:count]] = state.x[:count]
    return x * problem.cost
