"""A methods paragraph filled in from one run, and the works that it cites."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from aurora_nb.base.notices import alarm
from aurora_nb.base.summaries import KIND_NAMES, rounded_up
from aurora_nb.estimator.problem import weighting
from aurora_nb.estimator.result import Fit
from aurora_nb.kernels.log_posterior import STUDENT_DOF
from aurora_nb.model.parameters import QUANTITIES, in_table_order
from aurora_nb.model.peaks import AMIDE_PRIOR, TAU_Q_SPREAD
from aurora_nb.model.scales import SPREAD
from aurora_nb.report.contents import why_no_peaks
from aurora_nb.studies.quantities import checked, free_names
from aurora_nb.studies.rounding import percent
from aurora_nb.uncertainty.diagnostics import ENSEMBLES
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series.posterior import SeriesPosterior

REFERENCES = (
    "G. Landi, G. V. Spinelli, F. Zama, D. Chillura Martino, P. Conte, P. Lo Meo and "
    "V. Bortolotti, An automatic L1-based regularization method for the analysis of FFC "
    "dispersion profiles with quadrupolar peaks, arXiv:2208.04413 (2022).",
    "D. Foreman-Mackey, D. W. Hogg, D. Lang and J. Goodman, emcee: The MCMC Hammer, "
    "Publ. Astron. Soc. Pac. 125, 306–312 (2013), doi:10.1086/670067.",
)

_WEIGHTS = {
    "errors": "Residuals were weighted by the inverse of the measured errors",
    "relative": "Residuals were weighted by 1/R₁",
    "none": "Residuals were not weighted",
    "given": "Residuals were weighted as specified for each point",
}
_MIXED = (
    "The variance of each point was a mixture, estimated from the residuals, of its squared "
    "measured error, where there was one, and a constant relative variance"
)
_LAMBDA = {
    "balanced": "was chosen by the balancing principle",
    "capped": "was raised by the balancing principle until the misfit reached its statistical cap",
    "fixed": "was fixed",
    "runaway": "ran away in the balancing iteration",
    "unsettled": "is that of an iteration that did not settle",
}


def methods_paragraph(posterior: Posterior | SeriesPosterior) -> str:
    """Return a paragraph for a manuscript's methods section, followed by its numbered references.

    It is plain text, and states the settings and diagnostics of this run.
    """
    works = (f"[{number}] {work}" for number, work in enumerate(REFERENCES, 1))
    if isinstance(posterior, SeriesPosterior):
        text = series_paragraph(posterior)
    else:
        text = paragraph(posterior, checked(posterior).summary())
    return "\n".join([text, "", *works]) if posterior.usable else text


def series_paragraph(series: SeriesPosterior) -> str:
    """Return the paragraph for a series, told through its first member."""
    first = series.first
    if not series.usable:
        return paragraph(first, series.summary())
    fits = list(series.fit.members.values())
    counts = [int(fit.used.sum()) for fit in fits]
    sizes = "–".join(map(str, sorted({min(counts), max(counts)})))
    nu = np.concatenate([fit.profile.frequency_mhz[fit.used] for fit in fits])
    shared = [QUANTITIES[name].symbol for name in series.fit.shared]
    summary = first.summary() | series._run_summary(*series.settings.interval(None, None))
    sentences = [
        f"The {len(fits)} NMRD profiles ({sizes} points each, {nu.min():.3g}–{nu.max():.3g} MHz) "
        "were analysed jointly with a variant of the AURORA method [1], as implemented in "
        f"aurora-nb {summary['version']}.",
        *dict.fromkeys(sentence for fit in fits for sentence in _origin(fit)),
        f"Each was modelled as an offset R₀, {_dynamics(first.fit, False)} and "
        f"{'a' if series.fit.has_peaks else 'no'} ¹H–¹⁴N quadrupolar term.",
        f"They had {_listed(shared) if shared else 'no parameters'} in common; all other "
        "parameters, and the level of the noise, were each profile's own.",
    ]
    if scaled := [fit for fit in fits if fit.model.scales]:
        sentences.append(
            f"Each sweep had its own scale factor g, with a Gaussian prior of deviation {SPREAD:g} "
            "on ln g."
        )
    mixed = first.fit.settings.noise_model == "mixed"
    weights = _MIXED if mixed else _WEIGHTS[summary["fit"]["weights"]]
    departures = _listed(list(_departures([*scaled, first.fit][0])))
    sentences += [f"{weights}.", f"This departs from the published estimator in {departures}."]
    return " ".join([*sentences, *_held(first), *_sampling(first, summary)])


def paragraph(posterior: Posterior, summary: dict[str, Any]) -> str:
    """Return the paragraph alone."""
    if not posterior.usable:
        return (
            f"{alarm(posterior)}: THE VALUES MUST NOT BE REPORTED, so there is no methods "
            f"paragraph. {summary['verdict_reason']}"
        )
    parts = _estimate(posterior, summary), _held(posterior), _sampling(posterior, summary)
    return " ".join(sentence for part in parts for sentence in part)


def _estimate(posterior: Posterior, summary: dict[str, Any]) -> Iterator[str]:
    fit, about = posterior.fit, summary["fit"]
    low, high = about["frequency_range_mhz"]
    left_out = f"; {about['excluded_points']} more excluded" if about["excluded_points"] else ""
    yield (
        f"The NMRD profile ({about['points']} points, {low:.3g}–{high:.3g} MHz{left_out}) was "
        f"analysed with {'' if fit.settings.paper else 'a variant of '}the AURORA method [1], "
        f"as implemented in aurora-nb {summary['version']}."
    )
    yield from _origin(fit)
    if series := posterior.series:
        shared = [QUANTITIES[name].symbol for name in series.shared if name in fit.model.ranges]
        yield (
            f"It was one of {series.count} profiles that were fitted jointly, with "
            f"{_listed(shared) if shared else 'no parameters'} in common."
        )
    terms = "an offset R₀" + (", " if fit.has_peaks else " and ") + _dynamics(fit)
    if fit.has_peaks:
        low, high = about["window_mhz"]
        forced = "" if fit.peaks == "resolved" else ", although the data do not resolve them"
        yield (
            f"R₁ was modelled as the sum of {terms}, and a ¹H–¹⁴N quadrupolar term with peaks "
            f"between {low:.3g} and {high:.3g} MHz{forced}."
        )
    else:
        yield f"R₁ was modelled as the sum of {terms}."
        yield f"No quadrupolar term was fitted: {why_no_peaks(posterior)}."
    if fit.peak_limit is not None:
        yield (
            "The 95 % upper limit on C^HN·τ_Q of lines like those of proteins is "
            f"{rounded_up(fit.peak_limit)} s⁻¹."
        )
    if about["sweeps"]:
        level = (
            "their mean level"
            if about["level"] == "mean"
            else f"the level of sweep {about['level'][6:]}"
        )
        yield (
            f"Each of the {len(about['sweeps'])} sweeps had its own scale factor g, with a "
            f"Gaussian prior of deviation {SPREAD:g} on ln g; rates are given at {level}."
        )
    weights = _WEIGHTS[about["weights"]]
    if fit.bar_share is not None:
        weights = (
            "The variance of each point was a mixture, estimated from the residuals, of its "
            f"squared measured error ({100 * fit.bar_share:.0f} %) and a constant relative variance"
        )
    elif fit.settings.noise_model == "mixed":
        weights = "The noise was taken to be proportional to the fitted R₁"
    solver = "the published Gauss–Seidel algorithm" if fit.settings.paper else "variable projection"
    lam = f"; the regularisation parameter (λ = {_scientific(fit.lam)}) {_LAMBDA[fit.lam_status]}"
    yield f"{weights}, and the optimum was found by {solver}{lam if fit.tau.size else ''}."
    if not fit.settings.paper:
        yield f"This departs from the published estimator in {_listed(list(_departures(fit)))}."


def _held(posterior: Posterior) -> Iterator[str]:
    fit = posterior.fit
    held = [name for name in in_table_order(fit.model.ranges) if name not in free_names(posterior)]
    if held:
        values = [_stated(name, f"= {fit.parameters[name]:.4g}") for name in held]
        yield f"The analysis held {_listed(values)} fixed."


def _sampling(posterior: Posterior, summary: dict[str, Any]) -> Iterator[str]:
    fit, run, names = posterior.fit, summary["sampling"], free_names(posterior)
    profiled = ", with f re-optimised at every sample (a profile sampler)" if fit.tau.size else ""
    yield (
        f"The posterior of {_listed([QUANTITIES[name].symbol for name in names])} was sampled with "
        f"emcee [2]{profiled}."
    )
    angles = " (in sin² for the angles)" if {"theta", "phi"} & set(names) else ""
    chosen = [
        _stated(name, "in {:.4g}–{:.4g}".format(*fit.model.ranges[name]))
        for name in names
        if name in fit.settings.bounds
    ]
    gaussian = [_stated(n, f"= {mean:g} ± {sd:g}") for n, (mean, sd) in run["priors"].items()]
    if "tau_1" in fit.parameters:
        yield "The components' priors were flat in ln τ and in their rates at the lowest frequency."
    informed = fit.has_peaks and fit.settings.prior != "flat"
    others = informed or fit.model.scales or not fit.tau.size
    if informed:
        yield _peak_prior(fit)
    yield (
        f"{'Other priors' if others else 'Priors'} were flat{angles} within the estimator's bounds"
        + (f", with {_listed(chosen)}" if chosen else "")
        + (f", except for Gaussian priors of {_listed(gaussian)}." if gaussian else ".")
    )
    noise = (
        f"Student-t with {STUDENT_DOF:g} degrees of freedom" if fit.settings.robust else "Gaussian"
    )
    scale = "given exactly by the errors" if fit.settings.trust_errors else "inferred from the data"
    yield f"The noise was taken to be independent and {noise}, with its scale {scale}."
    yield (
        f"The {run['walkers']} walkers, in {ENSEMBLES} independent ensembles, ran for "
        f"{run['steps']} steps (seed {run['seed']}), of which the first {run['burn_in']} were "
        f"discarded; the smallest effective sample size was {run['ess']:.0f} and the largest "
        f"split R-hat between ensembles {run['r_hat']:.3f}."
    )
    interval = summary["interval"]
    yield (
        f"Results are posterior medians with {percent(interval['probability'])} "
        f"{KIND_NAMES[interval['kind']]} credible intervals, or limits where the posterior "
        "reaches a bound."
    )


def _origin(fit: Fit) -> Iterator[str]:
    """Say how R1 came from raw curves, if it did."""
    raw = [
        source.choices
        for source in fit.profile.sources
        if "exponential" in source.choices.get("R1", "")
    ]
    if not raw or not fit.profile.curves:
        return
    which = "R₁" if all(fit.profile.curves) else "Where raw data were given, R₁"
    if signals := list(dict.fromkeys(choices["signal"] for choices in raw if "signal" in choices)):
        yield f"The magnetisation at each delay was the mean of the signal ({'; '.join(signals)})."
    if "fast fraction" in raw[0]:
        yield (
            f"{which} is the {raw[0]['R1'].split()[1]} rate of a bi-exponential least-squares fit "
            "to each magnetisation curve, with one fraction common to all fields."
        )
    else:
        yield (
            f"{which} and its error came from a mono-exponential least-squares fit, with an "
            "offset, to the magnetisation curve at each field."
        )


def _departures(fit: Fit) -> Iterator[str]:
    yield "its solver"
    if weighting(fit.profile, fit.settings) != "none":
        yield "its weights"
    if fit.model.scales:
        yield "the scales"
    if not fit.tau.size:
        yield "the form of the dispersion"
    elif fit.settings.lam is None:
        baseline = fit.settings.penalty == "baseline"
        yield "a capped penalty" + " (on R₀ and f only)" * baseline
    if fit.settings.peaks == "auto":
        yield "a test for the peaks"


def _dynamics(fit: Fit, grid: bool = True) -> str:
    form, _, count = fit.settings.dynamics.partition(":")
    if form == "power-law":
        return "a power law A (ν / 1 MHz)^−b"
    if form == "lorentzians":
        return (
            f"{count} Lorentzian component{'s' * (count != '1')} C [τ/(1 + ω²τ²) + 4τ/(1 + 4ω²τ²)]"
        )
    start = "a non-negative, L1-regularised distribution f of "
    if not grid:
        return f"{start}log-spaced correlation times"
    return (
        f"{start}{fit.tau.size} log-spaced correlation times from {1000 * fit.tau[0]:.3g} ns to "
        f"{fit.tau[-1]:.3g} µs"
    )


def _peak_prior(fit: Fit) -> str:
    start = "For the peaks, the prior was flat in C^HN·τ_Q rather than C^HN"
    if fit.settings.prior == "lines":
        return (
            f"{start}; its density in τ_Q was a Gaussian of ln(τ_Q / 1 µs) with deviation "
            f"{TAU_Q_SPREAD:g}, from {fit.model.ranges['tau_q'][0]:g} µs up."
        )
    (a_q, a_q_spread), (eta, eta_spread), (log_tau, spread) = AMIDE_PRIOR
    return (
        f"{start}, and took the lines to be those of proteins: a_Q = {a_q:g} ± {a_q_spread:g} MHz, "
        f"η_Q = {eta:g} ± {eta_spread:g} and ln(τ_Q / {math.exp(log_tau):g} µs) = 0 ± {spread:g}."
    )


def _scientific(value: float) -> str:
    factor, _, power = f"{value:.3g}".partition("e")
    raised = str(int(power or 0)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{factor} × 10{raised}" if power else factor


def _stated(name: str, value: str) -> str:
    return f"{QUANTITIES[name].symbol} {value} {QUANTITIES[name].pretty_unit}"


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
