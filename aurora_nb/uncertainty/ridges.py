"""A proposal for a posterior that bends: short pieces along its ridges.

Past points alone are too few at a ridge's thin ends, so a walker that got there would stick. Some
pieces are therefore fitted to draws from a broadened posterior, which reaches further.
"""

from collections.abc import Callable, Sequence

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.uncertainty.shapes import Mixture, Proposal, Shape, thinned

_PIECES = 8
_LEAST_POINTS = 10  # different ones in a piece, for each coordinate
_TESTED, _DRAWN = 512, 2048
_EVENLY = np.arange(0.5, _TESTED) / _TESTED
#: A proposal is too poor if it falls short of the density by this much, in its logarithm.
_SHORTFALL = 2.5
_POWER = 0.7  # of the broadened density
_ROUNDS, _REFITS = 2, 6


def pieces_of(past: Floats) -> list[Shape]:
    """Fit a mixture of Gaussians to a cloud, by expectation and maximisation."""
    points = thinned(past, _DRAWN // 2)
    centre, unit, size = points.mean(axis=0), points.std(axis=0) + 1e-300, points.shape[1]
    room = np.unique(points[:, 0]).size // (_LEAST_POINTS * size)
    plain = np.ascontiguousarray(((points - centre) / unit).T)
    shares = _cut(plain, min(_PIECES, room))
    products = (plain[:, None] * plain).reshape(size * size, -1)
    for _ in range(_REFITS):
        # einsum, not BLAS: the result must not depend on how many threads BLAS has.
        counts = shares.sum(axis=1) + 1e-9
        means = np.einsum("ks,is->ki", shares, plain) / counts[:, None]
        squares = np.einsum("ks,ps->kp", shares, products).reshape(-1, size, size)
        squares -= counts[:, None, None] * means[:, :, None] * means[:, None]
        # A piece with few points borrows the shape that all have on average.
        usual = squares.sum(axis=0) / len(points) + 1e-9 * np.eye(size)
        covariances = (squares + size * usual) / (counts + size)[:, None, None]
        precisions = np.linalg.inv(covariances)
        pulls = np.einsum("kij,kj->ki", precisions, means)
        levels = np.einsum("ki,ki->k", pulls, means) + np.linalg.slogdet(covariances)[1]
        logs = np.einsum("ki,is->ks", pulls, plain) + (np.log(counts) - levels / 2)[:, None]
        logs -= np.einsum("kp,ps->ks", precisions.reshape(len(means), -1), products) / 2
        shares = np.exp(logs - logs.max(axis=0))
        shares /= shares.sum(axis=0)
    return [*map(Shape.elliptic, centre + unit * means, covariances * np.outer(unit, unit))]


def _cut(plain: Floats, count: int) -> Floats:
    """Halve the widest piece, again and again. Return (piece, point), with 1 where it has that."""
    pieces = [np.ones(plain.shape[1], bool)]
    widths = [plain.var(axis=1)]
    for _ in range(count - 1):
        which, along = np.unravel_index(np.argmax(widths), np.shape(widths))
        whole, _ = pieces.pop(which), widths.pop(which)
        above = plain[along] > plain[along, whole].mean()
        for half in filter(np.any, (whole & above, whole & ~above)):
            pieces.append(half)
            widths.append(plain[:, half].var(axis=1) * half.mean() ** 0.5)
    return np.array(pieces, float)


def along_ridges(
    past: Floats, scouted: Sequence[Shape], density: Callable[[Floats], Floats]
) -> Proposal:
    """Return the shape of ``past`` points, with those of other modes and any pieces it needs."""
    whole, tested = Shape.of(past), thinned(past, _TESTED)
    shortfall = density(tested) - whole.log_density(tested)
    if shortfall.max() - np.median(shortfall) < _SHORTFALL:
        return Mixture((whole, whole, whole, *scouted)) if scouted else whole
    first = whole, *scouted, *pieces_of(past)
    mixed, drawn, random = Mixture(first), [], np.random.RandomState(len(past))
    for _ in range(_ROUNDS):
        points = mixed.draw(random, _DRAWN)
        log_weights = _POWER * density(points) - mixed.log_density(points)
        # The largest weights are cut, or a few points would be all that is drawn.
        if np.isfinite(most := np.sort(log_weights)[-int(_DRAWN**0.5 / 2)]):
            total = np.exp(np.minimum(log_weights - most, 0.0)).cumsum()
            drawn.append(points[np.searchsorted(total, total[-1] * _EVENLY)])
            mixed = Mixture((*first, *pieces_of(np.vstack(drawn))))
    return mixed
