"""What the columns of notes tell a fit: each sample's known values, and the numbers in its laws.

All of it is checked here, before any work.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from aurora_nb.base.advice import Drop, Name, Run, Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.columns import (
    TEMPERATURE_HEADING,
    as_numbers,
    name_and_unit,
    temperature_scale,
    to_kelvin,
)
from aurora_nb.base.errors import SettingsError, naming
from aurora_nb.base.labels import MICROSECONDS
from aurora_nb.base.prose import listed
from aurora_nb.estimator.problem import user_ranges
from aurora_nb.model.bounds import Range
from aurora_nb.model.laws import ARRHENIUS, TREND, VFT, Typed, in_turn
from aurora_nb.model.parameters import TIME, Parameter
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.agent import Agent
from aurora_nb.model.terms.laws import Law, Laws

#: By label, the notes on each profile.
Notes = Mapping[str, Mapping[str, str]]
#: A thermal law gives its value at this temperature, in K, if the samples lie on both sides of it.
STANDARD = 298.15
_OTHER_TIMES = ("ps", "ns", "ms", "s", "Hz", "kHz", "GHz")
_ALSO = {"s^-1": ("1/s",), "mM": ("mmol/L", "mmol/l")}  # spellings of a unit
_SAME_TEMPERATURE = 1.0  # K
_TRIALS = 32  # sets of constants, at which a formula is tried out


def with_known(settings: FitSettings, notes: Notes) -> dict[str, FitSettings]:
    """Return each profile's settings, which fix any parameter that its notes give a value of."""
    chosen, model = dict.fromkeys(notes, settings), settings.fullest_model
    # Without local motion, a column "order" means something else.
    taken = {*model.inputs} - {*model.dynamics.names} | {*settings.form.inputs}
    if "temperature" in taken and model.has(Agent):
        taken.remove("temperature")
        chosen = _at_their_temperatures(settings, notes)
    # An agent's parameters are plain words, which a heading may begin with a capital.
    of_agents = {name for term in model.each(Agent) for name in term.names}
    for name in (name for name in model.names if name in taken):
        if (column := _column(name, notes, name in of_agents and len(name) > 1)) is None:
            continue
        rivals = ("fixed", "laws", *["bounds"] * (name in of_agents))
        for keyword in (k for k in rivals if name in getattr(settings, k)):
            raise SettingsError(f"{name} is both a column and in " + Name(keyword) + "; drop one")
        about, row = f"the column {column} gives known values of that parameter", model.rows[name]
        # A user's parameter that has no declared unit takes that of the column.
        any_unit = name not in settings.units and any(
            term.is_own and name in term.names for term in model.dynamics.terms
        )
        with naming(about + ", unless you rename it"):
            values, unit = _numbers(column, notes)
            if temperature_scale(unit) == "C":
                raise SettingsError(
                    "they are in °C, but a formula needs K; convert them, or rename the column and "
                    f"give {name} a law that adds 273.15 to it"
                )
            if any_unit and unit in _OTHER_TIMES:
                raise SettingsError(
                    f"they are in {unit}, but a formula has µs and MHz; convert them, or if the "
                    "formula does, say so with " + Use("units", {name: unit})
                )
            if factor := _factor(unit, row):
                values = values * factor
            elif not (
                any_unit or unit in ("", row.unit, row.pretty_unit, *_ALSO.get(row.unit, ()))
            ):
                raise SettingsError(f"they must be in {row.pretty_unit or 'no unit'}, not {unit}")
            for label, value in zip(notes, values, strict=True):
                with naming(f"{label} has {value:g}"):
                    chosen[label] = _fixing(chosen[label], name, value)
    return chosen


def with_headers(settings: FitSettings, profiles: Mapping[str, Profile], notes: Notes) -> Notes:
    """Add what the files' headers say to the notes. Notes and options of that name prevail."""
    taken = {name_and_unit(key)[0] for own in notes.values() for key in own}
    taken |= {*settings.fixed, *settings.bounds, *settings.laws}
    taken |= {name for function in settings.functions for name in function.bounds}
    merged = {
        label: {key: entry for key, entry in own.metadata.items() if key not in taken}
        | {**notes.get(label, {})}
        for label, own in profiles.items()
    }
    for label, own in merged.items():
        if profiles[label].per and settings.form.has(Agent):  # It has been divided out.
            merged[label] = {
                k: own[k] for k in own if name_and_unit(k.lower())[0] != "concentration"
            }
    return merged


def known_of_one(
    settings: FitSettings, profile: Profile, notes: Mapping[str, str] = {}
) -> FitSettings:
    """Return the settings of a profile that is fitted alone, with any values from its notes."""
    if not (notes or profile.metadata or settings.laws):
        return settings
    label = profile.name or "the profile"
    columns = with_headers(settings, {label: profile}, {label: notes})
    chosen, laws = with_laws(with_known(settings, columns), settings, columns)
    if laws:
        raise SettingsError(
            "a law is fitted across samples; use " + Run("series") + ", or drop " + Drop("laws")
        )
    return replace(chosen[label], laws={})


def _factor(unit: str, row: Parameter) -> float | None:
    """Return what converts a column to a parameter's unit, if it is another that we know."""
    if row.shown and unit in (row.shown.unit, row.shown.pretty_unit):
        return 1 / row.shown.factor
    return MICROSECONDS.get(unit) if row.shown and row.unit == TIME[0] else None


def _less_unit(heading: str) -> str:
    """Return "T" for "T (C)", "T_K" or "T/°C"; but not for "T_1"."""
    return re.sub(r"[ _/°]+(deg)?[CK]$", "", name_and_unit(heading)[0])


def _at_their_temperatures(settings: FitSettings, notes: Notes) -> dict[str, FitSettings]:
    """Give each profile its temperature: from a thermal law's column, or one that is named so."""
    laws = map(Typed.of, settings.laws.values())
    names = [name_and_unit(law.text)[0] for law in laws if law.kind in (ARRHENIUS, VFT)]
    found = [*filter(None, (_column(name, notes) for name in names))]
    # A file's header says "temperature", and the user's own columns prevail.
    named = (own for own in _headings(notes) if TEMPERATURE_HEADING.fullmatch(_less_unit(own)))
    column = next(iter(found + sorted(named, key="temperature".__eq__)), None)
    alike = dict.fromkeys(notes, settings)
    if not column:
        return alike
    if "temperature" not in (*user_ranges(settings), *settings.laws, *settings.fit_priors):
        with naming("the temperature is taken from the notes, unless it is in " + Name("fixed")):
            pairs = zip(notes, _kelvins(column, notes), strict=True)
            return {label: _fixing(settings, "temperature", value) for label, value in pairs}
    try:
        noted = _kelvins(column, notes)
    except SettingsError:  # It means something else, which is why the user gave one.
        return alike
    given = settings.fixed.get("temperature", np.nan)
    for kelvin in noted[np.abs(noted - given) > _SAME_TEMPERATURE]:
        raise SettingsError(
            f"the temperature is {kelvin:g} K in the column {column!r}, but {given:g} K in "
            + Name("fixed")
            + "; drop one"
        )
    return alike


def _kelvins(column: str, notes: Notes) -> Floats:
    values, unit = _numbers(column, notes)
    # The agent is in water, so a small number is in °C.
    scale = temperature_scale(unit, column) or ("C" if values.max() <= 100 and not unit else "")
    return values + to_kelvin(column, [*values], scale, unit, "Give the unit in its heading")


def _fixing(settings: FitSettings, name: str, value: float) -> FitSettings:
    return replace(settings, fixed={**settings.fixed, name: float(value)})


def _headings(notes: Notes) -> list[str]:
    return list(dict.fromkeys(key for own in notes.values() for key in own if own[key].strip()))


def _column(name: str, notes: Notes, any_case: bool = False) -> str | None:
    """Return the heading that is this name, with or without a unit."""
    spelt = str.lower if any_case else str
    found = [heading for heading in _headings(notes) if spelt(name_and_unit(heading)[0]) == name]
    if len(found) > 1:
        raise SettingsError(f"the columns {listed(map(repr, found))} are both {name}; rename one")
    return next(iter(found), None)


def _numbers(column: str, notes: Notes) -> tuple[Floats, str]:
    """Return a column's numbers, and the unit that its heading or its entries give."""
    values, units = list[float](), {name_and_unit(column)[1]}
    for label, own in notes.items():
        if (found := as_numbers([entry := own.get(column, "").strip()])) is None:
            raise SettingsError(
                f"the column {column!r} needs a number for each profile, but {label} has "
                + (repr(entry) if entry else "none")
            )
        values, units = values + found[0], units | {found[1]}
    if len({temperature_scale(unit) or unit for unit in units if unit}) > 1:
        raise SettingsError(f"the column {column!r} mixes {listed(sorted(filter(None, units)))}")
    return np.array(values), max(units)


def _there_are(notes: Notes) -> str:
    headings = ", ".join(map(repr, _headings(notes)))
    return f"the columns are {headings}" if headings else "a manifest can give columns"


def with_laws(
    settings: Mapping[str, FitSettings], common: FitSettings, notes: Notes
) -> tuple[dict[str, FitSettings], dict[str, Laws]]:
    """Return each profile's settings and its laws, which have no ranges yet.

    A value that a law gives whatever is fitted, as ``k*conc`` does for a blank, is a known one.
    """
    chosen, laws, numbers = dict(settings), list[Law](), dict[str, Floats]()
    for name in in_turn(common.laws):
        with naming(f"in the law of {name}"):
            if name in common.fixed:
                raise SettingsError(f"{name} is in " + Name("fixed") + " too; drop one")
            law = _law(common.fullest_model.rows[name], common, notes, numbers)
            known = _known_values(law, list(chosen.values()), numbers)
            for label, value in zip(notes, known, strict=True):
                if np.isfinite(value):
                    chosen[label] = _fixing(chosen[label], name, value)
        if np.isnan(known).any():
            laws.append(law)
    own = {
        "units": dict(common.units),
        "symbols": dict(common.symbols),
        "priors": common.fit_priors,
    }
    rows = ({name: float(column[k]) for name, column in numbers.items()} for k in range(len(notes)))
    terms = (Laws(laws=tuple(laws), numbers=row, **own) for row in rows)  # type: ignore[arg-type]
    return chosen, dict(zip(notes, terms, strict=True)) if laws else {}


def _law(subject: Parameter, common: FitSettings, notes: Notes, numbers: dict[str, Floats]) -> Law:
    """Return a law, and add the ``numbers`` in its columns."""
    typed = Typed.of(common.laws[subject.name])
    names = typed.names(subject.name)
    if typed.kind:
        name, column, values = _named_column(typed, notes)
        middle = float(f"{(values.min() + values.max()) / 2:.3g}")
        standard = typed.kind != TREND and values.min() <= STANDARD <= values.max()
        law = Law(
            subject, typed.kind, "", (*names,), {name: column}, STANDARD if standard else middle
        )
        numbers[name] = values
    else:
        names = [name for name in names if name not in common.fullest_model.names]
        columns = {name: found for name in names if (found := _column(name, notes))}
        law = Law(subject, "", typed.text, tuple(n for n in names if n not in columns), columns)
        numbers |= {name: _numbers(column, notes)[0] for name, column in columns.items()}
        _check_formula(law, common, notes, numbers)
    chosen = user_ranges(common)
    _check_ranges(law, chosen, numbers)
    scatters = (
        chosen[law.scatter][1] > 0 if law.scatter in chosen else bool(law.columns and law.constants)
    )
    if scatters and common.bounds.get(subject.name, (0, 0))[0] < 0:
        raise SettingsError(
            f"{subject.name} may be negative, so it can have no relative scatter; bound it above "
            "0, or make the law exact with " + Use("fixed", {law.scatter: 0})
        )
    return replace(law, scatters=scatters)


def _check_ranges(law: Law, chosen: Mapping[str, Range], numbers: Mapping[str, Floats]) -> None:
    """Refuse bounds or fixed values at which a law would have no meaning."""
    for name in chosen.keys() & {law.scatter, *law.constants[-1:] * bool(law.kind)}:
        if chosen[name][0] < 0 or (chosen[name][1] == 0 and name != law.scatter):
            raise SettingsError(f"{name} must be above 0")
    if law.kind == VFT and (name := law.constants[0]) in chosen:
        coldest = min(numbers[column].min() for column in law.columns)
        if chosen[name][1] >= coldest:
            raise SettingsError(f"{name} must lie under the coldest sample's {coldest:g} K")


def _named_column(typed: Typed, notes: Notes) -> tuple[str, str, Floats]:
    """Return what a named law calls its column, the heading, and its numbers; temperatures in K."""
    name, unit = name_and_unit(typed.text)
    alike = [h for h in _headings(notes) if name_and_unit(h)[0].casefold() == name.casefold()]
    if not alike:
        raise SettingsError(f"there is no column {typed.text!r}; {_there_are(notes)}")
    column = typed.text if typed.text in alike else _column(name, notes) or alike[0]
    values, own = _numbers(column, notes)
    if typed.kind == TREND:
        return name, column, values
    scale, asked = temperature_scale(own, column), temperature_scale(unit)
    if scale and asked and scale != asked:
        raise SettingsError(f"the column {column!r} is in {own or scale}, not in {unit}")
    advice = f"Give the unit in its heading or in the law, as '{typed.kind}:{name} (C)'"
    return (
        f"{name} (K)",
        column,
        values + to_kelvin(column, [*values], scale or asked, own or unit, advice),
    )


def _tried(law: Law, numbers: Mapping[str, Floats | float]) -> dict[str, Floats | float]:
    """Return arbitrary values of all but the columns, as (trial, 1), beside those numbers."""
    random = np.random.default_rng(0)
    names = (*law.constants, *law.uses)
    return {name: random.uniform(0.2, 2, (_TRIALS, 1)) for name in names} | dict(numbers)


def _check_formula(
    law: Law, common: FitSettings, notes: Notes, numbers: Mapping[str, Floats]
) -> None:
    """Refuse a formula that seems to lack a column, or that takes °C for kelvin."""
    folded = {name_and_unit(heading)[0].casefold(): heading for heading in _headings(notes)}
    for name in (name for name in law.constants if name not in (*common.bounds, *common.fixed)):
        if name.casefold() in folded:
            raise SettingsError(
                f"there is no column {name}, but there is {folded[name.casefold()]!r}; spell it "
                "so, or give the constant another name"
            )
    if not (law.columns or law.uses):
        raise SettingsError(
            f"there is no column {' or '.join(law.constants)}, so nothing in it varies from "
            f"sample to sample; {_there_are(notes)}"
        )
    for name, column in law.columns.items():
        unit = _numbers(column, notes)[1]
        scale = temperature_scale(unit, column if column != name else "")
        if scale == "C" or (not scale and name.casefold() in ("t", "temp", "temperature")):
            at_zero = law.value(_tried(law, {**numbers, name: np.zeros(1)}))
            if np.all(~np.isfinite(at_zero) | (at_zero == 0)):  # So it is an absolute temperature.
                advice = f"Give the unit in its heading, as '{name} (K)'"
                if to_kelvin(column, [*numbers[name]], scale, unit, advice):
                    raise SettingsError(
                        f"{column!r} is in °C, but the formula needs K; write ({name}+273.15)"
                    )


def _known_values(
    law: Law, settings: Sequence[FitSettings], numbers: Mapping[str, Floats]
) -> Floats:
    """Return each profile's value, where nothing that is fitted changes it; or else NaN."""
    if law.kind:
        return np.full(len(settings), np.nan)
    values = _tried(law, numbers)
    for name in () if law.scatters else (*law.constants, *law.uses):
        fixed = np.array([own.fixed.get(name, np.nan) for own in settings])
        values[name] = np.where(np.isnan(fixed), values[name], fixed)
    found = np.broadcast_to(law.value(values), (_TRIALS, len(settings)))
    if not (law.constants or law.uses or np.isfinite(found).all()):
        raise SettingsError("the formula has no finite value for some profile")
    return np.where(
        (found == found[0]).all(axis=0) & ((found[0] == 0) | (not law.scatters)), found[0], np.nan
    )


def ready_to_fit(
    known: Mapping[str, FitSettings], common: FitSettings, notes: Notes, group_of: Mapping[str, str]
) -> tuple[dict[str, FitSettings], dict[str, Laws]]:
    """As :func:`with_laws`, with every check that a series can have before any work."""
    chosen, laws = with_laws(known, common, notes)
    for own in chosen.values():
        own.require_bounds()
    groups = dict.fromkeys(group_of.values() or [""])
    for group in groups if laws else ():
        with naming(f"in the group {group}" if len(groups) > 1 else ""):
            laws |= _within_group(laws, chosen, (k for k in notes if group_of.get(k, "") == group))
    return chosen, laws


def _within_group(
    laws: Mapping[str, Laws], settings: Mapping[str, FitSettings], labels: Iterable[str]
) -> dict[str, Laws]:
    """Return the laws of one group, which know how many of its samples are at each value.

    Refuse any whose constants these profiles could not determine, however well measured.
    """
    labels, earlier = list(labels), set[str]()
    repeats: dict[str, dict[str, int]] = {label: {} for label in labels}
    for law in laws[labels[0]].laws:
        free = [label for label in labels if law.parameter not in settings[label].fixed]
        places = {k: tuple(laws[k].numbers[name] for name in law.columns) or k for k in free}
        counts = Counter(places.values())
        for label, place in places.items():
            repeats[label][law.parameter] = counts[place]
        fixed = settings[labels[0]].fixed
        constants = [name for name in law.constants if name not in (*fixed, *earlier)]
        earlier |= {*law.constants}
        if len(labels) < 2 or _rank(law, [laws[k].numbers for k in free], constants) < len(
            constants
        ):
            raise SettingsError(
                f"these profiles are too few or too alike to determine {law.title}. If one of its "
                f"constants ({', '.join(law.constants) or 'none'}) is meant as a column, that is "
                "missing; if not, add samples, or hold one with " + Use("fixed")
            )
        if law.scatters and law.scatter not in fixed and len(counts) <= len(constants):
            raise SettingsError(
                f"{law.title} passes through samples at any {len(counts)} values, so they cannot "
                "show their scatter about it. Add one at another value, or state the scatter, as "
                "with " + Use("fixed", {law.scatter: 0.05})
            )
    return {label: replace(laws[label], repeats=repeats[label]) for label in labels}


def _rank(law: Law, numbers: Sequence[Mapping[str, float]], constants: Sequence[str]) -> int:
    """Return in how many independent ways some constants can change a law's values."""
    if law.kind:
        return len({own[name] for own in numbers for name in law.columns})
    random, ranks = np.random.default_rng(0), [0]
    columns = {name: np.array([own[name] for own in numbers]) for name in law.columns}
    for _ in range(_TRIALS if constants and numbers else 0):
        values = {name: random.uniform(0.2, 2, len(numbers)) for name in law.uses} | columns
        values |= {name: np.array(random.uniform(0.2, 2)) for name in law.constants}
        slopes = law.log_slopes(values, constants)
        slopes /= np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
        ranks.append(int(np.linalg.matrix_rank(slopes, 1e-6)))
    return max(ranks)
