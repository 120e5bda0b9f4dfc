"""The methods' paragraph on an error budget."""

from collections.abc import Iterator

from aurora_nb._version import __version__
from aurora_nb.base.prose import listed, percent
from aurora_nb.estimator.forms import CLOSE
from aurora_nb.estimator.measurement import LIKELY
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.model.terms.peaks import amide_prior
from aurora_nb.model.terms.shaped_peaks import ShapedPeaks
from aurora_nb.studies.budget.assumptions import FIELD, FORM, SHAPE
from aurora_nb.studies.budget.influence import tried
from aurora_nb.studies.budget.result import COUNTED, FAILED, REJECTED, SOLVER_NOTE, Budget


def budget_passage(budget: Budget) -> str:
    """Say what was tried, what counted, and how the ranges follow."""
    return " ".join([*_tried(budget), *_defined(budget), *_rules(budget), *_found(budget)])


def _tried(budget: Budget) -> Iterator[str]:
    changes = [trial.words for trial in budget.rows[1:] if trial.kind != FORM]
    forms = [trial.change for trial in budget.rows if trial.kind == FORM]
    if forms:
        changes.insert(0, f"other dynamics ({listed(forms)})")
    yield (
        f"For an error budget, the analysis was repeated by aurora-nb {__version__} with one "
        f"assumption changed at a time: with {listed(changes)}."
    )
    if forms:
        yield "A sum of Lorentzians was left out if it had a spare component."
    yield "Each repeat kept the seed, and estimated the noise anew."
    if budget.changes_solver:
        yield SOLVER_NOTE


def _defined(budget: Budget) -> Iterator[str]:
    low, high = (percent(end) for end in ShapedPeaks.spreads)
    meanings = {
        "zeeman": "The Zeeman term is the program's own derivation, by exact diagonalisation and a "
        "powder average; with it, ν− and ν+ are the frequencies at zero field.",
        "line-spread": "The spread was one Gaussian factor on the lines' positions, with a flat "
        f"prior from {low} to {high} on its standard deviation.",
        "no-zeeman": "Without the Zeeman term, ν− and ν+ are where the peaks appear.",
        "robust-noise": f"Robust noise was independent, and Student-t with {STUDENT_DOF:g} degrees "
        "of freedom.",
        "flat-prior": "The flat prior was flat in C^HN and τ_Q.",
        **dict.fromkeys(("amide-prior", "amide-peaks"), f"One repeat had {amide_prior()}."),
        "without-point": "The point was the one whose omission moved an optimum furthest, in "
        f"standard errors, among the {tried(budget.profiles)} that a quick fit without "
        "each influential point (by Cook's distance) ranked first.",
    }
    yield from (meanings[t.assumption] for t in budget.rows if t.assumption in meanings)


def _rules(budget: Budget) -> Iterator[str]:
    kinds, names = {t.kind for t in budget.rows}, {t.assumption for t in budget.rows}
    rules = {
        "any whose fit was unusable": True,
        f"a line shape that raised χ² by more than {CLOSE:g}": SHAPE in kinds,
        "a form that failed its test against the distribution, or whose Bayesian information "
        f"criterion, corrected for few points, was {CLOSE:g} or more above the best": FORM in kinds,
        "independent or robust noise if the noise was correlated with a probability of "
        f"{LIKELY:g} or more": "independent-noise" in names,
        "Gaussian noise if it left outliers": "gaussian-noise" in names,
        "the amide prior if the posterior conflicted with a prior": "amide-prior" in names,
    }
    applied = "; ".join(rule for rule, applies in rules.items() if applies)
    yield f"These assumptions counted as rejected by the data: {applied}."


def _found(budget: Budget) -> Iterator[str]:
    for status, sentence in (
        (REJECTED, "That ruled out {}."),
        (FAILED, "There was no result with {}, so the ranges may be too narrow."),
    ):
        if those := [trial.change for trial in budget.rows if trial.status == status]:
            yield sentence.format(listed(those))
    count = sum(trial.status == COUNTED for trial in budget.rows[1:])
    yield (
        "The overall range of a quantity is the shortest that holds its "
        f"{percent(budget.probability)} intervals from the analysis itself and from the {count} "
        "repeats that counted. It has no probability of its own, and does not combine changes."
    )
    if any(budget.limits.values()):
        spread = " or, for τ_Q and C^HN·τ_Q with a spread, because its upper end depended on one"
        yield (
            "A range is one-sided if any of those intervals was only a limit: because it reached a "
            f"bound{spread if {'tau_q', 'c_hn_tau_q'} & {*budget.names} else ''}."
        )
    if any(trial.kind == FIELD for trial in budget.rows):
        yield f"The lines' positions include a field error of {percent(budget.field_error)}."
    yield from (
        notice.finding
        for notice in budget.warnings
        if notice.code in ("no-field-error", "better-line-shape")
    )
