"""Where else the posterior may have mass. Walkers from the optimum can take ages to get there."""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.multistart import ROUGHLY, distinct, promising
from aurora_nb.estimator.problem import build, fresh_state, within
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.estimator.search import WORTH_A_VISIT, scanned
from aurora_nb.estimator.solution import descend, descend_all, with_lines
from aurora_nb.estimator.spread import linearised_errors
from aurora_nb.kernels.terms import Problem
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.peaks import Lines, Peaks
from aurora_nb.model.terms.trials import in_order

# τ_Q in µs and the spacing in MHz that its lines need. Each width is scanned on its own, or the
# cells of the best one would hide the others.
_SCANS = ((0.4, 0.08), (1.0, 0.08), (2.5, 0.04), (6.0, 0.02))
_STARTS = 8  # in each scan
_MOST_MINIMA = 6
_APART = 6  # standard errors, between two minima of the dynamics

# Lines this broad (τ_Q in µs) merge into the baseline. That is seldom a minimum, but the flat
# prior on C^HN gives it so much room that it can hold mass at a far worse χ².
_HUMP_WIDTHS = (0.02, 0.05, 0.15)

_HUMP_CHI_SQUARE = 30.0  # the most above the optimum's


def other_modes(fit: Fit) -> list[Floats]:
    """Return coordinates, apart from the optimum's, near which the data are fitted tolerably.

    They only guide proposals, so one too many costs time and nothing else.
    """
    return [
        *(_of_peaks(fit) if fit.has_peaks else ()),
        *(_of_dynamics(fit) if fit.model.multistart else ()),
    ]


def _of_dynamics(fit: Fit) -> list[Floats]:
    points, model, place = points_of(fit), fit.model, fit.model.place(Dynamics)
    own = np.vstack([fit.coordinates[place], promising(points, model, fit.coordinates)])
    starts = np.hstack([np.tile(fit.coordinates[: place.start], (len(own), 1)), own])
    problem = build(points, model)
    rss = descend_all(problem, fresh_state(problem), starts, *ROUGHLY)
    starts[:, place] = in_order(model.dynamics.terms, starts[:, place])
    order = np.append(0, 1 + np.argsort(rss[1:], kind="stable"))
    starts = starts[order[rss[order] < rss[0] + WORTH_A_VISIT * fit.assumed_noise.size**2]]
    errors = linearised_errors(fit)
    far = _APART * np.array([errors.get(name, np.inf) for name in model.dynamics.names])
    others = distinct(model.dynamics, starts[:, place], _MOST_MINIMA, far)[1:]
    return [descend(points, model, starts[index]).coordinates for index in others]


def _of_peaks(fit: Fit) -> list[Floats]:
    """Try other lines for the last site."""
    model, place, sites = fit.model, fit.model.places(Peaks)[-1], fit.model.each(Peaks)
    rest = model.replacing(Peaks, *sites[:-1])
    plain = descend(points_of(fit), rest, np.delete(fit.coordinates, place))
    problem, state = within(plain.problem, model), fresh_state(plain.problem)

    def descended(problem: Problem, starts: Floats) -> Floats:
        return descend_all(problem, state, starts, 1e-4, 30) / fit.assumed_noise.size**2

    cells = [cell for tau, step in _SCANS for cell in scanned([plain], model, [tau], step, _STARTS)]
    starts = np.vstack([fit.coordinates[model.nonlinear], with_lines(plain, model, cells)])
    chi_square = descended(problem, starts)
    best, found = model.sites(starts[0])[-1], [starts[0]]
    for index in np.argsort(chi_square, kind="stable"):
        lines = model.sites(starts[index])[-1]
        tolerable = chi_square[index] < chi_square[0] + WORTH_A_VISIT and lines.c_hn > 0
        new = all(_apart(lines, model.sites(psi)[-1]) for psi in found)
        if tolerable and new and len(found) <= _MOST_MINIMA:
            found.append(starts[index])

    shortest, longest = sites[-1].ranges["tau_q"]
    for width in _HUMP_WIDTHS:
        if shortest <= width < min(best.tau_q, longest):
            hump = with_lines(plain, model, best.broadened(width))
            held = within(problem, model.bounded({sites[-1].numbered("tau_q"): (width, width)}))
            if descended(held, hump)[0] < chi_square[0] + _HUMP_CHI_SQUARE:
                found.append(hump[0])
    return [np.append(psi, fit.coordinates[psi.size :]) for psi in found[1:]]


def _apart(one: Lines, other: Lines) -> bool:
    """Say whether a peak has moved by more than the narrower lines' half-width."""
    return one.distance(other) > min(one.half_width, other.half_width)
