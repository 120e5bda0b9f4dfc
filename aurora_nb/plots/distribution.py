"""The distribution of correlation times, and its cumulative form."""

from matplotlib.axes import Axes

from aurora_nb.estimator.result import Fit
from aurora_nb.plots import style
from aurora_nb.plots.labels import RATE, log_scale, stamp
from aurora_nb.plots.subject import Result, fit_of
from aurora_nb.studies.rounding import percent
from aurora_nb.uncertainty.posterior import Posterior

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
    fit = fit_of(result)
    present = 5 * fit.tau * fit.f > _NEGLIGIBLE * fit.profile.r1.min()
    tau, f = fit.tau[present], fit.f[present]
    with style.panel(ax) as ax:
        _time_axis(ax, fit)
        ax.set_ylabel(r"$f(\tau)$ ($\mathrm{s^{-1}\,\mu s^{-1}}$)")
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
    """Draw the zero-field rate 5τf summed over τ and all longer times, with its credible band.

    The data determine this sum far better than any one amplitude of f.

    Parameters
    ----------
    result
        A posterior; or a fit, which has no band.
    ax
        Where to draw; by default on a new figure.
    probability
        Of the band; by default the run's own.
    """
    fit = fit_of(result)
    with style.panel(ax) as ax:
        ax.step(fit.tau, fit.cumulative(), where="pre", color=style.BLUE, label="Fit")
        reach = fit.cumulative()[0]
        if isinstance(result, Posterior):
            bands = result.bands(fit.profile.frequency_mhz[:1], probability)
            band, label = bands.cumulative, f"{percent(bands.probability)} band"
            ax.fill_between(
                bands.tau, band.lower, band.upper, step="pre", label=label, **style.BAND
            )
            reach = max(reach, band.upper.max())
        _time_axis(ax, fit)
        ax.set_ylabel(rf"$\Sigma_{{\tau_j \geq \tau}}\ 5\,\tau_j\,f(\tau_j)$ ({RATE})")
        ax.set_ylim(0, 1.25 * reach or 1)
        ax.legend(loc="upper right")
        stamp(ax, result)
    return ax


def _time_axis(ax: Axes, fit: Fit) -> None:
    log_scale(ax, "x")
    ax.set_xlim(fit.tau[0] / 1.3, fit.tau[-1] * 1.3)
    ax.set_xlabel(r"Correlation time $\tau$ ($\mathrm{\mu s}$)")
