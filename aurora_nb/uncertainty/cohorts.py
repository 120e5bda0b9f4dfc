"""Members of a series on which its laws act alike, as the walkers see them all at once.

A value that scatters about a law lies between what its profile says and what the law says, and
nearer the law as the scatter falls. Held still, it would pin the law's constants wherever the
scatter is small; moved with the law, it would pin them wherever it is large. So the walkers see
its standard score given the shared values, which hardly depends on those in either case.

Arrays here are (member, walker, ...).
"""

from collections.abc import Sequence

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.estimator.ties import Ties
from aurora_nb.uncertainty.blocks import Block, apart

_STEP = 1e-6  # of a numerical slope, as a share of the coordinate's size

#: An array for each member. Their last axes may differ.
Each = Sequence[Floats]
#: With laws, the mean of the leading parameters and a root of their precision.
Frame = tuple[Floats, ...]


class Cohort:
    """Members without laws. ``information`` is the precision that they give the shared values."""

    def __init__(self, series: SeriesFit, blocks: Sequence[Block]) -> None:
        self.blocks = blocks
        self.information = np.sum([block.information for block in blocks], axis=0)

    def frame(self, shared: Floats) -> Frame:
        """Return what depends on the shared values alone, and can be kept until they move."""
        return ()

    def _given(self, shared: Floats, frame: Frame, seen: Each) -> tuple[Each, Each, Floats | float]:
        """Return the given coordinates, what is left of ``seen``, and log |d given / d seen|."""
        return [shared] * len(self.blocks), seen, 0.0

    def density(self, points: Each) -> Floats:
        """Return the log-probability of rows of each member's coordinates."""
        return np.array([own.density(rows) for own, rows in zip(self.blocks, points, strict=True)])

    def seen(self, points: Each) -> tuple[list[Floats], Floats]:
        """Return each member's own block as it is seen, and log |d own / d seen|."""
        pairs = [block.seen(rows) for block, rows in zip(self.blocks, points, strict=True)]
        return [own for own, _ in pairs], np.array([log_jacobian for _, log_jacobian in pairs])

    def evaluate(self, shared: Floats, frame: Frame, seen: Each) -> tuple[Each, Floats, Floats]:
        """Invert :meth:`seen`. Return the coordinates, their log-probability and log-Jacobian."""
        given, rest, log_jacobian = self._given(shared, frame, seen)
        pairs = [block.points(*own) for block, *own in zip(self.blocks, given, rest, strict=True)]
        points, log_jacobian = (
            [own for own, _ in pairs],
            np.array([j for _, j in pairs]) + log_jacobian,
        )
        log_prob = self.density(points)
        failed = np.isnan(log_jacobian + log_prob)
        return points, np.where(failed, -np.inf, log_prob), np.where(failed, 0.0, log_jacobian)

    def at_rest(self, count: int) -> list[Floats]:
        """Return rows of the blocks as they are seen at the optimum."""
        return self.seen([np.tile(block.optimum, (count, 1)) for block in self.blocks])[0]

    def placed(self, shared: Floats, seen: Each) -> list[Floats]:
        """Return the members' coordinates, with those that no law touches within their bounds."""
        given, rest, _ = self._given(shared, self.frame(shared), seen)
        return [block.placed(*own) for block, *own in zip(self.blocks, given, rest, strict=True)]

    def start(self, shared: Floats, random: np.random.RandomState) -> list[Floats]:
        """Return the members' coordinates to start from, one row for each row of ``shared``."""
        near = self.placed(shared, self._scores(shared, random))
        return [block.scatter(rows, random) for block, rows in zip(self.blocks, near, strict=True)]

    def _scores(self, shared: Floats, random: np.random.RandomState) -> Each:
        return self.at_rest(len(shared))


class LawfulCohort(Cohort):
    """A block is seen as the scores of its leading parameters, and then the rest.

    A leading parameter that scatters is taken by its logarithm, in which its law is Gaussian.
    """

    def __init__(self, series: SeriesFit, blocks: Sequence[Block]) -> None:
        self.blocks, self._ties = blocks, (ties := Ties.stacked([own.ties for own in blocks]))
        size, rows = len(series.shared), series.first.model.rows
        self._leading = slice(size, size + len(ties.leading))
        self._logs = {
            size + k: rows[name]
            for k, name in enumerate(ties.leading)
            if name in ties.lawful and rows[name].transform != "log"
        }
        self._optimum = np.array([[block.optimum[block.given]] for block in blocks])
        self._floors = np.array([[block.floors] for block in blocks])
        self._centre = self._leads(self._optimum)[0]

        # How the given coordinates, and the laws' misses, change with the shared and the leading.
        at = np.concatenate([self._optimum[..., :size], self._centre], axis=2)
        steps = _STEP * np.maximum(np.abs(at), 1e-3).swapaxes(-1, -2)
        moved = np.concatenate([at, at + steps * np.eye(at.shape[2])], axis=1)
        given, misses, scatters = self._followed(moved[..., :size], moved[..., size:])
        given, missing = (np.nan_to_num((x[:, 1:] - x[:, :1]) / steps) for x in (given, misses))
        pulls = given @ np.array([block.information for block in blocks]) * series.power
        of_data, weights = pulls @ given.swapaxes(-1, -2), scatters[:, :1] ** -2.0
        self._pulls, self._missing = (
            pulls[:, size:].swapaxes(-1, -2),
            missing[:, size:].swapaxes(-1, -2),
        )
        self._curvature = of_data[:, None, size:, size:] * (1 + 1e-9 * np.eye(len(ties.leading)))
        # At the optimum, a profile pulls as hard one way as the laws do the other.
        self._balance = (misses[:, :1] * weights) @ self._missing
        whole = of_data + (missing * weights) @ missing.swapaxes(-1, -2)
        across = whole[:, size:, :size]
        taken = across.swapaxes(-1, -2) @ np.linalg.solve(whole[:, size:, size:], across)
        self.information = np.sum(whole[:, :size, :size] - taken, axis=0)
        for law in (law for law in ties.scattering if law.scatter in series.shared):
            self.information[(series.shared.index(law.scatter),) * 2] += len(blocks)

    def _leads(self, given: Floats) -> tuple[Floats, Floats]:
        """Return the leading parameters, and log |d coordinates / d those|."""
        given, log_jacobian = given.copy(), np.zeros(given.shape[:2])
        with np.errstate(all="ignore"):
            for p, row in self._logs.items():
                value = row.from_coordinate(given[..., p])
                log_jacobian += np.log(value / row.slope_at(value))
                given[..., p] = np.log(value)
        return given[..., self._leading], log_jacobian

    def _followed(self, shared: Floats, leads: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the given coordinates; and the laws' misses and scatters there."""
        given = np.zeros((len(self.blocks), shared.shape[-2], len(self._ties.given)))
        given[..., : self._leading.start], given[..., self._leading] = shared, leads
        for p, row in self._logs.items():
            given[..., p] = row.to_coordinate(np.exp(given[..., p]))
        return given, *self._ties.follow(given)

    def frame(self, shared: Floats) -> Frame:
        with np.errstate(all="ignore"):
            return self._gaussian(shared)

    def _gaussian(self, shared: Floats) -> Frame:
        given, misses, scatters = self._followed(shared, self._centre)
        away = apart(given, self._optimum, self._floors)
        pull = self._balance - np.einsum("mwg,mgk->mwk", away, self._pulls)
        step, root = newton_step(pull, self._curvature, misses, scatters, self._missing)
        return self._centre + step, root

    def _given(self, shared: Floats, frame: Frame, seen: Each) -> tuple[Each, Each, Floats | float]:
        count, (mean, root) = len(self._ties.leading), frame
        with np.errstate(all="ignore"):
            scores = np.array([own[:, :count] for own in seen])
            given = self._followed(shared, mean + _solved(root, scores))[0]
            log_jacobian = self._leads(given)[1] - _log_volume(root)
        return [*given], [own[:, count:] for own in seen], log_jacobian

    def _gathered(self, points: Each) -> Floats:
        return np.array([rows[:, own.given] for own, rows in zip(self.blocks, points, strict=True)])

    def density(self, points: Each) -> Floats:
        given = self._gathered(points)
        misses, scatters = self._ties.follow(given)
        with np.errstate(all="ignore"):
            of_laws = np.sum(
                (misses / scatters) ** 2 / 2 + self._ties.weights * np.log(scatters), axis=2
            )
            total = super().density(points) - of_laws - self._leads(given)[1]
        return np.where(np.isnan(total), -np.inf, total)

    def seen(self, points: Each) -> tuple[list[Floats], Floats]:
        given, (rest, log_jacobian) = self._gathered(points), super().seen(points)
        leads, of_logs = self._leads(given)
        mean, root = self.frame(given[0, :, : self._leading.start])
        scores = np.einsum("mwjk,mwk->mwj", root, leads - mean)
        seen = [np.hstack(own) for own in zip(scores, rest, strict=True)]
        return seen, log_jacobian + of_logs - _log_volume(root)

    def _scores(self, shared: Floats, random: np.random.RandomState) -> Each:
        """Scatter the leading parameters, ever less wherever that leads beyond a bound."""
        rest, count = self.at_rest(len(shared)), len(self._ties.leading)
        seen, waiting = [own.copy() for own in rest], np.ones((len(rest), len(shared)), bool)
        for size in (1.0, 1.0, 0.5, 0.2, 0.05, 0.0):
            for own, still, rows in zip(seen, rest, waiting, strict=True):
                own[rows, :count] = still[rows, :count] + size * random.normal(
                    size=(rows.sum(), count)
                )
            waiting = ~np.isfinite(self.density(self.placed(shared, seen)))
        return seen


def newton_step(
    pull: Floats, curvature: Floats, misses: Floats, scatters: Floats, missing: Floats
) -> tuple[Floats, Floats]:
    """Return the step to where profiles and laws balance, and a root of the precision there.

    The profiles give ``pull`` and ``curvature``. ``missing`` has the slopes of the laws' misses.
    """
    weights = np.minimum(scatters**-2.0, 1e30)
    pull = pull - np.einsum("mwl,mlk->mwk", misses * weights, missing)
    root = _upper_root(curvature + np.einsum("mwl,mlj,mlk->mwjk", weights, missing, missing))
    return _solved(root, _solved(root.swapaxes(-1, -2), pull, upper=False)), root


def _log_volume(roots: Floats) -> Floats:
    return np.log(np.einsum("mwkk->mwk", roots)).sum(axis=2)


# NumPy's own routines call LAPACK once for each of these tiny matrices, which takes far longer.
def _upper_root(matrices: Floats) -> Floats:
    """Return the upper Cholesky factor of each matrix."""
    root = np.zeros(matrices.shape)
    for k in range(matrices.shape[-1]):
        row = matrices[..., k, k:] - np.einsum(
            "...j,...jn->...n", root[..., :k, k], root[..., :k, k:]
        )
        root[..., k, k:] = row / np.sqrt(row[..., :1])
    return root


def _solved(triangles: Floats, vectors: Floats, upper: bool = True) -> Floats:
    """Solve each triangular system."""
    found = np.zeros(vectors.shape)
    for k in range(vectors.shape[-1])[:: -1 if upper else 1]:
        known = np.einsum("...j,...j->...", triangles[..., k, :], found)
        found[..., k] = (vectors[..., k] - known) / triangles[..., k, k]
    return found
