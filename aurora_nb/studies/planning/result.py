"""A plan: the fields to measure, and what to expect of them."""

import math
import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from textwrap import wrap
from typing import Any

import numpy as np

from aurora_nb.base import checks
from aurora_nb.base.arrays import Floats
from aurora_nb.base.display import Shown, align
from aurora_nb.base.errors import OutputError
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import percent
from aurora_nb.base.summaries import warning_lists
from aurora_nb.io.atomic import write_text
from aurora_nb.io.endings import LISTS
from aurora_nb.io.readers.units import per_mhz
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.plan_settings import MOST_POINTS, PlanSettings
from aurora_nb.model.profile import Profile
from aurora_nb.studies.planning.forecast import Forecast
from aurora_nb.studies.planning.scenarios import Scenarios
from aurora_nb.studies.quantities import unit_cell

HEADINGS = ("now", "own fields", "planned", "wanted", "points needed")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Plan(Shown):
    """The result of :func:`aurora_nb.plan`. Printing it gives the forecasts and the list.

    Attributes
    ----------
    frequency_mhz
        The Larmor frequencies, in the order to measure.
    forecasts
        By quantity, the widths to expect of its interval.
    range_mhz
        Within which the fields were chosen.
    settings
        The options, with the quantities that it was planned for.
    peak_limit
        If the run has no peaks, the C^HN·τ_Q of the amide lines that were planned for.
    """

    frequency_mhz: Floats
    forecasts: Mapping[str, Forecast]
    range_mhz: tuple[float, float]
    settings: PlanSettings
    peak_limit: float | None
    warnings: tuple[Notice, ...]
    profile: Profile
    glossary: Glossary
    measured: Floats  # the run's own frequencies
    scenarios: Scenarios
    probability: float

    @property
    def field_mt(self) -> Floats:
        """The same list as magnetic fields, in mT."""
        return self.frequency_mhz * per_mhz(self.profile.nucleus)["mT"]

    def listed(self, unit: str | None = None) -> list[str]:
        """Return the list as text, in ``"MHz"`` or ``"mT"``."""
        unit = checks.choice("the unit", unit or self.settings.unit, ("MHz", "mT"))
        values = self.frequency_mhz if unit == "MHz" else self.field_mt
        return [np.format_float_positional(x, 5, fractional=False, trim="-") for x in values]

    def write(
        self, path: str | os.PathLike[str], unit: str | None = None, *, overwrite: bool = False
    ) -> None:
        """Write the list in ``"MHz"`` or ``"mT"``, one field a line.

        A ``.txt`` file has nothing else. A ``.csv`` file has headings, and room for the results.
        """
        lines, ending = self.listed(unit), Path(path).suffix.lower()
        if ending not in LISTS:
            raise OutputError(f"cannot write {path}: a list of fields ends in .txt or .csv")
        if ending == ".csv":
            heading = "Frequency (MHz)" if (unit or self.settings.unit) == "MHz" else "Field (mT)"
            lines = [f"{heading},R1 (1/s),R1 error (1/s)", *(f"{line},," for line in lines)]
        write_text(path, "".join(line + os.linesep for line in lines), overwrite=overwrite)

    @property
    def title(self) -> str:
        """What was planned, in one line."""
        low, high = self.range_mhz
        what = "to add to this profile" if self.settings.add else "for a new profile"
        return f"{self.frequency_mhz.size} points {what}, within {low:.4g} to {high:.4g} MHz"

    @property
    def explanation(self) -> str:
        """What the columns of the forecasts are."""
        both = ", added to the run's" if self.settings.add else ""
        return (
            f"Whole widths of the {percent(self.probability)} intervals: now; and forecast for "
            f"{self.frequency_mhz.size} points{both}, at the run's own fields or as planned. The "
            "last column says about how many planned points would give the wanted width. Forecasts "
            "are rough, and assume the same sample and the same noise in each point."
        )

    @property
    def instruction(self) -> str:
        """How to measure the list."""
        apart = ", and keep the results in a file of their own" if self.settings.add else ""
        return f"Measure in this order{apart}"

    def cells(self, name: str) -> list[str]:
        """Return a quantity's entries under ``HEADINGS``, in the unit that people read."""
        row, factor = self.forecasts[name], self.glossary[name].read.factor
        now = "-"
        if row.now is not None:
            now = _two_digits(factor * row.now) + (" (limit)" if row.limit else "")
        needed = str(row.points_needed) if row.points_needed else f"over {MOST_POINTS}"
        widths = row.own_fields, row.planned, row.wanted
        return [now, *(_two_digits(factor * width) for width in widths), needed]

    def summary(self) -> dict[str, Any]:
        """Return what ``aurora-nb plan --json`` prints."""
        return {
            "name": self.profile.name,
            "frequency_mhz": self.frequency_mhz.tolist(),
            "field_mt": self.field_mt.tolist(),
            "add": self.settings.add,
            "range_mhz": list(self.range_mhz),
            "planned_for": list(self.settings.names),
            "peak_limit": self.peak_limit,
            "probability": self.probability,
            "forecasts": {
                name: asdict(row) | {"unit": self.glossary[name].unit}
                for name, row in self.forecasts.items()
            },
            **warning_lists(self.warnings),
        }

    def _records(self) -> tuple[list[dict[str, Any]], int]:
        return [{"parameter": k} | row for k, row in self.summary()["forecasts"].items()], 1

    def _lines(self) -> list[str]:
        rows = [[key, unit_cell(self.glossary[key]), *self.cells(key)] for key in self.forecasts]
        return [
            f"{self.profile.name or 'Profile'}: {self.title}",
            "",
            *align([["parameter", "unit", *HEADINGS], *rows]),
            "",
            f"Planned for {', '.join(self.settings.names)}.",
            *wrap(self.explanation, 80),
            "",
            f"{self.instruction} ({self.settings.unit}):",
            *wrap(" ".join(self.listed()), 80),
        ]


def _two_digits(width: float) -> str:
    rounded = float(f"{width:.2g}")
    return f"{rounded:.{max(1 - math.floor(math.log10(rounded)), 0)}f}"
