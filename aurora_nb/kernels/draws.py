"""The curves, and the distribution f, that belong to each of many samples."""

from aurora_nb.base.arrays import Floats
from aurora_nb.kernels.active_set import ActiveSet, solve
from aurora_nb.kernels.compiler import inner
from aurora_nb.kernels.terms import Problem, subtract


@inner
def remainders(problem: Problem, samples: Floats, out: Floats) -> None:
    """Fill each row of ``out`` with the weighted rates less the terms of one sample."""
    for s in range(len(samples)):
        subtract(problem, samples[s], out[s])


@inner
def distributions(
    columns: Floats, cost: Floats, state: ActiveSet, lam: float, targets: Floats, out: Floats
) -> None:
    """Add to each row of ``out`` the amplitudes that explain one row of ``targets``."""
    for s in range(len(targets)):
        solve(state, columns, cost, lam, targets[s])
        for i in range(state.used[0]):
            out[s, state.column[i]] += state.x[i] * cost[state.column[i]]
