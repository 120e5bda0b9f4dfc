"""The report's figures: which are shown, where, and with what caption."""

from aurora_nb.base.prose import listed, percent
from aurora_nb.model.glossary import PARAMETERS
from aurora_nb.model.parameters import ANGLES
from aurora_nb.model.registry import DISTRIBUTION, PLUS
from aurora_nb.model.sweeps import LABEL, NON_POLARISED, ORDER, SPACING
from aurora_nb.studies.correlation import gain_sentence, has_product, product_gain
from aurora_nb.studies.curves import parts_drawn
from aurora_nb.studies.quantities import free_names
from aurora_nb.uncertainty.posterior import Posterior

_FOUND = "“found”: it had no label, and was told from the frequencies"
_MARKS = {ORDER: _FOUND, SPACING: _FOUND, NON_POLARISED: "“NP”: non-polarised zones"}


def result_captions(posterior: Posterior) -> dict[str, str]:
    """Return the caption of each figure of the result, by kind."""
    fit, share = posterior.fit, percent(posterior.settings.probability)
    bars = "with the standard deviation σ that the intervals assume"
    if fit.model.scales:
        bars += ", each sweep divided by its fitted scale"
        marks = dict.fromkeys(_MARKS[origin] for origin in fit.sweeps.origins if origin != LABEL)
        bars += f" ({'; '.join(marks)})" if marks else ""
    parts = {
        "offset": "the offset R₀",
        "dipolar": "the dipolar term R^HH" if fit.model.form == DISTRIBUTION else "the dispersion",
        "quadrupolar": "the quadrupolar term R^HN",
    }
    drawn = [parts[part] for part in parts_drawn(fit)]
    drawn += ["each term of the dispersion"] if PLUS in fit.model.form else []
    terms = f"; and {listed(drawn)}" if drawn else ""
    zoom = " (c) The peaks, above their baseline." if fit.has_peaks else ""
    optimum = "that of the penalised fit" if fit.has_distribution else "the best fit"
    names, angles, gain = free_names(posterior), "", ""
    sampled = "each sampled parameter, and of each pair"
    if len(names) == 1:
        sampled = posterior.glossary[names[0]].symbol
    if set(names) & set(ANGLES):
        angles = "An angle's prior is flat in its sin², so its density falls to zero at 0 and π/2."
    if has_product(posterior) and posterior.usable:
        symbols = {name: row.symbol for name, row in PARAMETERS.items()}
        gain = gain_sentence(product_gain(posterior), symbols)
    return {
        "overview": f"(a) The data, {bars}; the median curve, with its pointwise {share} band"
        f"{terms}. (b) Residuals over σ; the strip is ±2σ.{zoom}",
        "distribution": fit.model.timed.caption if fit.model.timed else "",
        "cumulative": "The share of R₁ at the lowest frequency that comes from motion at τ or "
        f"slower, with its pointwise {share} band. What the curve lacks of 1 on the left is R₀.",
        "corner": f"The posterior of {sampled}. The optimum is {optimum}, and need not lie "
        f"where the posterior is densest. {angles}",
        "correlations": "Correlation of the draws. A coefficient near ±1 means that the data "
        "determine a combination of the two parameters better than either.",
        "joint": f"C^HN against τ_Q, with curves of constant product. {gain}",
    }


DIAGNOSTIC_CAPTIONS = {
    "traces": "Three walkers of each ensemble, among them the one that moved least. After the "
    "burn-in, the two colours should overlap, without drift or long flat stretches.",
    "convergence": "The regularisation parameter λ and the unweighted mean squared error along "
    "the point estimator's path. The last entry is the optimum.",
}
