"""The control for laws: its kinds, and what each begins with."""

import re
from collections.abc import Mapping
from itertools import count

from aurora_nb.app.fields import fit_settings
from aurora_nb.app.plan import Plan
from aurora_nb.base.columns import as_numbers, name_and_unit, temperature_scale
from aurora_nb.model.laws import ARRHENIUS, TREND, VFT, Typed

#: The label of each kind of law.
KINDS = {
    ARRHENIUS: "an Arrhenius law in",
    VFT: "a VFT law in",
    TREND: "an exponential trend in",
    "": "the formula",
}


def of_options(options: Mapping[str, Mapping[str, str]]) -> dict[str, Typed]:
    """Return each law as its kind and its text."""
    return {name: Typed.of(law) for name, law in options.get("laws", {}).items()}


def spelt(kind: str, text: str) -> str:
    """Invert :meth:`Typed.of`."""
    return f"{kind}:{text}" if kind else text


def suggested(plan: Plan, name: str, kind: str | None = None) -> str:
    """Return a law of this kind for a parameter, in the column that seems to be meant.

    Without a kind, it is a proportion if some number varies that is no temperature.
    """
    varying = {
        heading: _is_temperature(heading, found[1])
        for heading in plan.notes
        if (found := as_numbers(plan.entries(heading))) and len({*found[0]}) > 1
    }
    if kind is None:
        kind = ARRHENIUS if next(iter(varying.values()), True) else ""
    thermal = kind in (ARRHENIUS, VFT)
    column = next((h for h in varying if varying[h] == thermal), "T" if thermal else "x")
    earlier = of_options(plan.study.options).get(name)
    if kind:
        return spelt(kind, earlier.text if earlier and earlier.kind else column)
    settings = fit_settings(plan.study.options)
    taken = {*settings.fullest_model.names, *settings.law_names, *plan.notes}
    constant = next(k for n in count(1) if (k := f"k{n}" if n > 1 else "k") not in taken)
    column = name_and_unit(column)[0]
    return f"{constant}*{column if re.fullmatch('[A-Za-z][A-Za-z0-9_]*', column) else 'x'}"


def _is_temperature(heading: str, unit: str) -> bool:
    name, in_heading = name_and_unit(heading)
    return bool(re.match("T$|(?i:temp)", name) or temperature_scale(unit, in_heading))
