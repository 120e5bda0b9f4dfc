"""Test a fit against each of the `alternatives`, so that no misfit passes for noise.

Correlated noise can imitate any smooth residual. So the noise is judged with the alternative in the
model, and only then is the alternative's amplitude tested, by a one-sided test.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice, ranked
from aurora_nb.estimator.alternatives import (
    MISFITS,
    SITE,
    SPREAD,
    Alternative,
    Shapes,
    Subject,
    limits_on_peaks,
    usual_additions,
    zeeman_term,
)
from aurora_nb.estimator.line_shape import shaped_start
from aurora_nb.estimator.misfit import ALARM
from aurora_nb.estimator.outliers import least_scatter, leverages
from aurora_nb.estimator.peak_test import MIN_DOF, SIGNIFICANCE, bend_and_peaks, with_any_bend
from aurora_nb.estimator.preparation import Setup
from aurora_nb.estimator.problem import Points, build, fresh_state
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.search import Findings
from aurora_nb.estimator.solution import (
    Solution,
    basis_and_residuals,
    descend,
    independent,
    settle,
    spanning,
)
from aurora_nb.estimator.wandering import correlation_in
from aurora_nb.model.noise import Noise
from aurora_nb.model.terms.peaks import Peaks

#: The noise is judged only for an alternative that reaches this p-value with independent noise.
PROMISING = 0.1
#: Under this p-value a spread is doubtful, although the data do not call for one.
HINT = 0.05
_DRAWS = 128  # They give a p-value to about a tenth of itself.


class Departures(NamedTuple):
    """What the tests say of one profile."""

    p_values: dict[str, float]  # by the name of each alternative that applies to it
    spread: Notice | None  # if the data call for one, or hint at one
    cause: Notice | None  # the likeliest of the other alternatives, if they call for any


class _Evidence(NamedTuple):
    """What one profile, or several, say of each shape of an alternative."""

    scores: Floats  # standard normal if the model is true
    weights: Floats  # 1/σ of each shape's amplitude
    directions: Floats  # rows of unit length, whose products are the scores' correlations
    gain: float = 0.0  # the fall in RSS that the best shape gives

    @property
    def p_value(self) -> float:
        """The chance that noise lifts any shape's score as high as the best one.

        Adding up the shapes' own chances counts a noise once for each shape that it lifts. So
        noises are drawn that lift at least one, and that count is divided out (A. B. Owen,
        Y. Maximov and M. Chertkov, Electron. J. Statist. 13, 231, 2019).
        """
        best, (shapes, size) = max(float(self.scores.max()), 0.0), self.directions.shape
        random, chance = np.random.default_rng(0), float(ndtr(-best))
        lifted = self.directions[np.arange(_DRAWS) * shapes // _DRAWS]
        noises = random.standard_normal((_DRAWS, size))
        heights = -ndtri(chance * (1 - random.random(_DRAWS)))
        noises += (heights - (noises * lifted).sum(axis=1))[:, None] * lifted
        counts = np.count_nonzero(noises @ self.directions.T >= best, axis=1).clip(1)
        return min(shapes * chance * float(np.mean(1 / counts)), 1.0)


class _Suspect(NamedTuple):
    """A promising alternative that would make the result unusable."""

    gain: float
    called_for: bool
    warning: Notice


def subject_of(setup: Setup, found: Findings) -> Subject:
    """Return the fit to test for departures from the model.

    Real peaks that the result leaves out would pass for a misfit, but invented ones would hide it.
    So they stay in if no bend can imitate them, and they lie within the range that was searched.
    """
    solution, peaked, kept = found.solution, found.peaked, found.solution.model.has(Peaks)
    if peaked and not kept:
        lowest, highest = peaked.model.ranges["nu_minus"][0], peaked.model.ranges["nu_plus"][1]
        within = lowest < peaked.lines.nu_minus and peaked.lines.nu_plus < highest
        if within and bend_and_peaks([solution], [peaked])[1] < ALARM:
            solution = peaked
    profile, sweep = setup.profile, setup.sweeps.index
    return Subject(independent(solution), setup.settings, profile, sweep, setup.used, kept)


def departures(subjects: Sequence[Subject]) -> list[Departures]:
    """Test one profile, or all those of a series. The levels hold for them together."""
    p_values: list[dict[str, float]] = [{} for _ in subjects]
    spreads: list[Notice | None] = [None for _ in subjects]
    suspects: list[list[_Suspect]] = [[] for _ in subjects]
    lenient = [*map(_lenient, subjects)]
    for alternative in (SPREAD, *MISFITS):
        shapes = {k: s for k, own in enumerate(subjects) if (s := alternative.shapes(own))}
        found = {
            k: _for_spread(subjects[k], own)
            if alternative is SPREAD
            else _against_model(subjects[k], own, lenient[k])
            for k, own in shapes.items()
        }
        for k, (p_value, best) in _combined(alternative, found).items():
            p_values[k][alternative.name] = p_value
            if p_value >= PROMISING:
                continue
            positions, called = shapes[k].positions, p_value < alternative.level
            where = () if positions is None else positions[best]
            warning = alternative.warning(subjects[k].settings, *where)
            if alternative is not SPREAD:
                suspects[k].append(_Suspect(found[k].gain, called, warning))
            elif p_value < HINT:
                spreads[k] = warning if called else _on_hint(p_value)
    return [*map(Departures, p_values, spreads, map(_cause, suspects))]


def _cause(suspects: list[_Suspect]) -> Notice | None:
    """If any is called for, name the one that explains most. A large misfit trips other tests."""
    if any(own.called_for for own in suspects):
        return max(suspects, key=lambda own: own.gain).warning
    return None


def _on_hint(p_value: float) -> Notice:
    return Notice(
        "spread-possible",
        f"The data hint at a spread of the lines (p = {p_value:.2g}), which was not fitted.",
        "With one, τ_Q is longer and C^HN smaller; to allow for it, give "
        + Use("line_spread", True)
        + ".",
    )


def is_needed(alternative: Alternative, fit: Fit) -> bool:
    """Say whether the data call for an alternative that the user has left to them to choose."""
    settings = fit.settings
    if settings.paper or any(getattr(settings, name) is not None for name in alternative.option):
        return False
    if alternative is SPREAD:
        return fit.alternatives.get(SPREAD.name, 1.0) < SPREAD.level
    # Precise data can miss one site so widely that the misfit passes for noise in the test.
    codes = {notice.code for notice in fit.warnings}
    bump = fit.peak_p_value is not None and fit.peak_p_value < SIGNIFICANCE
    suspected = SITE.name in codes or (bump and bool(codes & {"misfit", "residual-runs"}))
    # Wrong bounds would pass for a site too.
    return suspected and settings.peaks != "no" and not limits_on_peaks(settings)


def in_place_of(first: Fit, fuller: Fit, alternative: Alternative) -> Fit:
    """Return a fit with an alternative that the data called for, and with a note that says so."""
    if not fuller.has_peaks:  # In a series, its group has none.
        return fuller
    if alternative is SPREAD:
        note = Notice(
            "spread-fitted",
            "The data call for a spread of the lines, so it was fitted.",
            "For AURORA's own lines, with intervals, give " + Use("line_spread", False) + ".",
        )
    else:
        note = Notice(
            "second-site-fitted",
            "One nitrogen site does not fit, so a second was fitted.",
            "The names of the weaker one end in _2. Any other misfit of the lines would look the "
            "same, so check the figure of the peaks, and that the sample can have two kinds of "
            "nitrogen.",
        )
    notes = (notice for notice in first.warnings if notice.code == "second-site-fitted")
    # The fuller fit was tested for a further site. Keep the p-value that called for the second.
    called = {k: p for k, p in first.alternatives.items() if k == SITE.name and fuller.sites > 1}
    return replace(
        fuller,
        alternatives={**first.alternatives, **fuller.alternatives, **called},
        without_spread=first.parameters if alternative is SPREAD else {},
        warnings=ranked([*fuller.warnings, *notes, note]),
    )


def _combined(
    alternative: Alternative, found: dict[int, _Evidence]
) -> dict[int, tuple[float, int]]:
    """Return each profile's p-value among so many, and the shape that fits it best.

    Profiles may all show what none shows alone. So where none does, their evidence is added up;
    those two tests then halve the level. A spread is taken for all profiles or for none.
    """
    pooled = alternative.pooled and len(found) > 1
    tests = 2 if pooled else 1
    each = {
        k: (min(tests * len(found) * own.p_value, 1.0), int(own.scores.argmax()))
        for k, own in found.items()
    }
    if pooled and (least := min(each.values()))[0] >= alternative.level:
        total = np.linalg.norm([own.weights for own in found.values()], axis=0) + 1e-300
        whole = _Evidence(
            np.sum([own.weights * own.scores for own in found.values()], axis=0) / total,
            total,
            np.hstack([(own.weights / total)[:, None] * own.directions for own in found.values()]),
        )
        return dict.fromkeys(found, min(least, (tests * whole.p_value, int(whole.scores.argmax()))))
    return dict.fromkeys(found, min(each.values())) if pooled and alternative is SPREAD else each


def _lenient(subject: Subject) -> Solution:
    """Return the fit with the `usual_additions`, and with the Zeeman term if that fits better."""
    solution, points, added = subject.solution, subject.solution.points, usual_additions(subject)
    fits = [_with_columns(solution, added)]
    if (zeeman := zeeman_term(subject)) is not None:
        less = Points(points.nu, points.rates - zeeman, points.noise)
        fits.append(_with_columns(replace(solution, points=less), added))
    return min(fits, key=lambda fit: fit.rss)


def _for_spread(subject: Subject, shapes: Shapes) -> _Evidence:
    """Return the evidence for a spread. If it is promising, one is fitted to measure the gain.

    A wide spread is not a multiple of a narrow one, so the score alone can miss it.
    """
    plain = subject.solution
    found = _scored(plain, shapes.curves, plain.points.noise)
    if found.p_value >= PROMISING:
        return found
    start = shaped_start(plain, replace(subject.settings, line_spread=True, paper=False))
    spread = descend(plain.points, start.model, start.psi)
    points = plain.points.with_noise(_noise_of(spread, subject))
    plain, spread = (descend(points, fit.model, fit.psi) for fit in (plain, spread))
    variance = spread.variance * subject.solution.points.noise.excess_variance()
    gain = max(plain.rss - spread.rss, 0.0) / max(variance, least_scatter(points) ** 2)
    return found._replace(scores=_as_normal(np.sqrt([gain]), max(spread.dof, 1)))


def _noise_of(fit: Solution, subject: Subject) -> Noise:
    """Return Gaussian noise with the correlation that this fit's residuals show."""
    noise, used = fit.points.noise, subject.used
    correlation = correlation_in(fit, subject.profile.likely_order, subject.sweep, used).at(used)
    return Noise(noise.weights * noise.factors, noise.size, noise.dof, correlation=correlation)


def _as_normal(ratios: Floats, dof: int) -> Floats:
    """Return standard normal scores that are as unlikely as these values of Student's t."""
    return -ndtri(stdtr(dof, -ratios).clip(1e-300, 1 - 1e-12))


def _against_model(subject: Subject, shapes: Shapes, fit: Solution) -> _Evidence:
    """Return the evidence for an alternative that would make the result unusable.

    It must hold with the noise's correlation, and explain more than one bad point would. Lines must
    also explain more than a bend of the baseline.
    """
    noise = fit.points.noise
    first = found = _scored(fit, shapes.curves, noise)
    if found.p_value >= PROMISING:
        return found
    if shapes.positions is None or found.gain > fit.rss - with_any_bend(fit)[0]:
        fuller = _with_columns(fit, np.vstack([shapes.curves, usual_additions(subject)]))
        noise = _noise_of(fuller, subject)
        found = _scored(fit, shapes.curves, noise, fuller)
        worst = int(np.argmax(fit.residuals**2 / (1 - leverages(fit))))
        bad_point = _scored(fit, np.eye(1, fit.residuals.size, worst) * fit.residuals, noise)
        if found.gain > bad_point.gain:
            return found._replace(gain=first.gain)  # Alternatives compare with the same noise.
    return found._replace(scores=np.minimum(found.scores, 0.0))


def _scored(
    fit: Solution, curves: Floats, noise: Noise, fuller: Solution | None = None
) -> _Evidence:
    """Return the evidence with this noise.

    The fit is linearised, so that its own parameters take up what they can of each shape. The
    residuals of a ``fuller`` fit show whether the points under a shape scatter more than the rest.
    """
    own = fit.points.noise
    basis = spanning(noise.whiten(own.unwhiten(basis_and_residuals(fit)[:-1])))
    rows = noise.whiten(np.vstack([curves, own.unwhiten(fit.residuals)]))
    rows -= rows @ basis.T @ basis
    residuals, norms = rows[-1], np.linalg.norm(rows[:-1], axis=1) + 1e-300
    directions = rows[:-1] / norms[:, None]
    overlaps, dof = directions @ residuals, residuals.size - len(basis) - 1
    if dof < MIN_DOF:
        return _Evidence(np.zeros(len(curves)), np.zeros(len(curves)), directions)
    variances = (residuals @ residuals - overlaps**2) / dof * own.excess_variance()
    if fuller:
        squares = fuller.residuals**2 / (1 - leverages(fuller))
        local = directions**2 @ squares / squares.mean()
        variances *= np.where(local > 2, local, 1.0)  # From few points, 2 can come by chance.
    deviations = np.sqrt(np.maximum(variances, least_scatter(fit.points) ** 2))
    scores = _as_normal(overlaps / deviations, dof)
    return _Evidence(scores, norms / deviations, directions, max(overlaps.max(), 0) ** 2)


def _with_columns(solution: Solution, curves: Floats) -> Solution:
    """Return the minimum at which each of ``curves`` has a non-negative amplitude, as f has."""
    points, model = solution.points, solution.model
    low, high = model.ranges["r0"]
    further = [np.ones(points.nu.size)] if low < high else []
    further += [curve for curve in curves if np.ptp(curve) > 0]
    problem = build(Points(points.nu, points.rates - low, points.noise), model, further)
    return settle(points, model, problem, fresh_state(problem), solution.psi)
