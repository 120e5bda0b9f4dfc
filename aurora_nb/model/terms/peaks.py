"""The quadrupolar term of Landi et al.: three lines from one nitrogen site."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.prose import listed
from aurora_nb.kernels.compiler import inlined, inner
from aurora_nb.kernels.dispersion import TWO_PI, line_shape
from aurora_nb.model.bounds import Bounds, Range
from aurora_nb.model.curves import between
from aurora_nb.model.parameters import ANGLES, Parameter
from aurora_nb.model.terms.peak_rows import DERIVED, SAMPLED
from aurora_nb.model.terms.term import Kernels, LinearForm, Term, Values


class Lines(NamedTuple):
    """The term's coordinates: the paper's ψ, with ν in place of ω; and any spread."""

    c_hn: float
    sin2_theta: float
    sin2_phi: float
    tau_q: float
    nu_minus: float
    nu_plus: float
    spread: float = 0.0

    @property
    def half_width(self) -> float:
        """Of each line, in MHz. With a spread it is that of the upper one, roughly."""
        natural = 1 / (2 * math.pi * max(self.tau_q, 1e-9))
        gaussian = math.sqrt(2 * math.log(2)) * self.spread * self.nu_plus
        return natural / 2 + math.hypot(natural / 2, gaussian)

    def broadened(self, tau_q: float) -> "Lines":
        """Return lines of the same height, with a shorter τ_Q."""
        return self._replace(c_hn=self.c_hn * self.tau_q / tau_q, tau_q=tau_q)

    def distance(self, other: "Lines") -> float:
        """Return how far, in MHz, the peak that moved most lies from its place in ``other``."""
        return max(abs(self.nu_minus - other.nu_minus), abs(self.nu_plus - other.nu_plus))


_NAMES = tuple(row.name for row in SAMPLED)
#: At this τ_Q, in µs, a line's half-width is half of ν−. A broader one is a bend of the baseline.
SHORTEST_TAU_Q = 0.15

#: The default prior's density in τ_Q is a Gaussian of ln(τ_Q / 1 µs) with this deviation. If it
#: were flat, spikes through single points would hold most of a weak-peak posterior.
TAU_Q_SPREAD = 1.0

#: Mean and deviation of a_Q in MHz, the asymmetry, and ln τ_Q, in proteins. This is our judgement,
#: from the cheese of Landi et al. and three other profiles with strong peaks.
AMIDE_PRIOR = ((3.3, 0.15), (0.42, 0.06), (math.log(0.9), 0.4))
AMIDE_LINES = Lines(0.0, 0.85, 0.5, 0.9, 2.12, 2.82)

_COUPLING_AT_1_A = 1984.0  # ⅔(µ0 γ_H γ_N ħ / 4πr³)² in s⁻¹ µs⁻¹, with γ in rad s⁻¹ T⁻¹
_SEARCH_FROM, _SEARCH_TO = 1.0, (3.5, 6.0)  # MHz: where 14N has its two upper lines
_WIDEST_GAP = 0.5  # MHz: a line of τ_Q = 1 µs can hide between points further apart


@inner
def line_weights(sin2_theta: float, sin2_phi: float) -> tuple[float, float, float]:
    """Return the weights of the lines at ν−, ν+ and ν0. They sum to 2."""
    return (
        1.0 / 3.0 + sin2_theta * (1.0 - sin2_phi),
        1.0 / 3.0 + sin2_theta * sin2_phi,
        4.0 / 3.0 - sin2_theta,
    )


@inner
def _line_slopes(nu: float, centre: float, tau_q: float) -> tuple[float, float, float]:
    """Return one line, with its factor τ_Q, and its derivatives by τ_Q and by its centre."""
    low = TWO_PI * tau_q * (nu - centre)
    high = TWO_PI * tau_q * (nu + centre)
    a = 1.0 / (1.0 + low * low)
    b = 1.0 / (1.0 + high * high)
    return (
        tau_q * (a + b),
        (1.0 - low * low) * a * a + (1.0 - high * high) * b * b,
        2.0 * TWO_PI * tau_q * tau_q * (low * a * a - high * b * b),
    )


def _curve(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    w_minus, w_plus, w_zero = line_weights(own[1], own[2])
    tau_q, minus, plus = own[3], own[4], own[5]
    height = own[0] * tau_q
    for i in range(nu.size):
        out[i] += height * (
            w_minus * line_shape(nu[i], minus, tau_q)
            + w_plus * line_shape(nu[i], plus, tau_q)
            + w_zero * line_shape(nu[i], plus - minus, tau_q)
        )


def _slopes(nu: Floats, constants: Floats, own: Floats, out: Floats) -> None:
    c_hn, sin2_theta, sin2_phi = own[0], own[1], own[2]
    tau_q, nu_minus, nu_plus = own[3], own[4], own[5]
    w_minus, w_plus, w_zero = line_weights(sin2_theta, sin2_phi)
    for i in range(nu.size):
        minus, minus_tau, minus_nu = _line_slopes(nu[i], nu_minus, tau_q)
        plus, plus_tau, plus_nu = _line_slopes(nu[i], nu_plus, tau_q)
        zero, zero_tau, zero_nu = _line_slopes(nu[i], nu_plus - nu_minus, tau_q)
        out[0, i] = w_minus * minus + w_plus * plus + w_zero * zero
        out[1, i] = c_hn * ((1.0 - sin2_phi) * minus + sin2_phi * plus - zero)
        out[2, i] = c_hn * sin2_theta * (plus - minus)
        out[3, i] = c_hn * (w_minus * minus_tau + w_plus * plus_tau + w_zero * zero_tau)
        out[4, i] = c_hn * (w_minus * minus_nu - w_zero * zero_nu)
        out[5, i] = c_hn * (w_plus * plus_nu + w_zero * zero_nu)


def _log_prior(nu: Floats, lower: Floats, upper: Floats, own: Floats) -> float:
    """ν− ≤ ν+ ≤ 2ν−, as an asymmetry from 0 to 1 demands."""
    return 0.0 if own[4] <= own[5] <= 2.0 * own[4] else -math.inf


@inlined
def limit_step(lower: Floats, upper: Floats, own: Floats, trial: Floats) -> None:
    """Let τ_Q halve or double at most, and a peak move by its half-width.

    A longer step leaves the range where the linearisation holds, and may leap to another minimum.
    """
    tau_q = max(own[3], 1e-3)
    trial[3] = min(max(trial[3], 0.5 * own[3]), 2.0 * tau_q)
    reach = 1.0 / (TWO_PI * tau_q)
    for p in range(4, 6):
        trial[p] = min(max(trial[p], own[p] - reach), own[p] + reach)


@inlined
def confine_lines(lower: Floats, upper: Floats, own: Floats, trial: Floats) -> None:
    """As :func:`limit_step`, and keep ν− ≤ ν+ ≤ 2ν−."""
    limit_step(lower, upper, own, trial)
    trial[5] = min(max(min(max(trial[5], trial[4]), 2.0 * trial[4]), lower[5]), upper[5])
    trial[4] = min(max(trial[4], 0.5 * trial[5]), trial[5])


@dataclass(frozen=True)
class Peaks(Term):
    """R^HN. Its ``prior`` is ``"flat"`` in C^HN, ``"lines"`` (flat in C^HN·τ_Q) or ``"amide"``.

    ``zeeman_shifts`` say how far above their places at zero field the two peaks appear, in MHz.
    They do not enter the curve, but are taken off for a_Q and the asymmetry.
    """

    prior: str = "flat"
    zeeman_shifts: tuple[float, float] = (0.0, 0.0)

    name, part, noun = "peaks", "quadrupolar", "site"
    amplitudes, without_effect = ("c_hn",), "phi"
    derived_parameters = DERIVED
    kernels: ClassVar[Kernels] = Kernels(_curve, _slopes, _log_prior, confine_lines)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return SAMPLED

    @cached_property
    def rows(self) -> dict[str, Parameter]:
        rows = super().rows  # In tables, τ_Q follows C^HN, ahead of the angles.
        return {name: rows[name] for name in (*map(self.numbered, ("c_hn", "tau_q")), *rows)}

    @classmethod
    def sought(cls, nu: Floats, rates: Floats, chosen: Mapping[str, Range], prior: str) -> Self:
        """Return the term with the ``chosen`` ranges, and otherwise those to look for peaks in."""
        distinct = [*dict.fromkeys(nu.tolist())]
        minus, plus = line_ranges(distinct, chosen)
        shortest = 0.0 if prior == "flat" else SHORTEST_TAU_Q
        usual = {
            # A line is about C^HN·τ_Q high and cannot exceed R1, so this admits τ_Q down to
            # 0.1 µs, and follows the scale of the data.
            "c_hn": (0.0, 10 * float(np.interp(minus[0], nu, rates))),
            "tau_q": (shortest, _longest_tau_q(between(distinct, minus[0], plus[1]))),
            "nu_minus": minus,
            "nu_plus": plus,
        }
        own = {name: chosen[name] for name in _NAMES if name in chosen}
        bounds = Bounds(r0=(0.0, 0.0), **usual | own)  # It refuses positions that cannot meet.
        return cls({name: getattr(bounds, name) for name in _NAMES}, prior)

    def rank(self, rows: Floats) -> Floats:
        return rows[:, 0] * rows[:, 3]  # The stronger site has the higher lines.

    def shared_with(self, name: str) -> str:
        # All sites are shared alike. A spread goes with τ_Q, since both widen the lines.
        return "tau_q" if name == "spread" else name

    def natural_ends(self) -> dict[str, tuple[float, ...]]:
        return {"tau_q": (SHORTEST_TAU_Q,)}

    def heights(self, values: Values) -> Any:
        """Return the whole term at the lower peak, and at the upper."""
        minus, plus, tau_q = values["nu_minus"], values["nu_plus"], values["tau_q"]
        theta, phi = np.sin(values["theta"]) ** 2, np.sin(values["phi"]) ** 2
        lines = (minus, theta * (1 - phi)), (plus, theta * phi), (plus - minus, 1 - theta)

        def height(nu: Any) -> Any:  # The kernel takes one sample, and each has its own ν.
            total, scale = 0.0, 2 * math.pi * tau_q
            for centre, share in lines:
                peak = (1 / 3 + share) * tau_q
                total = total + peak / (1 + (scale * (nu - centre)) ** 2)
                total = total + peak / (1 + (scale * (nu + centre)) ** 2)
            return values["c_hn"] * total

        return height(minus), height(plus)

    def derived(self, values: Values) -> dict[str, Any]:
        minus, plus, heights = values["nu_minus"], values["nu_plus"], self.heights(values)
        lower = minus - self.zeeman_shifts[0]
        upper = np.maximum(plus - self.zeeman_shifts[1], lower)
        return {
            "c_hn_tau_q": values["c_hn"] * values["tau_q"],
            "nu_0": plus - minus,
            "a_q": 2 / 3 * (upper + lower),
            "asymmetry": 3 * (upper - lower) / (upper + lower),
            "height_minus": heights[0],
            "height_plus": heights[1],
            "r_hn": (_COUPLING_AT_1_A / np.maximum(values["c_hn"], 1e-12)) ** (1 / 6),
        }

    def derived_ranges(self) -> dict[str, Range]:
        coupling, time = self.ranges["c_hn"], self.ranges["tau_q"]
        heights = dict.fromkeys(("height_minus", "height_plus"), (0.0, math.inf))
        return heights | {"c_hn_tau_q": (coupling[0] * time[0], coupling[1] * time[1])}

    def gaussian_priors(self, sampling: bool) -> list[LinearForm]:
        if self.prior == "lines" and sampling:
            return [LinearForm({}, {"tau_q": 1 / TAU_Q_SPREAD})]
        if self.prior != "amide":
            return []
        # Gaussian in ln(ν−ν+) and ln(ν+/ν−), which within its width is Gaussian in a_Q and η_Q.
        (a_q, a_q_spread), (eta, eta_spread), (log_tau, tau_spread) = AMIDE_PRIOR
        minus, plus = math.log(a_q * (3 - eta) / 4), math.log(a_q * (3 + eta) / 4)
        level, split = a_q / (2 * a_q_spread), (9 - eta**2) / (6 * eta_spread)
        return [
            LinearForm({}, {"nu_minus": level, "nu_plus": level}, -level * (plus + minus)),
            LinearForm({}, {"nu_minus": -split, "nu_plus": split}, -split * (plus - minus)),
            LinearForm({}, {"tau_q": 1 / tau_spread}, -log_tau / tau_spread),
        ]

    def log_jacobian(self, borrowed: Collection[str]) -> LinearForm:
        powers = dict.fromkeys(("tau_q", "nu_minus", "nu_plus"), 0.0)
        if self.prior == "amide":  # A prior on ln x has the density 1/x in x.
            powers |= {name: -1.0 for name in powers if name not in borrowed}
        if self.flat_in_height(borrowed):  # That is, in C^HN·τ_Q, so its density in C^HN is τ_Q.
            powers["tau_q"] += 1.0
        return LinearForm({}, powers)

    def flat_in_height(self, borrowed: Collection[str]) -> bool:
        """Say whether this profile brings a prior that is flat in the lines' height.

        In a series that counts once for every C^HN, even where τ_Q is shared.
        """
        low, high = self.ranges["c_hn"]
        own_coupling = low < high and "c_hn" not in borrowed
        return self.prior != "flat" and (own_coupling or "tau_q" not in borrowed)

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return (
            "The quadrupolar term has Lorentzian lines at ν−, ν+ and ν+ − ν−. The dipolar coupling "
            "C^HN sets their area, the quadrupolar correlation time τ_Q their width, and the "
            "angles Θ and Φ of the H–N axis to the electric field gradient their relative heights."
        )

    def prior_description(self, free: Collection[str], whose: str) -> str:
        time = "τ_Q·v" if "spread" in self.ranges else "τ_Q"  # A line is C^HN times that high.
        flat = ["C^HN" if self.prior == "flat" else f"C^HN·{time}"] if "c_hn" in free else []
        symbols = {row.name: row.symbol for row in self.parameters}
        flat += [f"sin²{symbols[name]}" for name in ANGLES if name in free]
        evenly = {"flat": ("tau_q", "nu_minus", "nu_plus"), "lines": ("nu_minus", "nu_plus")}
        flat += [symbols[name] for name in evenly.get(self.prior, ()) if name in free]
        sentences = [f"The prior of {whose} was flat in {listed(flat)}."] if flat else []
        if self.prior == "amide":
            sentences.append(f"Both the optimum and the posterior had {amide_prior()}.")
        elif self.prior == "lines" and "tau_q" in free:
            sentences.append(
                "Its density in τ_Q was proportional to a Gaussian function of ln(τ_Q / 1 µs), of "
                f"standard deviation {TAU_Q_SPREAD:g}."
            )
        if self.prior != "flat" and "tau_q" in free and "c_hn" not in free:
            sentences.append(f"With C^HN fixed, that density gained a factor {time}.")
        return " ".join(sentences)


def amide_prior() -> str:
    """Describe what is assumed of the lines of proteins."""
    (a_q, a_q_spread), (eta, eta_spread), (log_tau, spread) = AMIDE_PRIOR
    return (
        "the prior of the amide lines of proteins, which is the judgement of the program's "
        "authors from four measured profiles: nearly Gaussian, with means and standard "
        "deviations of "
        f"{a_q:g} ± {a_q_spread:g} MHz for the quadrupole coupling constant a_Q = 2(ν+ + ν−)/3, "
        f"{eta:g} ± {eta_spread:g} for the asymmetry η_Q = 3(ν+ − ν−)/(ν+ + ν−), and "
        f"0 ± {spread:g} for ln(τ_Q / {math.exp(log_tau):g} µs)"
    )


def line_ranges(nu: Sequence[float], chosen: Mapping[str, Range]) -> tuple[Range, Range]:
    """Return the defaults for ν− and ν+. One is within a factor of two of where the other is."""
    # Search only as far up as the points are close: in a gap, a made-up line costs nothing.
    low, high = _SEARCH_TO
    near = pairwise(between(nu, low - _WIDEST_GAP, high))
    minus = plus = _SEARCH_FROM, max([low, *(b for a, b in near if b - a <= _WIDEST_GAP)])
    if "nu_plus" in chosen:
        minus = (chosen["nu_plus"][0] / 2, chosen["nu_plus"][1])
    if "nu_minus" in chosen:
        plus = (chosen["nu_minus"][0], 2 * chosen["nu_minus"][1])
    return minus, plus


def _longest_tau_q(nu: Sequence[float]) -> float:
    """Bound τ_Q where a line gets narrower than the points' spacing, and would fit their noise."""
    gaps = sorted([b - a for a, b in pairwise(nu)])
    return float(min(max(math.ceil(0.5 / gaps[len(gaps) // 2]), 5), 100)) if gaps else 5.0
