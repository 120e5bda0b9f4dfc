"""Find the point whose omission moves a run's results most.

A quick fit without each influential point ranks them. The first few are then really left out, since
a full fit also judges the noise anew.
"""

from collections.abc import Sequence

import numpy as np

from aurora_nb.base.errors import InputError
from aurora_nb.model.settings import FitSettings
from aurora_nb.studies.budget.original import Original
from aurora_nb.uncertainty.decisive import TRIED, shifts_without


def tried(profiles: int) -> int:
    """Return how many points are really left out. Each takes a fit of all the profiles."""
    return max(TRIED // profiles, 2)


def most_influential(
    original: Original, names: Sequence[str], settings: FitSettings
) -> tuple[str, int]:
    """Return the profile and the number of the point that moves one of ``names`` furthest.

    The distance is in standard errors. It is taken in the sampled parameters among ``names``, or in
    all that are reported if there is none. The fits without a point have these ``settings``.
    """
    run, shared = original.reported, original.fit.shared
    reported = shared if shared and original.member is None else run.fit.model.free_names
    watched = [name for name in reported if name in names] or reported

    def moved(point: tuple[str, int]) -> float:
        try:
            values = original.refit(settings, point).members[original.label].parameters
        except InputError:  # If none can be left out, the budget's row says why.
            return -1.0
        return max(abs(values[n] - run.optimum(n)) / run.draws(n).std() for n in watched)

    ranked = _ranked(original, watched)
    return max(ranked[: tried(len(original.fits))], key=moved)


def _ranked(original: Original, watched: Sequence[str]) -> list[tuple[str, int]]:
    """Return the influential points of all the profiles, those that move a quick fit most first."""
    distances = {}
    for label, run in original.run.by_label.items():
        names = [n for n in watched if label == original.label or n in original.fit.shared]
        if names:
            errors = run.coordinates[[*map(run.fit.model.index, names)]].std(axis=(1, 2))
            for point, shifts in shifts_without(run, names).items():
                distances[label, point + 1] = np.abs(shifts / errors).max()
    return sorted(distances, key=distances.__getitem__, reverse=True)
