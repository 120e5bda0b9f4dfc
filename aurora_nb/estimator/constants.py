"""The constants of a contrast agent that are held, unless the user frees them."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from aurora_nb.base.advice import Name, Use
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.base.notices import Notice
from aurora_nb.estimator.problem import user_ranges
from aurora_nb.estimator.result import Fit
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.agent import PRIOR_REACH, ROOM_TEMPERATURE, Agent

#: In s⁻¹, the range of R0 beside an agent: water's rate. With all the room that the rates leave,
#: R0 would stand in for a part of the agent's, and draw the other intervals off the truth.
SOLVENT = (0.0, 1.0)
#: In mM, the concentration that a relaxivity stands for.
_MILLIMOLAR = {"M": 1e3, "mM": 1.0, "uM": 1e-3, "nM": 1e-6}


def with_constants(profile: Profile, settings: FitSettings, share: Collection[str]) -> FitSettings:
    """Fix each usual constant that the user has not given, freed or asked to ``share``."""
    if not (agents := settings.form.each(Agent)):
        return settings
    if profile.nucleus != "1H":
        raise ProfileError(f"the term {agents[0].form} is for protons, not for {profile.nucleus}")
    own = {*settings.bounds, *settings.fixed, *settings.fit_priors, *settings.laws}
    usual, bounds = dict[str, float](), dict(settings.bounds)
    if "r0" in settings.fit_priors:  # The fit solves for R0, so only bounds can guide it.
        mean, deviation = settings.fit_priors["r0"]
        reach = PRIOR_REACH * deviation
        bounds.setdefault("r0", (max(mean - reach, 0.0), max(mean, 0.0) + reach))
    elif settings.is_of_agents and "r0" not in own:
        if profile.per and "r0" not in share:  # The solvent's rate has been taken off.
            usual["r0"] = 0.0
        elif not profile.per:
            bounds["r0"] = SOLVENT
    if (unit := _MILLIMOLAR.get(profile.per)) and len(agents) == 1:
        if settings.fixed.get("concentration", unit) != unit:
            raise SettingsError(
                f"the values are relaxivities, already divided by the concentration in "
                f"{profile.per}; take the concentration out of " + Name("fixed")
            )
        usual["concentration"] = unit
    temperature = stated_temperature(settings) or ROOM_TEMPERATURE
    for term in agents:
        constants = term.usual_constants(term.own(user_ranges(settings)), temperature)
        usual |= {term.numbered(name): constants[name] for name in term.names if name in constants}
    fixed = {name: value for name, value in usual.items() if name not in (*own, *share)}
    return replace(settings, fixed={**fixed, **settings.fixed}, bounds=bounds)


def stated_temperature(settings: FitSettings) -> float | None:
    """Return the user's temperature: its value, its prior's mean, or the middle of its bounds."""
    if "temperature" in settings.fit_priors:
        return settings.fit_priors["temperature"][0]
    ends = user_ranges(settings).get("temperature")
    return sum(ends) / 2 if ends else None


def about_temperature(fit: Fit) -> Iterator[Notice]:
    """Say so if a constant that was held rests on a temperature which nobody gave."""
    held = {*fit.model.names} - {*fit.model.free_names} - fit.settings.fixed.keys()
    is_guess = fit.model.has(Agent) and not stated_temperature(fit.settings)
    if is_guess and held & {"d_rel", "temperature"}:
        yield Notice(
            "assumed-temperature",
            f"The fit was given no temperature, so it took {ROOM_TEMPERATURE} K.",
            "At another, the intervals are wrong. State it in kelvin, as temperature=310.15 for "
            "37 °C, with " + Use("fixed") + "; or hold d_rel, if the solvent is not water.",
        )
