"""The JSON-ready summary of a result, as a table for the terminal."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from aurora_nb.base.notices import Notice

KIND_NAMES = {"hdi": "highest-density", "equal-tailed": "equal-tailed"}


def warning_lists(notices: Sequence[Notice]) -> dict[str, list[str]]:
    """Return the two JSON keys that carry warnings."""
    return {
        "warnings": [notice.message for notice in notices],
        "warning_codes": [notice.code for notice in notices],
    }


def format_summary(summary: Mapping[str, Any]) -> str:
    """Return a summary as a plain-text table. The warnings are counted, not repeated."""
    fit = summary["fit"]
    low, high = fit["frequency_range_mhz"]
    left_out = f" ({fit['excluded_points']} left out)" if fit["excluded_points"] else ""
    lines = [
        f"{summary['name'] or 'Profile'}: {fit['points']} points{left_out}, "
        f"{low:.4g} to {high:.4g} MHz; peaks {summary['peaks']}",
        "",
        *align(_rows(summary)),
        "",
        f"r0 includes all motion faster than {1000 * fit['tau_range_us'][0]:.3g} ns, "
        "the lower end of the correlation-time grid.",
        _fit_line(fit),
    ]
    if "sampling" in summary:
        lines += _sampling_lines(summary)
    if not summary["converged"]:
        lines.append("NOT CONVERGED: do not report these values.")
    if summary["warning_codes"]:
        lines.append(f"Warnings: {', '.join(summary['warning_codes'])}.")
    return "\n".join(lines)


def align(rows: Sequence[Sequence[str]]) -> list[str]:
    """Return rows of cells as lines of text, in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def decimals_for(width: float) -> int:
    """Return the decimal places that show an interval's half-width to two digits."""
    return 1 - math.floor(math.log10(width / 2))


def _rows(summary: Mapping[str, Any]) -> list[list[str]]:
    rows = [["parameter", "unit", "optimum"]]
    if "interval" in summary:
        rows[0] += ["median", f"{100 * summary['interval']['probability']:g} % interval", ""]
    for name, row in summary["parameters"].items():
        cells = _interval_cells(row) if "interval" in summary else [f"{row['estimate']:.5g}"]
        rows.append([name, "-" if row["unit"] == "1" else row["unit"], *cells])
    return rows


def _interval_cells(row: Mapping[str, Any]) -> list[str]:
    if row["fixed"] or row["upper"] == row["lower"]:
        value = f"{row['estimate']:.5g}"
        return [value, value, "fixed" if row["fixed"] else "none", ""]
    places = decimals_for(row["upper"] - row["lower"])
    estimate, median, lower, upper = (
        f"{round(row[key], places):.{max(places, 0)}f}"
        for key in ("estimate", "median", "lower", "upper")
    )
    interval, note = {
        None: (f"[{lower}, {upper}]", ""),
        "upper": (f"< {upper}", "upper limit"),
        "lower": (f"> {lower}", "lower limit"),
        "both": (f"[{lower}, {upper}]", "set by its bounds"),
    }[row["limit"]]
    return [estimate, median, interval, note]


def _fit_line(fit: Mapping[str, Any]) -> str:
    scatter = {
        "errors": f"{fit['scatter']:.2f} times the error bars",
        "relative": f"{100 * fit['scatter']:.2g} % of R1",
        "none": f"{fit['scatter']:.2g} s^-1",
        "given": f"{fit['scatter']:.2g} in weighted units",
    }[fit["weights"]]
    window = "; window {:g} to {:g} MHz".format(*fit["window_mhz"]) if fit["window_mhz"] else ""
    model = "".join(
        text
        for text, chosen in ((", robust", fit["robust"]), (", trusted errors", fit["trust_errors"]))
        if chosen
    )
    return (
        f"Fit ({fit['estimator']}{model}): scatter {scatter}; "
        f"lambda {fit['lambda']:.3g} ({fit['lambda_status']}){window}."
    )


def _sampling_lines(summary: Mapping[str, Any]) -> list[str]:
    run = summary["sampling"]
    lines = [
        f"Sampling: {KIND_NAMES[summary['interval']['kind']]} intervals; effective sample size "
        f"{run['ess']:.0f}; R-hat {run['r_hat']:.3f}; {run['steps']} steps; seed {run['seed']}."
    ]
    lines += [
        f"Prior on {name}: Gaussian, {mean:g} +- {deviation:g}."
        for name, (mean, deviation) in run["priors"].items()
    ]
    return lines
