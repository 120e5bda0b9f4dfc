"""Results as CSV: one rounded number a cell, and one row a quantity."""

from collections.abc import Iterable, Sequence
from typing import Any

from aurora_nb.base.metadata import GROUP
from aurora_nb.base.notices import CAUTION, SOUND, UNUSABLE, Notice
from aurora_nb.estimator.forms import Ranking
from aurora_nb.io.cells import csv_text
from aurora_nb.report.contents import OF_PEAKS
from aurora_nb.studies.collection import Collection
from aurora_nb.studies.comparison import Comparison
from aurora_nb.studies.estimate import Estimate
from aurora_nb.studies.grouping import Interval
from aurora_nb.studies.quantities import estimate_of
from aurora_nb.studies.runs import cautions, has_amide_prior
from aurora_nb.studies.study import Study
from aurora_nb.uncertainty.posterior import Posterior

_ENDS = ("median", "lower", "upper")


def runs_csv(study: Collection, names: Sequence[str], interval: Interval, by: str) -> str:
    """Return a row for each run and quantity; and its group, if there is a column ``by``."""
    rows, groups = [], study.entries(by) if by else {}
    for label, run in study.items():
        for name in filter(run.has, names):
            found = estimate_of(run, name, *interval)
            text = found.row.digits
            row = {
                "sample": label,
                "parameter": name,
                "unit": run.glossary[name].unit,
                "estimate": text.optimum,
                **{key: getattr(text, key) for key in _ENDS},
                "error_minus": _negated(text.minus),
                "error_plus": text.plus.removeprefix("+"),
                "limit": "fixed" if found.fixed else found.limit,
                **_about(found, cautions(run)),
                "verdict": run.verdict,
                "prior": _prior(run, name),
            }
            rows.append(row | ({GROUP: groups[label]} if by else {}))
    return _written(rows)


def comparison_csv(comparison: Comparison) -> str:
    """Return a row for each contrast."""
    rows = []
    for label, contrasts in comparison.contrasts.items():
        notices = *comparison.warnings_on[label], *comparison.warnings_on[comparison.reference]
        verdict = CAUTION if notices else SOUND
        for name, contrast in contrasts.items():
            row = {
                "sample": label,
                "reference": comparison.reference,
                "parameter": name,
                "unit": comparison.glossary[name].unit,
                **_ends(contrast.difference, "difference_"),
                **_ends(contrast.ratio, "ratio_"),
                "probability_greater": _chance(contrast.probability_greater),
                "note": contrast.note,
                **_about(contrast.difference, notices),
                "verdict": verdict if contrast.difference.usable else UNUSABLE,
                "prior": "amide" if comparison.amide_prior and name in OF_PEAKS else "",
            }
            rows.append(row)
    return _written(rows)


def study_csv(study: Study) -> str:
    """Return a row for each mean, trend, contrast and scatter."""
    rows = [
        {
            "parameter": row.parameter,
            "group": row.group(),
            "samples": row.samples,
            "estimate": row.what,
            "unit": row.unit.own,
            **_ends(row.estimate),
            "limit": row.estimate.limit,
            "probability_positive": _chance(row.positive),
            "probability": study.probability,
            "warnings": _codes(study.warnings),
            "prior": "amide" if study.amide_prior and OF_PEAKS & {*row.names} else "",
            "interval": study.kind,
        }
        for row in study.rows()
    ]
    return _written(rows or [{"warnings": _codes(study.warnings)}])


def ranking_csv(ranking: Ranking) -> str:
    """Return a row for each form of the dynamics, unrounded."""
    rows = [
        {key: value for key, value in row.items() if not isinstance(value, dict)}
        | {"warning_codes": " ".join(row["warning_codes"])}
        for row in ranking.summary()["models"]
    ]
    return _written(rows)


def _ends(found: Estimate | None, prefix: str = "") -> dict[str, str | None]:
    """Return the median and the ends of the interval. A limit has only its own end."""
    return {
        prefix + key: getattr(found.row.digits, key)
        if found and found.limit in (None, key)
        else None
        for key in _ENDS
    }


def _chance(probability: float | None) -> str | None:
    return None if probability is None else f"{probability:.3f}"


def _prior(run: Posterior, name: str) -> str:
    """Name what a quantity rests on beside the data, as the footnotes of a table do."""
    priors = {
        "amide": has_amide_prior(run) and name in OF_PEAKS,
        "gaussian": name in run.settings.priors,
    }
    return " ".join(prior for prior, applies in priors.items() if applies)


def _codes(notices: Iterable[Notice]) -> str:
    return " ".join(dict.fromkeys(notice.code for notice in notices))


def _negated(signed: str) -> str:
    return signed[1:] if signed.startswith("-") else signed.replace("+", "-")


def _about(estimate: Estimate, notices: Iterable[Notice]) -> dict[str, Any]:
    return {
        "probability": estimate.probability,
        "interval": estimate.kind,
        "converged": str(estimate.converged).lower(),
        "warnings": _codes(notices),
    }


def _written(rows: list[dict[str, Any]]) -> str:
    return csv_text([rows[0], *(row.values() for row in rows)])
