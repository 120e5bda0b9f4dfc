"""Impose laws on a joint minimum: start and bound their constants, and test whether they fit."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, stdtr

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed, percent
from aurora_nb.estimator.joint import Joint, descend_together
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.bounds import Range
from aurora_nb.model.laws import ARRHENIUS, VFT
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.laws import Law, Laws
from aurora_nb.model.terms.own import WIDE

#: The chance that a law which holds is called into doubt.
LAW_ALARM = 0.01
#: The scatter's range. It starts at this share of the typical error of a sample's value, or of
#: ``ROUGH`` if that is less; a lower start would hide a scatter as large as the errors.
LEAST_SCATTER, ROUGH, MOST_SCATTER = 0.05, 0.2, 3.0
#: Samples that scatter by more than this do not follow a law in any useful sense.
LAWLESS = 0.5
_MOST_ENERGY, _MOST_B = 500.0, 60_000.0  # kJ/mol and K, of either sign
_ABOVE_T0 = 10.0  # K: the coldest sample is at least this much warmer
_REACH = 1e4  # the factor by which a constant may differ from what the samples suggest
_TRIED, _FOLLOWED = 4000, (3, 16)  # sets of constants; followed for a named law, and for a formula
_DECADES, _FURTHEST = 13, 80  # of a constant that has no bounds, and of a descent in its logarithm


class Measured(NamedTuple):
    """What the samples say by themselves of a law's subject."""

    law: Law
    logs: Floats  # ln of each value
    errors: Floats  # of those
    given: Mapping[str, Floats]  # the law's columns, and the parameters that it uses

    def predicted(self, constants: Mapping[str, Floats | float]) -> Floats:
        """Return ln(law) for each sample, along the last axis."""
        with np.errstate(all="ignore"):
            return np.log(self.law.value({**self.given, **constants})) + 0 * self.logs

    def slopes(self, constants: Mapping[str, float], free: Sequence[str]) -> Floats:
        """Return those of :meth:`predicted`, as (sample, free constant)."""
        return self.law.log_slopes({**self.given, **constants}, free)


def _measured(law: Law, joint: Joint, terms: Sequence[Laws]) -> Measured:
    """Samples at one value of a law with scatter give one mean."""
    alike = defaultdict(list)
    for k, (own, errors, term) in enumerate(zip(joint.members, joint.errors, terms, strict=True)):
        if law.parameter in own.model.free_names:
            values, variance = {**own.model.values(own.coordinates), **term.numbers}, 0.0
            for name in (n for n in (*law.uses, law.parameter) if n in errors):
                error = errors[name] * own.model.rows[name].slope_at(values[name])
                values[name] = values[name] or error / 3  # Zero has no logarithm.
                variance += (error / values[name]) ** 2
            place = tuple(values[name] for name in law.columns if law.scatters) or k
            row = [
                np.log(abs(values[law.parameter])),
                *(values[n] for n in (*law.uses, *law.columns)),
            ]
            alike[place].append((row, 1 / np.clip(variance, 1e-12, 100)))
    rows, weights = zip(*(zip(*own, strict=True) for own in alike.values()), strict=True)
    logs, *given = np.transpose([np.average(r, 0, w) for r, w in zip(rows, weights, strict=True)])
    spread = np.array([sum(own) for own in weights]) ** -0.5
    return Measured(law, logs, spread, dict(zip((*law.uses, *law.columns), given, strict=True)))


def _usual_ranges(seen: Measured) -> dict[str, Range]:
    """Return the ranges of a named law's constants."""
    if not (law := seen.law).kind:
        return {}
    (at,) = seen.given.values()
    most = {ARRHENIUS: _MOST_ENERGY, VFT: _MOST_B}.get(law.kind) or 2 * np.log(_REACH) / (
        np.ptp(at) or 1
    )
    ranges = [(-most, most), (np.exp(seen.logs.min()) / _REACH, np.exp(seen.logs.max()) * _REACH)]
    ranges = [(0.0, at.min() - _ABOVE_T0)] * (law.kind == VFT) + ranges
    return {
        n: (float(low), float(high)) for n, (low, high) in zip(law.constants, ranges, strict=True)
    }


def _trials(ends: Range | None, seen: Measured, random: np.random.Generator) -> Floats:
    """Return values from all over a constant's range.

    Without one, they are of any size and sign; and often near 1, or near the size of a column.
    """
    if ends is not None:
        (low, high), even = ends, random.random(_TRIED)
        return low * (high / low) ** even if 0 < WIDE * low < high else low + (high - low) * even
    sizes = [1.0, *(np.abs(own).max() or 1.0 for own in seen.given.values())]
    usual = random.choice(sizes, _TRIED) * 10 ** random.uniform(-1, 1.3, _TRIED)
    any_size = 10 ** random.uniform(-_DECADES, _DECADES, _TRIED)
    return random.choice([1, 1, -1], _TRIED) * np.where(
        random.random(_TRIED) < 0.7, usual, any_size
    )


def _constants(seen: Measured, ranges: Mapping[str, Range]) -> dict[str, float]:
    """Return the constants that suit the samples' values best, whatever a few stray ones say."""
    from scipy.optimize import least_squares  # It takes 0.2 s to import.

    names, random = seen.law.constants, np.random.default_rng(0)
    lower, upper = np.reshape([ranges.get(name, (-np.inf, np.inf)) for name in names], (-1, 2)).T
    if not (free := lower < upper).any():
        return dict(zip(names, lower.tolist(), strict=True))

    def misses(rows: Floats) -> Floats:
        constants = {name: rows[..., [p]] for p, name in enumerate(names)}
        found = (seen.logs - seen.predicted(constants)) / np.hypot(seen.errors, ROUGH)
        return np.nan_to_num(found, nan=1e6, posinf=1e6, neginf=-1e6)

    def descended(start: Floats) -> tuple[float, Floats]:
        """Each constant moves by factors, until it is far smaller than its start and can turn."""
        unit = 1e-6 * np.abs(start[free]) + 1e-300

        def row(place: Floats) -> Floats:
            start[free] = unit * np.sinh(place.clip(-_FURTHEST, _FURTHEST))
            return start

        at, *box = (np.arcsinh(own[free] / unit) for own in (start, lower, upper))
        found = least_squares(lambda x: misses(row(x)), at, bounds=box, loss="soft_l1", ftol=1e-4)
        return found.cost, np.clip(row(found.x), lower, upper)

    tried = np.column_stack([_trials(ranges.get(name), seen, random) for name in names])
    # The shape counts before the level, which one constant can usually mend.
    found = misses(tried)
    level = np.median(found, axis=1, keepdims=True)
    rank = (
        np.abs(found - level).mean(axis=1)
        + np.log1p(np.abs(level[:, 0]))
        + (found == 1e6).any(axis=1) * 1e6
    )
    starts = tried[np.argsort(rank, kind="stable")[: _FOLLOWED[not seen.law.kind]]]
    best = min(map(descended, starts), key=lambda minimum: minimum[0])[1]
    return dict(zip(names, best.tolist(), strict=True))


def _automatic_range(seen: Measured, constants: Mapping[str, float], name: str) -> Range:
    """Bound a formula's constant far from its value; above zero, if the law needs that."""
    value = constants[name]
    if value > 0 and np.isnan(seen.predicted({**constants, name: -value})).all():
        return value / _REACH, value * _REACH
    # So large a change would alter the law by a factor of e.
    size = abs(value) + 1 / (np.abs(seen.slopes(constants, [name])).max() or 1.0)
    return value - _REACH**0.5 * size, value + _REACH**0.5 * size


def _check_positive(seen: Measured, constants: Mapping[str, float]) -> None:
    if not np.isfinite(seen.predicted(constants)).all():
        raise SettingsError(
            f"no constants were found at which {seen.law.title} is above 0 for every sample; "
            "check the formula, or give them " + Use("bounds")
        )


def _scatter(seen: Measured, misses: Floats, slopes: Floats, ends: Range) -> float:
    """Return the median scatter about a law whose constants are unknown too."""
    grid, log_mass = np.geomspace(*ends, 60), []
    for scatter in grid:
        weights = 1 / np.hypot(seen.errors, scatter)
        basis, sizes = _spanned(slopes, weights)
        left = weights * misses - basis @ (basis.T @ (weights * misses))
        log_mass.append(np.log(weights).sum() - np.log(sizes).sum() - left @ left / 2)
    mass = np.exp(np.array(log_mass) - max(log_mass)).cumsum()
    return float(np.interp(mass[-1] / 2, mass - np.diff(mass, prepend=0) / 2, grid))


def _spanned(columns: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return orthonormal columns that span the weighted ones, and their singular values."""
    unit = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    basis, sizes, _ = np.linalg.svd(unit * weights[:, None], full_matrices=False)
    kept = sizes > 1e-7 * sizes.max(initial=0)
    return basis[:, kept], sizes[kept]


def _bend(seen: Measured, predicted: Floats, slopes: Floats, scatter: float) -> float:
    """Return the p-value of the least power of ln(law) that its constants cannot follow.

    This is Ramsey's test. For an Arrhenius law it asks whether the plot is curved.
    """
    weights = 1 / np.hypot(seen.errors, scatter)
    basis, _ = _spanned(slopes, weights)
    left = weights * (seen.logs - predicted)
    left -= basis @ (basis.T @ left)
    for power in range(basis.shape[1] + 1):
        bend = weights * (predicted - predicted.mean()) ** power
        rest = bend - basis @ (basis.T @ bend)
        if (dof := left.size - basis.shape[1] - 1) > 0 and rest @ rest > 1e-8 * (bend @ bend):
            gain = (rest @ left) ** 2 / (rest @ rest)
            return float(2 * stdtr(dof, -np.sqrt(gain * dof / max(left @ left - gain, 1e-300))))
    return 1.0


def within_model(terms: Sequence[Laws], model: Model) -> tuple[list[Laws], list[Notice]]:
    """Return the laws less any of peaks that the fit does not have, and a note on those."""
    laws = terms[0].laws if terms else ()
    kept = tuple(law for law in laws if {law.parameter, *law.uses} <= {*model.names})
    lost = [law.title for law in laws if law not in kept]
    notes = (
        [Notice("law-undetermined", f"Without peaks, {listed(lost)} could not be fitted.")]
        if lost
        else []
    )
    return [replace(term, laws=kept) for term in terms if kept], notes


def miss_of_laws(loose: Joint) -> float:
    """Return what the samples' scatter about their laws adds to the deviance."""
    terms = [term for own in loose.members for term in own.model.each(Laws)]
    first, total = loose.members[0], 0.0
    for law in (law for term in terms[:1] for law in term.laws if law.scatters):
        seen, values = _measured(law, loose, terms), first.model.values(first.coordinates)
        misses = seen.logs - seen.predicted({name: values[name] for name in law.constants})
        squares = np.sum((misses**2 + ROUGH**2) / (seen.errors**2 + ROUGH**2))
        total += (misses.size - len(law.constants)) * float(np.log(1 + squares / misses.size))
    return total


def imposed(lawless: Joint, terms: Sequence[Laws], chosen: Mapping[str, Range]) -> Joint:
    """Return the minimum with the exact laws, in which the others hardly hold their samples yet.

    ``chosen`` has the user's ranges.
    """
    used = [name for law in terms[0].laws for name in (law.parameter, *law.uses)]
    lawless = descend_together(lawless.members, lawless.shared, lawless.noise, True, watched=used)
    ranges, constants = dict[str, Range](), dict[str, float]()
    for law in terms[0].laws:
        seen = _measured(law, lawless, terms)
        usual = _usual_ranges(seen)
        known = usual | {name: chosen[name] for name in law.constants if name in chosen}
        if law.kind and not known[value := law.constants[-1]][0]:  # It is fitted by its logarithm.
            known[value] = min(usual[value][0], known[value][1] / _REACH), known[value][1]
        constants |= _constants(seen, known | {n: (x, x) for n, x in constants.items()})
        _check_positive(seen, constants)
        for name in (name for name in law.constants if name not in ranges):
            ranges[name] = known.get(name) or _automatic_range(seen, constants, name)
        if law.scatters:
            ranges[law.scatter] = (MOST_SCATTER, MOST_SCATTER)
            constants[law.scatter] = MOST_SCATTER
    wide = tuple(name for name, (low, high) in ranges.items() if 0 < WIDE * low < high)
    terms = [replace(term, logarithmic=wide) for term in terms]
    terms = [replace(term, ranges={name: ranges[name] for name in term.names}) for term in terms]
    starts = [_with(own, term, constants) for own, term in zip(lawless.members, terms, strict=True)]
    shared = starts[0].model.shared(lawless.shared)
    found = descend_together(starts, shared, lawless.noise, explore=True)
    # Without the laws, their constants may have been misjudged by decades.
    first = found.members[0]
    values = first.model.values(first.coordinates)
    automatic = {name for law in terms[0].laws if not law.kind for name in law.constants} - {
        *chosen
    }
    centred = {n: (values[n] / _REACH, values[n] * _REACH) for n in automatic & {*wide}}
    starts = [replace(own, model=own.model.bounded(centred)) for own in found.members]
    return descend_together(starts, shared, lawless.noise) if centred else found


def _with(own: Solution, term: Laws, constants: Mapping[str, float]) -> Solution:
    """Put laws before a member's dynamics. What scatters about one must start above zero."""
    first = own.model.terms.index(own.model.each(Dynamics)[0])
    model = Model((*own.model.terms[:first], term, *own.model.terms[first:]))
    values = {**own.model.values(own.coordinates), **constants, **term.numbers}
    for law in (law for law in term.laws if law.scatters and law.parameter in model.free_names):
        values[law.parameter] = values[law.parameter] or law.value(values)
    at = model.coordinates(values)
    return replace(own, model=model, psi=at[:-1], r0=at[-1])


def with_scatter(loose: Joint, chosen: Mapping[str, Range]) -> tuple[list[Solution], list[Notice]]:
    """Estimate the scatter about each law from the minimum that :func:`imposed` gave, and test it.

    Return starts that have each scatter and its range, and the warnings.
    """
    terms = [own.model.each(Laws)[0] for own in loose.members]
    first = loose.members[0]
    values, ranges, warnings = first.model.values(first.coordinates), {}, list[Notice]()
    for law in (law for law in terms[0].laws if law.scatters):
        seen = _measured(law, loose, terms)
        least = LEAST_SCATTER * min(float(np.median(seen.errors)), ROUGH)
        low, high = chosen.get(law.scatter, (least, MOST_SCATTER))
        ranges[law.scatter] = ends = (low or min(least, high / 2)), high
        constants = {name: values[name] for name in law.constants}
        slopes = seen.slopes(constants, [n for n in constants if n in first.model.free_names])
        predicted = seen.predicted(constants)
        values[law.scatter] = scatter = _scatter(seen, seen.logs - predicted, slopes, ends)
        warnings += _about_law(law, _bend(seen, predicted, slopes, scatter), scatter, seen)
    starts, place = [], first.model.place(Laws)
    for own in loose.members:
        psi, model = own.psi.copy(), own.model.bounded(ranges)
        psi[place] = first.model.coordinates(values)[place]
        starts.append(replace(own, model=model, psi=psi))
    return starts, warnings


def _steepens(seen: Measured, scatter: float) -> bool:
    """Say whether an Arrhenius plot steepens on cooling. No VFT law bends the other way."""
    (kelvin,) = seen.given.values()
    x, weights = kelvin.mean() / kelvin - 1, 1 / np.hypot(seen.errors, scatter)
    bend, slope, _ = np.polyfit(x, seen.logs, 2, w=weights)
    return bool(bend * slope > 0)


def _about_law(law: Law, p_value: float, scatter: float, seen: Measured) -> Iterator[Notice]:
    hold = "Each sample's own value holds, but the law's constants describe only an average."
    title, by = law.title[0].upper() + law.title[1:], percent(float(f"{scatter:.2g}"))
    if p_value < LAW_ALARM and law.kind == ARRHENIUS and _steepens(seen, scatter):
        column = next(iter(law.columns.values()))
        yield Notice(
            "law-misfit",
            f"{title} does not fit: its plot bends (p = {p_value:.1g}), so a VFT law fits better.",
            hold,
            "Use " + Use("laws", {law.parameter: f"{VFT}:{column}"}) + ".",
        )
    elif p_value < LAW_ALARM:
        bend = f"the samples bend away from it (p = {p_value:.1g})"
        yield Notice("law-misfit", f"{title} does not fit: {bend}.", hold)
    elif scatter > max(LAWLESS, float(np.median(seen.errors))):
        miss = f"the samples scatter about it by a factor of {np.exp(scatter):.2g}"
        yield Notice("law-misfit", f"{title} does not fit: {miss}.", hold)
    elif scatter > 3 * np.median(seen.errors):
        yield Notice(
            "law-scatter",
            f"The samples scatter about {law.title} by some {by}, which is more than their errors.",
            "The intervals allow for that.",
        )


def about_exact(lawless: Joint, loose: Joint, chosen: Mapping[str, Range]) -> Iterator[Notice]:
    """Report exact laws without which the profiles are fitted significantly better."""
    model = loose.members[0].model
    exact = [law for law in model.each(Laws)[0].laws if not law.scatters]
    tied = sum(law.parameter in own.model.free_names for law in exact for own in loose.members)
    constants = {name for law in exact for name in law.constants} & {*model.free_names}
    if tied <= len(constants):
        return
    gain = descend_together(lawless.members, lawless.shared, loose.noise).gain_over(loose)
    if chdtrc(tied - len(constants), max(gain, 0)) < LAW_ALARM:
        scatters = {law.scatter: (0, MOST_SCATTER) for law in exact if law.scatter not in chosen}
        how = "use " + Use("bounds", scatters) if scatters else "do not fix its scatter at 0"
        yield Notice(
            "law-misfit",
            "The profiles are fitted significantly better without "
            f"{listed(law.title for law in exact)} (χ² {gain:.0f} lower).",
            "It was taken as exact, so its constants describe only an average.",
            "To let the samples scatter about it, " + how + ".",
        )
