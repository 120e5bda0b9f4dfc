"""Test whether the data contradict the priors that guide a contrast agent's optimum.

A narrow prior holds the posterior near its mean whatever the data say, so its median cannot tell.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from scipy.special import chdtrc

from aurora_nb.base.advice import Name
from aurora_nb.base.notices import Notice
from aurora_nb.base.prose import listed
from aurora_nb.estimator.joint import descend_together
from aurora_nb.estimator.solution import Solution
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.agent import Agent
from aurora_nb.model.terms.laws import Laws

#: The chance that priors which are right are called into doubt.
PRIOR_ALARM = 0.01


def _unguided(own: Solution) -> Solution:
    terms = (replace(t, priors={}) if isinstance(t, Agent | Laws) else t for t in own.model.terms)
    return replace(own, model=Model(tuple(terms)))


def about_priors(minimum: Sequence[Solution], shared: Sequence[str] = ()) -> Iterator[Notice]:
    """Report priors without which the profiles are fitted significantly better."""
    model = minimum[0].model
    guided = (term for term in model.terms if isinstance(term, Agent | Laws))
    names = [term.numbered(name) for term in guided for name in term.priors]
    if not (names := [name for name in dict.fromkeys(names) if name in model.free_names]):
        return
    free = descend_together([*map(_unguided, minimum)], shared)
    noise = [own.noise.size for own in free.held]
    tied, free = (descend_together(own, shared, noise) for own in (minimum, free.members))
    gain = sum(own @ own for own in tied.residuals) - sum(own @ own for own in free.residuals)
    count = sum(own.size for own in tied.residuals) - sum(own.size for own in free.residuals)
    if chdtrc(count, max(gain, 0)) < PRIOR_ALARM:
        yield Notice(
            "prior-conflict",
            f"The data contradict what was given for {listed(model.rows[n].symbol for n in names)}"
            f": χ² is {gain:.0f} lower without it.",
            "The intervals are a compromise that may suit neither. Check the values and units in "
            + Name("priors")
            + ", and the constants that were held.",
        )
