"""Write the report of a run or of a study, as HTML or for Word."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from aurora_nb.base.advice import Name
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.look import Look
from aurora_nb.io.atomic import check_output, write_bytes
from aurora_nb.io.endings import WORD, check_report_name
from aurora_nb.report.budget import judged_with
from aurora_nb.report.outline import Figure, outline_of_run
from aurora_nb.report.page import Image, image_of, page_of_run, page_of_study
from aurora_nb.report.study_outline import compared, outline_of_study
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.collection import Collection, Results, one_or_several
from aurora_nb.studies.study import Study
from aurora_nb.uncertainty.posterior import Posterior


@dataclass(frozen=True)
class Looks:
    """The font of a whole report, and any further look of its figures by kind."""

    font: str | None = None
    by_kind: Mapping[str, Look] = field(default_factory=dict)

    def drawn(self, figure: Figure) -> Any:
        """Draw a figure."""
        from aurora_nb.plots.finishing import finished

        look = replace(self.by_kind.get(figure.kind, Look()), font=self.font)
        draw = partial(figure.draw, width_mm=look.width) if figure.reflows else figure.draw
        try:
            return finished(draw, look)
        except SettingsError as error:
            if figure.kind not in self.by_kind:
                raise
            raise SettingsError(f"in the figure “{figure.kind}”, " + error.text) from None

    def images(self, figures: Sequence[Figure]) -> dict[str, Image]:
        """Draw figures for a page, by kind."""
        return {figure.kind: image_of(self.drawn(figure), figure.raster) for figure in figures}


def write_report(
    posterior: Results,
    path: str | os.PathLike[str],
    *,
    by: str | None = None,
    against: str | None = None,
    names: Iterable[str] | None = None,
    reference: str | None = None,
    trend: str = "linear",
    temperature_unit: str | None = None,
    solvent: float | None = None,
    budget: Budget | None = None,
    font: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a report: the verdict, the tables, the figures, and the methods with works to cite.

    Parameters
    ----------
    posterior
        A run, converged or not. Or a study: a series, a batch's folder, or runs in a list or by
        label.
    path
        If it ends in ``.docx``, a Word document. Otherwise one HTML file that works offline, and
        that holds the diagnostics and the settings too.
    by, against, names, reference, trend, temperature_unit
        As for :func:`aurora_nb.studies.groups`. With ``by`` or ``against``, a study's report holds
        the comparison of its groups or its trend, in the samples' own kind of interval.
    solvent
        The solvent's rate in s⁻¹, for the relaxivity of a series of concentrations.
    budget
        The error budget of the run or the series, for a section of its own.
    font
        That of the figures, and of a Word document's text.
    overwrite
        Replace an existing file.
    """
    check_report_name(Path(path))
    check_output(path, overwrite=overwrite)
    design = {"by": by, "against": against, "names": names, "reference": reference}
    design |= {"trend": trend, "temperature_unit": temperature_unit}
    result = one_or_several(posterior)
    comparison = compared(result, design)
    content = report_of(result, Path(path), comparison, budget, Looks(font), solvent=solvent)
    write_bytes(path, content, overwrite=overwrite)


def report_of(
    result: Posterior | Collection,
    path: Path,
    comparison: Study | None = None,
    budget: Budget | None = None,
    looks: Looks = Looks(),
    images: Callable[[Looks, Sequence[Figure]], Mapping[str, Image]] = Looks.images,
    solvent: float | None = None,
) -> bytes:
    """Return the report that ``path`` asks for. ``images`` draws the figures of a page."""
    result = judged_with(result, budget)
    if isinstance(result, Posterior):
        if solvent is not None:
            raise SettingsError(Name("solvent") + " is for a series of concentrations")
        outline, page = outline_of_run(result, budget), partial(page_of_run, result)
    else:
        outline = outline_of_study(result, comparison, budget, solvent)
        page = partial(page_of_study, result)
    if path.suffix.lower() != WORD:
        return page(outline, partial(images, looks)).encode()
    from aurora_nb.plots.fonts import installed
    from aurora_nb.report.word import report_docx

    return report_docx(outline, looks.drawn, looks.font and installed(looks.font))
