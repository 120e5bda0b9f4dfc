"""List the samples in tables: side by side, one under another, by a column, or by sheet."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise

from aurora_nb.base.errors import ReadError
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.sample import Log, Points, Sample, find
from aurora_nb.io.readers.tables import doubts
from aurora_nb.io.readers.tables.columns import LEAST_ROWS, NAME_THEM, Column, columns_of, named
from aurora_nb.io.readers.tables.conversion import convert
from aurora_nb.io.readers.tables.error_tables import with_errors
from aurora_nb.io.readers.tables.grid import Grid, Row
from aurora_nb.io.readers.tables.layout import Table, tables
from aurora_nb.io.readers.tables.numbers import number
from aurora_nb.io.readers.tables.relaxivity import per_concentration
from aurora_nb.io.readers.tables.rows import extract, is_summary
from aurora_nb.io.readers.tables.selection import Selection, selections
from aurora_nb.io.readers.tables.sweeps import sweep_column, sweep_labels
from aurora_nb.io.readers.wording import listed, numbered, plain, quoted

_NO_DATA = "no data: there are no rows with a frequency and a rate"


def workbook_samples(sheets: dict[str, Grid], options: ReadOptions, log: Log) -> list[Sample]:
    """Return the samples on every visible sheet, or on the chosen one."""
    names = list(sheets)
    if options.sheet is not None:
        names = [names[find(options.sheet, names, "sheet", log)]]
    layouts = {name: found for name in names if (found := tables(sheets[name]))}
    if not layouts:
        raise log.refusal(_NO_DATA)
    for before, name in pairwise(list(layouts)):
        if len(layouts.get(before, ())) == len(layouts[name]) == 1 and (
            both := with_errors(layouts[before][0], layouts[name][0], name, log)
        ):
            layouts[before] = [both]
            del layouts[name]
    headed = [name for name in layouts if any(table.recognised for table in layouts[name])]
    likely = headed or list(layouts)
    hidden = _hidden(layouts, likely, sheets, log) if options.sheet is None else []
    layouts = {name: found for name, found in layouts.items() if name not in hidden}
    samples: dict[str, list[Sample]] = {}
    refusals = []
    bare: doubts.Bare = {}
    for name in (name for name in likely if name not in hidden):
        own = log.branch(f"{log.where}, sheet {quoted(name)}", sheet=plain(name))
        try:
            samples[name] = _stacked(layouts[name], options, bare, own)
        except ReadError as refusal:
            refusals.append(refusal)
            samples[name] = [Sample("", own, partial(_raise, refusal))]
    if len(refusals) == len(samples):
        raise refusals[0]
    others = [name for name in layouts if name not in samples]
    titled = len(likely) > 1 or (options.sheet is not None and len(sheets) > 1)
    found_samples = []
    for name, group in samples.items():
        for sample in group:
            if others:
                sample.log.warn(
                    "sheets-left-out",
                    f"no known headings on sheet {listed(map(quoted, others))}; "
                    "read one with --sheet",
                )
            found_samples.append(replace(sample, name=f"{name * titled} {sample.name}".strip()))
    return found_samples


def _hidden(
    layouts: dict[str, list[Table]], likely: list[str], sheets: dict[str, Grid], log: Log
) -> list[str]:
    """Name the hidden sheets to leave out: all, unless no other is ``likely`` to hold a profile."""
    hidden = [name for name in layouts if sheets[name].hidden]
    if not hidden:
        return []
    which = f"the hidden sheet{'s' * (len(hidden) > 1)} {listed(map(quoted, hidden))}"
    shown = (table for name in likely if name not in hidden for table in layouts[name])
    if any(len(table.rows) >= LEAST_ROWS for table in shown):
        log.warn("hidden-sheets", f"left out {which}; read one with --sheet")
        return hidden
    log.warn("sheets-left-out", f"no visible sheet holds a profile, so this is from {which}")
    return []


def grid_samples(grid: Grid, options: ReadOptions, log: Log) -> list[Sample]:
    """Return the samples in a text table."""
    found = tables(grid)
    if not found:
        lone = next((row for row in grid.rows if row.numbers), None)
        hint = f"; line {lone.line} has only one number" if lone else ""
        raise log.refusal(_NO_DATA + hint)
    return _stacked(found, options, {}, log)


def _raise(refusal: ReadError) -> Points:
    raise refusal


def _stacked(found: list[Table], options: ReadOptions, bare: doubts.Bare, log: Log) -> list[Sample]:
    log.limit(len(found), limits.SAMPLES, "tables")
    first = found[0]
    swept = any(item.role == "frequency" for item in first.headings)
    if len(found) > 1 and not swept and _are_notes(first):
        found[1].above[:0] = [*first.above, *first.rows]
        found = found[1:]
    whole = found[:1]
    for table in found[1:]:
        both = with_errors(whole[-1], table, table.title, log)
        whole[-1:] = [both] if both else [whole[-1], table]
    samples = []
    for index, table in enumerate(whole, 1):
        title = (table.title or f"table {index}") if len(whole) > 1 else ""
        # A note at the top of the file holds for every table.
        above = [*whole[0].above[-20:] * (index > 1), *table.above[-20:]]
        # A row's cells may be the words of one note, or each a note of its own.
        notes = "\n".join(gap.join(row.cells) for row in above for gap in " ;")
        for sample in _side_by_side(table, notes, options, bare, log):
            samples.append(replace(sample, name=f"{title} {sample.name}".strip()))
    return samples


def _are_notes(table: Table) -> bool:
    bare = [row for row in table.rows if number(next(cell for cell in [*row.cells, "-"] if cell))]
    return len(bare) < LEAST_ROWS


def _side_by_side(
    table: Table, notes: str, options: ReadOptions, bare: doubts.Bare, log: Log
) -> list[Sample]:
    if not table.aligned and options.frequency_column is None:
        raise log.refusal(f"the headings do not line up with the columns; {NAME_THEM}")
    columns = columns_of(table, log)
    chosen = selections(columns, options, log)
    used = {c.index for s in chosen for c in s.columns}
    spare = [column for column in columns if column.index not in used and any(column.cells)]
    by, groups = _groups(table, columns, spare, chosen, options, log)
    log.limit(len(groups) * len(chosen), limits.SAMPLES, "samples")
    spare = [column for column in spare if column is not by]
    log = log.branch()
    if by is None and options.sample_column is None and len(chosen) == 1:
        doubts.mixed_samples(chosen[0], spare, log)
    if options.error_column is None:
        doubts.shared_error(chosen, log)
        doubts.bracketed(chosen, columns, log)
    logs = [log.branch() for _ in chosen]
    for selection, own in zip(chosen, logs, strict=True):
        if selection.value.renamed:
            doubts.renamed(selection.value, own)
        if options.r1_column is None and options.t1_column is None and not selection.value.mean_of:
            doubts.numbered_columns(selection.value, spare, own)
            if table.grid.separator == " " and any(" " in h.text for h in table.headings):
                doubts.slipped_headings(selection, spare, own)
        if options.error_column is None and not _has_errors(selection):
            doubts.unused_columns(chosen, spare, columns, own)
            doubts.errors_as_sample(selection, bare, own)
    samples = []
    for group, rows in groups.items():
        for selection, label, own in zip(chosen, _labels(chosen), logs, strict=True):
            own, part = own.branch() if by else own, replace(table, rows=rows)
            read = partial(_read, part, selection, len(chosen) > 1, spare, notes, options, own)
            samples.append(Sample(f"{group} {label}".strip(), own, read))
    return samples


def _has_errors(selection: Selection) -> bool:
    if selection.error and selection.error.values.size:
        return True
    return any((found := number(cell)) and found.error for cell in selection.value.cells)


def _labels(chosen: list[Selection]) -> list[str]:
    def label(selection: Selection) -> str:
        own = selection.value.heading
        if own.kind and any(not other.value.heading.kind for other in chosen):
            return f"{own.label} {own.kind}".strip()
        return (
            own.label or selection.frequency.heading.label or f"column {selection.value.index + 1}"
        )

    return list(map(label, chosen)) if len(chosen) > 1 else [""]


def _groups(
    table: Table,
    columns: list[Column],
    spare: list[Column],
    chosen: list[Selection],
    options: ReadOptions,
    log: Log,
) -> tuple[Column | None, dict[str, list[Row]]]:
    """Share the rows out by the column that names their sample, if there is one."""
    key = options.sample_column
    if key is None:
        candidates = [column for column in spare if column.heading.role == "sample"]
    else:
        candidates = [] if is_none(key) else [named(key, columns, log)]
    for column in candidates:
        groups: dict[str, list[Row]] = defaultdict(list)
        name = plain(next(filter(None, column.cells), ""))
        for row in table.rows:
            total = (
                row is table.rows[-1]
                and not groups.get(plain(row.cell(column.index)))
                and is_summary(row, table.rows[0])
            )
            measured = any(number(row.cell(s.frequency.index)) for s in chosen)
            if measured and not row.comment and not total:
                # A name may stand on its first row only.
                name = plain(row.cell(column.index)) or name
            groups[name].append(row)
        # A column that differs in nearly every row numbers the points, not the samples.
        if key is not None or 1 < len(groups) <= len(table.rows) / 2:
            return column, groups
    return None, {"": table.rows}


def _read(
    table: Table,
    selection: Selection,
    shared: bool,
    spare: list[Column],
    notes: str,
    options: ReadOptions,
    log: Log,
) -> Points:
    series, rows = extract(table, selection, shared, options, log)
    declared = (column for column in spare if column.heading.text.casefold() == "nucleus")
    notes += "".join(f"\nnucleus: {next(filter(None, column.cells))}" for column in declared)
    points = convert(series, selection, notes, options, log)
    points = replace(points, per=per_concentration(selection.value, spare, notes, log))
    if sweep := sweep_column(selection, spare):
        points = replace(points, sweep=sweep_labels(sweep, table, rows, log))
        spare = [column for column in spare if column is not sweep]
    if spare:
        log.choices["not used"] = listed(spare)
    guessed = [c for c in (selection.frequency, selection.value) if c.assumed and c.heading.text]
    if guessed and not shared:
        roles = " and ".join(f"{column} as {column.heading.role}" for column in guessed)
        log.warn("assumed-columns", f"took {roles}. If that is wrong, {NAME_THEM}")
    last = table.above[-1] if table.above and not table.headings else None
    if last and _is_partial(last) and last.cells != [str(points.r1.size)]:
        line = numbered(table.grid.noun, [last.line])
        log.warn("rows-left-out", f"{line} is no whole row, and was taken as a title")
    return points


def _is_partial(row: Row) -> bool:
    starts = re.match(r"\d+(?![-/\d])", row.cells[0])  # With a number, not a date.
    return not row.comment and bool(starts or (len(row.cells) == 2 and number(row.cells[1])))
