"""Can the data tell the terms of a sum apart, and the parameters of one term?"""

from collections.abc import Callable

import numpy as np
from scipy.special import fdtrc

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed
from aurora_nb.estimator.problem import Points, build, jacobian_of
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.bounds import Range
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.dynamics import SUPPORT, Dynamics, Undetermined
from aurora_nb.model.terms.offset import Offset
from aurora_nb.model.terms.term import places_of, rates_of
from aurora_nb.model.terms.trials import trial_rows, unit_curves

_PLACES = 32  # at which a term's slopes are compared
_DEPENDENT = 1e-6  # A singular value under this is the error of the numerical slopes.


def is_better(more: Solution, fewer: Solution) -> bool:
    """Say whether an F-test calls for the parameters that one fit has beyond another's."""
    added = max(more.model.count - fewer.model.count, 1)
    ratio = max(fewer.rss - more.rss, 0) / added / more.variance
    return bool(fdtrc(added, max(more.dof, 1), ratio) < SUPPORT)


def undetermined(
    best: Solution, rivals: Floats, least: Callable[[Model], Solution]
) -> Undetermined:
    """Find the terms of the dynamics that are not needed, or can change places with another.

    ``rivals`` are their coordinates at other minima, and ``least`` fits any other form.
    """
    form, points, without = best.model.dynamics, best.points, {}
    for k, term in enumerate(form.terms):
        if any(low < high for low, high in term.ranges.values()):
            less = [own.covering(points.nu, points.rates, {}) for own in [term.simpler()] if own]
            fewer = least(Model.of(*form.terms[:k], *less, *form.terms[k + 1 :]))
            if not is_better(best, fewer):
                without[k] = fewer
    if not (terms := [form.terms[k] for k in without or _changing_places(best, rivals)]):
        return Undetermined()
    limits = {name: limit for term in terms for name, limit in _limits(term).items()}
    simpler = min(without.values(), key=lambda fewer: fewer.rss).model.form if without else None
    lack = f"the values of {listed(dict.fromkeys(term.form for term in terms))} are not determined"
    if "upper" in limits.values():
        lack += ", but for an upper limit on the amplitude of a known shape"
    advice: str
    if simpler is None:
        finding = f"Terms of {form.form} can change places and fit as well"
        advice = "If you know which is the slower, say so with " + Use("bounds") + "."
    elif simpler:
        rest = "f alone" if simpler == "distribution" else simpler
        finding = f"The data cannot tell {form.form} from {rest}"
        advice = (
            "Use " + Use("dynamics", simpler) + ", or fix what you know with " + Use("fixed") + "."
        )
    else:
        finding, advice = f"The data cannot tell {form.form} from R₀ alone", "Try another form."
    return Undetermined(limits, (Notice("term-indistinct", f"{finding}, so {lack}.", advice),))


def _limits(term: Dynamics) -> dict[str, str]:
    """Return the limit of each quantity of a term that the data cannot tell from the others."""
    free = [name for name, (low, high) in term.ranges.items() if low < high]
    # The data do limit the amplitude of a shape that is fixed.
    limits = dict.fromkeys(free, "both" if {*free} & {*term.shapes} else "upper")
    derived = term.derived({name: np.nan if name in free else 1.0 for name in term.names})
    limits |= {name: "both" for name, value in derived.items() if np.isnan(value)}
    return {term.numbered(name): limit for name, limit in limits.items()}


def _changing_places(best: Solution, rivals: Floats) -> tuple[int, ...]:
    """Number the terms whose curve, at some rival, is more like another's than like its own."""
    parts, points = best.model.dynamics.terms, best.points
    rows, places = np.vstack([best.dynamics, rivals]), places_of(parts)
    curves = {
        k: rates_of([part], points.nu, rows[:, places[k]]) / points.rates
        for k, part in enumerate(parts)
        if part.ranges
    }
    found = set()
    for k, own in curves.items():
        apart = [np.linalg.norm(own - other[0], axis=1) for other in curves.values()]
        nearest = {[*curves][j] for j in np.argmin(apart, axis=0)}
        found |= nearest | {k} if nearest != {k} else set()
    return tuple(sorted(found))


def _check_effects(points: Points, term: Dynamics, rows: Floats) -> None:
    """Refuse a free parameter that changes nothing, wherever the others are."""
    (amplitude,) = term.amplitudes
    curves = unit_curves([term], amplitude, points.nu, rows)
    for p, name in enumerate(term.names):
        if name != amplitude and np.ptp(rows[:, p]) > 0:
            moved = rows.copy()
            moved[:, p] = np.roll(rows[:, p], 1)
            if np.array_equal(
                unit_curves([term], amplitude, points.nu, moved), curves, equal_nan=True
            ):
                raise SettingsError(
                    f"{name} has no effect on the term {term.form}; fix or remove it"
                )


def check_parameters(points: Points, term: Dynamics, r0: Range) -> None:
    """Refuse a term in which some parameters can make up for each other exactly, R0 included."""
    model = Model((term, Offset({"r0": r0})))
    problem, rows = build(points, model), trial_rows([term])
    _check_effects(points, term, rows)
    names, least = np.array(model.free_names), []
    for row in rows[:_PLACES]:
        middle = (model.lower + model.upper) / 2
        at = np.where(np.isin([*model.ranges], model.amplitudes), middle, np.append(row, 0))
        slopes = jacobian_of(problem, points.nu.size, at)[0][model.free]
        norms = np.linalg.norm(slopes, axis=1)
        if (moves := norms > 0).sum() > 1 and np.isfinite(norms).all():
            unit = slopes[moves] / norms[moves, None]
            directions, sizes, _ = np.linalg.svd(unit, full_matrices=False)
            least.append((sizes[-1], names[moves][np.abs(directions[:, -1]) > 1e-3].tolist()))
    if least and (clearest := max(least))[0] < _DEPENDENT:
        raise SettingsError(
            f"no data can tell {listed(clearest[1])} apart, since a change in one is undone by the "
            f"others. The term is multiplied by its amplitude {term.form}, and r0 is added; remove "
            "what repeats these, or hold one with " + Use("fixed")
        )
