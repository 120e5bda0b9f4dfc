"""List the samples in tables: side by side, one under another, by a column, or by sheet."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import pairwise

from aurora_nb.base.advice import Use
from aurora_nb.base.errors import ReadError
from aurora_nb.base.labels import plain
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.sample import Log, Points, Sample, find
from aurora_nb.io.readers.tables import doubts
from aurora_nb.io.readers.tables.columns import NAME_THEM, Column, columns_of, named
from aurora_nb.io.readers.tables.conversion import convert
from aurora_nb.io.readers.tables.grid import LEAST_ROWS, Grid, Row
from aurora_nb.io.readers.tables.guesses import is_profile
from aurora_nb.io.readers.tables.headings import VALUES, Heading, heading
from aurora_nb.io.readers.tables.layout import Table, frequency_column, tables
from aurora_nb.io.readers.tables.numbers import number
from aurora_nb.io.readers.tables.rows import extract, is_summary, with_history
from aurora_nb.io.readers.tables.selection import Selection, selections
from aurora_nb.io.readers.wording import listed, numbered, plural, quoted

_NO_DATA = "no data: there are no rows with a frequency and a rate"
_READ_SHEET = "Read one with " + Use("sheet")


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
            both := _with_errors(layouts[before][0], layouts[name][0], name, log)
        ):
            layouts[before] = [both]
            del layouts[name]
    headed = [name for name in layouts if any(table.recognised for table in layouts[name])]
    likely = headed or list(layouts)
    hidden = _hidden(layouts, likely, sheets, log) if options.sheet is None else []
    wanted = [name for name in likely if name not in hidden]
    titled = len(likely) > 1 or (options.sheet is not None and len(sheets) > 1)
    samples, refusals = [], []
    seen: doubts.Seen = {}
    for name in wanted:
        own = log.branch(f"{log.where}, sheet {quoted(name)}", sheet=plain(name))
        title = name if titled else ""
        try:
            samples += _under(title, _stacked(layouts[name], options, seen, own))
        except ReadError as refusal:  # It must not keep the other sheets from being read.
            refusals.append(refusal)
            samples.append(Sample(title.strip(), own, partial(_raise, refusal)))
    if len(refusals) == len(wanted):
        raise refusals[0]
    if others := listed(quoted(name) for name in layouts if name not in likely + hidden):
        for sample in samples:
            sample.log.warn("sheets-left-out", f"no known headings on sheet {others}", _READ_SHEET)
    return samples


def _under(title: str, samples: list[Sample]) -> list[Sample]:
    return [replace(sample, name=f"{title} {sample.name}".strip()) for sample in samples]


def _hidden(
    layouts: dict[str, list[Table]], likely: list[str], sheets: dict[str, Grid], log: Log
) -> list[str]:
    """Name the hidden sheets to leave out: all, unless no other is ``likely`` to hold a profile."""
    hidden = [name for name in layouts if sheets[name].hidden]
    if not hidden:
        return []
    which = f"the hidden {plural('sheet', len(hidden))} {listed(map(quoted, hidden))}"
    shown = (table for name in likely if name not in hidden for table in layouts[name])
    if any(len(table.rows) >= LEAST_ROWS for table in shown):
        log.warn("hidden-sheets", f"left out {which}", _READ_SHEET)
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


def _stacked(found: list[Table], options: ReadOptions, seen: doubts.Seen, log: Log) -> list[Sample]:
    log.limit(len(found), limits.SAMPLES, "tables")
    first = found[0]
    if len(found) > 1 and _are_notes(first):
        found[1].above[:0] = [*first.above, *first.rows]
        found = found[1:]
    whole = found[:1]
    for table in found[1:]:
        both = _with_errors(whole[-1], table, table.title, log)
        whole[-1:] = [both] if both else [whole[-1], table]
    samples = []
    for index, table in enumerate(whole, 1):
        title = (table.title or f"table {index}") if len(whole) > 1 else ""
        above = table.above[-20:]
        if index > 1:  # A note at the top of the file holds for every table.
            above = whole[0].above[-20:] + above
        # A row's cells may be the words of one note, or each a note of its own.
        notes = "\n".join(gap.join(row.cells) for row in above for gap in " ;")
        samples += _under(title, _side_by_side(replace(table, notes=notes), options, seen, log))
    return samples


def _are_notes(table: Table) -> bool:
    """Tell whether rows such as "Temperature, 25, 37" only passed for a table."""
    points = [row for row in table.rows if number(next(filter(None, row.cells), ""))]
    return len(points) < LEAST_ROWS and all(item.role != "frequency" for item in table.headings)


def _side_by_side(table: Table, options: ReadOptions, seen: doubts.Seen, log: Log) -> list[Sample]:
    if not table.aligned and options.frequency_column is None:
        raise log.refusal("the headings do not line up with the columns; " + NAME_THEM)
    columns = columns_of(table, log)
    chosen = selections(columns, options, log)
    used = {c.index for s in chosen for c in s.columns}
    spare = [column for column in columns if column.index not in used and any(column.cells)]
    if options.sample_column is None:
        by = next((c for c in spare if _names_samples(c, table, chosen)), None)
    else:
        by = None if is_none(options.sample_column) else named(options.sample_column, columns, log)
    groups = _groups(by, table, chosen) if by else {"": table.rows}
    log.limit(len(groups) * len(chosen), limits.SAMPLES, "samples")
    unused = tuple(column for column in spare if column is not by)
    chosen = [replace(s, spare=unused, shared=len(chosen) > 1) for s in chosen]
    log = log.branch()
    if by is None and options.sample_column is None and len(chosen) == 1:
        doubts.mixed_samples(chosen[0], log)
    if options.error_column is None:
        doubts.shared_error(chosen, log)
        doubts.bracketed(chosen, columns, log)
    logs = [log.branch() for _ in chosen]
    for selection, own in zip(chosen, logs, strict=True):
        if selection.value.renamed:
            doubts.renamed(selection.value, own)
        if options.r1_column is None and options.t1_column is None and not selection.value.mean_of:
            doubts.numbered_columns(selection, own)
            if table.grid.separator == " " and any(" " in h.text for h in table.headings):
                doubts.slipped_headings(selection, own)
        if options.error_column is None and not _has_errors(selection):
            doubts.unused_columns(chosen, columns, own)
            doubts.errors_as_sample(selection, seen, own)
    samples = []
    for group, rows in groups.items():
        for selection, own in zip(chosen, logs, strict=True):
            label = _label(selection, chosen) if selection.shared else ""
            own = own.branch() if by else own
            read = partial(_read, replace(table, rows=rows), selection, options, own)
            samples.append(Sample(f"{group} {label}".strip(), own, read))
    return samples


def _has_errors(selection: Selection) -> bool:
    if selection.error and selection.error.values.size:
        return True
    return any((found := number(cell)) and found.error for cell in selection.value.cells)


def _label(selection: Selection, chosen: list[Selection]) -> str:
    """Return what tells a sample from those beside it."""
    own = selection.value.heading
    if own.kind and any(not other.value.heading.kind for other in chosen):
        return f"{own.label} {own.kind}".strip()
    return own.label or selection.frequency.heading.label or f"column {selection.value.index + 1}"


def _groups(by: Column, table: Table, chosen: list[Selection]) -> dict[str, list[Row]]:
    """Share the rows out by the column that names their sample."""
    groups: dict[str, list[Row]] = defaultdict(list)
    name = plain(by.first)
    for row in table.rows:
        own = plain(row.cell(by.index))
        total = row is table.rows[-1] and own not in groups and is_summary(row, table.rows[0])
        measured = any(number(row.cell(s.frequency.index)) for s in chosen)
        if measured and not row.comment and not total:
            name = own or name  # A name may stand on its first row only.
        groups[name].append(row)
    return groups


def _names_samples(column: Column, table: Table, chosen: list[Selection]) -> bool:
    """Tell a column that names samples from one that numbers the points, or never changes."""
    return (
        column.role == "sample" and 1 < len(_groups(column, table, chosen)) <= len(table.rows) / 2
    )


def _read(table: Table, selection: Selection, options: ReadOptions, log: Log) -> Points:
    written, rows = extract(table, selection, options, log)
    points = convert(written, selection, table.notes, options, log)
    points = with_history(points, selection, table, rows, log)
    guessed = [c for c in (selection.frequency, selection.value) if c.assumed and c.heading.text]
    if guessed and not selection.shared:
        roles = " and ".join(f"{column} as {column.role}" for column in guessed)
        log.warn("assumed-columns", f"took {roles}.", "If that is wrong, " + NAME_THEM)
    last = table.above[-1] if table.above and not table.headings else None
    if last and _is_partial(last) and last.cells != [str(points.r1.size)]:
        line = numbered(table.grid.noun, [last.line])
        log.warn("rows-left-out", f"{line} is no whole row, and was taken as a title")
    return points


def _is_partial(row: Row) -> bool:
    starts = re.match(r"\d+(?![-/\d])", row.cells[0])  # With a number, not a date.
    return not row.comment and bool(starts or (len(row.cells) == 2 and number(row.cells[1])))


def _with_errors(values: Table, errors: Table, title: str, log: Log) -> Table | None:
    """Join a table of errors to the table of values before it, as FitLike exports them.

    Return None unless ``title`` or its headings call the second table errors.
    """
    x, named = frequency_column(values), heading(title)
    places = [i for i, item in enumerate(values.headings) if item.role in ("", *VALUES)]
    places = [i for i in places if i != x and any(number(row.cell(i)) for row in errors.rows)]
    own = dict(enumerate(errors.headings))
    by_heading = all(i in own and own[i].role == "error" for i in places)
    by_title = named.role == "error" and not named.label
    has_own = any(item.role == "error" for item in values.headings)
    if not places or has_own or not (by_heading or by_title):
        return None
    y = places[0]
    if (word := own[y] if by_heading else named).namesake:
        before, after = (columns_of(table, log) for table in (values, errors))
        if x < len(after) and is_profile(replace(after[y], heading=word), before[y], after[x]):
            if not by_heading:
                doubts.renamed(f"the title {quoted(title)}", log)
            return None
    first, second = ([r for r in t.rows if _has_frequency(r, x)] for t in (values, errors))
    if [row.cell(x) for row in first] != [row.cell(x) for row in second]:
        raise log.refusal(
            "this table of errors has other frequencies than the values before it",
            f"{errors.grid.noun} {errors.rows[0].line}",
        )
    partners = {a.line: b for a, b in zip(first, second, strict=True)}
    # Each error column goes right after its values.
    width = len(values.headings)
    order = sorted([(i, False) for i in range(width)] + [(i, True) for i in places])

    def joined(row: Row) -> Row:
        if row.line not in partners:
            return row
        cells = [(partners[row.line] if error else row).cell(i) for i, error in order]
        return row._replace(cells=cells + row.cells[width:])

    def headed(item: Heading) -> Heading:
        if item.role == "error":
            return item
        # Headings copied from the values say nothing of a title's percentages.
        unit = named.unit or (None if named.relative else item.unit)
        factor = named.factor if named.unit else item.factor
        return replace(named, text=f"{title} {item.text}".strip(), unit=unit, factor=factor)

    headings = [headed(own.get(i, Heading(""))) if e else values.headings[i] for i, e in order]
    return replace(values, rows=list(map(joined, values.rows)), headings=headings)


def _has_frequency(row: Row, column: int) -> bool:
    return not row.comment and number(row.cell(column)) is not None
