"""The curves that go with the numbers quoted: a posterior's medians, or a fit's optimum."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.result import Fit
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.model.registry import PLUS
from aurora_nb.model.settings import SampleSettings
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.studies.quantities import checked
from aurora_nb.uncertainty.bands import Band
from aurora_nb.uncertainty.motions import Motions
from aurora_nb.uncertainty.posterior import Posterior

#: What a figure is drawn from: a posterior, or a point estimate alone.
Result = Fit | Posterior

PARTS = ("total", "offset", "dipolar", "quadrupolar")


def parts_drawn(fit: Fit) -> list[str]:
    """Name the parts of R1 that are curves of their own. A part that is all of R1 is none."""
    there = {
        "offset": fit.model.ranges["r0"] != (0, 0),
        "dipolar": True,
        "quadrupolar": fit.has_peaks,
    }
    return [part for part in there if there[part]] if sum(there.values()) > 1 else []


@dataclass(frozen=True, eq=False)
class Quoted:
    """A result as figures and workbooks show it."""

    result: Result
    probability: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.result, Fit):
            checked(self.result)

    @property
    def fit(self) -> Fit:
        """The fit, or the one that the posterior was sampled around."""
        return self.result.fit if isinstance(self.result, Posterior) else self.result

    @property
    def share(self) -> float:
        """The probability of its bands. A fit's have no width."""
        run = self.result
        return run.settings.interval(self.probability, None)[0] if isinstance(run, Posterior) else 0

    @property
    def motions(self) -> Motions:
        """The posterior's draws of the dynamics, or the optimum alone."""
        if isinstance(run := self.result, Posterior):
            return run.motions
        return Motions(run, SampleSettings(), run.coordinates[None], run.f[None])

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
        fit, model, motions = self.fit, self.fit.model, self.motions
        is_sum = PLUS in model.form or model.timed
        pieces = model.pieces(nu, motions.coordinates, fit.limits) if is_sum else {}
        if pieces and fit.has_distribution:
            pieces = {"distribution": motions.f @ kernel_matrix(nu, fit.tau)} | pieces
        return {name: Band.of(curves, self.share) for name, curves in pieces.items()}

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
        model = self.fit.model
        for term, lines in zip(model.each(Peaks), model.sites(self.coordinates), strict=True):
            if lines.tau_q > 0:
                offsets = np.sinh(np.linspace(-2.5, 2.5, 31)) * lines.half_width
                names = map(term.numbered, ("nu_0", "nu_minus", "nu_plus"))
                grids += [self.value(name) + offsets for name in names]
        return np.unique(np.clip(np.concatenate(grids), low, high))
