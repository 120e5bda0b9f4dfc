"""Choose the points of each block that are averaged to give the magnetisation.

The start of a free-induction decay is proportional to the magnetisation. Its tail is not: it ends
in noise, whose modulus is not zero, and its shape changes with the delay if the field drifts. Nor
are its very first points, while the receiver still rings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers.instruments.exponential import WORST_ERROR, fit_rate
from aurora_nb.io.readers.instruments.mixture import departure
from aurora_nb.model.profile import Curve

Complexes = NDArray[np.complex128]

#: The receiver's filter takes at least these first points to settle.
_UNSETTLED = 4
#: Fewer zones, or a shorter block, cannot tell one window from another.
_LEAST_ZONES, _LEAST_POINTS = 2, 4
#: Among all possible windows, one would reproduce fewer of the instrument's fits by chance.
_LEAST_FITS = 4
#: Two windows disagree if the mean shift of the rates is this many standard errors, or if the
#: typical zone shifts by this many error bars. Noise alone shifts it by less than 0.7 of one.
_SIGMAS, _TYPICAL_BARS = 3.5, 1.5
#: A shift of the rates below this fraction is of no account.
_NEGLIGIBLE = 0.002
#: A window is worth having if its error bars exceed the least by no more than these factors: for
#: our own choice, and for the operator's.
_AS_PRECISE, _PRECISE_ENOUGH = 1.1, 1.5
#: The instrument's fits count as reproduced within this share of the error bars.
_REPRODUCED = 0.1


@dataclass(frozen=True)
class Blocks:
    """A zone's signal as (delay, point), and the rate that the instrument may have fitted to it."""

    delay: Floats
    points: Complexes
    phased: bool
    instrument_rate: float | None = None

    def curve(self, first: int = 1, last: int | None = None) -> Floats:
        """Return the magnetisation at each delay, from these points counted from 1."""
        points = self.points[:, first - 1 : last]
        if not self.phased:
            return np.abs(points).mean(axis=1)
        # One angle turns all blocks onto the real axis. Squaring makes it blind to their signs.
        means = points.mean(axis=1)
        return (means * np.exp(-0.5j * np.angle(np.sum(means**2)))).real


class Window(NamedTuple):
    """The points to average, counted from 1, and why those.

    ``tail_shift`` is how far the rates of the block's second half exceed those of its start, as a
    fraction; 0 if the rates do not depend on the window. ``is_trusted`` says that this window
    agrees with the start, and ``two_components`` that the curves there are not one exponential.
    """

    first: int
    last: int
    reason: str = ""
    tail_shift: float = 0.0
    is_trusted: bool = True
    two_components: bool = False


class _Rates(NamedTuple):
    """ln R1 and its standard deviation, as (window, zone)."""

    logs: Floats
    errors: Floats

    @property
    def typical_errors(self) -> Floats:
        return np.exp(np.log(self.errors).mean(axis=1))


class _Ladder(NamedTuple):
    """Ever longer windows from one first point, with their typical error bars.

    ``shifts`` are the sizes of the typical changes of ln R1 from the shortest. ``parting`` is
    the place of the first that gives other rates than a shorter one.
    """

    windows: list[tuple[int, int]]
    errors: Floats
    shifts: Floats
    parting: int | None

    @property
    def trusted(self) -> int:
        """How many count. A shift grows as time squared, so half the window has a quarter of it."""
        return len(self.windows) if self.parting is None else max(self.parting - 1, 1)

    def outdoes(self, earlier: "_Ladder") -> bool:
        """Tell whether it is more precise, and shifts far less where an earlier start parts.

        What the tail does to the rates grows with a later start, whereas ringing dies away.
        """
        if (place := earlier.parting) is None:
            return False
        steadier = self.shifts[min(place, self.shifts.size - 1)] < earlier.shifts[place] / 2
        return bool(steadier and self.errors[: self.trusted].min() < earlier.errors[:place].min())


def chosen_window(zones: Sequence[Blocks]) -> Window:
    """Return one window for all the zones of a sample.

    It is the operator's, if the instrument's own fits show which that was. Otherwise it is the
    longest that gives the rates of the block's start, among those with the least error bars.
    """
    size = min(zone.points.shape[1] for zone in zones)
    fits = [(zone, fit_rate(zone.delay, zone.curve(1, (size + 1) // 2))) for zone in zones]
    fitted = [(zone, fit.r1) for zone, fit in fits if fit and fit.error < WORST_ERROR * fit.r1]
    if len(fitted) < _LEAST_ZONES or size <= _LEAST_POINTS:
        return Window(1, size)
    skipped = min(_UNSETTLED, size // 32)
    ladder = earliest = _ladder(fitted, skipped + 1, size, (1, size))
    two_components = ladder.parting is not None and any(
        _has_two_components(fitted, ladder.windows[i]) for i in (ladder.trusted - 1, ladder.parting)
    )
    while ladder.parting is not None and not two_components and skipped < size / 8:
        skipped = max(2 * skipped, 1)
        if (later := _ladder(fitted, skipped + 1, size)).outdoes(ladder):
            ladder = later
    # With two components no window is the right one, so only the noise decides.
    errors = ladder.errors[: None if two_components else ladder.trusted]
    first, last = ladder.windows[np.flatnonzero(errors <= _AS_PRECISE * errors.min())[-1]]
    reasons = [] if ladder is earliest else ["earlier points shift the rates"]
    if last < size:
        shifts = ladder.parting is not None and not two_components
        reasons.append("later points shift the rates" if shifts else "later points add only noise")
    found = Window(first, last, "; ".join(reasons))
    if operators := _operators_window(fitted, size, _PRECISE_ENOUGH * errors.min()):
        found = Window(*operators, "as in the instrument's own fits")
    if ladder.parting is None:
        return found
    start, tail = _rates(fitted, [ladder.windows[ladder.trusted - 1], (size // 2 + 1, size)]).logs
    return found._replace(
        tail_shift=float(np.expm1(np.median(tail - start))),
        is_trusted=found.last < ladder.windows[ladder.parting][1],
        two_components=two_components,
    )


def _ladder(
    fitted: Sequence[tuple[Blocks, float]],
    first: int,
    size: int,
    longest: tuple[int, int] | None = None,
) -> _Ladder:
    ends = np.unique(np.round(size / np.sqrt(2) ** np.arange(1, 13)).astype(int))
    windows = [(first, int(end)) for end in ends if end >= first - 1 + _LEAST_POINTS]
    windows.append(longest or (first, size))
    rates = _rates(fitted, windows)
    parting = next((i for i in range(len(windows)) if _parts_from_shorter(rates, i)), None)
    shifts = np.abs(np.median(rates.logs - rates.logs[0], axis=1))
    return _Ladder(windows, rates.typical_errors, shifts, parting)


def _slopes(delay: Floats, rate: Floats | float) -> Floats:
    """Return the derivatives of c + A exp(-R1 τ) by c, by A, and by ln R1 for A = 1."""
    scaled = np.multiply.outer(rate, delay - delay.min())
    return np.stack([np.ones_like(scaled), np.exp(-scaled), -scaled * np.exp(-scaled)], axis=-1)


def _rates(fitted: Sequence[tuple[Blocks, float]], windows: Sequence[tuple[int, int]]) -> _Rates:
    """Fit all the windows of a zone at once, by Gauss-Newton steps from its rough rate."""
    logs, errors = [], []
    for zone, rough in fitted:
        curves = np.array([zone.curve(*window) for window in windows])[..., None]
        log_rate = np.full(len(windows), np.log(rough))
        for _ in range(4):
            slopes = _slopes(zone.delay, np.exp(log_rate))
            inverse = np.linalg.pinv(slopes)
            solved = inverse @ curves
            amplitude = np.copysign(np.abs(solved[:, 1, 0]) + 1e-30, solved[:, 1, 0])
            log_rate += np.clip(solved[:, 2, 0] / amplitude, -0.5, 0.5)
        variance = np.sum((curves - slopes @ solved) ** 2, axis=(1, 2)) / (zone.delay.size - 3)
        logs.append(log_rate)
        errors.append(np.sqrt(variance * np.sum(inverse[:, 2] ** 2, axis=1)) / np.abs(amplitude))
    return _Rates(np.transpose(logs), np.maximum(np.transpose(errors), 1e-8))


def _parts_from_shorter(rates: _Rates, place: int) -> bool:
    """Tell whether a window's rates differ from those of any shorter one by more than noise."""
    from scipy.special import ndtr, stdtrit

    count = rates.logs.shape[1]
    limit = stdtrit(count - 1, ndtr(_SIGMAS))  # The shifts' own scatter stands for their noise.
    for logs, errors in zip(rates.logs[:place], rates.errors[:place], strict=True):
        shifts = rates.logs[place] - logs
        in_bars = shifts / errors
        common = abs(in_bars.mean()) > limit * in_bars.std(ddof=1) / np.sqrt(count)
        each = np.median(np.abs(in_bars)) > max(_TYPICAL_BARS, _SIGMAS / np.sqrt(count))
        if (common or each) and np.median(np.abs(shifts)) > _NEGLIGIBLE:
            return True
    return False


def _operators_window(
    fitted: Sequence[tuple[Blocks, float]], size: int, most_error: float
) -> tuple[int, int] | None:
    """Return the window that reproduces the instrument's fits, unless it is needlessly noisy."""
    known = [(zone, zone.instrument_rate) for zone, _ in fitted if zone.instrument_rate]
    if len(known) < _LEAST_FITS:
        return None
    # To first order, a window's rate follows from sums over its points.
    by_point = [
        np.linalg.pinv(_slopes(zone.delay, rate))[1:] @ np.abs(zone.points[:, :size])
        for zone, rate in known[:: len(known) // 50 + 1]
    ]
    sums = np.pad(np.cumsum(by_point, axis=2), ((0, 0), (0, 0), (1, 0)))

    def closest(edges: Floats) -> Floats:
        places = np.unique(np.clip(np.round(edges), 0, size).astype(int))
        ends = places[np.array(np.triu_indices(places.size, 1))]
        amplitude, shift = np.abs(sums[..., ends[1]] - sums[..., ends[0]]).swapaxes(0, 1)
        return ends[:, np.argmin(np.median(shift / (amplitude + 1e-30), axis=0))]

    rough, near = closest(np.linspace(0, size, 129)), np.linspace(-size / 64, size / 64, 65)
    before, last = closest(np.add.outer(rough, near))
    windows = [(1, size), (int(before) + 1, int(last))]
    rates = _rates([pair for pair in fitted if pair[0].instrument_rate], windows)
    misses = np.abs(rates.logs - np.log([rate for _, rate in known])) / rates.errors
    good = (np.median(misses, axis=1) < _REPRODUCED) & (rates.typical_errors <= most_error)
    return windows[int(np.argmax(good))] if good.any() else None


def _has_two_components(fitted: Sequence[tuple[Blocks, float]], window: tuple[int, int]) -> bool:
    curves, rates = [], []
    for zone, _ in fitted:
        signal = zone.curve(*window)
        if fit := fit_rate(zone.delay, signal):
            curves.append(Curve("", "", zone.delay, signal, fit.fitted))
            rates.append(fit.r1)
    return departure(curves, rates) > 0
