"""What the page says of a quantity, an option or a heading when it is pointed at."""

from aurora_nb.base.options import Option
from aurora_nb.model.parameters import Parameter

#: Where an option's own sentence is written for the command line, or takes much for granted.
_OPTIONS = {
    "peaks": "Whether to fit quadrupolar peaks. “Auto” fits them only where the data resolve them.",
    "lines": "Turn it on if the nitrogen is in protein. What is known of amide lines then serves "
    "as a prior, which finds weaker peaks and narrows their intervals. The methods say so.",
    "dynamics": "The function that describes the smooth dispersion. The distribution of "
    "correlation times assumes least. The + adds a further term, and “Models” ranks the choices.",
    "sweep_scales": "Sweeps of one sample often lie at slightly different levels, which could pass "
    "for a peak. “Auto” fits a factor for each, if there are no more than 16.",
    "robust": "Gives outlying points less weight, by taking the noise to follow Student's t. It "
    "then takes the noise of neighbouring points as independent.",
    "weights": "How much each point counts. “Auto” lets the data choose between the error bars and "
    "a constant relative error.",
    "paper": "Run the algorithm as it was published, in order to compare with it. It lacks this "
    "program's allowances for sweeps and for correlated noise.",
    "kind": "A highest-density interval is the shortest that holds the probability, and becomes a "
    "limit at a bound. An equal-tailed one leaves the same probability out on each side.",
    "seed": "Fixes the sampler's random steps, so that the same inputs give the same numbers.",
    "ess": "Sampling goes on until the chains are worth this many independent draws of every "
    "parameter. More make the ends of the intervals more precise, and take longer.",
}

_OWN_UNIT = " Tables may show another unit: delta2 is typed in µs⁻², so 4.6 × 10¹⁹ s⁻² is 4.6e7."
#: Headings and controls that are neither.
WORDS = {
    "median": "The middle of the posterior: the value to quote. A limit has none.",
    "interval": "The range that holds the true value with this probability, given the data and "
    "the model. “< x” is an upper limit, and “> x” a lower one.",
    "no_spread": "The best fit with AURORA's own lines, which the data reject. Use it only to "
    "compare with published values.",
    "series": "A series fits all the samples at once, with the ticked parameters in common. That "
    "suits samples of one kind, and narrows the intervals when the peaks are weak. If the samples "
    "have groups, each group has its own values, so that they can be compared.",
    "laws": "A law says how a parameter varies from sample to sample, as with the temperature or "
    "the concentration. Its constants are fitted with all the profiles at once. “Bounds”, “Fixed "
    "values” and “Priors”, under “More”, take them too.",
    "group": "Samples that have the same entry here are replicates of one group. The groups are "
    "then compared.",
    "trend": "Fits a line through a quantity against a number that you give for each sample, such "
    "as its age. Each group gets its own.",
    "plan_for": "The quantities that matter to you. The fewer you tick, the more their intervals "
    "gain, and the wider the others may get.",
    "reference": "The group that the others are set against.",
    "mean": "The mean of the group. Its interval holds each sample's own uncertainty, and the "
    "scatter between samples.",
    "difference": "This group less the reference. If the interval includes zero, the data do not "
    "show that they differ; with few samples, that is no evidence that they are alike.",
    "ratio": "This group's mean over that of the reference.",
    "scatter": "The standard deviation between the samples of a group, beyond their own errors.",
    "intercept": "The line's value where the trend's number is zero.",
    "slope": "How much the quantity changes when the trend's number grows by one.",
    "ln prefactor": "The logarithm of the factor A in A·exp(E/RT), or in A·exp[B/(T − T₀)].",
    "activation energy": "The energy E in A·exp(E/RT); or, for a diffusion coefficient, in "
    "A·exp(−E/RT). It is positive if the motion gets faster as the temperature rises.",
    "constant B": "The constant B in the VFT law, A·exp[B/(T − T₀)]. For a diffusion coefficient "
    "the exponent is negative, so that B is positive too.",
    "Vogel temperature": "The temperature T₀ at which the VFT law, A·exp[B/(T − T₀)], would stop "
    "the motion. If it is zero, the law is that of Arrhenius.",
    "difference in B": "This group's constant B less that of the reference.",
    "difference in Vogel temperature": "This group's T₀ less that of the reference.",
    "positive": "The probability that the true value is above zero.",
    "ess": "How many independent draws the chains are worth.",
    "r_hat": "How far independent chains disagree. It is 1 if they agree.",
    "time": "How many steps a chain takes to forget where it was.",
}


def meaning(row: Parameter) -> str:
    """Return what a quantity is, in a few words."""
    text = row.pretty_meaning
    return text[0].upper() + text[1:]


def of_quantity(row: Parameter) -> str:
    """Return a sentence or two on a quantity."""
    return row.explanation or f"{meaning(row)}."


def of_option(option: Option) -> str:
    """Return a sentence or two on an option."""
    in_own_unit = option.keyword in ("bounds", "fixed", "priors")
    return _OPTIONS.get(option.keyword, option.about + (_OWN_UNIT if in_own_unit else ""))
