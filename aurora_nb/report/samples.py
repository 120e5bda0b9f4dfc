"""The tables of a study's samples: what they share, and a row for each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf

from aurora_nb.base.display import batched
from aurora_nb.base.metadata import GROUP
from aurora_nb.base.notices import alarm, do_not_report, gathered
from aurora_nb.model.glossary import MOTIONS, PARAMETERS, Glossary
from aurora_nb.report import markup
from aurora_nb.report.contents import (
    caution,
    convention,
    held_note,
    notes_on,
    quantity_table,
    ranges_of,
)
from aurora_nb.report.laws import law_names, law_tables
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import DASH, Text, bold, symbol, unit, words
from aurora_nb.studies.collection import Collection
from aurora_nb.studies.grouping import Interval
from aurora_nb.studies.quantities import estimate_of
from aurora_nb.studies.runs import cautions
from aurora_nb.uncertainty.posterior import Posterior


@dataclass(frozen=True)
class Page:
    """The most that one table may take: its width in ems, and its rows."""

    width: float = inf
    rows: int | None = None


@dataclass(frozen=True)
class _Line:
    """What the tables say of one sample. It takes the place of its draws, which are large."""

    label: str
    notes: list[Text]
    glossary: Glossary
    usable: bool
    converged: bool
    cells: Mapping[str, tuple[Text, list[Text]]]
    ranges: Mapping[str, Text]
    fastest: list[float]  # in ns, if it has a distribution

    @classmethod
    def of(
        cls, label: str, run: Posterior, names: Sequence[str], interval: Interval, peaks: bool
    ) -> "_Line":
        """``peaks`` says whether any sample of the study has them."""
        notes = [] if run.usable else [bold(words(do_not_report(run)))]
        if peaks and not run.fit.has_peaks:
            notes.append(words("Fitted without quadrupolar peaks."))
        found = (estimate_of(run, name, *interval) for name in names if run.has(name))
        cells = {}
        for one in found:
            row = one.row_times(run.glossary[one.name].read.factor)
            cells[one.name] = markup.with_interval(row), notes_on(run, one)
        ranges = {name: ranges_of(run, name) for name in cells if name in MOTIONS}
        fastest = [float(f"{1000 * tau:.3g}") for tau in run.fit.tau[:1]]
        return cls(label, notes, run.glossary, run.usable, run.converged, cells, ranges, fastest)


def sample_tables(
    study: Collection,
    names: Sequence[str],
    interval: Interval,
    columns: Sequence[str],
    page: Page,
    warn: bool = True,
) -> list[Table]:
    """Return tables of what is shared and of any laws, and as many of the rest as fit the page.

    ``columns`` are those of the metadata, such as the group, that stand beside each name.
    """
    of_laws, held = law_names(study), study.held
    names = [name for name in names if name not in held and study.has(name)] or names
    names = [*dict.fromkeys([*names, *study.known])]
    shared = [name for name in names if name in study.shared and name not in of_laws]
    own = [name for name in names if name not in (*shared, *of_laws)]
    lines = [_Line.of(label, run, own, interval, study.has_peaks) for label, run in study.items()]
    own = [name for name in own if any(name in line.cells for line in lines)]
    entries = {column: study.entries(column) for column in columns if column != "name"}
    tables, first = [], study.first
    if estimates := {name: estimate_of(first, name, *interval) for name in shared}:
        title = f"Shared by the {len(study)} samples."
        tables.append(quantity_table(title, first, estimates, shared=True))
    tables += law_tables(study, names, interval)
    for count in range(1, len(own) + 1):  # The fewest that fit, with the columns spread evenly
        parts = [
            _table(rows, some, entries, interval, study.glossary)
            for some in batched(own, ceil(len(own) / count))
            for rows in batched(lines, page.rows or len(lines))
        ]
        if count == len(own) or all(sum(part.widths) <= page.width for part in parts):
            tables += parts
            break
    for table in tables:
        table.remarks += held_note(held, study.glossary)
    if warn:
        by_sample = {label: cautions(run) for label, run in study.items()}
        found = *study.mismatch.warnings, *gathered(by_sample)
        remarks = [remark for notice in found for remark in caution("Caution:", [notice], [*study])]
        for table in tables:
            table.remarks += remarks
    return tables


def _table(
    lines: Sequence[_Line],
    names: Sequence[str],
    entries: Mapping[str, Mapping[str, str]],
    interval: Interval,
    glossary: Glossary,
) -> Table:
    caption = words(f"AURORA analysis of each sample. {convention(*interval)}")
    if failed := [line.label for line in lines if not line.usable]:
        lead = words(f"{alarm(*lines)}: do not report {', '.join(failed)}.")
        caption = bold(lead) + " " + caption
    # Where rates and relaxivities stand in one column, each cell has its own unit.
    mixed = {
        name
        for name in names
        if len({n.glossary[name].read.unit for n in lines if name in n.glossary}) > 1
    }
    header = [words("Group" if text == GROUP else text) for text in ("Sample", *entries)]
    header += [(symbol if name in mixed else markup.heading)(glossary[name]) for name in names]
    table = Table(caption, header, labels=1 + len(entries), names=names, glossary=glossary)
    for line in lines:
        row = [line.label + table.mark(*line.notes)]
        row += [words(own[line.label]) if own[line.label] else DASH for own in entries.values()]
        for name in names:
            cell, notes = line.cells.get(name, (DASH, []))
            own_unit = name in mixed and name in line.cells and line.usable
            row.append(
                cell + (" " + unit(line.glossary[name]) if own_unit else "") + table.mark(*notes)
            )
        table.rows.append(row)
    table.remarks = _remarks(lines, names)
    return table


def _remarks(lines: Sequence[_Line], names: Sequence[str]) -> list[Text]:
    """Say what R0 includes, and what the numbers that sum up the dynamics refer to."""
    remarks, ends = [], sorted({end for line in lines for end in line.fastest})
    if "r0" in names and ends:
        end = f"{ends[0]:g} ns" if len(ends) == 1 else f"{ends[0]:g} to {ends[-1]:g} ns, by sample"
        remarks.append(symbol(PARAMETERS["r0"]) + f" includes all motion faster than {end}.")
    for shares in (True, False):
        alike = [name for name in names if name in MOTIONS and name.endswith("share") == shares]
        notes = list({line.ranges[n]: None for line in lines for n in alike if n in line.ranges})
        if len(notes) > 1:
            notes = [
                symbol(PARAMETERS[alike[0]]) + " and its like cover ranges that differ by sample."
            ]
        remarks += notes
    return remarks
