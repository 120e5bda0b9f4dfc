"""Shared values that one member's bound confines, and laws that the data do not determine.

A member cannot see that by itself. If the hottest sample's time runs into its bound, and the shared
strength rises as that time falls, then the strength's interval ends only because the time's does.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.terms.laws import Law, Laws
from aurora_nb.uncertainty.intervals import either, limit_from
from aurora_nb.uncertainty.posterior import Posterior


def shared_limits(part: SeriesFit, members: Iterable[Posterior]) -> dict[str, str]:
    """Return the limits that the shared dynamics and the laws' constants have from others."""
    model, found = part.first.model, defaultdict[str, set[str]](set)
    followers = [
        n for n in part.shared if n in (*model.dynamics.names, *model.names[model.place(Laws)])
    ]
    followers = [name for name in followers if all(name != law.scatter for law in part.laws)]
    draws, unknown = dict[str, Floats](), Counter[str]()
    for run in members if followers else ():
        draws = draws or {name: run.draws(name) for name in followers}
        for leader, side, is_natural in _leaders(run, part.laws):
            # A natural end confines only the parameter's own law, which would go on beyond it.
            own = [n for law in part.laws if law.parameter == leader for n in law.constants]
            for name in (name for name in followers if name in own or not is_natural):
                if limit := limit_from(run.draws(leader), side, draws[name]):
                    found[name].add(limit)
        for law in part.laws:
            lost = law.parameter in run.fit.limits or (
                law.scatters and run.limit_by_bound(law.scatter) in ("lower", "both")
            )
            unknown[law.parameter] += lost or law.parameter not in run.fit.model.free_names
    for law in part.laws:
        free = [name for name in law.constants if name in followers]
        if len(part.members) - unknown[law.parameter] < len(free):
            for name in Laws.quantities(law):
                found[name] = {"both"}
        if law.is_thermal and any(found[name] for name in free):
            found[Laws.quantities(law)[len(law.constants)]] = {"both"}
    return {name: limit for name, own in found.items() if (limit := either(own))}


def _leaders(run: Posterior, laws: Sequence[Law]) -> Iterator[tuple[str, str, bool]]:
    """Yield each parameter that reaches a bound, that side, and whether the bound is natural."""
    model = run.fit.model
    lawful = (name for law in laws for name in (law.parameter, *law.constants))
    for name in dict.fromkeys([*model.dynamics.names, *lawful]):
        if name in {*model.free_names} - {*run.fit.limits} and (limit := run.limit_by_bound(name)):
            for side, bound in zip(("upper", "lower"), model.ranges[name], strict=True):
                if limit in (side, "both") and not (bound == 0 and name in model.amplitudes):
                    yield name, side, bound in model.natural_ends.get(name, ())
