"""The result of comparing groups or fitting a trend."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aurora_nb.base.display import Shown, align
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import chance, percent
from aurora_nb.base.summaries import AMIDE_REMARK, KIND_NAMES, warning_lists
from aurora_nb.studies.comparison import Contrast
from aurora_nb.studies.design import Design
from aurora_nb.studies.estimate import Estimate
from aurora_nb.studies.instruments import field_remark
from aurora_nb.studies.samples import Sample


@dataclass(frozen=True, kw_only=True)
class Effects:
    """What a study found for one quantity.

    Attributes
    ----------
    counts
        By group: how many samples entered.
    estimates
        By group, then by effect: ``mean``; ``intercept`` and ``slope``; or ``ln_prefactor`` and
        ``activation_energy``. Empty if there are too few samples.
    contrasts
        By group: its mean, slope or activation energy against the reference's.
    scatter
        The standard deviation between the samples of a group, less their own errors.
    """

    counts: Mapping[str, int]
    estimates: Mapping[str, Mapping[str, Estimate]]
    contrasts: Mapping[str, Contrast]
    scatter: Estimate | None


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
    """

    quantities: Mapping[str, Effects]
    pair: tuple[str, ...]
    correlation: Estimate | None
    probability: float
    warnings: tuple[Notice, ...]
    design: Design
    samples: Sequence[Sample]
    kind: str = "equal-tailed"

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

    def rows(self) -> Iterator[tuple[str, str, str, str, Estimate, float | None]]:
        """Yield quantity, group, what, unit, estimate and the probability that it is positive."""
        last = self.design.effects[-1]
        for name, found in self.quantities.items():
            for group, estimates in found.estimates.items():
                for effect, one in estimates.items():
                    signed = effect == last != "mean"
                    above = float((one.draws > 0).mean()) if signed else None
                    yield name, group, effect, self.design.unit_of(effect, name), one, above
            for group, row in found.contrasts.items():
                unit, above = self.design.unit_of(last, name), row.probability_greater
                yield name, f"{group} - {self.reference}", "difference", unit, row.difference, above
                if row.ratio:
                    yield name, f"{group} / {self.reference}", "ratio", "", row.ratio, None
            if found.scatter:
                yield name, "", "scatter", self.design.unit_of("scatter", name), found.scatter, None
        if one := self.correlation:  # type: ignore[assignment]
            yield ", ".join(self.pair), "", "correlation", "", one, float((one.draws > 0).mean())

    def summary(self) -> dict[str, Any]:
        """Return what ``aurora-nb groups --json`` prints."""
        return {
            "by": self.design.by,
            "against": self.design.against,
            "reference": self.reference,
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
            {"parameter": name, "group": group, "estimate": what, "unit": unit}
            | _ends(found)
            | {"probability_positive": above}
            for name, group, what, unit, found, above in self.rows()
        ], 3

    def _lines(self) -> list[str]:
        rows = [["parameter", "group", "n", "", "unit", "median and interval", "P(> 0)"]]
        for name, group, what, unit, found, above in self.rows():
            counts = self.quantities[name].counts if name in self.quantities else {}
            cells = group, str(counts.get(group, "")), what, unit, found.row.brief
            rows.append([name, *cells, "" if above is None else chance(above)])
        lines = [
            *align(rows),
            "",
            f"The {percent(self.probability)} {KIND_NAMES[self.kind]} intervals hold each sample's "
            "own uncertainty, and the scatter between samples.",
        ]
        lines += filter(None, [AMIDE_REMARK * self.amide_prior, self.field_remark])
        lines = lines if len(rows) > 1 else ["Nothing can be concluded."]
        if self.warnings:
            lines.append(f"Warnings: {', '.join(dict.fromkeys(n.code for n in self.warnings))}.")
        return lines


def _ends(found: Estimate) -> dict[str, Any]:
    return {key: getattr(found, key) for key in ("median", "lower", "upper", "limit")}


def _record(found: Effects) -> dict[str, Any]:
    return {
        "groups": {
            group: {"count": count}
            | {effect: _ends(one) for effect, one in found.estimates.get(group, {}).items()}
            for group, count in found.counts.items()
        },
        "contrasts": {
            group: {
                "difference": _ends(row.difference),
                "ratio": row.ratio and _ends(row.ratio),
                "probability_greater": row.probability_greater,
                "note": row.note,
            }
            for group, row in found.contrasts.items()
        },
        "scatter": found.scatter and _ends(found.scatter),
    }
