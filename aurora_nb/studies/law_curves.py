"""A law's values along its column, for figures."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.model.terms.laws import Law, Laws
from aurora_nb.studies.conditions import laws_of
from aurora_nb.uncertainty.bands import Band
from aurora_nb.uncertainty.posterior import Posterior

_MOST_DRAWS = 8000


class LawBands(NamedTuple):
    """The band of a law, and the range of single samples if they scatter about it."""

    law: Band
    samples: Band | None


def numbers_of(run: Posterior) -> Mapping[str, float]:
    """Return a member's numbers in the laws' columns, by the names that the laws use."""
    term = run.fit.model.term(Laws)
    return term.numbers if term else {}


def laws_behind(run: Posterior, name: str) -> list[Law]:
    """Return the laws that a parameter follows, directly or through others; its own comes last."""
    if (law := laws_of(run).get(name)) is None:
        return []
    found = [other for used in law.uses for other in laws_behind(run, used)]
    return list({own.parameter: own for own in [*found, law]}.values())


def is_determined(run: Posterior, name: str) -> bool:
    """Say whether the data bound every constant of a parameter's law, on one side at least."""
    laws = laws_behind(run, name)
    return all(run.limit(constant) != "both" for law in laws for constant in law.constants)


def is_curve(run: Posterior, name: str, heading: str) -> bool:
    """Say whether a parameter's law depends on one column, and otherwise only on what is shared."""
    laws = laws_behind(run, name)
    known = {*(run.series.shared if run.series else ()), *(law.parameter for law in laws)}
    columns = {own for law in laws for own in law.columns.values()}
    return columns == {heading} and all({*law.uses} <= known for law in laws)


def law_bands(
    run: Posterior, name: str, probability: float, at: Mapping[str, Floats] = {}
) -> LawBands:
    """Return the bands of a parameter's law ``at`` some numbers, or else at the member's own."""
    laws, random = laws_behind(run, name), np.random.default_rng(0)
    size = run.draws(name).size
    chosen = random.permutation(size)[:_MOST_DRAWS]

    def draws(of: str) -> Floats:
        return run.draws(of).reshape(-1, 1)[chosen]

    exact: dict[str, Any] = {**numbers_of(run), **at}
    exact |= {n: draws(n) for law in laws for n in (*law.constants, *law.uses)}
    scattered = dict(exact)
    for law in laws:
        exact[law.parameter] = law.value(exact) * np.ones((chosen.size, 1))
        scatter = draws(law.scatter) if law.scatters else 0.0
        factor = np.exp(scatter * random.standard_normal((chosen.size, 1)))
        scattered[law.parameter] = law.value(scattered) * factor
    scatters = any(law.scatters for law in laws)
    return LawBands(
        Band.of(exact[name], probability),
        Band.of(scattered[name], probability) if scatters else None,
    )
