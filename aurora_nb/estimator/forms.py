"""Rank the forms of the dynamics against each other."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from aurora_nb.base.advice import Message, Name, Run, Use
from aurora_nb.base.display import Shown, align
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed
from aurora_nb.base.summaries import warning_lists
from aurora_nb.estimator.columns import known_of_one
from aurora_nb.estimator.fitting import Member, Searched, checked, fit_jointly, searched
from aurora_nb.estimator.result import Fit, relative_rms
from aurora_nb.estimator.spread import linearised_errors
from aurora_nb.model import definitions, registry
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings, unused_by, with_options

#: Forms whose score is within this of the best cannot be told from it.
CLOSE = 6.0

_SHOWN = ("c_hn", "tau_q")
_OF_PEAKS = (*_SHOWN, "nu_minus", "nu_plus")


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Shown):
    """The result of :func:`rank_models`. Printing it gives a table.

    Attributes
    ----------
    fits, scores
        By form, the best first: its fit, and its score above the lowest of a form that passes
        its checks. One that does not pass may score below zero.
    """

    fits: Mapping[str, Fit]
    scores: Mapping[str, float]

    @property
    def best(self) -> str:
        """The form to use: that of the lowest score, among those that the data do not reject.

        It is the distribution if none fits; or if the plausible forms disagree on the peaks, and
        none of them has a kink or a maximum that f misses.
        """
        return next(iter(self.scores))

    @property
    def plausible(self) -> list[str]:
        """The best form, and the others that pass their checks with a score under 6."""
        return [
            form
            for form, score in self.scores.items()
            if form == self.best or (score < CLOSE and passes(self.fits[form]))
        ]

    @property
    def _answers(self) -> list[str]:
        """The plausible forms; and the distribution, which assumes least, unless it misses."""
        misses = any(self.fits[form].beside_f for form in self.plausible)
        return [*dict.fromkeys(self.plausible if misses else [*self.plausible, "distribution"])]

    @cached_property
    def disputed(self) -> list[str]:
        """The peaks' parameters in which two answers differ by more than the error of either.

        The answers are the plausible forms, and the distribution if it can follow the profile.
        """
        fits = [self.fits[form] for form in self._answers]
        answers = [(fit.parameters, linearised_errors(fit)) for fit in fits if fit.usable]
        if len({"c_hn" in values for values, _ in answers}) > 1:
            return ["c_hn"]  # Some find peaks, and some none.
        return [
            name
            for name in _OF_PEAKS
            if any(
                abs(one[name] - other[name]) > max(errors[name], other_errors[name])
                for (one, errors), (other, other_errors) in combinations(answers, 2)
                if name in errors
            )
        ]

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those of the best form's fit, less the advice to rank the forms."""
        notices = self.fits[self.best].warnings
        return tuple(notice.without(Run("models")) for notice in notices)

    @property
    def conclusion(self) -> str:
        """Which form to use, and how sure that is, in words."""
        return self.concluded({form: form for form in self.fits})

    def concluded(self, names: Mapping[str, str]) -> str:
        """Return the conclusion, calling each form by its entry in ``names``."""
        best, *others = (names[form] for form in self.plausible)
        if not self.fits[self.best].usable:
            return "No form fits: UNUSABLE."
        text = f"Best: {best}."
        if self.disputed:
            advice = (
                "use the distribution, which assumes least"
                if self.best == "distribution"
                else "do not quote one form's peaks alone"
            )
            text = (
                f"Forms that fit the data disagree on {listed(self.disputed)} by more than "
                f"their errors, so {advice}. {text}"
            )
        elif others:
            text += f" The data cannot choose between it and {' or '.join(others)}."
        if lower := [names[form] for form, score in self.scores.items() if score < -0.05]:
            text += f" Lower scores do not outweigh the faults noted for {listed(lower)}."
        return text

    def summary(self) -> dict[str, Any]:
        """Return what ``aurora-nb models --json`` prints."""
        rows = [self._row(form) for form in self.scores]
        parametric = [f for f in self.scores if f != "distribution" and passes(self.fits[f])]
        kept = [row for row in rows if row["dynamics"] in self._answers]
        times = [row["tau_q"] for row in kept if row["tau_q"] is not None]
        values = {"c_hn": [row["c_hn"] or 0.0 for row in kept], "tau_q": times} if times else {}
        return {
            "verdict": self.fits[self.best].verdict,
            "best": self.best,
            "best_parametric": parametric[0] if parametric else None,
            "plausible": self.plausible,
            "disputed": self.disputed,
            "models": rows,
            "range": {name: [min(found), max(found)] for name, found in values.items()},
            "range_over": self._answers,
            **warning_lists(self.warnings),
        }

    def _row(self, form: str) -> dict[str, Any]:
        fit = self.fits[form]
        errors = linearised_errors(fit)
        return {
            "dynamics": form,
            "score": self.scores[form],
            "count": _count(fit),
            "rms": relative_rms(fit),
            **{name: fit.parameters.get(name) for name in _SHOWN},
            **{f"{n}_error": errors.get(n) for n in _SHOWN},
            "verdict": fit.verdict,
            "warning_codes": [notice.code for notice in fit.warnings],
            "parameters": dict(fit.parameters),
            "limits": fit.limits,
        }

    def _records(self) -> tuple[list[dict[str, Any]], int]:
        rows = self.summary()["models"]
        return [{k: v for k, v in row.items() if not isinstance(v, dict)} for row in rows], 1

    def _lines(self) -> list[str]:
        summary = self.summary()
        shown = [name for name in _SHOWN if any(row[name] is not None for row in summary["models"])]
        rows = [["dynamics", "score", "parameters", "rms", *shown, ""]]
        for row in summary["models"]:
            notes = [text for code, text in NOTES.items() if code in row["warning_codes"]]
            if notes[:1] == [NOTES["form-rejected"]] and passes(self.fits[row["dynamics"]]):
                notes = ["only an approximation"]
            figures = f"{row['score']:z.1f}", str(row["count"]), f"{100 * row['rms']:.2g} %"
            values = (
                "no peaks" if row[n] is None else f"{row[n]:.3g} +- {row[f'{n}_error'] or 0:.2g}"
                for n in shown
            )
            rows.append([row["dynamics"], *figures, *values, "".join(notes[:1])])
        if not self.fits[self.best].usable:
            return [self.conclusion, "", *align([row[:4] for row in rows])]
        lines = [
            self.conclusion,
            "",
            *align(rows),
            "",
            f"Scores under {CLOSE:g} are no evidence against a form. One that fails its test "
            "against the distribution is ruled out, whatever its score.",
        ]
        if not (with_f := "distribution" in self._answers):
            form = next(form for form in self.plausible if self.fits[form].beside_f)
            lines.append(f"f misses a kink or a maximum that {form} follows, so it has no say.")
        if summary["range"] and len(self._answers) > 1:
            forms = "the plausible forms and the distribution" if with_f else "the plausible forms"
            spans = (f"{n} runs from {a:.3g} to {b:.3g}" for n, (a, b) in summary["range"].items())
            lines.append(f"Over {forms}, {' and '.join(spans)}.")
        if shown:
            lines.append(
                "These are optima with linearised 1 sigma errors; quote intervals from 'analyze'."
            )
        return lines


#: What a ranking says of a form, by the code of its warning. The first that applies is shown.
NOTES = {
    "misfit": "does not fit",
    "form-distorts-peaks": "distorts the peaks",
    "form-rejected": "rejected: the distribution fits better",
    "residual-runs": "misses in places",
    "component-unsupported": "has a spare component",
    "term-indistinct": "has terms that the data cannot tell apart",
}


def rank_models(
    profile: Profile,
    settings: FitSettings | None = None,
    *,
    forms: Iterable[Any] | None = None,
    **options: Any,
) -> Ranking:
    """Fit forms of the dynamics, and rank them.

    The score is the Bayesian information criterion, corrected for few points. The forms share
    the noise and the verdict on the peaks, but for those with a kink or a maximum that f misses.

    Parameters
    ----------
    forms
        Those to rank beside the distribution, each as ``dynamics`` takes it. By default every
        single form, your own ``terms``, and diffusion plus a Lorentzian; but those of contrast
        agents only for a profile with a maximum or a sharp bend, for relaxivities,
        or if you give their options.
    profile, settings, **options
        As for :func:`fit`, but for ``dynamics``. A bound holds in each form that has its parameter.
    """
    fits, search = dict[str, Fit](), _SharedSearch()
    for own in _each(settings, forms, options):
        # The distribution comes first. Where it misses a maximum, its warning names the agents.
        if forms is None and own.dynamics in registry.AGENTS and not _is_advised(own, fits):
            continue
        try:
            member = checked(profile), known_of_one(own, profile)
            fits[own.dynamics] = fit_jointly([member], search=search).first
        except ProfileError:  # Too few points for this one, which matters only if it was asked for.
            if forms is not None or not fits:
                raise
    fits = _on_the_same_points(fits)
    scores = {form: score(fit) for form, fit in fits.items()}

    def rank(form: str) -> tuple[Any, ...]:
        fit = fits[form]
        return (
            not fit.usable,
            not passes(fit),
            fit.model.multistart and bool(fit.limits),
            scores[form],
        )

    order = sorted(scores, key=rank)
    least = scores[order[0]]

    def ranking() -> Ranking:
        return Ranking({form: fits[form] for form in order}, {f: scores[f] - least for f in order})

    by_score = ranking()
    f_will_do = fits["distribution"].usable and "distribution" in by_score._answers
    if passes(fits[by_score.best]) and not (by_score.disputed and f_will_do):
        return by_score
    order.sort(key=lambda form: form != "distribution")
    return ranking()


def _on_the_same_points(fits: Mapping[str, Fit]) -> dict[str, Fit]:
    """Fit again any form that chose other outliers. Each point that it drops lowers its score."""
    first, usable = fits[registry.DISTRIBUTION], [fit for fit in fits.values() if fit.usable]
    used = np.any([fit.used for fit in ([first] if first.usable or not usable else usable)], axis=0)
    same = {"keep_outliers": True, "exclude_points": (np.flatnonzero(~used) + 1).tolist()}
    return {
        form: fit
        if np.array_equal(fit.used, used)
        else fit_jointly([(fit.profile, with_options(FitSettings, fit.settings, same))]).first
        for form, fit in fits.items()
    }


def _is_advised(settings: FitSettings, fits: Mapping[str, Fit]) -> bool:
    """Say whether the distribution's warnings advise a form, or the input is meant for it."""
    advised, first = Use("dynamics", settings.dynamics), fits[registry.DISTRIBUTION]
    given = {*settings.bounds, *settings.fixed} & {*settings.form.inputs}
    is_meant = bool(settings.ion or given or first.profile.per)
    return is_meant or any(advised in own.text.remedies for own in first.warnings)


class _SharedSearch:
    """Searches a profile for peaks, once for all the forms that f can imitate."""

    def __init__(self) -> None:
        self._found: dict[tuple[Any, ...], Searched] = {}

    def __call__(
        self, groups: Sequence[Sequence[Member]], share: Collection[str]
    ) -> list[list[Searched]]:
        _, settings = groups[0][0]
        if settings.has_distribution or not all(term.imitable for term in settings.form.terms):
            return searched(groups, share)
        # The search checks that the profile allows for a spin density.
        if (
            key := (settings.spin_density, settings.line_spread, settings.sites)
        ) not in self._found:
            self._found[key] = searched(groups, share)[0][0]
        found = self._found[key]
        return [[found._replace(setup=found.setup._replace(settings=settings))]]


def _each(
    settings: FitSettings | None, forms: Iterable[Any] | None, options: Mapping[str, Any]
) -> list[FitSettings]:
    """Return the settings of each form, the distribution first, with the options that it uses."""
    given = vars(with_options(FitSettings, settings, {})) | dict(options)
    if given["dynamics"] != registry.DISTRIBUTION:
        raise SettingsError(
            "this ranks forms of the dynamics, so do not choose one; give forms=[...]"
        )
    terms = definitions.checked((Message(Name("terms"))), given["terms"])
    if forms is None:
        forms = registry.ranked(terms)
    asked = [forms] if isinstance(forms, str | definitions.Function) else list(forms)
    spelt = dict(definitions.spelt(form, terms) for form in [registry.DISTRIBUTION, *asked])
    names = {form: definitions.form_of(form, own).inputs for form, own in spelt.items()}
    every = [name for own in names.values() for name in own]
    for keyword in ("bounds", "fixed"):
        FitSettings().check_names(keyword, given[keyword], every)
    each = []
    for form, own in spelt.items():
        parts, foreign = registry.parts_of(form), {*every} - {*names[form]}
        used = {
            k: {n: v for n, v in given[k].items() if n not in foreign}
            for k in ("bounds", "fixed", "units", "symbols")
        }
        used["terms"] = {name: own[name] for name in own if name in parts}
        unused = unused_by(form)
        each.append(with_options(FitSettings, None, given | used | unused | {"dynamics": form}))
    return each


def passes(fit: Fit) -> bool:
    """Say whether a form passes its checks."""
    if fit.settings.is_of_agents and fit.beside_f:  # It was tested against itself plus f.
        return fit.usable
    return fit.usable and all(notice.code != "form-rejected" for notice in fit.warnings)


def _count(fit: Fit) -> int:
    """Count the parameters. Each run of adjacent amplitudes in f is a time and a strength."""
    runs = np.count_nonzero(np.diff((fit.f > 0).astype(int), prepend=0) == 1)
    return fit.model.count + max(2 * int(runs), fit.active)


def score(fit: Fit) -> float:
    """Return the Bayesian information criterion, corrected for few points."""
    size, count = int(fit.used.sum()), _count(fit)
    misfit = fit.assumed_noise.at(fit.used).deviance(fit.whitened_scatter**2)
    return misfit + count * math.log(size) * size / max(size - count - 1, 1)
