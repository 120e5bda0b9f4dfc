"""Results as tables: in LaTeX, Markdown, HTML and CSV, and for Word."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from aurora_nb.base import checks
from aurora_nb.base.errors import OutputError, SettingsError
from aurora_nb.estimator.forms import Ranking
from aurora_nb.io.atomic import write_bytes, write_text
from aurora_nb.io.cells import csv_text
from aurora_nb.io.endings import WORD
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.model.terms.scales import is_scale
from aurora_nb.report import contents, spreadsheet
from aurora_nb.report.budget import budget_tables
from aurora_nb.report.layout import PAGE_WIDTH, Table, as_csv, as_html, as_latex, as_markdown
from aurora_nb.report.ranking import ranking_table
from aurora_nb.report.samples import Page, sample_tables
from aurora_nb.report.sheets import budget_sheet
from aurora_nb.report.study import study_table
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.collection import Collection, Results, collected
from aurora_nb.studies.comparison import Comparison
from aurora_nb.studies.grouping import Interval
from aurora_nb.studies.quantities import all_names, estimate_of, known_names, of_both_sites
from aurora_nb.studies.study import Study

ENDINGS = {".tex": "latex", ".md": "markdown", ".csv": "csv", ".html": "html", WORD: "word"}

#: Results that have chosen their own quantities and intervals.
Derived = Comparison | Study | Budget | Ranking | Table

#: What a table of several runs leaves out unless it is asked for.
_LEFT_OUT = of_both_sites({*PARAMETERS} - {"r0", "c_hn", "tau_q", "nu_minus", "nu_plus"})

#: LaTeX lets a table run off the side and the foot of its page, which is narrower than Word's.
_PAGES = {"latex": Page(40.0, 16), "html": Page(PAGE_WIDTH), "word": Page(PAGE_WIDTH)}
_AS_TEXT = {"latex": as_latex, "markdown": as_markdown, "html": as_html}


class _Options(NamedTuple):
    """What the user chose for a table of runs."""

    names: Iterable[str] | None
    probability: float | None
    kind: str | None
    by: str | None


def format_table(
    result: Results | Derived,
    format: str = "markdown",
    *,
    names: Iterable[str] | None = None,
    probability: float | None = None,
    kind: str | None = None,
    by: str | None = None,
) -> str:
    """Return a table, rounded to the digits that the intervals support.

    Parameters
    ----------
    result
        One posterior, for a row a quantity. A series, a batch's folder, or runs in a list or by
        label, for a row a sample; what a series shares then stands once, in a table of its own.
        Or a comparison, a study of groups, an error budget, or a ranking of the forms.
    format
        ``"latex"``, ``"markdown"``, ``"csv"``, or ``"html"``, which pastes into Word.
    names
        The quantities to show. By default all; but for several runs, in any format but CSV,
        R0, C^HN, τ_Q, ν−, ν+ and the dynamics.
    probability, kind
        Of the intervals; by default those of the first run.
    by
        The metadata column that names each sample's group. By default it is the one called
        "group", or else the first that sorts the samples into a few.
    """
    checks.choice("the format", format, ("latex", "markdown", "csv", "html"))
    options = _Options(names, probability, kind, by)
    if format == "csv":
        return _csv(result, options)
    return "\n".join(map(_AS_TEXT[format], _tables(result, format, options)))


def _csv(result: Results | Derived, options: _Options) -> str:
    if not isinstance(result, Derived):
        return spreadsheet.runs_csv(*_chosen(result, "csv", options))
    _check_nothing_chosen(options)
    if isinstance(result, Budget):
        sheet = budget_sheet(result)
        return csv_text([sheet, *zip(*sheet.values(), strict=True)])
    if isinstance(result, Table):
        return as_csv(result)
    if isinstance(result, Ranking):
        return spreadsheet.ranking_csv(result)
    if isinstance(result, Study):
        return spreadsheet.study_csv(result)
    return spreadsheet.comparison_csv(result)


def _tables(result: Results | Derived, format: str, options: _Options) -> list[Table]:
    if not isinstance(result, Derived):
        study, shown, interval, by = _chosen(result, format, options)
        if len(study) > 1:
            page = _PAGES.get(format, Page())
            return sample_tables(study, shown, interval, [by] if by else [], page)
        ((label, run),) = study.items()
        estimates = {name: estimate_of(run, name, *interval) for name in shown if run.has(name)}
        return [contents.single_table(label, run, estimates)]
    _check_nothing_chosen(options)
    if isinstance(result, Budget):
        return budget_tables(result)
    if isinstance(result, Table):
        return [result]
    if isinstance(result, Ranking):
        return [ranking_table(result)]
    if isinstance(result, Study):
        return [study_table(result)]
    return [contents.contrast_table(result, k) for k, rows in result.contrasts.items() if rows]


def _check_nothing_chosen(options: _Options) -> None:
    if any(option is not None for option in options):
        raise SettingsError("give names, probability and kind to the study, not to its table")


def _chosen(
    results: Results, format: str, options: _Options
) -> tuple[Collection, list[str], Interval, str]:
    """Return the runs; and the quantities, the interval and the column of groups to show."""
    study, (names, probability, kind, by) = collected(results), options
    shown, interval = all_names(study), study.first.settings.interval(probability, kind)
    if names is not None:
        shown = known_names(names, study.glossary)
        for name in shown:
            if not any(run.has(name) for run in study.values()):
                study.first.draws(name)  # It says why there are none.
    elif len(study) > 1 and format != "csv":
        shown = [name for name in shown if name not in _LEFT_OUT and not is_scale(name)]
    return study, shown, interval, by or (study.group_column if len(study) > 1 else "")


def table_format(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's ending asks for."""
    if (ending := Path(path).suffix.lower()) not in ENDINGS:
        raise OutputError(f"cannot write {path}: a table's name ends in {', '.join(ENDINGS)}")
    return ENDINGS[ending]


def write_table(
    result: Results | Derived,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    names: Iterable[str] | None = None,
    probability: float | None = None,
    kind: str | None = None,
    by: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write :func:`format_table` to a ``.tex``, ``.md``, ``.csv``, ``.html`` or ``.docx`` file.

    ``format`` overrides the ending. An existing file is replaced only with ``overwrite``.
    """
    if (format := format or table_format(path)) == "word":
        from aurora_nb.report.word import tables_docx

        tables = _tables(result, format, _Options(names, probability, kind, by))
        return write_bytes(path, tables_docx(tables), overwrite=overwrite)
    text = format_table(result, format, names=names, probability=probability, kind=kind, by=by)
    # Without a byte-order mark, Excel reads a CSV file in the local code page.
    mark = "\ufeff" if format == "csv" and not text.isascii() else ""
    if format == "html":
        mark = '<!DOCTYPE html>\n<meta charset="utf-8">\n<title>AURORA analysis</title>\n'
    write_text(path, mark + text, overwrite=overwrite)
