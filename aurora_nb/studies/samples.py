"""What a study takes from each run: its entries, and draws that go together across the runs."""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from aurora_nb._version import MODEL_VERSION
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice
from aurora_nb.model.glossary import MOTIONS, Glossary
from aurora_nb.studies.instruments import instrument_of, shared_factors
from aurora_nb.studies.runs import LineShape, cautions, has_amide_prior, line_shape_of
from aurora_nb.uncertainty.posterior import Posterior

DRAWS = 8000


@dataclass(frozen=True, eq=False)
class Value:
    """One quantity in one sample. ``row`` is as :meth:`Estimate.summary` gives it.

    The ``draws`` leave out the error of the field, whose factor on each is in ``field``.
    """

    draws: Floats
    row: Mapping[str, Any]
    field: Floats | float = 1.0

    @property
    def is_limit(self) -> bool:
        """Whether the data bound it on one side only."""
        return self.row["limit"] is not None


@dataclass(frozen=True, eq=False)
class Sample:
    """One run. ``family`` is common to the members of a series, whose errors go together."""

    name: str
    notes: Mapping[str, str]
    family: str
    shared: tuple[str, ...]
    usable: bool
    values: Mapping[str, Value]
    warnings: tuple[Notice, ...]
    conditions: tuple[Any, ...]  # what R0 and the dynamics depend on
    glossary: Glossary = field(default_factory=Glossary)
    amide_prior: bool = False
    instrument: str = ""
    line_shape: LineShape | None = None
    model_version: int = MODEL_VERSION

    @classmethod
    def of(cls, run: Posterior, names: Iterable[str], probability: float, place: int) -> "Sample":
        """Take these quantities from a run. One that only its bounds confine is left out."""
        fit, family = run.fit, run.series.key if run.series else f"run {place}"
        random = np.random.default_rng(zlib.crc32(family.encode()))
        thin, chosen, values = run.nominal.aligned(MOTIONS), random.random(DRAWS), {}
        for name in names:
            own = np.random.default_rng([place, 1])  # Anew, so that no name affects another.
            field = shared_factors(run, name, DRAWS)
            if run.has(name):
                draws, (lower, upper) = thin.draws(name).ravel(), run.interval(name, probability)
                row = {"estimate": run.optimum(name), "median": run.median(name)}
                row |= {"lower": lower, "upper": upper}
                limit, fixed = run.limit(name, probability), draws.min() == draws.max()
                draws = draws[(chosen * draws.size).astype(int)]
                if limit == "upper" or (limit == "lower" and name not in fit.model.long_tails):
                    bound = run.interval(name, probability, "hdi")[limit == "lower"]
                    draws = _beyond(bound, draws, own)
                if limit != "both":
                    values[name] = Value(draws, row | {"limit": limit, "fixed": bool(fixed)}, field)
            elif name == "c_hn_tau_q" and fit.peak_limit and fit.settings.peaks == "auto":
                top = fit.peak_limit * ndtri(0.5 + probability / 2) / ndtri(0.975)
                row = {"estimate": 0.0, "median": 0.0, "lower": 0.0, "upper": top}
                draws = own.standard_normal(DRAWS) * fit.peak_limit / ndtri(0.975)
                values[name] = Value(draws, row | {"limit": "upper", "fixed": False}, field)
        ends = np.log(fit.profile.frequency_mhz[fit.used][[0, -1]])
        name = fit.profile.name or "Profile"
        return cls(
            name,
            {"name": name, **run.metadata},
            family,
            run.series.shared if run.series else (),
            run.usable,
            values,
            tuple(n for n in cautions(run) if n.code != "weakly-determined"),
            (fit.settings.dynamics, run.settings.motion_edges, run.settings.halle_range, ends),
            run.glossary,
            has_amide_prior(run),
            instrument_of(run),
            line_shape_of(fit),
            fit.model_version,
        )

    def entry(self, column: str | None) -> str:
        """Return what it has in a column of the metadata."""
        return str(self.notes.get(column or "", "")).strip()


def _beyond(bound: float, draws: Floats, random: np.random.Generator) -> Floats:
    """Return draws of the Gaussian that a bound has cut down to ``draws``.

    Cut off at zero, many upper limits would average to a value that seems to be measured.
    """
    distance = np.abs(draws - bound)
    middle, far = np.quantile(distance, [0.5, 0.95])
    centres = np.linspace(0, 3, 61)  # in deviations from the bound
    middles, fars = (centres + ndtri(1 - ndtr(centres) * rest) for rest in (0.5, 0.05))
    best = np.argmin(np.abs(middles / fars - middle / max(far, 1e-300)))
    side = np.sign(np.mean(draws) - bound)
    return bound + side * far / fars[best] * (centres[best] + random.standard_normal(draws.size))
