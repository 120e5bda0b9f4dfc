"""The options as controls on the page: what each shows, and what a user's typing means."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from aurora_nb.base.errors import SettingsError
from aurora_nb.base.flags import word
from aurora_nb.base.look import Look
from aurora_nb.base.options import MAIN, UNLISTED, Declared, Option, positive
from aurora_nb.io.commands import OPTIONS
from aurora_nb.io.readers.options import OF_RATES, OF_TIMES, ReadOptions
from aurora_nb.model import registry
from aurora_nb.model.choice import spelt
from aurora_nb.model.plan_settings import PlanSettings
from aurora_nb.model.settings import FitSettings, SampleSettings, split

#: Keywords of the library with their values; only those that differ from its defaults.
Options = Mapping[str, Any]

#: The options that have a control. The page builds that of the sample from the names in the file.
FIELDS = {k: option for k, option in OPTIONS.items() if option.group != UNLISTED or k == "sample"}
READING = ReadOptions.declared
PLANNING = {k: option for k, option in PlanSettings.declared.items() if option.group != UNLISTED}
#: The box for one quantity's width.
WANTED = replace(PlanSettings.declared["wanted"], value=positive())
#: These have a control only for an archive that was made with them.
_OF_OLD_ARCHIVES = ("classic",)


def grouped() -> dict[str, list[Option]]:
    """Return the controls by the title of their group."""
    groups: dict[str, list[Option]] = {}
    for option in FIELDS.values():
        groups.setdefault(option.group.title, []).append(option)
    return groups


def folded(*in_use: Options) -> dict[str, list[Option]]:
    """Return the groups of the analysis that stand under "More", given the options ``in_use``."""
    hidden = {*_OF_OLD_ARCHIVES}.difference(*in_use)
    return {
        title: [option for option in own if option.keyword not in hidden]
        for title, own in grouped().items()
        if title != MAIN.title and own[0].keyword not in READING
    }


def parse(option: Option, text: str) -> Any:
    """Return the value of what was typed or chosen; None for the default."""
    if not (text := text.strip()):
        return None
    takes = option.value
    if takes.item not in (int, float) and not takes.by_name:
        return True if takes.item is bool else text
    try:
        if takes.item is str:
            named = [own.split("=", 1) for own in text.split(";") if own.strip()]
            return {name.strip(): formula for name, formula in named}
        if takes.by_name:
            before, *parts = re.split(r"(\w+)\s*=", text)
            if before.strip():
                raise ValueError
            pairs = zip(parts[::2], map(_numbers, parts[1::2]), strict=True)
            return {name: v[0] if len(v) == 1 else v for name, v in sorted(pairs)}
        if takes.in_a_row or takes.repeated:
            return _numbers(text)
        (value,) = [int(text.replace(" ", ""))] if takes.item is int else _numbers(text)
    except ValueError:
        raise SettingsError(f"{option.label}: cannot read {text!r}. Give {takes.hint}.") from None
    return value


def _numbers(text: str) -> tuple[float, ...]:
    """A comma between digits is a decimal mark; any other parts two numbers."""
    parts = re.split(
        r"[\s;:,]+", re.sub(r"(?<=\d),(?=\d)", ".", text.replace("−", "-")).strip(" ;,")
    )
    return tuple(int(part) if part.isdecimal() else float(part) for part in parts)


def as_typed(value: Any) -> str:
    """Invert :func:`parse`."""
    if isinstance(value, Mapping):
        return "; ".join(f"{name}={word(item)}" for name, item in value.items())
    return " ".join(map(word, value if isinstance(value, tuple | list) else [value]))


def shown(option: Option, options: Options) -> str:
    """Return what an option's control holds."""
    if option.keyword in options:
        return as_typed(options[option.keyword])
    return next(iter(option.value.menu()), "")


def menu(option: Option, options: Options) -> Mapping[str, str]:
    """Return the choices of an option's control. The dynamics include own terms, and any sum."""
    if option.keyword != "dynamics":
        return option.value.menu()
    form = FitSettings(**split(options)[0]).form
    own = {name: name for name in options.get("terms", ())}
    return {**option.value.menu(), **own, form.form: form.label}


def sums(options: Options) -> Mapping[str, str]:
    """Return each sum that one more term can make of the dynamics, with that term's label."""
    settings, found = FitSettings(**split(options)[0]), {}
    labels = {**FIELDS["dynamics"].value.menu(), **{name: name for name in settings.terms}}
    for form, label in labels.items():
        with suppress(SettingsError):
            found[spelt([settings.dynamics, form], settings.terms)[0]] = label
    return found


def forms_to_rank(options: Options) -> list[str] | None:
    """Return the usual forms and the one in use; or None, if the usual ones include it."""
    usual, chosen = registry.ranked(options.get("terms", ())), options.get("dynamics")
    return [*usual, chosen] if chosen and chosen not in usual else None


def options_of(*settings: Declared) -> Options:
    """Return the keywords that give these settings."""
    return dict(sorted(pair for each in settings for pair in each.changed().items()))


def with_option(options: Options, keyword: str, text: str) -> Options:
    """Return the options of an analysis with one changed, or refuse it in the library's words."""
    value = parse(FIELDS[keyword], text)
    if keyword == "seed" and value is None:
        raise SettingsError("Seed: give a whole number, so that the analysis can be repeated.")
    fitting, sampling = split(_with(options, keyword, value))
    return options_of(FitSettings(**fitting), SampleSettings(**sampling))


def with_reading(options: Options, keyword: str, text: str) -> Options:
    """As :func:`with_option`, for reading. Naming R1 takes back what was said of T1, and so on."""
    value = parse(FIELDS[keyword], text)
    rivals = OF_TIMES if keyword in OF_RATES else OF_RATES if keyword in OF_TIMES else set()
    kept = {name: old for name, old in options.items() if value is None or name not in rivals}
    return options_of(ReadOptions.checked(_with(kept, keyword, value)))


def with_look(options: Options, keyword: str, text: str) -> Options:
    """As :func:`with_option`, for a figure."""
    return options_of(Look(**_with(options, keyword, parse(Look.declared[keyword], text))))


def with_planning(options: Options, keyword: str, value: Any) -> Options:
    """As :func:`with_option`, for the next measurement, and with a value that has been parsed."""
    return options_of(PlanSettings(**_with(options, keyword, value)))


def _with(options: Options, keyword: str, value: Any) -> Options:
    return {name: each for name, each in {**options, keyword: value}.items() if each is not None}
