"""The captions of a series' figures."""

from collections.abc import Sequence

from aurora_nb.base.notices import some_of
from aurora_nb.base.prose import listed, percent
from aurora_nb.plots.all_profiles import MOST_ROWS
from aurora_nb.plots.laws import Panel, arrhenius_panels, law_panels
from aurora_nb.plots.susceptibility import shifts_of
from aurora_nb.studies.collection import Collection
from aurora_nb.studies.conditions import chosen_time, laws_of
from aurora_nb.studies.law_curves import is_determined


def caption(kind: str, study: Collection, which: str = "profile") -> str:
    """Return the caption of a figure that is drawn without options. It shows every ``which``."""
    if kind in ("law", "arrhenius"):
        return _of_laws(study, law_panels(study) if kind == "law" else arrhenius_panels(study))
    if kind == "relaxivity":
        return (
            "The relaxivity r₁: its median, and its pointwise "
            f"{percent(study.first.settings.probability)} band, which also holds the scatter "
            "between samples. The points are each sample's rates, less the solvent's, over its "
            "concentration."
        )
    scaled = any(run.fit.model.scales for run in study.values())
    sweeps = " Each sweep is divided by its scale." if scaled else ""
    if kind == "profiles":
        rows = ", in a row for each profile" if len(study) <= MOST_ROWS else ""
        return (
            f"(a) Every {which}, with its median curve.{sweeps} (b) The residuals, relative to "
            f"the curve{rows}. The strip holds at least nine tenths of all the points."
        )
    if kind == "susceptibility":
        return f"The susceptibility ωR₁ of every {which}, with its median curve.{sweeps}"
    name = chosen_time(study, None)
    time, shifts = study.glossary[name].symbol, shifts_of(study, name)
    lost = some_of([label for label in study if label not in shifts])
    return (
        f"The master curve: the susceptibility ωR₁ of every {which}, with its median curve, "
        f"against ω times the median of its own {time}. Nothing is shifted vertically, so the "
        f"profiles coincide only where they differ in nothing but their time scale, and where R₀ "
        f"is negligible.{sweeps}"
        + (f" Left out, since they give only a limit on {time}: {lost}." if lost else "")
    )


def _of_laws(study: Collection, panels: Sequence[Panel]) -> str:
    share, laws, sentences = percent(study.first.settings.probability), laws_of(study.first), []
    for letter, panel in zip("abcdefghijklmnopqrstuvwxyz", panels, strict=False):
        lead = f"({letter}) " if len(panels) > 1 else ""
        column = "1000/T" if panel.thermal else f"“{panel.column.heading}”"
        symbol = study.glossary[panel.name].symbol
        text = f"{lead}Each sample's {symbol}, with its {share} interval, against {column}"
        if (law := laws.get(panel.name)) is None or study.series is None:
            sentences.append(f"{text}.")
            continue
        parts = study.series.groups or {"": study.series}
        lost = [group for group, part in parts.items() if not is_determined(part.first, panel.name)]
        if len(lost) == len(parts):
            sentences.append(f"{text}. The data do not determine {law.title}, so it is not drawn.")
            continue
        title = law.title.rpartition(" of ")[0]
        sentences.append(f"{text}; and {title} {law.equation()}, with its pointwise {share} band.")
        sentences.append(
            f"The dashes hold {share} of the samples, which scatter about it."
            if law.scatters
            else "The samples follow it exactly, so their agreement with it is no test of it."
        )
        if lost:
            sentences.append(f"It is not determined, and so not drawn, for {listed(lost)}.")
    return " ".join(sentences)
