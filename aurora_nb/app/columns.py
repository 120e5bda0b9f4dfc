"""What the samples' columns tell a fit, found at once and without a worker."""

import json
from collections.abc import Iterable, Mapping
from functools import lru_cache

from aurora_nb.app.fields import Options, fit_settings, options_of, without_laws
from aurora_nb.base.columns import name_and_unit
from aurora_nb.base.errors import AuroraError
from aurora_nb.base.metadata import GROUP, spellings
from aurora_nb.estimator.columns import Notes, ready_to_fit, with_known
from aurora_nb.io.readers import limits
from aurora_nb.model.laws import Typed

# Every redrawing of the page asks again, so the answers are cached by their inputs, as JSON.


def is_used(options: Options, heading: str) -> bool:
    """Say whether a column is named like a parameter, or in a law."""
    parameters, in_laws = _names(json.dumps(options))
    name = name_and_unit(heading)[0]
    return name in parameters or name.casefold() in in_laws


@lru_cache(maxsize=16)
def _names(options: str) -> tuple[set[str], set[str]]:
    settings = fit_settings(json.loads(options))
    in_laws = (*settings.law_names, *(name_and_unit(c)[0] for c in law_columns(settings.laws)))
    return {*settings.fullest_model.inputs}, {name.casefold() for name in in_laws}


def used(options: Options, notes: Mapping[str, str]) -> dict[str, str]:
    """Return those of a sample's notes on which its result depends, but for its group."""
    return {key: note for key, note in notes.items() if note and is_used(options, key)}


def law_columns(laws: Mapping[str, str]) -> list[str]:
    """Name the columns of the named laws, as they were typed."""
    return [typed.text for typed in map(Typed.of, laws.values()) if typed.kind]


def lacking(options: Options, headings: Iterable[str]) -> list[str]:
    """Name the columns of the named laws that are not among these."""
    present = {name_and_unit(heading)[0].casefold() for heading in headings}
    wanted = dict.fromkeys(law_columns(options.get("laws", {})))
    return [column for column in wanted if name_and_unit(column)[0].casefold() not in present]


def alone(options: Options, notes: Mapping[str, str]) -> tuple[Options, str]:
    """Return the options of one sample by itself, and any fault of its notes.

    They have no laws, and fix whatever the notes give a value of.
    """
    options = without_laws(options)
    if not (known := used(options, notes)):
        return options, ""
    changed, fault = _alone(json.dumps([options, known]))
    return dict(sorted({**options, **changed}.items())), fault


@lru_cache(maxsize=limits.SAMPLES)
def _alone(given: str) -> tuple[Options, str]:
    options, notes = json.loads(given)
    try:
        (settings,) = with_known(fit_settings(options), {"this sample": notes}).values()
    except AuroraError as error:
        return {}, error.text
    return options_of(settings), ""


def fault_of_series(options: Options, notes: Notes) -> str:
    """Say what is wrong with the laws or the columns of a series, if anything."""
    return _fault_of_series(json.dumps([options, notes]))


@lru_cache(maxsize=16)
def _fault_of_series(given: str) -> str:
    options, notes = json.loads(given)
    groups = {label: own.get(GROUP) or f"no {GROUP}" for label, own in notes.items()}
    spelt, common = spellings(groups.values()), fit_settings(options)
    group_of = {label: spelt[group] for label, group in groups.items()}
    try:
        ready_to_fit(with_known(common, notes), common, notes, group_of)
    except AuroraError as error:
        return error.text
    return ""
