"""How the parameters of one run trade off against each other."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from aurora_nb.base import checks
from aurora_nb.base.arrays import Floats
from aurora_nb.base.display import Shown, align
from aurora_nb.base.errors import ParameterError
from aurora_nb.base.notices import do_not_report
from aurora_nb.base.prose import listed, percent
from aurora_nb.studies.quantities import (
    checked,
    estimate_of,
    free_names,
    known_names,
    varying_draws,
)
from aurora_nb.uncertainty.posterior import Posterior

METHODS = ("pearson", "spearman")
FACTORS = ("c_hn", "tau_q")
PRODUCT = "c_hn_tau_q"


@dataclass(frozen=True, eq=False, repr=False)
class Correlations(Shown):
    """A correlation matrix. Index it by two names, as ``found["c_hn", "tau_q"]``, or print it.

    Attributes
    ----------
    names
        The rows and columns of ``matrix``.
    matrix
        The coefficients.
    method
        ``"pearson"`` or ``"spearman"``.
    converged, usable
        Whether the run converged, and has a verdict other than "unusable".
    """

    names: tuple[str, ...]
    matrix: Floats
    method: str
    converged: bool
    usable: bool = True

    def __getitem__(self, pair: tuple[str, str]) -> float:
        if len(pair) != 2 or not set(pair) <= set(self.names):
            raise ParameterError(f"give two of {', '.join(self.names)}; not {pair!r}")
        return float(self.matrix[self.names.index(pair[0]), self.names.index(pair[1])])

    def _records(self) -> tuple[list[dict[str, object]], int]:
        rows = zip(self.names, self.matrix, strict=True)
        return [{"parameter": k} | dict(zip(self.names, r, strict=True)) for k, r in rows], 1

    def _lines(self) -> list[str]:
        rows = [
            [name, *(f"{value: z.2f}" for value in row)]
            for name, row in zip(self.names, self.matrix, strict=True)
        ]
        lines = [f"{self.method.title()} correlation of the draws", ""]
        lines += align([["", *self.names], *rows])
        return lines if self.usable else [*lines, do_not_report(self)]


def correlations(
    posterior: Posterior, names: Iterable[str] | None = None, *, method: str = "pearson"
) -> Correlations:
    """Return the correlation matrix of the draws.

    Parameters
    ----------
    posterior
        The run.
    names
        Any parameters, derived quantities or peak heights; by default those that were sampled.
    method
        ``"pearson"``, or ``"spearman"`` (of ranks), which suits curved or skewed posteriors.
    """
    checks.choice("the method", method, METHODS)
    chosen = (
        free_names(posterior) if names is None else known_names(names, checked(posterior).glossary)
    )
    draws = np.array([varying_draws(posterior.aligned(chosen), name) for name in chosen])
    if method == "spearman":
        from scipy.stats import rankdata

        draws = rankdata(draws, axis=1)
    matrix = np.atleast_2d(np.corrcoef(draws))
    return Correlations(tuple(chosen), matrix, method, posterior.converged, posterior.usable)


@dataclass(frozen=True, repr=False)
class ProductGain:
    """How much better C^HN·τ_Q is determined than its factors. Printing it gives a sentence.

    Attributes
    ----------
    relative_error
        Half the interval over the median, for ``c_hn``, ``tau_q`` and ``c_hn_tau_q``.
    gain
        For ``c_hn`` and ``tau_q``: its relative error over the product's.
    probability
        Of the intervals.
    converged, usable
        Whether the run converged, and has a verdict other than "unusable".
    limits
        Those of the three that are only limits. Their relative errors follow from a bound, and
        not from the data.
    """

    relative_error: Mapping[str, float]
    gain: Mapping[str, float]
    probability: float
    converged: bool
    usable: bool = True
    limits: tuple[str, ...] = ()

    def summary(self) -> dict[str, dict[str, float | None]]:
        """Return the numbers, ready for JSON. A limit has none."""
        errors = {k: None if k in self.limits else e for k, e in self.relative_error.items()}
        gains = {k: None if {k, PRODUCT} & {*self.limits} else g for k, g in self.gain.items()}
        return {"relative_error": errors, "gain": gains}

    def __repr__(self) -> str:
        sentence = gain_sentence(self, {name: name for name in self.relative_error})
        return do_not_report(self) or sentence


def product_gain(
    posterior: Posterior, probability: float | None = None, kind: str | None = None
) -> ProductGain:
    """Compare the relative width of the interval on C^HN·τ_Q with that on each factor.

    Parameters
    ----------
    posterior
        A run with peaks, in which neither factor is fixed.
    probability, kind
        Of the intervals; by default the run's own.
    """
    errors, limits = {}, []
    for name in (*FACTORS, PRODUCT):
        varying_draws(posterior, name)
        found = estimate_of(posterior, name, probability, kind)
        errors[name] = (found.upper - found.lower) / (2 * found.median)
        if posterior.limit(name, found.probability):
            limits.append(name)
    gain = {name: errors[name] / errors[PRODUCT] for name in FACTORS}
    judged = posterior.converged, posterior.usable
    return ProductGain(errors, gain, found.probability, *judged, tuple(limits))


def has_product(posterior: Posterior) -> bool:
    """Say whether both factors were sampled."""
    return set(FACTORS) <= set(free_names(posterior))


def relative_text(error: float) -> str:
    """Write a relative error as a percentage, to two digits."""
    return f"{float(f'{100 * error:.2g}'):g} %"


def gain_sentence(found: ProductGain, symbols: Mapping[str, str]) -> str:
    """State a gain, calling each quantity by its entry in ``symbols``."""
    limits = [symbols[name] for name in found.limits]
    only = f"The data give only a limit on {listed(limits)}." if limits else ""
    if PRODUCT in found.limits:
        return only
    parts = []
    for name, gain in found.gain.items():
        if name in found.limits:
            continue
        times, word = (gain, "better") if gain >= 1 else (1 / gain, "worse")
        verdict = f"{times:.1f} times {word} than" if times >= 1.05 else "as well as"
        parts.append(f"{verdict} {symbols[name]} ({relative_text(found.relative_error[name])})")
    return (
        f"{symbols[PRODUCT]} is determined to {relative_text(found.relative_error[PRODUCT])} "
        f"(half the {percent(found.probability)} interval, over the median){': ' if parts else ''}"
        f"{' and '.join(parts)}. {only}"
    ).strip()
