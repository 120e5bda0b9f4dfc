"""The user's choice of dynamics: one form, or a sum, as text or as a list."""

from collections.abc import Collection, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any

from aurora_nb.base import checks
from aurora_nb.base.advice import Message, Name, Use
from aurora_nb.base.errors import SettingsError
from aurora_nb.model import registry
from aurora_nb.model.definitions import Definitions, Function, arguments_of, located

if TYPE_CHECKING:
    from aurora_nb.model.sum import Model

_MOST_PARTS = 5


def spelt(dynamics: Any, terms: Definitions) -> tuple[str, Definitions]:
    """Return the dynamics as text, and the user's terms with any functions that were among them."""
    terms, parts, label = dict(terms), list[Any](), (Message(Name("dynamics")))
    listed = isinstance(dynamics, Sequence) and not isinstance(dynamics, str)
    for item in dynamics if listed and dynamics else [dynamics]:
        if isinstance(item, Function):
            terms[item.name], item = item, item.name
        elif callable(item):
            raise SettingsError("a function needs bounds; pass au.term(function, ...) in its place")
        parts += registry.parts_of(item) if isinstance(item, str) else [item]
    for part in parts:
        checks.choice(label, part, dict.fromkeys([*registry.forms(), *terms]))
    _check_sum([registry.term_of(part, terms) for part in parts], terms)
    return registry.PLUS.join(parts), terms


def form_of(dynamics: str, terms: Definitions) -> "Model":
    """Return the terms that a choice names. They have no ranges yet."""
    from aurora_nb.model.sum import Model

    return Model.of(*(registry.term_of(form, terms) for form in registry.parts_of(dynamics)))


def _check_sum(parts: Sequence[Any], terms: Definitions) -> None:
    if len(parts) > _MOST_PARTS:
        raise SettingsError(f"a sum of {len(parts)} terms is too long; the limit is {_MOST_PARTS}")
    for pair in combinations(parts, 2):
        one, other = sorted(pair, key=lambda part: part.name != registry.DISTRIBUTION)
        if one.name == registry.DISTRIBUTION and other.imitable:
            raise SettingsError(
                f"f can imitate {other.form}, so no data can tell the two apart, and its values "
                "would be arbitrary. Fit it without the distribution, alone or plus lorentzians:N"
            )
        if one.name == other.name == "lorentzians":
            raise SettingsError("give the Lorentzians of a sum together, as lorentzians:N")
        if one.form == other.form and one.form in terms:
            raise SettingsError(f"to have {one.form} twice, define it again with other names")
        if other.form not in terms:
            one, other = other, one
        if other.form in terms and (both := [n for n in other.names if n in one.names]):
            where = both[0]
            if where != other.form:
                where = located(other.form, terms[other.form], where)
            raise SettingsError(f"the name {where} is taken by the term {one.form}; use another")


def check_bounded(form: str, terms: Definitions, bounded: Collection[str]) -> None:
    """Refuse a formula in use that has a parameter with neither bounds nor a fixed value."""
    for name in registry.parts_of(form):
        if isinstance(formula := terms.get(name), str):
            for key in arguments_of(name, formula):
                if key not in bounded:
                    raise SettingsError(
                        f"{located(name, formula, key)} has no bounds; give them with "
                        + Use("bounds")
                        + ", or a value with "
                        + Use("fixed")
                    )
