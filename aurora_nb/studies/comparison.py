"""Differences and ratios between single runs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.display import Shown, align
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.base.notices import Notice, do_not_report
from aurora_nb.base.prose import chance, percent
from aurora_nb.base.summaries import AMIDE_REMARK, KIND_NAMES, warning_lists
from aurora_nb.model.glossary import MOTIONS, PARAMETERS, Glossary
from aurora_nb.model.parameters import Parameter
from aurora_nb.studies.collection import Results, collected
from aurora_nb.studies.estimate import Estimate, from_draws
from aurora_nb.studies.instruments import field_remark, instrument_of, shared_factors
from aurora_nb.studies.quantities import all_names, estimate_of, held_remark, known_names, unit_cell
from aurora_nb.studies.runs import (
    about_lines,
    about_models,
    cautions,
    codes_line,
    has_amide_prior,
    line_shape_of,
)
from aurora_nb.studies.sharing import about_heights, as_heights
from aurora_nb.uncertainty.intervals import one_sided
from aurora_nb.uncertainty.posterior import Posterior

_PAIRS = 100_000


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """One quantity in one run, set against the reference run.

    Attributes
    ----------
    difference
        This run minus the reference, in the quantity's unit.
    ratio
        This run over the reference. None where the reference is a limit, or can be zero.
    probability_greater
        That the difference is positive. None if both are fixed, or both are limits.
    note
        Why the numbers need care: ``"fixed"`` or ``"at a bound"`` in either run, or
        ``"two limits"``, which cannot be compared, or ``"shared"`` in a series. Else empty.
    """

    difference: Estimate
    ratio: Estimate | None
    probability_greater: float | None
    note: str


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Comparison(Shown):
    """Runs set against the first of them. Printing it gives a table.

    Attributes
    ----------
    estimates
        By label, then by quantity: each run's own values.
    contrasts
        By label, then by quantity: every run but the reference, against the reference.
    probability, kind
        Of all the intervals.
    unconverged, unusable
        The labels of the runs that did not converge, and of all whose verdict is "unusable".
    warnings
        What a reader of the comparison should know. Each begins with a run's label.
    glossary, amide_prior
        The concentration of relaxivities; and whether any run has the prior of amide lines.
    field_remark
        Where the field's error cancels, if it enters any of the quantities.
    held
        The parameters that were fixed at one value in all the runs.
    """

    estimates: Mapping[str, Mapping[str, Estimate]]
    contrasts: Mapping[str, Mapping[str, Contrast]]
    probability: float
    kind: str
    unconverged: tuple[str, ...]
    unusable: tuple[str, ...] = ()
    warnings_on: Mapping[str, Sequence[Notice]]
    glossary: Glossary = field(default_factory=Glossary)
    amide_prior: bool = False
    field_remark: str = ""
    held: Mapping[str, float] = field(default_factory=dict)

    def shown(self, label: str) -> Mapping[str, Contrast]:
        """Return a run's contrasts for people: without the ``held`` values, if it has others."""
        every = self.contrasts[label]
        return {name: row for name, row in every.items() if name not in self.held} or every

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those on all the runs, each with its run's label."""
        return tuple(n.about(label) for label, own in self.warnings_on.items() for n in own)

    @property
    def reference(self) -> str:
        """The label of the first run."""
        return next(iter(self.estimates))

    @property
    def converged(self) -> bool:
        """Whether every run converged."""
        return not self.unconverged

    @property
    def usable(self) -> bool:
        """Whether no run has the verdict "unusable"."""
        return not self.unusable

    def summary(self) -> dict[str, Any]:
        """Return what ``aurora-nb compare --json`` prints."""
        return {
            "reference": self.reference,
            "runs": {
                label: {name: found.summary() for name, found in estimates.items()}
                for label, estimates in self.estimates.items()
            },
            "contrasts": {
                label: {
                    name: {
                        "unit": self.glossary[name].unit,
                        "difference": row.difference.summary(),
                        "ratio": row.ratio and row.ratio.summary(),
                        "probability_greater": row.probability_greater,
                        "note": row.note,
                    }
                    for name, row in contrasts.items()
                }
                for label, contrasts in self.contrasts.items()
            },
            "interval": {"probability": self.probability, "kind": self.kind},
            "amide_prior": self.amide_prior,
            "field_remark": self.field_remark,
            "converged": self.converged,
            "unusable": list(self.unusable),
            **warning_lists(self.warnings),
        }

    def _records(self) -> tuple[list[dict[str, Any]], int]:
        return [
            {"sample": label, "parameter": name, "unit": self.glossary[name].unit}
            | {
                f"{what}_{key}": getattr(found, key) if found and found.limit != "both" else None
                for what, found in (("difference", row.difference), ("ratio", row.ratio))
                for key in ("median", "lower", "upper")
            }
            | {"probability_greater": row.probability_greater, "note": row.note}
            | {"usable": row.difference.usable}
            for label, contrasts in self.contrasts.items()
            for name, row in contrasts.items()
        ], 2

    def _lines(self) -> list[str]:
        lines = []
        for label in self.contrasts:
            rows = [["parameter", "unit", "difference", "ratio", "P(difference > 0)", ""]]
            rows += [_cells(self.glossary[name], row) for name, row in self.shown(label).items()]
            lines += [f"{label} against {self.reference}", "", *align(rows), ""]
        lines.append(
            f"Medians, with {percent(self.probability)} {KIND_NAMES[self.kind]} intervals."
        )
        lines += held_remark(self.held, self.glossary)
        lines += filter(None, [AMIDE_REMARK if self.amide_prior else "", self.field_remark])
        if self.unusable:
            lines.append(f"{', '.join(self.unusable)}: {do_not_report(self)}")
        return lines + codes_line(self.warnings)


def compare(
    runs: Results,
    names: Iterable[str] | None = None,
    *,
    probability: float | None = None,
    kind: str | None = None,
) -> Comparison:
    """Set each run against the first: difference, ratio and the probability of the sign.

    The runs are taken to be independent, unless they are members of one series. The intervals
    hold the noise of each profile; :func:`groups` adds the spread between replicate samples.
    A ``field_error`` cancels between runs of one instrument. Runs that share τ_Q are compared
    in C^HN·τ_Q, and not in C^HN.

    Parameters
    ----------
    runs
        Two or more posteriors, as a list or as a mapping from label to posterior.
    names
        The quantities to compare; by default all, peak heights included.
    probability, kind
        Of the intervals; by default those of the first run.
    """
    by_label = dict(study := collected(runs))
    if len(by_label) < 2:
        raise SettingsError("a comparison needs two runs or more")
    reference, *others = by_label
    probability, kind = by_label[reference].settings.interval(probability, kind)
    found = [n for n in all_names(by_label) if study.wants_peaks or study.has(n)]
    found += [name for name in study.known if name not in found]  # held, but not alike
    wanted = found if names is None else known_names(names, study.glossary)
    shared = {label: _shared_by(by_label[label], by_label[reference]) for label in others}
    compared = {label: as_heights(wanted, shared[label]) for label in others}
    shown = [*dict.fromkeys([*wanted, *(name for own in compared.values() for name in own)])]
    estimates = {
        label: {n: estimate_of(run, n, probability, kind) for n in shown if run.has(n)}
        for label, run in by_label.items()
    }
    base = estimates[reference]
    contrasts = {
        label: {
            name: _contrast(found, base[name], by_label[label], by_label[reference])
            for name, found in estimates[label].items()
            if name in base and name in compared[label]
        }
        for label in others
    }
    if not any(contrasts.values()):
        needs = "peaks" if set(wanted) <= set(PARAMETERS) else "that quantity"
        raise ParameterError(f"cannot compare {', '.join(wanted)}: it needs {needs} in both runs")
    return Comparison(
        estimates=estimates,
        contrasts=contrasts,
        probability=probability,
        kind=kind,
        unconverged=tuple(label for label, run in by_label.items() if not run.converged),
        unusable=tuple(label for label, run in by_label.items() if not run.usable),
        warnings_on=_warnings(by_label, wanted),
        glossary=Glossary.joined((run.glossary for run in by_label.values()), wanted),
        amide_prior=any(map(has_amide_prior, by_label.values())),
        held=study.held,
        field_remark=field_remark(
            [instrument_of(run) for run in by_label.values()],
            any({*run.field_names} & {*wanted} for run in by_label.values()),
        ),
    )


def _shared_by(run: Posterior, other: Posterior) -> tuple[str, ...]:
    """Name what two runs have in common, as members of one series."""
    return run.series.shared if run.series and run.series == other.series else ()


def _contrast(found: Estimate, base: Estimate, run: Posterior, reference: Posterior) -> Contrast:
    this, that = _spread_over_pairs(run, found.name), _spread_over_pairs(reference, found.name)
    together = run.series is not None and run.series == reference.series
    if not together:  # Runs with one seed share their random numbers, though not their errors.
        random = np.random.default_rng(0)
        this, that = random.permutation(this), random.permutation(that)
    shared = together and np.array_equal(this, that) and not found.fixed
    if not shared:
        this = this * shared_factors(run, found.name, _PAIRS)
        that = that * shared_factors(reference, found.name, _PAIRS)
    rest = found.probability, found.kind, found, base
    difference = from_draws(found.name, this - that, found.optimum - base.optimum, *rest)
    if found.limit and base.limit and not shared:  # Their draws differ only by chance and bounds.
        unknown = replace(difference, limit="both")
        return Contrast(difference=unknown, ratio=None, probability_greater=None, note="two limits")
    ratio = None
    if that.min() > 0 and base.limit is None and found.limit != "both":
        optimum = found.optimum / base.optimum if base.optimum else np.nan
        ratio = from_draws(found.name, this / that, optimum, *rest)
        if found.limit and not shared:
            low, high = one_sided(np.sort(ratio.draws), found.probability)
            if found.limit == "lower":
                ratio = replace(ratio, limit="lower", lower=low, upper=float(ratio.draws.max()))
            else:
                ratio = replace(ratio, limit="upper", lower=found.lower / base.upper, upper=high)
    bounded = "at a bound" if found.limit or base.limit else ""
    return Contrast(
        difference=difference,
        ratio=ratio,
        probability_greater=None if difference.fixed else float(np.mean(this > that)),
        note="fixed" if found.fixed or base.fixed else "shared" if shared else bounded,
    )


def _spread_over_pairs(run: Posterior, name: str) -> np.ndarray:
    draws = run.nominal.draws(name).ravel()
    return draws[np.arange(_PAIRS) * draws.size // _PAIRS]


def _warnings(runs: Mapping[str, Posterior], names: list[str]) -> dict[str, list[Notice]]:
    base = next(iter(runs.values()))
    return {
        label: [*_about(run, names), *(_against(run, base, names) if index else ())]
        for index, (label, run) in enumerate(runs.items())
    }


def _about(run: Posterior, names: list[str]) -> Iterator[Notice]:
    if not run.converged:
        yield Notice("not-converged", "The run has not converged.", "Do not report its contrasts.")
    if not run.fit.has_peaks and set(names) & set(PARAMETERS) - {"r0"}:
        yield Notice("no-peaks", "The fit has no peaks, so they cannot be compared.")
    yield from cautions(run)


def _against(run: Posterior, base: Posterior, names: list[str]) -> Iterator[Notice]:
    yield from about_heights(filter(run.has, names), _shared_by(run, base))
    yield from about_models(one.fit.model_version for one in (run, base))
    if np.array_equal(run.fit.profile.r1, base.fit.profile.r1):
        yield Notice(
            "same-data",
            "The data are those of the reference, so the runs are not independent.",
            "The intervals and probabilities of their contrasts do not apply.",
        )
    yield from about_lines(line_shape_of(one.fit) for one in (run, base))
    if run.fit.settings.dynamics != base.fit.settings.dynamics:
        yield Notice(
            "dynamics-differ",
            f"The dynamics are {run.fit.settings.dynamics}, and {base.fit.settings.dynamics} in "
            "the reference, so R₀ and the components are not the same quantities.",
        )
    elif run.fit.has_distribution and "r0" in names:
        first, second = 1000 * run.fit.tau[0], 1000 * base.fit.tau[0]
        if not 0.9 < first / second < 1.1:
            yield Notice(
                "grids-differ",
                f"R0 includes motion faster than {first:.3g} ns, against {second:.3g} ns in the "
                "reference, so it is not the same quantity.",
                "Analyse both with one " + Use("tau_grid") + ".",
            )
    if set(names) & set(MOTIONS) and not np.allclose(_covered(run), _covered(base), rtol=0.1):
        options = Use("motion_edges") + " and " + Use("halle_range")
        yield Notice(
            "ranges-differ",
            "The shares of motion, β and ⟨τ⟩ cover other ranges than in the reference.",
            "Give both one lowest frequency, " + options + ".",
        )


def _covered(run: Posterior) -> list[float]:
    """Return the times and the frequency that the numbers on a run's motions refer to."""
    lowest = run.fit.profile.frequency_mhz[run.fit.used][0]
    return [*run.motions.halle_range, *run.settings.motion_edges, lowest]


def _cells(quantity: Parameter, row: Contrast) -> list[str]:
    greater = row.probability_greater
    return [
        quantity.name,
        unit_cell(quantity),
        "-" if row.difference.limit else row.difference.row_times(quantity.read.factor).brief,
        row.ratio.row.brief if row.ratio else "-",
        "-" if greater is None or not row.difference.usable else chance(greater),
        row.note,
    ]
