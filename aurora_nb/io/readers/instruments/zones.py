"""Turn fitted zones into profiles: leave out those that do not belong, and check the rest."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers.instruments.exponential import LEAST_DELAYS, fit_rate
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.overlap import SAME_FIELD, disagreements
from aurora_nb.io.readers.sample import Log, Points, Sample
from aurora_nb.io.readers.wording import listed, plain, quoted

SET_UP = "set-up"
#: A zone whose R1 is less certain than this holds only noise.
_WORST_ERROR = 1 / 3
#: A sequence run at fewer fields, beside one run at more, only set the instrument up.
_LEAST_FIELDS = 3


@dataclass(frozen=True)
class Zone:
    """One experiment at one field. ``fault`` says why it gives no rate.

    Zones of one ``family`` of sequences make one profile.
    """

    label: str
    fault: str = ""
    frequency: float = 0.0
    r1: float = 0.0
    error: float = 0.0
    family: str = ""
    polarised: bool = False
    run: int = 1
    signal: str = ""
    temperature: float | None = None
    sample: str = ""
    nucleus: str = ""


def fitted(zone: Zone, delay: Floats, signal: Floats) -> Zone:
    """Return the zone with the rate of its curve, or with the reason that there is none."""
    if np.unique(delay).size < LEAST_DELAYS:
        return replace(zone, fault=f"fewer than {LEAST_DELAYS} delays")
    rate = fit_rate(delay, signal)
    if rate is None or rate.error > _WORST_ERROR * rate.r1:
        return replace(zone, fault="only noise")
    return replace(zone, r1=rate.r1, error=rate.error)


def zone_samples(zones: list[Zone], options: ReadOptions, log: Log) -> list[Sample]:
    """Return one sample for each family of sequences that was swept over the fields."""
    fields = defaultdict(set)
    for zone in zones:
        if not zone.fault:
            fields[zone.family].add(round(np.log(zone.frequency) / SAME_FIELD))
    if not fields:
        raise log.refusal(f"no zone gives a rate: {_by_fault(zones) or 'there are none'}")
    least = min(_LEAST_FIELDS, max(map(len, fields.values())))
    families = [family for family in fields if len(fields[family]) >= least]
    zones = [z if z.fault or z.family in families else replace(z, fault=SET_UP) for z in zones]
    if left_out := _by_fault(zones):
        log.choices["left out"] = left_out
    if lost := _by_fault([zone for zone in zones if zone.fault != SET_UP]):
        log.warn("zones-left-out", f"left out {lost}")
    samples = []
    for family in families:
        own = log.branch(**({"sequence": family} if family else {}))
        kept = [zone for zone in zones if zone.family == family and not zone.fault]
        samples.append(
            Sample(family * (len(families) > 1), own, partial(_read, kept, options, own))
        )
    return samples


def _by_fault(zones: list[Zone]) -> str:
    labels = defaultdict(list)
    for zone in zones:
        if zone.fault:
            labels[zone.fault].append(zone.label)
    return listed(
        f"zone{'s' * (len(names) > 1)} {listed(names, 50)} ({fault})"
        for fault, names in labels.items()
    )


def _read(zones: list[Zone], options: ReadOptions, log: Log) -> Points:
    sweeps = dict(enumerate(_sweeps(zones), 1))
    if len(sweeps) > 1:
        log.choices["sweeps"] = listed(
            f"{i}: {sweep[0].frequency:.3g} to {sweep[-1].frequency:.3g} MHz"
            for i, sweep in sweeps.items()
        )
    if options.sweep:
        if max(options.sweep) > len(sweeps):
            raise log.refusal(f"there is no sweep {max(options.sweep)}, only {len(sweeps)}")
        sweeps = {i: sweep for i, sweep in sweeps.items() if i in options.sweep}
        log.choices["sweeps used"] = listed(sweeps)
    zones = [zone for sweep in sweeps.values() for zone in sweep]
    if signals := _distinct(zones, lambda zone: zone.signal):
        log.choices["signal"] = listed(signals, 3)
    log.choices["R1"] = f"exponential fits of {len(zones)} zones"
    _check_conditions(zones, log)

    kinds = {
        name: [zone for zone in zones if zone.polarised == polarised]
        for name, polarised in (("the pre-polarised zones", True), ("the non-polarised", False))
    }
    steps = list(disagreements({name: _points(kind) for name, kind in kinds.items() if kind}))
    for text in steps:
        log.warn("polarisation-step", text)
    for polarised in (True, False):  # Like with like, or the step above is reported twice.
        alike = {i: [z for z in sweep if z.polarised == polarised] for i, sweep in sweeps.items()}
        texts = list(disagreements({f"sweep {i}": _points(z) for i, z in alike.items() if z}))
        for text in texts[:5]:
            log.warn("sweeps-disagree", text)

    labels = [
        f"{i} non-polarised" if steps and not zone.polarised else str(i) if steps else i
        for i, sweep in sweeps.items()
        for zone in sweep
    ]
    names = sorted(dict.fromkeys(labels), key=lambda label: " " in str(label))
    points = replace(_points(zones), sweep=labels, sweep_names=names)
    if is_none(options.error_column):
        log.choices["error"] = "none (as asked)"
        return replace(points, error=None)
    log.choices["error"] = "one standard deviation, from each fit"
    return points


def _points(zones: list[Zone]) -> Points:
    return Points(*np.array([(zone.frequency, zone.r1, zone.error) for zone in zones]).T)


def _sweeps(zones: list[Zone]) -> list[list[Zone]]:
    """Part the zones where a run begins, or the field turns back."""
    steps = np.diff(np.log([zone.frequency for zone in zones]))
    direction = 1 if np.sum(steps > SAME_FIELD) > np.sum(steps < -SAME_FIELD) else -1
    sweeps, turned = [[zones[0]]], False
    for (last, zone), step in zip(pairwise(zones), steps, strict=True):
        against = direction * step < -SAME_FIELD
        if against and turned and zone.run == last.run:  # This sweep runs the other way.
            direction, against = -direction, False
        turned = against or zone.run != last.run
        if turned:
            sweeps.append([])
        sweeps[-1].append(zone)
    return sweeps


def _distinct(zones: list[Zone], get: Callable[[Zone], str]) -> list[str]:
    return [text for text in dict.fromkeys(map(get, zones)) if text]


def _check_conditions(zones: list[Zone], log: Log) -> None:
    if temperatures := [zone.temperature for zone in zones if zone.temperature is not None]:
        low, high = min(temperatures), max(temperatures)
        span = f"{low:g}" if low == high else f"{low:g} to {high:g}"
        log.choices["temperature"] = f"{span} {'K' if low > 150 else '°C'} (unit assumed)"
        if high - low > 2:
            log.warn("mixed-samples", f"the temperature varies from {span}; see --sweep")
    names = _distinct(zones, lambda zone: zone.sample)
    if names:
        log.choices["sample in the header"] = listed(map(plain, names))
    if len(names) > 1:
        log.warn(
            "mixed-samples", f"the zones name samples {listed(map(quoted, names))}; see --sweep"
        )
    if others := [
        n for n in _distinct(zones, lambda z: z.nucleus) if n.upper() not in ("1H", "H1", "H")
    ]:
        log.warn("other-nucleus", f"the nucleus is {quoted(others[0])}, but the model is for 1H")
