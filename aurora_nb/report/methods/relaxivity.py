"""The methods' passage on the relaxivity of a series of concentrations."""

from collections.abc import Mapping

from aurora_nb.base.prose import listed, percent
from aurora_nb.studies.effects import FAR_LESS_CERTAIN
from aurora_nb.studies.relaxivities import DRAWS, FITTED, GIVEN, OFFSET, Relaxivity


def relaxivity_passage(found: Mapping[str, Relaxivity]) -> str:
    """Return the text that follows the paragraph on the samples' own analysis."""
    first = next(iter(found.values()))
    sources = {
        GIVEN: f"taken to be exactly {first.solvent.median[0]:g} s⁻¹",
        OFFSET: "the fit's R₀, draw by draw",
        FITTED: "fitted too, at each frequency",
    }
    solvents = []
    for source, how in sources.items():
        groups = [f"“{group}”" for group, one in found.items() if one.solvent_from == source]
        if groups:
            where = f"In {listed(groups)}, the" if len(groups) < len(found) else "The"
            blanks = "" if source == FITTED else ", so any blanks were left out"
            solvents.append(f"{where} solvent's rate was {how}{blanks}.")
    return " ".join(
        [
            "The relaxivity r₁ is the slope of R₁ = solvent's rate + r₁c, with the concentration c "
            f"from the column “{first.column.heading}”.",
            f"It was found{' for each group,' if len(found) > 1 else ''} at each frequency in the "
            f"range that the profiles have in common, by least squares for each of {DRAWS} draws "
            "of the samples' fitted curves, with each sample's rate relative to its median.",
            *solvents,
            "The samples were taken to scatter about the line by a Gaussian, relative error. Its "
            "standard deviation was estimated at each frequency from their medians, allowing for "
            "their own errors, with Jeffreys's prior, and that scatter was added to the draws.",
            f"A sample with over {FAR_LESS_CERTAIN} times the median variance got less weight.",
            f"The {percent(first.probability)} band is pointwise and equal-tailed, and holds no "
            "error that is common to all the concentrations.",
        ]
    )
