"""One emcee ensemble, advanced a block of steps at a time."""

from collections.abc import Callable

import emcee
import numpy as np

from aurora_nb.base.arrays import Floats


class _Sampler(emcee.EnsembleSampler):
    def compute_log_prob(self, coords: Floats) -> tuple[Floats, None]:
        """Call the kernel. emcee's own version looks for blobs, and prints a dump on Ctrl-C."""
        return self.log_prob_fn.f(coords), None


def advance(
    density: Callable[[Floats], Floats],
    move: emcee.moves.Move,
    chain: Floats,
    log_prob: Floats,
    random: np.random.RandomState,
) -> None:
    """Fill ``chain[1:]`` and ``log_prob[1:]``, indexed (step, walker), from their step 0."""
    sampler = _Sampler(*chain.shape[1:], density, moves=move, vectorize=True)
    # emcee ignores a generator that is assigned to it; its state must come in a State.
    start = emcee.State(
        chain[0].copy(), log_prob=log_prob[0].copy(), random_state=random.get_state()
    )
    states = sampler.sample(
        start, iterations=len(chain) - 1, store=False, skip_initial_state_check=True
    )
    for step, state in enumerate(states, 1):
        chain[step], log_prob[step] = state.coords, state.log_prob
