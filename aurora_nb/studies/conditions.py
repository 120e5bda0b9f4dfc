"""What varies over a series: its temperature or concentration, and the time that follows it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

from aurora_nb.base.advice import Use
from aurora_nb.base.columns import (
    TEMPERATURE_HEADING,
    as_numbers,
    in_order,
    name_and_unit,
    odd_entries,
    temperature_scale,
    to_kelvin,
)
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.base.labels import MICROSECONDS
from aurora_nb.model.parameters import CONCENTRATIONS
from aurora_nb.model.terms.laws import Law, Laws
from aurora_nb.studies.collection import Collection
from aurora_nb.studies.quantities import known_names
from aurora_nb.uncertainty.posterior import Posterior

_CONCENTRATION = re.compile(r"c$|conc(entration)?(?![a-z])", re.IGNORECASE)
_SPELLINGS = {"mmol/L": "mM", "mol/L": "M", "umol/L": "uM", "g/L": "mg/mL", "mg/L": "ug/mL"}
#: In K. Temperatures that differ by less are those of one thermostat, as files' headers give them.
_LEAST_SPAN = 3.0


@dataclass(frozen=True)
class Column:
    """A column of numbers, by each sample's label. ``unit`` is that of its entries, or heading."""

    heading: str
    values: Mapping[str, float]
    unit: str

    @classmethod
    def of(cls, study: Collection, heading: str) -> "Column":
        """Read a column, which may be named without the unit in its heading."""
        headings = _headings(study)
        if heading not in headings:
            heading = next((h for h in headings if name_and_unit(h)[0] == heading), heading)
        entries = study.entries(heading)
        if (found := as_numbers([*entries.values()])) is None:
            odd = in_order(entry or "an empty cell" for entry in odd_entries([*entries.values()]))
            raise SettingsError(
                f"{heading!r} must hold numbers in one unit, but holds {', '.join(odd[:5])}"
            )
        unit = found[1] or name_and_unit(heading)[1].rpartition("(")[2]
        return cls(heading, dict(zip(entries, found[0], strict=True)), unit)

    @property
    def label(self) -> str:
        """The heading, with the unit."""
        return self.heading if self.unit in self.heading else f"{self.heading} ({self.unit})"

    @property
    def per(self) -> str:
        """Its unit as a key of ``CONCENTRATIONS``, if it is one. It may end the heading."""
        unit = self.unit or re.split("[ _/]", self.heading, maxsplit=1)[-1]
        unit = re.sub("l$", "L", re.sub("[µμ]", "u", unit.strip(" /")))
        return unit if (unit := _SPELLINGS.get(unit, unit)) in CONCENTRATIONS else ""

    def in_kelvin(self, temperature_unit: str | None = None) -> "Column":
        """Return it as absolute temperatures."""
        scale = temperature_unit or temperature_scale(self.unit, self.heading)
        advice = "Say so with " + Use("temperature_unit")
        offset = to_kelvin(self.heading, [*self.values.values()], scale, self.unit, advice)
        return replace(self, values={k: x + offset for k, x in self.values.items()}, unit="K")


def _headings(study: Collection) -> list[str]:
    """Name the columns: those of laws, then the user's own, then those of the files' headers."""
    first = study.first
    of_laws = [heading for law in laws_of(first).values() for heading in law.columns.values()]
    others = sorted(first.metadata, key=lambda heading: heading in first.fit.profile.metadata)
    return list(dict.fromkeys([*of_laws, *others]))


def _varying(study: Collection) -> Iterator[Column]:
    for heading in _headings(study):
        with suppress(SettingsError):
            if len({*(column := Column.of(study, heading)).values.values()}) > 1:
                yield column


def laws_of(run: Posterior) -> dict[str, Law]:
    """Return the laws of a member's series, by the parameter that follows each."""
    term = run.fit.model.term(Laws)
    return {law.parameter: law for law in term.laws} if term else {}


def group_of(run: Posterior) -> str:
    """Name the group within which a member shares values; nothing if there are no groups."""
    return run.series.group if run.series else ""


def temperature_column(study: Collection) -> Column | None:
    """Return the column of temperatures, as it was written, if the samples differ in them."""
    laws = laws_of(study.first).values()
    thermal = [heading for law in laws if law.is_thermal for heading in law.columns.values()]
    for column in _varying(study):
        named = TEMPERATURE_HEADING.match(column.heading) or temperature_scale(column.unit)
        span = max(column.values.values()) - min(column.values.values())
        if column.heading in thermal or (named and span >= _LEAST_SPAN):
            return column
    return None


def concentration_column(study: Collection) -> Column | None:
    """Return the column that has the name or the unit of a concentration, if one varies."""
    for column in _varying(study):
        if column.per or _CONCENTRATION.match(name_and_unit(column.heading)[0]):
            return None if temperature_scale(column.unit) else column
    return None


def law_column(study: Collection) -> Column | None:
    """Return the first column of a law that is not one of temperature."""
    laws = (law for law in laws_of(study.first).values() if not law.is_thermal)
    headings = [heading for law in laws for heading in law.columns.values()]
    return next((column for column in _varying(study) if column.heading in headings), None)


def leading_column(study: Collection) -> Column | None:
    """Return the column along which the series runs, if it is such a series."""
    return temperature_column(study) or concentration_column(study) or law_column(study)


def microseconds(run: Posterior, name: str) -> float | None:
    """Return the unit of a time in µs, or None for any other quantity.

    In a user's formula ω is in rad/µs, so a time there that has no unit is in µs.
    """
    unit, terms = run.glossary[name].unit, run.fit.model.dynamics.terms
    is_own = any(term.is_own and name in map(term.numbered, term.shapes) for term in terms)
    if is_own and unit == "1" and re.match(r"t(au|[_\d]|$)", name, re.IGNORECASE):
        return 1.0
    return MICROSECONDS.get(unit)


def leading_time(study: Collection) -> str | None:
    """Name the time that has a law; or else the dynamics' first in which the samples differ."""
    first = study.first
    model, laws = first.fit.model, laws_of(first)
    shared = first.series.shared if first.series else ()
    names = [*sorted(laws, key=lambda name: not laws[name].columns), *model.dynamics.free_names]
    return next((n for n in names if n not in shared and microseconds(first, n)), None)


def chosen_time(study: Collection, name: str | None) -> str:
    """Return the name of a time: that given, or else the leading one."""
    if not (name := name or leading_time(study)):
        raise ParameterError(
            "this figure needs a correlation time of each sample's own, and the dynamics have "
            "none; fit a form that has one with " + Use("dynamics") + ", and do not share that time"
        )
    known_names(name, study.glossary)
    if not microseconds(study.first, name):
        raise ParameterError(f"{name} is not a time")
    return name
