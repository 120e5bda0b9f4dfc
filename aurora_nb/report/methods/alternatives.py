"""The methods' sentences on the departures from the paper's model that were tested."""

from collections.abc import Iterator

from aurora_nb.base.prose import listed, number
from aurora_nb.estimator.alternatives import MISFITS, SPREAD
from aurora_nb.estimator.departures import HINT, PROMISING
from aurora_nb.estimator.peak_test import BENDS_PER_DECADE, SIGNIFICANCE, TRIALS
from aurora_nb.report.methods.subject import Subject


def sentences(subject: Subject) -> Iterator[str]:
    """Say what was tested, how, and with what outcome."""
    least = {
        alternative: min(found)
        for alternative in (SPREAD, *MISFITS)
        if (found := [p for f in subject.fits if (p := f.alternatives.get(alternative.name))])
    }
    if not least:
        return
    if subject.fit.wants_peaks and any(fit.peak_p_value is not None for fit in subject.fits):
        yield (
            f"Where a smooth bend of the baseline ({BENDS_PER_DECADE} Lorentzians a decade, of "
            f"either sign) improved the fit without peaks at p < {SIGNIFICANCE:g}, peaks had to "
            f"stand out beside that bend too (p < {SIGNIFICANCE:g}/{TRIALS}, or p < 0.5 at the "
            "positions usual in proteins)."
        )
    outcomes = (
        f"{own.words} (p = {number(p)}, against a threshold of {own.level:g})"
        for own, p in least.items()
    )
    several = ""
    if subject.first.series:
        several = " The profiles were tested singly and together, and p allows for their number."
    elif len(subject.fits) > 1:
        several = " These are the least values of p among the profiles."
    yield (
        f"The fit with a distribution of correlation times was tested for {listed(outcomes)}. "
        f"The tests were one-sided, and allowed for the number of shapes tried.{several}"
    )
    yield (
        f"Each began as a score test with independent noise. If that gave p < {PROMISING:g}, the "
        "noise's correlation was estimated with that departure in the model, and the test was "
        "repeated with it."
    )
    if SPREAD in least:
        yield (
            "For a spread, the repeat was a likelihood-ratio test, and a p-value from "
            f"{SPREAD.level:g} to {HINT:g} counted as a reservation."
        )
    if subject.fit.wants_peaks:
        yield (
            "The other departures had to stand out beside a spread and the Zeeman "
            "energy of any lines, and beside the local scatter. They had to explain more than one "
            "bad point would; and further lines, more than a smooth bend."
        )
    else:
        yield (
            "A departure had to stand out beside the local scatter, and to explain more than one "
            "bad point would."
        )
    if any(fit.without_spread for fit in subject.fits):
        yield "The spread was fitted because its test called for it."
    if subject.fit.sites > 1:
        why = "by choice" if subject.fit.settings.sites else "because one site did not fit"
        yield (
            f"The second site was fitted {why}. It counted as supported if points traced its "
            f"lines, and F-tests gave p < {SIGNIFICANCE:g} against one site of the published "
            "shape, and against one with the Zeeman energy and a spread; and beside any bend."
        )
