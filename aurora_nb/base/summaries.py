"""The JSON-ready summary of a result, as a table for the terminal."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from textwrap import wrap
from typing import Any

from aurora_nb._version import MODEL_VERSION
from aurora_nb.base.display import Shown, align, batched
from aurora_nb.base.notices import FOOTNOTE, SOUND, UNUSABLE, Notice, judge
from aurora_nb.base.prose import after_number, listed, percent
from aurora_nb.base.rows import UNDETERMINED, Row, shown_of

AMIDE_REMARK = "The peaks have the prior of amide lines, so they do not rest on the data alone."
HELD = "Held fixed: "
#: After a parameter whose held value is NaN, because it differs between the samples.
BY_SAMPLE = " (by sample)"
_WIDTH = 120  # characters, of a series' tables
KIND_NAMES = {"hdi": "highest-density", "equal-tailed": "equal-tailed"}
ANGLE_NOTE = "An angle that reaches its bound is usual; the other intervals allow for it."
#: The quantities that an error of the field multiplies. The asymmetry does not depend on it.
FREQUENCIES = ("nu_minus", "nu_plus", "nu_0", "a_q")
_APPARENT = "a_q and the asymmetry are apparent: they leave out the nitrogen's Zeeman energy."
_CORRECTED = "a_q and the asymmetry are corrected for the nitrogen's Zeeman energy."
HEIGHT_NOTE = "Profiles that share tau_q differ in c_hn only as they do in the height, c_hn_tau_q."
#: The heading and the footnote of the values that a fit with the paper's lines gave.
WITHOUT_SPREAD = "no spread"
SPREAD_NOTE = "No spread: the optimum with AURORA's own lines, which the data reject."
_ZERO_FIELD = "With the nitrogen's Zeeman energy, the lines' positions are those at zero field."
_FIELD = "The lines' positions and a_q include a field error of {} (one standard deviation)."
#: What the table of a series' profiles has no room for. The sweeps' scales are left out too.
_MINOR = ("theta", "phi", "nu_0", "a_q", "asymmetry", "height_minus", "height_plus", "r_hn")


def warning_lists(notices: Sequence[Notice]) -> dict[str, list[str]]:
    """Return the two JSON keys that carry warnings."""
    return {
        "warnings": [notice.message for notice in notices],
        "warning_codes": [notice.code for notice in notices],
    }


def notices_in(summary: Mapping[str, Any]) -> list[Notice]:
    """Invert :func:`warning_lists`."""
    return list(map(Notice, summary["warning_codes"], summary["warnings"]))


def reservations(summary: Mapping[str, Any]) -> str:
    """List the codes of a summary's warnings, less the notes."""
    return ", ".join(dict.fromkeys(n.code for n in notices_in(summary) if n.level != SOUND))


def verdict_keys(notices: Sequence[Notice], converged: bool) -> dict[str, str]:
    """Return the two JSON keys that carry the verdict."""
    verdict, reason = judge(notices, converged)
    return {"verdict": verdict, "verdict_reason": str(reason)}


def format_summary(summary: Mapping[str, Any]) -> str:
    """Return a summary as a plain-text table."""
    return "\n".join(summary_lines(summary))


class Summarised(Shown):
    """A result that is shown as its ``summary``."""

    def summary(self) -> dict[str, Any]:
        """Return the result, ready for JSON."""
        raise NotImplementedError

    def _lines(self) -> list[str]:
        return summary_lines(self.summary())

    def _records(self) -> tuple[list[dict[str, Any]], int]:
        summary = self.summary()
        if "members" not in summary:
            return records_of(summary), 1
        members = summary["members"].items()
        return [{"sample": k} | row for k, member in members for row in records_of(member)], 2


def records_of(summary: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return a row for each quantity of one profile."""
    about = summary.get("interval", {}) | {"verdict": summary["verdict"]}
    return [
        {"parameter": name, "unit": row["unit"], "optimum": row["estimate"]}
        | {key: row[key] for key in ("median", "lower", "upper", "limit", "fixed") if key in row}
        | about
        for name, row in (summary["parameters"] | summary.get("motions", {})).items()
    ]


def summary_lines(summary: Mapping[str, Any]) -> list[str]:
    """Return a summary as lines of text. The warnings are counted, not repeated."""
    lines = [
        f"Verdict: {summary['verdict']}. {summary['verdict_reason']}",
        "",
        *(_series_lines if "members" in summary else _profile_lines)(summary),
    ]
    if "sampling" in summary:
        lines += _sampling_lines(summary)
    if summary["verdict"] == UNUSABLE:
        mark = "UNUSABLE" if summary["converged"] else "UNUSABLE, NOT CONVERGED"
        lines.append(f"{mark}: do not report these values.")
    if summary["model_version"] < MODEL_VERSION:
        lines.append(
            f"These are the results of aurora-nb {summary['version']}, whose model has since been "
            "corrected. Resume the archive to get today's."
        )
    if codes := reservations(summary):
        lines.append(f"Warnings: {codes}.")
    return lines


def _profile_lines(summary: Mapping[str, Any]) -> list[str]:
    fit = summary["fit"]
    low, high = fit["frequency_range_mhz"]
    left_out = f" ({fit['excluded_points']} left out)" if fit["excluded_points"] else ""
    return [
        f"{summary['name'] or 'Profile'}: {fit['points']} points{left_out}, "
        f"{low:.4g} to {high:.4g} MHz{_peaks_in(summary)}",
        "",
        *align(_rows(summary)),
        "",
        *_outlier_lines({"": summary}),
        *_footnotes(summary),
        *([_member_line(summary["series"])] if "series" in summary else []),
        _fit_line(fit, _rate_unit(summary)),
    ]


def wants_peaks(summary: Mapping[str, Any]) -> bool:
    """As ``Fit.wants_peaks``, of a profile or a series."""
    members = summary.get("members", {"": summary}).values()
    return any(member["fit"].get("peaks_wanted", True) for member in members)


def _peaks_in(summary: Mapping[str, Any]) -> str:
    return f"; peaks {summary['peaks']}" if wants_peaks(summary) else ""


def held_lines(held: Mapping[str, tuple[float, str]]) -> list[str]:
    """Return the lines under a table that give fixed values, each with its unit; if it has any."""
    each = (
        k + (BY_SAMPLE if math.isnan(x) else f" = {x:.5g}{after_number(unit) if x else ''}")
        for k, (x, unit) in held.items()
    )
    # A line is never broken within a value.
    text = ", ".join(one.replace(" ", "\0") for one in each)
    return [line.replace("\0", " ") for line in wrap(f"{HELD}{text}.", _WIDTH) if held]


def _member_line(series: Mapping[str, Any]) -> str:
    shared = ", ".join(series["shared"]) or "nothing"
    whole = f"the group {series['group']}" if series["group"] else "a series"
    return f"One of {whole} of {series['profiles']} profiles, which share {shared}."


def _outlier_lines(by_label: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    for label, summary in by_label.items():
        if points := summary["fit"]["outlier_points"]:
            whose = f" of {label}" if label else ""
            named = f"point{'s' if len(points) > 1 else ''} {listed(map(str, points))}"
            yield f"Left out{whose}, as contradicted by the other points: {named}."


def _series_lines(summary: Mapping[str, Any]) -> list[str]:
    members, quotable = summary["members"], "interval" in summary and summary["verdict"] != UNUSABLE
    parts = {f"Shared in {name}:": own for name, own in summary.get("groups", {}).items()}
    rms = f"; residuals {100 * summary['rms']:.2g} % rms" if "rms" in summary else ""
    lines, held = [f"{summary['name']}{_peaks_in(summary)}{rms}", ""], _held_alike(members.values())
    shared = {*held}
    for title, part in (parts or {"Shared:": summary}).items():
        shared |= {*part["parameters"]}
        common = {name: row for name, row in part["parameters"].items() if name not in held}
        table = align(_rows({**summary, "parameters": common}))
        nothing = f"{title} nothing." if parts else "Nothing is shared."
        lines += [title, *table, ""] if common else [nothing, ""]
    fullest = max(members.values(), key=lambda member: bool(member["fit"]["window_mhz"]))
    units = {name: shown_of(row)[1] for name, row in fullest["parameters"].items()}
    own = [n for n in units if n not in shared and n.removesuffix("_2") not in _MINOR]
    own = [name for name in own if not name.startswith("scale_")]
    rows = [["profile", "verdict", *own], ["", "", *(_unit_cell(units[name]) for name in own)]]
    for label, member in members.items():
        found = map(member["parameters"].get, own)
        cells = [(Row.of(r).brief if quotable else _optimum(r, 4)) if r else "-" for r in found]
        rows.append([" ".join(label.split()), member["verdict"], *cells])
    return [
        *lines,
        f"Each profile's own{', as medians with intervals' if quotable else ' optimum'}:",
        *_within_width(rows),
        *held_lines(held),
        *_outlier_lines(members),
        *(_law_line(k, law, fullest["parameters"]) for k, law in summary.get("laws", {}).items()),
        *([HEIGHT_NOTE] if "tau_q" in shared and "c_hn" in own else []),
        *(_on_peaks(summary, fullest["fit"]) if quotable else []),
    ]


def _held_alike(members: Iterable[Mapping[str, Any]]) -> dict[str, tuple[float, str]]:
    """Return the values that are fixed, and equal in all the members that have them."""
    found = defaultdict(set)
    for member in members:
        for name, row in member["parameters"].items():
            factor, unit = shown_of(row)
            found[name].add((factor * row["estimate"], unit) if row.get("fixed") else None)
    return {name: value for name, (value, *others) in found.items() if value and not others}


def _within_width(rows: list[list[str]]) -> Iterator[str]:
    """Yield the fewest tables that hold the columns and fit a terminal. Each names its rows."""
    columns = range(1, len(rows[0]))
    for count in columns:
        parts = batched(columns, math.ceil(len(columns) / count))
        tables = [align([[row[k] for k in (0, *some)] for row in rows]) for some in parts]
        if all(len(line) <= _WIDTH for table in tables for line in table):
            break
    for table in tables:
        yield from (*table, "")


def _law_line(name: str, law: Mapping[str, Any], rows: Mapping[str, Any]) -> str:
    own = rows.get(name, {})
    kinds = {"arrhenius": "an Arrhenius law", "vft": "a VFT law", "trend": "an exponential trend"}
    how = f"scatters by the share {law['scatter']} about" if law["scatter"] else "follows exactly"
    unit = own["unit"] if "shown" in own else ""  # The law's differs from the table's.
    if law["formula"]:
        return f"{name} {how} {law['formula']}{f', in {unit}' if unit else ''}."
    at = f"{law['reference']:g}{'' if law['kind'] == 'trend' else ' K'}"
    if unit and law["kind"] != "trend":
        at += f", and the prefactor in {unit}"
    return f"{name} {how} {kinds[law['kind']]} in {law['columns'][0]}; {name}_ref is at {at}."


def _optimum(row: Mapping[str, Any], digits: int) -> str:
    if row.get("limit") == "both":
        return UNDETERMINED
    return (
        f"{shown_of(row)[0] * row['estimate']:.{digits}g}{' (fixed)' if row.get('fixed') else ''}"
    )


def _unit_cell(unit: str) -> str:
    return "-" if unit == "1" else unit


def _rows(summary: Mapping[str, Any]) -> list[list[str]]:
    rows, quantities = [["parameter", "unit", "optimum"]], summary["parameters"]
    # The optimum is left, as a help in finding the fault.
    quotable = "interval" in summary and summary["verdict"] != UNUSABLE
    if quotable:
        rows[0] += ["median", f"{percent(summary['interval']['probability'])} interval", ""]
    if beside := any("without_spread" in row for row in quantities.values()):
        rows[0].append(WITHOUT_SPREAD)
    for name, row in (quantities | summary.get("motions", {})).items():
        factor, unit = shown_of(row)
        cells = _cells(Row.of(row)) if quotable else [_optimum(row, 5)]
        if beside:
            cells.append(f"{factor * row['without_spread']:.4g}" if "without_spread" in row else "")
        rows.append([name, _unit_cell(unit), *cells])
    return rows


def _cells(row: Row) -> list[str]:
    why = "set by its bounds" if row.state.note == UNDETERMINED else ""
    interval, note = (row.ends, row.state.note) if row.ends else (row.state.note, why)
    return [row.text("optimum") or "-", row.text("median") or "-", interval, note]


def _footnotes(summary: Mapping[str, Any]) -> Iterator[str]:
    fit = summary["fit"]
    if fit["tau_range_us"]:
        yield (
            f"r0 includes all motion faster than {1000 * fit['tau_range_us'][0]:.3g} ns, "
            "the lower end of the correlation-time grid."
        )
    for name, formula in fit["terms"].items():
        shape = f"({formula})" if formula else "your function"
        yield f"Your term is the amplitude {name} times {shape}."
    if sweeps := fit["sweeps"]:
        level = "their mean level" if fit["level"] == "mean" else f"the level of {fit['level']}"
        named = "; ".join(f"{name}: {label}" for name, label in sweeps.items())
        yield f"Each sweep has a scale ({named}). Rates are at {level}."
    if summary["verdict"] == UNUSABLE:
        return
    if "beta" in summary.get("motions", ()):
        ranges, lowest = summary["motion_ranges"], fit["frequency_range_mhz"][0]
        yield (
            "Shares are of R1 at {:.3g} MHz; fast is under {:g} us, r0 included, and slow over "
            "{:g} us. beta and tau_mean cover {:.3g} to {:.3g} us."
        ).format(lowest, *ranges["edges_us"], *ranges["halle_us"])
    if summary["peak_limit"] is not None and wants_peaks(summary):
        limit = rounded_up(summary["peak_limit"])
        yield f"Amide peaks, if any, have c_hn_tau_q < {limit} {_rate_unit(summary)} (95 %)."
    yield from _on_peaks(summary, fit)


def _on_peaks(summary: Mapping[str, Any], fit: Mapping[str, Any]) -> Iterator[str]:
    if fit["prior"] == "amide" and fit["window_mhz"]:
        yield AMIDE_REMARK
    if "spread-fitted" in summary["warning_codes"]:
        yield SPREAD_NOTE
    if FOOTNOTE in summary["warning_codes"]:
        yield ANGLE_NOTE
    if fit["window_mhz"]:
        shape = fit["zeeman"], fit["line_spread"]
        field_error = summary["sampling"]["field_error"] if "sampling" in summary else 0.0
        corrected = bool(fit["zeeman_shifts_mhz"])
        yield from (note for _, note in line_notes(*shape, field_error, corrected))


def line_notes(
    zeeman: bool, spread: bool, field_error: float, corrected: bool
) -> Iterator[tuple[Sequence[str], str]]:
    """Yield the footnotes on the lines' shape and on the field, with the rows that each marks."""
    if zeeman:
        yield FREQUENCIES, _ZERO_FIELD
    else:
        yield ("a_q", "asymmetry"), _CORRECTED if corrected else _APPARENT
    if not spread:
        yield ("tau_q",), "tau_q is a lower limit if the lines' positions are spread."
    if field_error:
        yield FREQUENCIES, _FIELD.format(percent(field_error))


def rounded_up(limit: float) -> str:
    """Write an upper limit to two digits."""
    places = 1 - math.floor(math.log10(limit))
    return f"{math.ceil(limit * 10.0**places) / 10.0**places:.{max(places, 0)}f}"


def _rate_unit(summary: Mapping[str, Any]) -> str:
    return summary["parameters"]["r0"]["unit"]


def _fit_line(fit: Mapping[str, Any], unit: str) -> str:
    scatter = {
        "errors": f"{fit['scatter']:.2f} times the error bars",
        "relative": f"{100 * fit['scatter']:.2g} % of R1",
        "none": f"{fit['scatter']:.2g} {unit}",
        "given": f"{fit['scatter']:.2g} in weighted units",
    }[fit["weights"]]
    if fit["error_bar_share"] is not None:
        scatter += f", which set {100 * fit['error_bar_share']:.0f} % of the variance"
    if found := fit["noise_correlation"]:
        scatter += f"; correlation of neighbours {max(found['order'], found['frequency']):.2f}"
    window = "; window {:g} to {:g} MHz".format(*fit["window_mhz"]) if fit["window_mhz"] else ""
    name, lam = fit["estimator"], f"; lambda {fit['lambda']:.3g} ({fit['lambda_status']})"
    if not fit["tau_range_us"]:
        name, lam = fit["dynamics"], ""
    elif fit["terms"]:
        name = fit["dynamics"]
    model = "".join(
        text
        for text, chosen in (
            (", robust", fit["robust"]),
            (", trusted errors", fit["trust_errors"]),
            (", amide lines", fit["prior"] == "amide"),
            (", two sites", fit["sites"] == 2),
            (", Zeeman term", fit["zeeman"] and fit["window_mhz"]),
            (", spread lines", fit["line_spread"] and fit["window_mhz"]),
        )
        if chosen
    )
    return f"Fit ({name}{model}): scatter {scatter}{lam}{window}."


def facts_of(summary: Mapping[str, Any]) -> list[str]:
    """Return a line on one profile's fit, one on its sampling, and one on each prior."""
    return [_fit_line(summary["fit"], _rate_unit(summary)), *_sampling_lines(summary)]


def _sampling_lines(summary: Mapping[str, Any]) -> list[str]:
    run = summary["sampling"]
    lines = [
        f"Sampling: {KIND_NAMES[summary['interval']['kind']]} intervals; effective sample size "
        f"{run['ess']:.0f}; R-hat {run['r_hat']:.3f}; {run['steps']} steps; seed {run['seed']}."
    ]
    members = summary.get("members", {"": summary}).values()
    rows = {name: row for member in members for name, row in member["parameters"].items()}
    for name, (mean, deviation) in run["priors"].items():
        factor, unit = shown_of(rows[name]) if "shown" in rows.get(name, ()) else (1.0, "")
        gaussian = f"{factor * mean:g} +- {factor * deviation:g}{after_number(unit)}"
        lines.append(f"Prior on {name}: Gaussian, {gaussian}.")
    return lines
