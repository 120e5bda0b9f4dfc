"""Work out an error budget."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from aurora_nb.base.advice import Drop, Use
from aurora_nb.base.errors import AuroraError
from aurora_nb.base.interrupts import interruptible
from aurora_nb.base.notices import SOUND, Notice
from aurora_nb.base.progress import progress_bar
from aurora_nb.base.prose import listed
from aurora_nb.estimator.forms import CLOSE
from aurora_nb.estimator.result import held_by, relative_rms
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.studies.budget import evidence
from aurora_nb.studies.budget.assumptions import FIELD, FORM, NOISE, SHAPE, Assumption, alternatives
from aurora_nb.studies.budget.original import Original
from aurora_nb.studies.budget.result import COUNTED, FAILED, REJECTED, Budget, Trial
from aurora_nb.studies.quantities import estimate_of
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.sampling import check_threads, complete, run_of, within_reach
from aurora_nb.uncertainty.series_posterior import SeriesPosterior

#: Takes the share of the work that is done, and the assumption at hand.
Progress = Callable[[float, str], None]

_FITTING = 0.1  # of the work, roughly
#: A repeat has the peaks and the lines that it is given. That is not held against it.
_FORCED = ("peaks-forced", "peaks-ignored", "spread-ignored")


@dataclass
class _Repeat:
    """An assumption, its fit unless that failed, and its row so far."""

    assumption: Assumption
    fit: SeriesFit | None
    trial: Trial


def budget(
    posterior: Posterior | SeriesPosterior,
    names: Iterable[str] | None = None,
    *,
    member: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Budget:
    """Repeat a run under each other reasonable assumption, and say how far its results move.

    The assumptions are changed one at a time: the shape of the lines, the form of the dynamics, the
    model of the noise, the priors, and the most influential point. The run's seed fixes the result.

    Parameters
    ----------
    posterior
        A usable run, of one profile or of a series.
    names
        The quantities; by default R0, C^HN, τ_Q, their product, ν−, ν+, a_Q and the asymmetry, as
        far as the run has measured them. For a series, they are those that it shares.
    member
        Of a series: give the budget of this profile's values, its own included. If values are
        shared by group, the default is what the first group shares.
    threads
        How many threads to use; by default two.
    progress
        Whether to draw a progress bar; by default only on a terminal.

    Raises
    ------
    InputError
        If the run is unusable.
    """
    original, threads = Original.of(posterior, member), check_threads(threads)
    chosen = original.quantities(names)
    with progress_bar("Error budget", 1.0, progress) as bar, interruptible():

        def tell(share: float, words: str) -> None:
            bar.n = share
            bar.set_postfix_str(words)

        return worked_out(original, chosen, tell, threads)


def worked_out(
    original: Original, names: Sequence[str], tell: Progress, threads: int | None = None
) -> Budget:
    """Do the work of :func:`budget`."""
    run = original.run
    original.settings.require_functions()
    trials = [_with_intervals(_own_trial(original, names), original.reported)]
    if {*names} & {*original.reported.field_names}:
        exact = replace(trials[0], assumption="exact-field", kind=FIELD, change="an exact field")
        trials.append(_with_intervals(exact, original.reported.nominal))
    repeats = _all_fitted(original, names, tell)
    to_sample = [repeat for repeat in repeats if repeat.trial.status == COUNTED]
    for done, repeat in enumerate(to_sample):

        def told(share: float, done: int = done, name: str = repeat.assumption.name) -> None:
            tell(_FITTING + (1 - _FITTING) * (done + share) / len(to_sample), name)

        repeat.trial = _sampled(original, repeat, told, threads)
    trials += [repeat.trial for repeat in repeats]
    return Budget(
        name=original.name or "Profile",
        rows=tuple(trials),
        probability=run.settings.probability,
        kind=run.settings.kind,
        field_error=run.settings.field_error,
        glossary=original.reported.glossary,
        profiles=len(original.fits),
        held=held_by(original.fits.values()),
        warnings=tuple(_warnings(original, trials)),
    )


def _all_fitted(original: Original, names: Sequence[str], tell: Progress) -> list[_Repeat]:
    """Fit under every assumption. The forms are judged together, so this precedes any sampling."""
    assumptions, repeats = list(alternatives(original, names)), []
    least = evidence.chi_square(original, original.fit)
    for done, assumption in enumerate(assumptions):
        tell(_FITTING * done / len(assumptions), assumption.name)
        repeats.append(_Repeat(assumption, *_fitted(original, assumption, names, least)))
    forms = {r.assumption.name: r.fit for r in repeats if r.fit and r.assumption.kind == FORM}
    objections = evidence.implausible_forms({original.settings.dynamics: original.fit, **forms})
    for repeat in repeats:
        repeat.trial = _rejected(repeat.trial, objections.get(repeat.assumption.name, ""))
    spare = [form for form, fit in forms.items() if evidence.has_spare_component(fit)]
    return [repeat for repeat in repeats if repeat.assumption.name not in spare]


def _own_trial(original: Original, names: Sequence[str]) -> Trial:
    run, optima = original.run, {name: original.reported.optimum(name) for name in names}
    rms = relative_rms(*original.fits.values())
    return Trial("as-analysed", NOISE, "", optima=optima, rms=rms, **_judged(run))


def _judged(result: SeriesFit | Chains) -> dict[str, Any]:
    """Return the verdict on a fit or a run."""
    codes = (n.code for n in result.warnings if n.level != SOUND and n.code not in _FORCED)
    return {"verdict": result.verdict, "codes": tuple(dict.fromkeys(codes))}


def _fitted(
    original: Original, assumption: Assumption, names: Sequence[str], least: float
) -> tuple[SeriesFit | None, Trial]:
    """Return the fit under an assumption, if there is one, and its row without intervals."""
    trial = Trial(assumption.name, assumption.kind, assumption.words)
    try:
        fit, change = original.fit, None
        if assumption.keeps_priors:
            fit = original.refit(assumption.applied_to(original.settings), assumption.left_out)
        if assumption.kind in (SHAPE, FORM):
            change = evidence.chi_square(original, fit) - least
    except Exception as error:  # Whatever went wrong, the other assumptions are still of use.
        return None, _failed(trial, error)
    values = fit.members[original.label].parameters
    optima = {name: values[name] for name in names if name in values and assumption.keeps(name)}
    rms = relative_rms(*fit.fits)
    trial = replace(trial, optima=optima, rms=rms, chi_square=change, **_judged(fit))
    objection = evidence.objection_in(assumption, fit.warnings) or assumption.objection
    if not objection and assumption.kind == SHAPE and (change or 0.0) > CLOSE:
        objection = "It fits worse."
    return fit, _rejected(trial, objection)


def _sampled(
    original: Original, repeat: _Repeat, tell: Callable[[float], None], threads: int | None
) -> Trial:
    assumption, fit, trial = repeat.assumption, repeat.fit, repeat.trial
    assert fit is not None  # Or its row would have failed.
    settings, free = original.run.settings, fit.members[original.label].model.free_names
    priors = {
        name: prior
        for name, prior in settings.priors.items()
        if assumption.keeps_priors and name in free and assumption.keeps(name)
    }
    try:
        run = run_of(fit, replace(within_reach(fit, settings), priors=priors))
        found = complete(
            run, threads=threads, progress=False, after_block=lambda run: tell(run.progress)
        )
        trial = replace(trial, **_judged(found))
        if not found.converged:
            return replace(trial, status=FAILED, reason="Its chains did not converge.")
        if objection := evidence.objection_in(assumption, found.warnings):
            return _rejected(trial, objection)
        known = {*_judged(original.run)["codes"], "weakly-determined"}  # An interval shows that.
        new = (n.finding for n in found.warnings if n.code in trial.codes and n.code not in known)
        return _with_intervals(replace(trial, reason=next(new, "")), found.by_label[original.label])
    except Exception as error:
        return _failed(trial, error)


def _with_intervals(trial: Trial, run: Posterior) -> Trial:
    factors = {name: run.glossary[name].read.factor for name in trial.optima}
    rows = {name: estimate_of(run, name).row_times(factor) for name, factor in factors.items()}
    return replace(trial, intervals=rows)


def _rejected(trial: Trial, reason: str) -> Trial:
    rejects = reason and trial.status == COUNTED
    return replace(trial, status=REJECTED, reason=str(reason)) if rejects else trial


def _failed(trial: Trial, error: Exception) -> Trial:
    cause = str(error) if isinstance(error, AuroraError) else f"{type(error).__name__}: {error}"
    return replace(trial, status=FAILED, reason=f"{cause[:1].upper()}{cause[1:]}.")


def _warnings(original: Original, trials: Sequence[Trial]) -> Iterator[Notice]:
    if failed := [trial.words for trial in trials if trial.status == FAILED]:
        yield Notice(
            "assumption-failed",
            f"There is no result with {listed(failed)}, so the overall ranges may be too narrow.",
            "If chains did not converge, analyse again with a higher " + Use("max_steps") + ".",
        )
    options = {
        "zeeman": Use("zeeman", True),
        "line-spread": Use("line_spread", True),
        "no-zeeman": Drop("zeeman", True),
    }
    for trial in trials:
        if trial.assumption in options and (gain := -(trial.chi_square or 0.0)) > CLOSE:
            verb = "without" if isinstance(options[trial.assumption], Drop) else "with"
            yield Notice(
                "better-line-shape",
                f"The data are fitted better with {trial.words} (χ² {gain:.0f} lower).",
                f"Consider quoting an analysis {verb} " + options[trial.assumption] + ".",
            )
    yield from (notice for notice in original.run.warnings if notice.level != SOUND)
    if original.fit.has_peaks and not original.run.settings.field_error:
        yield Notice(
            "no-field-error",
            "The ranges of the peaks' positions and of a_Q leave out the field's calibration.",
            "If you know its error, analyse again with " + Use("field_error") + ".",
        )
