"""The one list of terms. Settings, commands, the app, tables and archives learn of them here.

A term's module is imported when it is first asked for, so that ``--help`` loads no NumPy.
"""

from functools import cache
from importlib import import_module
from typing import Any

#: The forms of the dynamics that come with the package: their classes in ``model.terms``, and
#: their words in a line of help. The first is the default.
_DYNAMICS = {
    "distribution.Distribution": "distribution (the default)",
    "lorentzians.Lorentzians": "lorentzians:N with N from 1 to 5",
    "power_law.PowerLaw": "power-law",
}
#: The forms that ``terms.dynamics.register`` added from outside the package, by name.
added: dict[str, Any] = {}


@cache
def _built_in(*paths: str) -> tuple[Any, ...]:
    pairs = (path.split(".") for path in paths)
    return tuple(getattr(import_module(f"{__package__}.terms.{m}"), name) for m, name in pairs)


def _dynamics() -> tuple[Any, ...]:
    return (*_built_in(*_DYNAMICS), *added.values())


def kinds() -> tuple[Any, ...]:
    """Return every class of term, in the order in which tables list their parameters."""
    first = _built_in("offset.Offset", "peaks.Peaks", "shaped_peaks.ShapedPeaks")
    return (*first, *_dynamics(), *_built_in("scales.Scales"))


def kind_named(name: str) -> Any:
    """Return the class of term that an archive knows by this name, or None."""
    return next((kind for kind in kinds() if kind.name == name), None)


@cache
def _by_form(dynamics: tuple[Any, ...]) -> dict[str, Any]:
    return {term.form: term for kind in dynamics for term in kind.choices()}


def forms() -> tuple[str, ...]:
    """Name every form of the dynamics that users can choose, the default first."""
    return tuple(_by_form(_dynamics()))


def dynamics(form: str) -> Any:
    """Return the term of a form. It has no ranges yet."""
    return _by_form(_dynamics())[form]


def usage() -> str:
    """List the forms for a line of help."""
    *others, last = *_DYNAMICS.values(), *added
    return f"{', '.join(others)}, or {last}"


def parameter_names(form: str) -> tuple[str, ...]:
    """Name the parameters that a form adds."""
    return dynamics(form).names


def shareable(form: str) -> tuple[str, ...]:
    """Name all that the profiles of a series can have in common under this form."""
    return (*(row.name for row in kind_named("peaks").parameters), *dynamics(form).shapes)
