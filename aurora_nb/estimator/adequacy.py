"""Test a form of the dynamics against the distribution, which assumes less.

A wrong form can leave residuals that look like noise, because broadened peaks make up for it.
"""

from collections.abc import Iterable, Iterator

from scipy.special import chdtrc, fdtrc

from aurora_nb.base.notices import Notice
from aurora_nb.estimator.misfit import ALARM, OTHER_FORM, other_form
from aurora_nb.estimator.peak_test import MIN_DOF, independent_share
from aurora_nb.estimator.solution import Solution, descend
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.dynamics import RIVAL, Undetermined
from aurora_nb.model.terms.peaks import Peaks

# The test rejects a form only from about twice this χ² above the distribution's. Below it, the
# fit that the test needs can be saved.
_HARMLESS = 5.0
REJECTED = "form-rejected"


def about_form(
    formed: Solution, free: Solution, held: Iterable[str], unknown: Undetermined
) -> Iterator[Notice]:
    """Compare a form with the distribution. ``free`` is near the minimum with that."""
    form = formed.model.dynamics
    if formed.model.has(Distribution):
        return
    yield from (rejections := list(_rejections(formed, free, held)))
    imitated = not free.model.dynamics.names and free.rss < formed.rss + RIVAL * formed.variance
    if form.multistart and imitated and not (rejections or unknown.limits):
        yield Notice(
            "form-imitated",
            f"The data cannot tell {form.form} from a distribution f, which fits as well.",
            "They are no evidence for this form, and its values hold only if it is the right one.",
        )


def _rejections(formed: Solution, free: Solution, held: Iterable[str]) -> Iterator[Notice]:
    form = formed.model.form
    if formed.rss < (free.dof + _HARMLESS) * free.noise_variance:
        return
    # Any terms beside f were held in their shapes, which were fitted all the same.
    beside = {name: formed.model.ranges[name] for name in free.model.dynamics.shapes}
    model = free.model.bounded(beside)
    model = model.fixing(free.psi, [name for name in held if name in model.names[:-1]])
    flexible = descend(formed.points, model, free.psi)
    if flexible.dof < MIN_DOF:
        return
    scale = independent_share(flexible) / flexible.variance
    added = max(formed.dof - flexible.dof, 2)  # It can always add a time and a strength.
    gain = max(formed.rss - flexible.rss, 0) * scale
    if fdtrc(added, flexible.dof, gain / added) >= ALARM:
        return
    if model.has(Peaks):
        place, psi = model.place(Peaks), flexible.psi.copy()
        psi[place] = formed.psi[place]
        loss = descend(formed.points, model.holding(psi, place), psi).rss - flexible.rss
        if chdtrc(max(free.model.free[place].sum(), 1), max(loss, 0) * scale) < ALARM:
            own, other = formed.lines, flexible.lines
            yield Notice(
                "form-distorts-peaks",
                f"The form {form} does not fit, and distorts the peaks: with independent noise, "
                f"C^HN and τ_Q are {own.c_hn:.3g} and {own.tau_q:.3g}, where the distribution "
                f"gives {other.c_hn:.3g} and {other.tau_q:.3g}.",
                OTHER_FORM,
            )
            return
    rival = f"The sum {model.form}" if model.dynamics.names else "The distribution"
    yield approximate(
        f"{rival} fits significantly better than {form} (χ² {gain:.0f} lower)", formed
    )


def approximate(evidence: str, formed: Solution) -> Notice:
    """Return the warning on a form that misses the data, but not grossly."""
    finding = "so the form is only an approximation, and its intervals may be too narrow."
    return Notice(REJECTED, f"{evidence}, {finding}", other_form(formed.model))
