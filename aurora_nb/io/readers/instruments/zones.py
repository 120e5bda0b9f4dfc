"""Turn fitted zones into profiles: leave out those that do not belong, and check the rest."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise

import numpy as np

from aurora_nb.base.arrays import Floats
from aurora_nb.io.readers import nuclei
from aurora_nb.io.readers.identity import NAMED_SAMPLE, days_apart, temperature_note
from aurora_nb.io.readers.instruments import mixture
from aurora_nb.io.readers.instruments.exponential import LEAST_DELAYS, fit_rate
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.overlap import SAME_FIELD, disagreements
from aurora_nb.io.readers.sample import Log, Points, Sample
from aurora_nb.io.readers.wording import listed, plain, quoted
from aurora_nb.model.curve import Curve

_Fitter = Callable[[tuple[Curve, ...], tuple[float, ...]], mixture.Mixture]

SET_UP = "set-up"
#: A zone whose R1 is less certain than this holds only noise.
_WORST_ERROR = 1 / 3
#: A sequence run at fewer fields, beside one run at more, only set the instrument up.
_LEAST_FIELDS = 3
#: What two exponentials may miss, as rms over the signal's range.
_LEFT_OVER = 0.005
_COMPONENTS = ("fast", "slow")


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
    sequence: str = ""
    time: str = ""
    curve: Curve | None = None


def fitted(zone: Zone, delay: Floats, signal: Floats) -> Zone:
    """Return the zone with the rate of its curve, or with the reason that there is none."""
    if np.unique(delay).size < LEAST_DELAYS:
        return replace(zone, fault=f"fewer than {LEAST_DELAYS} delays")
    rate = fit_rate(delay, signal)
    if rate is None or rate.error > _WORST_ERROR * rate.r1:
        return replace(zone, fault="only noise")
    curve = Curve(zone.label, zone.sequence, delay, signal, rate.fitted)
    return replace(zone, r1=rate.r1, error=rate.error, curve=curve)


def zone_samples(zones: list[Zone], options: ReadOptions, log: Log) -> list[Sample]:
    """Return one sample for each family of sequences that was swept over the fields.

    With two exponentials, each gives a fast and a slow one.
    """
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
        kept = [zone for zone in zones if zone.family == family and not zone.fault]
        both = cache(mixture.fit_mixture)  # One fit serves both components.
        for component in _COMPONENTS if options.exponentials == 2 else ("",):
            own = log.branch(**({"sequence": family} if family else {}))
            name = f"{family * (len(families) > 1)} {component}".strip()
            samples.append(Sample(name, own, partial(_read, kept, component, both, options, own)))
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


def _read(
    zones: list[Zone], component: str, both: _Fitter, options: ReadOptions, log: Log
) -> Points:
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
    if component:
        parted = _component(zones, component, both, log)
        sweeps = {i: [parted[z] for z in sweep if z in parted] for i, sweep in sweeps.items()}
        zones = list(parted.values())
    else:
        log.choices["R1"] = f"exponential fits of {len(zones)} zones"
        if (found := mixture.departure(*_curves(zones))).large:
            log.warn(
                "multi-exponential",
                f"the curves are not single exponentials: the fits miss them by {found.size:.1%} "
                "of the signal. Each R1 is then a blend of rates that depends on the delays, and "
                "its error bar is no measure of noise. See them with 'read --plot', or fit a fast "
                "and a slow profile with --exponentials 2",
            )
    metadata = _conditions(zones, options, log)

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
    curves = [zone.curve for zone in zones]
    points = replace(
        _points(zones), sweep=labels, sweep_names=names, curves=curves, metadata=metadata
    )
    if is_none(options.error_column):
        log.choices["error"] = "none (as asked)"
        return replace(points, error=None)
    log.choices["error"] = "one standard deviation, from each fit"
    if component:
        log.choices["error"] += ", with that of the shared fraction"
    return points


def _curves(zones: list[Zone]) -> tuple[tuple[Curve, ...], tuple[float, ...]]:
    return tuple(zone.curve for zone in zones if zone.curve), tuple(zone.r1 for zone in zones)


def _component(zones: list[Zone], name: str, both: _Fitter, log: Log) -> dict[Zone, Zone]:
    """Return each zone that determines the fast or the slow rate, with that in place of its own."""
    long = [z for z in zones if z.curve and np.unique(z.curve.delay).size >= mixture.LEAST_DELAYS]
    if not long:
        raise log.refusal(f"two exponentials need at least {mixture.LEAST_DELAYS} delays a curve")
    curves, rates = _curves(long)
    if not mixture.departure(curves, rates).significant:
        raise log.refusal("the curves show no second exponential; drop --exponentials 2")
    found, which = both(curves, rates), _COMPONENTS.index(name)
    curves = tuple(replace(c, fitted=p.fitted) for c, p in zip(curves, found.pairs, strict=True))
    parted = {
        zone: replace(zone, r1=pair.rates[which], error=pair.errors[which], curve=curve)
        for zone, curve, pair in zip(long, curves, found.pairs, strict=True)
        if pair.errors[which] < _WORST_ERROR * pair.rates[which]
    }
    if 2 * len(parted) < len(zones):
        raise log.refusal(
            f"only {len(parted)} of {len(zones)} curves determine a {name} rate; "
            "drop --exponentials 2"
        )
    log.choices["R1"] = f"the {name} one of two exponentials, in {len(parted)} zones"
    log.choices["fast fraction"] = f"{found.fraction:.4f} ± {found.error:.4f}, at all fields"
    if lost := [zone.label for zone in zones if zone not in parted]:
        log.warn("zones-left-out", f"no {name} rate is determined in zone {listed(lost, 50)}")
    if (left := mixture.departure(curves, rates)).significant and left.size > _LEFT_OVER:
        log.warn(
            "multi-exponential",
            f"two exponentials with one fraction still miss the curves by {left.size:.1%} of the "
            "signal. There may be more components, or their shares may change with the field",
        )
    return parted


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


def _conditions(zones: list[Zone], options: ReadOptions, log: Log) -> dict[str, str]:
    """Check that the zones are of one sample, and return its temperature and time."""
    metadata = {}
    if temperatures := [zone.temperature for zone in zones if zone.temperature is not None]:
        note, same = temperature_note(temperatures)
        metadata["temperature"] = note
        log.choices["temperature"] = (
            f"{note} {'K' if min(temperatures) > 150 else '°C'} (unit assumed)"
        )
        if not same:
            log.warn("mixed-samples", f"the temperature varies from {note}; see --sweep")
    if times := [zone.time for zone in zones if re.search(r"\d", zone.time)]:
        metadata["time"] = log.choices["time"] = times[0]
    if days := days_apart(times):
        log.warn("mixed-samples", f"the zones were measured over {days}; see --sweep")
    names = _distinct(zones, lambda zone: zone.sample)
    if names:
        log.choices[NAMED_SAMPLE] = listed(map(plain, names))
    if len(names) > 1:
        log.warn(
            "mixed-samples", f"the zones name samples {listed(map(quoted, names))}; see --sweep"
        )
    observed = _distinct(zones, lambda zone: zone.nucleus)
    others = [name for name in observed if name.upper() not in ("1H", "H1", "H")]
    if others and options.nucleus is None:
        nuclei.doubt(nuclei.symbol(plain(others[0], 40)), "the header", log)
    return metadata
