"""The distribution of correlation times, and its cumulative form."""

import numpy as np
from matplotlib.axes import Axes

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.prose import percent
from aurora_nb.estimator.result import Fit, supported_motions
from aurora_nb.plots import style
from aurora_nb.plots.labels import log_scale, stamp, with_unit
from aurora_nb.studies.curves import Quoted, Result
from aurora_nb.uncertainty.bands import Band

#: The published solver leaves no amplitude at exactly zero. This share of R1 counts as none.
_NEGLIGIBLE = 1e-4


def plot_distribution(result: Result, *, ax: Axes | None = None) -> Axes:
    """Draw f(τ) at the optimum: one stem for each correlation time that the fit uses.

    Parameters
    ----------
    result
        A posterior or a fit.
    ax
        Where to draw; by default on a new figure.
    """
    fit = Quoted(result).fit
    times = _times(fit)
    tau, f = supported_motions(fit)
    present = 5 * tau * f > _NEGLIGIBLE * fit.profile.r1.min()
    tau, f = tau[present], f[present]
    with style.panel(ax) as ax:
        _time_axis(ax, times)
        ax.set_ylabel(with_unit(fit.glossary["c_hn"], r"$f(\tau)$ at the optimum"))
        if f.size:
            ax.vlines(tau, f.min() / 3, f, style.BLUE)
            ax.plot(tau, f, "o", color=style.BLUE, ms=3)
            log_scale(ax, "y")
            ax.set_ylim(f.min() / 3, f.max() * 2)
        else:
            ax.text(0.5, 0.5, "$f$ is zero everywhere", ha="center", transform=ax.transAxes)
        stamp(ax, result)
    return ax


def plot_cumulative(
    result: Result, *, ax: Axes | None = None, probability: float | None = None
) -> Axes:
    """Draw the share of R1 at the lowest frequency that comes from motion at τ or slower.

    The data determine this far better than any one amplitude of f. Unlike the sum of the rates
    at zero field, it is bounded where the profile has no plateau.

    Parameters
    ----------
    result
        A posterior; or a fit, which has no band.
    ax
        Where to draw; by default on a new figure.
    probability
        Of the band; by default the run's own.
    """
    quoted = Quoted(result, probability)
    times, lowest = _times(quoted.fit), quoted.fit.profile.frequency_mhz[quoted.fit.used][0]
    lower, curve, upper = Band.of(quoted.motions.slower_than(times), quoted.share)
    with style.panel(ax) as ax:
        if quoted.share:
            label = f"{percent(quoted.share)} band"
            ax.fill_between(times, lower, upper, step="pre", label=label, **style.BAND)
        label = "Median" if quoted.share else "Optimum"
        ax.step(times, curve, where="pre", color=style.BLUE, label=label)
        _time_axis(ax, times)
        ax.set_ylabel(f"Share of $R_1$({lowest:.3g} MHz)\nfrom times $\\geq\\tau$")
        ax.set_ylim(0, 1.18)
        ax.set_yticks(np.linspace(0, 1, 6))
        ax.legend(loc="upper right", ncols=2)
        stamp(ax, result)
    return ax


def _time_axis(ax: Axes, times: Floats) -> None:
    log_scale(ax, "x")
    ax.set_xlim(times[0] / 1.3, times[-1] * 1.3)
    ax.set_xlabel(r"Correlation time $\tau$ ($\mathrm{\mu s}$)")


def _times(fit: Fit) -> Floats:
    if (term := fit.model.timed) is None:
        raise SettingsError(f"the form {fit.model.form} has no correlation times to draw")
    return term.time_axis()
