"""A dispersion that is the sum of several forms."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any, Self

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.prose import listed
from aurora_nb.model import registry
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import QUANTITIES, Parameter
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.term import Term, Values, gathered, places_of, rates_of

_OPENING = "The dispersion was"


@dataclass(frozen=True)
class Sum(Dynamics):
    """Its coordinates are those of its ``members``, in turn. The ranges in force are its own."""

    members: tuple[Dynamics, ...] = ()

    name = "sum"

    @classmethod
    def of(cls, parts: Iterable[Dynamics]) -> Self:
        """Return the sum. A part whose names an earlier one has is numbered."""
        members: list[Dynamics] = []
        for part in parts:
            alike = sum(bool({*part.names} & {*earlier.names}) for earlier in members)
            members.append(replace(part, number=part.number or (alike and alike + 1)))
        return cls(gathered(members, (part.ranges for part in members)), members=tuple(members))

    @cached_property
    def parts(self) -> tuple[Dynamics, ...]:
        return tuple(replace(part, ranges=part.unnumbered(self.ranges)) for part in self.members)

    def with_part(self, old: Term, new: Any) -> Any:
        if old is self or not any(part is old for part in self.parts):
            return super().with_part(old, new)
        return replace(self, members=tuple(part.with_part(old, new) for part in self.parts))

    def record(self) -> dict[str, Any]:
        return super().record() | {"members": [part.record() for part in self.parts]}

    @classmethod
    def restored(cls, record: Mapping[str, Any]) -> Self:
        members = [registry.restored(own) for own in record["members"]]
        return super().restored({**record, "members": members})

    def _gathered(self, each: Callable[[Dynamics], Mapping[str, Any]]) -> dict[str, Any]:
        return gathered(self.parts, map(each, self.parts))

    @property
    def form(self) -> str:
        return registry.PLUS.join(part.form for part in self.members)

    @property
    def label(self) -> str:
        return registry.PLUS.join(part.label for part in self.members)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self._gathered(lambda part: dict.fromkeys(part.names)))

    @property
    def amplitudes(self) -> tuple[str, ...]:
        return tuple(self._gathered(lambda part: dict.fromkeys(part.amplitudes)))

    def row(self, name: str) -> Parameter:
        return next((p.row(name) for p in self.members if name in p.names), QUANTITIES[name])

    def derived(self, values: Values) -> dict[str, Any]:
        return self._gathered(lambda part: part.derived(part.unnumbered(values)))

    def derived_ranges(self) -> dict[str, Range]:
        return self._gathered(lambda part: part.derived_ranges())

    def natural_ends(self) -> dict[str, float]:
        return self._gathered(lambda part: part.natural_ends())

    def covering(self, nu: Floats, rates: Floats, chosen: Mapping[str, Range]) -> Self:
        parts = [part.covering(nu, rates, part.unnumbered(chosen)) for part in self.members]
        return replace(self, ranges=self.of(parts).ranges, members=tuple(parts))

    def _placed(self) -> list[tuple[Dynamics, slice]]:
        return list(zip(self.parts, places_of(self.parts), strict=True))

    def _twins(self) -> Iterator[tuple[slice, slice]]:
        """Yield the places of two parts that differ in nothing, and so could change places."""
        for (one, first), (other, second) in combinations(self._placed(), 2):
            if (one.form, one.ranges) == (other.form, other.ranges):
                yield first, second

    def in_order(self, rows: Floats) -> Floats:
        rows = np.hstack([rows[:, :0], *(p.in_order(rows[:, at]) for p, at in self._placed())])
        for first, second in self._twins():
            swap = rows[:, first.start] < rows[:, second.start]
            rows[swap, first], rows[swap, second] = rows[swap, second], rows[swap, first]
        return rows

    def further_log_prior(self, borrowed: Collection[str]) -> Callable[[Floats], Floats] | None:
        own = [(at, f) for part, at in self._placed() if (f := part.further_log_prior(borrowed))]
        twins = [(first.start, second.start) for first, second in self._twins()]

        def log_prior(rows: Floats) -> Floats:
            total = sum((function(rows[:, at]) for at, function in own), np.zeros(len(rows)))
            for first, second in twins:
                total[rows[:, first] < rows[:, second]] = -np.inf
            return total

        return log_prior if own or twins else None

    def supported_motions(self, own: Floats, f: Floats) -> tuple[Floats, Floats]:
        grids = (part for part in self.parts if isinstance(part, Distribution))
        return next(grids, self).motions(own, f)

    def pieces(self, nu: Floats, own: Floats) -> dict[str, Floats]:
        found: dict[str, Floats] = {}
        for k, (part, at) in enumerate(self._placed()):
            if k not in self.indistinct and part.ranges:
                title = part.form + f" ({part.number})" * bool(part.number)
                within = part.pieces(nu, own[:, at])
                found |= within if len(within) > 1 else {title: rates_of([part], nu, own[:, at])}
        return found

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        sentences = [f"{_OPENING} a sum of {len(self.parts)} terms."]
        for k, part in enumerate(self.parts):
            own = part.description([term.parts[k] for term in alike], profiles)
            marked = f" Its parameters are marked ({part.number})." * bool(part.number)
            sentences.append(own.replace(_OPENING, f"Term {k + 1} was", 1) + marked)
        return " ".join(sentences)

    def prior_description(self, free: Collection[str]) -> str:
        sentences = []
        for k, part in enumerate(self.parts, 1):
            own = part.prior_description(part.unnumbered(dict.fromkeys(free)))
            sentences.append(own.replace("the dispersion", f"term {k}", 1))
        names = self.names
        if ordered := [[self.row(names[at.start]).symbol for at in pair] for pair in self._twins()]:
            sentences.append(f"The prior also held {listed(map(' ≥ '.join, ordered))}.")
        return " ".join(filter(None, sentences))
