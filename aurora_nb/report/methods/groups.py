"""The methods' passage on a comparison of groups, or on a trend."""

from collections import Counter
from collections.abc import Iterator

from aurora_nb.base.prose import listed, percent
from aurora_nb.base.summaries import KIND_NAMES
from aurora_nb.model.laws import ARRHENIUS, VFT, exponent_sign
from aurora_nb.studies.bends import FALSE_BENDS
from aurora_nb.studies.effects import FAR_LESS_CERTAIN
from aurora_nb.studies.grouping import LEAST_SCATTER
from aurora_nb.studies.samples import DRAWS
from aurora_nb.studies.study import Study
from aurora_nb.studies.vft import HIGHEST_T0

#: Of each law: its exponent, and what that holds.
_LAWS = {
    ARRHENIUS: ("E/RT", "an activation energy E"),
    VFT: ("B/(T − T₀)", "the constants B and T₀ of the Vogel–Fulcher–Tammann (VFT) law"),
}


def groups_passage(study: Study) -> str:
    """Return the text that follows the paragraph on the samples' own analysis."""
    concluded = any(study.rows())
    parts = (_design, _model, _limits, _reported) if concluded else ()
    sentences = [sentence for part in parts for sentence in part(study)]
    facts = dict.fromkeys(notice.finding for notice in study.own_warnings)
    return " ".join(filter(None, [*sentences, study.field_remark, *facts]))


def _design(study: Study) -> Iterator[str]:
    fitted = [name for name, found in study.quantities.items() if found.estimates]
    design = study.design
    symbols = listed(design.glossary[name].symbol for name in fitted or study.pair)
    counts = Counter(map(design.group_of, study.samples))
    groups = listed(f"“{group}” (n = {counts[group]})" for group in design.groups)
    if not design.against:
        yield (
            f"The groups {groups} were compared in {symbols}."
            if design.by
            else f"The mean of {symbols} was found over the {len(study.samples)} samples."
        )
        yield "A sample's true value was taken to be its group's mean, plus a Gaussian scatter."
        return
    where = f"in each of the groups {groups}" if design.by else f"over {len(study.samples)} samples"
    yield f"A trend of {symbols} with “{design.against}” was fitted {where}."
    if design.kelvin is None:
        yield "A sample's true value was taken to lie on a straight line, plus a Gaussian scatter."
        return
    exponent, constants = _LAWS[design.trend]
    yield (
        f"The logarithm of a sample's true value was taken to be ln(prefactor) + {exponent}, with "
        f"{constants}, plus a Gaussian scatter."
    )
    if rates := [name for name in fitted if exponent_sign(name) < 0]:
        yield f"For {listed(design.glossary[name].symbol for name in rates)}, it was −{exponent}."


def _model(study: Study) -> Iterator[str]:
    design = study.design
    common = " was common to the groups, and" if len(design.groups) > 1 else ""
    yield (
        f"The scatter's standard deviation{common} was estimated from the samples' medians, "
        "allowing for their errors, with Jeffreys's prior. Each run counted as an independent "
        "specimen."
    )
    if design.trend == VFT:
        yield (
            f"T₀ had a flat prior from 0 to {HIGHEST_T0:g} of the coldest temperature, and was "
            "drawn with the scatter from their joint posterior on a grid. Given T₀ the law is a "
            "line, so each draw had its own T₀, whose uncertainty is in every interval."
        )
    together = len({sample.family for sample in study.samples}) < len(study.samples)
    student = "; where the samples' errors are small, they become those of Student's t."
    yield (
        f"The {'lines' if design.against else 'means'} were found by least squares for each of "
        f"{DRAWS} draws from the samples' posteriors, with a draw of the scatter added to every "
        "sample. So their intervals hold both each sample's own uncertainty and the scatter"
        + (", and allow for the errors that the members of a series share" if together else "")
        + ("." if design.trend == VFT else student)
    )
    yield (
        "The samples had equal weights, but for any whose variance was over "
        f"{FAR_LESS_CERTAIN} times the median, which counted for less."
    )
    if design.trend == ARRHENIUS:
        yield (
            "Where there were enough temperatures, a term in 1/T² was tested against the errors "
            f"and, by Student's t, against the scatter, at a level of {percent(FALSE_BENDS)} "
            "for each quantity."
        )
    if study.correlation:
        pair = listed(study.design.glossary[name].symbol for name in study.pair)
        yield (
            f"The correlation of {pair} is that "
            f"of their true values about the {'lines' if design.against else 'means'}, in "
            "logarithms where they are positive, with a flat prior. It allows for the correlation "
            "of their errors within each fit."
        )


def _limits(study: Study) -> Iterator[str]:
    values = (s.values[n] for s in study.samples for n in study.quantities if n in s.values)
    if study.design.kelvin is None and any(value.is_limit for value in values):
        yield (
            "A sample that gave only a limit entered with the whole Gaussian of which its "
            "posterior is the part within the bound, so that limits do not add up to a value "
            "that seems measured."
        )
        if "c_hn_tau_q" in study.quantities:
            yield (
                "One without peaks entered C^HN·τ_Q as a Gaussian about zero, as wide as its "
                "upper limit implies."
            )
    if not study.design.against:
        yield (
            "A mean is given as a limit if all its samples are limits, or if its interval reaches "
            "below zero; a ratio only if both means are clear of zero."
        )
    if study.design.trend == VFT:
        yield (
            "T₀ is given as a limit if it reaches an end of its range, as are the constants that "
            "follow it; if it reaches both, none is determined."
        )
    yield (
        "The scatter is given as an upper limit if its interval comes below "
        f"{LEAST_SCATTER:g} of its median."
    )


def _reported(study: Study) -> Iterator[str]:
    logarithm = " (for ratios and the scatter, in the logarithm)" if study.kind == "hdi" else ""
    yield (
        f"These results are medians with {percent(study.probability)} {KIND_NAMES[study.kind]} "
        f"intervals{logarithm}."
    )
    if len(study.design.groups) > 1:
        yield f"Differences are against “{study.reference}”."
    if any(row.positive is not None for row in study.rows()):
        yield (
            "P(> 0) is the posterior probability of a positive value. Nothing is adjusted for the "
            "number of quantities or groups that were compared."
        )
