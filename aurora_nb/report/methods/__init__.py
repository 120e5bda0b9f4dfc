"""A methods paragraph filled in from one run, and the works that it cites.

It goes into papers, so it states all that moves an interval or a verdict, and defines each symbol
before it uses it. A constant is taken from the module that applies it, and never typed here.
"""

from aurora_nb.base.notices import alarm, judge
from aurora_nb.report.methods import estimate, model, sampling
from aurora_nb.report.methods.budget import budget_passage
from aurora_nb.report.methods.subject import Subject
from aurora_nb.studies.budget.result import Budget
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series.posterior import SeriesPosterior

REFERENCES = (
    "G. Landi, G. V. Spinelli, F. Zama, D. Chillura Martino, P. Conte, P. Lo Meo and "
    "V. Bortolotti, An automatic L1-based regularization method for the analysis of FFC "
    "dispersion profiles with quadrupolar peaks, arXiv:2208.04413 (2022).",
    "D. Foreman-Mackey, D. W. Hogg, D. Lang and J. Goodman, emcee: The MCMC Hammer, "
    "Publ. Astron. Soc. Pac. 125, 306–312 (2013), doi:10.1086/670067.",
)


def methods_paragraph(posterior: Posterior | SeriesPosterior | Budget) -> str:
    """Return a paragraph for a manuscript's methods section, followed by its numbered references.

    It is plain text, and states the settings and diagnostics of this run. The paragraph of an
    error budget is meant to follow that of its run, and has no references.
    """
    if isinstance(posterior, Budget):
        return budget_passage(posterior)
    text = " ".join(passages(posterior))
    works = (f"[{number}] {work}" for number, work in enumerate(REFERENCES, 1))
    return "\n".join([text, "", *works]) if posterior.usable else text


def passages(posterior: Posterior | SeriesPosterior) -> list[str]:
    """Return the paragraph in parts: the model, the optimum, the posterior and the checks."""
    subject = Subject.of(posterior)
    if not posterior.usable:
        return [
            f"{alarm(posterior)}: THE VALUES MUST NOT BE REPORTED, so there is no methods "
            f"paragraph. {judge(posterior.warnings, posterior.converged)[1]}"
        ]
    parts = model.sentences, estimate.sentences, sampling.posterior, sampling.run_and_verdict
    return [" ".join(filter(None, part(subject))) for part in parts]
