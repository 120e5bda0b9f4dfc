"""What a point estimate should tell its user: about the peaks, the optimum and λ."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from aurora_nb.base.advice import Drop, Run, Use
from aurora_nb.base.notices import Notice, ranked
from aurora_nb.estimator.alternatives import SHARP
from aurora_nb.estimator.departures import Departures
from aurora_nb.estimator.measurement import about_correlation, about_sweeps
from aurora_nb.estimator.misfit import about_misfit, named_points
from aurora_nb.estimator.peak_test import SIGNIFICANCE, covers_peaks, stands_out
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.search import Findings, moved
from aurora_nb.estimator.solution import Solution
from aurora_nb.model import registry
from aurora_nb.model.curves import between
from aurora_nb.model.parameters import ANGLES
from aurora_nb.model.settings import FitSettings, unused_by
from aurora_nb.model.terms.dynamics import RIVAL
from aurora_nb.model.terms.laws import Laws
from aurora_nb.model.terms.peaks import AMIDE_LINES, Peaks

_USE_AMIDE = (
    "If the nitrogen is in protein, " + Use("lines", "amide") + " uses what is known of such lines."
)
_PAPER = Drop("paper", True)
_SYMPTOMS = ("misfit", "residual-runs", "outliers", "possible-maximum")


def assess(
    fit: Fit,
    findings: Findings,
    checked: Solution,
    alone: Solution,
    tested: Departures,
    others: Sequence[Notice],
) -> tuple[Notice, ...]:
    """Return every warning on a point estimate, with ``others``, the gravest first.

    ``findings`` hold the minimum that was kept, and ``checked`` is the same for independent noise.
    ``alone`` is that too, but free of any dynamics that a series gives it.
    """
    misfit, cause = list(about_misfit(fit, checked, alone)), tested.cause
    gross = any(notice.code == "misfit" for notice in misfit)
    # A gross misfit of the dispersion has the more telling message, such as where its maximum is.
    if cause and not (gross and cause.code == SHARP):
        # The cause is known, so advice on other causes would mislead.
        misfit, gross = [cause, *(n for n in misfit if n.code not in _SYMPTOMS)], True
    met = ["sweeps-disagree", "polarisation-step"] if fit.model.scales else []
    if fit.profile.per and fit.settings.is_of_agents:
        met.append("relaxivity")
    return ranked(
        (
            *(notice for notice in fit.profile.warnings if notice.code not in met),
            *(about_peaks(fit, findings, gross) if fit.settings.seeks_peaks else ()),
            *filter(None, [tested.spread]),
            *about_second_site(findings.test.second_site),
            *about_outliers(fit),
            *about_rivals(findings),
            *about_optimum(fit),
            *(() if gross else about_validity(fit, fit.parameters)),
            *about_range(fit, findings.solution.points.distinct),
            *about_sweeps(fit),
            *(() if gross else about_correlation(fit)),
            *about_lambda(fit),
            *about_unused(fit.settings),
            *misfit,
            *(notice for notice in others if not (gross and notice.code == "form-imitated")),
        )
    )


def about_peaks(fit: Fit, findings: Findings, gross: bool) -> Iterator[Notice]:
    """Say why peak parameters are missing, or doubtful."""
    asked, found, sigma = fit.settings.peaks, findings.test.peaks, findings.test.amide_sigma
    rest = "the dispersion" if fit.model.dynamics.names else "f"
    if asked == "no":
        if found == "resolved":
            yield Notice(
                "peaks-ignored",
                "The profile shows quadrupolar peaks, but they were left out as asked.",
                f"R₀ and {rest} are distorted by them; drop " + Drop("peaks", "no") + ".",
            )
    elif found == "resolved":
        if sigma is not None and fit.settings.lines != "amide":
            yield Notice(
                "peaks-weak",
                "The peaks are weak, and count only because they lie at the amide positions, "
                f"where they stand out by {sigma:.1f}σ.",
                _USE_AMIDE,
            )
    else:
        reason, advice = _no_peaks(fit, findings, gross)
        if asked == "yes":
            yield Notice(
                "peaks-forced",
                reason,
                "They were fitted as asked, but their parameters may describe noise; "
                "do not report them as measured.",
            )
        else:
            if found == "unresolved" and not gross:
                advice += " To choose the fields for another measurement, use " + Run("plan") + "."
            yield Notice(f"peaks-{found}", reason, f"Only R₀ and {rest} were analysed" + advice)


def _no_peaks(fit: Fit, findings: Findings, gross: bool) -> tuple[str, str]:
    """Return why no peaks are reported, and how the warning goes on."""
    sigma, bias = findings.test.amide_sigma, ", and any peaks bias them."
    if fit.may_hide_peaks:
        bias = ", and the intervals allow for peaks where proteins have them."
    measure = "If you expect peaks, measure 15 or more points from 1.7 to 3.4 MHz"
    if gross or (findings.test.masked_by == "misfit" and not stands_out(sigma)):
        return "The model misses the data too widely to tell peaks from the misfit.", bias
    if findings.test.peaks == "absent":
        return "No quadrupolar peaks stand out from the scatter.", "."
    if findings.test.masked_by == "noise":
        return (
            "A bump stands out, but noise that wanders from point to point could have made it.",
            f"{bias} To tell, measure the range of the peaks again.",
        )
    if stands_out(sigma):
        helps = fit.settings.lines != "amide" and covers_peaks(findings.solution.points.distinct)
        return (
            f"Peaks stand out at the amide positions by {sigma:.1f}σ, but the data "
            "do not settle their shape.",
            (f"{bias} " + (_USE_AMIDE if helps else measure + ".")),
        )
    if covers_peaks(findings.solution.points.distinct, fit.settings.window):
        return (
            "A bump stands out, but it is too broad or too thinly sampled to be a pair of peaks.",
            (f"{bias} If you know where they lie, give " + Use("window") + "."),
        )
    return (
        "Too few points lie on the quadrupolar peaks to tell whether there are any.",
        (
            f"{bias if (findings.test.p_value or 1.0) < SIGNIFICANCE else '.'} {measure}; if the "
            "sample has no nitrogen, say so with " + Use("peaks", "no") + "."
        ),
    )


def about_second_site(p_value: float | None) -> Iterator[Notice]:
    """Report a second site that was fitted although it does not stand out."""
    if p_value is not None and p_value >= SIGNIFICANCE:
        yield Notice(
            "site-unsupported",
            f"The second site does not stand out from the noise (p = {p_value:.2g}).",
            "Its parameters may describe noise, so do not report them as measured. The first "
            "site's intervals allow for it.",
        )


def about_outliers(fit: Fit) -> Iterator[Notice]:
    """Name the points that were left out unasked."""
    if (points := np.flatnonzero(fit.outliers)).size:
        it = "them" if points.size > 1 else "it"
        yield Notice(
            "outliers-left-out",
            f"Left out, as contradicted by the other points: {named_points(fit, points)}.",
            f"Check {it} for a typing error or a failed measurement. To fit {it} all the same, "
            "use " + Use("keep_outliers", True) + ".",
        )


def about_range(fit: Fit, nu: Sequence[float]) -> Iterator[Notice]:
    """Report a profile that misses the third line, whose tail then trades with the baseline."""
    third = max(fit.parameters.get("nu_0", AMIDE_LINES.nu_plus - AMIDE_LINES.nu_minus), 0.3)
    if not fit.wants_peaks or between(nu, third / 2, 1.4 * third):
        return
    if fit.has_peaks or covers_peaks(nu):
        quotable = (
            "ν−, ν+ and τ_Q can be quoted. C^HN, C^HN·τ_Q and the angles rest on the prior, and "
            "R₀ is not the offset of the whole profile"
            if fit.has_peaks
            else "The upper limit on peaks can be quoted, but R₀ holds only for this range"
        )
        yield Notice(
            "narrow-range",
            f"No points lie near the third line, ν₀ ≈ {third:.1f} MHz, so the baseline is poorly "
            "known.",
            f"{quotable}. Join a sweep that reaches 0.4 MHz or lower.",
        )


def about_rivals(findings: Findings) -> Iterator[Notice]:
    """Report another minimum that fits nearly as well, with a peak somewhere else."""
    for excess, sites in sorted(findings.rivals, key=lambda rival: rival[0]):
        if excess < RIVAL and (rival := moved(sites, findings.solution.sites)):
            yield Notice(
                "second-mode",
                f"Peaks at {rival.nu_minus:.2f} and {rival.nu_plus:.2f} MHz fit nearly as well "
                f"(χ² {max(excess, 0):.1f} higher), and the intervals may not include them.",
                "Choose with "
                + Use("window")
                + " or "
                + Use("bounds")
                + " if you know which is right, or measure more points.",
            )
            return


def about_optimum(fit: Fit) -> Iterator[Notice]:
    """Report an optimum that a bound holds, or whose two peaks have become one."""
    values, held = fit.parameters, []
    skipped = {
        *fit.model.named(Peaks, ANGLES),
        *fit.limits,
        *fit.model.names[fit.model.place(Laws)],
    }
    may_vanish = ("r0", *fit.model.named(Peaks, ["spread"]))
    for name, (low, high) in fit.model.ranges.items():
        value = values[name]
        close = 1e-6 * min(high - low, max(abs(value), abs(low)) or 1.0)
        at_low = abs(value - low) < close and not (name in may_vanish and low == 0)
        # An agent's optimum often lies on a physical end, and its interval says what that means.
        ends = fit.model.natural_ends.get(name, ()) if fit.settings.is_of_agents else ()
        at_end = (at_low and low not in ends) or (abs(value - high) < close and high not in ends)
        if at_end and name not in skipped:
            held.append(name)
    if held:
        held = [fit.glossary[name].symbol for name in fit.glossary.ordered(held)]
        yield Notice(
            "optimum-at-bound",
            f"The optimum of {' and '.join(held)} lies on a bound, so the data did not set it.",
            "Move the bound with "
            + Use("bounds")
            + (" or " + Use("window") if fit.has_peaks else "")
            + " unless it is physical.",
        )
    if fit.has_peaks and values["nu_0"] < fit.model.lines(fit.coordinates).half_width:
        advice = ("Drop " + _PAPER + ".") if fit.settings.paper else "Measure more points on them."
        yield Notice(
            "peaks-merged",
            "The two peaks are fitted as one hump, so their positions are not told apart.",
            advice,
        )


def about_validity(fit: Fit, values: Mapping[str, float]) -> Iterator[Notice]:
    """Report a term whose equations do not hold for these values."""
    nu = fit.profile.frequency_mhz[fit.used]
    for term in fit.model.dynamics.terms:
        yield from term.cautions(term.own(values), nu)


def about_unused(settings: FitSettings) -> Iterator[Notice]:
    """Report options that these dynamics have no use for."""
    parts = registry.parts_of(settings.dynamics)
    for name in (name for name in settings.terms if name not in parts):
        yield Notice(
            "unused-option",
            f"The term {name} is defined, but not fitted.",
            "To fit it, use " + Use("dynamics", name) + ".",
        )
    if settings.spin_density and registry.DIFFUSION not in parts:
        yield Notice("unused-option", "The spin density is of use only to the form diffusion.")
    if {"ion", "local_motion"} & settings.changed().keys() & unused_by(settings.dynamics).keys():
        yield Notice(
            "unused-option",
            "The ion and its local motion are of use only to the spheres of an ion.",
            "To fit them, use " + Use("dynamics", registry.AGENTS[0]) + ".",
        )


def about_lambda(fit: Fit) -> Iterator[Notice]:
    """Report a published iteration that did not end well."""
    if fit.lam_status == "runaway":
        yield Notice(
            "lambda-runaway",
            f"The balancing iteration ran away: λ grew to {fit.lam:.3g} and spoiled the fit.",
            "Do not use these values; drop " + _PAPER + ", or fix λ with " + Use("lam") + ".",
        )
    elif fit.lam_status == "unsettled":
        yield Notice(
            "fit-unsettled",
            "Gauss-Seidel did not settle within its limit of sweeps.",
            "Drop " + _PAPER + ".",
        )
