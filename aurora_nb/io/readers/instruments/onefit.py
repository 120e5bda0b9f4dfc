"""The blocks of fitteia and OneFit-Engine: several profiles, or the curves of one."""

import json
import re
from dataclasses import dataclass, field, replace
from functools import partial
from urllib.parse import unquote_plus

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.labels import plain
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.instruments.curve_rows import as_float, checked_pairs, pairs
from aurora_nb.io.readers.instruments.exponential import fit_rate
from aurora_nb.io.readers.instruments.zones import Zone, fitted, zone_samples
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.io.readers.sample import Log, Points, Sample, require_curves
from aurora_nb.io.readers.tables.conversion import check_frequencies
from aurora_nb.io.readers.tables.delimited import lines_of
from aurora_nb.io.readers.tables.grid import Grid, Row
from aurora_nb.io.readers.tables.samples import grid_samples
from aurora_nb.io.readers.units import per_mhz
from aurora_nb.model.profile import MAX_FREQUENCY_MHZ

_DATA = re.compile(r"^[ \t]*+#[ \t]*+DATA[ \t]++(\w++)[ \t]*+=(.*)", re.MULTILINE)
_TAG = re.compile(r"\s*#\s*TAG\s*=(.*)")
#: The rms residual, over the signal's range, below which a block passes for an exponential.
_EXPONENTIAL = 0.03
_MOST_NOTES = 20


@dataclass
class _Block:
    line: int
    name: str
    values: list[str]
    tag: str = ""
    rows: list[Row] = field(default_factory=list)

    @property
    def first_value(self) -> float | None:
        return as_float(self.values[0]) if self.values else None

    @property
    def notes(self) -> dict[str, str]:
        """The numbers after the name. Of several, the second is "name_2", and so on."""
        return {
            self.name + (f"_{place}" if place > 1 else ""): word.replace(",", ".")
            for place, word in enumerate(self.values[:_MOST_NOTES], 1)
            if as_float(word) is not None
        }


def onefit_text(text: str) -> str | None:
    """Return the blocks in a text file or a saved project; None if there are none."""
    if '"Dados"' in text and text.lstrip().startswith("{"):
        try:
            text = str(json.loads(text).get("Dados")).replace("\r\n", "\n")
        except (ValueError, RecursionError):
            return None
    elif "Dados=" in text and (saved := re.search("^Dados=(.*)", text, re.MULTILINE)):
        text = unquote_plus(saved[1]).replace("\r\n", "\n")
    return text if "DATA" in text and _DATA.search(text) else None


def onefit_samples(text: str, options: ReadOptions, log: Log) -> list[Sample]:
    """Return a sample for each block, or the one profile that their curves give."""
    blocks = _blocks(text, log)
    if (options.blocks or _kind(blocks, log)) == "curves":
        log.choices["format"] = "OneFit magnetisation curves"
        return zone_samples(_zones(blocks, options, log), options, log)
    log.choices["format"] = "OneFit profiles"
    require_curves(options, log)
    samples = []
    for index, block in enumerate(blocks, 1):
        own, name = log.branch(), block.tag or f"block {index}"
        read = partial(_profile, block, options, own)
        samples.append(Sample(name if len(blocks) > 1 else "", own, read))
    return samples


def _blocks(text: str, log: Log) -> list[_Block]:
    blocks: list[_Block] = []
    for line, content in lines_of(text, log):
        if data := _DATA.match(content):
            blocks.append(_Block(line, plain(data[1]), data[2].split()))
        elif (tag := _TAG.match(content)) and blocks:
            blocks[-1].tag = plain(tag[1])
        elif cells := content.partition("#")[0].split():
            if blocks:
                blocks[-1].rows.append(Row(line, cells))
            elif as_float(cells[0]) is not None:
                raise log.refusal("numbers before the first '# DATA' line", f"line {line}")
    if not any(block.rows for block in blocks):
        raise log.refusal("no data: the blocks are empty")
    log.limit(len(blocks), limits.ZONES, "blocks")
    return blocks


def _kind(blocks: list[_Block], log: Log) -> str:
    """Tell profiles from curves, which are written alike."""
    curves = [curve for block in blocks[:50] if (curve := pairs(block.rows)[0]).size]
    if not curves or max(x.max() for x, _ in curves) > MAX_FREQUENCY_MHZ:
        return "profiles"  # Frequencies in Hz; no delay is so many seconds.
    firsts = [block.first_value for block in blocks if block.first_value]
    in_hertz = len(firsts) > 1 and min(firsts) > 100 and max(firsts) > MAX_FREQUENCY_MHZ
    swept = len(set(firsts)) > 2 and max(firsts) > 10 * min(firsts) > 0
    rates = [fit_rate(x, y) for x, y in curves]
    exponential = np.median([rate.misfit if rate else 1 for rate in rates]) < _EXPONENTIAL
    # A profile in MHz goes on past the peaks; few curves last so many seconds.
    long = all(x.max() > 5 and y.min() > 0 for x, y in curves)
    if not long and (in_hertz or (swept and exponential)):
        return "curves"
    # Where the first values look like the fields of curves, it takes both signs of a profile.
    signs = [long, not exponential]
    if not in_hertz and (all(signs) if swept else any(signs)):
        return "profiles"
    raise log.refusal(
        "cannot tell whether the blocks are profiles or magnetisation curves; give "
        + Use("blocks", "profiles")
        + " or "
        + Use("blocks", "curves")
    )


def _profile(block: _Block, options: ReadOptions, log: Log) -> Points:
    (x, _), _ = pairs(block.rows)
    if not x.size:
        raise log.refusal("no data in this block", f"line {block.line}")
    unit = "Hz" if x.max() > MAX_FREQUENCY_MHZ else "MHz"
    placeholder = all(as_float(row.cell(2)) == 1 or not row.cell(2) for row in block.rows)
    width = 2 if placeholder else 3
    rows = [row._replace(cells=row.cells[:width]) for row in block.rows]
    heading = Row(block.line, ["x", "y", "error"][:width])
    settled = replace(
        options,
        frequency_column=1,
        r1_column=None if options.t1_unit else 2,
        t1_column=2 if options.t1_unit else None,
        sample_column="none",
        frequency_unit=options.frequency_unit or unit,
    )
    sample, *others = grid_samples(Grid([heading, *rows], " "), settled, log)
    if others:
        raise log.refusal("this block holds headings among its numbers", f"line {block.line}")
    points = sample.read()
    log.choices.update(sample.log.choices)
    log.warnings[:] = sample.log.warnings
    if not options.frequency_unit:
        log.choices["frequency"] = f"column 1, in {unit} (assumed)"
    if block.notes:
        log.choices["metadata"] = ", ".join(f"{k} = {v}" for k, v in block.notes.items())
    return replace(points, metadata=block.notes)


def _zones(blocks: list[_Block], options: ReadOptions, log: Log) -> list[Zone]:
    for block in blocks:
        if block.first_value is None or block.first_value <= 0:
            raise log.refusal("the first value must be the frequency", f"line {block.line}")
    written = np.array([block.first_value for block in blocks], float)
    unit = options.frequency_unit or ("Hz" if written.max() > MAX_FREQUENCY_MHZ else "MHz")
    frequencies = written / per_mhz(options.nucleus)[unit]
    check_frequencies(frequencies, f"in {unit}, the first value of '# DATA'", log)
    why = "as asked" if options.frequency_unit else "assumed"
    log.choices["frequency"] = f"first value of each block, in {unit} ({why})"
    curves = checked_pairs([block.rows for block in blocks], options, log)
    zones = [Zone(b.tag or str(i + 1), frequency=frequencies[i]) for i, b in enumerate(blocks)]
    return [fitted(zone, *curve) for zone, curve in zip(zones, curves, strict=True)]
