"""How well each repeat of a run fits, and whether the data speak against it."""

from collections.abc import Iterable, Mapping

import numpy as np

from aurora_nb.base.notices import UNUSABLE, Notice
from aurora_nb.estimator.forms import CLOSE, passes, score
from aurora_nb.estimator.result import points_of
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.estimator.solution import descend, reweighted
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.studies.budget.assumptions import OBJECTIONS, Assumption
from aurora_nb.studies.budget.original import Original


def chi_square(original: Original, fit: SeriesFit) -> float:
    """Return the least χ² of a fit's model under the original's noise, so that models compare."""
    total = 0.0
    for label, own in fit.members.items():
        points, model = (
            points_of(original.fits[label]),
            own.model.fixing(own.coordinates, fit.shared),
        )
        found = reweighted(descend(points, model, own.coordinates))
        squares = (found.residuals / found.points.noise.factors / points.noise.size) ** 2
        if points.noise.student:
            squares = (STUDENT_DOF + 1) * np.log1p(squares / STUDENT_DOF)
        total += float(squares.sum())
    return total


def objection_in(assumption: Assumption, warnings: Iterable[Notice]) -> str:
    """Return what the warnings on a repeat say against its assumption, if anything."""
    grave = (n for n in warnings if n.level == UNUSABLE or n.code == assumption.refuted_by)
    return next((OBJECTIONS.get(notice.code, notice.finding) for notice in grave), "")


def implausible_forms(fits: Mapping[str, SeriesFit]) -> dict[str, str]:
    """Say why each form that the ranking rules out is so. It never rules out the distribution."""
    scores = {form: sum(map(score, fit.fits)) for form, fit in fits.items()}
    passing = [form for form, fit in fits.items() if all(map(passes, fit.fits))]
    least = min(scores[form] for form in passing or fits)
    return {
        form: f"Its score is {own - least:.0f} above that of the best form."
        for form, own in scores.items()
        if own - least >= CLOSE and form != "distribution"
    }


def has_spare_component(fit: SeriesFit) -> bool:
    """Say whether a form only repeats a simpler one, in every profile."""
    return all(own.limits for own in fit.fits)
