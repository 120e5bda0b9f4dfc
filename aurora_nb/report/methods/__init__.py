"""A methods paragraph filled in from a run or a study, and the works that it cites.

It goes into papers, so it states all that moves an interval or a verdict, and defines each symbol
before it uses it. A constant is taken from the module that applies it, and never typed here.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from aurora_nb.base.notices import alarm, judge
from aurora_nb.base.prose import listed
from aurora_nb.report.methods import estimate, model, sampling
from aurora_nb.report.methods.budget import budget_passage
from aurora_nb.report.methods.groups import groups_passage
from aurora_nb.report.methods.subject import Subject
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.collection import Collection, Results, one_or_several
from aurora_nb.studies.study import Study
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

REFERENCES = (
    "G. Landi, G. V. Spinelli, F. Zama, D. Chillura Martino, P. Conte, P. Lo Meo and "
    "V. Bortolotti, An automatic L1-based regularization method for the analysis of FFC "
    "dispersion profiles with quadrupolar peaks, arXiv:2208.04413 (2022).",
    "D. Foreman-Mackey, D. W. Hogg, D. Lang and J. Goodman, emcee: The MCMC Hammer, "
    "Publ. Astron. Soc. Pac. 125, 306–312 (2013), doi:10.1086/670067.",
)


def methods_paragraph(posterior: Results | Budget | Study) -> str:
    """Return a paragraph for a manuscript's methods section, followed by its numbered references.

    It is plain text, and states the settings and diagnostics of a run, a series or a batch. The
    paragraph of an error budget, or of a comparison of groups, is meant to follow that one, and
    has no references.
    """
    if isinstance(posterior, Budget):
        return budget_passage(posterior)
    if isinstance(posterior, Study):
        return groups_passage(posterior)
    result = one_or_several(posterior)
    text = " ".join(passages(result))
    works = (f"[{number}] {work}" for number, work in enumerate(REFERENCES, 1))
    return "\n".join([text, "", *works]) if result.usable else text


def passages(result: Posterior | Collection) -> list[str]:
    """Return the paragraph in parts: the model, the optimum, the posterior and the checks."""
    if not result.usable:
        return [
            f"{alarm(result)}: THE VALUES MUST NOT BE REPORTED, so there is no methods "
            f"paragraph. {judge(result.warnings, result.converged)[1]}"
        ]
    subjects = [Subject.of(result)] if isinstance(result, Posterior) else subjects_of(result)
    found = []
    for subject in subjects:
        first, *others = subject.runs[0].methods or _written(subject)
        names = listed(fit.profile.name for fit in subject.fits)
        found += [f"This concerns {names}. {first}" if len(subjects) > 1 else first, *others]
    if isinstance(result, Collection):
        if lost := [label for label, run in result.items() if not run.usable]:
            found[-1] += f" Not reported, since the verdict was “unusable”: {listed(lost)}."
        if result.mismatch.failed:
            found[-1] += f" There was no result for {listed(result.mismatch.failed)}."
    return found


def passages_of_run(run: Posterior | SeriesPosterior) -> list[str]:
    """Return the passages that the archive of a run or a series keeps; none if it is unusable."""
    return [*(run.methods or _written(Subject.of(run)))] if run.usable else []


def _written(subject: Subject) -> Sequence[str]:
    parts = model.sentences, estimate.sentences, sampling.posterior, sampling.run_and_verdict
    return [" ".join(filter(None, part(subject))) for part in parts]


def subjects_of(study: Collection) -> list[Subject]:
    """Divide a study's usable samples into the sets that were analysed in the same way."""
    series = [run for run in study.runs if isinstance(run, SeriesPosterior) and run.usable]
    whole = [own for run in series for own in run.memberships.values()]
    alike: dict[str, list[Posterior]] = defaultdict(list)
    for label, run in study.items():
        if run.usable and run.series not in whole:
            fitting = replace(run.fit.settings, exclude=(), exclude_points=())
            drawing = {**run.settings.changed(), "seed": None, "max_steps": None}
            # A member without the rest of its series stands alone, and so does a stored text.
            apart = label if run.series or run.methods else ""
            lines = run.fit.has_spread, run.fit.sites > 1
            how = fitting, sorted(drawing.items()), lines, run.fit.version, apart
            alike[repr(how)].append(run)
    return [*map(Subject.of, series), *(Subject.of(*runs) for runs in alike.values())]
