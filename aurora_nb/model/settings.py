"""The options of a fit and of a sampling run, as frozen, validated values.

The command line builds its parsers from these, so importing this module must load no NumPy.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from aurora_nb.base import checks
from aurora_nb.base.advice import Drop, Name, Use, joined
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.options import (
    AUTOMATIC_SWITCH,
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
from aurora_nb.model import definitions, registry
from aurora_nb.model.laws import checked_law, in_turn, own_names
from aurora_nb.model.notation import checked_symbol, checked_unit

if TYPE_CHECKING:
    from aurora_nb.model.sum import Model

#: What a series shares unless the user says otherwise.
SHARED = ("tau_q", "theta", "phi", "nu_minus", "nu_plus")

_MOST_SPREAD = 0.2  # Beyond this, the Gaussian factor on a frequency could be negative.
_MOST_FIELD_ERROR = 0.1

_PARAMETERS, _ESTIMATOR = Group("Peaks and parameters"), Group("Noise and estimator")
_INTERVALS, _MOTIONS = Group("Intervals"), Group("Motions")

_AUTO = one_of(auto="Auto", yes="Yes", no="No")
_AUTO_OR_NO = one_of(auto="Auto", no="No")
_KIND = one_of(**{"hdi": "Highest density", "equal-tailed": "Equal-tailed"})
_WEIGHTS = one_of(auto="Auto", errors="Error bars", relative="Relative", none="None")
_DYNAMICS = Value(
    lambda _, form: form,  # It is checked together with the user's terms.
    "FORM",
    default="distribution",
    menu=lambda: {form: registry.term_of(form).label for form in registry.forms()},
    usage=registry.usage,
)
_TERMS = Value(
    definitions.checked,
    "NAME=FORMULA",
    hint="formulas, as knee=1/(1+(nu/nu_c)^n)",
    default={},
    repeated=True,
)
_SITES = Value(
    partial(checks.whole, least=1, most=2), "N", int, menu={"": "Auto", "1": "1", "2": "2"}.copy
)
_IONS = Value(
    lambda label, ion: checks.choice(label, str(ion).lower(), ("gd", "mn")),
    "ION",
    str.lower,
    menu={"": "Auto", "gd": "Gadolinium", "mn": "Manganese"}.copy,
)
_SPIN_DENSITIES = 1e24, 1e30  # m⁻³. Water has 6.7e28.


def _range(label: str, value: Any) -> tuple[float, float]:
    return checks.span(label, value, allow_equal=True)


def _signed_range(label: str, value: Any) -> tuple[float, float]:
    return checks.span(label, value, allow_equal=True, least=-math.inf)


def _signed(label: str, value: Any) -> float:
    return checks.number(label, value, -math.inf)


def _spin_density(label: str, value: Any) -> float:
    if not _SPIN_DENSITIES[0] <= (density := checks.number(label, value)) <= _SPIN_DENSITIES[1]:
        raise SettingsError(
            label + f" is in protons per m³, such as 6.7e28 for water; not {density:g}"
        )
    return density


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
    mean = _signed(("the mean of " + label), mean)
    return mean, checks.number(("the deviation of " + label), deviation, strict=True)


def _relative(most: float, label: str, value: Any) -> float:
    """Check a relative deviation, which users may well type as a percentage."""
    if (share := checks.number(label, value)) >= most:
        raise SettingsError(
            label + f" is a fraction under {most:g}, such as 0.005 for 0.5 %; not {share:g}"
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
        "and the intervals. Flat is flat in C^HN and τ_Q.",
    )
    dynamics: str = MAIN.option(
        "Dynamics",
        _DYNAMICS,
        "The form of the dispersion, or a sum such as 'diffusion + lorentzians:1'. Your own terms "
        "go by their names.",
    )
    ion: str | None = _PARAMETERS.option(
        "Paramagnetic ion",
        _IONS,
        "Whose usual constants the inner and outer sphere have: gd or mn. By default gd, unless "
        "you fix another spin.",
    )
    local_motion: bool = _PARAMETERS.option(
        "Local motion",
        SWITCH,
        "Give the inner sphere a fast local motion (Lipari-Szabo), with order and tau_local.",
    )
    sweep_scales: str = MAIN.option(
        "Sweep scales", _AUTO, "Give each sweep its own scale. Auto does so for up to 16 sweeps."
    )
    zeeman: bool = _PARAMETERS.option(
        "¹⁴N Zeeman term",
        SWITCH,
        "Include the nitrogen's own Zeeman energy. The peaks' positions are then those at zero "
        "field.",
    )
    line_spread: bool | None = _PARAMETERS.option(
        "Spread of the lines",
        AUTOMATIC_SWITCH,
        "Let the lines' positions vary by a Gaussian factor, whose relative deviation is the "
        "parameter spread. By default it is fitted where the data call for it.",
    )
    sites: int | None = _PARAMETERS.option(
        "Nitrogen sites",
        _SITES,
        "How many kinds of nitrogen have peaks. The weaker site's names end in _2. By default a "
        "second is fitted where the data call for it.",
    )
    terms: Mapping[str, str | definitions.Function] = _PARAMETERS.option(
        "Own terms",
        _TERMS,
        "Define a term for the dynamics, by a formula in nu (MHz). It is multiplied by an "
        "amplitude that has its name. Every other name in it needs bounds, a fixed value, "
        "or a column.",
        flag="--term",
    )
    laws: Mapping[str, str] = _PARAMETERS.option(
        "Laws",
        by_parameter(checked_law, "NAME=LAW", "laws, as tau_1=arrhenius:T; c_1=k*conc", str),
        "In a series, let a parameter follow arrhenius:COLUMN, vft:COLUMN, trend:COLUMN, or a "
        "formula of columns, parameters and new constants.",
        flag="--law",
    )
    units: Mapping[str, str] = _PARAMETERS.option(
        "Own units",
        by_parameter(checked_unit, "NAME=UNIT", "units, as nu_c=MHz; tau_r=us", str),
        "The unit of a parameter of your own term or law. It labels the values, and converts none.",
        flag="--unit",
    )
    symbols: Mapping[str, str] = _PARAMETERS.option(
        "Own symbols",
        by_parameter(checked_symbol, "NAME=SYMBOL", "symbols, as tau_r=τ_R", str),
        "The symbol of a parameter of your own term or law, for tables and figures.",
        flag="--symbol",
    )
    bounds: Mapping[str, tuple[float, float]] = _PARAMETERS.option(
        "Bounds",
        by_parameter(_signed_range, "NAME=LOW:HIGH", "ranges, as tau_q=0.5:2"),
        "Bound a parameter, in its own unit. An agent's time may end in ps or ns.",
        flag="--bound",
    )
    fixed: Mapping[str, float] = _PARAMETERS.option(
        "Fixed values",
        by_parameter(_signed, "NAME=VALUE", "values, as theta=1.2; phi=0.7"),
        "Hold a parameter at a value. An agent's time may end in ps or ns.",
        flag="--fix",
    )
    spin_density: float | None = _PARAMETERS.option(
        "Protons per m³",
        Value(_spin_density, "N", float, "a density, as 6.7e28"),
        "Protons per cubic metre. With it, diffusion also gives the distance of closest approach "
        "and the self-diffusion coefficient.",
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
        "Errors is 1/error, and relative 1/R1. Auto lets the data choose between them, but is "
        "none for the published algorithm. Python also takes a number for each point, by rising "
        "frequency.",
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
    keep_outliers: bool = _ESTIMATOR.option(
        "Keep outliers", SWITCH, "Fit every point, even one that the others contradict."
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
    paper: bool = _ESTIMATOR.option(
        "Published algorithm",
        SWITCH,
        "Run the published algorithm: unweighted, with independent noise and no sweep scales.",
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

    fit_priors: Mapping[str, tuple[float, float]] = UNLISTED.option(
        "",
        by_parameter(_gaussian, "NAME=MEAN:SD", ""),
        "The priors on a contrast agent, which free its constants. Sampling sets them.",
        flag=None,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.dynamics != registry.DISTRIBUTION:
            form, terms = definitions.spelt(self.dynamics, self.terms)
            object.__setattr__(self, "dynamics", form)
            object.__setattr__(self, "terms", terms)
        for name in in_turn(self.laws):
            checks.choice(("a name in " + Name("laws")), name, self.shareable)
        for name in self.law_names:
            definitions.check_constant(name)
        self._check_together()
        if self.bounds or self.fixed or self.fit_priors:
            self._check_parameters()

    def __getstate__(self) -> tuple[dict[str, Any], dict[str, Any]]:
        # A worker has not run the code that registered a form from outside, so that travels too.
        names = {form.partition(":")[0] for form in registry.parts_of(self.dynamics)}
        return vars(self), {name: registry.added[name] for name in names & registry.added.keys()}

    def __setstate__(self, state: tuple[dict[str, Any], dict[str, Any]]) -> None:
        vars(self).update(state[0])
        registry.added.update(state[1])

    def record(self) -> dict[str, Any]:
        """Return the options for an archive. Of a function, only the bounds are kept."""
        terms = {k: own if isinstance(own, str) else own.record() for k, own in self.terms.items()}
        return vars(self) | {"terms": terms}

    @property
    def form(self) -> "Model":
        """The terms that ``dynamics`` names. They have no ranges yet."""
        from aurora_nb.model.sum import Model

        terms = definitions.form_of(self.dynamics, self.terms).terms
        return Model(tuple(term.configured(vars(self)) for term in terms))

    @property
    def is_of_agents(self) -> bool:
        """Whether the dynamics are those of contrast agents alone."""
        parts = registry.parts_of(self.dynamics)
        return all(registry.term_of(part, self.terms).is_agent for part in parts)

    @property
    def seeks_peaks(self) -> bool:
        """Whether to look for peaks. An agent in water has none, and a misfit would fake some."""
        asked = self.peaks == "yes" or self.window or self.lines != "any" or self.sites
        return bool(asked or self.shaped or not self.is_of_agents)

    @property
    def wants_peaks(self) -> bool:
        """Whether peaks would be fitted if the data had them."""
        return self.seeks_peaks and self.peaks != "no"

    @property
    def fullest_model(self) -> "Model":
        """Every term that a fit can have with these dynamics, but for scales; without ranges."""
        from aurora_nb.model.sum import Model

        peaks = registry.kind_named("shaped-peaks")({"spread": (0.0, _MOST_SPREAD)})
        form = definitions.form_of(self.dynamics, self.terms)
        terms = (term if term.is_agent else term.configured(vars(self)) for term in form.terms)
        return Model.of(peaks, peaks, *terms, registry.kind_named("offset")())

    def check_names(self, keyword: str, names: Iterable[str], others: Iterable[str] = ()) -> None:
        """Refuse a name in an option that is no parameter of such a fit, nor among ``others``."""
        known = dict.fromkeys(["r0", *self.fullest_model.inputs, *self.law_names, *others])
        for name in names:
            checks.choice(("a name in " + Name(keyword)), name, known)

    @property
    def law_names(self) -> list[str]:
        """What the laws use beside the model's parameters: constants, and perhaps columns."""
        return own_names(self.laws, self.fullest_model.names) if self.laws else []

    def ties_dynamics(self, share: Iterable[str]) -> bool:
        """Say whether a series that shares these has any of its dynamics in common, or by law."""
        return not {*share, *self.laws}.isdisjoint(self.form.names)

    def without_laws(self) -> "FitSettings":
        """Return the settings for a member of a series that is to be fitted alone."""
        own = {
            name: getattr(self, name)
            for name in ("bounds", "fixed", "units", "symbols", "fit_priors")
        }
        kept: dict[str, Any] = {
            keyword: {name: x for name, x in given.items() if name not in self.law_names}
            for keyword, given in own.items()
        }
        return replace(self, laws={}, **kept)

    def require_bounds(self) -> None:
        """Refuse a formula with a name that has no bounds, and whose value no column gave."""
        definitions.check_bounded(self.dynamics, self.terms, {*self.bounds, *self.fixed})

    @property
    def shareable(self) -> tuple[str, ...]:
        """All that the profiles of a series can be asked to share under these dynamics."""
        terms = self.fullest_model.terms
        return tuple(dict.fromkeys(term.shared_with(n) for term in terms for n in term.names))

    @property
    def functions(self) -> list[definitions.Function]:
        """The terms of the dynamics that are functions of the user's."""
        used = map(self.terms.get, registry.parts_of(self.dynamics))
        return [own for own in used if isinstance(own, definitions.Function)]

    def require_functions(self) -> None:
        """Refuse to fit or sample with settings that came from an archive without a function."""
        for function in self.functions:
            if function.shape is None:
                raise definitions.missing(function.name)

    @property
    def has_distribution(self) -> bool:
        """Whether the dynamics are the distribution, or a sum that has it."""
        return registry.DISTRIBUTION in registry.parts_of(self.dynamics)

    @property
    def noise_model(self) -> str:
        """``"mixed"`` if the data choose the weights, or else ``"fixed"``."""
        return "fixed" if self.trust_errors or self.paper or self.weights != "auto" else "mixed"

    @property
    def prior(self) -> str:
        """Of the peaks: ``"lines"``, ``"amide"`` or ``"flat"``."""
        if self.lines != "any":
            return self.lines
        return "flat" if self.paper else "lines"

    @property
    def penalty(self) -> str:
        """``"baseline"`` if it only divides R1 between R0 and f; ``"joint"`` if it moves all."""
        if not self.has_distribution:
            return "none"
        return "joint" if self.paper or self.lam is not None else "baseline"

    @property
    def shaped(self) -> bool:
        """Whether the lines are to have another shape than the paper's."""
        return self.zeeman or bool(self.line_spread)

    @property
    def scaled(self) -> bool:
        """Whether sweeps are to get their own scales."""
        return self.sweep_scales != "no" and not self.paper

    @property
    def judges_correlation(self) -> bool:
        """Whether the residuals are searched for correlation."""
        return self.correlated_noise == "auto" and not self.paper

    @property
    def correlated(self) -> bool:
        """Whether the noise may be correlated. An outlier would spoil its neighbours' weights."""
        return self.judges_correlation and not self.robust

    @property
    def drops_outliers(self) -> bool:
        """Whether a point that the others contradict is left out. Robust noise weighs it down."""
        return not (self.keep_outliers or self.robust or self.paper)

    def _check_together(self) -> None:
        of_grid = sorted(self.changed().keys() & {"paper", "lam", "tau_grid"})
        if self.paper and self.has_distribution and self.dynamics != registry.DISTRIBUTION:
            raise SettingsError("the published algorithm has no sums; drop " + Drop("paper", True))
        if of_grid and not self.has_distribution:
            them = joined(" and ", map(Drop, of_grid))
            raise SettingsError(
                f"{self.dynamics} has no grid, λ or published algorithm; drop " + them
            )
        if self.paper and (self.sweep_scales == "yes" or self.lines == "amide"):
            raise SettingsError("the published algorithm has no sweep scales and no amide prior")
        if self.paper and (self.shaped or self.sites == 2):
            raise SettingsError(
                "the published algorithm has only the paper's lines; drop " + Drop("paper", True)
            )
        own = [n for name in self.terms for n in registry.term_of(name, self.terms).names]
        for keyword, given in (("units", self.units), ("symbols", self.symbols)):
            for name in sorted(given.keys() - {*own, *self.law_names}):
                raise SettingsError(
                    f"{name} in " + Name(keyword) + " is no parameter of your own terms or laws"
                )
        if self.reference_sweep is not None and not self.scaled:
            raise SettingsError(
                "a reference sweep needs sweep scales, which these options turn off"
            )
        if self.paper and self.robust:
            raise SettingsError("the published algorithm has no robust form; drop one of the two")

    def _check_parameters(self) -> None:
        # Terms that are not in use may keep their bounds, so that a user can go back and forth.
        own = [registry.term_of(name, self.terms) for name in self.terms]
        signed = {name for term in own for name in term.shapes} | {*self.law_names}
        for keyword, given in (("bounds", self.bounds), ("fixed", self.fixed)):
            self.check_names(keyword, given, (name for term in own for name in term.names))
            for name in given.keys() - signed:
                _frequency_or_range((f"{name} in " + Name(keyword)), given[name])
        for name in {*self.bounds, *self.fit_priors} & {*self.form.inputs} - {*self.form.names}:
            raise SettingsError(
                f"{name} only sets a usual value here, so give it in " + Name("fixed")
            )
        for term in self.form.terms:
            term.check(self.bounds)
            term.check({name: (value,) for name, value in self.fixed.items()})
            term.check({name: prior[:1] for name, prior in self.fit_priors.items()})
        highest = {name: high for name, (_, high) in self.bounds.items()}
        highest |= {name: max(value, highest.get(name, 0)) for name, value in self.fixed.items()}
        first, second = self.fullest_model.terms[:2]
        if second.own(highest) and self.sites != 2:
            raise SettingsError("to bound or fix the second site, give " + Use("sites", 2) + " too")
        for name, high in [*first.own(highest).items(), *second.own(highest).items()]:
            if name == "spread" and not self.line_spread:
                raise SettingsError(
                    "to bound or fix the spread, give " + Use("line_spread", True) + " too"
                )
            if name == "spread":
                _relative(_MOST_SPREAD, name, high)
            # Four digits of slack, so that 1.571 passes for a right angle.
            if name in ("theta", "phi") and high > math.pi / 2 + 1e-3:
                raise SettingsError(f"{name} is in radians, from 0 to 1.571")
        for name, value in self.fixed.items():
            low, high = self.bounds.get(name, (value, value))
            if not low <= value <= high:
                raise SettingsError(
                    f"{name} is fixed at {value:g}, outside its bounds {low:g} to {high:g}"
                )
        if self.paper and "r0" in {*self.bounds, *self.fixed}:
            raise SettingsError("the published algorithm takes no bound on r0 but r0 >= 0")


@dataclass(frozen=True, kw_only=True)
class SampleSettings(Declared):
    """The options of :func:`aurora_nb.sample`."""

    priors: Mapping[str, tuple[float, float]] = _PARAMETERS.option(
        "Priors",
        by_parameter(_gaussian, "NAME=MEAN:SD", "mean and SD, as tau_q=1:0.2"),
        "Give a parameter a Gaussian prior, in its own unit. An agent's time may end in ps or ns.",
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


def unused_by(dynamics: str) -> dict[str, Any]:
    """Return the options that these dynamics have no use for, at their defaults."""
    parts, unused = registry.parts_of(dynamics), dict[str, Any]()
    if registry.DISTRIBUTION not in parts:
        unused |= {"tau_grid": None, "lam": None}
    if registry.DIFFUSION not in parts:
        unused["spin_density"] = None
    if not {"inner-sphere", "outer-sphere"} & {*parts}:
        unused["ion"] = None
    if "inner-sphere" not in parts:
        unused["local_motion"] = False
    return unused
