"""Warnings that travel with a result, how much each weighs, and the verdict that they add up to."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

SOUND, CAUTION, UNUSABLE = "sound", "caution", "unusable"

# Every code, the gravest first. None stands for any other, which is a reader's doubt about a file.
_RANKS: dict[str, tuple[str | None, ...]] = {
    UNUSABLE: (
        "misfit",
        "form-distorts-peaks",
        "lambda-runaway",
        "fit-unsettled",
        "unfinished",
        "not-converged",
    ),
    CAUTION: (
        None,
        "member-disagrees",
        "same-data",
        "peaks-ignored",
        "peaks-forced",
        "errors-not-exact",
        "sweeps-disagree",
        "polarisation-step",
        "sweeps-unscaled",
        "large-step",
        "peaks-outside-window",
        "form-rejected",
        "residual-runs",
        "outliers",
        "possible-maximum",
        "prior-conflict",
        "stuck-walkers",
        "component-unsupported",
        "peaks-merged",
        "peaks-unresolved",
        "narrow-range",
        "peaks-weak",
        "second-mode",
        "optimum-at-bound",
        "weakly-determined",
        "at-bound",
        "unweighted",
        "scatter-below-errors",
    ),
    # Notes: the numbers allow for these, and may be quoted as they stand.
    SOUND: (
        "peaks-absent",
        "r0-upper-limit",
        "scatter-exceeds-errors",
        "zones-left-out",
        "hidden-sheets",
        "unused-option",
        "assumed-encoding",
        "angle-at-bound",
    ),
}
_LEVELS = {code: level for level, codes in _RANKS.items() for code in codes}
_ORDER = list(_LEVELS)

#: Nearly every run has this one, so it is a footnote to the table and is not announced.
FOOTNOTE = "angle-at-bound"


@dataclass(frozen=True)
class Notice:
    """One warning.

    Attributes
    ----------
    code
        A stable name for scripts to test, such as ``"not-converged"``.
    message
        What was found and what to do about it. The wording may change between releases.
    """

    code: str
    message: str

    @property
    def level(self) -> str:
        """The verdict that this warning alone leads to."""
        return _LEVELS.get(self.code, CAUTION)

    @property
    def finding(self) -> str:
        """The message's first sentence; the rest is advice to the analyst."""
        return self.message.partition(". ")[0].removesuffix(".") + "."

    def __str__(self) -> str:
        return self.message


def ranked(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Return warnings with the gravest first."""
    return tuple(sorted(notices, key=lambda n: _ORDER.index(n.code if n.code in _LEVELS else None)))


def judge(notices: Iterable[Notice], converged: bool) -> tuple[str, str]:
    """Return the verdict on a result, and its reason."""
    gravest = next(iter(ranked(notices)), None)
    if not converged and (gravest is None or gravest.level != UNUSABLE):
        return UNUSABLE, "The run has not converged."
    if gravest is None or gravest.level == SOUND:
        return SOUND, "The model fits the data, and every check has passed."
    return gravest.level, gravest.finding


class Verdicts:
    """Gives a verdict to a class that has ``warnings`` and ``converged``."""

    @property
    def verdict(self) -> str:
        """``"sound"``, ``"caution"`` or ``"unusable"``: the weight of the gravest warning."""
        result: Any = self
        return judge(result.warnings, result.converged)[0]

    @property
    def usable(self) -> bool:
        """Whether the verdict allows any value to be quoted."""
        return self.verdict != UNUSABLE


class Judged(Protocol):
    """A result, or something computed from results."""

    @property
    def converged(self) -> bool:
        """Whether every run behind it converged."""

    @property
    def usable(self) -> bool:
        """Whether no run behind it has the verdict "unusable"."""


def alarm(*results: Judged) -> str:
    """Return the mark of whatever shows these results; nothing if all are usable."""
    if not all(result.converged for result in results):
        return "UNUSABLE, NOT CONVERGED"
    return "" if all(result.usable for result in results) else "UNUSABLE"


def do_not_report(*results: Judged) -> str:
    """Return :func:`alarm` as a sentence."""
    return (mark := alarm(*results)) and f"{mark}: do not report these values."
