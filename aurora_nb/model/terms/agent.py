"""What the terms of contrast agents have in common: physical ranges, constants and priors."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, NamedTuple, Self

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.model.bounds import Range
from aurora_nb.model.parameters import Parameter
from aurora_nb.model.terms.dynamics import Dynamics
from aurora_nb.model.terms.term import LinearForm, Priors, Values, for_the_optimum

#: In K, unless the user or the file says otherwise.
ROOM_TEMPERATURE = 298.15
#: A range is widened to hold so many deviations of a prior.
PRIOR_REACH = 5.0
_FROM_SI = {"delta2": 1e-12, "d_rel": 1e9, "hyperfine": 1e-6, "magnetisation": 1e-3}


class Physical(NamedTuple):
    """A parameter, the range in which it is fitted, and the values that users may give it."""

    row: Parameter
    usual: Range
    possible: Range


MILLIMOLAR = ("mM", "mM", r"\mathrm{mM}")
DIFFUSION = Physical(
    Parameter(
        *("d_rel", "D", "D", "1e-9 m^2 s^-1", "10⁻⁹ m² s⁻¹", r"10^{-9}\,\mathrm{m^2\,s^{-1}}"),
        *("relative diffusion coefficient", "log"),
        explanation="The sum of the diffusion coefficients of water and of the agent.",
    ),
    (0.1, 10.0),
    (1e-4, 100.0),
)
TEMPERATURE = Physical(
    Parameter("temperature", "T", "T", "K", "K", r"\mathrm{K}", "temperature"),
    (250.0, 400.0),
    (220.0, 600.0),
)


def concentration_of(what: str) -> Physical:
    """Return the amplitude of an agent's term."""
    row = Parameter("concentration", "c", "c", *MILLIMOLAR, f"concentration of {what}")
    return Physical(row, (1e-4, 1e4), (0.0, 1e5))


def in_water(at_room_temperature: float, temperature: float) -> float:
    """Scale a diffusion coefficient as water's own (Holz, Heil and Sacco, PCCP 2, 4740, 2000)."""
    return at_room_temperature * ((temperature - 215.05) / (ROOM_TEMPERATURE - 215.05)) ** 2.063


@dataclass(frozen=True)
class Agent(Dynamics):
    """A term with physical parameters. Its ``priors``, as (mean, deviation), guide the optimum."""

    priors: Priors = field(default_factory=dict)

    #: Its parameters, in the order of its coordinates.
    physical: ClassVar[tuple[Physical, ...]]
    amplitudes, imitable, is_agent = ("concentration",), False, True

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(row for row, *_ in self.physical if row.name not in self.left_out)

    @property
    def left_out(self) -> tuple[str, ...]:
        """The parameters of any option that is off."""
        return ()

    @cached_property
    def rows(self) -> dict[str, Parameter]:
        """What is fitted or derived comes before what is fixed."""
        fixed = {self.numbered(n) for n, (low, high) in self.ranges.items() if low == high}
        return dict(sorted(super().rows.items(), key=lambda item: item[0] in fixed))

    def configured(self, options: Values) -> Self:
        return replace(self, priors=self.own(options["fit_priors"]))

    def usual_constants(self, given: Mapping[str, Range], temperature: float) -> dict[str, float]:
        """Return the values that labs usually hold, beside the ranges that the user has given."""
        raise NotImplementedError

    def check(self, given: Mapping[str, Sequence[float]]) -> None:
        """Refuse values that cannot be meant, most often because they are in another unit."""
        for row, _, (least, most) in (*self.physical, TEMPERATURE):
            own, unit, shown = (
                self.numbered(row.name),
                row.pretty_unit and f" (in {row.pretty_unit})",
                row.shown,
            )
            for name in given.keys() & {own, f"{own}_ref"}:  # The second is that of a law.
                for value in (value for value in given[name] if not least <= value <= most):
                    text = f"{name} must lie from {least:g} to {most:g}{unit}, not at {value:g}"
                    if least <= (meant := value * _FROM_SI.get(row.name, math.nan)) <= most:
                        text += f". For that in SI units, give {meant:g}"
                    if shown and least <= (meant := value / shown.factor) <= most:
                        text += f". For {value:g} in {shown.pretty_unit}, give {meant:g}"
                    raise SettingsError(text)

    def usual_ranges(self, nu: Floats, rates: Floats) -> Mapping[str, Range]:
        ranges = {}
        for row, (low, high), (least, most) in self.physical:
            mean, deviation = self.priors.get(row.name, (low, 0.0))
            low = max(min(low, max(mean - PRIOR_REACH * deviation, min(mean, low) / 2)), least)
            ranges[row.name] = low, min(max(high, mean + PRIOR_REACH * deviation), most)
        return ranges

    def gaussian_priors(self, sampling: bool) -> list[LinearForm]:
        """The sampler adds the user's priors itself."""
        return [] if sampling else for_the_optimum(self.parameters, self.priors)

    def log_jacobian(self, borrowed: Collection[str]) -> LinearForm:
        """Flat in the concentration itself, the prior would favour the weakest agents."""
        low, high = self.ranges["concentration"]
        is_flat = 0 < low < high and "concentration" not in (*borrowed, *self.priors)
        return LinearForm(logs={"concentration": -1.0} if is_flat else {})

    @property
    def flat_in_rate(self) -> str:  # type: ignore[override]
        """The words for the scale on which the concentration's prior is flat."""
        return "ln c" if self.log_jacobian(()).logs else ""

    def is_free(self, *names: str) -> bool:
        """Say whether all these are fitted."""
        return all(len({*self.ranges.get(name, ())}) == 2 for name in names)
