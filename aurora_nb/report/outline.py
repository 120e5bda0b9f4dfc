"""What a report holds, whether it is then written as HTML or for Word."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from aurora_nb.base.notices import FOOTNOTE, Notice, alarm, judge, ranked
from aurora_nb.report import captions, markup, methods
from aurora_nb.report.budget import FIGURE_CAPTION, budget_tables
from aurora_nb.report.contents import single_table, why_no_peaks
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import Text
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.quantities import estimate_of, names_of
from aurora_nb.uncertainty.posterior import Posterior


@dataclass(frozen=True)
class Figure:
    """A figure that is yet to be drawn. One of very many parts is smaller as a ``raster``.

    One that ``reflows`` takes ``width_mm``, and arranges its panels to suit.
    """

    kind: str
    caption: str
    draw: Callable[..., Any]
    raster: bool = False
    reflows: bool = False


@dataclass(frozen=True)
class Section:
    """Tables and figures under a heading. ``key`` names it in a link."""

    key: str
    title: str
    items: Sequence[Table | Figure]


@dataclass(frozen=True, kw_only=True)
class Outline:
    """A report. ``own_words`` are the user's, such as names, which are never set as symbols."""

    name: str
    about: str
    verdict: str
    alarm: str
    reason: str
    on_peaks: str
    notices: Sequence[Notice]
    sections: Sequence[Section]
    passages: Sequence[str]
    own_words: Sequence[str] = ()

    @property
    def headline(self) -> str:
        """The verdict, as a heading."""
        alarm = self.alarm
        return f"{alarm}: do not report these values." if alarm else f"Verdict: {self.verdict}"

    @property
    def lead(self) -> str:
        """The paragraph under that heading."""
        return f"{self.reason} {self.on_peaks}".strip()

    @property
    def warnings(self) -> list[Notice]:
        """Those that are announced, the gravest first."""
        return [notice for notice in ranked(self.notices) if notice.code != FOOTNOTE]

    @property
    def references(self) -> Sequence[str]:
        """The works that the methods cite."""
        return () if self.alarm else methods.REFERENCES

    def typeset(self, prose: str) -> Text:
        """Return our prose with its symbols set."""
        return Text(markup.typeset(prose, self.own_words))


def outline_of_run(posterior: Posterior, budget: Budget | None) -> Outline:
    """Return the report of one profile."""
    from aurora_nb.plots import catalogue

    fit, name = posterior.fit, posterior.fit.profile.name or "Profile"
    estimates = {key: estimate_of(posterior, key) for key in names_of(posterior)}
    table = single_table(name, posterior, estimates, warn=False)
    table.explained = True
    figures = [
        Figure(kind, caption, partial(catalogue.draw, kind, posterior), reflows=True)
        for kind, caption in captions.result_captions(posterior).items()
        if catalogue.applies(kind, posterior)
    ]
    sections, passages = budget_parts(budget)
    nu = fit.profile.frequency_mhz[fit.used]
    verdict, reason = judge(posterior.warnings, posterior.converged)
    return Outline(
        name=name,
        about=f"AURORA analysis of {nu.size} points from {nu[0]:.3g} to {nu[-1]:.3g} MHz, by "
        f"aurora-nb {fit.version}",
        verdict=verdict,
        alarm=alarm(posterior),
        reason=reason,
        on_peaks=_about_peaks(posterior),
        notices=posterior.warnings,
        sections=[
            Section("results", "Results", [table]),
            Section("figures", "Figures", figures),
            *sections,
        ],
        passages=[*methods.passages(posterior), *passages],
    )


def budget_parts(budget: Budget | None) -> tuple[list[Section], list[str]]:
    """Return the section on a run's error budget, and its passage of the methods; or neither."""
    from aurora_nb.plots.budget import plot_budget

    if budget is None:
        return [], []
    *details, overall = budget_tables(budget)
    figure = Figure("budget", FIGURE_CAPTION, partial(plot_budget, budget))
    section = Section("budget", "Error budget", [overall, figure, *details])
    return [section], [methods.methods_paragraph(budget)]


def _about_peaks(posterior: Posterior) -> str:
    if not posterior.fit.wants_peaks:
        return ""
    if not posterior.fit.has_peaks:
        return f"No quadrupolar term was fitted: {why_no_peaks(posterior)}."
    if posterior.fit.peaks == "resolved":
        return "The quadrupolar peaks are resolved."
    return "Quadrupolar peaks were fitted as asked, although the data do not resolve them."
