"""Results as LaTeX, Markdown, HTML and CSV."""

import os
from collections.abc import Iterable
from pathlib import Path

from aurora_nb.base import checks
from aurora_nb.base.display import batched
from aurora_nb.base.errors import OutputError, SettingsError
from aurora_nb.io.atomic import write_text
from aurora_nb.io.cells import csv_text
from aurora_nb.model.parameters import PARAMETERS
from aurora_nb.report import contents, spreadsheet
from aurora_nb.report.budget import budget_sheet, budget_tables
from aurora_nb.report.layout import as_html, as_latex, as_markdown
from aurora_nb.report.study import study_table
from aurora_nb.studies.budget.result import Budget
from aurora_nb.studies.comparison import Comparison
from aurora_nb.studies.quantities import all_names, estimate_of, known_names
from aurora_nb.studies.runs import Runs, labelled
from aurora_nb.studies.study import Study
from aurora_nb.uncertainty.posterior import Posterior

ENDINGS = {".tex": "latex", ".md": "markdown", ".csv": "csv", ".html": "html"}

#: What a table of several runs leaves out unless it is asked for.
_LEFT_OUT = set(PARAMETERS) - {"r0", "c_hn", "tau_q", "nu_minus", "nu_plus"}

#: Rows and columns. LaTeX lets a larger table run off the page, so it is split.
_PAGE = (16, 5)


def format_table(
    result: Posterior | Runs | Comparison | Study | Budget,
    format: str = "markdown",
    *,
    names: Iterable[str] | None = None,
    probability: float | None = None,
    kind: str | None = None,
) -> str:
    """Return a table, rounded to the digits that the intervals support.

    Parameters
    ----------
    result
        One posterior, for a row a quantity; several, as a list or a mapping from label to
        posterior, or a series, for a row a run; a comparison; a study of groups; or an error
        budget.
    format
        ``"latex"``, ``"markdown"``, ``"csv"``, or ``"html"``, which pastes into Word.
    names
        The quantities to show. By default all; but for several runs in LaTeX or Markdown,
        R0, C^HN, τ_Q, ν−, ν+ and the dynamics.
    probability, kind
        Of the intervals; by default those of the first run.
    """
    checks.choice("the format", format, tuple(ENDINGS.values()))
    write = {"latex": as_latex, "html": as_html}.get(format, as_markdown)
    if isinstance(result, Comparison | Study | Budget):
        if (names, probability, kind) != (None, None, None):
            raise SettingsError("give names, probability and kind to the study, not to its table")
        if isinstance(result, Budget):
            if format == "csv":
                sheet = budget_sheet(result)
                return csv_text([sheet, *zip(*sheet.values(), strict=True)])
            return "\n".join(map(write, budget_tables(result)))
        if isinstance(result, Study):
            return spreadsheet.study_csv(result) if format == "csv" else write(study_table(result))
        if format == "csv":
            return spreadsheet.comparison_csv(result)
        labels = [label for label, rows in result.contrasts.items() if rows]
        return "\n".join(write(contents.contrast_table(result, label)) for label in labels)
    runs = labelled(result)
    label, first = next(iter(runs.items()))
    options = first.settings.interval(probability, kind)
    if names is None:
        names = all_names(runs.values())
        if len(runs) > 1 and format != "csv":
            names = [name for name in names if name not in _LEFT_OUT and "scale" not in name]
    else:
        names = known_names(names, all_names(runs.values()))
        for name in names:
            if not any(run.has(name) for run in runs.values()):
                first.draws(name)  # It says why there are none.
    estimates = {
        label: {name: estimate_of(run, name, *options) for name in names if run.has(name)}
        for label, run in runs.items()
    }
    if format == "csv":
        return spreadsheet.runs_csv(runs, estimates)
    if len(runs) == 1:
        return write(contents.single_table(label, first, estimates[label]))
    shown = [name for name in names if any(name in row for row in estimates.values())]
    rows, columns = _PAGE if format == "latex" else (len(runs), len(shown))
    return "\n".join(
        write(contents.joint_table({key: runs[key] for key in keys}, estimates, some, *options))
        for some in batched(shown, columns)
        for keys in batched(list(runs), rows)
    )


def table_format(path: str | os.PathLike[str]) -> str:
    """Return the format that a file's ending asks for."""
    if (ending := Path(path).suffix.lower()) not in ENDINGS:
        raise OutputError(f"cannot write {path}: a table's name ends in {', '.join(ENDINGS)}")
    return ENDINGS[ending]


def write_table(
    result: Posterior | Runs | Comparison | Study | Budget,
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    names: Iterable[str] | None = None,
    probability: float | None = None,
    kind: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write :func:`format_table` to a file that ends in ``.tex``, ``.md``, ``.csv`` or ``.html``.

    ``format`` overrides the ending. An existing file is replaced only with ``overwrite``.
    """
    format = format or table_format(path)
    text = format_table(result, format, names=names, probability=probability, kind=kind)
    # Without a byte-order mark, Excel reads a CSV file in the local code page.
    mark = "\ufeff" if format == "csv" and not text.isascii() else ""
    if format == "html":
        mark = '<!DOCTYPE html>\n<meta charset="utf-8">\n<title>AURORA analysis</title>\n'
    write_text(path, mark + text, overwrite=overwrite)
