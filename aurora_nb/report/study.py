"""The table of a study of groups or trends."""

from aurora_nb.base.prose import chance, percent
from aurora_nb.base.summaries import KIND_NAMES
from aurora_nb.report import markup
from aurora_nb.report.contents import findings, remarks_on
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import Text, symbol, words
from aurora_nb.studies.study import Study

_WORDS = {
    "ln_prefactor": "ln prefactor",
    "activation_energy": "activation energy",
    "b": "constant B",
    "t0": "Vogel temperature",
    "b_difference": "difference in B",
    "t0_difference": "difference in Vogel temperature",
}


def study_table(study: Study) -> Table:
    """Return a row for each mean, trend, contrast and scatter."""
    design, share = study.design, percent(study.probability)
    layout = [
        f"{word} {key}" for word, key in (("by", design.by), ("against", design.against)) if key
    ]
    caption = (
        f"{' '.join([f'{len(study.samples)} samples', *layout])}. Posterior medians with {share} "
        f"{KIND_NAMES[study.kind]} intervals, which hold each sample's uncertainty and the scatter "
        "between samples."
    )
    header = ["Parameter", "Group", "Estimate", "Unit", "Median", f"{share} interval", "P(> 0)"]
    table = Table.of(caption, header, labels=4)
    for row in study.rows():
        named = markup.joined(", ", (symbol(design.glossary[name]) for name in row.names))
        unit = words(row.unit.words.replace("ln(us", "ln(µs"))
        if (quantity := row.unit.of) and quantity.latex_unit:
            unit = markup.unit(quantity) + f" {row.unit.words}".rstrip()
        group = row.group("−") + (f" (n = {row.samples})" if row.samples else "")
        labels = named, words(group), words(_WORDS.get(row.what, row.what)), unit
        numbers = markup.value(row.shown, "median"), markup.interval(row.shown)
        positive = Text() if row.positive is None else markup.number(chance(row.positive))
        table.rows.append([*labels, *numbers, positive])
    own_words = [*design.groups, *(sample.name for sample in study.samples)]
    table.remarks = remarks_on(study, design.glossary) + findings(study.warnings, own_words)
    return table
