"""A sampling run of a series."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from aurora_nb.estimator.series.result import SeriesFit
from aurora_nb.model.settings import SampleSettings
from aurora_nb.uncertainty.diagnostics import ENSEMBLES, WALKERS
from aurora_nb.uncertainty.run import Run
from aurora_nb.uncertainty.series.posterior import SeriesPosterior
from aurora_nb.uncertainty.series.target import SeriesTarget

_MOST_BYTES = 4e8  # of the chains at the default step cap. A checkpoint copies them twice.


class SeriesRun(Run):
    """As :class:`Run`. A long series gets a lower step cap by default, to bound its memory."""

    def __init__(self, fit: SeriesFit, settings: SampleSettings, earlier: Any = None) -> None:
        room = int(_MOST_BYTES / (8 * ENSEMBLES * WALKERS * max(len(fit.free_names), 1)))
        if earlier is None and settings.max_steps == SampleSettings.max_steps > room:
            settings = replace(settings, max_steps=max(room, 400))
        super().__init__(fit, settings, earlier)

    def _set_up(self) -> tuple[list[str], list[Any]]:
        targets = [SeriesTarget(self.fit, self.settings.priors) for _ in range(ENSEMBLES)]
        return self.fit.free_names, targets

    def posterior(self, mapper: Callable = map) -> SeriesPosterior:
        return SeriesPosterior(**self._chains(mapper), powers=self._targets[0].powers).assessed(
            mapper
        )
