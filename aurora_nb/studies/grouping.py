"""Differences between groups of samples, trends, and correlations across samples."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aurora_nb.base import checks
from aurora_nb.base.advice import Run, Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.base.metadata import entries_in, spellings
from aurora_nb.base.notices import Notice, gathered
from aurora_nb.base.prose import listed
from aurora_nb.base.summaries import KIND_NAMES
from aurora_nb.model.glossary import MOTIONS, PARAMETERS, Glossary
from aurora_nb.model.laws import ARRHENIUS, VFT, exponent_sign
from aurora_nb.model.parameters import COMPARED
from aurora_nb.studies.bends import about_bends
from aurora_nb.studies.collection import Results, collected
from aurora_nb.studies.comparison import Contrast
from aurora_nb.studies.design import EFFECTS, Design
from aurora_nb.studies.effects import FEW, draw_correlation, draw_effects
from aurora_nb.studies.estimate import Estimate, from_draws
from aurora_nb.studies.quantities import known_names, listed_names, of_both_sites
from aurora_nb.studies.runs import about_lines, about_models
from aurora_nb.studies.samples import Sample
from aurora_nb.studies.sharing import HEIGHT, about_heights, as_heights
from aurora_nb.studies.study import Effects, Study
from aurora_nb.studies.vft import draw_vft, with_limits
from aurora_nb.uncertainty.intervals import interval_of

#: If the scatter's interval goes below this share of its median, only the prior keeps it from 0.
LEAST_SCATTER = 0.3

#: A probability, and a kind.
Interval = tuple[float, str]


def groups(
    results: Results,
    names: Iterable[str] | None = None,
    *,
    by: str | None = None,
    against: str | None = None,
    trend: str = "linear",
    temperature_unit: str | None = None,
    reference: str | None = None,
    correlate: Sequence[str] | None = None,
    probability: float = 0.95,
    kind: str = "equal-tailed",
) -> Study:
    """Compare groups of samples, fit a trend, or correlate two quantities across samples.

    Every interval holds both the samples' own uncertainty and the scatter between them. Each
    run counts as another sample, so do not mix in repeats of one.

    Parameters
    ----------
    results
        A series, a folder of archives, or a list of either or of posteriors.
    names
        The quantities; by default those of C^HN, τ_Q, their product and R0 that are not shared. If
        the samples that are compared share τ_Q, then C^HN·τ_Q is given in place of C^HN.
    by
        The metadata column that names each sample's group.
    against
        A column of numbers, for a trend. With ``by``, each group has its own.
    trend
        ``"linear"``; ``"arrhenius"``, for value = prefactor · exp(activation energy / RT); or
        ``"vft"``, for prefactor · exp(B / (T − T₀)). For ``self_diffusion`` the exponent is
        negative, so that its energy and its B are positive too.
    temperature_unit
        ``"C"`` or ``"K"``, where neither the column's name nor its entries say.
    reference
        The group that the others are set against; by default the first in order.
    correlate
        Two quantities. Their correlation is that within the groups, or about the trend.
    probability, kind
        Of the intervals: ``kind`` is ``"equal-tailed"`` or ``"hdi"``.
    """
    probability = checks.probability(probability)
    checks.choice("the kind of interval", kind, list(KIND_NAMES))
    checks.choice("the trend", trend, list(EFFECTS))
    checks.choice("the temperature's unit", temperature_unit or "C", ("C", "K"))
    runs = collected(results)
    fit = runs.first.fit
    usual = fit.model.dynamics.free_names if fit.settings.is_of_agents else COMPARED
    wanted, pair = listed_names(names or usual), listed_names(correlate) if correlate else []
    if correlate and len(pair) != 2:
        raise SettingsError("a correlation needs two different quantities")
    asked = [*known_names([*wanted, *pair], runs.glossary), *of_both_sites([HEIGHT])]
    samples = [Sample.of(run, asked, probability, place) for place, run in enumerate(runs.values())]
    layout = by, against, reference, trend, temperature_unit
    study = study_of(samples, names and wanted, pair, probability, *layout, kind, usual)
    held = {name: value for name, value in runs.held.items() if name in study.design.glossary}
    held |= dict.fromkeys(runs.known, math.nan)
    return replace(study, warnings=(*runs.doubts, *study.warnings), held=held)


def study_of(
    samples: Sequence[Sample],
    names: Iterable[str] | None,
    pair: Sequence[str],
    probability: float,
    by: str | None = None,
    against: str | None = None,
    reference: str | None = None,
    trend: str = "linear",
    temperature_unit: str | None = None,
    kind: str = "equal-tailed",
    usual: Sequence[str] = COMPARED,
) -> Study:
    """Do the work of :func:`groups`, on samples that have been read."""
    columns = [column for column in (by, against) if column is not None]
    for column in columns:
        entries_in(column, [sample.notes for sample in samples])  # It refuses an empty column.
    kept = [s for s in samples if s.usable and all(map(s.entry, columns))]
    if not kept:
        raise SettingsError("no usable run has an entry in every column that was named")
    of_samples = [*gathered({sample.name: sample.warnings for sample in kept})]
    notices = [
        *_left_out([s for s in samples if not s.usable], "the verdict is unusable"),
        *_left_out([s for s in samples if s.usable and s not in kept], "an entry is missing"),
        *of_samples,
    ]
    if by is not None:
        kept = _spelt_alike(kept, by, notices)
    design = Design.of(kept, by, against, reference, trend, temperature_unit)
    across, within = _shared_across(kept, design), _shared_across(kept, None)
    for name, shared in [*((n, across) for n in names or ()), *((n, within) for n in pair)]:
        if reason := _why_not(name, kept, shared):
            raise ParameterError(f"cannot study {name}: {reason}")
    asked = [*(names or (name for name in usual if not _why_not(name, kept, within)))]
    in_contrast = across if by or against else set()  # A mean alone compares nothing.
    notices += [*about_heights(asked, in_contrast), *about_heights(pair, within)]
    chosen, given, pair = as_heights(asked, in_contrast), pair, as_heights(pair, within)
    if len(pair) < len(given):
        raise ParameterError(f"cannot correlate {' and '.join(given)}: in this series they are one")
    design = replace(design, glossary=Glossary.joined((own.glossary for own in kept), chosen))
    interval = probability, kind
    quantities = {name: _effects(name, design, kept, interval, notices) for name in chosen}
    if design.trend == VFT:
        notices += _about_t0(design, quantities)
    if common := [name for name in chosen if name in within]:
        quantities |= {name: replace(quantities[name], scatter=None) for name in common}
        notices.append(_one_value_each(design.glossary[name].symbol for name in common))
    correlation = _correlation(pair, design, kept, interval, notices) if pair else None
    warnings = *dict.fromkeys(notices), *_unlike([*chosen, *pair], kept)
    return Study(
        quantities=quantities,
        pair=tuple(pair),
        correlation=correlation,
        probability=probability,
        kind=kind,
        warnings=warnings,
        own_warnings=tuple(notice for notice in warnings if notice not in of_samples),
        design=design,
        samples=kept,
    )


def _spelt_alike(samples: Sequence[Sample], by: str, notices: list[Notice]) -> list[Sample]:
    """Make one group of "Control" and "control", and say so: "AA" and "Aa" may be meant as two."""
    spelling = spellings(sample.entry(by) for sample in samples)
    if merged := [f"{other!r} as {first!r}" for other, first in spelling.items() if other != first]:
        finding = f"Capitals and spaces do not tell groups apart, so this counts {listed(merged)}."
        advice = "If they are different groups, give them different names."
        notices.append(Notice("groups-merged", finding, advice))
    return [replace(s, notes={**s.notes, by: spelling[s.entry(by)]}) for s in samples]


def _shared_across(samples: Sequence[Sample], design: Design | None) -> set[str]:
    """Name what is common to samples that the design sets against each other.

    Without a design, or if it has no groups or trend, any two samples count as such.
    """
    cells, shared = defaultdict[str, set[Any]](set), dict[str, tuple[str, ...]]()
    for sample in samples:
        grouped = design and design.by and not design.against
        cells[sample.family].add(design.group_of(sample) if design and grouped else id(sample))
        shared[sample.family] = sample.shared
    return {name for family, own in cells.items() if len(own) > 1 for name in shared[family]}


def _one_value_each(shared: Iterable[str]) -> Notice:
    symbols = listed(shared)
    return Notice(
        "one-value-per-group",
        f"The series fitted one value of {symbols} to each group, so that interval holds no "
        "scatter between samples, and can show a difference that is only such scatter.",
        f"To allow for it, take {symbols} out of " + Use("share") + ".",
    )


def _why_not(name: str, samples: Sequence[Sample], shared: Collection[str]) -> str:
    having = [sample for sample in samples if name in sample.values]
    if name in shared:
        return "the series shares it among the samples compared; share less, or analyse a batch"
    if any(sample.values[name].row["fixed"] for sample in having):
        return "it was held fixed"
    return "" if having else "no run has measured it"


def _left_out(
    samples: Sequence[Sample], why: str, of: str = "", of_peaks: bool = False
) -> Iterator[Notice]:
    if samples:
        bias = "; if that is because their peaks are weak, the rest are biased" if of_peaks else ""
        names = listed([sample.name for sample in samples])
        yield Notice("samples-left-out", f"Left out{of}, since {why}: {names}{bias}.")


def _usable(
    names: Sequence[str], samples: Sequence[Sample], limits: bool, notices: list[Notice]
) -> list[Sample]:
    """Return the samples that have these quantities, and name the others."""
    kept = [
        sample
        for sample in samples
        if all(n in sample.values and (limits or not sample.values[n].is_limit) for n in names)
    ]
    glossary = Glossary.joined(sample.glossary for sample in samples)
    symbols = " and ".join(glossary[name].symbol for name in names)
    why = "it was not measured" if limits else "it was not measured or is only a limit"
    of_peaks = any(sample.line_shape for sample in samples)
    notices += _left_out([s for s in samples if s not in kept], why, f" of {symbols}", of_peaks)
    return kept


def _estimate(name: str, draws: Floats, interval: Interval) -> Estimate:
    return from_draws(name, draws, float(np.median(draws)), *interval)


def _factor(name: str, draws: Floats, interval: Interval) -> Estimate:
    """Take the density in the logarithm, so that a ratio and its inverse tell the same."""
    found, order = _estimate(name, draws, interval), np.sort(draws)
    if found.kind != "hdi":
        return found
    ends = interval_of(np.log(np.maximum(order, 1e-9 * found.median)), *interval)
    return replace(found, lower=math.exp(ends[0]), upper=math.exp(ends[1]))


def _effects(
    name: str, design: Design, samples: Sequence[Sample], interval: Interval, notices: list[Notice]
) -> Effects:
    logarithmic = design.kelvin is not None
    having = _usable([name], samples, not logarithmic, notices)
    if logarithmic and any(sample.values[name].draws.min() <= 0 for sample in having):
        raise ParameterError(f"{name} is not above zero, so it has no Arrhenius or VFT trend")
    labels, kept, matrix = design.matrix(having, name)
    counts = {g: sum(design.group_of(sample) == g for sample in having) for g in design.groups}
    of = f" of {design.glossary[name].symbol}" if len(having) < len(samples) else ""
    notices += _about_counts(design, counts, labels, len(kept) - matrix.shape[1], of)
    if len(kept) <= matrix.shape[1]:
        return Effects(counts=counts, estimates={}, contrasts={}, scatter=None)
    draws = np.array([sample.values[name].draws for sample in kept])
    families = [sample.family for sample in kept]
    with_field = np.array([s.values[name].draws * s.values[name].field for s in kept])
    scale = np.log if logarithmic else np.asarray
    shifts = scale(with_field) - scale(draws)
    draws, members = scale(draws), design.members(kept, labels)
    if design.trend == VFT:
        kelvin = design.temperatures(kept)
        effects, scatter = draw_vft(kelvin, members, exponent_sign(name), draws, families, shifts)
    else:
        effects, scatter = draw_effects(matrix, draws, families, shifts)
    if design.trend == ARRHENIUS:
        notices += about_bends(name, design, kept, draws)
    estimates, rows = {}, {}
    for group, own in zip(labels, np.split(effects, len(labels)), strict=True):
        found = [_estimate(name, effect, interval) for effect in own]
        estimates[group] = dict(zip(design.effects, found, strict=True))
        rows[group] = [s.values[name].row for s in kept if design.group_of(s) == group]
    if design.trend == VFT:
        for group, mask in zip(labels, members, strict=True):
            estimates[group] = with_limits(estimates[group], kelvin[mask].min())
        return _of_vft(design, counts, estimates, _scatter(name, scatter, interval))
    limited = {group for group in labels if all(row["limit"] for row in rows[group])}
    reference, last, contrasts = design.groups[0], design.compared, {}
    for group in labels[1:] if reference in labels else ():
        if not {group, reference} <= limited:
            note = "at a bound" if {group, reference} & limited else ""
            pair = estimates[group][last], estimates[reference][last]
            contrasts[group] = _contrast(*pair, note, last == "mean")
    loose = []
    for group in labels:
        if last == "mean":
            mean = _within(estimates[group]["mean"], rows[group], group in limited)
            estimates[group]["mean"] = mean
            loose += [group] if mean.limit and group not in limited else []
        elif group in limited:
            del estimates[group]
    notices += _about_limits(design.glossary[name].symbol, loose, sorted(limited))
    spread = None if limited == {*labels} else _scatter(name, scatter, interval)
    return Effects(counts=counts, estimates=estimates, contrasts=contrasts, scatter=spread)


def _of_vft(
    design: Design,
    counts: Mapping[str, int],
    estimates: Mapping[str, Mapping[str, Estimate]],
    scatter: Estimate,
) -> Effects:
    """Compare the groups whose T₀ is measured. Any other difference would depend on its range."""
    measured = {group: own for group, own in estimates.items() if not own["t0"].limit}
    base = measured.pop(design.groups[0], None)
    b, t0 = (
        {g: _contrast(own[e], base[e], "", False) for g, own in measured.items()} if base else {}
        for e in ("b", "t0")
    )
    return Effects(
        counts=counts, estimates=estimates, contrasts=b, t0_contrasts=t0, scatter=scatter
    )


def _about_t0(design: Design, quantities: Mapping[str, Effects]) -> Iterator[Notice]:
    """Explain each VFT law whose T₀ is a limit, or not determined."""
    reasons = {
        "upper": ("is only an upper limit", "the data show no steepening on cooling"),
        "lower": ("is only a lower limit", "it comes up to the coldest temperature"),
        "both": ("is not determined", "the data allow any from zero to the coldest temperature"),
        "few": ("is not determined", "there are too few temperatures"),
    }
    for name, found in quantities.items():
        for group in design.groups:
            limit = found.estimates[group]["t0"].limit if group in found.estimates else "few"
            if limit is None:
                continue
            where, (what, why) = f" in {group}" if design.by else "", reasons[limit]
            yield Notice(
                "t0-not-measured",
                f"T₀ of {design.glossary[name].symbol}{where} {what}: {why}.",
                "Check the coldest samples: another process may set in there."
                if limit == "lower"
                else "Measure at more temperatures, or use " + Use("trend", ARRHENIUS) + ".",
            )


def _about_limits(symbol: str, loose: Sequence[str], limited: Sequence[str]) -> Iterator[Notice]:
    """Explain the means that cannot be told from zero, and those whose samples are all limits."""
    if loose:
        yield Notice(
            "mean-is-limit",
            f"The mean {symbol} of {listed(loose)} is only an upper limit: for so few samples, "
            "their errors and scatter are too large to tell it from zero.",
            "The limit may lie well above every sample. More samples would narrow it.",
        )
    if limited:
        yield Notice(
            "only-limits",
            f"Every sample of {listed(limited)} gives only a limit on {symbol}.",
            "So the mean is a limit too; limits have no trend, and two of them cannot be compared.",
        )


def _scatter(name: str, draws: Floats, interval: Interval) -> Estimate:
    found, top = _factor(name, draws, interval), float(np.quantile(draws, interval[0]))
    unseen = found.lower < LEAST_SCATTER * found.median
    return replace(found, lower=0.0, upper=top, limit="upper") if unseen else found


def _within(mean: Estimate, rows: Sequence[Mapping[str, Any]], limited: bool) -> Estimate:
    """Make a mean a limit if its samples all are, or if it cannot be told from zero."""
    if limited and all(row["limit"] == "lower" for row in rows):
        top, low = max(row["upper"] for row in rows), np.quantile(mean.draws, 1 - mean.probability)
        return replace(
            mean, median=min(mean.median, top), lower=float(low), upper=top, limit="lower"
        )
    floor = min(row["lower"] for row in rows) if limited else 0.0
    if limited or mean.lower < 0 <= min(row["lower"] for row in rows):
        top = float(np.quantile(mean.draws[mean.draws > floor], mean.probability))
        return replace(mean, median=max(mean.median, floor), lower=floor, upper=top, limit="upper")
    return mean


def _contrast(found: Estimate, base: Estimate, note: str, means: bool) -> Contrast:
    ratio, interval = None, (found.probability, found.kind)
    if means and not note and min(found.lower, base.lower) > 0:
        # A rare draw of the reference below zero stands for a ratio beyond all others.
        quotient = found.draws / np.maximum(base.draws, 1e-9 * base.median)
        ratio = _factor(found.name, quotient, interval)
    return Contrast(
        difference=_estimate(found.name, found.draws - base.draws, interval),
        ratio=ratio,
        probability_greater=float(np.mean(found.draws > base.draws)),
        note=note,
    )


def _about_counts(
    design: Design, counts: Mapping[str, int], fitted: Sequence[str], dof: int, of: str
) -> Iterator[Notice]:
    """``of`` names the quantity, if it has fewer samples than the others."""
    if missing := [group for group in design.groups if group not in fitted]:
        count = "three" if design.trend == VFT else "two"
        needs = f"{count} values of {design.against}" if design.against else "a sample"
        message = f"There is no estimate{of} for {listed(missing)}: it needs {needs}."
        yield Notice("too-few-samples", message)
    if fitted and dof < 1:
        yield Notice(
            "too-few-samples",
            f"Without replicates the scatter{of} between samples is unknown, so nothing can be "
            f"concluded about groups or trends{of}.",
            "To compare single samples, use " + Run("compare") + ".",
        )
    elif fitted and dof < FEW:
        yield Notice(
            "few-samples",
            "So few samples hardly show their scatter, and the intervals are wide.",
            "One that includes zero is no evidence that there is no effect.",
        )
    if dof > 0 and (alone := [g for g in fitted if counts[g] == len(design.effects)]):
        yield Notice(
            "few-samples",
            f"There are no replicates{of} in {listed(alone)}, so the others' scatter stands in.",
        )


def _correlation(
    pair: Sequence[str],
    design: Design,
    samples: Sequence[Sample],
    interval: Interval,
    notices: list[Notice],
) -> Estimate | None:
    having = _usable(pair, samples, False, notices)
    labels, kept, matrix = design.matrix(having, pair[0])
    if len(kept) < matrix.shape[1] + FEW:
        needed = max(matrix.shape[1], 1) + FEW
        notices.append(Notice("too-few-samples", f"This correlation needs {needed} samples."))
        return None
    # The ridge of constant C^HN·τ_Q is straight in the logarithms.
    both = [np.array([sample.values[name].draws for sample in kept]) for name in pair]
    x, y = (np.log(draws) if draws.min() > 0 else draws for draws in both)
    if design.trend == VFT:
        x, y = (
            _less_vft(pair[0], design, labels, kept, x),
            _less_vft(pair[1], design, labels, kept, y),
        )
    found = draw_correlation(matrix, x, y, [sample.family for sample in kept])
    return _estimate("correlation", found, interval)


def _less_vft(
    name: str, design: Design, groups: Sequence[str], samples: Sequence[Sample], draws: Floats
) -> Floats:
    """Take off each group's law. What a parabola left of it would pass for a correlation."""
    members, families = design.members(samples, groups), [sample.family for sample in samples]
    effects, _ = draw_vft(
        design.temperatures(samples), members, exponent_sign(name), draws, families
    )
    positions, left = design.positions(samples), draws.copy()
    for mask, own in zip(members, np.split(effects, len(groups)), strict=True):
        left[mask] -= np.median(design.curves(positions[mask], name, own), axis=1)[:, None]
    return left


def _unlike(names: Iterable[str], samples: Sequence[Sample]) -> Iterator[Notice]:
    yield from about_models(sample.model_version for sample in samples)
    if {*names} - {"r0", *MOTIONS}:
        yield from about_lines(sample.line_shape for sample in samples)
    *options, ends = samples[0].conditions
    differ = [
        sample.name
        for sample in samples
        if list(sample.conditions[:-1]) != options
        or np.abs(sample.conditions[-1] - ends).max() > 0.1
    ]
    if differ and (affected := [PARAMETERS[n].symbol for n in names if n in ("r0", *MOTIONS)]):
        yield Notice(
            "ranges-differ",
            f"{listed(differ)} and {samples[0].name} differ in their range of frequencies or in "
            f"the options for the dynamics, and that alone changes {', '.join(affected)}.",
        )
