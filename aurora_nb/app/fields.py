"""The options as the page shows them: one row for each, with its keyword and its flag."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from aurora_nb.base.errors import SettingsError
from aurora_nb.base.flags import flag
from aurora_nb.io.readers.options import CHOICES, ReadOptions
from aurora_nb.model.registry import forms, parameter_names
from aurora_nb.model.settings import FitSettings, SampleSettings

#: Keywords of the library with their values; only those that differ from its defaults.
Options = Mapping[str, Any]


@dataclass(frozen=True)
class Field:
    """One option.

    ``form`` is ``choice``, ``switch``, ``text``, ``number``, ``whole``, ``numbers``, or
    ``named`` for NAME=A:B.
    """

    keyword: str
    label: str
    form: str
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return flag(self.keyword)

    def parse(self, text: str) -> Any:
        """Return the value of what was typed or chosen; None for the default."""
        if not (text := text.strip()):
            return None
        try:
            match self.form:
                case "switch":
                    return True
                case "number":
                    (value,) = _numbers(text)
                    return value
                case "whole":
                    return int(text.replace(" ", ""))
                case "numbers":
                    return _numbers(text)
                case "named":
                    before, *parts = re.split(r"(\w+)\s*=", text)
                    if before.strip():
                        raise ValueError
                    pairs = zip(parts[::2], map(_numbers, parts[1::2]), strict=True)
                    return {name: v[0] if len(v) == 1 else v for name, v in sorted(pairs)}
        except ValueError:
            raise SettingsError(f"{self.label}: cannot read {text!r}. Give {self.hint}.") from None
        return text

    def _words(self, value: Any) -> list[str]:
        if isinstance(value, Mapping):
            return [f"{name}={':'.join(self._words(item))}" for name, item in value.items()]
        if isinstance(value, tuple | list):
            return [word for item in value for word in self._words(item)]
        return [repr(value).removesuffix(".0") if isinstance(value, float) else str(value)]

    def shown(self, options: Options) -> str:
        """Return what its control holds."""
        if self.keyword not in options:
            return next(iter(self.choices), "")
        return ("; " if self.form == "named" else " ").join(self._words(options[self.keyword]))


def _numbers(text: str) -> tuple[float, ...]:
    """A comma between digits is a decimal mark; any other parts two numbers."""
    parts = re.split(r"[\s;:,]+", re.sub(r"(?<=\d),(?=\d)", ".", text).strip(" ;,"))
    return tuple(int(part) if part.isdecimal() else float(part) for part in parts)


def _reading_choice(keyword: str, label: str) -> Field:
    choices = {"": "As found", **{choice: choice for choice in CHOICES[keyword]}}
    return Field(keyword, label, "choice", choices=choices)


def _dynamics(name: str) -> str:
    count = name.partition(":")[2]
    return (
        f"{count} Lorentzian{'s' * (count != '1')}"
        if count
        else name.replace("-", " ").capitalize()
    )


_AUTO = {"auto": "Auto", "yes": "Yes", "no": "No"}
_COLUMN = "name or number"

MAIN = (
    Field("peaks", "Peaks", "choice", "Auto fits them only where the data resolve them", _AUTO),
    Field(
        "lines",
        "Amide lines",
        "choice",
        "Use what is known of the lines of proteins",
        {"any": "Off", "amide": "On", "flat": "Off, flat prior"},
    ),
    Field(
        "dynamics",
        "Dynamics",
        "choice",
        "The form of the dispersion under the peaks",
        {name: _dynamics(name) for name in forms()},
    ),
    Field("sweep_scales", "Sweep scales", "choice", "Give each sweep its own scale", _AUTO),
    Field("robust", "Robust noise", "switch", "Student-t noise, for data with outliers"),
)

FOLDED = {
    "Peaks and parameters": (
        Field("window", "Window (MHz)", "numbers", "low and high, as 1.7 3.4"),
        Field("bounds", "Bounds", "named", "ranges, as tau_q=0.5:2"),
        Field("fixed", "Fixed values", "named", "values, as theta=1.2; phi=0.7"),
        Field("priors", "Priors", "named", "mean and SD, as tau_q=1:0.2"),
        Field("reference_sweep", "Reference sweep", "text", "its name or number"),
    ),
    "Noise and estimator": (
        Field(
            "weights",
            "Weights",
            "choice",
            choices={
                "auto": "Auto",
                "errors": "Error bars",
                "relative": "Relative",
                "measured": "Bars, or else relative",
                "none": "None",
            },
        ),
        Field("trust_errors", "Exact error bars", "switch"),
        Field("tau_grid", "Time grid (µs)", "numbers", "shortest, longest and count"),
        Field("lam", "Fixed λ", "number", "a number"),
        Field("joint_penalty", "Penalty on the peaks too", "switch"),
        Field("classic", "Classic model", "switch"),
        Field("paper", "Published algorithm", "switch"),
        Field("lam_start", "Its first λ", "number", "a number"),
    ),
    "Intervals": (
        Field("probability", "Probability", "number", "a share, as 0.95"),
        Field(
            "kind",
            "Kind",
            "choice",
            choices={"hdi": "Highest density", "equal-tailed": "Equal-tailed"},
        ),
        Field("seed", "Seed", "whole", "a whole number"),
        Field("ess", "Effective samples", "whole", "a count, as 2000"),
        Field("max_steps", "Most steps", "whole", "a count, as 10000"),
    ),
    "Motions": (
        Field("motion_edges", "Intermediate (µs)", "numbers", "short and long, as 0.1 1"),
        Field("halle_range", "Range of β (µs)", "numbers", "short and long"),
        Field("at", "Report R₁ at (MHz)", "numbers", "frequencies, as 0.01 1"),
    ),
}

COLUMNS = (
    Field("frequency_column", "Frequency column", "text", _COLUMN),
    _reading_choice("frequency_unit", "Frequency unit"),
    Field("r1_column", "R₁ column", "text", _COLUMN),
    _reading_choice("r1_unit", "R₁ unit"),
    Field("t1_column", "T₁ column", "text", _COLUMN),
    _reading_choice("t1_unit", "T₁ unit"),
    Field("error_column", "Error column", "text", "or none"),
    _reading_choice("error_kind", "Error kind"),
)
RARE = (
    Field("error_level", "Error level", "number", "a level, as 0.95"),
    Field("sample_column", "Sample column", "text", "or none"),
    Field("sheet", "Sheet", "text", "name or number"),
    _reading_choice("nucleus", "Nucleus"),
    _reading_choice("decimal", "Decimal mark"),
    Field("encoding", "Encoding", "text", "as cp1250"),
    Field("skip_bad_rows", "Skip bad rows", "switch"),
    Field("sweep", "Sweeps to keep", "numbers", "numbers, as 1 2"),
    Field("point_window", "Points of a block", "numbers", "first and last"),
    _reading_choice("signal", "Signal"),
    _reading_choice("blocks", "OneFit blocks"),
    Field("exponentials", "Exponentials", "whole", "1 or 2", {"": "One", "2": "Two"}),
)
READING = (Field("sample", "Sample", "text"), *COLUMNS, *RARE)

ANALYSIS = (*MAIN, *(each for group in FOLDED.values() for each in group))
DEFAULTS = vars(FitSettings()) | vars(SampleSettings())
FIELDS = {each.keyword: each for each in (*ANALYSIS, *READING)}

#: What a series shares unless the user says otherwise, as in ``fit_series``.
SHARED = ("tau_q", "theta", "phi", "nu_minus", "nu_plus")

_RATES, _TIMES = {"r1_column", "r1_unit"}, {"t1_column", "t1_unit"}


def shareable(options: Options) -> tuple[str, ...]:
    """Name what a series can share."""
    return (*SHARED, "c_hn", *parameter_names(options.get("dynamics", forms()[0]))[::2])


def split(options: Options) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the keywords of ``fit``, and those of ``sample``."""
    sampling = {item.name for item in fields(SampleSettings)}
    return (
        {name: value for name, value in options.items() if name not in sampling},
        {name: value for name, value in options.items() if name in sampling},
    )


def options_of(*settings: FitSettings | SampleSettings | ReadOptions) -> Options:
    """Return the keywords that give these settings."""
    pairs = (pair for each in settings for pair in _changed(each))
    return dict(sorted(pairs))


def _changed(settings: Any) -> list[tuple[str, Any]]:
    usual = vars(type(settings)())
    return [(name, value) for name, value in vars(settings).items() if value != usual[name]]


def with_option(options: Options, keyword: str, text: str) -> Options:
    """Return the options of an analysis with one changed, or refuse it in the library's words."""
    value = FIELDS[keyword].parse(text)
    if keyword == "seed" and value is None:
        raise SettingsError("Seed: give a whole number, so that the analysis can be repeated.")
    fitting, sampling = split(_with(options, keyword, value))
    return options_of(FitSettings(**fitting), SampleSettings(**sampling))


def with_reading(options: Options, keyword: str, text: str) -> Options:
    """As :func:`with_option`, for reading. Naming R1 takes back what was said of T1, and so on."""
    value = FIELDS[keyword].parse(text)
    rivals = _TIMES if keyword in _RATES else _RATES if keyword in _TIMES else set()
    kept = {name: old for name, old in options.items() if value is None or name not in rivals}
    return options_of(ReadOptions.checked(_with(kept, keyword, value)))


def _with(options: Options, keyword: str, value: Any) -> Options:
    return {name: each for name, each in {**options, keyword: value}.items() if each is not None}
