"""Numbers that sum up the dynamics: shares of R1, Halle's β and ⟨τ⟩, and R1 at any frequency.

The best f for a sample varies too little to show the uncertainty of f itself. So for a thinned
set of samples, f is solved again with the data perturbed by their own noise. The data also
leave open how f is spread over neighbouring times. So the penalty varies from draw to draw, from
none to the optimum's; and so does the place of each amplitude, by a step of the grid either way.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError
from aurora_nb.estimator.problem import Points, fresh_state
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.kernels.active_set import solve_each
from aurora_nb.kernels.terms import Problem
from aurora_nb.model.curves import Components, dispersion
from aurora_nb.model.glossary import MOTIONS, frequency_in
from aurora_nb.model.settings import SampleSettings
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.term import rates_of
from aurora_nb.uncertainty import allowances

_STEP = 1e-4  # in ln ν, for a slope
_PENALTIES = 8  # evenly spaced


@dataclass(frozen=True, eq=False)
class Motions:
    """Rows of coordinates, each with its own f, and the numbers that follow from them.

    ``amplitudes`` holds f, and then those of the allowances, if these rows have any. A row's f is
    counted at ``stretch`` times the grid's times.
    """

    fit: Fit
    settings: SampleSettings
    coordinates: Floats
    amplitudes: Floats
    stretch: Floats | float = 1.0

    @property
    def f(self) -> Floats:
        """(row, τ)."""
        return self.amplitudes[:, : self.fit.tau.size]

    def components(self, nu: Floats) -> Components:
        """Return each row's curve, in its parts. It lacks any unresolved peaks."""
        parts, size = self.fit.model.components(nu, self.coordinates, self.f), self.fit.tau.size
        lost = _sum(self.amplitudes[:, size : size + 1], allowances.dispersing_offset(self.fit, nu))
        return replace(parts, dipolar=parts.dipolar + lost)

    def rates(self, nu: Floats) -> Floats:
        """Return each row's R1, with whatever it allows for unresolved peaks."""
        heights = self.amplitudes[:, self.fit.tau.size + self.fit.has_distribution :]
        return self.components(nu).total + _sum(heights, allowances.unresolved_lines(self.fit, nu))

    @cached_property
    def halle_range(self) -> tuple[float, float]:
        """The times in µs that β and ⟨τ⟩ cover: by default 1/ω at the two ends of the profile."""
        nu = self.fit.profile.frequency_mhz[self.fit.used]
        usual = 1 / (2 * math.pi * float(nu[-1])), 1 / (2 * math.pi * float(nu[0]))
        return self.settings.halle_range or usual

    @cached_property
    def _spikes(self) -> tuple[Floats, Floats]:
        model = self.fit.model
        assert model.timed is not None
        return model.timed.motions(self.coordinates[:, model.place(Dynamics)], self.f)

    @cached_property
    def _counted_at(self) -> Floats:
        return self._spikes[0] * np.reshape(self.stretch, (-1, 1))

    def slower_than(self, times: Floats) -> Floats:
        """Return (row, time): the share of R0 + R^HH at the lowest frequency that is slower."""
        tau, f = self._spikes
        rates = f * dispersion(self.fit.profile.frequency_mhz[self.fit.used][0], tau)
        total = rates.sum(axis=1) + self.coordinates[:, self.fit.model.index("r0")]
        parts = [np.sum(rates, axis=1, where=self._counted_at >= time) for time in times]
        return np.transpose(parts) / np.maximum(total, 1e-300)[:, None]

    def values(self, name: str) -> Floats:
        """Return a number for each row."""
        if (nu := frequency_in(name)) is not None:
            return self._at(name, nu)
        if name.endswith("_share"):
            moving, slow = self.slower_than(np.array(self.settings.motion_edges)).T
            shares = {"slow": slow, "intermediate": moving - slow, "fast": 1 - moving}
            return np.clip(shares[name.removesuffix("_share")], 0, 1)
        (tau, f), (shortest, longest) = self._spikes, self.halle_range
        f = f * ((self._counted_at >= shortest) & (self._counted_at <= longest))
        if name == "beta":
            return 5 * f.sum(axis=1)
        return (f * tau).sum(axis=1) / np.maximum(f.sum(axis=1), 1e-300)  # 0 without any motion

    def _at(self, name: str, nu: float) -> Floats:
        if not is_within_reach(self.fit, nu):
            low, high = self.fit.profile.frequency_mhz[self.fit.used][[0, -1]]
            raise ParameterError(f"there is no {name}: the points span {low:g} to {high:g} MHz")
        around = nu * np.exp([-_STEP, 0, _STEP])
        below, rate, above = self.rates(around).T
        return rate if name.startswith("r1") else np.log(above / below) / (2 * _STEP)


def _sum(amplitudes: Floats, curves: Floats) -> Floats | float:
    if not (amplitudes.size and curves.size):
        return 0.0
    # einsum, not BLAS: the result must not depend on how many threads BLAS has.
    return np.einsum("ra,an->rn", amplitudes, curves)


def draw_motions(
    fit: Fit, settings: SampleSettings, coordinates: Floats, random: np.random.Generator
) -> Motions:
    """Give each row of ``coordinates`` one draw of f, and of the allowances."""
    points = points_of(fit)
    problem = allowances.problem_with_allowances(fit, points)
    amplitudes = np.empty((len(coordinates), problem.cost.size))
    for k, rows in enumerate(np.array_split(random.permutation(len(coordinates)), _PENALTIES)):
        lam = fit.lam * k / (_PENALTIES - 1)
        amplitudes[rows] = solved_with_noise(fit, points, problem, coordinates[rows], random, lam)
    step = fit.tau[1] / fit.tau[0] if fit.has_distribution else 1.0
    stretch = step ** random.uniform(-1, 1, len(coordinates))
    return Motions(fit, settings, coordinates, amplitudes, stretch)


def solved_with_noise(
    fit: Fit,
    points: Points,
    problem: Problem,
    coordinates: Floats,
    random: np.random.Generator,
    lam: float = 0.0,
) -> Floats:
    """Return the amplitudes that explain what each row leaves of the data, with fresh noise."""
    count = len(coordinates)
    left = points.noise.whiten(points.rates - rates_of(fit.model.terms, points.nu, coordinates))
    targets, found = np.zeros((count, problem.nu.size)), np.zeros((count, problem.cost.size))
    targets[:, : points.nu.size] = left + points.noise.draw_whitened(random, count)
    solve_each(fresh_state(problem), problem.columns, problem.cost, lam, targets, found)
    return found


def is_within_reach(fit: Fit, nu: float) -> bool:
    """Say whether the fitted points reach, or nearly reach, a frequency."""
    low, high = fit.profile.frequency_mhz[fit.used][[0, -1]]
    return bool(low / 1.1 <= nu <= 1.1 * high)


def top_rate_name(fit: Fit) -> str:
    """Name the rate at the top frequency. The data fix it far better than R0, a part of it."""
    return _name("r1", float(f"{fit.profile.frequency_mhz[fit.used][-1]:.3g}"))


def motion_names(fit: Fit, settings: SampleSettings) -> tuple[str, ...]:
    """Name the numbers that a run reports unasked."""
    names = [*MOTIONS] if fit.model.timed else []
    for nu in settings.at:
        names += [_name("r1", nu), _name("slope", nu)] if is_within_reach(fit, nu) else []
    return tuple(dict.fromkeys([*names, top_rate_name(fit)]))


def _name(what: str, nu: float) -> str:
    return f"{what}_at_{np.format_float_positional(nu, trim='-')}"
