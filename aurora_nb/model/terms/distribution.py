"""The paper's form of the dynamics: an amplitude f ≥ 0 at each of a grid of correlation times."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from aurora_nb.base.arrays import Floats, frozen
from aurora_nb.base.prose import span
from aurora_nb.model.terms.dynamics import Dynamics

SHAPE = "B(τ) = τ/(1 + ω²τ²) + 4τ/(1 + 4ω²τ²)"
_TIMES_PER_DECADE = 12


@dataclass(frozen=True)
class Distribution(Dynamics):
    """Σ f B(τ). It has no named parameters: f is solved for wherever the other terms are known."""

    grid: tuple[float, ...] = ()

    name, has_times, multistart = "distribution", True, False
    caption = (
        "The amplitudes f of the correlation times at the optimum. The penalty makes f sparse, so "
        "a single stem is no evidence of a distinct motion."
    )

    @classmethod
    def between(cls, shortest: float, longest: float, count: int | None = None) -> Self:
        """Return the term on a log-spaced grid."""
        count = count or math.ceil(_TIMES_PER_DECADE * math.log10(longest / shortest)) + 1
        tau = shortest * (longest / shortest) ** (np.arange(float(count)) / (count - 1))
        return cls(grid=tuple(tau.tolist()))

    @classmethod
    def seen_at(cls, nu: Sequence[float], count: int | None = None) -> Self:
        """Return the term with times from 1/(2ω_max) to 5/ω_min."""
        return cls.between(1 / (4 * math.pi * nu[-1]), 5 / (2 * math.pi * nu[0]), count)

    @cached_property
    def tau(self) -> Floats:
        """The grid, in µs."""
        return frozen(self.grid)

    def motions(self, own: Floats, f: Floats) -> tuple[Floats, Floats]:
        return self.tau, f

    def time_axis(self) -> Floats:
        return self.tau

    def description(self, alike: Sequence[Self], profiles: int) -> str:
        return (
            f"Σ f B(τ), with {SHAPE} and a non-negative amplitude f at each of "
            f"{span(len(own.grid) for own in alike)} log-spaced correlation times τ. The shortest "
            f"was {span(1000 * own.grid[0] for own in alike)} ns and the longest "
            f"{span(own.grid[-1] for own in alike)} µs; R₀ includes all faster motion."
        )
