"""What a posterior should tell its user: convergence, bounds and second modes."""

from collections.abc import Iterator

import numpy as np

from aurora_nb.base.advice import Drop, Run, Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import after_number, listed, number
from aurora_nb.estimator.peak_test import SAME_LINES
from aurora_nb.estimator.problem import weighting
from aurora_nb.estimator.verdicts import about_validity
from aurora_nb.model.parameters import ANGLES
from aurora_nb.model.terms.agent import Agent
from aurora_nb.model.terms.laws import Laws
from aurora_nb.model.terms.peaks import AMIDE_LINES, AMIDE_PRIOR, Peaks
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.decisive import decisive_points
from aurora_nb.uncertainty.posterior import Posterior

_KNOWN_SOLVENT = "If you know the solvent's rate, hold it with " + Use("fixed") + "."


def about_draws(posterior: Posterior) -> tuple[Notice, ...]:
    """Return all the warnings but those on convergence."""
    return (
        *_of_the_fit(posterior),
        *_assumptions(posterior),
        *decisive_points(posterior),
        *_gaps(posterior),
        *_modes(posterior),
        *_width(posterior),
        *_laws(posterior),
        *(_bounds(posterior) if posterior.fit.usable else ()),
    )


def _of_the_fit(posterior: Posterior) -> list[Notice]:
    """Judge the equations' validity by the medians. The optimum may lie anywhere on a ridge."""
    fit = posterior.fit
    if not (fit.usable and fit.model.has(Agent)):
        return [*fit.warnings]
    medians = {name: posterior.median(name) for name in fit.model.dynamics.names}
    at_optimum = {notice.code for notice in about_validity(fit, fit.parameters)}
    return [*(n for n in fit.warnings if n.code not in at_optimum), *about_validity(fit, medians)]


def convergence(posterior: Chains) -> Iterator[Notice]:
    """Report a run that has not ended, or not converged."""
    diagnostics, steps = posterior.diagnostics, posterior.steps
    shortfalls = "; ".join(diagnostics.shortfalls(steps, posterior.settings.ess))
    if not posterior.finished:
        yield Notice(
            "unfinished",
            f"The run was stopped after {steps} steps and has not converged.",
            "Do not report its intervals; finish it with " + Run("resume") + ".",
        )
    elif shortfalls:
        yield Notice(
            "not-converged",
            f"Sampling has not converged after {steps} steps: {shortfalls}.",
            "Do not report these intervals. Raise "
            + Use("max_steps")
            + ", or narrow the problem with "
            + Use("bounds")
            + ", "
            + Use("fixed")
            + " or "
            + Use("priors")
            + ".",
        )
    if posterior.finished and diagnostics.stuck_walkers:
        yield Notice(
            "stuck-walkers",
            f"{diagnostics.stuck_walkers} walkers are stuck, probably in a narrow second mode.",
            "Look at the traces, and rule that mode out with "
            + Use("bounds")
            + " if it is not physical.",
        )


def _assumptions(posterior: Posterior) -> Iterator[Notice]:
    fit = posterior.fit
    if weighting(fit.profile, fit.settings) == "none":
        yield Notice(
            "unweighted",
            "The fit is unweighted, so the intervals assume the same absolute noise at every "
            "frequency.",
            "Measured noise grows with R1; use "
            + Use("weights", "errors")
            + " or "
            + Use("weights", "relative")
            + ".",
        )
    for name, (mean, deviation) in posterior.settings.priors.items():
        if abs(posterior.median(name) - mean) > 3 * deviation:
            yield Notice(
                "prior-conflict",
                f"The data pull {posterior.glossary[name].symbol} more than three deviations from "
                "its prior.",
                "Check the prior and its unit.",
            )
    if fit.settings.lines == "amide" and fit.has_peaks:
        # The prior is on the lines as they appear, without the Zeeman correction.
        minus, plus, tau_q = map(posterior.median, ("nu_minus", "nu_plus", "tau_q"))
        found = 2 / 3 * (plus + minus), 3 * (plus - minus) / (plus + minus), np.log(tau_q)
        if any(abs(x - mean) > 3 * sd for x, (mean, sd) in zip(found, AMIDE_PRIOR, strict=True)):
            yield Notice(
                "prior-conflict",
                "The lines lie more than three deviations from those of proteins.",
                "Drop " + Drop("lines", "amide") + ".",
            )


def _gaps(posterior: Posterior) -> Iterator[Notice]:
    if posterior.rejected:
        yield Notice(
            "not-finite",
            f"The model had no finite value at {posterior.rejected} proposed samples, which were "
            "rejected.",
            "An interval may end where the term stops having a value, and not where the data end "
            "it. Mend the term, or keep it finite with " + Use("bounds") + ".",
        )


def _modes(posterior: Posterior) -> Iterator[Notice]:
    if any(notice.code == "second-mode" for notice in posterior.fit.warnings):
        return
    model = posterior.fit.model
    shapes = model.dynamics.shapes if model.multistart else ()
    times = model.named(Peaks, ["tau_q"])
    for name in (*model.named(Peaks, ("nu_minus", "nu_plus")), *times, *shapes):
        if name in posterior.diagnostics.ess and name not in posterior.fit.limits:
            draws = model.rows[name].to_coordinate(posterior.nominal.sorted_draws(name))
            if has_second_mode(np.log(draws) if name in times else draws):
                yield Notice(
                    "second-mode",
                    f"The posterior of {posterior.glossary[name].symbol} has a second mode, so "
                    "one interval describes it poorly.",
                    "Look at the corner plot; choose a mode with "
                    + Use("bounds")
                    + " only if you know which is right.",
                )
                return


def has_second_mode(ordered: Floats) -> bool:
    """Say whether a deep valley parts two heaps, the smaller with 3 % of the draws or more."""
    # Each gap holds 1 % of the draws, so a wide gap is a low density.
    gaps = np.diff(ordered[np.linspace(0, ordered.size - 1, 101).astype(int)])
    left, right = np.minimum.accumulate(gaps), np.minimum.accumulate(gaps[::-1])[::-1]
    return bool(np.any(gaps[3:-3] > 4 * np.maximum(left[2:-4], right[4:-2])))


def _width(posterior: Posterior) -> Iterator[Notice]:
    loose = []
    for name in posterior.fit.model.named(Peaks, ("c_hn", "tau_q")):
        if name in posterior.diagnostics.ess:
            lower, upper = posterior.interval(name, 0.95, "equal-tailed")
            open_ended = name in posterior.fit.model.long_tails and posterior.limit(name) == "lower"
            if upper > 3 * lower and not open_ended:  # That has a warning of its own.
                loose.append(posterior.glossary[name].symbol)
    if loose:
        fit = posterior.fit
        usual = fit.model.lines(fit.coordinates).distance(AMIDE_LINES) < SAME_LINES
        amide = Use("lines", "amide")
        hinted = any(amide in notice.text.remedies for notice in fit.warnings)
        helps = usual and not (hinted or fit.settings.paper or fit.settings.lines == "amide")
        better = "the peaks' heights are" if fit.has_spread else "C^HN·τ_Q is"
        yield Notice(
            "weakly-determined",
            f"The data hardly determine {' and '.join(loose)}: the 95 % range spans more than a "
            "factor of three.",
            f"It is skewed and depends on the prior, so quote the whole interval; {better} "
            "usually better determined."
            + (" If the nitrogen is in protein, " + amide + " narrows it." if helps else "")
            + " To choose fields that would tell more, use "
            + Run("plan")
            + ".",
        )


def _laws(posterior: Posterior) -> Iterator[Notice]:
    for law in (law for term in posterior.fit.model.each(Laws) for law in term.laws):
        if loose := [posterior.glossary[n].symbol for n in law.constants if posterior.limit(n)]:
            yield Notice(
                "law-undetermined",
                f"The data do not determine {law.title}: they give at most a limit on "
                f"{listed(loose)}.",
                "Add samples that lie further apart, take a simpler law, or hold a constant with "
                + Use("fixed")
                + ".",
            )


def _bounds(posterior: Posterior) -> Iterator[Notice]:
    fit = posterior.fit
    for name in posterior.diagnostics.ess:
        limit = posterior.limit_by_bound(name, max(posterior.settings.probability, 0.95))
        if limit is None or name in (*fit.limits, *fit.model.names[fit.model.place(Laws)]):
            continue
        low, high = fit.model.ranges[name]
        if name == "r0" and limit == "upper" and low == 0:
            yield Notice(
                "r0-upper-limit",
                "R₀ cannot be told from zero: report it as an upper limit.",
                _KNOWN_SOLVENT
                if fit.settings.is_of_agents
                else "Measuring at higher frequencies would separate it from the fastest motions.",
            )
            continue
        if name in fit.model.named(Peaks, ["spread"]) and limit == "upper" and low == 0:
            continue  # The lines need no spread, and its row says how large one could be.
        side, bound = ("an upper", low) if limit == "upper" else ("a lower", high)
        row = posterior.glossary[name]
        symbol, shown = row.symbol, row.shown
        at = (
            number(bound * shown.factor) + after_number(shown.pretty_unit)
            if shown
            else f"{bound:.4g}"
        )
        if posterior.limit(name) == "both":  # Another's bound may end its other side.
            limit = "both"
        finding = (
            f"The interval of {symbol} is set by bounds, not by the data."
            if limit == "both"
            else f"The data give only {side} limit on {symbol}: it reaches its bound {at}."
        )
        report = "Do not report it" if limit == "both" else "Report it as a limit"
        if name in fit.model.named(Peaks, ANGLES) and name not in fit.settings.bounds:
            yield Notice("angle-at-bound", finding, f"{report}; the other intervals allow for it.")
        else:
            natural = limit == "upper" and low == 0
            natural |= limit != "both" and bound in fit.model.natural_ends.get(name, ())
            advice = "." if natural else (", or move the bound with " + Use("bounds") + ".")
            if name == "r0" and fit.settings.is_of_agents:
                advice += " If the truth lies beyond it, the other values are off too. "
                advice += _KNOWN_SOLVENT
            elif not natural and name in fit.model.dynamics.names:
                advice += " If the truth lies beyond it, the dispersion's other values are off too."
            yield Notice("at-bound", finding, f"{report}" + advice, *_instead(posterior, name))


def _instead(posterior: Posterior, name: str) -> Iterator[str]:
    """Point to any product of a parameter that the data do determine."""
    for term in posterior.fit.model.terms:
        for product, factors in term.products().items():
            product, is_factor = term.numbered(product), name in map(term.numbered, factors)
            if is_factor and product in posterior.names and not posterior.limit(product):
                yield f"The data do determine {posterior.glossary[product].symbol}."
