"""Reduce each zone of a raw Stelar file to a magnetisation curve, and fit it."""

import io
import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.labels import plain
from aurora_nb.io.readers.instruments import delays
from aurora_nb.io.readers.instruments.delays import HeaderError
from aurora_nb.io.readers.instruments.exponential import LEAST_DELAYS, fit_rate
from aurora_nb.io.readers.instruments.sdf_layout import RawZone, raw_zones
from aurora_nb.io.readers.instruments.window import Blocks, Complexes, Window, chosen_window
from aurora_nb.io.readers.instruments.zones import (
    SET_UP,
    TOO_FEW_DELAYS,
    Zone,
    fitted,
    zone_samples,
)
from aurora_nb.io.readers.options import ReadOptions
from aurora_nb.io.readers.sample import Log, Sample
from aurora_nb.io.readers.units import per_mhz
from aurora_nb.io.readers.wording import quoted
from aurora_nb.model.profile import MAX_FREQUENCY_MHZ

#: The window of each family of sequences, in the files of one sample.
Windows = dict[str, Window]

_CYCLED = "NP/PP"
_CUT_OFF = "cut off"
_INVERSION = re.compile(r"(?<![A-Z])IR(?:CPMG|SE|(?![A-Z]))|INVERSION")
_PLAIN = re.compile(r"(?<![A-Z])[NP]P")


def sdf_samples(text: str, options: ReadOptions, log: Log, windows: Windows) -> list[Sample]:
    """Return the profiles in a raw Stelar file. Each entry of ``windows`` can only get shorter."""
    read: list[tuple[Zone, Blocks | None]] = []
    estimates, refusal, new = [], None, False
    for raw in raw_zones(text, log):
        new = raw.new
        try:
            zone, blocks = _zone(raw, options, log)
            estimate = _t1_estimate(raw) if blocks else None
        except HeaderError as fault:
            zone, blocks, estimate = Zone(raw.label, str(fault), run=raw.run), None, None
            refusal = refusal or (str(fault), f"zone {raw.label} (near line {raw.line})")
        read.append((zone, blocks))
        estimates.append(estimate)
    if refusal and not options.skip_bad_rows:
        advice = "; leave such zones out with " + Use("skip_bad_rows", True)
        raise log.refusal(refusal[0] + (advice if any(b for _, b in read) else ""), refusal[1])
    # In an automatic profile, the instrument's fit of one zone is its estimate for the next.
    for place, ((zone, blocks), (following, _)) in enumerate(pairwise(list(read))):
        if blocks and (t1 := estimates[place + 1]) and following.run == zone.run:
            read[place] = zone, replace(blocks, instrument_rate=1 / t1)
    zones = _reduced(read, options, windows)
    if len({zone.run for zone in zones}) > 1:  # Zone numbers start again in each run.
        zones = [replace(zone, label=f"{zone.label} of run {zone.run}") for zone in zones]
    log.choices["format"] = f"Stelar raw data, {'new' if new else 'old'} format"
    return zone_samples(zones, options, log)


def _reduced(
    read: list[tuple[Zone, Blocks | None]], options: ReadOptions, windows: Windows
) -> list[Zone]:
    """Return the zones with their rates, from one window for each family of sequences."""
    families: dict[str, list[Blocks]] = defaultdict(list)
    for zone, blocks in read:
        if blocks:
            families[zone.family].append(blocks)
    chosen = {family: _window(family, own, options, windows) for family, own in families.items()}
    zones = []
    for zone, blocks in read:
        if blocks:
            window, size = chosen[zone.family], blocks.points.shape[1]
            kind = "phased" if blocks.phased else "modulus"
            signal = f"{kind}, points {window.first}-{window.last} of {size}"
            zone = replace(zone, signal=signal, window=window)
            zone = fitted(zone, blocks.delay, blocks.curve(window.first, window.last))
        zones.append(zone)
    return zones


def _window(family: str, zones: list[Blocks], options: ReadOptions, windows: Windows) -> Window:
    if options.point_window:
        return Window(*options.point_window, "as asked")
    own = chosen_window(zones)
    other = windows.setdefault(family, own)
    if own[:2] == other[:2]:
        return own
    if (own.last, -own.first) < (other.last, -other.first):
        windows[family] = own
        return own
    reason = "as in a joined file"
    return own._replace(first=other.first, last=other.last, reason=reason, is_trusted=True)


def _zone(raw: RawZone, options: ReadOptions, log: Log) -> tuple[Zone, Blocks | None]:
    """Return a zone without its rate yet, and its signal unless it has a fault."""
    header, zone = raw.header, Zone(raw.label, run=raw.run)
    if not raw.rows.strip():
        return replace(zone, fault=_CUT_OFF), None
    blocks = round(_number(header, "NBLK"))
    if blocks <= 1 or (not raw.new and header.get("BACR", "TAU").upper() != "TAU"):
        return replace(zone, fault=SET_UP), None
    size = round(_number(header, "BS"))
    rows = _rows(raw, blocks * size)
    if rows is None:
        return replace(zone, fault=_CUT_OFF), None
    frequency = _number(header, "BR" if raw.new else "BRLX")
    if frequency == 0:
        return replace(zone, fault="zero field"), None
    if frequency > MAX_FREQUENCY_MHZ:
        raise HeaderError(f"its field, {frequency:g} MHz, is beyond any NMR magnet")
    delay = _delays(raw, blocks)
    if np.unique(delay).size < LEAST_DELAYS:
        return replace(zone, fault=TOO_FEW_DELAYS), None
    if options.point_window and (last := options.point_window[1]) > size:
        fault = Use("point_window") + f" ends at {last}, but a block has {size} points"
        raise log.refusal(fault, f"zone {raw.label}")
    points = _complex(rows, raw, size).reshape(blocks, size)

    sequence = (raw.sequence if raw.new else header.get("EXP", "")).partition("[")[0].strip()
    name = sequence.upper()
    curves = {s: Blocks(delay, points, s == "phased").curve() for s in ("modulus", "phased")}
    needed = _needed_signal(name, delay, curves)
    signal = options.signal or needed
    if raw.new:  # The user names the sequence, so only its kind can be trusted.
        family = "IR" if needed == "phased" else _CYCLED
    else:
        family = plain(re.sub("^[NP]P", _CYCLED, name.removesuffix("/S")), 30)
    temperature = re.match(r"-?[0-9]{1,4}(\.[0-9]+)?", header.get("TEMP", "").replace(",", "."))
    zone = replace(
        zone,
        frequency=frequency / per_mhz(options.nucleus, of_protons=True)["MHz"],
        family=family,
        sequence=plain(sequence.removesuffix(".ssf")),
        time=plain(header.get("TIME", "")),
        polarised="BP" in header or "TP" in header or bool(re.search("(?<![A-Z])PP", name)),
        temperature=float(temperature[0]) if temperature else None,
        sample=header.get("SMPL", ""),
        nucleus=header.get("NUC", ""),
    )
    return zone, Blocks(delay, points, signal == "phased")


def _number(header: dict[str, str], key: str) -> float:
    if not header.get(key):
        raise HeaderError(f"its header has no {key}")
    try:
        return delays.product(header[key].partition("[")[0])
    except HeaderError:
        raise HeaderError(f"its {key}, {quoted(header[key])}, is not a number") from None


def _t1_estimate(raw: RawZone) -> float | None:
    """Return the T1 that scales a zone's delays, in seconds."""
    key, seconds = ("T1MAX", 1e-6) if raw.new else ("T1MX", 1.0)
    return seconds * _number(raw.header, key) if raw.header.get(key) else None


def _delays(raw: RawZone, blocks: int) -> Floats:
    """Return each block's delay in seconds."""
    header = raw.header

    def known(name: str) -> float:
        name = ("T1MAX" if raw.new else "T1MX") if name.startswith("T1M") else name
        return _number(header, name)

    if raw.new:
        found = 1e-6 * delays.new_list(header.get("TAU", ""), blocks, known)
    elif header.get("BGRD", "").upper() == "LIST":  # BINI and BEND are then stale.
        found = delays.old_list(header.get("BLST", ""), blocks, known)
    else:
        kind, first, last = (header.get(key, "") for key in ("BGRD", "BINI", "BEND"))
        found = delays.spaced(kind, first, last, blocks, known)
    if not 1e-9 < found.max() < 1e6:
        raise HeaderError(f"its longest delay is {found.max():g} s")
    return found


def _rows(raw: RawZone, expected: int) -> Floats | None:
    """Return the zone's rows of numbers; None if the run was interrupted."""
    text = raw.rows.rstrip()
    width = len(raw.columns) or len(text.lstrip()[:200].partition("\n")[0].split())
    if text.count("\n") + 1 < expected or len(text[text.rfind("\n") + 1 :].split()) < width:
        return None
    try:
        rows = np.loadtxt(io.StringIO(text), comments=None, ndmin=2)
    except ValueError:
        rows = None
    if rows is None or not np.all(np.abs(rows) < 1e30) or rows.shape[1] != width:
        raise HeaderError(_bad_row(text, width, raw.line))
    if len(rows) > expected:
        raise HeaderError(f"it has {len(rows)} rows, but BS and NBLK call for {expected}")
    return rows if len(rows) == expected else None


def _bad_row(text: str, width: int, start: int) -> str:
    for line, row in enumerate(io.StringIO(text), start):
        try:
            good = [abs(float(word)) < 1e30 for word in row.split()]
        except ValueError:
            good = [False]
        if good and (len(good) != width or not all(good)):
            return f"line {line}, {quoted(row)}, is not a row of {width} numbers"
    return "its rows are not all numbers"


def _complex(rows: Floats, raw: RawZone, size: int) -> Complexes:
    """Return the signal, finding the real and imaginary columns."""
    if raw.new:
        imaginary = [i for i, name in enumerate(raw.columns) if name.startswith("IM")]
        if not imaginary:
            raise HeaderError("it has no columns REAL and IMG")
        return rows[:, raw.columns.index("REAL")] + 1j * rows[:, imaginary[0]]
    if rows.shape[1] == 2:
        return rows[:, 0] + 1j * rows[:, 1]
    if rows.shape[1] == 3:
        if np.allclose(np.hypot(rows[:, 0], rows[:, 1]), rows[:, 2], rtol=1e-3, atol=1.5):
            return rows[:, 0] + 1j * rows[:, 1]
        if np.all(np.diff(rows[:, 0].reshape(-1, size)) >= 0):  # The first is the time.
            return rows[:, 1] + 1j * rows[:, 2]
    raise HeaderError("cannot tell which of its columns are the real and imaginary parts")


def _needed_signal(name: str, delay: Floats, curves: dict[str, Floats]) -> str:
    """Return "phased" for an inversion recovery, whose curve the modulus would fold."""
    if _INVERSION.search(name):
        return "phased"
    if _PLAIN.search(name) or curves["phased"].min() * curves["phased"].max() >= 0:
        return "modulus"
    phased, modulus = (fit_rate(delay, curves[kind]) for kind in ("phased", "modulus"))
    better = phased and phased.misfit < 0.1 and (not modulus or 2 * phased.misfit < modulus.misfit)
    return "phased" if better else "modulus"
