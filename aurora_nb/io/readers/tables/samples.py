"""List the samples in tables: side by side, one under another, by a column, or by sheet."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial

from aurora_nb.base.errors import ReadError
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.sample import Log, Points, Sample, find
from aurora_nb.io.readers.tables.columns import NAME_THEM, Column, columns_of, named
from aurora_nb.io.readers.tables.conversion import convert
from aurora_nb.io.readers.tables.grid import Grid, Row
from aurora_nb.io.readers.tables.layout import Table, tables
from aurora_nb.io.readers.tables.numbers import count_numbers, number
from aurora_nb.io.readers.tables.rows import extract, is_summary
from aurora_nb.io.readers.tables.selection import Selection, selections
from aurora_nb.io.readers.wording import listed, numbered, plain, quoted

#: Fewer rows of numbers than this, above a table with headings, are notes about the sample.
_LEAST_ROWS = 4


def workbook_samples(sheets: dict[str, Grid], options: ReadOptions, log: Log) -> list[Sample]:
    """Return the samples on every sheet, or on the chosen one."""
    names = list(sheets)
    if options.sheet is not None:
        names = [names[find(options.sheet, names, "sheet", log)]]
    layouts = {name: found for name in names if (found := tables(sheets[name]))}
    if not layouts:
        raise log.refusal("no data: there are no rows with a frequency and a rate")
    headed = [name for name in layouts if any(table.recognised for table in layouts[name])]
    samples: dict[str, list[Sample]] = {}
    refusals = []
    for name in headed or layouts:
        own = log.branch(f"{log.where}, sheet {quoted(name)}", sheet=plain(name))
        try:
            samples[name] = _stacked(layouts[name], options, own)
        except ReadError as refusal:
            refusals.append(refusal)
            samples[name] = [Sample("", own, partial(_raise, refusal))]
    if len(refusals) == len(samples):
        raise refusals[0]
    others = [name for name in layouts if name not in samples]
    titled = len(samples) > 1 or (options.sheet is not None and len(sheets) > 1)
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


def grid_samples(grid: Grid, options: ReadOptions, log: Log) -> list[Sample]:
    """Return the samples in a text table."""
    found = tables(grid)
    if not found:
        lone = next(
            (row for row in grid.rows if not row.comment and count_numbers(row.cells)), None
        )
        hint = f"; line {lone.line} has only one number" if lone else ""
        raise log.refusal(f"no data: there are no rows with a frequency and a rate{hint}")
    return _stacked(found, options, log)


def _raise(refusal: ReadError) -> Points:
    raise refusal


def _stacked(found: list[Table], options: ReadOptions, log: Log) -> list[Sample]:
    if len(found) > limits.SAMPLES:
        raise log.refusal(f"too many tables: the limit is {limits.SAMPLES}")
    first = found[0]
    if len(found) > 1 and not first.recognised and _are_notes(first):
        found[1].above[:0] = [*first.above, *first.rows]
        found = found[1:]
    samples = []
    for index, table in enumerate(found, 1):
        title = (table.title or f"table {index}") if len(found) > 1 else ""
        for sample in _side_by_side(table, options, log):
            samples.append(replace(sample, name=f"{title} {sample.name}".strip()))
    return samples


def _are_notes(table: Table) -> bool:
    bare = [row for row in table.rows if number(next(cell for cell in [*row.cells, "-"] if cell))]
    return len(bare) < _LEAST_ROWS


def _side_by_side(table: Table, options: ReadOptions, log: Log) -> list[Sample]:
    if not table.aligned and options.frequency_column is None:
        raise log.refusal(f"the headings do not line up with the columns; {NAME_THEM}")
    columns = columns_of(table, log)
    chosen = selections(columns, options, log)
    used = {c.index for s in chosen for c in (s.frequency, s.value, s.error) if c}
    spare = [column for column in columns if column.index not in used and any(column.cells)]
    by, groups = _groups(table, columns, spare, chosen, options, log)
    if len(groups) * len(chosen) > limits.SAMPLES:
        raise log.refusal(f"too many samples: the limit is {limits.SAMPLES}")
    spare = [column for column in spare if column is not by]
    if by is None and options.sample_column is None and len(chosen) == 1:
        log = log.branch()
        _doubt_single(chosen[0], spare, log)
    samples = []
    for group, rows in groups.items():
        for selection in chosen:
            own, part = log.branch(), replace(table, rows=rows)
            label = _label(selection) if len(chosen) > 1 else ""
            read = partial(_read, part, selection, len(chosen) > 1, spare, options, own)
            samples.append(Sample(f"{group} {label}".strip(), own, read))
    return samples


def _label(selection: Selection) -> str:
    value = selection.value
    return value.heading.label or selection.frequency.heading.label or f"column {value.index + 1}"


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
        name = next(filter(None, column.cells), "")
        for row in table.rows:
            total = (
                row is table.rows[-1]
                and not groups.get(row.cell(column.index))
                and is_summary(row, table.rows[0])
            )
            measured = any(number(row.cell(s.frequency.index)) for s in chosen)
            if measured and not row.comment and not total:
                name = row.cell(column.index) or name  # A name may stand on its first row only.
            groups[name].append(row)
        # A column that differs in nearly every row numbers the points, not the samples.
        if key is not None or 1 < len(groups) <= len(table.rows) / 2:
            return column, groups
    return None, {"": table.rows}


def _doubt_single(selection: Selection, spare: list[Column], log: Log) -> None:
    """Warn where a column such as the temperature parts the rows into whole profiles."""
    for column in (column for column in spare if column.heading.role != "sweep"):
        sweeps = defaultdict(set)
        for name, frequency in zip(column.cells, selection.frequency.cells, strict=True):
            if name and number(frequency):
                sweeps[name].add(frequency)
        total = sum(map(len, sweeps.values()))
        distinct = len(set().union(*sweeps.values()))
        if 1 < len(sweeps) <= total / _LEAST_ROWS and distinct < 0.7 * total:
            log.warn(
                "mixed-samples",
                f"the frequencies repeat for each value of {column}. If those are different "
                f"samples, give --sample-column {column.index + 1}",
            )
            return


def _read(
    table: Table,
    selection: Selection,
    shared: bool,
    spare: list[Column],
    options: ReadOptions,
    log: Log,
) -> Points:
    series, rows = extract(table, selection, shared, options, log)
    notes = " ".join(" ".join(row.cells) for row in table.above[-20:])
    points = convert(series, selection, notes, options, log)
    if sweep := _sweep_column(selection, spare):
        points, spare = (
            _with_sweeps(points, table, rows, sweep, log),
            [c for c in spare if c is not sweep],
        )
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


def _sweep_column(selection: Selection, spare: list[Column]) -> Column | None:
    """Return the column headed "sweep". Of several, each sample has the one in its place."""
    columns = [column for column in spare if column.heading.role == "sweep"]
    if columns and columns[0].index == 0:
        return next(c for c in reversed(columns) if c.index < selection.value.index)
    later = (column for column in columns if column.index > selection.frequency.index)
    return next(later, columns[-1] if columns else None)


def _with_sweeps(points: Points, table: Table, rows: list[Row], column: Column, log: Log) -> Points:
    label, labels = next(filter(None, column.cells)), {}
    for row in table.rows:  # A label may stand on its first row only.
        measured = not row.comment and count_numbers(row.cells) > 1
        label = labels[row.line] = (measured and plain(row.cell(column.index))) or label
    found = [labels[row.line] for row in rows]
    log.choices["sweep"] = f"{column}: {listed(dict.fromkeys(found))}"
    numbers = all(re.fullmatch("0|[1-9][0-9]{0,8}", label) for label in found)
    return replace(points, sweep=list(map(int, found)) if numbers else found)


def _is_partial(row: Row) -> bool:
    starts = re.match(r"\d+(?![-/\d])", row.cells[0])  # With a number, not a date.
    return not row.comment and bool(starts or (len(row.cells) == 2 and number(row.cells[1])))
