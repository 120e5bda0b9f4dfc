"""A term that the package does not know, in plain NumPy and without slopes."""

from aurora_nb.model.parameters import MHZ, NO_UNIT, RATE, Parameter
from aurora_nb.model.terms.dynamics import Dynamics, register


@register
class Knee(Dynamics):
    name, amplitudes = "knee", ("plateau",)
    parameters = (
        Parameter("nu_c", "ν_c", r"\nu_c", *MHZ, "frequency of the knee", "log"),
        Parameter("steepness", "n", "n", *NO_UNIT, "steepness beyond the knee"),
        Parameter("plateau", "P", "P", *RATE, "rate below the knee"),
    )

    def curve(self, nu, nu_c, steepness, plateau):
        return plateau / (1 + (nu / nu_c) ** steepness)

    def usual_ranges(self, nu, rates):
        return {"nu_c": (nu[0], nu[-1]), "steepness": (0.2, 2), "plateau": (0, 2 * rates.max())}

    def description(self, alike, profiles):
        return "P / (1 + (ν/ν_c)^n), with plateau P, knee ν_c and steepness n."
