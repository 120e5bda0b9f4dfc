"""The one list of terms. Settings, commands, the app, tables and archives learn of them here.

A term's module is imported when it is first asked for, so that ``--help`` loads no NumPy.
"""

from collections.abc import Iterable, Mapping
from functools import cache
from importlib import import_module
from typing import Any

from aurora_nb.base.errors import ArchiveError

#: The forms of the dynamics that come with the package: their classes in ``model.terms``, and
#: their words in a line of help. The first is the default.
_DYNAMICS = {
    "distribution.Distribution": "distribution (the default)",
    "lorentzians.Lorentzians": "lorentzians:N with N from 1 to 5",
    "power_law.PowerLaw": "power-law",
    "segments.Segments": "power-law:2, power-law:3",
    "diffusion.Diffusion": "diffusion",
    "surface.SurfaceDiffusion": "surface-diffusion",
    "havriliak_negami.HavriliakNegami": "havriliak-negami",
    "havriliak_negami.ColeDavidson": "cole-davidson",
    "havriliak_negami.ColeCole": "cole-cole",
    "inner_sphere.InnerSphere": "inner-sphere",
    "outer_sphere.OuterSphere": "outer-sphere",
    "outer_sphere.BothSpheres": "inner-sphere + outer-sphere",
    "superparamagnetic.Superparamagnetic": "superparamagnetic",
}
#: The forms for a profile with a maximum.
AGENTS = ("inner-sphere + outer-sphere", "superparamagnetic")
DISTRIBUTION, DIFFUSION = "distribution", "diffusion"
#: Between the forms of a sum.
PLUS = " + "
#: The forms that ``terms.dynamics.register`` added from outside the package, by name.
added: dict[str, Any] = {}


@cache
def _built_in(*paths: str) -> tuple[Any, ...]:
    pairs = (path.split(".") for path in paths)
    return tuple(getattr(import_module(f"{__package__}.terms.{m}"), name) for m, name in pairs)


def _dynamics() -> tuple[Any, ...]:
    return (*_built_in(*_DYNAMICS), *added.values())


def kinds() -> tuple[Any, ...]:
    """Return every class of term."""
    first = _built_in("offset.Offset", "peaks.Peaks", "shaped_peaks.ShapedPeaks")
    return (*first, *_dynamics(), *_built_in("own.OwnTerm", "scales.Scales", "laws.Laws"))


def kind_named(name: str) -> Any:
    """Return the class of term that an archive knows by this name, or None."""
    return next((kind for kind in kinds() if kind.name == name), None)


def restored(record: Mapping[str, Any]) -> Any:
    """Return the term of which an archive has this record."""
    if (kind := kind_named(record["term"])) is None:
        raise ArchiveError(
            f"the archive's model has the term {record['term']!r}, which is not known here; "
            "upgrade aurora-nb, or first import the module that defines that term"
        )
    return kind.restored(record)


@cache
def _by_form(dynamics: tuple[Any, ...]) -> dict[str, Any]:
    return {term.form: term for kind in dynamics for term in kind.choices()}


def forms() -> tuple[str, ...]:
    """Name every form of the dynamics that users can choose, the default first."""
    return tuple(_by_form(_dynamics()))


def parts_of(form: str) -> list[str]:
    """Return the forms in a sum."""
    return [part.strip() for part in form.split("+")]


def built_in_forms() -> list[Any]:
    """Return a term of each form that comes with the package."""
    return list(_by_form(_built_in(*_DYNAMICS)).values())


def term_of(form: str, own: Mapping[str, Any] = {}) -> Any:
    """Return the term of one form. It has no ranges yet.

    ``own`` has the definitions of the user's terms, which prevail over built-in ones.
    """
    return kind_named("own").of(form, own[form]) if form in own else _by_form(_dynamics())[form]


def usage() -> str:
    """List the forms for a line of help."""
    *others, last = *_DYNAMICS.values(), *added
    return f"{', '.join(others)}, or {last}"


def ranked(own_terms: Iterable[str]) -> list[str]:
    """Return the forms that are ranked by default.

    The one sum among them is translation and rotation, as in foods and ionic liquids.
    """
    usual = (form for form in forms() if not term_of(form).is_agent)
    return list(dict.fromkeys([*usual, *AGENTS, *own_terms, "diffusion + lorentzians:1"]))
