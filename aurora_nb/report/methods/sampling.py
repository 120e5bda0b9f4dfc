"""The methods' sentences on the posterior, its sampling, and the checks behind the verdict."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from aurora_nb.base.notices import SOUND, Notice, gathered
from aurora_nb.base.prose import listed, number, percent, span
from aurora_nb.base.summaries import KIND_NAMES
from aurora_nb.estimator import amide
from aurora_nb.estimator.constants import stated_temperature
from aurora_nb.estimator.dissent import DISSENT_ALARM
from aurora_nb.estimator.measurement import LIKELY
from aurora_nb.estimator.misfit import ALARM, GROSS, PLAIN
from aurora_nb.estimator.prior_conflict import PRIOR_ALARM
from aurora_nb.estimator.problem import user_ranges
from aurora_nb.estimator.rise import LEAST_RISE, NARROW, RISE_SIGMAS, SPARED, WIDTHS
from aurora_nb.model.sweeps import LABEL
from aurora_nb.model.terms.agent import ROOM_TEMPERATURE, Agent
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.scales import is_scale
from aurora_nb.model.terms.trials import twins
from aurora_nb.report.methods import laws
from aurora_nb.report.methods.subject import Subject
from aurora_nb.uncertainty.decisive import DECISIVE, TRIED, is_checked
from aurora_nb.uncertainty.diagnostics import ENSEMBLES, MIN_TIMES, R_HAT_LIMIT
from aurora_nb.uncertainty.intervals import NEAREST


def posterior(subject: Subject) -> Iterator[str]:
    """State the likelihood, and every prior and bound."""
    fit = subject.fit
    free = [n for n in fit.glossary.ordered(fit.model.free_names) if not is_scale(n)]
    scales = ["the scale factors"] if any(own.model.scales for own in subject.fits) else []
    yield f"The posterior of {listed(subject.symbols(free) + scales)} was sampled with emcee [2]."
    if held := [n for n in fit.glossary.ordered(fit.model.names) if n not in fit.model.free_names]:
        yield f"The analysis held {listed(_held(subject, name) for name in held)} fixed."
    if "d_rel" in held and "d_rel" not in fit.settings.fixed and fit.model.has(Agent):
        kelvin = (stated_temperature(own.settings) or ROOM_TEMPERATURE for own in subject.fits)
        yield (
            f"That D was the usual one in water at {span(kelvin, style='.5g')} K, with the "
            "temperature dependence of water's self-diffusion (Holz, Heil and Sacco)."
        )
    yield from _likelihood(subject)
    if "r0" in free:
        yield "The prior of R₀ was flat."
    yield from _other_priors(subject, free)
    yield from laws.priors(subject)
    if free:
        yield from _bounds(subject, free)


def run_and_verdict(subject: Subject) -> Iterator[str]:
    """State how the chains ran, what is reported of them, and what was checked."""
    runs, run, found = subject.runs, subject.first, [own.diagnostics for own in subject.runs]
    seeds = {own.settings.seed for own in runs}
    seed = f"seed {run.settings.seed}" if len(seeds) == 1 else "with the seeds in their archives"
    whose = " of each profile" if len(runs) > 1 else ""
    yield (
        f"The {span(len(own.log_prob) for own in runs)} walkers"
        f"{whose}, in {ENSEMBLES} independent ensembles, ran for "
        f"{span(own.steps for own in runs)} steps ({seed}), of which the first "
        f"{span(int(own.burn_in) for own in found)} were discarded. The smallest effective sample "
        f"size was {min(own.least_ess for own in found):.0f}, and the largest split R-hat between "
        f"ensembles {max(own.worst_r_hat for own in found):.3f}; convergence required an "
        f"effective size of {run.settings.ess}, an R-hat of at most {R_HAT_LIMIT:g}, and chains of "
        f"{MIN_TIMES} autocorrelation times."
    )
    one_sided, model = run.settings.kind == "hdi", subject.fit.model
    limits = ", or one-sided limits where the posterior reaches a bound" if one_sided else ""
    yield (
        f"Results are posterior medians with {percent(run.settings.probability)} "
        f"{KIND_NAMES[run.settings.kind]} credible intervals{limits}."
    )
    if one_sided and {*model.long_tails} & {*model.free_names}:
        yield (
            "τ_Q and C^HN·τ_Q also counted as lower limits if the samples in the last tenth of "
            "τ_Q's range suggested that its bound had cut off more than an interval's upper tail."
        )
    if model.dynamics.names:
        yield (
            "If a quantity of the dispersion reached a bound, other than a natural one such as "
            "an amplitude of zero, then R₀ and the dispersion's other quantities counted as limits "
            f"too where their median, over the {percent(NEAREST)} of the samples nearest that "
            "bound, lay outside their own quartiles. So did quantities derived from an amplitude "
            "that reached zero."
        )
    if subject.fit.has_distribution:
        yield (
            "For bands, and for quantities derived from f, f was solved again at a subset of the "
            "samples, with noise added to the data. From sample to sample its penalty varied from "
            "none to λ, and the times at which its amplitudes were counted by up to one step of "
            "the grid."
        )
    yield from _left_out(subject)
    yield from _checks(subject)
    yield from laws.checks(subject)
    yield _verdict(subject)


def _verdict(subject: Subject) -> str:
    (run, *others), counts = subject.runs, Counter(run.verdict for run in subject.runs)
    verdict = f"“{run.verdict}”"
    facts = [str(n.finding) for n in run.warnings if n.level != SOUND]
    if others:
        verdict = listed(f"“{word}” for {count}" for word, count in counts.items())
        verdict += " of the profiles"
        own = {
            fit.profile.name: [Notice(n.code, n.finding) for n in each.warnings if n.level != SOUND]
            for fit, each in zip(subject.fits, subject.runs, strict=True)
        }
        common = [n for n in next(iter(own.values())) if all(n in each for each in own.values())]
        facts = [f"All profiles: {n}" if n in common else str(n) for n in gathered(own)]
    reservations = f", with these reservations. {' '.join(facts)}" if facts else "."
    return f"The program's verdict was {verdict}{reservations}"


def _left_out(subject: Subject) -> Iterator[str]:
    """State the field's error, and what the intervals do not hold."""
    fit = subject.fit
    if names := subject.symbols(n for n in subject.first.field_names if n in fit.model.ranges):
        yield (
            f"To allow for the field's calibration, each sample of {listed(names)} and of the "
            "frequencies that follow was multiplied by one log-normal factor, of standard "
            f"deviation {percent(subject.first.settings.field_error)}. The intervals leave out the "
            "like relative error of the times and couplings, and any error of the model."
        )
    else:
        yield "The intervals leave out any error of the model, and of the field's calibration."
    if fit.has_peaks and not fit.settings.zeeman:
        yield "The lines lack the Zeeman energy of ¹⁴N, so ν− and ν+ are where the peaks appear."
    if shifts := [own.zeeman_shifts for own in subject.fits if any(own.zeeman_shifts)]:
        lower, upper = (span(each, style=".3f") for each in zip(*shifts, strict=True))
        yield (
            "For the quadrupole coupling constant a_Q and the asymmetry, Zeeman shifts of "
            f"{lower} MHz and {upper} MHz were taken off ν− and ν+. They were found by fitting "
            "lines with the Zeeman energy, by the program's own derivation, to the optimum's curve."
        )
    if fit.has_peaks and not fit.has_spread:
        yield "If the lines' positions are spread, τ_Q is a lower limit."


def _amount(subject: Subject, name: str, numbers: str) -> str:
    """Add the unit. A power of ten in it applies to both of two numbers."""
    unit, is_pair = subject.unit(name), " to " in numbers or " ± " in numbers
    return f"({numbers}){unit}" if is_pair and "×" in unit else numbers + unit


def _stated(subject: Subject, name: str, numbers: str) -> str:
    return f"{subject.fit.glossary[name].symbol} = {_amount(subject, name, numbers)}"


def _held(subject: Subject, name: str) -> str:
    values = {fit.parameters[name] for fit in subject.fits if name in fit.parameters}
    if values == {0}:
        return f"{subject.fit.glossary[name].symbol} = 0"
    whose = "known" if name in subject.fit.settings.fixed else "own"
    known = f" (each profile's {whose} value)" if len(values) > 1 else ""
    return _stated(subject, name, span(subject.in_unit(name, values), style=".5g")) + known


def _likelihood(subject: Subject) -> Iterator[str]:
    settings = subject.fit.settings
    if settings.penalty != "none":
        yield (
            "The amplitudes f were not sampled, but optimised at every sample (a profile "
            "likelihood), with no penalty."
        )
    yield from _allowances(subject)
    if not settings.trust_errors:
        how = "optimised at every sample" if settings.robust else "integrated out (Jeffreys prior)"
        less = ", with one degree of freedom deducted for each non-zero f of the unpenalised fit"
        yield f"The size of the noise was {how}{'' if settings.penalty == 'none' else less}."
    if powers := [own.power for own in subject.memberships if own.power != 1]:
        height = " and peak height" if subject.fit.has_peaks else ""
        yield (
            f"The joint likelihood was raised to the power {span(powers, style='.3f')}, which "
            "widens the intervals. It allows for the error in each profile's estimated noise"
            f"{height}, which set that profile's weight."
        )


def _allowances(subject: Subject) -> Iterator[str]:
    if subject.fit.has_distribution:
        yield (
            "So was the part of R₀ that lies at the shortest correlation time and has begun to "
            "disperse, so that R₀'s interval holds all faster motion."
        )
    if hiding := [fit for fit in subject.fits if fit.may_hide_peaks]:
        yield (
            f"To allow for unresolved peaks{subject.which(hiding)}, non-negative heights of "
            f"{len(amide.shapes())} sets of lines, spread over those usual in proteins, were "
            "optimised at every sample; each that the optimum used cost a degree of freedom."
        )


def _other_priors(subject: Subject, free: list[str]) -> Iterator[str]:
    model = subject.fit.model
    for kind, alone in ((Peaks, "the lines"), (Dynamics, "the dispersion")):
        for place, term in enumerate(terms := model.each(kind), 1):
            whose = f"{term.noun} {place}" if len(terms) > 1 else alone
            # On the dynamics, a Gaussian prior takes the place of the flat one.
            own = (n for n in free if kind is Peaks or n not in subject.first.settings.priors)
            yield term.prior_description(term.own(dict.fromkeys(own)), whose)
    shared = subject.first.series.shared if subject.first.series else ()
    for term, first, second in twins(model.terms):
        if not {*model.names[first]} & {*shared}:
            ranked = model.names[first.start], model.names[second.start]
            names = model.named(Peaks, ["c_hn_tau_q"]) if isinstance(term, Peaks) else ranked
            yield f"The prior also held {' ≥ '.join(subject.symbols(names))}."
    if priors := subject.first.settings.priors:
        gaussian = (
            _stated(subject, name, "{:g} ± {:g}".format(*subject.in_unit(name, prior)))
            for name, prior in priors.items()
        )
        optimum = ", but not to the optimum"
        if guiding := subject.symbols(n for n in subject.fit.settings.fit_priors if n != "r0"):
            optimum = (
                f"; the optimum had the prior on {listed(guiding)} too, and was tested against "
                f"the optimum without (p < {PRIOR_ALARM:g})"
            )
        yield (
            f"Gaussian priors of {listed(gaussian)} (mean ± standard deviation) were added to the "
            f"posterior{optimum}."
        )


def _bounds(subject: Subject, free: list[str]) -> Iterator[str]:
    alike = defaultdict(list)
    for name in free:
        ranges = (fit.model.ranges[name] for fit in subject.fits if name in fit.model.ranges)
        lows, highs = zip(*ranges, strict=True)
        low, high = subject.in_unit(name, (min(lows), max(highs)))
        reach = _amount(subject, name, f"{number(low)} to {number(high)}")
        alike[reach].append(subject.fit.glossary[name].symbol)
    ends = "; ".join(f"{reach} for {listed(symbols)}" for reach, symbols in alike.items())
    widest = ", at their widest over the profiles," if len(subject.fits) > 1 else ""
    order = ", with ν− ≤ ν+ ≤ 2ν−" if subject.fit.has_peaks else ""
    yield f"The bounds{widest} were {ends}{order}."
    if {"nu_minus", "nu_plus"} & {*free} - user_ranges(subject.fit.settings).keys():
        yield "The window for the lines was placed around their optimum."


def _checks(subject: Subject) -> Iterator[str]:
    fit, series = subject.fit, subject.first.series
    form, spared = "", listed(f"{low:g}–{high:g}" for low, high in SPARED)
    spared = f"{spared} MHz"
    if fit.wants_peaks:
        spared = f"any fitted peaks and the ranges of ¹⁴N lines ({spared})"
    if not fit.has_distribution:
        form = ", and the form of the dispersion against a free distribution of correlation times"
    yield (
        "The residuals were tested for runs of one sign, for outliers and against any error "
        f"bars{form}, each at p < {ALARM:g}. A result would have been rejected for a systematic "
        f"misfit of over {percent(GROSS)}, or with such runs of over {percent(PLAIN)} and twice "
        f"the noise; or for a rise of R₁ with frequency of over {100 * (LEAST_RISE - 1):.0f} % and "
        f"{RISE_SIGMAS:g} standard errors, between medians of {WIDTHS[0]} to {WIDTHS[-1]} points, "
        f"leaving aside {spared}. Such a rise "
        f"between medians of {NARROW} points would have been reported as a reservation."
    )
    if is_checked(subject.first) and (fit.has_peaks or "r0" in fit.model.free_names):
        peaks = " or of the peaks' size, width or positions" if fit.has_peaks else ""
        yield (
            f"The {TRIED} points of greatest influence (Cook's distance) were left out in turn. "
            f"One would have been a reservation if that moved the optimum of R₀{peaks} "
            f"by over {DECISIVE:g} times the distance from the "
            "median to the end of the 95 % interval."
        )
        if any(own.has_spread for own in subject.fits):
            yield "With a spread, τ_Q was exempt."
        if series or subject.first.settings.priors:
            yield "Each such shift was that of one profile, times its share of the information."
    if any(part.is_own or part.is_agent for part in fit.model.dynamics.terms):
        yield "Any rise of the fitted curve itself was divided out first."
    found = any(origin != LABEL for own in subject.fits for origin in own.sweeps.origins)
    if found and not fit.has_distribution:
        yield (
            "For the checks of the residuals, the sweeps' scale factors were held at those of the "
            "fit with a free distribution."
        )
    if fit.assumed_noise.correlation:
        yield (
            "Those checks were made on a fit with independent noise, so that no misfit could pass "
            "for correlation. Data would have been reported as smoothed if the Gaussian and "
            f"triangular shapes together had a probability over {LIKELY:g}."
        )
    elif fit.settings.judges_correlation:
        yield (
            "Correlated noise would have been reported as a reservation, if the residuals gave it "
            f"a probability over {LIKELY:g}."
        )
    if series and {*series.shared} & {*fit.model.free_names}:
        yield (
            "Each profile was tested against the shared values, at "
            f"p < {DISSENT_ALARM:g} for the whole series."
        )
