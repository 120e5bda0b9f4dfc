"""The options as controls on the page: what each shows, and what a user's typing means."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from aurora_nb.base.advice import Message, Name, word
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.labels import in_microseconds
from aurora_nb.base.options import MAIN, UNLISTED, Declared, Option, positive
from aurora_nb.base.prose import listed
from aurora_nb.io.commands import OPTIONS
from aurora_nb.io.readers.options import OF_RATES, OF_TIMES, ReadOptions
from aurora_nb.model import registry
from aurora_nb.model.definitions import arguments_of, checked, form_of, spelt
from aurora_nb.model.laws import Typed, own_names
from aurora_nb.model.plan_settings import PlanSettings
from aurora_nb.model.settings import FitSettings, SampleSettings, split, unused_by

#: Keywords of the library with their values; only those that differ from its defaults.
Options = Mapping[str, Any]

#: The options that have a control. The page builds that of the sample from the names in the file.
FIELDS = {k: option for k, option in OPTIONS.items() if option.group != UNLISTED or k == "sample"}
_BY_PARAMETER = ("bounds", "fixed", "priors", "units", "symbols")
READING = ReadOptions.declared
PLANNING = {k: option for k, option in PlanSettings.declared.items() if option.group != UNLISTED}
#: The box for one quantity's width.
WANTED = replace(PlanSettings.declared["wanted"], value=positive())


def grouped() -> dict[str, list[Option]]:
    """Return the controls by the title of their group."""
    groups: dict[str, list[Option]] = {}
    for option in FIELDS.values():
        groups.setdefault(option.group.title, []).append(option)
    return groups


def folded() -> dict[str, list[Option]]:
    """Return the groups of the analysis that stand under "More". Laws have their own place."""
    return {
        title: [option for option in own if option.keyword != "laws"]
        for title, own in grouped().items()
        if title != MAIN.title and own[0].keyword not in READING
    }


def parse(option: Option, text: str) -> Any:
    """Return the value of what was typed or chosen; None for the default."""
    if not (text := text.strip()):
        return None
    takes = option.value
    if takes.item not in (int, float) and not takes.by_name:
        return text != "False" if takes.item is bool else text
    try:
        if takes.item is str:
            named = [own.split("=", 1) for own in text.split(";") if own.strip()]
            return {name.strip(): formula for name, formula in named}
        if takes.by_name:
            before, *parts = re.split(r"(\w+)\s*=", text)
            if before.strip():
                raise ValueError
            typed = map(in_microseconds, parts[::2], parts[1::2])
            pairs = zip(parts[::2], (_numbers(own, takes.pattern) for own in typed), strict=True)
            return {name: v[0] if len(v) == 1 else v for name, v in sorted(pairs)}
        if takes.in_a_row or takes.repeated:
            return _numbers(text, takes.pattern if takes.in_a_row else "", takes.item is int)
        (value,) = [int(text.replace(" ", ""))] if takes.item is int else _numbers(text, "N")
    except _Ambiguous:
        raise SettingsError(
            f"{option.label}: {text} could be one number or two. Write "
            f"{text.replace(',', '.')} or {text.replace(',', ' ')}."
        ) from None
    except SettingsError as error:
        raise SettingsError(f"{option.label}: {error}.") from None
    except ValueError:
        raise SettingsError(f"{option.label}: cannot read {text!r}. Give {takes.hint}.") from None
    return value


class _Ambiguous(ValueError):
    """A comma could be a decimal mark, or could part two numbers of a list."""


def _numbers(text: str, pattern: str, whole: bool = False) -> tuple[float, ...]:
    """Read as many numbers as ``pattern`` shows; without one, a list of any length."""
    text = text.replace("−", "-").strip(" ;,")
    apart = re.split(r"[\s;:,]+", text)
    decimal = re.split(r"[\s;:,]+", re.sub(r"(?<=\d),(?=\d)", ".", text))
    if whole or any(part.count(".") > 1 for part in decimal):
        parts = apart
    elif pattern:
        parts = apart if len(decimal) < len(apart) == len(re.split("[ :]", pattern)) else decimal
    elif re.fullmatch(r"[1-9]\d*,[1-9]\d*", text):
        raise _Ambiguous
    else:
        parts = decimal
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
    form = fit_settings(options).form
    return {**_term_labels(options), form.form: form.label}


def _term_labels(options: Options) -> dict[str, str]:
    return {**FIELDS["dynamics"].value.menu(), **{name: name for name in options.get("terms", ())}}


def sums(options: Options) -> Mapping[str, str]:
    """Return each sum that one more term can make of the dynamics, with that term's label."""
    settings, found = fit_settings(options), {}
    for form, label in _term_labels(options).items():
        with suppress(SettingsError):
            found[spelt([settings.dynamics, form], settings.terms)[0]] = label
    return found


def lesser_sums(options: Options) -> Mapping[str, str]:
    """Return what is left of a sum without each of its terms, with that term's label."""
    parts = registry.parts_of(options.get("dynamics", registry.DISTRIBUTION))
    labels = _term_labels(options)
    return {
        registry.PLUS.join(parts[:place] + parts[place + 1 :]): labels[part]
        for place, part in enumerate(parts if len(parts) > 1 else ())
    }


def unbounded_terms(options: Options) -> list[str]:
    """Name the user's terms that cannot be fitted yet, since a parameter lacks its bounds."""
    bounded = {*options.get("bounds", ()), *options.get("fixed", ())}
    terms = options.get("terms", {})
    return [name for name in terms if not {*arguments_of(name, terms[name])} <= bounded]


def for_ranking(options: Options) -> tuple[Options, list[str] | None]:
    """Return the options of ``rank_models``; and its forms, if the one in use is no usual one."""
    fitting, chosen = split(options)[0], options.get("dynamics")
    terms = {k: v for k, v in options.get("terms", {}).items() if k not in unbounded_terms(options)}
    # The published algorithm has only one form.
    kept = {k: v for k, v in fitting.items() if k not in ("dynamics", "paper", "terms")}
    kept = _less(kept, _own_names(options) - _own_names({**options, "terms": terms}))
    usual = registry.ranked(terms)
    forms = [*usual, chosen] if chosen and chosen not in usual else None
    return kept | ({"terms": terms} if terms else {}), forms


def _own_names(options: Options) -> set[str]:
    """Name the parameters of the dynamics, and of the user's terms that are not in use."""
    given = checked(Message(Name("terms")), options.get("terms", {}))
    form, terms = spelt(options.get("dynamics", registry.DISTRIBUTION), given)
    return {name for own in (form, *terms) for name in form_of(own, terms).inputs}


def _form_names(options: Options) -> set[str]:
    """Name the parameters of the dynamics that are in use."""
    given = checked(Message(Name("terms")), options.get("terms", {}))
    return {*form_of(*spelt(options.get("dynamics", registry.DISTRIBUTION), given)).names}


def without_laws(options: Options) -> Options:
    """Return options without the laws, and without all that is said of their constants."""
    if "laws" not in options:
        return options
    kept = _less(options, {*fit_settings(options).law_names} - _own_names(options))
    return {k: v for k, v in kept.items() if k != "laws" and v != {}}


def _less(options: Options, names: Collection[str]) -> dict[str, Any]:
    """Return options without the bounds, fixed values and priors of these parameters."""
    by_name = {k: v for k, v in options.items() if k in _BY_PARAMETER}
    return {**options} | {k: {n: v[n] for n in v if n not in names} for k, v in by_name.items()}


def fit_settings(options: Options) -> FitSettings:
    """Return the settings of the fit among those of an analysis."""
    return FitSettings(**split(options)[0])


def checked_options(options: Options) -> Options:
    """Return the options of an analysis as the library takes them, or refuse them."""
    return options_of(fit_settings(options), SampleSettings(**split(options)[1]))


def options_of(*settings: Declared) -> Options:
    """Return the keywords that give these settings."""
    return dict(sorted(pair for each in settings for pair in each.changed().items()))


def with_options(options: Options, typed: Mapping[str, str]) -> tuple[Options, list[str]]:
    """Return the options of an analysis with some changed, or refuse them in the library's words.

    What only the earlier dynamics or laws had goes with them. The list says what that was.
    """
    values = {keyword: parse(FIELDS[keyword], text) for keyword, text in typed.items()}
    if values.get("seed", 0) is None:
        raise SettingsError("Seed: give a whole number, so that the analysis can be repeated.")
    new, dropped = {k: v for k, v in {**options, **values}.items() if v is not None}, []
    if typed.keys() & {"dynamics", "terms", "laws"}:
        laws = _laws_left(new.get("laws", {}), _form_names(options) - _form_names(new))
        laws = values.get("laws") or laws
        gone = {*_own_names(options), *fit_settings(options).law_names} - _own_names(new)
        gone, form = gone - {*own_names(laws, ())}, new.get("dynamics", registry.DISTRIBUTION)
        unused = {*unused_by(form), *(() if form == registry.DISTRIBUTION else ["paper"])}
        kept = {k: v for k, v in _less(new, gone).items() if k not in unused} | {"laws": laws}
        for keyword in [k for k in new if k not in typed and kept.get(k) != new[k]]:
            names = [n for n in new[keyword] if n not in kept[keyword]] if keyword in kept else []
            dropped.append(f"“{FIELDS[keyword].label}”" + (f" of {listed(names)}" if names else ""))
        new = kept | {k: v for k, v in values.items() if v is not None}
    return checked_options(new), dropped


def _laws_left(laws: Mapping[str, str], gone: set[str]) -> dict[str, str]:
    """Return the laws that are not of these parameters, and do not use them."""
    return {n: law for n, law in laws.items() if gone.isdisjoint([n, *Typed.of(law).names(n)])}


def with_reading(options: Options, keyword: str, text: str) -> Options:
    """As :func:`with_options`, for reading. Naming R1 takes back what was said of T1, and so on."""
    value = parse(FIELDS[keyword], text)
    rivals = OF_TIMES if keyword in OF_RATES else OF_RATES if keyword in OF_TIMES else set()
    kept = {name: old for name, old in options.items() if value is None or name not in rivals}
    return options_of(ReadOptions.checked(_with(kept, keyword, value)))


def with_planning(options: Options, keyword: str, value: Any) -> Options:
    """As :func:`with_options`, for the next measurement, and with a value that has been parsed."""
    return options_of(PlanSettings(**_with(options, keyword, value)))


def _with(options: Options, keyword: str, value: Any) -> Options:
    return {name: each for name, each in {**options, keyword: value}.items() if each is not None}
