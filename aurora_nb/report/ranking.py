"""The ranking of the forms of the dynamics, as a table."""

from math import inf

from aurora_nb.base.rows import rounded
from aurora_nb.estimator.forms import CLOSE, NOTES, Ranking
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import DASH, Text, heading, number, with_symbols, words


def ranking_table(ranking: Ranking) -> Table:
    """Return a row for each form, the best first."""
    rows, best = ranking.summary()["models"], ranking.fits[ranking.best]
    shown = [n for n in ("c_hn", "tau_q") if best.usable and any(r[n] is not None for r in rows)]
    caption = (
        f"Forms of the dynamics for {best.profile.name or 'the profile'}. The score is the "
        "Bayesian information criterion, corrected for few points, above the lowest of a form "
        f"that passes its checks; one under {CLOSE:g} is no evidence against a form. The rms is "
        "that of the relative residuals."
    )
    if shown:
        caption += (
            " The peaks' values are optima with linearised 1σ errors, and are not for quoting."
        )
    quantities = (heading(best.glossary[name]) for name in shown)
    table = Table.of(caption, ["Form", "Score", "Parameters", "rms (%)", *quantities])
    labels = {form: fit.settings.form.label for form, fit in ranking.fits.items()}
    for row in rows:
        notes = [text for code, text in NOTES.items() if code in row["warning_codes"]]
        label = labels[row["dynamics"]]
        cells = [label + table.mark(*(words(text.capitalize() + ".") for text in notes[:1]))]
        cells += map(number, (f"{row['score']:z.1f}", str(row["count"]), f"{100 * row['rms']:.2g}"))
        for name in shown:
            value = row[name]
            cells.append(DASH if value is None else _with_error(value, row[f"{name}_error"] or 0))
        table.rows.append(cells)
    table.remarks.append(with_symbols(ranking.concluded(labels)))
    return table


def _with_error(value: float, error: float) -> Text:
    if not 0 < error < inf:
        return number(f"{value:.3g}")
    digits = rounded(value, value, value - error, value + error)
    return number(digits.median) + " ± " + number(digits.plus.removeprefix("+"))
