"""Split text into cells."""

import csv
import re
from collections.abc import Iterator
from itertools import accumulate, islice

from aurora_nb.io.readers import limits
from aurora_nb.io.readers.sample import Log
from aurora_nb.io.readers.tables.grid import Grid, Row
from aurora_nb.io.readers.tables.numbers import count_numbers, number
from aurora_nb.io.readers.tables.unit_names import are_units, whole_unit

#: In order of precedence: a comma may be a decimal mark, and a space part of a heading.
_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
# Neither a spreadsheet's #N/A nor the heading %err starts a comment.
_COMMENT = re.compile(
    r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|NV\b|##+[,;\t]|[,;\t] ?\d)#*"
    r"|%(?! ?(?:err|sd|std|unc|rel))%*|//|!)",
    re.IGNORECASE,
)
_DECORATION = re.compile(r"```\w*|sep=.|[-=+|:_*\s]+")
_SEVERAL_NUMBERS = re.compile(r"[-+.,\d]\S*\s(?:.*\s)?[-+.,\d][-+.,\deE]*")
_PLAIN_WORD = re.compile(r"[-+.,\deE]+")
_LONGEST_LINE = 100_000
_PROBES = 400


def lines_of(text: str, log: Log) -> list[tuple[int, str]]:
    """Return the lines that hold something, with their numbers."""
    found = list(islice(_filled(text), limits.TABLE_ROWS + 1))
    if len(found) > limits.TABLE_ROWS:
        raise log.refusal(f"too many lines: the limit for a table is {limits.TABLE_ROWS}")
    for line, content in found:
        if len(content) > _LONGEST_LINE:
            raise log.refusal(f"longer than {_LONGEST_LINE} characters", f"line {line}")
    return found


def text_grid(text: str, log: Log) -> Grid:
    """Return the cells of a text table, finding its separator."""
    lines = [item for item in lines_of(text, log) if not _DECORATION.fullmatch(item[1])]
    separator = _separator([line for _, line in lines if not _COMMENT.match(line)])
    log.choices["format"] = f"text separated by {_SEPARATORS[separator]}"
    if len(text) + len(lines) > limits.TABLE_CELLS:  # A shorter text cannot hold too many.
        totals = accumulate(len(split(content, separator)) for _, content in lines)
        if any(total > limits.TABLE_CELLS for total in totals):  # Before any is kept
            raise log.refusal(f"too many cells: the limit for a table is {limits.TABLE_CELLS}")
    rows = []
    for line, content in _records(lines, separator):
        comment = _COMMENT.match(content)
        if comment and "%" in comment[0] and _is_units_row(split(content, separator)):
            comment = None
        cells = split(content[comment.end() :] if comment else content, separator)
        if any(cells):
            rows.append(Row(line, cells, bool(comment)))
    return Grid(_closed_up(rows) if separator == "\t" else rows, separator)


def split(line: str, separator: str) -> list[str]:
    """Return the cells of one line."""
    if "#" in line and line.lstrip()[:1].isdigit():
        line = re.split(r"(?<=\d) +#(?![A-Z])|\s#\s", line, maxsplit=1)[0]
    if separator == " ":
        return _words(line)
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _is_units_row(cells: list[str]) -> bool:
    """Tell whether a leading % is the first column's unit."""
    return cells[0] == "%" and are_units(cells[1:])


def _filled(text: str) -> Iterator[tuple[int, str]]:
    line, position = 1, 0
    for found in re.finditer(r"[^\s,;][^\n]*", text):
        line += text.count("\n", position, found.start())
        position = found.end()
        yield line, text[text.rfind("\n", 0, found.start()) + 1 : position]


def _words(line: str) -> list[str]:
    """Split at white space, but keep a number with its unit or its ± error."""
    cells: list[str] = []
    line = re.sub(r"(?<=\d) (±|\+/?-) (?=\d)", r"\1", " ".join(line.split()))
    for word in re.findall(r'"[^"]*"|(?:[,;]"[^"]*"|\S)+', line):
        if cells and not _PLAIN_WORD.fullmatch(word) and _is_unit_of(word, cells[-1]):
            cells[-1] += f" {word}"
        else:
            cells.append(word.strip('"'))
    return cells


def _is_unit_of(word: str, cell: str) -> bool:
    # A lone capital is more likely a sample's name than tesla, gauss or seconds.
    return word not in ("G", "S") and bool(whole_unit(word) and number(f"{cell} {word}"))


def _separator(lines: list[str]) -> str:
    lines = [line[:2000] for line in lines if re.search(r"\d", line)]
    probes = lines[:: len(lines) // _PROBES + 1]
    scores = {
        separator: sum(_is_data(split(line, separator), separator) for line in probes)
        for separator in _SEPARATORS
    }
    best = max(scores.values())
    if not best:
        return next((s for s in _SEPARATORS if any(s in line for line in probes)), ",")
    if scores["\t"] and any(
        "\t" not in line and count_numbers(line.split()) == len(line.split()) > 1 for line in probes
    ):
        return " "  # Some rows have tabs and some have spaces.
    return next(separator for separator, score in scores.items() if score >= 0.6 * best)


def _is_data(cells: list[str], separator: str) -> bool:
    """Tell whether the cells hold numbers, and are not just pieces of several."""
    for cell in cells[:3] if separator in ",\t" else ():
        grouped = separator == "\t" and number(cell)  # As in 10 000.
        if not grouped and _SEVERAL_NUMBERS.fullmatch(cell) and count_numbers(_words(cell)) > 1:
            return False
    return count_numbers(cells) >= 2


def _records(lines: list[tuple[int, str]], separator: str) -> Iterator[tuple[int, str]]:
    """Join the lines of a quoted cell. A stray quotation mark must not swallow data."""
    opens = re.compile(rf'(?:^|[{separator}])"[^"]*$')
    index = 0
    while index < len(lines):
        line, content = lines[index]
        index += 1
        if content.count('"') % 2 and opens.search(content):
            joined = content
            for extra, (_, following) in enumerate(lines[index : index + 20], 1):
                joined += " " + following
                starts_data = count_numbers(following.split(separator)[:2]) == 2
                if starts_data or len(joined) > _LONGEST_LINE:
                    break
                if joined.count('"') % 2 == 0:
                    content, index = joined, index + extra
                    break
        yield line, content


def _closed_up(rows: list[Row]) -> list[Row]:
    """Drop the empty cells left by tabs that only line the columns up."""
    filled = [tuple(i for i, cell in enumerate(row.cells) if cell) for row in rows]
    width = max(map(len, filled), default=0)
    if len({places for places in filled if len(places) == width}) == 1 or any(
        1 < len(places) < width and count_numbers(row.cells) > 1
        for row, places in zip(rows, filled, strict=True)
    ):
        return rows
    return [row._replace(cells=[cell for cell in row.cells if cell]) for row in rows]
