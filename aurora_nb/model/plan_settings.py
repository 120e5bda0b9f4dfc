"""The options of a plan. The command line builds its parser from them, so this loads no NumPy."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from aurora_nb.base import checks
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.options import (
    SWITCH,
    UNLISTED,
    Declared,
    Group,
    Value,
    by_parameter,
    one_of,
    positive,
    several,
    span,
    whole,
)

#: A field takes a minute or two, so this is a night on the instrument.
MOST_POINTS = 400

_PLAN = Group("Next measurement")
_NAME = Value(lambda _, name: str(name).strip())


def _range(label: str, value: Any) -> tuple[float, float]:
    low, high = checks.span(label, value)
    if low == 0:
        raise SettingsError(label + " must begin above 0 MHz, such as at 0.01")
    return low, high


@dataclass(frozen=True, kw_only=True)
class PlanSettings(Declared):
    """The options of :func:`aurora_nb.plan`."""

    points: int | None = _PLAN.option(
        "Points",
        replace(
            whole(1), check=partial(checks.whole, least=1, most=MOST_POINTS), hint="as this run"
        ),
        "How many fields to measure. By default as many as the run has.",
    )
    range_mhz: tuple[float, float] | None = _PLAN.option(
        "Range (MHz)",
        replace(span("LOW HIGH", "two, as 0.01 20"), check=_range),
        "The lowest and highest frequency that the instrument reaches, always in MHz. By default "
        "those of the run.",
        flag="--range",
    )
    add: bool = _PLAN.option(
        "Add to this profile",
        SWITCH,
        "Plan points that will be analysed together with the run's, and not a new profile. The "
        "sample must not have changed.",
    )
    unit: str = _PLAN.option(
        "List in", one_of(MHz="MHz", mT="mT"), "The unit in which the fields are listed."
    )
    names: Sequence[str] = UNLISTED.option(
        "Plan for",
        several(_NAME),
        "The quantities that matter. By default R0, C^HN, tau_Q, their product, the peaks' "
        "positions, and any parameters of the dynamics.",
        flag="--parameters",
    )
    wanted: Mapping[str, float] = UNLISTED.option(
        "Wanted",
        by_parameter(positive().check, "NAME=WIDTH", "a width, as 0.3"),
        "The whole width that you want of an interval, in the quantity's unit. By default half of "
        "what the run's points give.",
    )
