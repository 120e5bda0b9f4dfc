"""The options of a fit and of a sampling run, as frozen, validated values."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.model.parameters import ANGLES, PRIMARY
from aurora_nb.model.registry import forms, parameter_names

PEAK_CHOICES = ("auto", "yes", "no")
LINE_CHOICES = ("any", "amide", "flat")
WEIGHT_CHOICES = ("auto", "errors", "relative", "measured", "none")
INTERVAL_KINDS = ("hdi", "equal-tailed")

#: What ``classic`` and ``paper`` stand for. An option that is not at its default prevails.
CLASSIC = {"weights": "measured", "sweep_scales": "no", "lines": "flat", "joint_penalty": True}


@dataclass(frozen=True, kw_only=True)
class FitSettings:
    """The options of :func:`aurora_nb.fit`.

    Attributes
    ----------
    window
        (low, high) in MHz: the range of both peak positions. Found from the data by default.
    paper
        Run the published algorithm instead of the default estimator.
    peaks
        ``"auto"`` fits peaks only where the data resolve them; ``"yes"`` and ``"no"`` override.
    dynamics
        ``"distribution"``, ``"lorentzians:N"`` with N from 1 to 5, or ``"power-law"``.
    lines
        ``"amide"`` uses what is known of the lines of proteins, in the test and the intervals.
    sweep_scales
        Whether each sweep gets its own scale. ``"auto"`` is yes, but not with ``paper`` or
        ``classic``, or for more than 16 sweeps.
    reference_sweep
        The name or number of the sweep at whose level rates are given. By default the mean.
    classic
        Use the model of archive format 1: weights from the bars or the measured R1 alone, a prior
        flat in C^HN down to τ_Q = 0, and a penalty that acts on the peaks too.
    joint_penalty
        Let the penalty on f act on the whole fit, the peaks included.
    bounds
        Parameter name to (low, high), in the parameter's unit.
    fixed
        Parameter name to the value at which it is held.
    tau_grid
        (shortest, longest, count): log-spaced correlation times, in µs.
    weights
        ``"errors"`` (1/error), ``"relative"`` (1/R1), ``"none"``, or one number for each point,
        by rising frequency. ``"auto"`` lets the data choose between the first two; with
        ``paper`` it is none.
    lam
        A fixed λ, in place of the balancing principle. It acts on the whole fit, as in the paper.
    exclude
        Frequencies, or (low, high) ranges, in MHz, to leave out.
    exclude_points
        Points to leave out, numbered from 1 by rising frequency.
    robust
        Use a Student-t likelihood, which gives outlying points less weight.
    trust_errors
        Take the error bars as exact, not as known up to a common factor.
    lam_start
        The first λ of the published algorithm.
    lam_tolerance
        The relative change of λ at which the balancing iteration stops.
    sweep_tolerance
        The relative change of the objective at which Gauss-Seidel stops.
    """

    window: tuple[float, float] | None = None
    paper: bool = False
    peaks: str = "auto"
    dynamics: str = "distribution"
    lines: str = "any"
    sweep_scales: str = "auto"
    reference_sweep: int | str | None = None
    classic: bool = False
    joint_penalty: bool = False
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    tau_grid: tuple[float, float, int] | None = None
    weights: str | Sequence[float] = "auto"
    lam: float | None = None
    exclude: Sequence[float | tuple[float, float]] = ()
    exclude_points: Sequence[int] = ()
    robust: bool = False
    trust_errors: bool = False
    lam_start: float = 1e-6
    lam_tolerance: float = 1e-2
    sweep_tolerance: float = 1e-6

    def __post_init__(self) -> None:
        checks.choice("peaks", self.peaks, PEAK_CHOICES)
        own = (*PRIMARY, *parameter_names(checks.choice("dynamics", self.dynamics, forms())))
        checks.choice("lines", self.lines, LINE_CHOICES)
        checks.choice("sweep_scales", self.sweep_scales, PEAK_CHOICES)
        clean = vars(self)
        if not isinstance(self.reference_sweep, str | None):
            clean["reference_sweep"] = checks.whole("reference_sweep", self.reference_sweep, 0)
        for flag in ("paper", "classic", "joint_penalty", "robust", "trust_errors"):
            clean[flag] = bool(clean[flag])
        for name in ("lam_start", "lam_tolerance", "sweep_tolerance"):
            clean[name] = checks.number(name, clean[name], strict=True)
        if self.window is not None:
            clean["window"] = checks.span("the window", self.window)
        if self.lam is not None:
            clean["lam"] = checks.number("lambda", self.lam)
        if self.tau_grid is not None:
            *ends, count = checks.items("tau_grid", self.tau_grid, "shortest", "longest", "count")
            checks.number("the shortest correlation time", ends[0], strict=True)
            count = checks.whole("the number of correlation times", count, 2, 5000)
            clean["tau_grid"] = (*checks.span("tau_grid", ends), count)
        clean["bounds"] = {
            name: checks.span(f"the bound on {name}", value, allow_equal=True)
            for name, value in _by_parameter("bounds", self.bounds, own)
        }
        clean["fixed"] = {
            name: checks.number(f"the fixed {name}", value)
            for name, value in _by_parameter("fixed", self.fixed, own)
        }
        if isinstance(self.weights, str):
            checks.choice("weights", self.weights, WEIGHT_CHOICES)
        else:
            clean["weights"] = tuple(
                checks.number("a weight", w, strict=True) for w in _listed("weights", self.weights)
            )
        clean["exclude"] = tuple(
            checks.span("an excluded range", item, allow_equal=True)
            if isinstance(item, Iterable)
            else checks.number("an excluded frequency", item)
            for item in _listed("exclude", self.exclude)
        )
        clean["exclude_points"] = tuple(
            checks.whole("a point's number", point, 1)
            for point in _listed("exclude_points", self.exclude_points)
        )
        self._check_together()

    def in_force(self, name: str) -> Any:
        """Return an option's value, with the preset of ``classic`` or ``paper`` applied."""
        value = getattr(self, name)
        preset = CLASSIC if self.classic or self.paper else {}
        return preset[name] if name in preset and value == getattr(FitSettings, name) else value

    @property
    def noise_model(self) -> str:
        """``"mixed"`` if the data choose the weights, or else ``"fixed"``."""
        return "fixed" if self.trust_errors or self.in_force("weights") != "auto" else "mixed"

    @property
    def prior(self) -> str:
        """Of the peaks: ``"lines"``, ``"amide"`` or ``"flat"``."""
        lines: str = self.in_force("lines")
        return "lines" if lines == "any" else lines

    @property
    def penalty(self) -> str:
        """``"baseline"`` if it only divides R1 between R0 and f; ``"joint"`` if it moves all."""
        if self.dynamics != "distribution":
            return "none"
        return "joint" if self.in_force("joint_penalty") or self.lam is not None else "baseline"

    @property
    def scaled(self) -> bool:
        """Whether sweeps are to get their own scales."""
        return self.in_force("sweep_scales") in ("auto", "yes")

    def _check_together(self) -> None:
        of_grid = self.paper or self.joint_penalty or self.lam is not None or self.tau_grid
        if of_grid and self.dynamics != "distribution":
            raise SettingsError(f"{self.dynamics} has no grid, λ or published algorithm; drop them")
        if self.paper and (self.sweep_scales == "yes" or self.lines == "amide"):
            raise SettingsError("the published algorithm has no sweep scales and no amide prior")
        if self.reference_sweep is not None and not self.scaled:
            raise SettingsError(
                "a reference sweep needs sweep scales, which these options turn off"
            )
        for name, value in self.fixed.items():
            low, high = self.bounds.get(name, (value, value))
            if not low <= value <= high:
                raise SettingsError(
                    f"{name} is fixed at {value:g}, outside its bounds {low:g} to {high:g}"
                )
        for name in ANGLES if self.bounds or self.fixed else ():
            # Four digits of slack, so that 1.571 passes for a right angle.
            if max((*self.bounds.get(name, ()), self.fixed.get(name, 0.0))) > math.pi / 2 + 1e-3:
                raise SettingsError(f"{name} is in radians, from 0 to 1.571")
        if self.paper and self.robust:
            raise SettingsError("the published algorithm has no robust form; drop one of the two")
        if self.paper and "r0" in {*self.bounds, *self.fixed}:
            raise SettingsError("the published algorithm takes no bound on r0 but r0 >= 0")


@dataclass(frozen=True, kw_only=True)
class SampleSettings:
    """The options of :func:`aurora_nb.sample`.

    Attributes
    ----------
    seed
        Fixes the whole run. By default one is drawn, and stored with the result.
    ess
        The effective sample size that every parameter must reach.
    max_steps
        The run ends here, converged or not.
    priors
        Parameter name to (mean, standard deviation) of a Gaussian prior, in its unit.
    probability
        The probability of the intervals in the summary.
    kind
        ``"hdi"`` (highest density) or ``"equal-tailed"``.
    motion_edges
        The times in µs that part fast from intermediate motion, and that from slow.
    halle_range
        The times in µs that β and ⟨τ⟩ cover. By default 1/ω at the two ends of the profile.
    at
        Frequencies in MHz at which to report R1 and its logarithmic slope.
    """

    seed: int | None = None
    ess: int = 2000
    max_steps: int = 10_000
    priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    probability: float = 0.95
    kind: str = "hdi"
    motion_edges: tuple[float, float] = (0.1, 1.0)
    halle_range: tuple[float, float] | None = None
    at: Sequence[float] = ()

    def __post_init__(self) -> None:
        clean = vars(self)
        if self.seed is not None:
            clean["seed"] = checks.whole("the seed", self.seed, 0)
        clean["ess"] = checks.whole("ess", self.ess, 1)
        clean["max_steps"] = checks.whole("max_steps", self.max_steps, 20)
        clean["probability"] = checks.probability(self.probability)
        checks.choice("the interval's kind", self.kind, INTERVAL_KINDS)
        clean["motion_edges"] = checks.span("motion_edges", self.motion_edges)
        if self.halle_range is not None:
            clean["halle_range"] = checks.span("halle_range", self.halle_range)
        at = _listed("at", self.at) if isinstance(self.at, Iterable) else [self.at]
        clean["at"] = tuple(sorted({checks.number("a frequency", nu, strict=True) for nu in at}))
        priors, known = {}, [*PRIMARY, *(n for form in forms() for n in parameter_names(form))]
        for name, value in _by_parameter("priors", self.priors, [*dict.fromkeys(known)]):
            mean, deviation = checks.items(f"the prior on {name}", value, "mean", "deviation")
            priors[name] = (
                checks.number(f"the prior mean of {name}", mean),
                checks.number(f"the prior deviation of {name}", deviation, strict=True),
            )
        clean["priors"] = priors

    def interval(self, probability: float | None, kind: str | None) -> tuple[float, str]:
        """Return a checked probability and kind; the run's own where none is given."""
        return (
            self.probability if probability is None else checks.probability(probability),
            checks.choice("the interval's kind", kind or self.kind, INTERVAL_KINDS),
        )


Settings = TypeVar("Settings", FitSettings, SampleSettings)


def with_options(
    kind: type[Settings], settings: Settings | None, options: Mapping[str, Any]
) -> Settings:
    """Return ``settings``, or the defaults, with keyword ``options`` laid over them."""
    for name in options:
        if name not in kind.__annotations__:
            checks.choice("an option", name, list(kind.__annotations__))
    if settings is None:
        return kind(**options)
    if not isinstance(settings, kind):
        raise SettingsError(f"settings must be a {kind.__name__}; give options by keyword")
    return replace(settings, **options) if options else settings


def _by_parameter(label: str, values: Any, names: Sequence[str]) -> list[tuple[str, Any]]:
    if not isinstance(values, Mapping):
        raise SettingsError(f"{label} must map parameter names to values, not be {values!r}")
    return [(checks.choice(f"a name in {label}", name, names), values[name]) for name in values]


def _listed(label: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise SettingsError(f"{label} must be a list, not {values!r}")
    return list(values)
