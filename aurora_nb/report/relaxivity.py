"""The relaxivity of a series as a short table, and in full as CSV."""

from collections.abc import Mapping

import numpy as np

from aurora_nb.base.notices import alarm
from aurora_nb.base.prose import percent
from aurora_nb.io.cells import csv_text
from aurora_nb.report import markup
from aurora_nb.report.contents import alarm_on
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import words
from aurora_nb.studies.relaxivities import Relaxivity


def relaxivity_table(found: Mapping[str, Relaxivity]) -> Table:
    """Return r1 and the solvent's rate at the ends of the range, and at each decade within it."""
    first, several = next(iter(found.values())), len(found) > 1
    caption = alarm_on(*found.values()) + (
        f"The relaxivity, and the solvent's rate. Posterior medians, with "
        f"{percent(first.probability)} equal-tailed intervals in brackets, which hold each "
        "sample's uncertainty and the scatter between samples."
    )
    header = ["ν (MHz)", f"r₁ ({first.pretty_unit})", "Solvent (s⁻¹)"]
    table = Table.of(caption, ["Group", *header] if several else header, labels=1 + several)
    for group, one in found.items():
        nu = one.frequency_mhz
        decades = np.flatnonzero(np.log10(nu) % 1 == 0)
        for index in sorted({0, *decades.tolist(), nu.size - 1}):
            cells = [markup.with_interval(one.row(band, index)) for band in (one.r1, one.solvent)]
            cells.insert(0, markup.number(f"{nu[index]:.3g}"))
            table.rows.append([words(group), *cells] if several else cells)
        whose = f" of {group}" if several else ""
        table.remarks.append(words(f"Solvent{whose}: {one.about_solvent}."))
    return table


def relaxivity_csv(found: Mapping[str, Relaxivity]) -> str:
    """Return a row for each group and frequency, unrounded."""
    rows = [
        row | {"group": group, "alarm": alarm(one)}
        for group, one in found.items()
        for row in one.records()
    ]
    return csv_text([rows[0], *(row.values() for row in rows)])
