"""Results as CSV: one rounded number a cell, and one row a quantity."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from aurora_nb.base.notices import CAUTION, SOUND, UNUSABLE, Notice
from aurora_nb.model.parameters import quantity
from aurora_nb.report.contents import OF_PEAKS
from aurora_nb.report.escaping import for_spreadsheet
from aurora_nb.studies.comparison import Comparison, warnings_on
from aurora_nb.studies.estimate import Estimate, digits
from aurora_nb.studies.runs import cautions, has_amide_prior
from aurora_nb.studies.study import Study
from aurora_nb.uncertainty.posterior import Posterior

_ENDS = ("median", "lower", "upper")


def runs_csv(runs: Mapping[str, Posterior], estimates: Mapping[str, Mapping[str, Estimate]]) -> str:
    """Return a row for each run and quantity."""
    rows = []
    for label, run in runs.items():
        for name, found in estimates[label].items():
            text = digits(found)
            rows.append(
                {
                    "sample": for_spreadsheet(label),
                    "parameter": name,
                    "unit": quantity(name, run.per).unit,
                    "estimate": text.optimum,
                    **{key: getattr(text, key) for key in _ENDS},
                    "error_minus": _negated(text.minus),
                    "error_plus": text.plus.removeprefix("+"),
                    "limit": "fixed" if found.fixed else found.limit,
                    **_about(found),
                    "warnings": _codes(cautions(run)),
                    "verdict": run.verdict,
                    "prior": _prior(run, name),
                }
            )
    return _written(rows)


def comparison_csv(comparison: Comparison) -> str:
    """Return a row for each contrast."""
    rows = []
    for label, contrasts in comparison.contrasts.items():
        notices = warnings_on(comparison, label) + warnings_on(comparison, comparison.reference)
        for name, row in contrasts.items():
            greater = row.probability_greater
            rows.append(
                {
                    "sample": for_spreadsheet(label),
                    "reference": for_spreadsheet(comparison.reference),
                    "parameter": name,
                    "unit": quantity(name, comparison.per).unit,
                    **{
                        f"{what}_{key}": _end(found, key)
                        for what, found in (("difference", row.difference), ("ratio", row.ratio))
                        for key in _ENDS
                    },
                    "probability_greater": None if greater is None else f"{greater:.3f}",
                    "note": row.note,
                    **_about(row.difference),
                    "warnings": _codes(notices),
                    "verdict": (CAUTION if notices else SOUND)
                    if row.difference.usable
                    else UNUSABLE,
                    "prior": "amide" * (comparison.amide_prior and name in OF_PEAKS),
                }
            )
    return _written(rows)


def study_csv(study: Study) -> str:
    """Return a row for each mean, trend, contrast and scatter."""
    rows = [
        {
            "parameter": name,
            "group": for_spreadsheet(group),
            "samples": getattr(study.quantities.get(name), "counts", {}).get(group),
            "estimate": what,
            "unit": for_spreadsheet(unit),
            **{key: _end(found, key) for key in _ENDS},
            "limit": found.limit,
            "probability_positive": None if above is None else f"{above:.3f}",
            "probability": study.probability,
            "warnings": _codes(list(study.warnings)),
            "prior": "amide" * (study.amide_prior and not {*name.split(", ")}.isdisjoint(OF_PEAKS)),
        }
        for name, group, what, unit, found, above in study.rows()
    ]
    return _written(rows or [{"warnings": _codes(list(study.warnings))}])


def _end(found: Estimate | None, key: str) -> str | None:
    """Return a median or an end of an interval. A limit has only its own end."""
    return getattr(digits(found), key) if found and found.limit in (None, key) else None


def _prior(run: Posterior, name: str) -> str:
    """Name what a quantity rests on beside the data, as the footnotes of a table do."""
    priors = {
        "amide": has_amide_prior(run) and name in OF_PEAKS,
        "gaussian": name in run.settings.priors,
    }
    return " ".join(prior for prior, applies in priors.items() if applies)


def _codes(notices: list[Notice]) -> str:
    return " ".join(dict.fromkeys(notice.code for notice in notices))


def _negated(signed: str) -> str:
    return signed[1:] if signed.startswith("-") else signed.replace("+", "-")


def _about(estimate: Estimate) -> dict[str, Any]:
    return {
        "probability": estimate.probability,
        "interval": estimate.kind,
        "converged": str(estimate.converged).lower(),
    }


def _written(rows: list[dict[str, Any]]) -> str:
    buffer = io.StringIO()
    writer = csv.DictWriter(buffer, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return buffer.getvalue()
