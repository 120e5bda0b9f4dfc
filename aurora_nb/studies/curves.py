"""The curves that go with the numbers quoted: a posterior's medians, or a fit's optimum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.result import Fit
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.studies.quantities import checked
from aurora_nb.uncertainty.bands import Band
from aurora_nb.uncertainty.posterior import Posterior

PARTS = ("total", "offset", "dipolar", "quadrupolar")


@dataclass(frozen=True, eq=False)
class Quoted:
    """A result as figures and workbooks show it."""

    result: Fit | Posterior
    probability: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.result, Fit):
            checked(self.result)

    @property
    def fit(self) -> Fit:
        """The fit, or the one that the posterior was sampled around."""
        return self.result.fit if isinstance(self.result, Posterior) else self.result

    def value(self, name: str) -> float:
        """Return a parameter, on the profile's own axis of frequencies."""
        run = self.result
        return run.nominal.median(name) if isinstance(run, Posterior) else run.parameters[name]

    def parts(self, nu: Floats) -> dict[str, Band]:
        """Return R1 and its parts at each frequency. A fit's bands have no width."""
        if isinstance(self.result, Posterior):
            bands = self.result.bands(nu, self.probability)
            return {name: getattr(bands, name) for name in PARTS}
        found = self.result.components(nu)
        return {name: Band(*[getattr(found, name)] * 3) for name in PARTS}

    def pieces(self, nu: Floats) -> dict[str, Band]:
        """Return, by name, the curves of which the dispersion is the sum."""
        run, model = self.result, self.fit.model
        rows, probability = self.fit.coordinates[None], 0.0
        if isinstance(run, Posterior):
            rows = run.motions.coordinates
            probability = run.settings.interval(self.probability, None)[0]
        is_sum = len(model.dynamics.terms) > 1 or model.timed
        pieces = model.pieces(nu, rows, self.fit.limits) if is_sum else {}
        if pieces and self.fit.has_distribution:
            f = run.motions.f if isinstance(run, Posterior) else self.fit.f[None]
            pieces = {"distribution": f @ kernel_matrix(nu, self.fit.tau)} | pieces
        return {name: Band.of(curves, probability) for name, curves in pieces.items()}

    @cached_property
    def coordinates(self) -> Floats:
        """Those of the model."""
        return self.fit.model.coordinates(
            {name: self.value(name) for name in self.fit.model.ranges}
        )

    @cached_property
    def scales(self) -> Floats:
        """The factor of each point's sweep."""
        return self.fit.model.factors(self.coordinates, self.fit.sweeps.index)

    @cached_property
    def rates(self) -> Floats:
        """The measured rates, at the common level of their sweeps."""
        return self.fit.profile.r1 / self.scales

    @cached_property
    def noise(self) -> Floats:
        """The standard deviation that the intervals assume for each of ``rates``."""
        return self.fit.noise / self.scales

    @cached_property
    def fitted(self) -> Floats:
        """The curve at the measured frequencies."""
        return self.parts(self.fit.profile.frequency_mhz)["total"].median

    def grid(self, low: float, high: float, count: int = 200) -> Floats:
        """Return frequencies that follow the lines, however narrow they are."""
        grids = [np.geomspace(low, high, count)]
        if self.fit.has_peaks and self.value("tau_q") > 0:
            half_width = self.fit.model.lines(self.coordinates).half_width
            offsets = np.sinh(np.linspace(-2.5, 2.5, 31)) * half_width
            grids += [self.value(name) + offsets for name in ("nu_0", "nu_minus", "nu_plus")]
        return np.unique(np.clip(np.concatenate(grids), low, high))
