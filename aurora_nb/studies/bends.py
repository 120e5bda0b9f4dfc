"""Whether an Arrhenius plot is straight."""

from collections.abc import Iterator, Sequence

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.notices import Notice
from aurora_nb.model.laws import VFT
from aurora_nb.studies.design import Design
from aurora_nb.studies.effects import draw_effects
from aurora_nb.studies.samples import Sample

#: The chance that a quantity's straight lines are called bent, in any of the groups.
FALSE_BENDS = 0.01


def about_bends(
    name: str, design: Design, samples: Sequence[Sample], draws: Floats, shifts: Floats
) -> Iterator[Notice]:
    """Add the square of 1/T to each group's line, and name those that need it."""
    groups, _, lines = design.matrix(samples, name)
    kelvin, columns = design.temperatures(samples), lines[:, 1::2].T
    tested = {k: x for k, x in enumerate(columns) if len({*x[x != 0]}) > 2}
    matrix = np.column_stack([lines, *(x**2 for x in tested.values())])
    if not tested or len(samples) <= matrix.shape[1]:
        return
    effects, _ = draw_effects(matrix, draws, [sample.family for sample in samples], shifts)
    for (k, x), bend in zip(tested.items(), effects[lines.shape[1] :], strict=True):
        if 2 * min(np.mean(bend > 0), np.mean(bend < 0)) >= FALSE_BENDS / len(tested):
            continue
        order = np.flatnonzero(x)[np.argsort(kelvin[x != 0])]
        ends = order[[-1, 0]]
        warm, cold = np.median(effects[2 * k + 1] + 2 * bend * x[ends, None], axis=1)
        where = f" in {groups[k]}" if design.by else ""
        yield Notice(
            "arrhenius-bent",
            f"The Arrhenius plot of {design.glossary[name].symbol}{where} is bent: the activation "
            f"energy goes from about {warm:.3g} kJ/mol at {kelvin[ends[0]]:.0f} K to {cold:.3g} at "
            f"{kelvin[ends[1]]:.0f} K, so the one that is given is only an average.",
            "For a plot that steepens on cooling, try " + Use("trend", VFT) + "."
            if abs(cold) > abs(warm)
            else "It flattens on cooling, which no VFT law does. Fit a narrower range of "
            "temperatures.",
        )
