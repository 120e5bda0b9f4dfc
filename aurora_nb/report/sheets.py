"""A result as plain sheets, with one row of headings that hold the units. Nothing is rounded."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from aurora_nb.base.metadata import GROUP
from aurora_nb.base.notices import do_not_report
from aurora_nb.base.prose import percent
from aurora_nb.base.rows import Row
from aurora_nb.base.summaries import KIND_NAMES, line_notes
from aurora_nb.estimator.result import Fit, supported_motions
from aurora_nb.model.glossary import Glossary
from aurora_nb.report.budget import judged_with
from aurora_nb.report.contents import AMIDE_NOTE
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.collection import Collection, Results, one_or_several
from aurora_nb.studies.curves import Quoted, parts_drawn
from aurora_nb.studies.quantities import estimate_of, names_of
from aurora_nb.studies.runs import has_amide_prior
from aurora_nb.uncertainty.bands import Band
from aurora_nb.uncertainty.posterior import Posterior

#: Columns by heading.
Sheet = dict[str, list[Any]]

_PARTS = {"total": "R1", "offset": "R0", "dipolar": "R^HH", "quadrupolar": "R^HN"}


def sheets_of(results: Results, budget: Budget | None = None) -> dict[str, Sheet]:
    """Return the sheets by name. Those of a study list its samples one below another."""
    result = judged_with(one_or_several(results), budget)
    sheets = _sheets(result) if isinstance(result, Posterior) else _sheets_of_study(result)
    return sheets | {"budget": budget_sheet(budget)} if budget else sheets


def _sheets_of_study(study: Collection) -> dict[str, Sheet]:
    parts = defaultdict(list)
    for label, member in study.items():
        for name, sheet in _sheets(member).items():
            parts[name].append({"sample": [label] * _length(sheet), **sheet})
    for label, why in study.mismatch.failed.items():
        parts["about"].append({"sample": [label], "item": ["no result"], "value": [why]})
    whole = {name: _stacked(sheets) for name, sheets in parts.items()}
    if by := study.group_column:
        groups = study.entries(by)
        for sheet in whole.values():
            sheet[GROUP] = [groups.get(label) or None for label in sheet["sample"]]
    return whole


def _stacked(sheets: Sequence[Sheet]) -> Sheet:
    """Put sheets one below another. A column that one of them lacks is empty there."""
    return {
        heading: [cell for own in sheets for cell in own.get(heading, [None] * _length(own))]
        for heading in dict.fromkeys(heading for own in sheets for heading in own)
    }


def _rate_unit(fit: Fit) -> str:
    return fit.glossary["r0"].pretty_unit


def _length(sheet: Sheet) -> int:
    return len(next(iter(sheet.values())))


def _sheets(run: Posterior) -> dict[str, Sheet]:
    quoted, share = Quoted(run), percent(run.settings.probability)
    found = {
        "results": _results(run, share),
        "points": _points(quoted),
        "curves": _curves(quoted, share),
        "distribution": _distribution(run, share),
        "about": dict(zip(("item", "value"), zip(*_about(run), strict=True), strict=True)),
    }
    if run.fit.settings.is_of_agents:
        del found["distribution"]
    sheets = {
        name: {
            heading: np.asarray(column, dtype=object).tolist() for heading, column in own.items()
        }
        for name, own in found.items()
    }
    for sheet in sheets.values() if not run.usable else ():
        sheet["verdict"] = [do_not_report(run)] * _length(sheet)
    return sheets


def _quantities(rows: Mapping[str, Row | None], glossary: Glossary, share: str) -> Sheet:
    """Return a row for each quantity, with those of its numbers that may be quoted."""

    def column(key: str) -> list[float | None]:
        return [row.value(key) if row else None for row in rows.values()]

    return {
        "parameter": [*rows],
        "unit": [glossary[name].pretty_unit or None for name in rows],
        "median": column("median"),
        f"lower ({share})": column("lower"),
        f"upper ({share})": column("upper"),
        "note": [(row and row.state.note) or None for row in rows.values()],
        "optimum": column("optimum"),
    }


def _results(run: Posterior, share: str) -> Sheet:
    rows = {name: estimate_of(run, name).row for name in names_of(run)}
    sheet = _quantities(rows, run.glossary, share)
    sheet["meaning"] = [run.glossary[name].meaning for name in rows]
    if beside := run.fit.without_spread:
        sheet["optimum without a spread"] = [*map(beside.get, rows)]
    return sheet


def budget_sheet(budget: Budget) -> Sheet:
    """Return a row for each assumption and quantity, and then the overall ranges."""
    share, names, parts = percent(budget.probability), budget.names, []
    for trial in budget.rows:
        rows = {name: trial.intervals.get(name) for name in names}
        part: Sheet = {"assumption": [trial.title] * len(names)}
        part |= _quantities(rows, budget.glossary, share)
        if not trial.intervals:  # A rejected run has only its optima.
            part["optimum"] = [*map(trial.optimum, names)]
        fit = {"Δχ²": trial.chi_square, "relative rms": trial.rms, "outcome": trial.outcome}
        parts.append(part | {heading: [cell] * len(names) for heading, cell in fit.items()})
    ranges = _quantities(budget.ranges, budget.glossary, share)
    del ranges["median"], ranges["optimum"]
    ranges["assumption"] = ["Overall range"] * len(names)
    ranges["outcome"] = [*map(budget.sentence, names)]
    warnings = {
        "assumption": [f"warning: {notice.code}" for notice in budget.warnings],
        "outcome": [str(notice.text) for notice in budget.warnings],
    }
    return _stacked([*parts, ranges, warnings])


def _points(quoted: Quoted) -> dict[str, Any]:
    profile, residuals = quoted.fit.profile, quoted.rates - quoted.fitted
    rate = _rate_unit(quoted.fit)
    columns: dict[str, Any] = {"frequency (MHz)": profile.frequency_mhz, f"R1 ({rate})": profile.r1}
    if profile.error is not None:
        columns[f"error as given ({rate})"] = profile.error
    if quoted.fit.model.scales:
        columns["sweep"] = [quoted.fit.sweeps.names[index] for index in quoted.fit.sweeps.index]
        columns |= {"scale": quoted.scales, f"R1 / scale ({rate})": quoted.rates}
    return columns | {
        f"assumed σ ({rate})": quoted.noise,
        f"median curve ({rate})": quoted.fitted,
        f"residual ({rate})": residuals,
        "residual / σ": residuals / quoted.noise,
        "point": np.arange(1, len(profile) + 1),
        "fitted": quoted.fit.used.astype(int),
        "order": profile.order,
    }


def _curves(quoted: Quoted, share: str) -> dict[str, Any]:
    fit, rate = quoted.fit, _rate_unit(quoted.fit)
    nu = quoted.grid(fit.profile.frequency_mhz[0], fit.profile.frequency_mhz[-1], 400)
    columns = {"frequency (MHz)": nu}
    titles = _PARTS | ({"dipolar": "dispersion"} if fit.settings.is_of_agents else {})
    for name, band in quoted.parts(nu).items():
        if name in ("total", *parts_drawn(fit)):
            columns[f"{titles[name]} median ({rate})"] = band.median
            columns[f"{titles[name]} lower {share} ({rate})"] = band.lower
            columns[f"{titles[name]} upper {share} ({rate})"] = band.upper
    pieces = quoted.pieces(nu)
    columns |= {f"{name} ({rate})": band.median for name, band in pieces.items()}
    columns[f"R1 optimum ({rate})"] = fit.components(nu).total
    for name, band in pieces.items():
        columns[f"{name} lower {share} ({rate})"] = band.lower
        columns[f"{name} upper {share} ({rate})"] = band.upper
    return columns


def _distribution(run: Posterior, share: str) -> dict[str, Any]:
    """Return f; or the supported components of Lorentzians. A power law has no rows."""
    fit = run.fit
    tau, f = supported_motions(fit)
    rate, amplitude = _rate_unit(fit), run.glossary["c_hn"].pretty_unit
    columns = {"τ (µs)": tau, f"f optimum ({amplitude})": f, f"5τf optimum ({rate})": 5 * tau * f}
    if fit.has_distribution and fit.model.timed:
        band = Band.of(run.motions.slower_than(tau), run.settings.probability)
        ends = {"median": band.median, f"lower {share}": band.lower, f"upper {share}": band.upper}
        columns |= {f"share of R1 from τ or slower, {end}": own for end, own in ends.items()}
    return columns


def _about(run: Posterior) -> Iterator[tuple[str, Any]]:
    yield from (("name", run.fit.profile.name), ("verdict", run.verdict))
    if run.fit.wants_peaks:
        yield "peaks", run.fit.peaks
    if run.usable and run.fit.wants_peaks and run.fit.peak_limit is not None:
        yield f"95 % upper limit on C^HN·τ_Q ({_rate_unit(run.fit)})", run.fit.peak_limit
    if has_amide_prior(run):
        yield "prior", AMIDE_NOTE
    if run.fit.has_peaks:
        shape = run.fit.settings.zeeman, run.fit.has_spread
        notes = line_notes(*shape, run.settings.field_error, any(run.fit.zeeman_shifts))
        yield from (("lines", note) for _, note in notes)
    if run.fit.profile.nucleus != "1H":
        yield "nucleus", run.fit.profile.nucleus
    yield "intervals", f"{percent(run.settings.probability)} {KIND_NAMES[run.settings.kind]}"
    yield from ((f"warning: {notice.code}", notice.message) for notice in run.warnings)
    yield from (("file", source.file) for source in run.fit.profile.sources)
    yield from run.metadata.items()
    yield from (("seed", run.settings.seed), ("aurora-nb", run.fit.version))
