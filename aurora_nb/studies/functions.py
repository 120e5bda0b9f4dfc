"""Intervals on the user's own functions of the parameters."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.formula import Formula
from aurora_nb.studies.estimate import Estimate, from_draws
from aurora_nb.studies.quantities import checked, names_of
from aurora_nb.uncertainty.intervals import limit_from, one_sided
from aurora_nb.uncertainty.posterior import Posterior


class _Draw(Mapping[str, float]):
    """One draw, by name. Only the quantities that a function asks for are ever computed."""

    def __init__(self, names: tuple[str, ...], value_of: Callable[[str], float]) -> None:
        self._names, self._value_of = names, value_of

    def __getitem__(self, name: str) -> float:
        return self._value_of(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def derive(
    posterior: Posterior,
    function: str | Callable[[Mapping[str, float]], float],
    *,
    name: str | None = None,
    probability: float | None = None,
    kind: str | None = None,
) -> Estimate:
    """Evaluate a function of the parameters draw by draw, so that correlations carry through.

    If the result follows a quantity that is only a limit, it is a limit too.

    Parameters
    ----------
    posterior
        The run.
    function
        A formula such as ``"height_plus / height_minus"``; or a function that takes one draw,
        as a mapping from name to number, and returns one number. Values are in the units of
        ``Posterior.draws``, so all times are in µs.
    name
        A label for the result.
    probability, kind
        Of the interval; by default the run's own.

    Raises
    ------
    SettingsError
        If the function is not finite at every draw. Dropping such draws would bias the interval.
    """
    options = checked(posterior).settings.interval(probability, kind)
    asked: set[str] = set()

    def at_optimum(key: str) -> float:
        asked.add(key)
        return posterior.optimum(key)

    @cache
    def column(key: str) -> Floats:
        return posterior.aligned(asked).draws(key).ravel()

    names = names_of(posterior)
    with np.errstate(all="ignore"):
        if isinstance(function, str):
            label, formula = function.strip(), Formula(function)
            optimum = formula.value(at_optimum)
            values = np.full(column("r0").size, formula.value(column))
        else:
            label = getattr(function, "__name__", "function").replace("<lambda>", "function")
            # As NumPy numbers, so that dividing by an optimum on a bound of zero does not raise.
            optimum = function(_Draw(names, lambda key: np.float64(at_optimum(key))))
            if np.ndim(optimum) or np.asarray(optimum).dtype.kind not in "biuf":
                raise SettingsError(f"{label} must return one number, not {optimum!r}")

            def at(index: int) -> float:
                return function(_Draw(names, lambda key: column(key)[index]))

            values = np.fromiter(map(at, range(column("r0").size)), np.float64)
    if bad := np.count_nonzero(~np.isfinite(values)):
        raise SettingsError(f"{label} is not a finite number at {bad} of {values.size} draws")
    found = from_draws(
        name or label, values.reshape(len(posterior.chain), -1), optimum, *options, posterior
    )
    limits = {
        limit_from(column(key), side, values)
        for key in asked
        for side in ("upper", "lower")
        if posterior.limit(key, found.probability) in (side, "both")
    }
    return _as_limit(found, limits - {None})


def _as_limit(found: Estimate, limits: set[str | None]) -> Estimate:
    """Give an estimate the limits that it has from the quantities in its formula."""
    if len(limits) > 1:
        return replace(found, limit="both")
    if not limits or found.kind != "hdi":  # An equal-tailed interval always has two ends.
        return found
    ordered = np.sort(found.draws, axis=None)
    lower, upper = one_sided(ordered, found.probability)
    if limits == {"upper"}:
        return replace(found, lower=float(ordered[0]), upper=upper, limit="upper")
    return replace(found, lower=lower, upper=float(ordered[-1]), limit="lower")
