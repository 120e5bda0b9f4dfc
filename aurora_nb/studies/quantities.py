"""Parameters, derived quantities and peak heights, all reached by name in the same way."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.model.parameters import PEAK_HEIGHTS, QUANTITIES, in_table_order
from aurora_nb.model.sum import Model
from aurora_nb.studies.estimate import Estimate, from_draws
from aurora_nb.uncertainty.intervals import one_sided, reached_bounds
from aurora_nb.uncertainty.posterior import Posterior


def checked(posterior: object) -> Posterior:
    """Return ``posterior``, or say what should have been passed."""
    if not isinstance(posterior, Posterior):
        raise SettingsError(
            f"this needs the result of sample(fit) or load(path), not a {type(posterior).__name__}"
        )
    return posterior


def names_of(posterior: Posterior) -> tuple[str, ...]:
    """Name every quantity that a run has."""
    return (*checked(posterior).names, *(PEAK_HEIGHTS if posterior.fit.has_peaks else ()))


def all_names(runs: Iterable[Posterior]) -> list[str]:
    """Name the usual quantities, and all others that any of these runs has."""
    return in_table_order({*QUANTITIES, *(name for run in runs for name in run.names)})


def known_names(names: str | Iterable[str]) -> list[str]:
    """Return one name or several as a list without repeats, refusing any that is no quantity."""
    listed = list(dict.fromkeys([names] if isinstance(names, str) else names))
    for name in listed:
        if name not in QUANTITIES:
            raise ParameterError(f"no parameter {name!r}; there are {', '.join(QUANTITIES)}")
    if not listed:
        raise ParameterError("name one parameter at least")
    return listed


def require(posterior: Posterior, name: str) -> None:
    """Refuse a name that the run has no draws of."""
    if name not in names_of(posterior):
        known_names(name)
        posterior.draws(name)  # It says why there are none.


def free_names(posterior: Posterior) -> list[str]:
    """Name the sampled parameters, in the order of the tables."""
    return in_table_order(checked(posterior).fit.model.free_names)


def main_names(posterior: Posterior) -> list[str]:
    """As :func:`free_names`, less the sweeps' scales if they would crowd a figure."""
    names, scales = free_names(posterior), posterior.fit.model.scales
    crowd = scales.ranges if scales and len(scales.ranges) > 1 else ()
    return [name for name in names if name not in crowd] or names


def draws_of(posterior: Posterior, name: str) -> Floats:
    """Return a quantity's draws, as (walker, step)."""
    require(posterior, name)
    if name in PEAK_HEIGHTS:
        return _height(name, posterior.fit.model, posterior.coordinates)
    return posterior.draws(name)


def varying_draws(posterior: Posterior, name: str) -> Floats:
    """Return a quantity's draws in one row, refusing one that is fixed."""
    draws = draws_of(posterior, name).ravel()
    if draws.min() == draws.max():
        raise ParameterError(f"{name} is fixed, so it has no distribution")
    return draws


def optimum_of(posterior: Posterior, name: str) -> float:
    """Return a quantity's value at the AURORA optimum."""
    require(posterior, name)
    fit = posterior.fit
    if name in PEAK_HEIGHTS:
        return float(_height(name, fit.model, fit.coordinates))
    return fit.parameters[name]


def estimate_of(
    posterior: Posterior, name: str, probability: float | None = None, kind: str | None = None
) -> Estimate:
    """Return a quantity with its interval, which for a parameter is the posterior's own."""
    draws = draws_of(posterior, name)
    options = posterior.settings.interval(probability, kind)
    estimate = from_draws(name, draws, optimum_of(posterior, name), *options, posterior)
    if name not in PEAK_HEIGHTS:
        row = posterior.describe(name, *options)
        return replace(estimate, lower=row["lower"], upper=row["upper"], limit=row["limit"])
    ordered, probability = np.sort(draws, axis=None), estimate.probability
    if estimate.kind == "hdi" and reached_bounds(ordered, probability, 0.0, math.inf)[0]:
        return replace(estimate, lower=0.0, upper=one_sided(ordered, probability)[1], limit="upper")
    return estimate


def peak_heights(
    posterior: Posterior, probability: float | None = None, kind: str | None = None
) -> dict[str, Estimate]:
    """Return the heights of the two peaks above the baseline R0 + R^HH, in s⁻¹.

    A height is the whole quadrupolar term at ν− or ν+, so it includes the other lines' tails.

    Parameters
    ----------
    posterior
        A run with peaks.
    probability, kind
        Of the intervals; by default the run's own.

    Returns
    -------
    dict
        An :class:`Estimate` under ``"height_minus"``, and one under ``"height_plus"``.
    """
    return {name: estimate_of(posterior, name, probability, kind) for name in PEAK_HEIGHTS}


def _height(name: str, model: Model, coordinates: Floats) -> Any:
    """Evaluate R^HN for all draws at once, each at its own peak; the kernel takes only one."""
    c_hn, sin2_theta, sin2_phi, tau_q, minus, plus = model.lines(coordinates)
    nu = minus if name == "height_minus" else plus
    lines = (
        (minus, sin2_theta * (1 - sin2_phi)),
        (plus, sin2_theta * sin2_phi),
        (plus - minus, 1 - sin2_theta),
    )
    return c_hn * sum(
        (1 / 3 + share) * tau_q / (1 + (2 * np.pi * tau_q * (nu + sign * centre)) ** 2)
        for centre, share in lines
        for sign in (-1, 1)
    )
