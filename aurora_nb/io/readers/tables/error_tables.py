"""Join a table of errors to the table of values before it, as FitLike exports them."""

from dataclasses import replace

from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables import doubts
from aurora_nb.io.readers.tables.columns import columns_of
from aurora_nb.io.readers.tables.grid import Row
from aurora_nb.io.readers.tables.headings import VALUES, Heading, heading
from aurora_nb.io.readers.tables.layout import Table, frequency_column
from aurora_nb.io.readers.tables.namesakes import is_profile
from aurora_nb.io.readers.tables.numbers import number
from aurora_nb.io.readers.wording import quoted


def with_errors(values: Table, errors: Table, title: str, log: Log) -> Table | None:
    """Return both as one table; None unless ``title`` or its headings call the second errors."""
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
