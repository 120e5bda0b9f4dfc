"""The figures of a series by name, for the command line, the report and the app."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.figure import Figure

from aurora_nb.base.errors import InputError, ParameterError
from aurora_nb.plots import laws
from aurora_nb.plots.all_profiles import plot_profiles
from aurora_nb.plots.relaxivity import plot_relaxivity
from aurora_nb.plots.saving import figure_of
from aurora_nb.plots.susceptibility import plot_master, plot_susceptibility, shifts_of
from aurora_nb.studies import conditions, relaxivities
from aurora_nb.studies.collection import Collection, Results, collected

TITLES = {
    "profiles": "Profiles and residuals",
    "susceptibility": "Susceptibility",
    "master": "Master curve",
    "arrhenius": "Arrhenius plot",
    "law": "Laws",
    "relaxivity": "Relaxivity",
}


def kinds_of(runs: Results) -> list[str]:
    """Name the figures that suit a series, and that :func:`draw` gives without any option.

    Where there is an Arrhenius or a VFT law, ``"law"`` is the Arrhenius plot.
    """
    study = collected(runs)
    own, time = conditions.laws_of(study.first), conditions.leading_time(study)
    temperatures = conditions.temperature_column(study)
    thermal = any(law.is_thermal for law in own.values())
    agents = study.first.fit.settings.is_of_agents  # No one time shifts an agent's profile.
    suits = {
        "susceptibility": not agents,
        "master": not agents and time and (temperatures or time in own) and shifts_of(study, time),
        "arrhenius": not thermal and _works(laws.arrhenius_panels, study),
        "law": _works(laws.law_panels, study),
        "relaxivity": _is_of_concentrations(study),
    }
    return [kind for kind in TITLES if suits.get(kind, True)]


def _works(function: Callable[..., Any], *arguments: Any) -> bool:
    try:
        function(*arguments)
    except InputError:
        return False
    return True


def _is_of_concentrations(study: Collection) -> bool:
    return bool(conditions.concentration_column(study)) and _works(relaxivities.layout, study)


def draw(
    kind: str,
    runs: Results,
    *,
    names: Sequence[str] | None = None,
    against: str | None = None,
    by: str | None = None,
    solvent: float | None = None,
    temperature_unit: str | None = None,
    probability: float | None = None,
) -> Figure:
    """Draw one kind of figure, with those of the options that its function takes."""
    if kind == "master" and names and len(names) > 1:
        raise ParameterError("a master curve is shifted by one time, so name only one")
    plots: dict[str, Callable[[], Any]] = {
        "profiles": lambda: plot_profiles(runs, by=by),
        "susceptibility": lambda: plot_susceptibility(runs, by=by),
        "master": lambda: plot_master(runs, names[0] if names else None, by=by),
        "arrhenius": lambda: laws.plot_arrhenius(
            runs, names, against=against, temperature_unit=temperature_unit, probability=probability
        ),
        "law": lambda: laws.plot_law(runs, names, probability=probability),
        "relaxivity": lambda: plot_relaxivity(
            runs, against, solvent=solvent, by=by, probability=probability
        ),
    }
    return figure_of(plots[kind]())
