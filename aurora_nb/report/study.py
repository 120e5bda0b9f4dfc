"""The table of a study of groups or trends."""

from aurora_nb.base.notices import SOUND
from aurora_nb.base.prose import chance, percent
from aurora_nb.base.summaries import KIND_NAMES
from aurora_nb.report import markup
from aurora_nb.report.contents import AMIDE_NOTE
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import Text, symbol, with_symbols, words
from aurora_nb.studies.study import Study

_WORDS = {"ln_prefactor": "ln prefactor", "activation_energy": "activation energy"}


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
    table = Table(words(caption), [words(text) for text in header], labels=4)
    for name, group, what, plain_unit, found, above in study.rows():
        names, counts = name.split(", "), getattr(study.quantities.get(name), "counts", {})
        named = symbol(design.glossary[names[0]]) + (
            ", " + symbol(design.glossary[names[1]]) if names[1:] else ""
        )
        own = design.unit_of("mean", names[0])
        shown = words(plain_unit)
        if own and plain_unit.startswith(own):
            shown = markup.unit(design.glossary[names[0]]) + plain_unit.removeprefix(own)
        counted = f"{group} (n = {counts[group]})" if group in counts else group
        if what == "difference":
            counted = f"{group.removesuffix(f' - {study.reference}')} − {study.reference}"
        labels = [named, words(counted), words(_WORDS.get(what, what)), shown]
        positive = Text() if above is None else markup.number(chance(above))
        table.rows.append([*labels, markup.median(found), markup.interval(found), positive])
    if study.amide_prior:
        table.remarks.append(with_symbols(AMIDE_NOTE))
    if study.field_remark:
        table.remarks.append(words(study.field_remark))
    own_words = [*design.groups, *(sample.name for sample in study.samples)]
    for notice in study.warnings:
        finding = with_symbols(notice.finding, own_words)
        table.remarks.append("Caution: " * (notice.level != SOUND) + finding)
    return table
