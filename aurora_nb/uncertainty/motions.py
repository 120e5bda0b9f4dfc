"""Numbers that sum up the dynamics: shares of R1, Halle's β and ⟨τ⟩, and R1 at any frequency."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError
from aurora_nb.estimator.result import Fit
from aurora_nb.model.curves import dispersion
from aurora_nb.model.parameters import MOTIONS, frequency_in
from aurora_nb.model.settings import SampleSettings
from aurora_nb.model.terms.dynamics import Dynamics

_STEP = 1e-4  # in ln ν, for a slope


@dataclass(frozen=True, eq=False)
class Motions:
    """Rows of coordinates, each with its own f, and the numbers that follow from them."""

    fit: Fit
    settings: SampleSettings
    coordinates: Floats
    f: Floats

    @cached_property
    def halle_range(self) -> tuple[float, float]:
        """The times in µs that β and ⟨τ⟩ cover: by default 1/ω at the two ends of the profile."""
        nu = self.fit.profile.frequency_mhz[self.fit.used]
        usual = 1 / (2 * math.pi * float(nu[-1])), 1 / (2 * math.pi * float(nu[0]))
        return self.settings.halle_range or usual

    @cached_property
    def _spikes(self) -> tuple[Floats, Floats]:
        model = self.fit.model
        return model.dynamics.motions(self.coordinates[:, model.place(Dynamics)], self.f)

    def slower_than(self, times: Floats) -> Floats:
        """Return (row, time): the share of R0 + R^HH at the lowest frequency that is slower."""
        tau, f = self._spikes
        rates = f * dispersion(self.fit.profile.frequency_mhz[self.fit.used][0], tau)
        total = rates.sum(axis=1) + self.coordinates[:, self.fit.model.index("r0")]
        parts = [np.sum(rates, axis=1, where=tau >= time) for time in times]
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
        f = f * ((tau >= shortest) & (tau <= longest))
        if name == "beta":
            return 5 * f.sum(axis=1)
        return (f * tau).sum(axis=1) / np.maximum(f.sum(axis=1), 1e-300)  # 0 without any motion

    def _at(self, name: str, nu: float) -> Floats:
        low, high = self.fit.profile.frequency_mhz[self.fit.used][[0, -1]]
        if not low / 1.1 <= nu <= 1.1 * high:
            raise ParameterError(f"there is no {name}: the points span {low:g} to {high:g} MHz")
        around = nu * np.exp([-_STEP, 0, _STEP])
        below, rate, above = self.fit.model.components(around, self.coordinates, self.f).total.T
        return rate if name.startswith("r1") else np.log(above / below) / (2 * _STEP)


def motion_names(fit: Fit, settings: SampleSettings) -> tuple[str, ...]:
    """Name the numbers that a run reports unasked."""
    low, high = fit.profile.frequency_mhz[fit.used][[0, -1]]
    inside = [nu for nu in settings.at if low / 1.1 <= nu <= 1.1 * high]
    rates = [
        f"{what}_at_{np.format_float_positional(nu, trim='-')}"
        for nu in inside
        for what in ("r1", "slope")
    ]
    return (*(MOTIONS if fit.model.dynamics.has_times else ()), *rates)
