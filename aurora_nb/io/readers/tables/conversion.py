"""Convert a table's numbers to MHz and s⁻¹, and say what was assumed on the way."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers import nuclei
from aurora_nb.io.readers.options import ReadOptions, is_none, sigmas
from aurora_nb.io.readers.sample import Log, Points
from aurora_nb.io.readers.tables import doubts
from aurora_nb.io.readers.tables.columns import Column
from aurora_nb.io.readers.tables.headings import Heading, note_headings
from aurora_nb.io.readers.tables.relaxivity import per_concentration
from aurora_nb.io.readers.tables.rows import Written
from aurora_nb.io.readers.tables.selection import Selection
from aurora_nb.io.readers.tables.unit_names import normalise, take_unit
from aurora_nb.io.readers.tables.vocabulary import english
from aurora_nb.io.readers.units import (
    PER_MILLIMOLAR,
    PER_RATE,
    PER_SECOND,
    PER_TESLA,
    PER_VALUE,
    per_mhz,
)
from aurora_nb.model.profile import MAX_FREQUENCY_MHZ

#: No field-cycling profile ends below this, in MHz.
_LOWEST_END = 0.001
#: No relaxation time in a profile is longer, in s.
_LONGEST_T1 = 20.0
#: The headings of our own CSV, whose units are known.
_OWN = ("frequency_mhz", "r1")
_FIELD = re.compile(r"^b(?:0|rel|evo|\b)|\bfield", re.IGNORECASE)
#: What Western words lack, and those of another code page show when they are read as Western.
_FOREIGN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7fÀ-ÿ°µ±]")
#: More than ASCII, where a heading has its unit.
_ODD_UNIT = re.compile(r"[(\[,/][^)\]]*[^\x00-\x7f]")
#: All that a note may hold beside a quantity and its unit.
_FILLER = re.compile(r"(?:\b(?:units?|all|values?|are|is|given|the|x|y|axis|en|em|w)\b|\W)*", re.I)


class _Unit(NamedTuple):
    """A unit, the power of ten that a heading puts before it, and where it came from.

    A relaxivity is ``per`` a unit of concentration.
    """

    name: str
    factor: float = 1.0
    why: str = ""
    per: str = ""

    def __str__(self) -> str:
        name = f"{self.name} per {self.per}" if self.per and self.name in PER_RATE else self.name
        return name if self.factor == 1 else f"units of {self.factor:g} {name}"

    def converted(self, written: Written, units: dict[str, float]) -> Floats:
        """Return values in our own unit. A unit that is written in a cell prevails."""
        counts = np.array([units[own or self.name] for own in written.units])
        return self.factor * (written.values / counts)


def convert(
    written: list[Written], selection: Selection, notes: str, options: ReadOptions, log: Log
) -> Points:
    """Return the points of one sample. ``notes`` is the text above the table."""
    for column in selection.spare:
        if column.heading.text.casefold() == "nucleus":
            notes += f"\nnucleus: {column.first}"
    _check_legible(selection, log)
    frequency, from_field = _frequency(written[0], selection.frequency, notes, options, log)
    if options.nucleus is None:
        _doubt_nucleus(selection, notes, from_field, log)
    column = selection.value
    if column.assumed and not options.r1_unit and _noted(notes, "T1") and "R1" not in notes:
        column = column.taken_as("T1", assumed=True)
    role = column.role
    if options.t1_unit if role == "R1" else options.r1_unit:
        other = Use("t1_column" if role == "R1" else "r1_column")
        raise log.refusal(
            f"{column} holds {role}; give " + column.unit_option + ", or name it in " + other
        )
    own = (selection.frequency.heading.text, column.heading.text) == _OWN
    unit = _stated(written[1], column, notes, options, log)
    if not unit and role == "T1":
        unit = _t1_unit(written[1].values, column, log)
    elif not unit:
        unit = _Unit("1/s") if own else _r1_unit(column, notes, log)
    per, relaxivity = (unit.per, "") if unit.per else per_concentration(selection, notes)
    unit = unit._replace(per=per)
    _record(column, unit, log)
    if column.mean_of:
        log.choices["replicates"] = f"{column} is the mean of {column.mean_of}"
    value = unit.converted(written[1], PER_VALUE[role])
    # What the values were multiplied by. Absolute errors were too.
    times = _multiplier(column, value, frequency, options, log)
    r1 = value / times if role == "R1" else 1 / value
    doubts.swapped_columns(frequency, r1, column, log)
    if not (options.r1_unit or options.t1_unit or own):
        doubts.odd_rates(frequency, r1, column, notes, log)
    if len(written) < 3 or is_none(options.error_column):
        error = None
        log.choices["error"] = log.choices.pop("error", "none")  # Listed after the values.
    else:
        error = _error(written[2:], selection, value, unit, options, log)
        if _is_error_of_r1(selection):
            error = error * times
        # Our own simulations may have any noise.
        simulated = own and np.ptp(error / value) < np.median(error / value)
        doubted = any(warning.code == "doubtful-errors" for warning in log.warnings)
        if not (options.error_kind or simulated or doubted):
            doubts.odd_errors(frequency, error / times, value / times, selection, log)
        error = error / times if role == "R1" else error * r1**2
    if relaxivity:
        log.warn("relaxivity", relaxivity)
    return Points(frequency, r1, error, per=per)


def _multiplier(
    column: Column, value: Floats, frequency: Floats, options: ReadOptions, log: Log
) -> Floats | float:
    """Return the ω or ν that turned R1 into a susceptibility, in the column's unit; or else 1."""
    if (product := column.heading.product) is None or (options.r1_unit and not product.factor):
        return 1.0
    advice = "give its formula and unit in the heading, as 'omega*R1 (1/s^2)' or 'nu*R1 (MHz/s)'"
    if not product.factor:
        raise log.refusal(f"{column} seems to be R1 times a frequency; {advice}")
    angular, hertz = product.factor == "ω", product.hertz
    in_hertz = 1e6 * frequency * (2 * np.pi if angular else 1)
    if hertz is None:
        likely = [unit for unit in (1.0, 1e6) if doubts.are_measurable(value * unit / in_hertz)]
        if len(likely) != 1:
            raise log.refusal(f"{column} has no unit; {advice}")
        hertz = likely[0]
    prefix = {1e3: "k", 1e6: "M"}.get(hertz, "")
    divided = f"divided by {product.factor} in {prefix}{'rad/s' if angular else 'Hz'}"
    log.choices["R1"] = f"{column}, {divided}"
    if product.hertz is None:
        log.warn("assumed-unit", f"{column} was {divided}.", f"If that is wrong, {advice}")
    return in_hertz / hertz


def _is_error_of_r1(selection: Selection) -> bool:
    """Tell whether the errors are in a unit of the rate itself, even beside a susceptibility."""
    error = selection.error
    return bool(error and error.heading.unit in PER_RATE and not error.heading.product)


def _check_legible(selection: Selection, log: Log) -> None:
    """Refuse a heading that was not understood, where another code page could explain that."""
    if not log.assumed_encoding:
        return
    # A sample may have any name; but a unit, the frequency or the errors would be missed.
    unknown = [selection.frequency] if selection.frequency.assumed else []
    if selection.error is None:
        unknown += [column for column in selection.spare if column.numeric and not column.role]
    for column in selection.columns:
        if not column.heading.unit and _ODD_UNIT.search(column.heading.text):
            unknown.append(column)
    if garbled := [column for column in unknown if _FOREIGN.search(column.heading.text)]:
        raise log.refusal(f"the heading of {garbled[0]} is not understood")


def _doubt_nucleus(selection: Selection, notes: str, from_field: bool, log: Log) -> None:
    value, frequency = selection.value, selection.frequency
    if nuclei.is_of_protons(value.heading.text):
        return
    # Only a field needs the nucleus to become a frequency, so there the least hint counts.
    places = [(str(column), column.heading.text, True) for column in (value, frequency)]
    places += [("a note", notes, from_field), ("the sheet", log.choices.get("sheet", ""), False)]
    for place, text, in_passing in places:
        if nucleus := nuclei.named_in(text, in_passing=in_passing):
            return nuclei.doubt(nucleus, place, log)


def _record(column: Column, unit: _Unit, log: Log) -> None:
    why = f" ({unit.why})" if unit.why else ""
    log.choices[column.role] = f"{column.described}, in {unit}{why}"


def _stated(
    written: Written, column: Column, notes: str, options: ReadOptions, log: Log
) -> _Unit | None:
    """Return the unit that the user, the heading, the cells or a note give."""
    own, option = column.heading, column.unit_option
    if asked := getattr(options, option.name):
        name, per = ("1/s", "mM") if asked == PER_MILLIMOLAR else (asked, "")
        return _Unit(name, why="as asked", per=per)
    if own.scaled:
        raise log.refusal(
            f"{column} seems to hold logarithms, multiples or an unknown unit; "
            "if the values are plain, give " + option
        )
    if own.factor != 1 and re.search("[x×*] ?1", own.text):
        log.warn(
            "assumed-unit",
            f"the numbers in {column} were multiplied by {own.factor:g}.",
            "If they already had been, give " + option,
        )
    in_cells = [unit for unit in dict.fromkeys(written.units) if unit]
    if own.unit is None and len(in_cells) > 1 and None in written.units:
        raise log.refusal(f"only some cells of {column} have a unit; give the rest with " + option)
    if own.unit or in_cells:
        return _Unit(own.unit or in_cells[0], own.factor)
    noted = _noted(notes, own.role, own.kind)
    return noted.pop() if len(noted) == 1 else None


def _noted(notes: str, role: str, kind: str = "") -> set[_Unit]:
    """Return the units of notes such as "T1 in ms"."""
    return {
        _Unit(said.unit, said.factor, "from a note")
        for said in note_headings(notes)
        if (said.role, said.kind) == (role, kind)
        if said.unit and not said.scaled and _FILLER.fullmatch(said.label)
    }


def _frequency(
    written: Written, column: Column, notes: str, options: ReadOptions, log: Log
) -> tuple[Floats, bool]:
    """Return the frequencies in MHz, and whether the column holds a field or stands for one."""
    unit, text = _stated(written, column, notes, options, log), column.heading.text
    unit = unit or _frequency_unit(written.values, column, notes, log)
    _record(column, unit, log)
    of_protons = nuclei.is_of_protons(text)
    if unit.name not in PER_TESLA and not of_protons and _FIELD.search(normalise(text)):
        of_protons = not nuclei.named_in(text, in_passing=True)
        if of_protons and options.nucleus not in (None, "1H"):
            log.warn(
                "assumed-unit",
                f"{column} is a field in {unit.name}, and was taken as the proton's frequency, as "
                "is usual.",
                f"If it is that of {options.nucleus}, say so in the heading",
            )
    frequency = unit.converted(written, per_mhz(options.nucleus, of_protons))
    check_frequencies(frequency, f"in {unit.name}, {column}", log)
    return frequency, of_protons or unit.name in PER_TESLA


def check_frequencies(frequency: Floats, what: str, log: Log) -> None:
    """Refuse frequencies in MHz that no magnet reaches, and doubt absurdly low ones."""
    top, advice = frequency.max(), "give the right unit with " + Use("frequency_unit")
    if top > MAX_FREQUENCY_MHZ:
        raise log.refusal(f"{what} reaches {top:g} MHz, beyond any NMR magnet; " + advice)
    if top < _LOWEST_END:
        log.warn("doubtful-unit", f"{what} reaches only {top:g} MHz", "If that is wrong, " + advice)


def _frequency_unit(values: Floats, column: Column, notes: str, log: Log) -> _Unit:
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
        raise log.refusal(
            f"{doubt}, which could be {' or '.join(options)}; give " + Use("frequency_unit")
        )
    (unit,) = options
    mentioned = set(re.findall(r"\b(?:[kM]?Hz|mT|[Tt]esla|rad/s)\b", notes))
    hinted = (mentioned and unit not in mentioned) or re.search(r"[(\[]", column.heading.text)
    if unit != "MHz" or kind or high < 1.5 or hinted:
        log.warn(
            "assumed-unit", f"{doubt}; taken as {unit}.", "If not, give " + Use("frequency_unit")
        )
    return _Unit(unit, why="assumed")


def _r1_unit(column: Column, notes: str, log: Log) -> _Unit:
    if hint := take_unit(normalise(notes), ("1/ms", "1/us"))[0]:
        log.warn(
            "assumed-unit",
            f"{column} was taken as 1/s, but a note mentions {hint}.",
            "If not, give " + Use("r1_unit"),
        )
    return _Unit("1/s", why="assumed")


def _t1_unit(values: Floats, column: Column, log: Log) -> _Unit:
    unit = "ms" if values.max() > _LONGEST_T1 else "s"
    doubt = f"{column} has no unit and runs from {values.min():g} to {values.max():g}"
    if values.max() > 1e3 * _LONGEST_T1:
        raise log.refusal(f"{doubt}; give " + Use("t1_unit"))
    log.warn("assumed-unit", f"{doubt}; taken as T1 in {unit}.", "If not, give " + Use("t1_unit"))
    return _Unit(unit, why="assumed")


def _error(
    found: list[Written],
    selection: Selection,
    value: Floats,
    unit: _Unit,
    options: ReadOptions,
    log: Log,
) -> Floats:
    """Return one standard deviation of ``value``, in s⁻¹ or in s as the value is."""
    written, column = found[0], selection.error
    units = PER_RATE if unit.name in PER_RATE else PER_SECOND
    own = column.heading if column else Heading("")
    source = column.described if column else "beside each value"
    if selection.upper:
        written = replace(written, values=(found[1].values - written.values) / 2)
        own = replace(own, width=own.width or selection.upper.heading.width)
        source = f"half the interval from {column} to {selection.upper}"
    elif own.squared:
        written = replace(written, values=np.sqrt(written.values))
        own, source = replace(own, factor=own.factor**0.5), f"the square root of {source}"
    kind = options.error_kind or _error_kind(written, own, source, log)
    if kind == "absolute":
        if own.unit not in (None, "%", *units):
            raise log.refusal(
                f"{column} is not in a unit of the values; see " + Use("error_column")
            )
        if "%" in written.units:
            raise log.refusal("only some errors are percentages; write them all in one way")
        if own.unit and own.unit in units:
            unit = _Unit(own.unit, own.factor, per=unit.per)
        error, text = unit.converted(written, units), f"in {unit}"
        is_of_product = selection.value.heading.product and not _is_error_of_r1(selection)
        if is_of_product and (unit.name, unit.factor) == ("1/s", 1):
            text = "in the same unit"
    else:
        # A workbook's cell that shows 2 % stores the fraction, so either word describes it.
        percent = (kind == "percent") | np.array([in_cell == "%" for in_cell in written.units])
        error = value * written.values / np.where(percent, 100, 1)
        text = "in per cent" if percent.all() else "as a fraction"
    width = sigmas(options.error_level) if options.error_level else own.width
    if not width and re.search(r"(?i)\b(ci|conf\w*)\b", english(own.text)):
        raise log.refusal(f"{column} gives no confidence level; give it with " + Use("error_level"))
    if not width and re.search("(?i)expanded|margin", english(own.text)):
        log.warn(
            "doubtful-errors",
            f"{column} may be wider than one deviation",
            "Give " + Use("error_level"),
        )
    spread = f"{width:.3g} standard deviations" if width else "taken as one standard deviation"
    asked = " (as asked)" if options.error_kind else ""
    log.choices["error"] = f"{source}, {text}{asked}, {spread}"
    return error / (width or 1.0)


def _error_kind(written: Written, own: Heading, source: str, log: Log) -> str:
    typical = np.median(written.values)
    if own.scaled:
        raise log.refusal(f"{source} seems to be scaled; if it is not, give " + Use("error_kind"))
    if all(unit == "%" for unit in written.units):
        return "percent"
    if own.unit != "%" and not own.relative:
        return "absolute"
    kind = "percent" if own.unit == "%" or typical >= 0.2 else "fraction"
    # Elsewhere only one of the two gives errors of a plausible size.
    if typical < 0.1 if own.unit == "%" else 0.08 < typical < 0.4:
        code = "doubtful-errors" if own.unit == "%" else "assumed-unit"
        log.warn(
            code,
            f"{source}, about {typical:.2g}, was taken as '{kind}'.",
            "If not, give " + Use("error_kind"),
        )
    return kind
