"""The user's choice of dynamics, and their own terms: a formula, or a function with its bounds.

The settings hold these, so importing this module must load no NumPy.
"""

import inspect
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, permutations
from typing import TYPE_CHECKING, Any

from aurora_nb.base import checks
from aurora_nb.base.advice import Message, Name, Use
from aurora_nb.base.errors import ArchiveError, SettingsError
from aurora_nb.model import registry

if TYPE_CHECKING:
    from aurora_nb.model.sum import Model
    from aurora_nb.model.terms.shape import Shape

_LONGEST_NAME = 30
_MOST_PARTS = 5
#: The names that any fit can have: those of R0, the peaks and the motions; of the chains'
#: coordinates and axes; of the sweeps' scales; and of tables' columns. This list never grows.
_RESERVED = re.compile(
    "(r0|c_hn|tau_q|theta|phi|nu_minus|nu_plus|spread|c_hn_tau_q|nu_0|a_q|asymmetry|r_hn|beta"
    "|tau_mean)(_[1-9][0-9]*)?|(r1|slope)_at_[0-9]*p?[0-9]+"
    "|(log_|sin2_|scale|height).*|.*_(share|median|lower|upper|limit)|chain|draw|member|sample|name"
    "|file|archive|converged|peaks|error|warnings|verdict|points|ess|r_hat|seed"
)


@dataclass(frozen=True)
class Function:
    """What :func:`term` returns. One that was read from an archive has no ``shape``."""

    name: str
    bounds: Mapping[str, tuple[float, float]]
    shape: "Shape | None" = field(default=None, compare=False)

    def __repr__(self) -> str:
        ends = (
            f", {k}={low if low == high else (low, high)}" for k, (low, high) in self.bounds.items()
        )
        return f"au.term({self.name}{''.join(ends)})"

    @property
    def arguments(self) -> tuple[str, ...]:
        """Its parameters, but for the amplitude."""
        return tuple(name for name in self.bounds if name != self.name)

    def record(self) -> dict[str, Any]:
        """Return what an archive keeps of it, which is no code."""
        return {"bounds": self.bounds}


Definitions = Mapping[str, str | Function]


def term(function: Callable[..., Any], /, *, name: str | None = None, **bounds: Any) -> Function:
    """Make your own function a term of the dynamics, to pass as ``dynamics=``.

    The term is the function times an amplitude ≥ 0, which has the term's name.

    Parameters
    ----------
    function
        ``function(nu, ...)`` takes an array of frequencies in MHz and its parameters by name, and
        returns a value for each frequency.
    name
        By default that of the function.
    **bounds
        For each parameter, ``(low, high)``, or a number to fix it. One that has a default value
        may be left out. The amplitude may be given too.
    """
    from aurora_nb.model.terms.shape import FunctionShape

    if not callable(function):
        raise SettingsError(
            f"term takes a function, not {function!r}; give a formula as terms={{name: formula}}"
        )
    name = getattr(function, "__name__", "<lambda>") if name is None else name
    if name == "<lambda>":
        raise SettingsError("this function has no name, so give the term one, as name='knee'")
    ranges = {
        key: checks.span(
            f"the range of {key}",
            ends if isinstance(ends, Iterable) else (ends, ends),
            allow_equal=True,
            least=0.0 if key == name else -math.inf,
        )
        for key, ends in bounds.items()
    }
    arguments = tuple(key for key in ranges if key != name)
    _check_signature(function, name, arguments)
    return _checked(name, Function(name, ranges, FunctionShape(name, arguments, function)))


def _check_signature(function: Callable[..., Any], name: str, arguments: tuple[str, ...]) -> None:
    try:
        signature = inspect.signature(function)
    except ValueError:  # Compiled code may have none. Its first call will tell.
        return
    try:
        given = signature.bind_partial(None, **dict.fromkeys(arguments)).arguments
    except TypeError as error:
        raise SettingsError(
            f"{name}{signature} must take the frequency first, and then each parameter that has "
            f"bounds: {error}"
        ) from None
    for key, parameter in signature.parameters.items():
        gathers = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if key == name:
            raise SettingsError(f"the name {key} is taken by the term's amplitude; use another")
        if key not in given and parameter.default is parameter.empty and not gathers:
            raise SettingsError(f"{key} in {name}{signature} has no bounds; give {key}=(low, high)")


def checked(label: str, terms: Any) -> dict[str, str | Function]:
    """Return the option ``terms``, or say what is wrong with a formula or a name in it."""
    if isinstance(terms, list | tuple) and all(isinstance(own, Function) for own in terms):
        terms = {own.name: own for own in terms}
    if not isinstance(terms, Mapping):
        raise SettingsError(label + f" must map names to formulas, not be {terms!r}")
    return {name: _checked(name, definition) for name, definition in terms.items()}


def _checked(name: Any, definition: Any) -> Any:
    from aurora_nb.model.terms.shape import formula_shape

    if problem := _objection(name) or ("is taken" if name == registry.DISTRIBUTION else ""):
        raise SettingsError(f"a term cannot be called {name!r}: that name {problem}")
    if isinstance(definition, Mapping) and "bounds" in definition:  # as `Function.record` gave it
        return Function(name, {key: tuple(ends) for key, ends in definition["bounds"].items()})
    if isinstance(definition, str):
        definition = " ".join(definition.split())
        if not {"nu", "omega"} & formula_shape(name, definition).formula.places.keys():
            raise SettingsError(f"the formula of {name} has neither nu nor omega in it")
    elif not (isinstance(definition, Function) and definition.name == name):
        raise SettingsError(f"the term {name} must be a formula, or what au.term made of that name")
    for key in arguments_of(name, definition):
        if problem := "is taken by the term's amplitude" if key == name else _objection(key):
            raise SettingsError(f"the name {located(name, definition, key)} {problem}; use another")
    return definition


def _objection(name: Any) -> str:
    from aurora_nb.base.formula import FUNCTIONS
    from aurora_nb.model.terms.shape import GIVEN

    if not (isinstance(name, str) and re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name)):
        return "is not one word of the letters a to z, digits and _"
    if len(name) > _LONGEST_NAME:
        return f"has over {_LONGEST_NAME} characters"
    return "is taken" if name in (*GIVEN, *FUNCTIONS) or _RESERVED.fullmatch(name) else ""


def check_constant(name: str) -> None:
    """Refuse a name in a law that results use for something else."""
    if _objection(name) == "is taken":
        raise SettingsError(f"the name {name} in " + Name("laws") + " is taken; use another")


def missing(name: str) -> ArchiveError:
    """Return the error for work that needs a function which an archive was made with."""
    return ArchiveError(
        f"this needs the function {name}, and an archive holds no code. In Python, give it again: "
        f"pass terms=[au.term({name}, ...)] to au.resume or au.load"
    )


def arguments_of(name: str, definition: str | Function) -> tuple[str, ...]:
    """Name a term's parameters, but for its amplitude."""
    from aurora_nb.model.terms.shape import formula_shape

    return (
        formula_shape(name, definition) if isinstance(definition, str) else definition
    ).arguments


def located(name: str, definition: str | Function, parameter: str) -> str:
    """Name a parameter of a term, and show where it stands."""
    from aurora_nb.model.terms.shape import formula_shape

    if not isinstance(definition, str):
        return f"{parameter} in the function {name}"
    formula = formula_shape(name, definition).formula
    return f"{parameter} at the arrow in {formula.pointing_at(formula.places[parameter])}"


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

    summed = [registry.term_of(form, terms) for form in registry.parts_of(dynamics)]
    for (j, one), (k, other) in permutations(enumerate(summed), 2):
        if summed[j] is one and summed[k] is other and (both := one.joined(other)):
            summed[min(j, k)], summed[max(j, k)] = both, None
    return Model.of(*filter(None, summed))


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
                        + ", a value with "
                        + Use("fixed")
                        + ", or each sample's value in a column of that name"
                    )
