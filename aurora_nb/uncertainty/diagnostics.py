"""Burn-in and convergence of a chain, indexed (step, walker, coordinate)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.autocorrelation import integrated_time

ENSEMBLES = 2
WALKERS = 64  # in each ensemble

R_HAT_LIMIT = 1.01

#: The kept chain must be this many autocorrelation times long for their estimate to hold.
MIN_TIMES = 25

FIRST_BURN_IN = 40
_BURN_IN_TIMES = 5  # autocorrelation times


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    """How far the chains can be trusted.

    Attributes
    ----------
    burn_in
        The steps dropped from the start.
    autocorrelation_time, ess, r_hat
        By sampled parameter: the time in steps, the effective sample size that follows from it,
        and split R-hat across the independent ensembles.
    acceptance
        The share of kept steps in which a walker moved.
    stuck_walkers
        How many walkers hardly ever moved.
    settled
        Whether the log-probability has stopped drifting.
    """

    burn_in: int
    autocorrelation_time: Mapping[str, float]
    ess: Mapping[str, float]
    r_hat: Mapping[str, float]
    acceptance: float
    stuck_walkers: int
    settled: bool

    @property
    def least_ess(self) -> float:
        """The smallest effective sample size."""
        return min(self.ess.values())

    @property
    def longest_time(self) -> float:
        """The longest autocorrelation time, in steps."""
        return max(self.autocorrelation_time.values())

    @property
    def worst_r_hat(self) -> float:
        """The largest R-hat."""
        return max(self.r_hat.values())

    def shortfalls(self, steps: int, ess: int) -> list[str]:
        """List what keeps a chain of ``steps`` from having converged; empty if it has."""
        times = (steps - self.burn_in) / self.longest_time
        checks = (
            (self.least_ess < ess, f"the effective sample size is {self.least_ess:.0f} of {ess}"),
            (times < MIN_TIMES, f"the chains span {times:.0f} of {MIN_TIMES} correlation times"),
            (self.worst_r_hat > R_HAT_LIMIT, f"R-hat is {self.worst_r_hat:.3f}"),
            (self.stuck_walkers > 0, f"{self.stuck_walkers} walkers are stuck"),
            (not self.settled, "the walkers are still drifting"),
        )
        return [text for failed, text in checks if failed]


def diagnose(
    chain: Floats, log_prob: Floats, names: Sequence[str], mapper: Callable = map
) -> Diagnostics:
    """Find the burn-in, and assess what follows it."""
    burn_in, settled = _burn_in(log_prob)
    first = _assess(chain, log_prob, names, mapper, burn_in, settled)
    # Walkers that spread to a second mode of the same height leave the log-probability level.
    longer = int(min(_BURN_IN_TIMES * first.longest_time, len(chain) // 2))
    return _assess(chain, log_prob, names, mapper, longer, settled) if longer > burn_in else first


def _assess(
    chain: Floats,
    log_prob: Floats,
    names: Sequence[str],
    mapper: Callable,
    burn_in: int,
    settled: bool,
) -> Diagnostics:
    kept = chain[burn_in:]

    def assess(column: int) -> tuple[float, float]:
        series = np.array(kept[:, :, column], order="C")
        return integrated_time(series), split_r_hat(series)

    results = zip(*mapper(assess, range(len(names))), strict=True)
    times, r_hat = (dict(zip(names, values, strict=True)) for values in results)
    moved = (log_prob[burn_in + 1 :] != log_prob[burn_in:-1]).mean(axis=0)
    return Diagnostics(
        burn_in=burn_in,
        autocorrelation_time=times,
        ess={name: kept.shape[0] * kept.shape[1] / time for name, time in times.items()},
        r_hat=r_hat,
        acceptance=float(moved.mean()),
        stuck_walkers=int(np.count_nonzero(moved <= 0.05 * np.median(moved))),
        settled=settled,
    )


def _burn_in(log_prob: Floats) -> tuple[int, bool]:
    """Double the burn-in until the stretch after it looks like the chain's last half."""
    steps = len(log_prob)
    level, spread = log_prob[steps // 2 :].mean(), log_prob[steps // 2 :].std()
    # Whatever the level says, the proposals of the first tenth were poorly informed.
    burn_in = max(FIRST_BURN_IN, steps // 10)
    while 2 * burn_in <= steps:
        if abs(log_prob[burn_in : burn_in + burn_in // 2].mean() - level) < 0.15 * spread:
            return burn_in, True
        burn_in = min(2 * burn_in, steps // 2) if burn_in < steps // 2 else steps
    return steps // 2, False


def split_r_hat(series: Floats) -> float:
    """Return R-hat between the halves of the ensembles, for location or spread if that is worse.

    Walkers of one ensemble are not independent chains, so each ensemble counts as one.
    """
    half = len(series) // 2
    groups = series[len(series) - 2 * half :].reshape(2, half, ENSEMBLES, -1).swapaxes(1, 2)
    centred = groups.reshape(2 * ENSEMBLES, -1) - series.mean()
    worst = 1.0
    for values in (centred, np.abs(centred)):
        means = values.mean(axis=1)
        within = np.einsum("gs,gs->", values, values) / values.size - np.mean(means**2)
        worst = max(worst, float(np.sqrt(1 + means.var(ddof=1) / max(within, 1e-300))))
    return worst
