"""Make headings of the rows above a table's data."""

import re
from dataclasses import replace
from itertools import combinations, pairwise, zip_longest

from aurora_nb.io.readers.tables.grid import Grid, Row
from aurora_nb.io.readers.tables.headings import BY_UNIT, VALUES, Heading, heading
from aurora_nb.io.readers.tables.numbers import is_missing, number
from aurora_nb.io.readers.tables.unit_names import are_units, whole_unit
from aurora_nb.io.readers.units import PER_MHZ

#: The :func:`score` of a frequency with its unit, or of a frequency and a rate.
CONVINCING = 4
_MOST_WORDS = 16
_PHRASE = re.compile(
    r"(?:larmor|proton|1H|relaxation|evolution|magnetic|standard|std\.?|rel\.?|relative|abs\.?) "
    r"(?:larmor|freq|rate|time|field|dev|err)|(?:rate|time) [RT]1",
    re.IGNORECASE,
)
#: Split at its spaces, a title such as "R1 against frequency" would pass for headings.
_PROSE = re.compile(
    r"\b(?:against|vs|versus|function|dependence|dispersion|profiles?|nmrd|measured on)\b"
    r"|^[^(\[]*\b(?:the|was)\b[^(\[]*$",
    re.IGNORECASE,
)


def score(row: Row, cells: list[str], numeric: list[int], width: int, spaced: bool) -> int:
    """Rate a row as the headings of the columns that hold numbers.

    ``numeric`` lists those columns, from the one that spans the most decades.
    """
    if sum(map(bool, cells)) < 2 or (row.comment and any(cells[width:])):
        return 0
    found = [heading(cell) for i, cell in enumerate(cells) if i in numeric and not number(cell)]
    fields = sum(item.role == "frequency" for item in found)
    if row.comment and fields > 1 and not _has_value(cells):
        return 0  # A remark such as "fields in mT".
    if (row.comment or spaced) and not names_both(cells):
        # Any sentence splits into words. It needs the usual order to pass for headings.
        order = [heading(cell).role for i, cell in enumerate(cells) if i in numeric]
        late = "frequency" in order[1:] and order[0] not in ("frequency", "other", "sample")
        late &= heading(row._replace(cells=cells).cell(numeric[0])).role != "frequency"
        unusual = late or bool({*order[:1]} & {*VALUES, "error"})
        if "=" in cells or (unusual and not are_units(cells)):
            return 0
    return sum(
        max((_merit(item, points) for item in found if item.role in roles), default=0)
        for roles, points in ((("frequency",), 3), (VALUES, 3), (("error",), 1))
    )


def _merit(item: Heading, points: int) -> int:
    if item.rank == BY_UNIT:  # A row of bare units ranks below the row of names above it.
        return 1 if whole_unit(item.text) else 2
    return points + bool(item.unit)


def could_be_names(cells: list[str], grid: Grid, numeric: list[int]) -> bool:
    """Tell whether a row without any known heading still names the columns."""
    if not all(
        i < len(cells) and not is_missing(cells[i]) and not number(cells[i]) for i in numeric
    ):
        return False
    # Between spaces, any title with the right number of words would do.
    short = all(len(cell) <= 3 for cell in cells)
    return grid.separator != " " or short or any(heading(cell).role == "other" for cell in cells)


def lined_up(row: Row, grid: Grid, data: list[Row], width: int) -> list[str]:
    """Return a row's cells, lined up with the data's columns."""
    cells = row.cells
    # Headings that were typed in, or commented out, need not use the data's separator.
    if grid.separator == " " or (grid.separator and sum(map(bool, cells)) == 1):
        text = " ".join(cells).strip()
        parts = [cell.strip() for cell in re.split("[,;\t]", text)]
        if _PROSE.search(text):
            return [text]
        if len(parts) == width:
            cells = parts
        elif grid.separator == " ":
            cells = _grouped(cells, width)
        elif names_both(words := _grouped(text.split(), width)) or row.comment:
            cells = words
    counted = [r.cells[0] for r in data[:3]] in (["1", "2", "3"], ["0", "1", "2"])
    if counted and len(cells) == width - 1:
        return ["", *cells]  # R writes no heading over its row numbers.
    return cells


def _grouped(words: list[str], width: int) -> list[str]:
    """Share out the words of space-separated headings among ``width`` columns."""
    if len(words) <= width or all(whole_unit(word) for word in words):
        return words
    parts: list[str] = []
    for word in words:
        last = parts[-1] if parts else ""
        unclosed = sum(map(last.count, "([")) > sum(map(last.count, ")]"))
        phrase = _PHRASE.match(f"{last.rpartition(' ')[2]} {word}")
        if parts and (unclosed or phrase or word.startswith(("(", "[", "/")) or whole_unit(word)):
            parts[-1] += f" {word}"
        else:
            parts.append(word)
    for i, (name, _, unit) in enumerate(part.rpartition(" ") for part in parts):
        if len(parts) < width and whole_unit(unit) in PER_MHZ and heading(name).role == "other":
            return [*parts[:i], name, unit, *parts[i + 1 :]]  # The unit is a heading of its own.
    if not width < len(parts) <= _MOST_WORDS:
        return parts

    def merit(group: list[str]) -> int:
        items = [heading(word) for word in group]
        roles = [item.role for item in items if item.role == "error" or not item.namesake]
        errors = {bool(item.namesake) for item in items if item.role == "error"}
        mixed = "frequency" in roles and bool({*VALUES, "error"} & set(roles))
        crowded = len(set(roles) - {"", "error"}) > 1 or roles.count("R1") + roles.count("T1") > 2
        late = any(word.endswith((")", "]")) for word in group[:-1])
        twice = len(errors) > 1 or (errors and "other" in roles)  # As in "CV SD" or "SD notes".
        whole = heading(" ".join(group))
        known = 1 if whole.namesake and not whole.namesake.role else 2 * bool(whole.role)
        return known - 9 * (mixed or crowded) - late - 2 * bool(twice)

    merits = {(a, b): merit(parts[a:b]) for a, b in combinations(range(len(parts) + 1), 2)}
    ways = [
        list(pairwise((0, *cuts, len(parts))))
        for cuts in combinations(range(1, len(parts)), width - 1)
    ]
    best = max(ways, key=lambda way: sum(merits[group] for group in way))
    if any(merits[group] < -1 for group in best):
        return parts
    names = [" ".join(parts[a:b]) for a, b in best]
    lost = _has_value(parts[:width]) and not _has_value(names)  # An error column with no cells.
    return parts[:width] if lost else names


def names_both(names: list[str]) -> bool:
    """Tell whether headings name a frequency and a value."""
    return _has_value(names) and any(heading(name).role == "frequency" for name in names)


def _has_value(names: list[str]) -> bool:
    return any((item.namesake or item).role in VALUES for item in map(heading, names))


def groups_over(above: list[Row], names: Row, grid: Grid) -> list[str]:
    """Return the text that stands over each heading, as merged cells leave it."""
    first = next(i for i, cell in enumerate(names.cells) if cell)
    tiers: list[Row] = []
    starts: set[int] = set()
    for row in reversed(above if grid.separator != " " else []):
        filled = {i for i, cell in enumerate(row.cells) if cell}
        nested = not tiers or (len(filled) > 1 and filled - {first} < starts)
        if (
            row.comment
            or row.line != names.line - len(tiers) - 1
            or filled == {first}
            or not nested
        ):
            break
        tiers.insert(0, row)
        starts = filled
    groups, last = [], [""] * len(tiers)
    for column in range(len(names.cells) if tiers else 0):
        cells = [row.cell(column) for row in tiers]
        top = next((i for i, cell in enumerate(cells) if cell), len(cells))
        last[top:] = cells[top:]
        groups.append(" ".join(filter(None, last)))
    return groups


def merged(names: list[str], below: list[list[str]], groups: list[str]) -> list[Heading]:
    """Return each column's heading, from its name and the rows above and below that."""
    found, last = [], ""
    for name, group, *under in zip_longest(names, groups, *below, fillvalue=""):
        last = name or last
        if not name and any(cell and not whole_unit(cell) for cell in under):
            name = last
        parts = [f"({cell.strip('()[]')})" if whole_unit(cell) else cell for cell in under if cell]
        item = heading(" ".join([name, *parts]).strip())
        bare = heading(" ".join([name, *(part for part in parts if whole_unit(part))]))
        if bare.role not in ("", "other") and item.role not in (bare.role, "error"):
            label = " ".join(part for part in parts if not whole_unit(part))
            item = replace(bare, label=label)  # A comment under a name does not change its role.
        if group and not item.role and heading(group).role in VALUES:
            item = replace(heading(group), text=f"{group} {item.text}", label=item.text)
        elif group and item.role in (*VALUES, "error") and group != item.label:
            item = replace(item, label=f"{group} {item.label}".strip())
        found.append(item)
    return found
