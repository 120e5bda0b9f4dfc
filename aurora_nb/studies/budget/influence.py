"""Find the point whose omission moves a run's results most.

The linearised fit ranks all points. The first few are then left out in turn, since a real fit also
judges the noise anew, and may change which correlation times it uses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import InputError
from aurora_nb.estimator.problem import build, jacobian_of, prior_residuals
from aurora_nb.estimator.result import Fit, points_of, times_in_use
from aurora_nb.estimator.series.result import SeriesFit
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.model.settings import FitSettings
from aurora_nb.studies.budget.original import Original, fits_of

#: How many points are really left out, of one profile and of a series, whose fit takes longer.
TRIED, TRIED_IN_SERIES = 10, 2

_AT_ONCE = 256  # points


class _Profile(NamedTuple):
    """One profile's part, in units of its noise, once its other parameters have been fitted out.

    Leaving a point out is the same as giving it a free offset, whose slope is called its spike.
    """

    slopes: Floats  # (parameter, point)
    residuals: Floats
    overlaps: Floats  # of each spike with each slope, and then with the residuals
    norms: Floats  # of each spike, squared


def most_influential(
    original: Original, names: Sequence[str], settings: FitSettings
) -> tuple[str, int]:
    """Return the profile and the number of the point that moves one of ``names`` furthest.

    The distance is in standard errors. It is taken in the sampled parameters among ``names``, or in
    all that are reported if there is none. The fits without a point have these ``settings``.
    """
    whole, run = original.run.fit, original.reported
    shared = whole.shared if isinstance(whole, SeriesFit) else ()
    reported = shared if shared and original.member is None else run.fit.model.free_names
    watched = [name for name in reported if name in names] or reported

    def moved(point: tuple[str, int]) -> float:
        try:
            values = fits_of(original.refit(settings, point))[original.label].parameters
        except InputError:  # If none can be left out, the budget's row says why.
            return -1.0
        return max(abs(values[n] - run.optimum(n)) / run.draws(n).std() for n in watched)

    ranked = _ranked(original, watched, shared)
    return max(ranked[: TRIED_IN_SERIES if original.is_series else TRIED], key=moved)


def _ranked(
    original: Original, watched: Sequence[str], shared: Sequence[str]
) -> list[tuple[str, int]]:
    """Return all points, those that move the linearised fit furthest first."""
    joint = [*dict.fromkeys([*watched, *shared])]
    parts = {
        label: _part(own, joint, joint if label == original.label else shared)
        for label, own in original.fits.items()
    }
    # A flat prior bounds what the data do not. The slopes are per range, so its variance is 1/12.
    information = sum(part.slopes @ part.slopes.T for part in parts.values())
    covariance = np.linalg.inv(information + 12 * np.eye(len(joint)))
    step = covariance @ sum(part.slopes @ part.residuals for part in parts.values())
    errors, distances = np.sqrt(np.diag(covariance)), dict[tuple[str, int], float]()
    for label, part in parts.items():
        overlaps, misses = part.overlaps[:, :-1], part.overlaps[:, -1]
        pulls = overlaps @ covariance
        freedom = part.norms - (pulls * overlaps).sum(axis=1)
        offsets = (misses - overlaps @ step) / np.maximum(freedom, 1e-6 * part.norms.max())
        moved = np.abs(offsets[:, None] * pulls / errors)[:, : len(watched)].max(axis=1)
        numbers = np.flatnonzero(original.fits[label].used) + 1
        distances |= {(label, int(k)): far for k, far in zip(numbers, moved, strict=True)}
    return sorted(distances, key=distances.__getitem__, reverse=True)


def _part(fit: Fit, joint: Sequence[str], own: Sequence[str]) -> _Profile:
    """Return the part of a profile that has ``own`` among the ``joint`` parameters."""
    points, model, at = points_of(fit), fit.model, fit.coordinates
    noise, size = points.noise.divided(1 / points.noise.size), points.nu.size
    problem = build(points.with_noise(noise), model)
    # Each Gaussian prior counts as one more point, which is never left out.
    jacobian, priors = jacobian_of(problem, size, at)
    inside = (model.lower < at) & (at < model.upper)  # A bound holds the others.
    jacobian = np.hstack([jacobian, priors.T]) * (inside * (model.upper - model.lower))[:, None]
    by_name = dict(zip(model.ranges, jacobian, strict=True))
    columns = noise.whiten(kernel_matrix(points.nu, times_in_use(fit)))
    others = [by_name[name] for name in model.ranges if name not in own]
    rest = np.vstack([np.pad(columns, ((0, 0), (0, len(priors)))), *others])
    basis = np.linalg.qr(rest[rest.any(axis=1)].T)[0]
    residuals = noise.whiten((fit.residuals / fit.scales)[fit.used])
    residuals = np.append(residuals, -prior_residuals(problem.priors, at))
    rows = np.array([*(by_name[n] if n in own else 0 * residuals for n in joint), residuals])
    rows -= rows @ basis @ basis.T
    overlaps, norms = [], []
    for first in range(0, size, _AT_ONCE):
        spikes = noise.whiten(np.eye(min(_AT_ONCE, size - first), size, first))
        overlaps.append(spikes @ rows[:, :size].T)
        norms.append((spikes**2).sum(axis=1) - ((spikes @ basis[:size]) ** 2).sum(axis=1))
    return _Profile(rows[:-1], rows[-1], np.vstack(overlaps), np.concatenate(norms))
