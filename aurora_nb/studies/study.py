"""The result of comparing groups or fitting a trend."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from aurora_nb.base.display import Shown, align
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import chance, percent
from aurora_nb.base.rows import Row
from aurora_nb.base.summaries import AMIDE_REMARK, KIND_NAMES, warning_lists
from aurora_nb.studies.comparison import Contrast
from aurora_nb.studies.design import Design, EffectUnit
from aurora_nb.studies.estimate import Estimate
from aurora_nb.studies.instruments import field_remark
from aurora_nb.studies.quantities import held_remark
from aurora_nb.studies.runs import codes_line
from aurora_nb.studies.samples import Sample


@dataclass(frozen=True, kw_only=True)
class Effects:
    """What a study found for one quantity.

    Attributes
    ----------
    counts
        By group: how many samples entered.
    estimates
        By group, then by effect: ``mean``; ``intercept`` and ``slope``; ``ln_prefactor`` and
        ``activation_energy``; or ``ln_prefactor``, ``b`` and ``t0``. Empty if there are too few
        samples.
    contrasts
        By group: its mean, slope, activation energy or B against the reference's.
    t0_contrasts
        The same for T₀. VFT laws are compared only where both have a measured T₀.
    scatter
        The standard deviation between the samples of a group, less their own errors.
    """

    counts: Mapping[str, int]
    estimates: Mapping[str, Mapping[str, Estimate]]
    contrasts: Mapping[str, Contrast]
    t0_contrasts: Mapping[str, Contrast] = field(default_factory=dict)
    scatter: Estimate | None


class StudyRow(NamedTuple):
    """A mean, a trend, a contrast or the scatter of one quantity; or the correlation of two."""

    names: tuple[str, ...]
    groups: tuple[str, ...]  # for a contrast, its group and the reference
    what: str
    unit: EffectUnit
    estimate: Estimate
    positive: float | None = None  # the probability that it is, where its sign is in question
    samples: int | None = None  # of its group, if it is of one

    @property
    def parameter(self) -> str:
        """The quantities, in one cell."""
        return ", ".join(self.names)

    @property
    def shown(self) -> Row:
        """Its numbers, for a table that has the unit that people read."""
        return self.estimate.row_times(self.unit.factor)

    def group(self, minus: str = "-") -> str:
        """Return the groups in one cell, such as "b - a" or "b / a"."""
        return (" / " if self.what == "ratio" else f" {minus} ").join(self.groups)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Study(Shown):
    """The result of :func:`groups`. Printing it gives a table.

    Attributes
    ----------
    quantities
        The :class:`Effects` on each, by name.
    correlation
        Of the ``pair`` across samples, if it was asked for and can be told.
    probability, kind
        Of all the intervals.
    warnings
        What was left out, and what cannot be concluded.
    own_warnings
        Those of them that are about the comparison, and that the samples did not bring.
    held
        The parameters that were fixed at one value in all the samples.
    """

    quantities: Mapping[str, Effects]
    pair: tuple[str, ...]
    correlation: Estimate | None
    probability: float
    warnings: tuple[Notice, ...]
    own_warnings: tuple[Notice, ...]
    design: Design
    samples: Sequence[Sample]
    kind: str = "equal-tailed"
    held: Mapping[str, float] = field(default_factory=dict)

    @property
    def reference(self) -> str:
        """The group that the others are set against."""
        return self.design.groups[0]

    @property
    def amide_prior(self) -> bool:
        """Whether any sample's peaks have the prior of amide lines."""
        return any(sample.amide_prior for sample in self.samples)

    @property
    def field_remark(self) -> str:
        """Where the field's error cancels, if it enters any of the quantities."""
        values = (s.values[n] for s in self.samples for n in self.quantities if n in s.values)
        matters = any(np.any(value.field != 1) for value in values)
        return field_remark((sample.instrument for sample in self.samples), matters)

    def rows(self) -> Iterator[StudyRow]:
        """Yield all that was found, in the order of its tables."""
        for name, found in self.quantities.items():
            yield from self._rows_of(name, found)
        if one := self.correlation:
            yield StudyRow(self.pair, (), "correlation", EffectUnit(), one, _positive(one))

    def _rows_of(self, name: str, found: Effects) -> Iterator[StudyRow]:
        names, last, unit_of = (name,), self.design.compared, self.design.unit_of
        for group, estimates in found.estimates.items():
            for effect, one in estimates.items():
                signed = effect == last != "mean" and one.limit != "both"
                positive = _positive(one) if signed else None
                unit, count = unit_of(effect, name), found.counts[group]
                yield StudyRow(names, (group,), effect, unit, one, positive, count)
        for effect, contrasts in ((last, found.contrasts), ("t0", found.t0_contrasts)):
            what = f"{effect}_difference" if found.t0_contrasts else "difference"
            for group, row in contrasts.items():
                pair, unit = (group, self.reference), unit_of(effect, name)
                yield StudyRow(names, pair, what, unit, row.difference, row.probability_greater)
                if row.ratio:
                    yield StudyRow(names, pair, "ratio", EffectUnit(), row.ratio)
        if found.scatter:
            yield StudyRow(names, (), "scatter", unit_of("scatter", name), found.scatter)

    def summary(self) -> dict[str, Any]:
        """Return what ``aurora-nb groups --json`` prints."""
        return {
            "by": self.design.by,
            "against": self.design.against,
            "trend": self.design.against and self.design.trend,
            "reference": self.reference,
            "units": {name: self.design.glossary[name].unit for name in self.quantities},
            "quantities": {name: _record(found) for name, found in self.quantities.items()},
            "correlation": self.correlation
            and {"pair": list(self.pair), **_ends(self.correlation)},
            "interval": {"probability": self.probability, "kind": self.kind},
            "amide_prior": self.amide_prior,
            "field_remark": self.field_remark,
            **warning_lists(self.warnings),
        }

    def _records(self) -> tuple[list[dict[str, Any]], int]:
        return [
            {"parameter": r.parameter, "group": r.group(), "estimate": r.what, "unit": r.unit.own}
            | _ends(r.estimate)
            | {"probability_positive": r.positive}
            for r in self.rows()
        ], 3

    def _lines(self) -> list[str]:
        rows = [["parameter", "group", "n", "", "unit", "median and interval", "P(> 0)"]]
        for row in self.rows():
            labels = row.parameter, row.group(), str(row.samples or ""), row.what, row.unit.read
            positive = "" if row.positive is None else chance(row.positive)
            rows.append([*labels, row.shown.brief, positive])
        if len(rows) == 1:
            why = "" if self.quantities or self.pair else " Name the quantities to study."
            return ["Nothing can be concluded." + why, *codes_line(self.warnings)]
        return [
            *align(rows),
            "",
            f"The {percent(self.probability)} {KIND_NAMES[self.kind]} intervals hold each sample's "
            "own uncertainty, and the scatter between samples.",
            *held_remark(self.held, self.design.glossary),
            *filter(None, [AMIDE_REMARK if self.amide_prior else "", self.field_remark]),
            *codes_line(self.warnings),
        ]


def _positive(found: Estimate) -> float:
    return float((found.draws > 0).mean())


def _ends(found: Estimate) -> dict[str, Any]:
    return {key: getattr(found, key) for key in ("median", "lower", "upper", "limit")}


def _record(found: Effects) -> dict[str, Any]:
    return {
        "groups": {
            group: {"count": count}
            | {effect: _ends(one) for effect, one in found.estimates.get(group, {}).items()}
            for group, count in found.counts.items()
        },
        "contrasts": _contrasts(found.contrasts),
        "t0_contrasts": _contrasts(found.t0_contrasts),
        "scatter": found.scatter and _ends(found.scatter),
    }


def _contrasts(contrasts: Mapping[str, Contrast]) -> dict[str, Any]:
    return {
        group: {
            "difference": _ends(row.difference),
            "ratio": row.ratio and _ends(row.ratio),
            "probability_greater": row.probability_greater,
            "note": row.note,
        }
        for group, row in contrasts.items()
    }
