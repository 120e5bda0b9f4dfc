"""The constants of a contrast agent that are held, unless the user frees them."""

from collections.abc import Iterator
from dataclasses import replace

from aurora_nb.base.advice import Name
from aurora_nb.base.errors import ProfileError, SettingsError
from aurora_nb.base.notices import Notice
from aurora_nb.estimator.problem import user_ranges
from aurora_nb.estimator.result import Fit
from aurora_nb.model.profile import Profile
from aurora_nb.model.settings import FitSettings
from aurora_nb.model.terms.agent import ROOM_TEMPERATURE, Agent

#: In mM, the concentration that a relaxivity stands for.
_MILLIMOLAR = {"M": 1e3, "mM": 1.0, "uM": 1e-3, "nM": 1e-6}


def with_constants(profile: Profile, settings: FitSettings) -> FitSettings:
    """Fix each usual constant that has no value, bounds, prior or law of the user's."""
    if not (agents := settings.form.each(Agent)):
        return settings
    if profile.nucleus != "1H":
        raise ProfileError(f"the term {agents[0].form} is for protons, not for {profile.nucleus}")
    own = {*settings.bounds, *settings.fixed, *settings.fit_priors, *settings.laws}
    usual, given = dict[str, float](), user_ranges(settings)
    given |= {name: (mean, mean) for name, (mean, _) in settings.fit_priors.items()}
    if profile.per and settings.is_of_agents:  # The solvent's rate has been taken off.
        usual["r0"] = 0.0
    if (unit := _MILLIMOLAR.get(profile.per)) and len(agents) == 1:
        if settings.fixed.get("concentration", unit) != unit:
            raise SettingsError(
                f"the values are relaxivities, already divided by the concentration in "
                f"{profile.per}; take the concentration out of " + Name("fixed")
            )
        usual["concentration"], given["concentration"] = unit, (unit, unit)
    temperature = settings.fixed.get("temperature", ROOM_TEMPERATURE)
    for term in agents:
        constants = term.usual_constants(term.own(given), temperature)
        usual |= {term.numbered(name): constants[name] for name in term.names if name in constants}
    fixed = {name: value for name, value in usual.items() if name not in own}
    return replace(settings, fixed={**fixed, **settings.fixed})


def about_temperature(fit: Fit) -> Iterator[Notice]:
    """Say so if a constant that was held rests on a temperature which nobody gave."""
    held = {*fit.model.names} - {*fit.model.free_names} - fit.settings.fixed.keys()
    is_guess = fit.model.has(Agent) and "temperature" not in fit.settings.fixed
    if is_guess and held & {"d_rel", "temperature"}:
        yield Notice(
            "assumed-temperature",
            f"The sample was taken to be in water at {ROOM_TEMPERATURE} K.",
            "If it was not, give temperature (in K) or d_rel in " + Name("fixed") + ".",
        )
