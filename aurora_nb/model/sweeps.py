"""The sweeps of a profile: those that are labelled, and those that its frequencies give away.

Only the frequencies and their order are looked at, so that no sweep is made of the noise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from aurora_nb.base.arrays import Floats, Ints
from aurora_nb.model.profile import Profile
from aurora_nb.model.spacing import LEAST_POINTS, even_runs
from aurora_nb.model.terms.scales import MOST_SWEEPS

#: How a sweep is known.
LABEL, ORDER, SPACING, NON_POLARISED = "label", "order", "spacing", "non-polarised"

#: A field that turns back by less than this, in ln ν, was only set again.
_SAME_FIELD = 0.002
#: With a smaller share of the points in long runs, the order is mixed and shows no sweeps.
_IN_RUNS = 0.75
#: Of the frequencies: the even runs must hold this share, and so must a list chosen by hand.
_LEAST_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Sweeps:
    """Which sweep each point is of.

    Attributes
    ----------
    index
        The sweep of each point, counted from 0.
    names, origins
        Of each sweep: its name; and how it is known, which is ``"label"``, ``"order"``,
        ``"spacing"`` or ``"non-polarised"``.
    """

    index: Ints
    names: tuple[int | str, ...]
    origins: tuple[str, ...]

    @classmethod
    def labelled(cls, profile: Profile) -> "Sweeps":
        """Return the sweeps as the profile gives them."""
        names = profile.sweep_names or (1,)
        return cls(profile.sweep_index, names, (LABEL,) * len(names))

    @classmethod
    def found(cls, profile: Profile) -> "Sweeps":
        """Return the labelled sweeps under their own numbers, and then any others."""
        given, order = cls.labelled(profile), profile.likely_order
        index, names, origins = given.index.copy(), list(given.names), list(given.origins)
        for sweep, name in enumerate(given.names):
            if profile.sweep is not None and name not in profile.unlabelled:
                continue
            points = np.flatnonzero(index == sweep)
            points = points[np.argsort(order[points])]
            parts, origin = _hidden(profile.frequency_mhz[points])
            for number, part in enumerate(parts if len(parts) > 1 else (), 1):
                place = slice(sweep, sweep + 1) if number == 1 else slice(len(names), None)
                index[points[part]] = place.start
                of_file = name if number == 1 else f"{name}, part {number}"
                names[place] = [number if profile.sweep is None else of_file]
                origins[place] = [origin]
        if profile.non_polarised is not None:
            mixed = np.intersect1d(index[profile.non_polarised], index[~profile.non_polarised])
            for sweep in mixed.tolist() if len(names) + mixed.size <= MOST_SWEEPS else ():
                index[profile.non_polarised & (index == sweep)] = len(names)
                names.append(f"{names[sweep]} {NON_POLARISED}")
                origins.append(NON_POLARISED)
        return cls(index, tuple(names), tuple(origins))


def _hidden(nu: Floats) -> tuple[list[Ints], str]:
    """Return the places of each sweep among frequencies in the order measured, and its sign."""
    runs = [run for run in _one_way_runs(nu) if np.unique(nu[run]).size >= LEAST_POINTS]
    if sum(run.size for run in runs) < _IN_RUNS * nu.size:
        runs = []
    turns, parts = sorted(_interleaving(nu, runs), key=np.min), []
    for own in turns:
        others = [nu[turn] for turn in turns if turn is not own]
        parts += [own[part] for part in _interleaving(nu[own], _by_spacing(nu[own]), others)]
    return parts, ORDER if len(parts) == len(turns) else SPACING


def _one_way_runs(nu: Floats) -> list[Ints]:
    """Part the points wherever the frequency turns back."""
    steps, starts, direction = np.diff(np.log(nu)).tolist(), [], 0.0
    for place, step in enumerate(steps):
        if abs(step) < _SAME_FIELD:
            continue
        if step * direction >= 0:
            direction = step
            continue
        # The point of the turn goes with its nearer neighbour, if the next run leads away from it.
        goes_on = place + 1 < len(steps) and step * steps[place + 1] > 0
        starts.append(place + 1 - (goes_on and abs(direction) > 2 * abs(step)))
        direction = 0.0
    return np.split(np.arange(nu.size), starts)


def _by_spacing(nu: Floats) -> list[Ints]:
    """Return the places of each even run among frequencies that were sorted together."""
    distinct, which, repeats = np.unique(nu, return_inverse=True, return_counts=True)
    even = even_runs(distinct, repeats, MOST_SWEEPS + 1)
    if not even or len(even) > MOST_SWEEPS or sum(map(len, even)) < _LEAST_SHARE * distinct.size:
        return []
    # The points in no run are a sweep of fields chosen by hand, if one lies within the other.
    rest = np.setdiff1d(np.arange(distinct.size), np.concatenate(even))
    member = np.full(nu.size, -1)
    many = rest.size >= max(LEAST_POINTS, _LEAST_SHARE * distinct.size)
    by_hand = many and any((run[0] < rest[0]) == (run[-1] > rest[-1]) for run in even)
    runs = sorted(even + [rest] * by_hand, key=lambda run: -_span(distinct[run]))
    for number, run in enumerate(runs):
        # Where runs share a frequency, its first point is of the wider one, as measured first.
        points = np.flatnonzero(np.isin(which, run))
        firsts = points[np.unique(which[points], return_index=True)[1]]
        member[np.setdiff1d(points, firsts[member[firsts] >= 0])] = number
    return [np.flatnonzero(member == number) for number in range(len(runs))]


def _interleaving(nu: Floats, runs: list[Ints], beside: Sequence[Floats] = ()) -> list[Ints]:
    """Return the runs that can be scaled against another, or against a sweep ``beside`` them.

    The widest comes first, and holds all points that are in none of the others.
    """
    lists = sorted(_planned_lists(nu, runs), key=lambda own: -_span(nu[own]))
    fields = [*(nu[own] for own in lists), *beside]
    others = [
        own
        for k, own in enumerate(lists[1:], 1)
        if any(_interleave(fields[k], other) for other in fields[:k] + fields[k + 1 :])
    ]
    widest = np.setdiff1d(np.arange(nu.size), np.concatenate([[], *others]))
    return [widest, *map(np.sort, others)]


def _planned_lists(nu: Floats, runs: list[Ints]) -> Iterator[Ints]:
    """Join each run to one that it continues. Such runs are more often one list than two sweeps."""
    waiting = sorted(runs, key=lambda run: nu[run].min())
    while waiting:
        joined, apart = waiting[:1], list[Ints]()
        for run in waiting[1:]:
            (joined if _continues(nu[joined[-1]], nu[run]) else apart).append(run)
        waiting = apart
        yield np.concatenate(joined)


def _continues(lower: Floats, upper: Floats) -> bool:
    """Say whether a run starts where another ends, or no further off than a missing point."""
    ends = np.log([*np.unique(lower)[-2:], *np.unique(upper)[:2]])
    before, gap, after = (b - a for a, b in pairwise(ends))
    return gap < 2 * max(before, after) and not _interleave(lower, upper)


def _interleave(one: Floats, other: Floats) -> bool:
    """Say whether each has points within the other's range, beyond two rows that were swapped."""
    inside = [
        np.count_nonzero((a > b.min() * (1 + _SAME_FIELD)) & (a < b.max() / (1 + _SAME_FIELD)))
        for a, b in ((one, other), (other, one))
    ]
    return all(inside) and int(sum(inside)) > 2


def _span(nu: Floats) -> float:
    return float(nu.max() / nu.min())
