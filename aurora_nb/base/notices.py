"""Warnings that travel with a result, how much each weighs, and the verdict that they add up to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, cast

from aurora_nb.base.advice import Message, Remedy, joined

SOUND, CAUTION, UNUSABLE = "sound", "caution", "unusable"

#: Every warning's code and level, the gravest first.
LEVELS: dict[str, str] = {
    "peaks-outside-window": UNUSABLE,
    "second-site": UNUSABLE,
    "smoothed-rates": UNUSABLE,
    "misfit": UNUSABLE,
    "sharp-dispersion": UNUSABLE,
    "form-distorts-peaks": UNUSABLE,
    "lambda-runaway": UNUSABLE,
    "fit-unsettled": UNUSABLE,
    "unfinished": UNUSABLE,
    "not-converged": UNUSABLE,
    "rows-left-out": CAUTION,
    "sheets-left-out": CAUTION,
    "marked-values": CAUTION,
    "unused-column": CAUTION,
    "assumed-columns": CAUTION,
    "doubtful-columns": CAUTION,
    "assumed-r1": CAUTION,
    "assumed-unit": CAUTION,
    "doubtful-unit": CAUTION,
    "doubtful-errors": CAUTION,
    "errors-dropped": CAUTION,
    "relaxivity": CAUTION,
    "multi-exponential": CAUTION,
    "mixed-samples": CAUTION,
    "other-nucleus": CAUTION,
    "proton-model": CAUTION,
    "no-result": CAUTION,
    "samples-left-out": CAUTION,
    "groups-merged": CAUTION,
    "no-peaks": CAUTION,
    "settings-differ": CAUTION,
    "models-differ": CAUTION,
    "line-shapes-differ": CAUTION,
    "dynamics-differ": CAUTION,
    "ranges-differ": CAUTION,
    "grids-differ": CAUTION,
    "one-value-per-group": CAUTION,
    "too-few-samples": CAUTION,
    "few-samples": CAUTION,
    "mean-is-limit": CAUTION,
    "only-limits": CAUTION,
    "arrhenius-bent": CAUTION,
    "t0-not-measured": CAUTION,
    "assumed-peaks": CAUTION,
    "run-in-doubt": CAUTION,
    "noise-may-not-average": CAUTION,
    "extrapolated": CAUTION,
    "under-coverage": CAUTION,
    "copies-left-out": CAUTION,
    "copies-not-converged": CAUTION,
    "law-misfit": CAUTION,
    "law-undetermined": CAUTION,
    "member-disagrees": CAUTION,
    "same-data": CAUTION,
    "assumption-failed": CAUTION,
    "better-line-shape": CAUTION,
    "second-site-fitted": CAUTION,
    "site-unsupported": CAUTION,
    "spread-ignored": CAUTION,
    "spread-possible": CAUTION,
    "peaks-ignored": CAUTION,
    "peaks-forced": CAUTION,
    "errors-not-exact": CAUTION,
    "same-name": CAUTION,
    "doubtful-window": CAUTION,
    "sweeps-disagree": CAUTION,
    "polarisation-step": CAUTION,
    "sweeps-unscaled": CAUTION,
    "large-step": CAUTION,
    "slow-tumbling": CAUTION,
    "form-rejected": CAUTION,
    "assumed-temperature": CAUTION,
    "smoothed": CAUTION,
    "correlation-ignored": CAUTION,
    "residual-runs": CAUTION,
    "outliers": CAUTION,
    "decisive-point": CAUTION,
    "possible-maximum": CAUTION,
    "prior-conflict": CAUTION,
    "stuck-walkers": CAUTION,
    "term-indistinct": CAUTION,
    "component-unsupported": CAUTION,
    "not-finite": CAUTION,
    "peaks-merged": CAUTION,
    "peaks-unresolved": CAUTION,
    "narrow-range": CAUTION,
    "peaks-weak": CAUTION,
    "second-mode": CAUTION,
    "optimum-at-bound": CAUTION,
    "weakly-determined": CAUTION,
    "at-bound": CAUTION,
    "unweighted": CAUTION,
    "scatter-below-errors": CAUTION,
    # Notes: the numbers allow for these, and may be quoted as they stand.
    "analysed-again": SOUND,
    "spread-fitted": SOUND,
    "law-scatter": SOUND,
    "widened": SOUND,
    "outliers-left-out": SOUND,
    "given-as-height": SOUND,
    "peaks-absent": SOUND,
    "form-imitated": SOUND,
    "r0-upper-limit": SOUND,
    "sweeps-found": SOUND,
    "non-polarised-level": SOUND,
    "correlated-noise": SOUND,
    "correlation-off": SOUND,
    "no-field-error": SOUND,
    "scatter-exceeds-errors": SOUND,
    "zones-left-out": SOUND,
    "repeated-points": SOUND,
    "two-components": SOUND,
    "not-of-the-batch": SOUND,
    "hidden-sheets": SOUND,
    "unused-option": SOUND,
    "assumed-encoding": SOUND,
    "angle-at-bound": SOUND,
}
_ORDER = {code: place for place, code in enumerate(LEVELS)}

#: Nearly every run has this one, so it is a footnote to the table and is not announced.
FOOTNOTE = "angle-at-bound"


@dataclass(frozen=True, init=False)
class Notice:
    """One warning, made of its code, its finding and any pieces of advice.

    Attributes
    ----------
    code
        A stable name for scripts to test, such as ``"not-converged"``.
    message
        What was found and what to do about it. The wording may change between releases.
    """

    code: str
    message: str

    def __init__(self, code: str, finding: str, *advice: str) -> None:
        sentences = Message(finding), *map(Message, filter(None, advice))
        vars(self).update(code=code, _sentences=sentences)
        vars(self)["message"] = str(self.text)  # h5py and YAML take no other type.

    @property
    def sentences(self) -> tuple[Message, ...]:
        """The finding, and then each piece of advice."""
        return cast(tuple[Message, ...], vars(self)["_sentences"])

    @property
    def finding(self) -> Message:
        """What was found, in one sentence. It may become the reason for a verdict."""
        return self.sentences[0]

    @property
    def advice(self) -> Message:
        """What that means, and what to do about it."""
        return joined(" ", self.sentences[1:])

    @property
    def text(self) -> Message:
        """The message, with its remedies as data."""
        return joined(" ", self.sentences)

    @property
    def level(self) -> str:
        """The verdict that this warning alone leads to. A code of another release is a caution."""
        return LEVELS.get(self.code, CAUTION)

    def about(self, whose: str) -> "Notice":
        """Return it as a warning on some samples among others."""
        return Notice(self.code, f"{whose}: " + self.finding, *self.sentences[1:])

    def without(self, remedy: Remedy) -> "Notice":
        """Return it less any advice that names ``remedy``."""
        kept = (own for own in self.sentences[1:] if remedy not in own.remedies)
        return Notice(self.code, self.finding, *kept)

    def __str__(self) -> str:
        return self.message


#: Of one kind of warning, so many different findings are given in full.
MOST_FINDINGS = 6


def gathered(by_member: Mapping[str, Sequence[Notice]]) -> Iterator[Notice]:
    """Give each finding once, and name the members that have it unless all have.

    One member's figures never stand for another's. The advice is given once for each kind.
    """
    found: dict[str, dict[str, dict[str, Notice]]] = defaultdict(lambda: defaultdict(dict))
    for label, notices in by_member.items():
        for notice in notices:
            found[notice.code][notice.finding].setdefault(label, notice)
    for code, by_finding in found.items():
        first, *others = by_finding.values()
        label, notice = next(iter(first.items()))
        if any(other != notice for other in first.values()):
            notice = Notice(code, notice.finding, f"For {label}:", *notice.sentences[1:])
        yield notice if len(first) == len(by_member) else notice.about(some_of([*first]))
        for group in others[: MOST_FINDINGS - 1]:
            yield Notice(code, next(iter(group.values())).finding).about(some_of([*group]))
        if rest := [label for group in others[MOST_FINDINGS - 1 :] for label in group]:
            yield Notice(code, f"{some_of(rest)}: The same kind of warning, with other figures.")


def some_of(labels: Sequence[str]) -> str:
    """Name some members, and count the rest."""
    more = f" and {len(labels) - 6} more" if len(labels) > 6 else ""
    return ", ".join(labels[:6]) + more


def ranked(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Return warnings with the gravest first."""
    return tuple(sorted(notices, key=lambda n: _ORDER.get(n.code, _ORDER["rows-left-out"])))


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
