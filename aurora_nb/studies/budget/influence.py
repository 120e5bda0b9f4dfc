"""Find the point that moves a run's results most, in the linearised fit."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.problem import build, jacobian_of
from aurora_nb.estimator.result import Fit, points_of
from aurora_nb.estimator.series.result import SeriesFit
from aurora_nb.model.curves import kernel_matrix
from aurora_nb.studies.budget.original import Original

_AT_ONCE = 256  # points


class _Profile(NamedTuple):
    """One profile's part, in units of its noise, once its other parameters have been fitted out.

    Leaving a point out is the same as giving it a free offset, whose slope is called its spike.
    """

    slopes: Floats  # (parameter, point)
    residuals: Floats
    overlaps: Floats  # of each spike with each slope, and then with the residuals
    norms: Floats  # of each spike, squared


def most_influential(original: Original, names: Sequence[str]) -> tuple[str, int]:
    """Return the profile and the number of the point that moves one of ``names`` furthest.

    The distance is in standard errors. It is taken in the sampled parameters among ``names``, or in
    all that are reported if there is none.
    """
    whole, fit = original.run.fit, original.fits[original.label]
    shared = whole.shared if isinstance(whole, SeriesFit) else ()
    reported = shared if original.is_series and original.member is None else fit.model.free_names
    watched = [name for name in reported if name in names] or reported
    joint = [*dict.fromkeys([*watched, *shared])]
    parts = {
        label: _part(own, joint, joint if label == original.label else shared)
        for label, own in original.fits.items()
    }
    # A flat prior bounds what the data do not. The slopes are per range, so its variance is 1/12.
    information = sum(part.slopes @ part.slopes.T for part in parts.values())
    covariance = np.linalg.inv(information + 12 * np.eye(len(joint)))
    step = covariance @ sum(part.slopes @ part.residuals for part in parts.values())
    errors, best = np.sqrt(np.diag(covariance)), []
    for label, part in parts.items():
        overlaps, misses = part.overlaps[:, :-1], part.overlaps[:, -1]
        pulls = overlaps @ covariance
        freedom = part.norms - (pulls * overlaps).sum(axis=1)
        offsets = (misses - overlaps @ step) / np.maximum(freedom, 1e-6 * part.norms.max())
        moved = np.abs(offsets[:, None] * pulls / errors)[:, : len(watched)].max(axis=1)
        number = np.flatnonzero(original.fits[label].used)[moved.argmax()] + 1
        best.append((moved.max(), label, int(number)))
    return max(best)[1:]


def _part(fit: Fit, joint: Sequence[str], own: Sequence[str]) -> _Profile:
    """Return the part of a profile that has ``own`` among the ``joint`` parameters."""
    points, model = points_of(fit), fit.model
    noise, size = points.noise.divided(1 / points.noise.size), points.nu.size
    jacobian = jacobian_of(build(points.with_noise(noise), model), size, fit.coordinates)[0]
    by_name = dict(zip(model.ranges, jacobian * (model.upper - model.lower)[:, None], strict=True))
    present = fit.tau * fit.f > 1e-6 * np.max(fit.tau * fit.f, initial=0)
    others = [by_name[name] for name in model.free_names if name not in own]
    rest = np.vstack([noise.whiten(kernel_matrix(points.nu, fit.tau[present])), *others])
    basis = np.linalg.qr(rest[rest.any(axis=1)].T)[0]
    residuals = noise.whiten((fit.residuals / fit.scales)[fit.used])
    rows = np.array([*(by_name[n] if n in own else np.zeros(size) for n in joint), residuals])
    rows -= rows @ basis @ basis.T
    overlaps, norms = [], []
    for first in range(0, size, _AT_ONCE):
        spikes = noise.whiten(np.eye(min(_AT_ONCE, size - first), size, first))
        overlaps.append(spikes @ rows.T)
        norms.append((spikes**2).sum(axis=1) - ((spikes @ basis) ** 2).sum(axis=1))
    return _Profile(rows[:-1], rows[-1], np.vstack(overlaps), np.concatenate(norms))
