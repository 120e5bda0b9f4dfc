"""Fit a form of the dynamics, starting from the fit with a distribution.

That fit has already settled the weights and whether there are peaks. It is flexible, so neither
depends on a form that may be wrong, and all forms can be compared on equal terms.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.estimator import distinctness
from aurora_nb.estimator.multistart import ROUGHLY, polished, promising
from aurora_nb.estimator.peak_test import Comparison
from aurora_nb.estimator.problem import (
    Points,
    amplitudes,
    build,
    fresh_state,
    offset_range,
    user_ranges,
)
from aurora_nb.estimator.solution import (
    Solution,
    descend,
    descend_within,
    reweighted,
    settle,
    with_lines,
    without_peaks,
)
from aurora_nb.estimator.weighing import first_fit
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import RIVAL, Dynamics, Sketch, Undetermined
from aurora_nb.model.terms.peaks import AMIDE_LINES, SHORTEST_TAU_Q, Peaks
from aurora_nb.model.terms.trials import in_order

_MISSES = 1.3  # times the variance that the distribution leaves
_BROADENED = 4  # of the best minima


def in_form(free: Solution, settings: FitSettings) -> tuple[Solution, Undetermined]:
    """Return the minimum of the form that ``settings`` names, from that of the distribution."""
    points, tau = free.points, free.model.tau
    if settings.dynamics == Distribution.name:
        return free, Undetermined()
    free = replace(free, model=free.model.bounded({"r0": offset_range(points, settings)}))
    _check_count(points, free.model, settings)
    form = settings.form
    if form.multistart:
        best, unknown = tested(free, _covering(form, points, free.model, settings))
    else:
        f, cost = amplitudes(free.problem, free.state)[: tau.size], free.problem.cost[: tau.size]
        sketch = Sketch(points.nu, points.rates, user_ranges(settings), tau, f, f / cost)
        best, unknown = form.terms[0].best_fit(
            sketch, lambda term, starts: _minima(free, Model.of(term), starts)[0]
        )
    return reweighted(best), unknown


def with_needed_terms(points: Points, model: Model, settings: FitSettings) -> Model:
    """Return the model of the search, with any terms beside f that the data need there.

    f has no maximum and no kink. Alone it would miss a profile that has, and the miss would pass
    for noise or for peaks.
    """
    if not (unlike := [term for term in settings.form.terms if not term.imitable]):
        return model
    plain_model = model.without(Peaks).bounded({"r0": offset_range(points, settings)})
    _check_count(points, plain_model, settings)
    alone = first_fit(points, model)
    form = _covering(Model.of(Distribution(), *unlike), points, model, settings)
    # Where f misses, its peaks and scales only make up for that, and would mislead the search.
    bare = alone.model.without(Peaks)
    plain = _beside_f(replace(alone, model=bare, psi=np.zeros(bare.nonlinear.stop)), form)
    peaked = plain
    if alone.model.has(Peaks):
        peaked = _beside_f(alone, form)
        start = with_lines(plain, peaked.model, AMIDE_LINES)[0]
        peaked = min(peaked, descend(points, peaked.model, start), key=lambda own: own.rss)
    # Beside f alone, peaks can stand in for the terms; so they count only if they are real.
    real = distinctness.is_better(peaked, plain)
    if real and not Comparison([plain], [peaked]).patches_misfit():
        best, rival = peaked, alone
    else:
        best, rival = plain, without_peaks(points, alone.model)
    if not distinctness.is_better(best, rival):
        return model
    # Their shapes are held, or in each fit without peaks they would go off to stand in for those.
    return model.replacing(Dynamics, *best.model.fixing(best.psi, form.shapes).dynamics.terms)


def _beside_f(free: Solution, form: Model) -> Solution:
    """With f free to take over any part of the other terms, their own minimum is easily missed."""
    bare = _least(free, Model.of(*form.terms[1:])).dynamics
    others = promising(free.points, free.model.replacing(Dynamics, *form.terms), free.psi)
    return _minima(free, form, np.vstack([bare, others]))[0]


def _check_count(points: Points, model: Model, settings: FitSettings) -> None:
    form = settings.form
    if points.nu.size <= model.without(Dynamics).count + len({*form.names} - settings.fixed.keys()):
        raise ProfileError(
            f"too few points: {points.nu.size} cannot determine {form.form} and the rest"
        )


def _covering(form: Model, points: Points, model: Model, settings: FitSettings) -> Model:
    """Return the form with its ranges. A distribution gets the model's grid."""
    form = form.replacing(Distribution, *model.each(Distribution))
    form = form.covering(points.nu, points.rates, user_ranges(settings))
    for term in form.terms:
        if term.is_own and not term.is_blank(points.nu):
            distinctness.check_parameters(points, term, offset_range(points, settings))
    return form


def tested(free: Solution, form: Model) -> tuple[Solution, Undetermined]:
    """Return the least minimum, and what the data cannot tell of its terms."""
    best, rivals = _minima(free, form)
    return best, distinctness.undetermined(best, rivals, partial(_least, free))


def _least(free: Solution, form: Model) -> Solution:
    return _minima(free, form)[0]


def _minima(free: Solution, form: Model, own: Floats | None = None) -> tuple[Solution, Floats]:
    """Return the best minimum of ``free`` with a form as its dynamics, from rows of starts.

    Also return the form's coordinates at each minimum that fits nearly as well.
    """
    model = free.model.replacing(Dynamics, *form.terms)
    before = free.model.place(Dynamics).start
    place = slice(before, before + len(form.names))
    own = promising(free.points, model, free.psi) if own is None else own
    starts = np.hstack([np.tile(free.psi[:before], (len(own), 1)), own])
    minima, held = descend_within(free.points, model, starts, *ROUGHLY)
    if not np.isfinite(minima).any():
        raise SettingsError(f"the form {form.form} has no finite value at any of its starts")
    expected = free.noise_variance * (free.points.nu.size - model.count)
    if model.has(Peaks) and np.nanmin(minima) > _MISSES * expected:
        # Where the form misses, the best fit may have lines so broad that they make up for it.
        broad, lines = starts[np.sort(np.argsort(minima)[:_BROADENED])], model.places(Peaks)[0]
        broad[:, lines] = free.lines.broadened(SHORTEST_TAU_Q)[lines]
        more, also_held = descend_within(free.points, model, broad, *ROUGHLY)
        minima, held = np.append(minima, more), np.append(held, also_held)
        starts = np.concatenate([starts, broad])
    least = int(np.nanargmin(minima))
    there = model.bounded({"r0": model.ranges["r0"][1:] * 2}) if held[least] else model
    state = fresh_state(problem := build(free.points, there))
    if form.multistart:
        starts[least] = polished(problem, state, model, starts[least])
    starts[:, place] = in_order(form.terms, starts[:, place])
    best = replace(settle(free.points, there, problem, state, starts[least]), model=model)
    return best, starts[minima < best.rss + RIVAL * best.variance, place]
