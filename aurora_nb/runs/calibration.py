"""Measure the coverage of one's own intervals, on copies simulated from one's own fit."""

import math
import secrets
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import bdtr

from aurora_nb.base import checks
from aurora_nb.base.arrays import Floats
from aurora_nb.base.display import Shown, align
from aurora_nb.base.errors import AuroraError, InputError, SettingsError
from aurora_nb.base.interrupts import interruptible
from aurora_nb.base.notices import Notice
from aurora_nb.base.progress import progress_bar
from aurora_nb.base.prose import percent
from aurora_nb.base.summaries import warning_lists
from aurora_nb.estimator.fitting import fit as fit_profile
from aurora_nb.estimator.result import Fit
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import SampleSettings
from aurora_nb.runs.workers import map_unordered
from aurora_nb.studies.quantities import checked, unit_cell
from aurora_nb.uncertainty.posterior import Posterior, field_factors
from aurora_nb.uncertainty.sampling import complete, run_again, sample, within_reach

_ALARM = 0.002  # The chance that one sound parameter is said to fall short.
_MOST_COPIES = 100_000  # These measure a coverage to ±0.07 %, and take hours.


@dataclass(frozen=True, kw_only=True)
class Coverage:
    """How one parameter's intervals behaved over the copies. Values are in its unit.

    Attributes
    ----------
    truth
        The optimum from which the copies were made.
    coverage, coverage_error
        The share of intervals that held it, and its binomial standard error.
    bias
        The mean of the posterior medians, less the truth.
    width
        The median width of the intervals.
    """

    truth: float
    coverage: float
    coverage_error: float
    bias: float
    width: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Calibration(Shown):
    """The result of :func:`calibrate`. Printing it gives a table.

    Attributes
    ----------
    parameters
        By name, for every quantity that is not fixed.
    copies
        How many were simulated.
    counted
        How many of them gave the same model, with or without peaks, and so enter the figures.
    converged
        How many of those converged. The others are counted too.
    """

    parameters: Mapping[str, Coverage]
    probability: float
    kind: str
    copies: int
    counted: int
    converged: int
    seed: int
    warnings: tuple[Notice, ...]
    glossary: Glossary = field(default_factory=Glossary)

    def summary(self) -> dict[str, Any]:
        """Return what ``aurora-nb calibrate --json`` prints."""
        return {
            "parameters": {
                name: {**asdict(row), "unit": self.glossary[name].unit}
                for name, row in self.parameters.items()
            },
            "interval": {"probability": self.probability, "kind": self.kind},
            "copies": self.copies,
            "counted": self.counted,
            "converged_copies": self.converged,
            "seed": self.seed,
            **warning_lists(self.warnings),
        }

    def _records(self) -> tuple[list[dict[str, Any]], int]:
        return [{"parameter": k} | row for k, row in self.summary()["parameters"].items()], 1

    def _lines(self) -> list[str]:
        factors = {name: self.glossary[name].read.factor for name in self.parameters}
        rows = [
            [
                name,
                unit_cell(self.glossary[name]),
                f"{factors[name] * row.truth:.5g}",
                f"{100 * row.coverage:.1f} +- {100 * row.coverage_error:.1f}",
                f"{factors[name] * row.bias:+.2g}",
                f"{factors[name] * row.width:.2g}",
            ]
            for name, row in self.parameters.items()
        ]
        title = (
            f"{percent(self.probability)} intervals of {self.copies} simulated copies "
            f"({self.counted} counted, {self.converged} converged); seed {self.seed}"
        )
        header = ["parameter", "unit", "truth", "coverage %", "bias", "width"]
        return [title, "", *align([header, *rows])]


def calibrate(
    posterior: Posterior,
    copies: int = 200,
    *,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Calibration:
    """Simulate copies of a measurement from its fit, and analyse each as the original was.

    The copies have the same frequencies and noise level. They follow the model exactly, so this
    tests the method on this design, and cannot reveal a model that is wrong for the sample.

    Parameters
    ----------
    posterior
        The analysis to check. Its optimum is the copies' truth.
    copies
        200 measure a coverage of 95 % to ±1.5 %. At most 100 000.
    seed
        Fixes the result, on any number of workers.
    workers, executor
        The number of local processes (default: all cores), or a ``concurrent.futures`` executor.
    progress
        Whether to draw a progress bar; by default only on a terminal.
    """
    checked(posterior).fit.settings.require_functions()
    of_series = posterior.series.shared if posterior.series else ()
    strengths = (
        {*of_series}
        & {*posterior.fit.model.dynamics.amplitudes}
        & {*posterior.fit.model.free_names}
    )
    if posterior.fit.settings.laws or strengths:
        raise SettingsError(
            "copies are analysed alone, so they cannot test intervals that rest on a series' "
            "laws or shared strengths"
        )
    copies = checks.whole("copies", copies, 2, _MOST_COPIES)
    seed = secrets.randbits(31) if seed is None else checks.whole("the seed", seed, 0)
    if posterior.fit.is_outdated:  # The copies will have today's model.
        posterior = checked(complete(run_again(posterior.fit, posterior.settings), progress=False))
    work = partial(_analyse_copy, posterior.fit, posterior.settings, seed)
    results: list[_Copy | None] = [None] * copies
    outcomes = map_unordered(work, range(copies), workers=workers, executor=executor)
    with progress_bar("Calibrating", copies, progress) as bar, closing(outcomes), interruptible():
        for outcome in outcomes:
            results[outcome.index] = outcome.result()
            bar.update()
    counted = [result for result in results if result is not None]
    of_peaks = posterior.fit.wants_peaks
    if not counted:
        what = "the same verdict on the peaks as the original" if of_peaks else "a result"
        raise AuroraError(f"no simulated copy gave {what}")
    truths = {
        name: value
        for name, value in posterior.fit.parameters.items()
        if np.ptp(posterior.draws(name)) > 0
    }
    result = Calibration(
        parameters={name: _coverage(name, value, counted) for name, value in truths.items()},
        probability=posterior.settings.probability,
        kind=posterior.settings.kind,
        copies=copies,
        counted=len(counted),
        converged=sum(copy.converged for copy in counted),
        seed=seed,
        warnings=(),
        glossary=posterior.glossary,
    )
    return replace(result, warnings=tuple(_warnings(result, of_peaks)))


@dataclass(frozen=True)
class _Copy:
    converged: bool
    values: Mapping[str, Floats]  # median, lower, upper


def simulated_copy(fit: Fit, random: np.random.Generator) -> Profile:
    """Return the fitted curve, with the sweeps' steps and fresh noise of the fitted size."""
    exact, profile = fit.scales * fit.components().total, fit.profile
    rates = np.zeros(exact.size)
    while (redo := rates <= 0).any():  # A measured rate is positive.
        rates[redo] = (exact + fit.assumed_noise.draw(random, 1)[0])[redo]
    return profile.with_(
        r1=rates, order=profile.likely_order, name="simulated", sources=(), warnings=()
    )


def _analyse_copy(original: Fit, settings: SampleSettings, seed: int, index: int) -> _Copy | None:
    random = np.random.default_rng([seed, index])
    try:
        # Every copy needs a spread if the run has one, whether or not its own noise hides that.
        spread = original.has_spread or original.settings.line_spread
        fit = fit_profile(simulated_copy(original, random), original.settings, line_spread=spread)
        if fit.has_peaks != original.has_peaks:
            return None
        settings = within_reach(fit, settings)
        posterior = sample(fit, settings, seed=random.integers(2**31), threads=1, progress=False)
    except InputError:  # The noise left this copy without an analysis; it is reported as such.
        return None
    # The copy's instrument has a field error too, which moves all that it reads as a frequency.
    field = dict.fromkeys(
        posterior.field_names, field_factors(settings.field_error, [seed, index, 1], 1)[0]
    )
    values = {
        name: field.get(name, 1.0) * np.array([posterior.median(name), *posterior.interval(name)])
        for name in posterior.names
    }
    return _Copy(posterior.converged, values)


def _coverage(name: str, truth: float, copies: Sequence[_Copy]) -> Coverage:
    median, lower, upper = np.array([copy.values[name] for copy in copies]).T
    held = int(np.count_nonzero((lower <= truth) & (truth <= upper)))
    # Half a success and half a failure are added, so that 20 of 20 has an error too.
    smoothed = (held + 0.5) / (len(copies) + 1)
    return Coverage(
        truth=truth,
        coverage=held / len(copies),
        coverage_error=math.sqrt(smoothed * (1 - smoothed) / len(copies)),
        bias=float(median.mean() - truth),
        width=float(np.median(upper - lower)),
    )


def _warnings(result: Calibration, of_peaks: bool) -> Iterator[Notice]:
    short = [
        name
        for name, row in result.parameters.items()
        if bdtr(round(row.coverage * result.counted), result.counted, result.probability) < _ALARM
    ]
    if short:
        yield Notice(
            "under-coverage",
            f"The intervals of {', '.join(short)} held the truth less often than they claim.",
            "Quote the measured coverage with them, or use a higher probability.",
        )
    if lost := result.copies - result.counted:
        what = "another verdict on the peaks, or no result" if of_peaks else "no result"
        yield Notice(
            "copies-left-out",
            f"{lost} of {result.copies} copies gave {what}, and are left out.",
            "A repeat of the measurement could do the same.",
        )
    if unsettled := result.counted - result.converged:
        yield Notice(
            "copies-not-converged",
            f"{unsettled} copies did not converge.",
            "They are counted, so the figures are rough.",
        )
