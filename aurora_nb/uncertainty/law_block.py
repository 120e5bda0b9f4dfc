"""One member of a series with laws, as the walkers see it.

A value that scatters about a law lies between what its profile says and what the law says, and
nearer the law as the scatter falls. Held still, it would pin the law's constants wherever the
scatter is small; moved with the law, it would pin them wherever it is large. So the walkers see
its standard score given the shared values, which hardly depends on those in either case.
"""

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.uncertainty.blocks import Block
from aurora_nb.uncertainty.density import Priors
from aurora_nb.uncertainty.start import scattered

_STEP = 1e-6  # of a numerical slope, as a share of the coordinate's size


class LawBlock(Block):
    """As :class:`Block`, with the scores of the leading parameters before the rest.

    A leading parameter that scatters is taken by its logarithm, in which its law is Gaussian.
    """

    def __init__(self, series: SeriesFit, label: str, priors: Priors) -> None:
        super().__init__(series, label, priors)
        model, ties, size = series.members[label].model, self._ties, len(series.shared)
        self._all, self._free = series.members[label].coordinates, model.free
        self._given = np.array([model.index(name) for name in ties.given], int)
        self._common, self._leading = np.split(self._given[: size + len(ties.leading)], [size])
        self._logs = {
            k: model.rows[name]
            for k, name in enumerate(ties.leading)
            if name in ties.lawful and model.rows[name].transform != "log"
        }
        self._centre = self._leads(self._all[None])[0]

        # How the given coordinates and the misses of the laws change with (shared, leading).
        at = np.append(self._all[self._common], self._centre)
        steps = _STEP * np.maximum(np.abs(at), 1e-3)
        moved = np.vstack([at, at + np.diag(steps)])
        rows, misses, scatters = self._rows(moved[:, :size], moved[:, size:])
        given = np.nan_to_num((rows[1:] - rows[0])[:, self._given] / steps[:, None])
        missing = np.nan_to_num((misses[1:] - misses[0]) / steps[:, None])
        pulls = given @ self.information * series.power
        of_data = pulls @ given.T
        self._pulls, self._curvature, self._missing = (
            pulls[size:],
            of_data[size:, size:],
            missing[size:],
        )
        # At the optimum, the profile pulls as hard one way as the laws do the other.
        self._balance = self._missing @ (misses[0] / scatters[0] ** 2)
        whole = of_data + missing / scatters[0] ** 2 @ missing.T
        across = whole[size:, :size]
        self.information = whole[:size, :size] - across.T @ np.linalg.solve(
            whole[size:, size:], across
        )
        for law in (law for law in ties.scattering if law.scatter in series.shared):
            self.information[(series.shared.index(law.scatter),) * 2] += 1.0

    def _leads(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return the leading parameters in rows of all coordinates, and log |d coordinate / d|."""
        leads, log_jacobian = rows[:, self._leading], np.zeros(len(rows))
        with np.errstate(all="ignore"):
            for k, row in self._logs.items():
                value = row.from_coordinate(leads[:, k])
                leads[:, k] = np.log(value)
                log_jacobian += np.log(value / row.slope_at(value))
        return leads, log_jacobian

    def _rows(self, shared: Floats, leads: Floats) -> tuple[Floats, Floats, Floats]:
        """Return rows of all the coordinates; and the laws' misses and scatters there."""
        rows = np.tile(self._all, (len(shared), 1))
        rows[:, self._common], rows[:, self._leading] = shared, leads
        for k, row in self._logs.items():
            rows[:, self._leading[k]] = row.to_coordinate(
                np.exp(rows[:, self._leading[k]].clip(None, 300))
            )
        return rows, *self._ties.follow(rows)

    def _filled(self, points: Floats) -> Floats:
        rows = np.tile(self._all, (len(points), 1))
        rows[:, self._free] = points
        return rows

    def _gaussian(self, shared: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the leading parameters' mean, a root of their precision, and log |d / d score|."""
        rows, misses, scatters = self._rows(shared, self._centre)
        weights = np.nan_to_num(scatters**-2.0).clip(0, 1e30)
        pull = self._balance - np.einsum("wl,kl->wk", misses * weights, self._missing)
        pull -= np.einsum("wg,kg->wk", (rows - self._all)[:, self._given], self._pulls)
        precision = self._curvature + np.einsum(
            "wl,jl,kl->wjk", weights, self._missing, self._missing
        )
        root = np.linalg.cholesky(precision * (1 + 1e-9 * np.eye(len(self._curvature))))
        mean = self._centre + np.linalg.solve(precision, pull[..., None])[..., 0]
        return mean, root.swapaxes(1, 2), -np.log(np.einsum("wkk->wk", root)).sum(axis=1)

    def density(self, points: Floats) -> Floats:
        rows = self._filled(points)
        misses, scatters = self._ties.follow(rows)
        with np.errstate(all="ignore"):
            of_laws = -np.sum((misses / scatters) ** 2 / 2 + np.log(scatters), axis=1)
            total = self.log_posterior(points) + of_laws - self._leads(rows)[1]
        return np.where(np.isnan(total), -np.inf, total)

    def seen(self, points: Floats) -> tuple[Floats, Floats]:
        rows, (rest, log_jacobian) = self._filled(points), super().seen(points)
        (leads, of_logs), (mean, root, of_scores) = (
            self._leads(rows),
            self._gaussian(rows[:, self._common]),
        )
        scores = np.einsum("wjk,wk->wj", root, leads - mean)
        return np.hstack([scores, rest]), log_jacobian + of_logs + of_scores

    def points(self, shared: Floats, seen: Floats) -> tuple[Floats, Floats]:
        scores, rest = np.split(seen, [self._leading.size], axis=1)
        with np.errstate(all="ignore"):
            mean, root, of_scores = self._gaussian(shared)
            rows = self._rows(shared, mean + np.linalg.solve(root, scores[..., None])[..., 0])[0]
            points, log_jacobian = super().points(rows[:, self._given], rest)
        return points, log_jacobian + self._leads(rows)[1] + of_scores

    def scatter(self, shared: Floats, random: np.random.RandomState) -> Floats:
        seen, size = self.at_rest(len(shared)), self._leading.size

        def placed(scores: Floats) -> Floats:
            seen[:, :size] = scores
            return self.placed(shared, seen)

        box = np.full(size, -10.0), np.full(size, 10.0)
        scores, _ = scattered(
            seen[:, :size].copy(), np.eye(size), box, lambda z: self.density(placed(z)), random
        )
        return self._scattered(placed(scores), random)
