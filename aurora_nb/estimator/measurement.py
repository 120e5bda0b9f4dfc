"""What a fit shows of how the points were measured: their sweeps, and their noise."""

import math
from collections.abc import Iterator

import numpy as np

from aurora_nb.base.advice import Drop, Use
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed
from aurora_nb.estimator.misfit import NOISE_FREE
from aurora_nb.estimator.result import Fit
from aurora_nb.model.correlation import ALONG, Correlation
from aurora_nb.model.sweeps import NON_POLARISED, ORDER, SPACING
from aurora_nb.model.terms.scales import MOST_SWEEPS, SPREAD, Scales

#: From this probability up, the noise is said to be correlated, or to look smoothed.
LIKELY = 0.9


def about_sweeps(fit: Fit) -> Iterator[Notice]:
    """Report sweeps that were found, could not be scaled, or lie too far apart for one sample."""
    if (scales := fit.model.scales) is None:
        count = len({*fit.sweeps.index[fit.used].tolist()})
        if count > MOST_SWEEPS and fit.settings.scaled:
            yield Notice(
                "sweeps-unscaled",
                f"The {count} sweeps are too many to scale, so any steps between them count as "
                "signal.",
                f"Keep {MOST_SWEEPS} or fewer, or give "
                + Use("sweep_scales", "no")
                + " if they agree.",
            )
        return
    yield from _found(fit, scales)
    step = np.ptp(scales.logarithms(fit.coordinates[fit.model.place(Scales)], scales.sweeps))
    if step > 3 * SPREAD:
        yield Notice(
            "large-step",
            f"The sweeps differ by a factor of {math.exp(step):.2g}, which is much for one sample.",
            "Check that they have the same sample, temperature and unit; if not, analyse each "
            "alone.",
        )


def _found(fit: Fit, scales: Scales) -> Iterator[Notice]:
    origins, factors = fit.sweeps.origins, fit.scales

    def described(*kinds: str) -> list[str]:
        rows = []
        for sweep in (s for s in sorted(scales.sweeps) if origins[s] in kinds):
            own = fit.used & (fit.sweeps.index == sweep)
            ends = dict.fromkeys(f"{nu:.3g}" for nu in fit.profile.frequency_mhz[own][[0, -1]])
            rows.append(
                f"sweep {sweep + 1} ({own.sum()} point{'s' * int(own.sum() > 1)}, "
                f"{'-'.join(ends)} MHz, scale {factors[own][0]:.2f})"
            )
        return rows

    if found := described(ORDER, SPACING):
        sign = listed(kind for kind in (ORDER, SPACING) if kind in origins)
        yield Notice(
            "sweeps-found",
            f"Sweeps without labels were found from the {sign} of the frequencies, and each has "
            f"its own scale: {listed(found)}.",
            "If that is wrong, label them in a 'sweep' column, or give "
            + Use("find_sweeps", "no")
            + ".",
        )
    if found := described(NON_POLARISED):
        yield Notice(
            "non-polarised-level",
            f"The non-polarised zones have their own scale, as {listed(found)}.",
            "Their level may differ from that of the others, and the intervals allow for that.",
        )


def about_correlation(fit: Fit) -> Iterator[Notice]:
    """Report noise that is plainly correlated."""
    correlation = fit.assumed_noise.correlation
    if correlation is None or correlation.probability < LIKELY:
        return
    if (fit.residuals / fit.profile.r1)[fit.used].std() < NOISE_FREE:
        return
    strongest = max(map(correlation.of_neighbours, ALONG))
    alike = f"neighbouring points are correlated by {strongest:.2f}"
    if correlation.smoothed >= LIKELY:
        yield Notice(
            "smoothed",
            f"The data look smoothed: the errors of {alike}.",
            "The intervals are widened for that, but smoothing also broadens the peaks, which "
            "shortens τ_Q. Analyse the points as they were measured, if you have them. A slight "
            "misfit of very precise data looks the same.",
        )
    else:
        yield Notice(
            "correlated-noise",
            f"The noise wanders: {alike}.",
            "The intervals are widened to match.",
        )


def about_ignored(correlation: Correlation | None) -> Iterator[Notice]:
    """Say that a robust fit has no correlation, and whether its residuals show one."""
    if correlation and correlation.probability >= LIKELY:
        yield Notice(
            "correlation-ignored",
            "The noise seems correlated, but robust noise is taken as independent, so the "
            "intervals may be too narrow.",
            "Drop " + Drop("robust", True) + ", and exclude any outliers.",
        )
    elif correlation:
        yield Notice(
            "correlation-off",
            "The allowance for correlated noise is off: robust noise is taken as independent.",
        )
