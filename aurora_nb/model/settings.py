"""The options of a fit and of a sampling run, as frozen, validated values.

The command line builds its parsers from these, so importing this module must load no NumPy.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from aurora_nb.base import checks
from aurora_nb.base.advice import Drop, Name, Use
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.options import (
    MAIN,
    SWITCH,
    UNLISTED,
    Declared,
    Group,
    Value,
    by_parameter,
    one_of,
    positive,
    several,
    span,
    whole,
)
from aurora_nb.model import registry

#: What ``classic`` and ``paper`` stand for. An option that is not at its default prevails.
CLASSIC = {
    "weights": "measured",
    "sweep_scales": "no",
    "correlated_noise": "no",
    "lines": "flat",
    "joint_penalty": True,
}

#: What a series shares unless the user says otherwise.
SHARED = ("tau_q", "theta", "phi", "nu_minus", "nu_plus")

_MOST_SPREAD = 0.2  # Beyond this, the Gaussian factor on a frequency could be negative.
_MOST_FIELD_ERROR = 0.1

_PARAMETERS, _ESTIMATOR = Group("Peaks and parameters"), Group("Noise and estimator")
_INTERVALS, _MOTIONS = Group("Intervals"), Group("Motions")

_AUTO = one_of(auto="Auto", yes="Yes", no="No")
_AUTO_OR_NO = one_of(auto="Auto", no="No")
_KIND = one_of(**{"hdi": "Highest density", "equal-tailed": "Equal-tailed"})
_WEIGHTS = one_of(
    auto="Auto", errors="Error bars", relative="Relative", measured="As measured", none="None"
)
_DYNAMICS = Value(
    lambda label, form: checks.choice(label, form, registry.forms()),
    "FORM",
    default="distribution",
    menu=lambda: {form: registry.dynamics(form).label for form in registry.forms()},
    usage=registry.usage,
)


def _range(label: str, value: Any) -> tuple[float, float]:
    return checks.span(label, value, allow_equal=True)


def _frequency_or_range(label: str, value: Any) -> float | tuple[float, float]:
    return _range(label, value) if isinstance(value, Iterable) else checks.number(label, value)


def _sweep(label: str, value: Any) -> str | int:
    return value if isinstance(value, str) else checks.whole(label, value, 0)


def _weights(label: str, value: Any) -> Any:
    return (_WEIGHTS if isinstance(value, str) else several(positive())).check(label, value)


def _grid(label: str, value: Any) -> tuple[float, float, int]:
    *ends, count = checks.items(label, value, "shortest", "longest", "count")
    checks.number("the shortest correlation time", ends[0], strict=True)
    count = checks.whole("the number of correlation times", count, 2, 5000)
    return (*checks.span(label, ends), count)


def _gaussian(label: str, value: Any) -> tuple[float, float]:
    mean, deviation = checks.items(label, value, "mean", "deviation")
    mean = checks.number(f"the mean of {label}", mean)
    return mean, checks.number(f"the deviation of {label}", deviation, strict=True)


def _relative(most: float, label: str, value: Any) -> float:
    """Check a relative deviation, which users may well type as a percentage."""
    if (share := checks.number(label, value)) >= most:
        raise SettingsError(
            f"{label} is a fraction under {most:g}, such as 0.005 for 0.5 %; not {share:g}"
        )
    return share


def _frequencies(label: str, value: Any) -> tuple[float, ...]:
    given = value if isinstance(value, Iterable) else [value]
    return tuple(sorted(set(several(positive()).check(label, given))))


@dataclass(frozen=True, kw_only=True)
class FitSettings(Declared):
    """The options of :func:`aurora_nb.fit`."""

    window: tuple[float, float] | None = _PARAMETERS.option(
        "Window (MHz)",
        span("LOW HIGH", "low and high, as 1.7 3.4"),
        "The range of both peak positions, in MHz. By default it is found from the data.",
    )
    peaks: str = MAIN.option("Peaks", _AUTO, "Auto fits peaks only where the data resolve them.")
    lines: str = MAIN.option(
        "Amide lines",
        one_of(any="Off", amide="On", flat="Off, with a flat prior"),
        "The prior on the peaks. Amide uses what is known of the lines of proteins, in the test "
        "and the intervals. Flat is the prior of the classic model.",
    )
    dynamics: str = MAIN.option("Dynamics", _DYNAMICS, "The form of the dispersion.")
    sweep_scales: str = MAIN.option(
        "Sweep scales", _AUTO, "Give each sweep its own scale. Auto does so for up to 16 sweeps."
    )
    zeeman: bool = _PARAMETERS.option(
        "¹⁴N Zeeman term",
        SWITCH,
        "Include the nitrogen's own Zeeman energy. The peaks' positions are then those at zero "
        "field.",
    )
    line_spread: bool = _PARAMETERS.option(
        "Spread of the lines",
        SWITCH,
        "Let the lines' positions vary by a Gaussian factor, whose relative deviation is the "
        "parameter spread.",
    )
    bounds: Mapping[str, tuple[float, float]] = _PARAMETERS.option(
        "Bounds",
        by_parameter(_range, "NAME=LOW:HIGH", "ranges, as tau_q=0.5:2"),
        "Bound a parameter, in its own unit.",
        flag="--bound",
    )
    fixed: Mapping[str, float] = _PARAMETERS.option(
        "Fixed values",
        by_parameter(checks.number, "NAME=VALUE", "values, as theta=1.2; phi=0.7"),
        "Hold a parameter at a value.",
        flag="--fix",
    )
    reference_sweep: int | str | None = _PARAMETERS.option(
        "Reference sweep",
        Value(_sweep, "SWEEP", hint="its name or number"),
        "The name or number of the sweep at whose level rates are given. By default the mean.",
    )
    exclude: Sequence[float | tuple[float, float]] = UNLISTED.option(
        "Frequencies left out",
        several(Value(_frequency_or_range, "FREQ[:FREQ]", float)),
        "Leave out a frequency, or a range from low to high, in MHz.",
    )
    exclude_points: Sequence[int] = UNLISTED.option(
        "Points left out",
        several(whole(1)),
        "Leave out a point, numbered from 1 by rising frequency.",
        flag="--exclude-point",
    )
    weights: str | Sequence[float] = _ESTIMATOR.option(
        "Weights",
        replace(_WEIGHTS, check=_weights),
        "Errors is 1/error, and relative 1/R1. Measured is the first if there are error bars, and "
        "else the second. Auto lets the data choose between them, but is none for the published "
        "algorithm. Python also takes a number for each point, by rising frequency.",
    )
    find_sweeps: str = _ESTIMATOR.option(
        "Find sweeps",
        _AUTO_OR_NO,
        "Auto finds sweeps that have no labels, from the order or the spacing of the frequencies, "
        "and gives non-polarised zones their own level.",
    )
    correlated_noise: str = _ESTIMATOR.option(
        "Correlated noise",
        _AUTO_OR_NO,
        "Auto lets the data say how far the noise of neighbouring points is alike, and widens the "
        "intervals to match. No takes it as independent, and so does robust noise.",
    )
    trust_errors: bool = _ESTIMATOR.option(
        "Exact error bars", SWITCH, "Take the error bars as exact, not as known up to a factor."
    )
    robust: bool = MAIN.option(
        "Robust noise", SWITCH, "Use Student-t noise, which gives outlying points less weight."
    )
    tau_grid: tuple[float, float, int] | None = _ESTIMATOR.option(
        "Time grid (µs)",
        Value(_grid, "MIN MAX N", float, "shortest, longest and count"),
        "The log-spaced correlation times, in microseconds.",
    )
    lam: float | None = _ESTIMATOR.option(
        "Fixed λ",
        replace(positive(), check=checks.number),
        "A fixed lambda, in place of the balancing principle. It acts on the whole fit.",
    )
    joint_penalty: bool = _ESTIMATOR.option(
        "Penalty on peaks", SWITCH, "Let the penalty on f act on the whole fit, as in the paper."
    )
    classic: bool = _ESTIMATOR.option(
        "Classic model",
        SWITCH,
        "The model of archive format 1: measured weights, independent noise, no sweep scales, the "
        "flat prior on the peaks, and the penalty on the whole fit.",
    )
    paper: bool = _ESTIMATOR.option(
        "Published algorithm", SWITCH, "Run the published algorithm, on the classic model."
    )
    lam_start: float = _ESTIMATOR.option(
        "Its first λ", positive(1e-6), "The first lambda of the published algorithm."
    )
    lam_tolerance: float = UNLISTED.option(
        "", positive(1e-2), "The relative change of lambda at which balancing stops.", flag=None
    )
    sweep_tolerance: float = UNLISTED.option(
        "", positive(1e-6), "Gauss-Seidel stops at this relative change of the objective.", None
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_together()
        if self.bounds or self.fixed:
            self._check_parameters()

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, Any]]:
        # A worker has not run the code that registered a form from outside, so that travels too.
        name = self.dynamics.partition(":")[0]
        return vars(self), {name: registry.added[name]} if name in registry.added else {}

    def __setstate__(self, state: tuple[dict[str, Any], dict[str, Any]]) -> None:
        vars(self).update(state[0])
        registry.added.update(state[1])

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
    def shaped(self) -> bool:
        """Whether the lines are to have another shape than the paper's."""
        return self.zeeman or self.line_spread

    @property
    def scaled(self) -> bool:
        """Whether sweeps are to get their own scales."""
        return self.in_force("sweep_scales") in ("auto", "yes")

    @property
    def correlated(self) -> bool:
        """Whether the noise may be correlated. An outlier would spoil its neighbours' weights."""
        return self.in_force("correlated_noise") == "auto" and not self.robust

    def _check_together(self) -> None:
        of_grid = sorted(self.changed().keys() & {"paper", "joint_penalty", "lam", "tau_grid"})
        if of_grid and self.dynamics != "distribution":
            them = " and ".join(f"{Drop(name)}" for name in of_grid)
            raise SettingsError(
                f"{self.dynamics} has no grid, λ or published algorithm; drop {them}"
            )
        if self.paper and (self.sweep_scales == "yes" or self.lines == "amide"):
            raise SettingsError("the published algorithm has no sweep scales and no amide prior")
        if self.paper and self.shaped:
            raise SettingsError(
                f"the published algorithm has only the paper's lines; drop {Drop('paper', True)}, "
                f"or use {Use('classic', True)} in its place"
            )
        if self.reference_sweep is not None and not self.scaled:
            raise SettingsError(
                "a reference sweep needs sweep scales, which these options turn off"
            )
        if self.paper and self.robust:
            raise SettingsError("the published algorithm has no robust form; drop one of the two")

    def _check_parameters(self) -> None:
        from aurora_nb.model.parameters import ANGLES

        _check_names("bounds", self.bounds, [self.dynamics])
        _check_names("fixed", self.fixed, [self.dynamics])
        if "spread" in {*self.bounds, *self.fixed}:
            if not self.line_spread:
                raise SettingsError(f"the lines have a spread only with {Use('line_spread', True)}")
            ends = [*self.bounds.get("spread", ()), self.fixed.get("spread", 0)]
            _relative(_MOST_SPREAD, "spread", max(ends))
        for name, value in self.fixed.items():
            low, high = self.bounds.get(name, (value, value))
            if not low <= value <= high:
                raise SettingsError(
                    f"{name} is fixed at {value:g}, outside its bounds {low:g} to {high:g}"
                )
        for name in ANGLES:
            # Four digits of slack, so that 1.571 passes for a right angle.
            if max((*self.bounds.get(name, ()), self.fixed.get(name, 0.0))) > math.pi / 2 + 1e-3:
                raise SettingsError(f"{name} is in radians, from 0 to 1.571")
        if self.paper and "r0" in {*self.bounds, *self.fixed}:
            raise SettingsError("the published algorithm takes no bound on r0 but r0 >= 0")


@dataclass(frozen=True, kw_only=True)
class SampleSettings(Declared):
    """The options of :func:`aurora_nb.sample`."""

    priors: Mapping[str, tuple[float, float]] = _PARAMETERS.option(
        "Priors",
        by_parameter(_gaussian, "NAME=MEAN:SD", "mean and SD, as tau_q=1:0.2"),
        "Give a parameter a Gaussian prior, in its own unit.",
        flag="--prior",
    )
    field_error: float = _INTERVALS.option(
        "Field error",
        Value(
            partial(_relative, _MOST_FIELD_ERROR), "FRACTION", float, "a fraction, as 0.005", 0.0
        ),
        "The relative standard deviation of the field's calibration, such as 0.005. It widens the "
        "intervals on the peaks' positions and on a_q.",
    )
    probability: float = _INTERVALS.option(
        "Probability",
        Value(lambda _, value: checks.probability(value), "P", float, "a share, as 0.95", 0.95),
        "The probability of the intervals.",
    )
    kind: str = _INTERVALS.option(
        "Kind", _KIND, "The kind of interval. By default hdi: highest density.", flag="--interval"
    )
    seed: int | None = _INTERVALS.option(
        "Seed", whole(0), "Fixes the whole run. By default one is drawn, and stored."
    )
    ess: int = _INTERVALS.option(
        "Effective samples", whole(1, 2000), "The effective sample size for every parameter."
    )
    max_steps: int = _INTERVALS.option(
        "Most steps", whole(20, 10_000), "The run ends here, converged or not."
    )
    motion_edges: tuple[float, float] = _MOTIONS.option(
        "Intermediate (µs)",
        span("SHORT LONG", "short and long, as 0.1 1", (0.1, 1.0)),
        "The times that part intermediate motion from fast and slow, in microseconds.",
    )
    halle_range: tuple[float, float] | None = _MOTIONS.option(
        "Range of β (µs)",
        span("SHORT LONG", "short and long"),
        "The times that beta and tau_mean cover, in microseconds. By default 1/omega at the two "
        "ends of the profile.",
    )
    at: Sequence[float] = _MOTIONS.option(
        "Report R₁ at (MHz)",
        Value(_frequencies, "FREQ", float, "frequencies, as 0.01 1", (), repeated=True),
        "Report R1 and its logarithmic slope at these frequencies, in MHz.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.priors:
            _check_names("priors", self.priors, registry.forms())

    def interval(self, probability: float | None, kind: str | None) -> tuple[float, str]:
        """Return a checked probability and kind; the run's own where none is given."""
        return (
            self.probability if probability is None else checks.probability(probability),
            _KIND.check("the interval's kind", kind or self.kind),
        )


Settings = TypeVar("Settings", FitSettings, SampleSettings)


def with_options(
    kind: type[Settings], settings: Settings | None, options: Mapping[str, Any]
) -> Settings:
    """Return ``settings``, or the defaults, with keyword ``options`` laid over them."""
    for name in options:
        checks.choice("an option", name, kind.declared)
    if settings is None:
        return kind(**options)
    if not isinstance(settings, kind):
        raise SettingsError(f"settings must be a {kind.__name__}; give options by keyword")
    return replace(settings, **options) if options else settings


def split(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keywords of ``fit``, and those of ``sample``. Any other is refused."""
    for name in options:
        checks.choice("an option", name, FitSettings.declared | SampleSettings.declared)
    return (
        {name: value for name, value in options.items() if name in FitSettings.declared},
        {name: value for name, value in options.items() if name in SampleSettings.declared},
    )


def _check_names(keyword: str, names: Iterable[str], forms: Iterable[str]) -> None:
    from aurora_nb.model.parameters import PRIMARY

    known = [
        *PRIMARY,
        "spread",
        *(name for form in forms for name in registry.parameter_names(form)),
    ]
    for name in names:
        checks.choice(f"a name in {Name(keyword)}", name, dict.fromkeys(known))
