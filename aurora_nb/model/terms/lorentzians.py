"""A dispersion of one to five Lorentzians. Its coordinates are (ln τ_1, C_1, ln τ_2, C_2, ...)."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import Notice
from aurora_nb.kernels.dispersion import TWO_PI
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import COUPLING, TIME, Parameter
from aurora_nb.model.terms.distribution import SHAPE
from aurora_nb.model.terms.dynamics import (
    SUPPORT,
    Dynamics,
    Found,
    Sketch,
    Undetermined,
    visible_times,
)
from aurora_nb.model.terms.term import Kernels

_APART = math.log(3)  # Components closer than this would only share one motion between them.


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    for k in range(0, own.size, 2):
        time = math.exp(own[k])
        height = own[k + 1] * time
        for i in range(nu.size if height else 0):
            square = (TWO_PI * time * nu[i]) ** 2
            out[i] += height * (5.0 + 8.0 * square) / ((1.0 + square) * (1.0 + 4.0 * square))


def _slopes(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    for k in range(0, own.size, 2):
        time = math.exp(own[k])
        for i in range(nu.size):
            square = (TWO_PI * time * nu[i]) ** 2
            a, b = 1.0 / (1.0 + square), 1.0 / (1.0 + 4.0 * square)
            out[k + 1, i] = time * (a + 4.0 * b)
            out[k, i] = own[k + 1] * time * (a * (2.0 * a - 1.0) + 4.0 * b * (2.0 * b - 1.0))


def _log_prior(nu: Floats, lower: Floats, upper: Floats, own: Floats) -> float:
    """The times fall, and the prior is flat in each free component's rate at the lowest frequency.

    Flat in C it would drive a weak component to short times, and flat in C·τ a slow one to long.
    """
    total = 0.0
    for k in range(0, own.size, 2):
        if k and own[k] > own[k - 2]:
            return -math.inf
        if lower[k + 1] < upper[k + 1]:
            square = (TWO_PI * math.exp(own[k]) * nu[0]) ** 2
            total += own[k] + math.log(1.0 / (1.0 + square) + 4.0 / (1.0 + 4.0 * square))
    return total


def _confine(lower: Floats, upper: Floats, own: Floats, trial: Floats) -> None:
    """Let each time halve or double at most, and not exceed the one before it."""
    for k in range(0, own.size, 2):
        trial[k] = min(max(trial[k], own[k] - 0.7), own[k] + 0.7)
        if k:  # The bounds fall likewise, so they still hold.
            trial[k] = min(trial[k], trial[k - 2])


def _component(k: int) -> tuple[Parameter, Parameter]:
    of = f"of component {k}"
    return (
        Parameter(f"tau_{k}", f"τ_{k}", rf"\tau_{{{k}}}", *TIME, f"correlation time {of}", "log"),
        Parameter(f"c_{k}", f"C_{k}", f"C_{{{k}}}", *COUPLING, f"strength {of}"),
    )


@dataclass(frozen=True)
class Lorentzians(Dynamics):
    """Σ C_k B(τ_k), slowest first."""

    count: int = 1

    name, has_times, multistart = "lorentzians", True, False
    caption = "The strength and correlation time of each supported component at the optimum."
    kernels = Kernels(_curve, _slopes, _log_prior, _confine)

    @classmethod
    def choices(cls) -> Sequence[Self]:
        return [cls(count=count) for count in range(1, 6)]

    @property
    def form(self) -> str:
        return f"{self.name}:{self.count}"

    @property
    def label(self) -> str:
        return f"{self.count} Lorentzian{'' if self.count == 1 else 's'}"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(row for k in range(1, self.count + 1) for row in _component(k))

    @property
    def amplitudes(self) -> tuple[str, ...]:
        return tuple(f"c_{k}" for k in range(1, self.count + 1))

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        slowest, ranges = TWO_PI * float(nu[0]), {}
        spans = _ordered([chosen.get(name) for name in self.shapes], visible_times(nu))
        for time, strength, (low, high) in zip(self.shapes, self.amplitudes, spans, strict=True):
            # No component exceeds R1 at the lowest frequency.
            most = 2 * float(rates.max()) / min(5 * low, 1 / (high * slowest**2))
            ranges[time], ranges[strength] = (low, high), chosen.get(strength, (0.0, most))
        return replace(self, ranges=ranges)

    def in_order(self, rows: Floats) -> Floats:
        pairs, order = rows.reshape(len(rows), self.count, 2), np.argsort(-rows[:, ::2])
        ordered = np.take_along_axis(pairs, order[..., None], axis=1).reshape(rows.shape)
        return np.clip(ordered, *self.box)

    def simpler(self) -> Dynamics | None:
        return Lorentzians(count=self.count - 1) if self.count > 1 else None

    def starts(self, sketch: Sketch) -> Floats:
        """Spread the times over those that f uses, or over the whole grid; or gather the former."""
        used = np.flatnonzero(sketch.f)[::-1] if sketch.f.any() else [0]
        times, rates = np.log(sketch.tau[used]), (sketch.tau * sketch.f)[used]
        fastest, slowest, steps = *np.log(sketch.tau[[0, -1]]), np.arange(self.count)
        placings = [
            times[0] + (times[-1] - times[0]) * (steps + 0.5) / self.count,
            slowest + (fastest - slowest) * (steps + 1) / (self.count + 1),
        ]
        if times.size >= self.count > 0:
            placings.append(_gathered(times, sketch.sizes[used] + 1e-30, self.count))
        return np.array([_sharing(centres, times, rates) for centres in placings])

    def best_fit(
        self, sketch: Sketch, descend: Callable[[Dynamics, Floats], Found]
    ) -> tuple[Found, Undetermined]:
        """Drop components until an F-test objects, and add them again as unsupported."""
        best, _ = super().best_fit(sketch, descend)
        if sketch.chosen.keys() & self.names:  # The user has said which component is which.
            return best, Undetermined()
        needed, rss, dof = best.dynamics.reshape(-1, 2), best.rss, best.dof
        priors = rss - best.variance * max(dof, 1)
        while len(needed):
            fewer = replace(self, count=len(needed) - 1).covering(sketch.nu, sketch.rates, {})
            kept = np.delete(needed, np.argmin(np.exp(needed[:, 0]) * needed[:, 1]), axis=0)
            found = descend(fewer, np.vstack([kept.ravel(), fewer.starts(sketch)]))
            # The F distribution's tail, for two parameters.
            if (1 + max(found.rss - rss, 0) / (rss - priors)) ** (-0.5 * max(dof, 1)) < SUPPORT:
                break
            needed, rss, dof = found.dynamics.reshape(-1, 2), max(found.rss, rss), dof + 2
        if len(needed) == self.count:
            return best, Undetermined()
        term, start, unsupported = self._padded(sketch, needed)
        return descend(term, start), self._without_support(unsupported)

    def _padded(self, sketch: Sketch, needed: Floats) -> tuple[Self, Floats, list[int]]:
        """Add spare components to the rows (ln τ, C) that are needed, each in the widest gap.

        Return the term, its start, and the numbers of those components.

        Left free, a spare component could lie anywhere, and every other would change its number
        with it. So each time is then confined to its own stretch of the axis.
        """
        low, high = np.log(self.covering(sketch.nu, sketch.rates, {}).ranges["tau_1"])
        rows = [(time, strength, False) for time, strength in needed.tolist()]
        while len(rows) < self.count:
            marks = np.array([high + _APART, *(row[0] for row in rows), low - _APART])
            gap = int(np.argmin(np.diff(marks)))
            rows.insert(gap, (float(np.clip(marks[gap : gap + 2].mean(), low, high)), 0.0, True))
        own = np.array([row[:2] for row in rows])
        edges = np.exp([high, *(own[1:, 0] + own[:-1, 0]) / 2, low]).tolist()
        cells = {name: (edges[k + 1], edges[k]) for k, name in enumerate(self.shapes)}
        spare = [k for k, row in enumerate(rows, 1) if row[2]]
        return self.covering(sketch.nu, sketch.rates, cells), own.reshape(1, -1), spare

    def _without_support(self, spare: Sequence[int]) -> Undetermined:
        needed, plural = self.count - len(spare), "s" if len(spare) > 1 else ""
        fewer = Use("dynamics", f"{self.name}:{needed}")
        warning = Notice(
            "component-unsupported",
            f"The data do not support component{plural} {' and '.join(map(str, spare))}.",
            "Such a component has only an upper limit on its strength, and no time. "
            + ("Use " + fewer + "." if needed else "R₁ is constant."),
        )
        pairs = (("tau", "both"), ("c", "upper"))
        return Undetermined({f"{n}_{k}": limit for k in spare for n, limit in pairs}, (warning,))

    def motions(self, own: Floats, f: Floats) -> tuple[Floats, Floats]:
        return np.exp(own[..., ::2]), own[..., 1::2]

    def time_axis(self) -> Floats:
        shortest, longest = self.ranges[self.shapes[-1]][0], self.ranges["tau_1"][1]
        return np.geomspace(shortest / 1.1, longest * 1.1, 300)

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return (
            f"{self.count} Lorentzian component{'' if self.count == 1 else 's'} C_k "
            "B(τ_k), numbered k from the slowest, with strength C_k, correlation time τ_k and "
            f"{SHAPE}."
        )

    def prior_description(self, free: Collection[str], whose: str) -> str:
        return "Each component's prior was flat in ln τ_k and in its rate at the lowest frequency."


def _ordered(given: Sequence[Range | None], usual: Range) -> list[Range]:
    """Return the range of each time. One that has none may lie wherever any other can."""
    if not any(given):
        return [usual] * len(given)
    ends = np.array([span or usual for span in given])
    ends[:, 0] = np.where(ends[:, 0] > 0, ends[:, 0], np.minimum(usual[0], ends[:, 1]))
    ends[[span is None for span in given]] = ends[:, 0].min(), ends[:, 1].max()
    # The order confines each time further.
    lows, highs = np.maximum.accumulate(ends[::-1, 0])[::-1], np.minimum.accumulate(ends[:, 1])
    if np.any(lows > highs) or not lows.all():
        raise SettingsError("the correlation times must be above 0, with tau_1 the slowest")
    return list(zip(lows.tolist(), highs.tolist(), strict=True))


def _gathered(times: Floats, sizes: Floats, count: int) -> Floats:
    """Merge neighbouring times by Ward's rule, until ``count`` are left."""
    heaps = list(zip(times.tolist(), sizes.tolist(), strict=True))
    while len(heaps) > count:
        losses = [a * b / (a + b) * (s - t) ** 2 for (s, a), (t, b) in pairwise(heaps)]
        at = losses.index(min(losses))
        (s, a), (t, b) = heaps[at : at + 2]
        heaps[at : at + 2] = [((a * s + b * t) / (a + b), a + b)]
    return np.array([time for time, _ in heaps])


def _sharing(centres: Floats, times: Floats, rates: Floats) -> Floats:
    """Return coordinates that give each rate to the nearest of ``centres``, and a little to all."""
    if not centres.size:
        return centres
    nearest = np.abs(times[:, None] - centres).argmin(axis=1)
    shares = np.bincount(nearest, rates, centres.size) + 1e-3 * rates.sum()
    return np.column_stack([centres, shares * np.exp(-centres)]).ravel()
