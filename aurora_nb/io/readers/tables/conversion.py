"""Convert a table's numbers to MHz and s⁻¹, and say what was assumed on the way."""

import re

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers.options import ReadOptions, is_none, sigmas
from aurora_nb.io.readers.sample import Log, Points
from aurora_nb.io.readers.tables.columns import Column
from aurora_nb.io.readers.tables.rows import Series
from aurora_nb.io.readers.tables.selection import Selection
from aurora_nb.io.readers.units import PER_MHZ, PER_RATE, PER_SECOND
from aurora_nb.model.profile import MAX_FREQUENCY_MHZ

#: No field-cycling profile ends below this, in MHz.
_LOWEST_END = 0.001
#: No relaxation time in a profile is longer, in s.
_LONGEST_T1 = 20.0


def convert(
    series: list[Series], selection: Selection, notes: str, options: ReadOptions, log: Log
) -> Points:
    """Return the points of one sample. ``notes`` is the text above the table."""
    frequency = _frequency(series[0], selection.frequency, notes, options, log)
    column, role = selection.value, selection.value.heading.role
    units = PER_RATE if role == "R1" else PER_SECOND
    asked, wrong = (options.r1_unit, options.t1_unit)[:: 1 if role == "R1" else -1]
    option = f"--{role}-unit".lower()
    if wrong:
        other = "t1" if role == "R1" else "r1"
        raise log.refusal(f"{column} holds {role}; give {option}, or name it in --{other}-column")
    unit, why = _stated(series[1], column, asked, option, log)
    if unit is None:
        unit, why = "1/s" if role == "R1" else _t1_unit(series[1].values, column, log), "assumed"
    log.choices[role or ""] = _described(column, unit, why)
    value = _scaled(series[1], unit, units)
    r1 = value if role == "R1" else 1 / value
    if np.ptp(np.log10(r1)) > max(2.5, 1.3 * np.ptp(np.log10(frequency))):
        log.warn(
            "doubtful-columns",
            f"{column} spans far more decades than the frequencies; are the columns swapped?",
        )
    if role == "R1" and not asked:
        _doubt_rates(frequency, r1, column, notes, log)
    if len(series) < 3 or is_none(options.error_column):
        log.choices["error"] = log.choices.pop("error", "none")
        return Points(frequency, r1, None)
    error = _error(series[2], selection.error, value, unit, options, log)
    return Points(frequency, r1, error if role == "R1" else error * r1**2)


def _described(column: Column, unit: str, why: str) -> str:
    if column.assumed:
        return f"{column} (assumed), in {unit}" + (f" ({why})" if why else "")
    return f"{column}, in {unit}" + (f" ({why})" if why else "")


def _stated(
    series: Series, column: Column, asked: str | None, option: str, log: Log
) -> tuple[str | None, str]:
    """Return the unit that the user, the heading or the cells give, and which of them did."""
    if asked:
        return asked, "as asked"
    if column.heading.scaled:
        raise log.refusal(
            f"{column} seems to hold logarithms, multiples or an unknown unit; "
            f"if the values are plain, give {option}"
        )
    written = [unit for unit in dict.fromkeys(series.units) if unit]
    if column.heading.unit is None and len(written) > 1 and None in series.units:
        raise log.refusal(f"only some cells of {column} have a unit; give the rest with {option}")
    return column.heading.unit or next(iter(written), None), ""


def _scaled(series: Series, unit: str, units: dict[str, float]) -> Floats:
    return series.values / np.array([units[own or unit] for own in series.units])


def _frequency(
    series: Series, column: Column, notes: str, options: ReadOptions, log: Log
) -> Floats:
    unit, why = _stated(series, column, options.frequency_unit, "--frequency-unit", log)
    if unit is None:
        unit, why = _frequency_unit(series.values, column, notes, log), "assumed"
    log.choices["frequency"] = _described(column, unit, why)
    frequency = _scaled(series, unit, PER_MHZ)
    check_frequencies(frequency, f"in {unit}, {column}", log)
    return frequency


def check_frequencies(frequency: Floats, what: str, log: Log) -> None:
    """Refuse frequencies in MHz that no magnet reaches, and doubt absurdly low ones."""
    top, advice = frequency.max(), "give the right unit with --frequency-unit"
    if top > MAX_FREQUENCY_MHZ:
        raise log.refusal(f"{what} reaches {top:g} MHz, beyond any NMR magnet; {advice}")
    if top < _LOWEST_END:
        log.warn("doubtful-unit", f"{what} reaches only {top:g} MHz; if that is wrong, {advice}")


def _frequency_unit(values: Floats, column: Column, notes: str, log: Log) -> str:
    """Return the only unit in which these would be the frequencies of a real profile."""
    low, high, kind = values.min(), values.max(), column.heading.kind
    doubt = f"{column} has no unit and runs from {low:g} to {high:g}"
    if kind == "angular":
        options = ["rad/s", "Mrad/s", "MHz"]
    elif kind == "field":  # Stelar's users give a field as its frequency.
        usual = low < 0.1 and 3 < high < 130 and "field" in column.heading.text.lower()
        options = ["MHz"] if usual else ["T", "mT", "MHz"]
    elif high > 1e3 * MAX_FREQUENCY_MHZ:
        options = ["Hz"]
    elif high > MAX_FREQUENCY_MHZ:
        options = ["kHz"] if low < 100 else ["Hz", "kHz"]
    else:
        options = ["Hz", "kHz", "MHz"] if low >= 1 and high > 200 else ["MHz"]
    if len(options) > 1:
        raise log.refusal(f"{doubt}, which could be {' or '.join(options)}; give --frequency-unit")
    (unit,) = options
    mentioned = set(re.findall(r"\b(?:[kM]?Hz|mT|[Tt]esla|rad/s)\b", notes))
    hinted = (mentioned and unit not in mentioned) or re.search(r"[(\[]", column.heading.text)
    if unit != "MHz" or kind or high < 1.5 or hinted:
        log.warn("assumed-unit", f"{doubt}; taken as {unit}. If not, give --frequency-unit")
    return unit


def _t1_unit(values: Floats, column: Column, log: Log) -> str:
    unit = "ms" if values.max() > _LONGEST_T1 else "s"
    doubt = f"{column} has no unit and runs from {values.min():g} to {values.max():g}"
    if values.max() > 1e3 * _LONGEST_T1:
        raise log.refusal(f"{doubt}; give --t1-unit")
    log.warn("assumed-unit", f"{doubt}; taken as T1 in {unit}. If not, give --t1-unit")
    return unit


def _doubt_rates(frequency: Floats, r1: Floats, column: Column, notes: str, log: Log) -> None:
    rising = r1[np.argsort(frequency)]
    third = max(r1.size // 3, 1)
    rises = np.median(rising[-third:]) > 1.1 * np.median(rising[:third])
    if column.assumed and (rises or (re.search(r"\bT1\b", notes) and "R1" not in notes)):
        why = "rises with frequency, as T1 does" if rises else "stands under a mention of T1"
        log.warn("assumed-r1", f"{column} was taken as R1, but {why}. If it is T1, give --t1-unit")
    if re.search(r"(?i)relaxivity|mM ?(\^?-|⁻|\*? ?s)|/ ?\(?mM|mmol", column.heading.text):
        log.warn("relaxivity", f"{column} is a relaxivity, so the rates in the result are too")


def _error(
    series: Series, column: Column | None, value: Floats, unit: str, options: ReadOptions, log: Log
) -> Floats:
    """Return one standard deviation of ``value``, in s⁻¹ or in s as the value is."""
    units = PER_RATE if unit in PER_RATE else PER_SECOND
    own = column.heading if column else None
    kind, why = options.error_kind, " (as asked)"
    if kind is None:
        kind, why = _error_kind(series, column, log), ""
    if kind == "absolute":
        if own and own.unit not in (None, "%", *units):
            raise log.refusal(f"{column} is not in a unit of the values; see --error-column")
        if "%" in series.units:
            raise log.refusal("only some errors are percentages; write them all in one way")
        unit = own.unit if own and own.unit and own.unit in units else unit
        error, text = _scaled(series, unit, units), f"in {unit}"
    else:
        error = value * series.values / (100 if kind == "percent" else 1)
        text = "in per cent" if kind == "percent" else "as a fraction"
    width = sigmas(options.error_level) if options.error_level else own and own.width
    if not width and own and re.search(r"(?i)\b(ci|conf\w*)\b", own.text):
        raise log.refusal(f"{column} gives no confidence level; give it with --error-level")
    source = f"{column}{' (assumed)' * column.assumed}" if column else "after the ± signs"
    spread = f"{width:.3g} standard deviations" if width else "taken as one standard deviation"
    log.choices["error"] = f"{source}, {text}{why}, {spread}"
    if not options.error_kind and np.median(error / value) > 0.5:
        log.warn(
            "doubtful-errors",
            "most errors are over half their values; if they are percentages, give --error-kind",
        )
    return error / (width or 1.0)


def _error_kind(series: Series, column: Column | None, log: Log) -> str:
    own, typical = column.heading if column else None, np.median(series.values)
    if own and own.scaled:
        raise log.refusal(f"{column} seems to be scaled; if it is not, give --error-kind")
    if all(unit == "%" for unit in series.units):
        return "percent"
    if own and own.unit == "%":
        if typical < 0.2 and log.choices["format"] == "workbook":
            log.warn(
                "doubtful-errors",
                f"{column} was taken as about {typical:.2g} %. A cell that is formatted as a "
                "percentage stores a fraction; for those, give --error-kind fraction",
            )
        return "percent"
    if own and own.relative:
        kind = "fraction" if typical < 0.2 else "percent"
        log.warn("assumed-unit", f"{column} was taken as '{kind}'. If not, give --error-kind")
        return kind
    return "absolute"
