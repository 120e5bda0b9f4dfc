"""A result as plain sheets, with one row of headings that hold the units. Nothing is rounded."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from aurora_nb.base.metadata import GROUP
from aurora_nb.base.notices import do_not_report
from aurora_nb.base.prose import percent
from aurora_nb.base.rows import Row
from aurora_nb.base.summaries import KIND_NAMES, line_notes
from aurora_nb.estimator.result import Fit, supported_motions
from aurora_nb.report.budget import budget_of, budget_sheet, judged_with
from aurora_nb.report.contents import AMIDE_NOTE
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.collection import Results, one_or_several, the_run
from aurora_nb.studies.curves import Quoted
from aurora_nb.studies.quantities import names_of
from aurora_nb.studies.runs import has_amide_prior
from aurora_nb.uncertainty.posterior import Posterior

#: Columns by heading.
Sheet = dict[str, list[Any]]

_PARTS = {"total": "R1", "offset": "R0", "dipolar": "R^HH", "quadrupolar": "R^HN"}


def sheets_of(results: Results, budget: Budget | None = None) -> dict[str, Sheet]:
    """Return the sheets by name. Those of a study list its samples one below another."""
    result = one_or_several(results)
    if budget is not None:
        run = the_run(result)
        return sheets_of(judged_with(result, budget)) | {
            "budget": budget_sheet(budget_of(run, budget))
        }
    if isinstance(result, Posterior):
        return _sheets(result)
    whole: dict[str, Sheet] = {}
    for label, member in result.items():
        for name, sheet in _sheets(member).items():
            so_far, added = whole.setdefault(name, {"sample": []}), _length(sheet)
            before = _length(so_far)
            for heading in {**so_far, **sheet}:
                more = (
                    [label] * added if heading == "sample" else sheet.get(heading, [None] * added)
                )
                so_far.setdefault(heading, [None] * before).extend(more)
    for name, why in result.mismatch.failed.items():
        row = {"sample": name, "item": "no result", "value": why}
        for heading, column in whole["about"].items():
            column.append(row.get(heading))
    if by := result.group_column:
        groups = result.entries(by)
        for sheet in whole.values():
            sheet[GROUP] = [groups.get(label) or None for label in sheet["sample"]]
    return whole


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
    sheets = {
        name: {
            heading: np.asarray(column, dtype=object).tolist() for heading, column in own.items()
        }
        for name, own in found.items()
    }
    for sheet in sheets.values() if not run.usable else ():
        sheet["verdict"] = [do_not_report(run)] * _length(sheet)
    return sheets


def _results(run: Posterior, share: str) -> dict[str, Any]:
    names, beside = names_of(run), run.fit.without_spread
    rows = [Row.of({"estimate": run.optimum(n)} | run.describe(n), run.usable) for n in names]

    def column(key: str) -> list[float | None]:
        return [row.value(key) for row in rows]

    return {
        "parameter": names,
        "unit": [run.glossary[name].pretty_unit or None for name in names],
        "median": column("median"),
        f"lower ({share})": column("lower"),
        f"upper ({share})": column("upper"),
        "note": [row.state.note or None for row in rows],
        "optimum": column("optimum"),
        "meaning": [run.glossary[name].meaning for name in names],
    } | ({"optimum without a spread": [*map(beside.get, names)]} if beside else {})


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
    for name, band in quoted.parts(nu).items():
        if name != "quadrupolar" or fit.has_peaks:
            columns[f"{_PARTS[name]} median ({rate})"] = band.median
            columns[f"{_PARTS[name]} lower {share} ({rate})"] = band.lower
            columns[f"{_PARTS[name]} upper {share} ({rate})"] = band.upper
    pieces = quoted.pieces(nu)
    columns |= {f"{name} ({rate})": band.median for name, band in pieces.items()}
    columns[f"R1 optimum ({rate})"] = fit.components(nu).total
    for name, band in pieces.items():
        columns[f"{name} lower {share} ({rate})"] = band.lower
        columns[f"{name} upper {share} ({rate})"] = band.upper
    return columns


def _distribution(run: Posterior, share: str) -> dict[str, Any]:
    """Return f; or the supported components of Lorentzians. A power law has no rows."""
    fit, tail = run.fit, (1 - run.settings.probability) / 2
    tau, f = supported_motions(fit)
    rate, amplitude = _rate_unit(fit), run.glossary["c_hn"].pretty_unit
    columns = {"τ (µs)": tau, f"f optimum ({amplitude})": f, f"5τf optimum ({rate})": 5 * tau * f}
    if fit.has_distribution and fit.model.timed:
        shares = np.quantile(run.motions.slower_than(tau), [0.5, tail, 1 - tail], axis=0)
        ends = ("median", f"lower {share}", f"upper {share}")
        columns |= {
            f"share of R1 from τ or slower, {e}": s for e, s in zip(ends, shares, strict=True)
        }
    return columns


def _about(run: Posterior) -> Iterator[tuple[str, Any]]:
    yield from (("name", run.fit.profile.name), ("verdict", run.verdict), ("peaks", run.fit.peaks))
    if run.usable and run.fit.peak_limit is not None:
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
