"""The table of the constants of a series' laws."""

from collections.abc import Sequence

from aurora_nb.model.terms.laws import Laws
from aurora_nb.report.contents import quantity_table
from aurora_nb.report.layout import Table
from aurora_nb.report.markup import with_symbols
from aurora_nb.report.methods.laws import statements
from aurora_nb.studies.collection import Collection
from aurora_nb.studies.grouping import Interval
from aurora_nb.studies.quantities import estimate_of


def law_names(study: Collection) -> list[str]:
    """Name all that is reported of a series' laws, law by law."""
    term = study.first.fit.model.term(Laws) if study.series else None
    return [name for name in term.rows if study.first.has(name)] if term else []


def law_tables(study: Collection, names: Sequence[str], interval: Interval) -> list[Table]:
    """Return a table of these among the laws' constants, for each group."""
    if not (study.series and (chosen := [name for name in law_names(study) if name in names])):
        return []
    tables = []
    for group, part in (study.series.groups or {"": study.series}).items():
        first, term = part.first, part.first.fit.model.each(Laws)[0]
        estimates = {name: estimate_of(first, name, *interval) for name in chosen}
        whose = f" of the group {group}" if group else ""
        title = f"The constants of the laws, over the {len(part.members)} samples{whose}."
        table = quantity_table(title, first, estimates, shared=True)
        headings = [heading for law in term.laws for heading in law.columns.values()]
        table.remarks.append(with_symbols(" ".join(statements(term)), headings))
        tables.append(table)
    return tables
