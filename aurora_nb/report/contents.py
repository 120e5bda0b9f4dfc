"""What the tables say: of one run, and of a comparison of runs."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from aurora_nb.base.notices import SOUND, Judged, Notice, do_not_report
from aurora_nb.base.prose import chance, percent
from aurora_nb.base.summaries import (
    ANGLE_NOTE,
    BY_SAMPLE,
    HELD,
    KIND_NAMES,
    SPREAD_NOTE,
    WITHOUT_SPREAD,
    line_notes,
    rounded_up,
)
from aurora_nb.estimator.result import held_by
from aurora_nb.model.glossary import MOTIONS, PARAMETERS, Glossary
from aurora_nb.model.parameters import ANGLES, PEAK_HEIGHTS
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.report import markup
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import DASH, Text, bold, number, symbol, unit, with_symbols, words
from aurora_nb.studies.comparison import Comparison
from aurora_nb.studies.estimate import Estimate
from aurora_nb.studies.quantities import of_both_sites
from aurora_nb.studies.runs import cautions, has_amide_prior
from aurora_nb.studies.study import Study
from aurora_nb.uncertainty.posterior import Posterior

Estimates = Mapping[str, Estimate]

#: What the prior of amide lines acts on, directly or through τ_Q.
OF_PEAKS = {*of_both_sites({*PARAMETERS} - {"r0", *ANGLES})}
AMIDE_NOTE = (
    "With the prior of amide lines on a_Q, η_Q and τ_Q, so the peaks do not rest on the data alone."
)

_CONTRAST_NOTES = {
    "fixed": words("Held fixed in one run or both."),
    "two limits": words("Both runs give only a limit, and two limits cannot be compared."),
    "shared": words("The two share it, so it cannot differ."),
    "at a bound": words("One run gives only a limit, so the contrast depends on a bound."),
}


def single_table(label: str, run: Posterior, estimates: Estimates, *, warn: bool = True) -> Table:
    """Return one run's table, with a row for each quantity."""
    fit, table = run.fit, quantity_table(f"AURORA analysis of {label}.", run, estimates)
    unlisted = {name: value for name, value in held_by([fit]).items() if name not in estimates}
    table.remarks += held_note(unlisted, run.glossary)
    if fit.wants_peaks and not fit.has_peaks:
        table.remarks.append(words(f"No quadrupolar term was fitted: {why_no_peaks(run)}."))
    if run.usable and fit.wants_peaks and fit.peak_limit is not None:
        height = run.glossary["c_hn_tau_q"]
        bound = number(f"< {rounded_up(fit.peak_limit)}") + " " + unit(height)
        table.remarks.append(
            "Amide peaks, if any, have " + symbol(height) + " " + bound + " (95 %)."
        )
    about = fit.summary()["fit"]
    if sweeps := about["sweeps"]:
        level = words("their mean level")
        if about["level"] != "mean":
            level = symbol(run.glossary[about["level"]]) + " = 1"
        each = [symbol(run.glossary[name]) + f": {sweep}" for name, sweep in sweeps.items()]
        listed = markup.joined("; ", [*each, "rates are at " + level])
        table.remarks.append("Scales of the sweeps. " + listed + ".")
    table.remarks += caution("Caution:", cautions(run) if warn else [])
    return table


def held_values(held: Mapping[str, float], glossary: Glossary) -> list[Text]:
    """Return fixed values, such as "r = 3.1 Å"."""
    rows = (glossary[name] for name in held)
    return [
        symbol(row) + BY_SAMPLE
        if math.isnan(value)
        else symbol(row) + " = " + markup.amount(row, value)
        for row, value in zip(rows, held.values(), strict=True)
    ]


def held_note(held: Mapping[str, float], glossary: Glossary) -> list[Text]:
    """Return the remark that gives fixed values, if there are any."""
    return [HELD + markup.joined(", ", held_values(held, glossary)) + "."] if held else []


def quantity_table(title: str, run: Posterior, estimates: Estimates, shared: bool = False) -> Table:
    """Return a row for each quantity. That of what a series has ``shared`` gives no optimum."""
    first = next(iter(estimates.values()))
    caption = alarm_on(run) + f"{title} {convention(first.probability, first.kind)}"
    header = ["Parameter", "Unit", "Median", f"{percent(first.probability)} interval"]
    table = Table.of(caption, header if shared else [*header, "Optimum"], labels=2)
    table.names, table.glossary, table.in_rows = [*estimates], run.glossary, True
    for name, found in estimates.items():
        mark = table.mark(*notes_on(run, found, not shared), *_defining(run, name))
        cells = [symbol(run.glossary[name]) + mark, unit(run.glossary[name])]
        shown = found.row_times(run.glossary[name].read.factor)
        cells += [markup.value(shown, "median"), markup.interval(shown)]
        table.rows.append(cells if shared else [*cells, markup.value(shown, "optimum")])
    if beside := run.fit.without_spread:  # AURORA's own optimum, which a spread replaced
        table.header.append(words(WITHOUT_SPREAD.capitalize()))
        for name, row in zip(table.names, table.rows, strict=True):
            factor = run.glossary[name].read.factor
            row.append(number(f"{factor * beside[name]:.4g}") if name in beside else DASH)
        table.remarks.append(words(SPREAD_NOTE))
    return table


def _defining(run: Posterior, name: str) -> Iterator[Text]:
    """Yield the footnote that says what a quantity is, if its symbol does not."""
    if name in MOTIONS:
        yield ranges_of(run, name)
    if name in run.fit.model.named(Peaks, ["r_hn"]):
        yield words("Apparent: the share of protons near a nitrogen is folded in.")
    if name == "r0" and run.fit.has_distribution:
        yield words(f"Includes all motion faster than {1000 * run.fit.tau[0]:.3g} ns.")
    if name in run.fit.model.named(Peaks, PEAK_HEIGHTS):
        yield words("Peak height above the baseline.")


def contrast_table(comparison: Comparison, label: str) -> Table:
    """Return one run against the reference, with a row for each quantity."""
    pair, how = (label, comparison.reference), convention(comparison.probability, comparison.kind)
    alarm = alarm_on(*(row.difference for row in comparison.contrasts[label].values()))
    header = ("Parameter", "Unit", "Difference", "Ratio", "P(difference > 0)")
    table = Table.of(alarm + f"{' against '.join(pair)}. {how}", header, labels=2)
    for name, row in comparison.shown(label).items():
        notes, greater = [_CONTRAST_NOTES[row.note]] if row.note else [], row.probability_greater
        table.rows.append(
            [
                symbol(comparison.glossary[name]) + table.mark(*notes),
                unit(comparison.glossary[name]),
                markup.with_interval(
                    row.difference.row_times(comparison.glossary[name].read.factor)
                ),
                markup.with_interval(row.ratio.row) if row.ratio else DASH,
                DASH if greater is None or not row.difference.usable else number(chance(greater)),
            ]
        )
    table.remarks = remarks_on(comparison, comparison.glossary)
    for run in pair:
        table.remarks += caution(f"Caution, {run}:", comparison.warnings_on[run])
    return table


def remarks_on(result: Comparison | Study, glossary: Glossary) -> list[Text]:
    """Return what a table of several runs must say of fixed values, priors and the field."""
    remarks = held_note(result.held, glossary)
    remarks += [with_symbols(AMIDE_NOTE)] if result.amide_prior else []
    return [*remarks, words(result.field_remark)] if result.field_remark else remarks


def why_no_peaks(run: Posterior) -> str:
    """Say why a fit has no quadrupolar term."""
    for notice in run.warnings:
        if notice.code == f"peaks-{run.fit.peaks}":
            return notice.finding[0].lower() + notice.finding[1:-1]
    return f"the peaks are {run.fit.peaks}"


def ranges_of(run: Posterior, name: str) -> Text:
    """Say what one of the numbers that sum up the dynamics refers to."""
    if not name.endswith("_share"):
        span = "{:.3g} to {:.3g} µs.".format(*run.motions.halle_range)
        both = symbol(PARAMETERS["beta"]) + " and " + symbol(PARAMETERS["tau_mean"])
        return both + f" cover times from {span}"
    lowest, (fast, slow) = run.fit.profile.frequency_mhz[run.fit.used][0], run.settings.motion_edges
    return words(
        f"Shares are of the rate at {lowest:.3g} MHz. Fast motion is under {fast:g} µs, the offset "
        f"included, and slow motion over {slow:g} µs."
    )


def convention(probability: float, kind: str) -> str:
    """Say what a table's numbers are."""
    return (
        f"Posterior medians, with {percent(probability)} {KIND_NAMES[kind]} credible intervals in "
        "brackets."
    )


def alarm_on(*results: Judged) -> Text:
    """Return what leads the caption of a table of unusable results."""
    return bold(words(text)) + " " if (text := do_not_report(*results)) else Text()


def notes_on(run: Posterior, estimate: Estimate, shared: bool = True) -> list[Text]:
    """Return a quantity's footnotes. Without ``shared``, none says that a series shares it."""
    if not run.usable:
        return []
    notes = [words(footnote)] if (footnote := estimate.row.state.footnote) else []
    if estimate.limit and estimate.name in run.fit.model.named(Peaks, ANGLES):
        notes.append(words(ANGLE_NOTE))
    if shared and run.series and estimate.name in run.series.shared:
        count = f"{run.series.count} profiles of the series"
        notes.append(
            words(f"Shared by the {'profiles of a group' if run.series.group else count}.")
        )
    if run.fit.is_outdated and estimate.name in ("r0", "a_q", "asymmetry"):
        version = f"From aurora-nb {run.fit.version}, whose interval on this can be wrong."
        notes.append(words(f"{version} Resume the archive to get today's."))
    if estimate.name in run.settings.priors:
        notes.append(words("With a Gaussian prior."))
    if has_amide_prior(run) and estimate.name in OF_PEAKS and not estimate.fixed:
        notes.append(with_symbols(AMIDE_NOTE))
    shape = run.fit.settings.zeeman, run.fit.has_spread
    for names, note in line_notes(*shape, run.settings.field_error, any(run.fit.zeeman_shifts)):
        if estimate.name in run.fit.model.named(Peaks, names) and not estimate.fixed:
            notes.append(with_symbols(note))
    return notes


def caution(lead: str, notices: Sequence[Notice], own_words: Iterable[str] = ()) -> list[Text]:
    """Return a remark of each warning's first sentence; the rest is advice to the analyst."""
    text = " ".join(notice.finding for notice in notices)
    return [f"{lead} " + with_symbols(text, own_words)] if text else []


def findings(notices: Iterable[Notice], own_words: Sequence[str] = ()) -> list[Text]:
    """Return a remark for each warning. One that is a mere note is not called a caution."""
    return [
        ("" if notice.level == SOUND else "Caution: ") + with_symbols(notice.finding, own_words)
        for notice in notices
    ]
