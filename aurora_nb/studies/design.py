"""How a study's samples are laid out: in groups, and along a column of numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from aurora_nb.base.advice import Use
from aurora_nb.base.arrays import Floats
from aurora_nb.base.columns import as_numbers, in_order, odd_entries, temperature_scale, to_kelvin
from aurora_nb.base.errors import SettingsError
from aurora_nb.base.metadata import spellings
from aurora_nb.model.glossary import Glossary
from aurora_nb.model.laws import ARRHENIUS, GAS_CONSTANT, VFT, exponent_sign
from aurora_nb.model.parameters import Parameter
from aurora_nb.studies.samples import Sample

ALL = "all"
#: The trends, with what each estimates for a group.
EFFECTS = {
    "linear": ("intercept", "slope"),
    ARRHENIUS: ("ln_prefactor", "activation_energy"),
    VFT: ("ln_prefactor", "b", "t0"),
}


class EffectUnit(NamedTuple):
    """The unit of an effect: that ``of`` a quantity, if any, and then some ``words``."""

    of: Parameter | None = None
    words: str = ""

    @property
    def own(self) -> str:
        """That of the effect's numbers, in plain text."""
        return self._after(self.of.unit if self.of else "")

    @property
    def read(self) -> str:
        """That of tables, whose numbers are ``factor`` times larger."""
        return self._after(self.of.read.unit if self.of else "")

    @property
    def factor(self) -> float:
        """What turns the one into the other."""
        return self.of.read.factor if self.of else 1.0

    def _after(self, unit: str) -> str:
        return f"{'' if unit == '1' else unit} {self.words}".strip()


@dataclass(frozen=True)
class Design:
    """Each group has a mean; or, ``against`` a column, a ``trend`` of its own."""

    by: str | None
    against: str | None
    groups: tuple[str, ...]  # the reference first
    unit: str = ""  # of the column that trends are against
    kelvin: float | None = None  # what makes that column absolute, in an Arrhenius or VFT trend
    trend: str = "linear"
    glossary: Glossary = field(default_factory=Glossary)

    @classmethod
    def of(
        cls,
        samples: Sequence[Sample],
        by: str | None,
        against: str | None,
        reference: str | None,
        trend: str,
        temperature_unit: str | None,
    ) -> "Design":
        """Lay out samples that all have their entries."""
        groups = in_order(sample.entry(by) for sample in samples) if by else [ALL]
        if reference is not None:
            reference = spellings([*groups, str(reference)])[str(reference)]
        if reference is not None and reference not in groups:
            raise SettingsError(f"there is no group {reference!r}; there are {', '.join(groups)}")
        groups.sort(key=lambda group: group != reference)
        if against is None:
            if trend != "linear":
                raise SettingsError("an Arrhenius or VFT trend needs a column of temperatures")
            return cls(by, None, tuple(groups))
        entries = [sample.entry(against) for sample in samples]
        if (found := as_numbers(entries)) is None:
            raise SettingsError(
                f"a trend needs numbers in one unit, but {against!r} holds "
                f"{', '.join(in_order(odd_entries(entries))[:5])}"
            )
        if trend == "linear":
            return cls(by, against, tuple(groups), found[1])
        scale = temperature_unit or temperature_scale(found[1], against)
        kelvin = to_kelvin(
            against, found[0], scale, found[1], "Say so with " + Use("temperature_unit")
        )
        return cls(by, against, tuple(groups), found[1], kelvin, trend)

    @property
    def effects(self) -> tuple[str, ...]:
        """What is estimated for each group."""
        return ("mean",) if self.against is None else EFFECTS[self.trend]

    @property
    def compared(self) -> str:
        """The effect that has contrasts and a sign: the mean, or how steep the trend is."""
        return self.effects[0 if self.against is None else 1]

    def unit_of(self, effect: str, name: str) -> EffectUnit:
        """Return the unit of an effect on a quantity."""
        row = self.glossary[name]
        if effect == "ln_prefactor":  # A logarithm cannot be scaled, so it names its unit.
            return EffectUnit(words=f"ln({row.unit})" if row.shown else "")
        if effect == "scatter" and self.kelvin is not None:
            return EffectUnit(words="relative")
        if fixed := {"activation_energy": "kJ/mol", "b": "K", "t0": "K"}.get(effect):
            return EffectUnit(words=fixed)
        return EffectUnit(row, f"per {self.unit or self.against}" if effect == "slope" else "")

    def group_of(self, sample: Sample) -> str:
        """Return a sample's group."""
        return sample.entry(self.by) if self.by else ALL

    def positions(self, samples: Sequence[Sample]) -> Floats:
        """Return each sample's number in the column, or zeros without one."""
        found = as_numbers([sample.entry(self.against) for sample in samples])
        return np.array(found[0]) if found else np.zeros(len(samples))

    def temperatures(self, samples: Sequence[Sample]) -> Floats:
        """Return each sample's, in K."""
        return self.positions(samples) + (self.kelvin or 0.0)

    def members(self, samples: Sequence[Sample], groups: Sequence[str]) -> list[np.ndarray]:
        """Return a mask of the samples for each group."""
        return [np.array([self.group_of(s) == group for s in samples]) for group in groups]

    def curves(self, positions: Floats, name: str, effects: Floats) -> Floats:
        """Return a group's trend as (position, draw); in logarithms, if it is Arrhenius or VFT."""
        if self.kelvin is None or self.trend != VFT:
            return self.columns(positions, name) @ effects
        ln_prefactor, b, t0 = effects
        return ln_prefactor + exponent_sign(name) * b / (positions[:, None] + self.kelvin - t0)

    def columns(self, positions: Floats, name: str) -> Floats:
        """Return what multiplies each of a group's effects on a quantity, as (sample, effect).

        A VFT law is not linear in its three. It gets a parabola in 1/T, which is as free.
        """
        if self.kelvin is not None:
            positions = exponent_sign(name) / (GAS_CONSTANT * (positions + self.kelvin))
        return np.vander(positions, len(self.effects), increasing=True)

    def matrix(
        self, samples: Sequence[Sample], name: str
    ) -> tuple[list[str], list[Sample], Floats]:
        """Return the groups whose effects can be found, their samples, and the design."""
        labels, positions = np.array([*map(self.group_of, samples)]), self.positions(samples)
        groups = [g for g in self.groups if len({*positions[labels == g]}) >= len(self.effects)]
        kept = np.isin(labels, groups)
        columns = self.columns(positions[kept], name)
        blocks = [columns * (labels[kept] == g)[:, None] for g in groups]
        chosen = [sample for sample, keep in zip(samples, kept, strict=True) if keep]
        return groups, chosen, np.hstack(blocks) if blocks else np.empty((0, 0))
