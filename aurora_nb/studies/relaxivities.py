"""The relaxivity r1(ν): the slope of R1 against concentration, at each frequency."""

import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base import checks
from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.columns import in_order, merged_labels
from aurora_nb.base.display import Shown, align
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import do_not_report
from aurora_nb.base.prose import percent, span
from aurora_nb.base.rows import Row
from aurora_nb.model.curves import vector
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.studies.collection import Collection, Results, collected
from aurora_nb.studies.conditions import (
    Column,
    concentration_column,
    group_of,
    law_column,
    temperature_column,
)
from aurora_nb.studies.curves import Quoted
from aurora_nb.studies.effects import draw_effects
from aurora_nb.uncertainty.bands import Band
from aurora_nb.uncertainty.motions import is_within_reach
from aurora_nb.uncertainty.posterior import Posterior

DRAWS = 4000
_FREQUENCIES = 60
#: Where the solvent's rate comes from.
GIVEN, OFFSET, FITTED = "given", "r0", "fitted"


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Relaxivity(Shown):
    """The result of :func:`relaxivity`. Printing it gives a table.

    Attributes
    ----------
    r1, solvent
        At each ``frequency_mhz``, the ``lower`` end, the ``median`` and the ``upper`` end of the
        relaxivity, in ``unit``, and of the solvent's rate, in s⁻¹.
    solvent_from
        ``"given"``, ``"r0"`` or ``"fitted"``.
    column
        Its ``heading``, and the concentrations of the samples that entered, as ``values``.
    probability
        Of the bands, which are pointwise and equal-tailed.
    converged, usable
        Whether every run behind it converged, and has a verdict other than "unusable".
    """

    frequency_mhz: Floats
    r1: Band
    solvent: Band
    solvent_from: str
    column: Column
    probability: float
    converged: bool
    usable: bool

    @property
    def unit(self) -> str:
        """That of ``r1``, in plain text."""
        if per := self.column.per:
            return PARAMETERS["r0"].per(per).unit
        return f"s^-1 per {self.column.unit or f'unit of {self.column.heading}'}"

    @property
    def pretty_unit(self) -> str:
        """That unit, for pages and documents."""
        if per := self.column.per:
            return PARAMETERS["r0"].per(per).pretty_unit
        return self.unit.replace("s^-1", "s⁻¹", 1)

    def row(self, band: Band, index: int) -> Row:
        """Return what a table shows of ``r1`` or ``solvent`` at one frequency."""
        lower, median, upper = (float(ends[index]) for ends in band)
        return Row(median, median, lower, upper, None, lower == upper, self.usable)

    @property
    def about_solvent(self) -> str:
        """The solvent's rate and where it comes from, in a few words."""
        how = {GIVEN: "as given", OFFSET: "the fit's R₀", FITTED: "fitted"}[self.solvent_from]
        row = self.row(self.solvent, 0)
        rate = f"{row.text('median')} {row.ends}".strip()
        if self.solvent_from == FITTED:
            rate = "medians " + span(self.solvent.median, style="#.3g")
        return f"{how}, {rate} s⁻¹" if self.usable else how

    def records(self) -> list[dict[str, Any]]:
        """Return a row for each frequency, unrounded. An unusable result has no values."""
        ends = {"": "median", "_lower": "lower", "_upper": "upper"}
        return [
            {"frequency_mhz": float(nu)}
            | {
                name + ending: self.row(band, index).value(end)
                for name, band in (("r1", self.r1), ("solvent", self.solvent))
                for ending, end in ends.items()
            }
            | {"r1_unit": self.unit, "solvent_from": self.solvent_from}
            | {"probability": self.probability}
            for index, nu in enumerate(self.frequency_mhz)
        ]

    def _records(self) -> tuple[list[dict[str, Any]], int]:
        return self.records(), 1

    def _lines(self) -> list[str]:
        if alarm := do_not_report(self):
            return [alarm]
        rows = [["MHz", f"r1 ({self.unit})", "solvent (s^-1)"]]
        for index, nu in enumerate(self.frequency_mhz):
            rows.append([f"{nu:.4g}", *(self.row(b, index).brief for b in (self.r1, self.solvent))])
        return [
            *align(rows),
            "",
            f"The {percent(self.probability)} equal-tailed intervals hold each sample's own "
            "uncertainty, and the scatter between samples.",
        ]


def relaxivity(
    series: Results,
    against: str | None = None,
    *,
    solvent: float | None = None,
    frequency_mhz: ArrayLike | None = None,
    probability: float | None = None,
) -> Relaxivity:
    """Return r1(ν) of R1 = solvent + r1·c, with a band that holds the scatter between samples.

    Parameters
    ----------
    series
        A series, or one of its ``groups``; or a batch's folder, or runs in a list or by label.
    against
        The column of concentrations. By default it is that with the name or the unit of one, or
        else that of a law.
    solvent
        The solvent's rate, in s⁻¹. By default it is R0, if that is shared or known. Otherwise it
        is fitted at each frequency.
    frequency_mhz
        By default, closely spaced over the range that the profiles have in common.
    probability
        Of the bands; by default that of the first run.
    """
    found = by_group(collected(series), against, solvent, None, frequency_mhz, probability)
    if len(found) > 1:
        raise SettingsError(
            f"each group has its own relaxivity; pass one, as series.groups[{next(iter(found))!r}]"
        )
    return next(iter(found.values()))


def by_group(
    study: Collection,
    against: str | None = None,
    solvent: float | None = None,
    by: str | None = None,
    frequency_mhz: ArrayLike | None = None,
    probability: float | None = None,
) -> dict[str, Relaxivity]:
    """Return the relaxivity of each group: those of the column ``by``, or else of the series."""
    probability = study.first.settings.interval(probability, None)[0]
    solvent = None if solvent is None else checks.number("the solvent's rate", solvent)
    found = {}
    for group, (column, source) in layout(study, against, solvent, by).items():
        nu = _frequencies(study, column, frequency_mhz)
        r1, rates = _regressed(study, column, nu, source, solvent or 0.0)
        found[group] = Relaxivity(
            frequency_mhz=nu,
            r1=Band.of(r1, probability),
            solvent=Band.of(rates, probability),
            solvent_from=source,
            column=column,
            probability=probability,
            converged=all(study[label].converged for label in column.values),
            usable=all(study[label].usable for label in column.values),
        )
    return found


def layout(
    study: Collection,
    against: str | None = None,
    solvent: float | None = None,
    by: str | None = None,
) -> dict[str, tuple[Column, str]]:
    """Return the concentrations that enter in each group, and where its solvent's rate is from."""
    column, found = _concentrations(study, against), {}
    temperatures = temperature_column(study)
    groups = (
        merged_labels([*study.entries(by).values()]) if by else [*map(group_of, study.values())]
    )
    for group in in_order(groups):
        own = {k: c for (k, c), g in zip(column.values.items(), groups, strict=True) if g == group}
        runs = [study[label] for label in own]
        source = GIVEN if solvent is not None else OFFSET if _has_solvent(runs) else FITTED
        if source != FITTED:  # A blank then says nothing of the slope.
            own = {label: c for label, c in own.items() if c}
        where = f" in the group {group}" if group else ""
        if temperatures and len({temperatures.values[label] for label in own}) > 1:
            raise SettingsError(
                f"the samples{where} differ in {temperatures.heading!r}, so they have no one "
                "relaxivity; give each temperature a group of its own"
            )
        # The scatter can be told only from one sample more than the line needs.
        if source == FITTED and (len(own) < 3 or len({*own.values()}) < 2):
            raise SettingsError(
                f"to fit the solvent's rate, there must be three samples{where}, at two "
                "concentrations or more; give that rate with " + Use("solvent")
            )
        if len(own) < 2:
            raise SettingsError(f"a relaxivity needs two samples{where} that are not blanks")
        _common_range(runs)
        found[group] = replace(column, values=own), source
    return found


def _concentrations(study: Collection, against: str | None) -> Column:
    for label, run in study.items():
        if run.fit.profile.per:
            raise SettingsError(f"{label} is a relaxivity already, in {run.glossary['r0'].unit}")
    if len({run.fit.profile.nucleus for run in study.values()}) > 1:
        raise SettingsError("the profiles are of different nuclei, so they have no one relaxivity")
    column = Column.of(study, against) if against else concentration_column(study)
    if (column := column or law_column(study)) is None:
        raise SettingsError(
            "no column seems to hold concentrations; name it with " + Use("against")
        )
    if min(column.values.values()) < 0:
        raise SettingsError(f"{column.heading!r} holds a negative number, so no concentrations")
    return column


def _has_solvent(runs: list[Posterior]) -> bool:
    """Say whether R0 cannot hold any of the solute's rate, since it is the same in all."""
    shared = (run.series is not None and "r0" in run.series.shared for run in runs)
    return all(shared) or len({end for run in runs for end in run.fit.model.ranges["r0"]}) == 1


def _common_range(runs: list[Posterior]) -> tuple[float, float]:
    lows, highs = zip(
        *(r.fit.profile.frequency_mhz[r.fit.used][[0, -1]] for r in runs), strict=True
    )
    if max(lows) >= min(highs):
        raise SettingsError("the profiles have no range of frequencies in common")
    return max(lows), min(highs)


def _frequencies(study: Collection, column: Column, given: ArrayLike | None) -> Floats:
    runs = [study[label] for label in column.values]
    low, high = _common_range(runs)
    if given is None:
        decades = 10.0 ** np.arange(np.ceil(np.log10(low)), np.log10(high))
        grid = Quoted(runs[-1]).grid(low, high, _FREQUENCIES)
        return np.union1d(decades, grid[~np.isclose(grid[:, None], decades).any(axis=1)])
    nu = vector(np.ravel(given))
    if not (nu.size and all(is_within_reach(run.fit, one) for run in runs for one in nu)):
        raise SettingsError(f"the profiles have only {low:g} to {high:g} MHz in common")
    return nu


def _regressed(
    study: Collection, column: Column, nu: Floats, source: str, given: float
) -> tuple[Floats, Floats]:
    """Return draws of r1 and of the solvent's rate, as (draw, frequency)."""
    each = (_draws(study[label], place, nu) for place, label in enumerate(column.values))
    families, curves, offsets = zip(*each, strict=True)
    known = np.array(offsets) if source == OFFSET else np.full((1, DRAWS), given)
    design = np.vander([*column.values.values()], 2)[:, : 2 if source == FITTED else 1]
    r1, solvent = np.empty((DRAWS, nu.size)), np.tile(np.median(known, axis=0), (nu.size, 1)).T
    for index in range(nu.size):
        rates = np.array([own[:, index] for own in curves])
        # In units of each sample's rate, so that the scatter between them is relative.
        level = np.median(rates, axis=1, keepdims=True)
        effects, _ = draw_effects(design / level, (rates - known) / level, families)
        r1[:, index] = effects[0]
        if source == FITTED:
            solvent[:, index] = effects[1]
    return r1, solvent


def _draws(run: Posterior, place: int, nu: Floats) -> tuple[str, Floats, Floats]:
    """Return a run's family, and draws of its curve and its R0. Those of a family go together."""
    family = run.series.key if run.series else f"run {place}"
    drawn = run.motions
    rows = np.random.default_rng(zlib.crc32(family.encode())).permutation(len(drawn.coordinates))
    rows = np.resize(rows, DRAWS)
    offsets = drawn.coordinates[rows, run.fit.model.index("r0")]
    return family, drawn.components(nu).total[rows], offsets
