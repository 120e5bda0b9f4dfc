"""The quadrupolar term with what the paper's lines leave out: ¹⁴N's Zeeman energy, or a spread."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
from scipy.special import erfcx

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels import zeeman
from aurora_nb.kernels.compiler import inlined, inner, kernel
from aurora_nb.kernels.dispersion import TWO_PI
from aurora_nb.kernels.voigt import voigt
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import Parameter
from aurora_nb.model.terms.peak_rows import SAMPLED, SPREAD
from aurora_nb.model.terms.peaks import Peaks, confine_lines, line_weights
from aurora_nb.model.terms.term import Kernels, Values

_SPREAD = 6  # its place among the coordinates, if there is one
_LEAST_SPREAD = 1e-4  # See `_slopes`.
_STEP = 1e-6


@inlined
def _lorentzian(offset: float, deviation: float) -> float:
    return 1.0 / (1.0 + offset * offset)


@inlined
def _pair(shape: Any, line: zeeman.Line, nu: float, per_mhz: float, spread: float) -> float:
    deviation = per_mhz * spread * line.quadrupolar
    resonant = line.weight * shape(per_mhz * (nu - line.position), deviation)
    return resonant + line.mirrored * shape(per_mhz * (nu + line.position), deviation)


@inlined
def _add_direction(shape: Any, nu: Floats, way: Floats, own: Floats, out: Floats) -> None:
    """Add the rate for one direction of the field, which is (x, y, z, weight)."""
    field, minus, plus, per_mhz = (way[0], way[1], way[2]), own[4], own[5], TWO_PI * own[3]
    k = zeeman.coupling(field, (own[1] * (1.0 - own[2]), own[1] * own[2], 1.0 - own[1]))
    height, spread = 0.5 * way[3] * own[0] * own[3], own[-1] * (own.size > _SPREAD)
    whole = 2.0 * (k.diagonal[0] + k.diagonal[1] + k.diagonal[2])
    for i in range(nu.size):
        lower, upper, third = zeeman.lines(minus, plus, nu[i], field, k)
        # The weight that the transitions do not take lies in a line at zero frequency.
        rest = whole - lower.weight - upper.weight - third.weight
        rest -= lower.mirrored + upper.mirrored + third.mirrored
        out[i] += height * (
            _pair(shape, lower, nu[i], per_mhz, spread)
            + _pair(shape, upper, nu[i], per_mhz, spread)
            + _pair(shape, third, nu[i], per_mhz, spread)
            + rest * _lorentzian(per_mhz * nu[i], 0.0)
        )


@inner
def _add(nu: Floats, directions: Floats, own: Floats, out: Floats) -> None:
    """Add the rate. Without ``directions`` there is no Zeeman term."""
    spread = own[-1] * (own.size > _SPREAD)
    for first in range(0, directions.size, 4):
        if spread > 0.0:
            _add_direction(voigt, nu, directions[first:], own, out)
        else:
            _add_direction(_lorentzian, nu, directions[first:], own, out)
    if not directions.size:
        weights, positions = line_weights(own[1], own[2]), (own[4], own[5], own[5] - own[4])
        per_mhz = TWO_PI * own[3]
        for j in range(3):
            height = own[0] * own[3] * weights[j]
            line = zeeman.Line(positions[j], positions[j], height, height)
            for i in range(nu.size):
                out[i] += _pair(voigt, line, nu[i], per_mhz, spread)


def _curve(nu: Floats, directions: Floats, own: Floats, out: Floats) -> None:
    if own[0] != 0.0:
        _add(nu, directions, own, out)


def _slopes(nu: Floats, directions: Floats, own: Floats, out: Floats) -> None:
    """Find them by forward differences; that by the spread, through its square.

    The rate depends on that square, so its slope by the spread itself is nil at zero, where a fit
    would stick. So a spread counts as ``_LEAST_SPREAD`` at least, here and in `_confine`.
    """
    here, there, moved = np.zeros(nu.size), np.empty(nu.size), own.copy()
    moved[0] = 1.0  # The rate is linear in C^HN.
    _add(nu, directions, moved, here)
    for i in range(nu.size):
        out[0, i] = here[i]
    for p in range(1, own.size):
        step = _STEP * max(own[p], 1.0)
        moved[p] = own[p] + step
        if p == _SPREAD:
            moved[p] = math.sqrt(own[p] ** 2 + 1e-2 * _STEP)
            step = 1e-2 * _STEP / (2.0 * max(own[p], _LEAST_SPREAD))
        there.fill(0.0)
        if own[0] != 0.0:  # The sampler of Lorentzians and power laws often asks at zero.
            _add(nu, directions, moved, there)
        for i in range(nu.size):
            out[p, i] = own[0] * (there[i] - here[i]) / step
        moved[p] = own[p]


def _confine(lower: Floats, upper: Floats, own: Floats, trial: Floats) -> None:
    confine_lines(lower, upper, own, trial)
    if own.size > _SPREAD and trial[_SPREAD] > own[_SPREAD]:  # The step was one in its square.
        step = 2.0 * max(own[_SPREAD], _LEAST_SPREAD) * (trial[_SPREAD] - own[_SPREAD])
        trial[_SPREAD] = min(math.sqrt(own[_SPREAD] ** 2 + step), upper[_SPREAD])


@kernel
def _heights(directions: Floats, samples: Floats, out: Floats) -> None:
    """Fill ``out[s]`` with the rate at the lower and the upper peak of each sample."""
    nu = np.empty(2)
    for s in range(len(samples)):
        minus, plus = samples[s, 4], samples[s, 5]
        nu[0], nu[1] = minus, plus
        for peak in range(2 if directions.size else 0):
            # It appears where it lies for a field that makes equal angles with the three axes.
            part = zeeman.NITROGEN_PER_PROTON * nu[peak] / math.sqrt(3.0)
            high, middle, low = zeeman.levels(minus, plus, (part, part, part))
            nu[peak] = (high if peak else middle) - low
        _add(nu, directions, samples[s], out[s])


def height_share(tau_q: Any, spread: Any, nu: Any) -> Any:
    """Return the share of its height that a line at ``nu`` keeps when it is spread."""
    sharpness = 1 / np.maximum(math.sqrt(2) * TWO_PI * tau_q * spread * nu, 1e-12)
    return math.sqrt(math.pi) * sharpness * erfcx(sharpness)


def directions_for(tau_q: float) -> int:
    """Return how many directions, along each side of an octant, lines of this τ_Q need.

    The narrower they are, the more they show of how their positions vary with the direction.
    """
    return min(max(math.ceil(2 + tau_q / 2), 3), 12)


@cache
def _octant(count: int) -> tuple[float, ...]:
    """Return (x, y, z, weight) of count² directions, by Gauss's rule in z at even azimuths."""
    heights, weights = np.polynomial.legendre.leggauss(2 * count)
    azimuths = (np.arange(count) + 0.5) * math.pi / (2 * count)
    return tuple(
        number
        for z, weight in zip(heights[count:], weights[count:], strict=True)
        for across in [math.sqrt(1 - z * z)]
        for a in azimuths
        for number in (across * math.cos(a), across * math.sin(a), z, weight / count)
    )


@dataclass(frozen=True)
class ShapedPeaks(Peaks):
    """R^HN with other lines than the paper's. They are spread if ``ranges`` has a ``spread``.

    With the Zeeman term, the powder average is over ``directions``² directions of an octant.
    """

    directions: int = 0

    name = "shaped-peaks"
    #: The usual range of the spread. At its end, a protein's two upper lines have all but merged.
    spreads: ClassVar[Range] = (0.0, 0.1)
    kernels: ClassVar[Kernels] = Kernels(_curve, _slopes, Peaks.kernels.log_prior, _confine)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return (*SAMPLED, SPREAD) if "spread" in self.ranges else SAMPLED

    @property
    def constants(self) -> Sequence[float]:
        return _octant(self.directions) if self.directions else ()

    def heights(self, values: Values) -> Any:
        own = (np.sin(v) ** 2 if n in ("theta", "phi") else v for n, v in values.items())
        samples = np.stack(np.broadcast_arrays(*own), axis=-1, dtype=np.float64)
        found = np.zeros((*samples.shape[:-1], 2))
        rows = samples.reshape(-1, len(values))
        _heights(np.array(self.constants, np.float64), rows, found.reshape(-1, 2))
        return np.moveaxis(found, -1, 0)

    def long_tails(self) -> dict[str, str]:
        # Once a spread gives the lines their width, any longer τ_Q fits as well.
        spread = self.ranges.get("spread", (0.0, 0.0))[1] > 0
        return dict.fromkeys(("tau_q", "c_hn_tau_q"), "tau_q") if spread else {}

    def further_log_prior(self, borrowed: Collection[str]) -> Callable[[Floats], Floats] | None:
        """Keep the prior flat in the height, which a spread lowers.

        Otherwise it would favour narrow lines with a wide spread, in a series by far.
        """
        if "spread" not in self.ranges or not self.flat_in_height(borrowed):
            return None
        return lambda own: np.log(
            height_share(own[:, 3], own[:, _SPREAD], own[:, 4:6].mean(axis=1))
        )

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        sentences = [super().description(alike, profiles)]
        if self.directions:
            sentences.append(
                "The ¹⁴N levels included their Zeeman energy, for a ¹⁴N Larmor frequency of "
                f"{zeeman.NITROGEN_PER_PROTON:g} ν, so ν− and ν+ are the frequencies at zero "
                "field. The levels were found by exact diagonalisation, and the rate was averaged "
                "over the directions of the field. This extension is the program's own derivation, "
                "and has not been checked against a published calculation."
            )
        if "spread" in self.ranges:
            order = ", to first order in its effect on the levels" if self.directions else ""
            sentences.append(
                "The lines were spread by one Gaussian factor on ν− and ν+, of relative standard "
                f"deviation σ_Q{order}, which gives them Voigt shapes. It multiplies the "
                "height of a line midway between ν− and ν+ by a factor v."
            )
        return " ".join(sentences)

    def prior_description(self, free: Collection[str], whose: str) -> str:
        flat = " The prior of σ_Q was flat." if "spread" in free else ""
        return (super().prior_description(free, whose) + flat).strip()
