"""Parameters, derived quantities and peak heights, all reached by name in the same way."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import ParameterError, SettingsError
from aurora_nb.base.summaries import held_lines
from aurora_nb.model.glossary import MOTIONS, PARAMETERS, Glossary, frequency_in
from aurora_nb.model.parameters import PEAK_HEIGHTS, Parameter
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.studies.estimate import Estimate, from_draws
from aurora_nb.uncertainty.motions import top_rate_name
from aurora_nb.uncertainty.posterior import Posterior
from aurora_nb.uncertainty.series_posterior import SeriesPosterior


def checked(posterior: object) -> Posterior:
    """Return ``posterior``, or say what should have been passed."""
    if isinstance(posterior, SeriesPosterior):
        label = next(iter(posterior.members))
        raise SettingsError(f"this needs one member of the series, such as {label!r}")
    if not isinstance(posterior, Posterior):
        raise SettingsError(
            f"this needs the result of sample(fit) or load(path), not a {type(posterior).__name__}"
        )
    return posterior


def names_of(posterior: Posterior) -> tuple[str, ...]:
    """Name every quantity that a run reports unasked."""
    return (*checked(posterior).names, *posterior.motion_names)


def of_both_sites(names: Iterable[str]) -> list[str]:
    """Return quantities of the peaks, each followed by its name for a second nitrogen site."""
    second = Peaks(number=2)
    return [own for name in names for own in (name, second.numbered(name))]


def all_names(study: Mapping[str, Posterior]) -> list[str]:
    """Name the usual quantities, and all others that any of these runs has.

    Of the rates at their top frequencies, only that at the lowest is named: all the runs reach it.
    """
    names, tops, glossaries = {*PARAMETERS, *MOTIONS}, list[str](), []
    for run in study.values():
        glossaries.append(run.glossary)
        own, top = {*names_of(run)}, top_rate_name(run.fit)
        if top in own and frequency_in(top) not in run.settings.at:
            own.remove(top)
            tops.append(top)
        names |= own
    return Glossary.joined(glossaries).ordered({*names, *PARAMETERS.ordered(tops)[:1]})


def listed_names(names: str | Iterable[str]) -> list[str]:
    """Return one name or several as a list without repeats."""
    if not (listed := list(dict.fromkeys([names] if isinstance(names, str) else names))):
        raise ParameterError("name one parameter at least")
    return listed


def known_names(names: str | Iterable[str], glossary: Glossary) -> list[str]:
    """As :func:`listed_names`, but each must be one of our quantities or of a run's own."""
    for name in (listed := listed_names(names)):
        if name not in glossary:
            there = ", ".join([*glossary, *MOTIONS])
            raise ParameterError(f"no parameter {name!r}; there are {there}")
    return listed


def free_names(posterior: Posterior) -> list[str]:
    """Name the sampled parameters, in the order of the tables."""
    return checked(posterior).glossary.ordered(posterior.fit.model.free_names)


def main_names(posterior: Posterior) -> list[str]:
    """As :func:`free_names`, less the sweeps' scales if they would crowd a figure."""
    names, scales = free_names(posterior), posterior.fit.model.scales
    crowd = scales.ranges if scales and len(scales.ranges) > 1 else ()
    return [name for name in names if name not in crowd] or names


def unit_cell(quantity: Parameter) -> str:
    """Return a quantity's unit as a table at the terminal shows it."""
    return "-" if quantity.unit == "1" else quantity.read.unit


def held_remark(held: Mapping[str, float], glossary: Glossary) -> list[str]:
    """Return the lines that give fixed values under a table at the terminal."""
    units = {name: glossary[name].read for name in held}
    return held_lines({name: (own.factor * held[name], own.unit) for name, own in units.items()})


def varying_draws(posterior: Posterior, name: str) -> Floats:
    """Return a quantity's draws in one row, refusing one that is fixed."""
    draws = checked(posterior).draws(name).ravel()
    if draws.min() == draws.max():
        raise ParameterError(f"{name} is fixed, so it has no distribution")
    return draws


def estimate_of(
    posterior: Posterior, name: str, probability: float | None = None, kind: str | None = None
) -> Estimate:
    """Return a quantity with the posterior's own interval."""
    options = checked(posterior).settings.interval(probability, kind)
    estimate = from_draws(name, posterior.draws(name), posterior.optimum(name), *options, posterior)
    row = posterior.describe(name, *options)
    return replace(estimate, lower=row["lower"], upper=row["upper"], limit=row["limit"])


def peak_heights(
    posterior: Posterior, probability: float | None = None, kind: str | None = None
) -> dict[str, Estimate]:
    """Return the heights of the two peaks above the baseline R0 + R^HH, in s⁻¹.

    A height is the whole quadrupolar term at ν− or ν+, so it includes the other lines' tails.

    Parameters
    ----------
    posterior
        A run with peaks.
    probability, kind
        Of the intervals; by default the run's own.

    Returns
    -------
    dict
        An :class:`Estimate` under ``"height_minus"``, and one under ``"height_plus"``.
    """
    return {name: estimate_of(posterior, name, probability, kind) for name in PEAK_HEIGHTS}
