"""Turn fitted zones into profiles: leave out those that do not belong, and check the rest."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from itertools import groupby, islice, pairwise

import numpy as np

from aurora_nb.base.advice import Drop, Run, Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.labels import plain
from aurora_nb.io.readers import nuclei
from aurora_nb.io.readers.identity import NAMED_SAMPLE, days_apart, temperature_note
from aurora_nb.io.readers.instruments import mixture
from aurora_nb.io.readers.instruments.exponential import LEAST_DELAYS, WORST_ERROR, fit_rate
from aurora_nb.io.readers.instruments.window import Window
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.overlap import SAME_FIELD, disagreements
from aurora_nb.io.readers.sample import Log, Points, Sample
from aurora_nb.io.readers.wording import listed, plural, quoted
from aurora_nb.model.profile import Curve

SET_UP, TOO_FEW_DELAYS = "set-up", f"fewer than {LEAST_DELAYS} delays"
#: A sequence run at fewer fields, beside one run at more, only set the instrument up.
_LEAST_FIELDS = 3
#: What one exponential may miss, as rms over the signal's range. Equal shares of two rates reach
#: this at a ratio near 3; closer rates are served well enough by their blend.
_TOO_MIXED = 0.015
#: What two exponentials may miss, as rms over the signal's range.
_LEFT_OVER = 0.005
#: A smaller change of the rates along a block is not worth a warning.
_LEAST_SHIFT = 0.03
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
    sweep: int = 1
    signal: str = ""
    window: Window = Window(1, 1)  # noqa: RUF009 - it cannot change
    temperature: float | None = None
    sample: str = ""
    nucleus: str = ""
    sequence: str = ""
    time: str = ""
    curve: Curve | None = None


def fitted(zone: Zone, delay: Floats, signal: Floats) -> Zone:
    """Return the zone with the rate of its curve, or with the reason that there is none."""
    if np.unique(delay).size < LEAST_DELAYS:
        return replace(zone, fault=TOO_FEW_DELAYS)
    rate = fit_rate(delay, signal)
    if rate is None or rate.error > WORST_ERROR * rate.r1:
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
        for component in _COMPONENTS if options.exponentials == 2 else ("",):
            own = log.branch(**({"sequence": family} if family else {}))
            name = f"{family} {component}".strip() if len(families) > 1 else component
            samples.append(Sample(name, own, partial(_read, kept, component, options, own)))
    return samples


def _by_fault(zones: list[Zone]) -> str:
    labels = defaultdict(list)
    for zone in zones:
        if zone.fault:
            labels[zone.fault].append(zone.label)
    return listed(
        f"{plural('zone', len(names))} {listed(names, 50)} ({fault})"
        for fault, names in labels.items()
    )


def _read(zones: list[Zone], component: str, options: ReadOptions, log: Log) -> Points:
    zones = _chosen_sweeps(zones, options, log)
    if signals := dict.fromkeys(zone.signal for zone in zones if zone.signal):
        _note_window(listed(signals, 3), zones[0].window, options, log)
    if component:
        zones = _component(zones, component, log)
    else:
        log.choices["R1"] = f"exponential fits of {len(zones)} zones"
        log.choices["component"] = "single"
        if (missed := mixture.departure(*_curves(zones))) > _TOO_MIXED:
            log.warn(
                "multi-exponential",
                f"the curves are not single exponentials: the fits miss them by {missed:.1%} of "
                "the signal.",
                "Each R1 is then a blend of rates that depends on the delays, and its error bar "
                "is no measure of noise. See them with "
                + Run("read --plot")
                + ", or fit a fast and a slow profile with "
                + Use("exponentials", 2),
            )
    metadata = _conditions(zones, options, log)
    labels: list[int | str] = [zone.sweep for zone in zones]
    if _compare_parts(zones, log):
        labels = [f"{zone.sweep}{'' if zone.polarised else ' non-polarised'}" for zone in zones]
    names = sorted(dict.fromkeys(labels), key=lambda label: " " in str(label))
    points = replace(_points(zones), sweep=labels, sweep_names=names, metadata=metadata)
    if any(zone.polarised for zone in zones):
        points = replace(points, non_polarised=[not zone.polarised for zone in zones])
    if is_none(options.error_column):
        log.choices["error"] = "none (as asked)"
        return replace(points, error=None)
    log.choices["error"] = "one standard deviation, from each fit"
    if component:
        log.choices["error"] += ", with that of the shared fraction"
    return points


def _note_window(signal: str, window: Window, options: ReadOptions, log: Log) -> None:
    """Say which points were averaged, and warn if others would do as well and give other rates."""
    log.choices["signal"] = f"{signal} ({window.reason})" if window.reason else signal
    if abs(window.tail_shift) < _LEAST_SHIFT or options.exponentials == 2:
        return
    shift = (
        f"the second half of each block gives rates {100 * abs(window.tail_shift):.0f} % "
        f"{'higher' if window.tail_shift > 0 else 'lower'} than its start"
    )
    if window.two_components:
        log.warn(
            "two-components",
            "the sample seems to have two components, whose signals decay at different speeds: "
            f"{shift}.",
            "Each R1 is then a blend that depends on the points averaged. Give all the samples "
            "that you compare the same " + Use("point_window"),
        )
    elif not window.is_trusted:
        log.warn(
            "doubtful-window",
            f"the points averaged are those of the instrument's own fits, but {shift}.",
            "If the signal's tail is distorted, end " + Use("point_window") + " earlier",
        )


def _compare_parts(zones: list[Zone], log: Log) -> bool:
    """Warn of steps between the parts. Return whether polarising the sample makes one."""
    polarised, others = [z for z in zones if z.polarised], [z for z in zones if not z.polarised]
    kinds = {"the pre-polarised zones": polarised, "the non-polarised": others}
    steps = list(disagreements({name: _points(kind) for name, kind in kinds.items() if kind}))
    for text in steps:
        log.warn("polarisation-step", *text)
    for kind in kinds.values():  # Each kind apart, or the step above is reported twice.
        sweeps = {f"sweep {i}": _points(list(own)) for i, own in groupby(kind, lambda z: z.sweep)}
        for text in islice(disagreements(sweeps), 5):
            log.warn("sweeps-disagree", *text)
    return bool(steps)


def _curves(zones: list[Zone]) -> tuple[tuple[Curve, ...], tuple[float, ...]]:
    return tuple(zone.curve for zone in zones if zone.curve), tuple(zone.r1 for zone in zones)


def _component(zones: list[Zone], name: str, log: Log) -> list[Zone]:
    """Return each zone that determines the fast or the slow rate, with that in place of its own."""
    long = [z for z in zones if z.curve and np.unique(z.curve.delay).size >= mixture.LEAST_DELAYS]
    if not long:
        raise log.refusal(f"two exponentials need at least {mixture.LEAST_DELAYS} delays a curve")
    curves, rates = _curves(long)
    if not mixture.departure(curves, rates):
        raise log.refusal("the curves show no second exponential; drop " + Drop("exponentials", 2))
    found, which = mixture.fit_mixture(curves, rates), _COMPONENTS.index(name)
    curves = tuple(replace(c, fitted=p.fitted) for c, p in zip(curves, found.pairs, strict=True))
    parted = {
        zone: replace(zone, r1=pair.rates[which], error=pair.errors[which], curve=curve)
        for zone, curve, pair in zip(long, curves, found.pairs, strict=True)
        if pair.errors[which] < WORST_ERROR * pair.rates[which]
    }
    if 2 * len(parted) < len(zones):
        raise log.refusal(
            f"only {len(parted)} of {len(zones)} curves determine a {name} rate; drop "
            + Drop("exponentials", 2)
        )
    log.choices["R1"] = f"the {name} one of two exponentials, in {len(parted)} zones"
    log.choices["component"] = name
    log.choices["fast fraction"] = f"{found.fraction:.4f} ± {found.error:.4f}, at all fields"
    if lost := [zone.label for zone in zones if zone not in parted]:
        log.warn("zones-left-out", f"no {name} rate is determined in zone {listed(lost, 50)}")
    if (missed := mixture.departure(curves, rates)) > _LEFT_OVER:
        log.warn(
            "multi-exponential",
            f"two exponentials with one fraction still miss the curves by {missed:.1%} of the "
            "signal.",
            "There may be more components, or their shares may change with the field",
        )
    return list(parted.values())


def _points(zones: list[Zone]) -> Points:
    frequency, r1, error = np.array([(zone.frequency, zone.r1, zone.error) for zone in zones]).T
    return Points(frequency, r1, error, curves=[zone.curve for zone in zones])


def _chosen_sweeps(zones: list[Zone], options: ReadOptions, log: Log) -> list[Zone]:
    """Return the zones of the sweeps that are wanted, each with the number of its sweep."""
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
    return [replace(zone, sweep=i) for i, sweep in sweeps.items() for zone in sweep]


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


def _conditions(zones: list[Zone], options: ReadOptions, log: Log) -> dict[str, str]:
    """Check that the zones are of one sample, and return its temperature and time."""
    metadata, see_sweep = {}, "See " + Use("sweep")
    if temperatures := [zone.temperature for zone in zones if zone.temperature is not None]:
        note, same = temperature_note(temperatures)
        metadata["temperature"] = note
        unit = "K" if min(temperatures) > 150 else "°C"
        log.choices["temperature"] = f"{note} {unit} (unit assumed)"
        if not same:
            log.warn("mixed-samples", f"the temperature varies from {note}", see_sweep)
    if times := [zone.time for zone in zones if re.search(r"\d", zone.time)]:
        metadata["time"] = log.choices["time"] = times[0]
    if days := days_apart(times):
        log.warn("mixed-samples", f"the zones were measured over {days}", see_sweep)
    if names := dict.fromkeys(zone.sample for zone in zones if zone.sample):
        log.choices[NAMED_SAMPLE] = listed(map(plain, names))
    if len(names) > 1:
        log.warn("mixed-samples", f"the zones name samples {listed(map(quoted, names))}", see_sweep)
    others = [z.nucleus for z in zones if z.nucleus.upper() not in ("", "1H", "H1", "H")]
    if others and options.nucleus is None:
        nuclei.doubt(nuclei.symbol(plain(others[0], 40)), "the header", log)
    return metadata
