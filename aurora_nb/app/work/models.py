"""Rank the forms of the dynamics for one sample."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import aurora_nb as au
from aurora_nb.app.fields import Options
from aurora_nb.app.tasks import Job
from aurora_nb.app.work.grids import Grid, keep, kept
from aurora_nb.app.work.intake import Reading

if TYPE_CHECKING:
    from aurora_nb.estimator.forms import Ranking


@dataclass(frozen=True)
class Ranked:
    """A ranking as the page shows it. ``forms`` has one for each row of the ``table``."""

    kept: Path
    table: Grid
    forms: list[str]
    plausible: list[str]


def rank(
    job: Job, reading: Reading, options: Options, forms: list[str] | None, left_out: Sequence[int]
) -> Ranked:
    """Fit every form."""
    from aurora_nb.report.ranking import ranking_table

    assert reading.profile
    found = au.rank_models(reading.profile, **options, forms=forms, exclude_points=left_out)
    usable = found.fits[found.best].usable
    table = Grid.of(ranking_table(_named(found, "this sample")))
    return Ranked(keep(job, found), table, [*found.scores], found.plausible * usable)


def ranking(job: Job, ranked: Ranked, name: str) -> "Ranking":
    """Return the ranking itself, under its sample's name."""
    return _named(kept(ranked.kept), name)


def _named(found: "Ranking", name: str) -> "Ranking":
    best = found.fits[found.best]
    renamed = replace(best, profile=best.profile.with_(name=name))
    return replace(found, fits={**found.fits, found.best: renamed})
