"""The public planner."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from aurora_nb.base.advice import Name, Use
from aurora_nb.base.arrays import frozen
from aurora_nb.base.errors import InputError, ParameterError, SettingsError
from aurora_nb.base.notices import Notice, judge, ranked
from aurora_nb.base.summaries import rounded_up
from aurora_nb.estimator.fitting import fit as fit_profile
from aurora_nb.estimator.result import Fit
from aurora_nb.model.plan_settings import MOST_POINTS, PlanSettings
from aurora_nb.model.profile import MAX_FREQUENCY_MHZ
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.studies.planning.choosing import Request, usual_names, without_nitrogen
from aurora_nb.studies.planning.design import Design
from aurora_nb.studies.planning.forecast import forecasts
from aurora_nb.studies.planning.ordering import in_order
from aurora_nb.studies.planning.result import Plan
from aurora_nb.studies.planning.scenarios import Scenarios
from aurora_nb.studies.quantities import checked
from aurora_nb.studies.runs import cautions
from aurora_nb.uncertainty.posterior import Posterior

_OF_PEAKS = {*Peaks().rows}
#: Better fields are the cure for these warnings.
_CURED = {"weakly-determined", "peaks-weak", "narrow-range", "second-mode"}
#: A range that reaches this many times further than the run's is said to be extrapolated.
_FURTHER = 1.25
_TYPICAL = 60  # points
_LOWEST_MHZ = 1e-6  # The Earth's field is 0.002 MHz.


def plan(
    posterior: Posterior,
    points: int | None = None,
    *,
    names: str | Iterable[str] | None = None,
    range_mhz: tuple[float, float] | None = None,
    add: bool = False,
    wanted: Mapping[str, float] | None = None,
    unit: str = "MHz",
) -> Plan:
    """Choose the fields to measure next, and forecast the intervals that they will give.

    Parameters
    ----------
    posterior
        A run of this sample, or of one like it. If peaks were wanted and not found, the plan is
        for amide lines at their upper limit.
    points
        How many fields to measure; by default as many as the run has.
    names
        The quantities that matter. By default R0, C^HN, τ_Q, their product, ν−, ν+, and any
        parameters of the dynamics.
    range_mhz
        The lowest and highest frequency that the instrument reaches; by default the run's.
    add
        Plan points that will be analysed together with the run's, and not a new profile.
    wanted
        By name, the whole width that you want of an interval. The plan says how many points that
        would take. By default it is half of what the run's points give.
    unit
        ``"MHz"`` or ``"mT"``, in which the plan prints and writes its list.

    Raises
    ------
    InputError
        If the run is unusable, the range is impossible, or the points are too few.
    """
    given = names.split(",") if isinstance(names, str) else () if names is None else names
    options = {"points": points, "range_mhz": range_mhz, "add": add, "unit": unit}
    settings = PlanSettings(**options, names=given, wanted=wanted or {})  # type: ignore[arg-type]
    fit = _usable(posterior).fit
    own, named = Design.of_run(fit), [*settings.names, *settings.wanted]
    reach = _possible(settings.range_mhz or (float(own.nu.min()), float(own.nu.max())))
    for_peaks = bool(_OF_PEAKS & {*settings.names}) if settings.names else fit.wants_peaks
    assumed = for_peaks and not fit.has_peaks
    scenarios = Scenarios.of(posterior, limit := _peak_limit(fit) if assumed else None)
    usual = usual_names(fit, assumed)
    _check_names(posterior, scenarios, named)
    if not (chosen := tuple(dict.fromkeys(settings.names or usual))):
        raise ParameterError("the usual quantities are all fixed; give others with " + Use("names"))
    request = Request(fit, scenarios, reach, own if settings.add else None)
    count = settings.points or min(max(own.nu.size, request.least_points), MOST_POINTS)
    nu = in_order(request.chosen(count, chosen), reach)
    # It stands for plans of every size, so that the points needed hardly depend on those asked for.
    size = max(_TYPICAL, request.least_points)
    typical = nu if count == size else np.concatenate(request.chosen(size, chosen))
    shown = [*dict.fromkeys([*usual, *named])]
    result = Plan(
        frequency_mhz=frozen(nu),
        forecasts=forecasts(posterior, request, nu, typical, shown, settings.wanted),
        range_mhz=reach,
        settings=replace(settings, names=chosen),
        peak_limit=limit,
        warnings=(),
        profile=fit.profile,
        glossary=posterior.glossary,
        measured=frozen(own.nu),
        scenarios=scenarios,
        probability=posterior.settings.probability,
    )
    return replace(result, warnings=ranked(_warnings(posterior, result)))


def _usable(posterior: Posterior) -> Posterior:
    if not checked(posterior).usable:
        reason = judge(posterior.warnings, posterior.converged)[1]
        raise InputError("cannot plan from an unusable run, whose values may be wrong. " + reason)
    posterior.fit.settings.require_functions()
    return posterior


def _possible(reach: tuple[float, float]) -> tuple[float, float]:
    low, high = reach
    if low < _LOWEST_MHZ or high > MAX_FREQUENCY_MHZ:
        raise SettingsError(
            f"no instrument reaches from {low:g} to {high:g} MHz; give "
            + Name("range_mhz")
            + " in MHz"
        )
    if high < _FURTHER * low:
        raise SettingsError(f"{low:g} to {high:g} MHz is too narrow; widen " + Name("range_mhz"))
    return reach


def _peak_limit(fit: Fit) -> float | None:
    """Return the limit on amide peaks, even of a stored fit that lacks it."""
    return (
        fit.peak_limit
        or fit_profile(fit.profile, fit.settings.without_laws(), peaks="no").peak_limit
    )


def _check_names(posterior: Posterior, scenarios: Scenarios, names: Iterable[str]) -> None:
    for name in names:
        if name not in scenarios.values:
            posterior.draws(name)  # It says why, if the run has no such quantity.
            raise ParameterError(
                f"cannot plan for {name}, only for the parameters of the curve and what follows "
                f"from them: {', '.join(scenarios.values)}"
            )
        if not scenarios.gradients([name]).any():
            raise ParameterError(f"{name} is fixed, so no measurement can narrow it")


def _warnings(posterior: Posterior, result: Plan) -> Iterator[Notice]:
    (low, high), (first, last) = result.range_mhz, result.scenarios.measured
    if result.peak_limit is not None:
        unit = posterior.glossary["c_hn_tau_q"].pretty_unit
        yield Notice(
            "assumed-peaks",
            "The run has no peaks, so the plan is for amide lines at their upper limit, C^HN·τ_Q "
            f"= {rounded_up(result.peak_limit)} {unit}.",
            "Their forecasts are the best case: real ones are probably weaker, and give far "
            "wider intervals or again only an upper limit. "
            + without_nitrogen(posterior.fit)
            + ".",
        )
    if facts := dict.fromkeys(n.finding for n in cautions(posterior) if n.code not in _CURED):
        yield Notice(
            "run-in-doubt",
            "The run has warnings that better fields may not cure.",
            "The plan takes the run's model and noise as right, so look into these first. "
            f"{' '.join(facts)}",
        )
    if any(notice.code == "correlated-noise" for notice in posterior.warnings):
        yield Notice(
            "noise-may-not-average",
            "The run's noise wanders, and the forecasts take that to average out, as a drift "
            "does in a mixed order.",
            "If its cause is a slight misfit, more points will gain less.",
        )
    if low < first / _FURTHER or high > last * _FURTHER:
        yield Notice(
            "extrapolated",
            f"The run covers only {first:.3g} to {last:.3g} MHz.",
            "Beyond that the curve and the noise are extrapolated, so the forecasts are rougher; "
            "and R₀ changes its meaning with the highest frequency.",
        )
    elif any(notice.code == "narrow-range" for notice in posterior.warnings):
        yield Notice(
            "narrow-range",
            "The plan keeps to the run's range, which misses the third line.",
            "If the instrument reaches 0.4 MHz or lower, give its whole range with "
            + Use("range_mhz")
            + ".",
        )
