"""The public sampler."""

import secrets
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, overload

from aurora_nb.base import checks
from aurora_nb.base.advice import Use
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.processes import cores
from aurora_nb.base.progress import progress_bar
from aurora_nb.estimator.result import Fit
from aurora_nb.estimator.series import brought_up_to_date, refit
from aurora_nb.estimator.series_result import SeriesFit
from aurora_nb.model.settings import SampleSettings, with_options
from aurora_nb.model.terms.agent import Agent
from aurora_nb.model.terms.term import Priors
from aurora_nb.uncertainty.chains import Chains
from aurora_nb.uncertainty.diagnostics import ENSEMBLES
from aurora_nb.uncertainty.motions import is_within_reach
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.run import Run
from aurora_nb.uncertainty.series_posterior import SeriesPosterior


@overload
def sample(fit: Fit, settings: SampleSettings | None = None, **options: Any) -> Posterior: ...


@overload
def sample(
    fit: SeriesFit, settings: SampleSettings | None = None, **options: Any
) -> SeriesPosterior: ...


def sample(
    fit: Fit | SeriesFit,
    settings: SampleSettings | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Posterior | SeriesPosterior:
    """Run emcee around a fit's optimum, within its bounds, until the chains converge.

    Parameters
    ----------
    fit
        The result of ``fit`` or ``fit_series``.
    settings
        All options as one value.
    threads
        How many threads to use; by default two. The chains do not depend on it.
    progress
        Whether to draw a progress bar; by default only on a terminal.
    **options
        Any field of :class:`SampleSettings`, such as ``seed=1`` or ``ess=2000``. They override
        ``settings``.

    Returns
    -------
    Posterior or SeriesPosterior
        Check its ``converged`` and ``warnings`` before you quote an interval.
    """
    settings = seeded(with_options(SampleSettings, settings, options))
    return complete(run_of(fit, settings), threads=threads, progress=progress)


def run_of(fit: Fit | SeriesFit, settings: SampleSettings, earlier: Chains | None = None) -> Run:
    """Return a new run of a fit, or one that goes on from ``earlier``."""
    if earlier is None and (beyond := _out_of_reach(fit, settings)):
        nu, own = next(iter(beyond.items()))
        low, high = own.profile.frequency_mhz[own.used][[0, -1]]
        raise SettingsError(
            f"there is no R₁ at {nu:g} MHz: the points of {own.profile.name or 'the profile'} span "
            f"{low:.4g} to {high:.4g} MHz; give " + Use("at") + " a frequency in that range"
        )
    whole = SeriesFit.of(fit)
    return Run(whole if earlier else _under_priors(whole, settings.priors), settings, earlier)


def _under_priors(fit: SeriesFit, priors: Priors) -> SeriesFit:
    """Fit a contrast agent again with its priors, which free any constant that they are on."""
    form = fit.settings.form
    names = {"r0", *form.inputs, *fit.settings.law_names} if form.has(Agent) else set()
    own = {name: prior for name, prior in priors.items() if name in names}
    if own == fit.settings.fit_priors:
        return fit
    return refit(fit, replace(fit.settings, fit_priors=own))


def run_again(outdated: Fit | SeriesFit, settings: SampleSettings) -> Run:
    """Return a new run of an outdated fit's data. A prior goes if today's fit lacks its subject."""
    fit = brought_up_to_date(SeriesFit.of(outdated))
    free = {name for own in fit.fits for name in own.model.free_names}
    priors = {name: prior for name, prior in settings.priors.items() if name in free}
    return run_of(fit, replace(within_reach(fit, settings), priors=priors))


def within_reach(fit: Fit | SeriesFit, settings: SampleSettings) -> SampleSettings:
    """Return another run's settings, less any frequency in ``at`` that this fit does not reach."""
    return replace(settings, at=sorted({*settings.at} - {*_out_of_reach(fit, settings)}))


def _out_of_reach(fit: Fit | SeriesFit, settings: SampleSettings) -> dict[float, Fit]:
    fits = SeriesFit.of(fit).fits
    return {nu: own for nu in settings.at for own in fits if not is_within_reach(own, nu)}


def seeded(settings: SampleSettings) -> SampleSettings:
    """Return ``settings`` with a seed, drawing one if there is none."""
    return replace(settings, seed=secrets.randbits(31)) if settings.seed is None else settings


def check_threads(threads: int | None) -> int:
    """Return how many threads to use."""
    return min(cores(), ENSEMBLES) if threads is None else checks.whole("threads", threads, 1)


def complete(
    run: Run,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    after_block: Callable[[Run], None] | None = None,
) -> Posterior | SeriesPosterior:
    """Advance ``run`` to its end, calling ``after_block`` on the way."""
    threads = check_threads(threads)
    with (
        ThreadPoolExecutor(min(threads, ENSEMBLES)) as pool,
        progress_bar("Sampling", 1.0, progress) as bar,
    ):
        mapper: Callable = pool.map if threads > 1 else map
        while not run.finished:
            run.advance(mapper)
            bar.n = run.progress
            bar.set_postfix_str(f"step {run.steps}")
            if after_block is not None:
                after_block(run)
        return run.posterior(mapper)
