"""What the report of a study holds: its samples, and the comparison of their groups."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.notices import CAUTION, SOUND, Notice, alarm
from aurora_nb.base.prose import listed, percent
from aurora_nb.model.parameters import ANGLES
from aurora_nb.model.terms.scales import is_scale
from aurora_nb.report import methods
from aurora_nb.report.laws import law_names
from aurora_nb.report.layout import PAGE_WIDTH, Table
from aurora_nb.report.markup import DASH, words
from aurora_nb.report.methods.relaxivity import relaxivity_passage
from aurora_nb.report.outline import Figure, Outline, Section, budget_parts
from aurora_nb.report.relaxivity import relaxivity_table
from aurora_nb.report.samples import Page, sample_tables
from aurora_nb.report.study import study_table
from aurora_nb.studies import relaxivities
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.collection import Collection
from aurora_nb.studies.conditions import laws_of, leading_column
from aurora_nb.studies.grouping import groups
from aurora_nb.studies.quantities import of_both_sites
from aurora_nb.studies.study import Study
from aurora_nb.uncertainty.posterior import Posterior

_MOST_AS_VECTORS = 12  # profiles, in one figure


def compared(study: Posterior | Collection, design: Mapping[str, Any]) -> Study | None:
    """Return the comparison that keywords of ``groups`` ask for, in the samples' own intervals."""
    if not (design.get("by") or design.get("against")):
        if asked := [name for name, value in design.items() if value not in (None, "linear")]:
            either = Use("by") + " or " + Use("against")
            raise SettingsError(Use(asked[0]) + " is for a comparison; give " + either + " too")
        return None
    if isinstance(study, Posterior):
        raise SettingsError("one sample has no groups or trend; give a series, or a batch's folder")
    probability, kind = study.first.settings.interval(None, None)
    return groups(study.values(), **design, probability=probability, kind=kind)


def outline_of_study(
    study: Collection, comparison: Study | None, budget: Budget | None, solvent: float | None = None
) -> Outline:
    """Return the report of a series or a batch. ``solvent`` is the rate for its relaxivity."""
    from aurora_nb.plots import series_catalogue

    named = (comparison.design.by, comparison.design.against) if comparison else (None, None)
    by, along = named[0] or study.group_column, leading_column(study)
    columns = [c for c in dict.fromkeys([by, named[1], along.heading if along else ""]) if c]
    names = [*study.shared, *law_names(study), *_own_names(study)]
    names, interval = [*dict.fromkeys(names)], study.first.settings.interval(None, None)
    tables = sample_tables(study, names, interval, columns, Page(PAGE_WIDTH), warn=False)
    for table in tables:
        table.explained = True
    sections = [Section("results", "Results", tables)]
    passages, notices = methods.passages(study), [*study.warnings, *_unlike(study)]
    if comparison:
        sections.append(_comparison(comparison))
        passages.append(methods.methods_paragraph(comparison))
        notices += comparison.own_warnings
    # One unusable run would mark a whole figure as such.
    usable = [(label, run) for label, run in study.items() if run.usable]
    shown = Collection(usable) if 0 < len(usable) < len(study) else study
    kinds = series_catalogue.kinds_of(shown)
    if "relaxivity" in kinds or solvent is not None:
        found = relaxivities.by_group(shown, solvent=solvent)
        sections.append(_relaxivity(shown, found))
        passages += [relaxivity_passage(found)] if shown.usable else []
    of_budget, on_budget = budget_parts(budget)
    drawn = [*_of_profiles(study, shown, kinds, by), *_of_values(study, by, comparison)]
    figures = Section("figures", "Figures", drawn)
    verdict, reason = study.judgement
    if verdict == SOUND and (doubts := [n for n in notices if n.level != SOUND]):
        verdict, reason = CAUTION, doubts[0].finding
    on_peaks = ""
    if study.series and study.has_peaks:
        on_peaks = f"By the joint test, the peaks are {study.series.fit.peaks}."
    versions = listed(dict.fromkeys(run.fit.version for run in study.values()))
    return Outline(
        name=study.name,
        about=f"AURORA analysis of {len(study)} sample{'s' if len(study) > 1 else ''}, fitted "
        f"{'jointly' if study.series else 'one by one'}, by aurora-nb {versions}",
        verdict=verdict,
        alarm="" if study.usable else alarm(study),
        reason=reason,
        on_peaks=on_peaks,
        notices=notices,
        sections=[*sections, figures, *of_budget, Section("samples", "Samples", [_inputs(study)])],
        passages=[*passages, *on_budget],
        own_words=[*study, *columns, *(e for c in columns for e in study.entries(c).values())],
    )


def _own_names(study: Collection) -> list[str]:
    """Name the fitted parameters in which the samples can differ, and C^HN·τ_Q."""
    found = set[str]()
    for run in study.values():
        found |= {*run.fit.model.free_names, *of_both_sites(["c_hn_tau_q"])} & {*run.names}
    own = {*found, *laws_of(study.first)} - {*study.shared, *of_both_sites(ANGLES)}
    return [name for name in study.glossary.ordered(own) if not is_scale(name)]


def _unlike(study: Collection) -> Iterator[Notice]:
    if len(subjects := methods.subjects_of(study)) > 1:
        yield Notice(
            "settings-differ",
            f"The samples were analysed in {len(subjects)} ways, or in separate series.",
            "The methods describe each. Samples that are compared should have the same settings.",
        )


def _comparison(comparison: Study) -> Section:
    from aurora_nb.plots import plot_groups

    design, share = comparison.design, percent(comparison.probability)
    what = "trend" if design.against else "mean"
    of = "each group's" if design.by else "the"
    figures = []
    for name, found in comparison.quantities.items():
        caption = f"Each sample's {design.glossary[name].symbol}, with its {share} interval"
        if found.estimates:
            caption += f"; and {of} {what}, whose interval also holds the scatter between samples"
        draw = partial(plot_groups, comparison, name)
        figures.append(Figure(f"groups-{name}", f"{caption}.", draw))
    title = "Trend" if design.against else "Comparison of the groups"
    table = study_table(comparison)
    return Section("groups", title, [table, *figures] if table.rows else figures)


def _relaxivity(study: Collection, found: Mapping[str, relaxivities.Relaxivity]) -> Section:
    from aurora_nb.plots.relaxivity import draw_relaxivity
    from aurora_nb.report.series_captions import caption

    draw, raster = partial(draw_relaxivity, study, found), len(study) > _MOST_AS_VECTORS
    figure = Figure("relaxivity", caption("relaxivity", study), draw, raster)
    return Section("relaxivity", "Relaxivity", [relaxivity_table(found), figure])


def _of_profiles(
    study: Collection, shown: Collection, kinds: list[str], by: str
) -> Iterator[Figure]:
    """Yield the figures of the ``shown`` profiles, and of the way in which they vary."""
    from aurora_nb.plots import plot_overlay, series_catalogue
    from aurora_nb.report.series_captions import caption

    which, many = "profile" if shown is study else "usable profile", len(study) > _MOST_AS_VECTORS
    along = leading_column(shown)
    if shown.has_peaks:
        yield Figure(
            "overlay",
            f"(a) Every {which}, with its median curve. Each sweep "
            "is divided by its scale. (b) The region of the peaks, less each profile's baseline.",
            partial(plot_overlay, shown, by=by or None),
            raster=many,
        )
    if along or not shown.has_peaks:
        draw = partial(series_catalogue.draw, "profiles", shown, by=None if along else by or None)
        yield Figure("profiles", caption("profiles", shown, which), draw, raster=many)
    for kind in (kind for kind in ("master", "arrhenius", "law") if kind in kinds):
        draw = partial(series_catalogue.draw, kind, shown)
        yield Figure(kind, caption(kind, shown, which), draw, raster=many and kind == "master")


def _of_values(study: Collection, by: str, comparison: Study | None) -> Iterator[Figure]:
    from aurora_nb import plots

    share = percent(study.first.settings.probability)
    not_yet_drawn = {*_own_names(study)} - {*(comparison.quantities if comparison else ())}
    for name in (name for name in ("c_hn", "r0") if name in not_yet_drawn):
        caption = f"Each profile's {study.glossary[name].symbol}, with its {share} interval."
        yield Figure(name, caption, partial(plots.plot_series, study, "name", name, by=by or None))
    if study.series and (shared := study.series.fit.shared):
        caption = "The posterior of each shared parameter, and of each pair."
        yield Figure("corner", caption, partial(plots.plot_corner, study.first, shared))


def _inputs(study: Collection) -> Table:
    header = ["Sample", "Files", "Verdict", *(["Peaks"] if study.has_peaks else [])]
    table = Table.of("What was analysed.", [*header, "Points", "Left out"], labels=len(header))
    for label, run in study.items():
        fit = run.fit
        files = " + ".join(dict.fromkeys(source.file for source in fit.profile.sources))
        cells = [label, files, run.verdict, fit.peaks][: len(header)]
        cells += [str(fit.used.sum()), str((~fit.used).sum())]
        table.rows.append([words(cell) if cell else DASH for cell in cells])
    failed = study.mismatch.failed
    table.remarks = [words(f"No result for {name}: {why}") for name, why in failed.items()]
    return table
