"""A user's function in an archive: some of its curves are kept, and never its code."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import h5py
import numpy as np

from aurora_nb.base.errors import ArchiveError, SettingsError
from aurora_nb.io.archive.datasets import array, put
from aurora_nb.model.definitions import Function
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.own import OwnTerm
from aurora_nb.model.terms.shape import FunctionShape, Shape
from aurora_nb.model.terms.stored_shape import Curves, StoredShape
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.predictive import replicated

_DATASETS = {
    "nu": ("frequency", "MHz"),
    "rows": ("curve, argument", "the function's own"),
    "weights": ("curve, basis", "the function's own"),
    "basis": ("basis, frequency", "1"),
}


def _functions(model: Model) -> list[tuple[OwnTerm, slice]]:
    """Return each term that is a function, and the place of its coordinates."""
    placed = zip(model.each(OwnTerm), model.places(OwnTerm), strict=True)
    return [(term, at) for term, at in placed if not term.formula]


def put_curves(group: h5py.Group, posterior: Posterior) -> None:
    """Keep each function's curve at the optimum, and at the samples that bands are made from."""
    fit = posterior.fit
    for number, (term, place) in enumerate(_functions(fit.model), 1):
        drawn = np.vstack(
            [fit.coordinates, posterior.motions.coordinates, replicated(posterior)[1]]
        )
        rows = term.arguments_at(drawn[:, place])
        if isinstance(term.shape, StoredShape):
            curves = term.shape.curves
        else:
            assert term.shape is not None
            curves = Curves.of(term.shape, np.unique(fit.profile.frequency_mhz), rows)
        own = group.create_group(f"functions/{number}")
        for name, (dimensions, unit) in _DATASETS.items():
            put(own, name, getattr(curves, name), dimensions, unit)


def by_name(terms: Function | Sequence[Function]) -> dict[str, Function]:
    """Return the functions that a user gives for an archive."""
    given = list(terms) if isinstance(terms, list | tuple) else [terms]
    found = {term.name: term for term in given if isinstance(term, Function)}
    if len(found) < len(given):
        raise SettingsError("terms must be a list of what au.term returns, each with its own name")
    return found


def with_functions(
    group: h5py.Group, model: Model, settings: FitSettings, given: Mapping[str, Function]
) -> tuple[Model, FitSettings]:
    """Give each function that is not ``given`` its stored curves, and check each that is."""
    for number, (term, _) in enumerate(_functions(model), 1):
        own = group[f"functions/{number}"]
        curves = Curves(*(array(own, name) for name in _DATASETS))
        shape: Shape = StoredShape(term.title, term.arguments, curves)
        if term.title in given:
            shape = _verified(given[term.title], term, curves)
            function = replace(settings.terms[term.title], shape=shape)  # type: ignore[type-var]
            settings = replace(settings, terms={**settings.terms, term.title: function})
        model = Model(tuple(replace(t, shape=shape) if t is term else t for t in model.terms))
    return model, settings


def _verified(function: Function, term: OwnTerm, curves: Curves) -> Shape:
    start = f"the function {term.title} is not the one that the archive was made with"
    if not isinstance(function.shape, FunctionShape) or {*function.arguments} != {*term.arguments}:
        raise ArchiveError(f"{start}, whose parameters were {', '.join(term.arguments) or 'none'}")
    shape = FunctionShape(term.title, term.arguments, function.shape.function)
    try:
        if not curves.are_those_of(shape):
            raise ArchiveError(f"{start}: it does not give the stored curves")
        shape.try_out(np.array(term.frequencies), curves.rows[:: len(curves.rows) // 16 + 1])
    except SettingsError as error:  # The archive is not to blame.
        raise ArchiveError(f"{start}: {error}") from error
    return shape
