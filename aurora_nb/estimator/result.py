"""The point estimate, and the path to it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb._version import MODEL_VERSION, __version__
from aurora_nb.base.arrays import Bools, Floats, frozen
from aurora_nb.base.notices import Notice, Verdicts
from aurora_nb.base.summaries import Summarised, verdict_keys, warning_lists
from aurora_nb.estimator.peak_test import PROTEIN_RANGE
from aurora_nb.estimator.problem import Points, used_points, weighting
from aurora_nb.model import curves
from aurora_nb.model.bounds import Bounds
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.noise import Noise
from aurora_nb.model.parameters import ReadUnit
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.sum import Model
from aurora_nb.model.sweeps import Sweeps
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.scales import scale_name


@dataclass(frozen=True, eq=False)
class History:
    """One entry for each Gauss-Seidel sweep, or for each λ of the default estimator.

    Attributes
    ----------
    lam, objective
        λ and the penalised, weighted objective.
    mse
        The unweighted mean squared error, in s⁻².
    model, path
        The model, and its coordinates as (entry, coordinate).
    """

    lam: Floats
    objective: Floats
    mse: Floats
    model: Model
    path: Floats

    @property
    def parameters(self) -> dict[str, Floats]:
        """Every parameter along the path, by name."""
        return self.model.values(self.path.T)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Fit(Verdicts, Summarised):
    """The AURORA optimum of one profile. Printing it gives a table.

    Attributes
    ----------
    profile, settings
        What was fitted, and how.
    model
        Its terms, with the bounds in force, which the sampler uses too.
    sweeps
        The sweep of each point, whether it was labelled or found.
    used
        Which points of the profile entered the fit: not those excluded, nor the ``outliers``.
    assumed_noise
        The noise on every point, as the intervals assume it.
    f
        The amplitude at each of ``tau``, in s⁻¹ µs⁻¹.
    history
        The path to the optimum, which is its last entry.
    lam_status
        ``"balanced"``, ``"capped"``, ``"fixed"``, ``"runaway"`` or ``"unsettled"``.
    peaks
        ``"resolved"``, ``"unresolved"`` (too few points to tell) or ``"absent"``.
    peak_p_value
        Of the F-test against the fit without peaks; None where it was not made.
    scatter, whitened_scatter
        σ̂ of the weighted residuals at λ = 0, which is 1 if the error bars are right; and the same
        with the noise's correlation taken out.
    active
        How many correlation times the fit at λ = 0 uses.
    bar_share
        The share of the variance that follows the error bars, if the data chose it.
    amide_sigma
        By how many deviations amide lines stand out; None where the general test sufficed.
    peak_limit
        Without peaks: the 95 % upper limit on C^HN·τ_Q of amide lines, in s⁻¹.
    beside_f
        Whether terms that f cannot imitate stood beside it, to judge the noise and the peaks.
    noise_model, prior, penalty
        As the ``settings`` led to them.
    limits
        The parameters of the dynamics that are only limits, whatever their draws look like.
    alternatives
        By name, the p-value of each departure from the paper's model that was tested.
    without_spread
        If the data called for a spread of the lines: the optimum with the paper's lines, by name.
    inflation
        In a series whose members disagree: the factor by which the intervals take the variance of
        the noise to be larger.
    warnings
        What a reader of the result should know.
    version, model_version
        Of the aurora-nb that made the fit, and of its model. For an archive they may be earlier.
    """

    profile: Profile
    settings: FitSettings
    model: Model
    sweeps: Sweeps
    used: Bools
    assumed_noise: Noise
    f: Floats
    history: History
    lam_status: str
    peaks: str
    peak_p_value: float | None
    scatter: float
    whitened_scatter: float
    active: int
    noise_model: str
    prior: str
    penalty: str
    warnings: tuple[Notice, ...]
    limits: Mapping[str, str] = field(default_factory=dict)
    bar_share: float | None = None
    amide_sigma: float | None = None
    peak_limit: float | None = None
    beside_f: bool = False
    alternatives: Mapping[str, float] = field(default_factory=dict)
    without_spread: Mapping[str, float] = field(default_factory=dict)
    inflation: float = 1.0
    version: str = __version__
    model_version: int = MODEL_VERSION

    @property
    def is_outdated(self) -> bool:
        """Whether an earlier release made it, with a model that gave other results."""
        return self.model_version < MODEL_VERSION

    @property
    def bounds(self) -> Bounds:
        """The range of each of the paper's seven parameters."""
        return Bounds.of(self.model.ranges)

    @property
    def has_peaks(self) -> bool:
        """Whether the model, and so ``parameters``, includes the peaks."""
        return self.model.has(Peaks)

    @property
    def wants_peaks(self) -> bool:
        """Whether peaks would be fitted if the data had them. If not, no output dwells on them."""
        return self.settings.wants_peaks

    @property
    def sites(self) -> int:
        """How many nitrogen sites have peaks in the model."""
        return len(self.model.each(Peaks))

    @cached_property
    def glossary(self) -> Glossary:
        """The symbol and the unit of each quantity."""
        return Glossary.of(self.model, self.profile.per)

    @property
    def has_spread(self) -> bool:
        """Whether the lines have a spread, as asked or as the data called for."""
        return "spread" in self.model.ranges

    @property
    def zeeman_shifts(self) -> tuple[float, float]:
        """What was taken off ν− and ν+, in MHz, for a_Q and the asymmetry."""
        peaks = self.model.term(Peaks)
        return peaks.zeeman_shifts if peaks else (0.0, 0.0)

    @cached_property
    def outliers(self) -> Bools:
        """Which points were left out because the others contradict them."""
        return used_points(self.profile, self.settings) & ~self.used

    @property
    def may_hide_peaks(self) -> bool:
        """Whether the lines of proteins could lie among the points, although none were fitted."""
        nu = self.profile.frequency_mhz[self.used]
        in_range = bool(nu[0] < PROTEIN_RANGE[1] and nu[-1] > PROTEIN_RANGE[0])
        return self.peaks == "unresolved" and not self.has_peaks and in_range

    @property
    def has_distribution(self) -> bool:
        """Whether the dynamics are a distribution. If not, ``tau`` and ``f`` are empty."""
        return self.model.has(Distribution)

    @property
    def tau(self) -> Floats:
        """The distribution's correlation times, in µs."""
        return self.model.tau

    @property
    def converged(self) -> bool:
        """Whether the estimator reached its stopping rule."""
        return self.lam_status not in ("runaway", "unsettled")

    @property
    def coordinates(self) -> Floats:
        """The optimum in the coordinates of ``model``."""
        return self.history.path[-1].copy()

    @cached_property
    def parameters(self) -> Mapping[str, float]:
        """The optimum by name, with the derived quantities; only ``r0`` without peaks."""
        values = self.model.values(self.history.path[-1].tolist())
        if self.profile.per or self.profile.nucleus != "1H":
            for name in self.model.named(Peaks, ["r_hn"]):  # It needs the rate of protons.
                del values[name]
        return {name: float(values[name]) for name in self.glossary.ordered(values)}

    @property
    def lam(self) -> float:
        """The regularisation parameter λ."""
        return float(self.history.lam[-1])

    @property
    def objective(self) -> float:
        """The penalised, weighted sum of squares at the optimum."""
        return float(self.history.objective[-1])

    @property
    def mse(self) -> float:
        """The unweighted mean squared error, in s⁻²."""
        return float(self.history.mse[-1])

    @cached_property
    def scales(self) -> Floats:
        """The factor of each point's sweep: it measures that many times the fitted curve."""
        return frozen(self.model.factors(self.coordinates, self.sweeps.index))

    @property
    def residuals(self) -> Floats:
        """R1 minus the model at every point of the profile, excluded ones too, in s⁻¹."""
        return self.profile.r1 - self.scales * self.components().total

    @property
    def noise(self) -> Floats:
        """The standard deviation of each point that the intervals assume, in s⁻¹."""
        return self.assumed_noise.deviations

    @property
    def weights(self) -> Floats:
        """What multiplies each point's residual."""
        return self.assumed_noise.weights

    @property
    def robust_factors(self) -> Floats:
        """The further factor on each weight in a robust fit; otherwise ones."""
        return np.full(len(self.profile), self.assumed_noise.factors)

    @property
    def dof(self) -> int:
        """The degrees of freedom of ``whitened_scatter``."""
        return self.assumed_noise.dof

    def components(self, frequency_mhz: ArrayLike | None = None) -> curves.Components:
        """Return the fitted curve and its parts, by default at the measured frequencies."""
        nu = self.profile.frequency_mhz if frequency_mhz is None else frequency_mhz
        return self.model.components(nu, self.coordinates, self.f)

    def cumulative(self) -> Floats:
        """Return, at each ``tau``, the zero-field rate 5τf summed over all longer times, in s⁻¹."""
        return curves.cumulative(self.tau, self.f)

    def summary(self) -> dict[str, Any]:
        """Return what ``aurora-nb fit --json`` prints."""
        nu = self.profile.frequency_mhz[self.used]
        window = [self.bounds.nu_minus[0], self.bounds.nu_plus[1]]
        scales, correlation = self.model.scales, self.assumed_noise.correlation
        sweeps = sorted(scales.sweeps) if scales else []
        return {
            **verdict_keys(self.warnings, self.converged),
            "name": self.profile.name,
            "parameters": parameter_rows(self.parameters, self),
            "peaks": self.peaks,
            "peak_limit": self.peak_limit,
            "converged": self.converged,
            **warning_lists(self.warnings),
            "fit": {
                "estimator": "paper" if self.settings.paper else "default",
                "dynamics": self.settings.dynamics,
                "terms": {
                    part.form: getattr(part, "formula", "") or None
                    for part in self.model.dynamics.terms
                    if part.is_own
                },
                "nucleus": self.profile.nucleus,
                "per": self.profile.per,
                "points": int(nu.size),
                "excluded_points": len(self.profile) - int(nu.size),
                "outlier_points": (np.flatnonzero(self.outliers) + 1).tolist(),
                "frequency_range_mhz": [float(nu[0]), float(nu[-1])],
                "window_mhz": window if self.has_peaks else None,
                "tau_range_us": self.tau[[0, -1]].tolist() if self.has_distribution else None,
                "tau_count": int(self.tau.size),
                "weights": weighting(self.profile, self.settings),
                "noise_model": self.noise_model,
                "error_bar_share": self.bar_share,
                "noise_correlation": correlation and correlation.record(),
                "prior": self.prior,
                "zeeman": self.settings.zeeman,
                "zeeman_shifts_mhz": list(self.zeeman_shifts) if any(self.zeeman_shifts) else None,
                "line_spread": self.has_spread,
                "sites": self.sites,
                "alternatives": dict(self.alternatives),
                "penalty": self.penalty,
                "sweeps": {scale_name(s): str(self.sweeps.names[s]) for s in sweeps},
                "sweep_origins": {scale_name(s): self.sweeps.origins[s] for s in sweeps},
                "level": scales and (scale_name(scales.anchor) if scales.reference else "mean"),
                "robust": self.settings.robust,
                "trust_errors": self.settings.trust_errors,
                "lambda": self.lam,
                "lambda_status": self.lam_status,
                "mse": self.mse,
                "scatter": self.scatter,
                "dof": self.dof,
                "inflation": self.inflation,
                "peaks_wanted": self.wants_peaks,
                "peak_p_value": self.peak_p_value,
                "amide_sigma": self.amide_sigma,
            },
            "version": self.version,
            "model_version": self.model_version,
        }


def parameter_rows(values: Mapping[str, float], fit: Fit) -> dict[str, Any]:
    """Return the ``parameters`` of a summary, with a mark on those that are only limits."""
    limits, held = fit.limits, held_by([fit])
    return {
        name: {"estimate": value, "unit": fit.glossary[name].unit, "fixed": name in held}
        | _shown(fit.glossary[name].shown)
        | ({"limit": limits[name]} if name in limits else {})
        | ({"without_spread": fit.without_spread[name]} if name in fit.without_spread else {})
        for name, value in values.items()
    }


def _shown(unit: ReadUnit | None) -> dict[str, Any]:
    return {"shown": {"factor": unit.factor, "unit": unit.unit}} if unit else {}


def held_by(fits: Iterable[Fit]) -> dict[str, float]:
    """Return the parameters that were fixed at one value in all of these fits that have them."""
    found = defaultdict[str, set[float]](set)
    for fit in fits:
        for name in filter(fit.model.ranges.__contains__, fit.parameters):
            found[name].update(fit.model.ranges[name])
    return {name: min(ends) for name, ends in found.items() if len(ends) == 1}


def points_of(fit: Fit) -> Points:
    """Return the points that a fit used, with their noise at the sweeps' common level."""
    profile, noise = fit.profile, fit.assumed_noise.divided(fit.scales).at(fit.used)
    return Points(profile.frequency_mhz[fit.used], profile.r1[fit.used], noise)


def supported_motions(fit: Fit) -> tuple[Floats, Floats]:
    """Return the optimum's correlation times and amplitudes, less any that has no time."""
    if (term := fit.model.timed) is None or fit.has_distribution:
        return fit.tau, fit.f
    tau, f = term.motions(fit.coordinates[fit.model.place(Dynamics)], fit.f)
    supported = [name not in fit.limits for name in term.amplitudes]
    return tau[supported], f[supported]


def times_in_use(fit: Fit) -> Floats:
    """Return the correlation times at which f is not negligible."""
    # The interior-point method leaves no amplitude at exactly zero.
    return fit.tau[fit.tau * fit.f > 1e-6 * np.max(fit.tau * fit.f, initial=0)]


def relative_rms(*fits: Fit) -> float:
    """Return the root mean square of the fitted points' residuals, each over its rate."""
    shares = [(fit.residuals / fit.profile.r1)[fit.used] for fit in fits]
    return float(np.sqrt(np.mean(np.concatenate(shares) ** 2)))
