"""The quantities of one nitrogen site: their names, symbols, units and explanations."""

from aurora_nb.model.parameters import ANGLE, COUPLING, MHZ, NO_UNIT, RATE, TIME, Parameter

_ANGLE = (
    "One of the two angles between the H–N bond and the electric field gradient at the nitrogen. "
    "They set the relative heights of the peaks, and are seldom well determined."
)
_LINE = (
    "The frequency of the {} quadrupolar peak, where the protons' Larmor frequency meets a "
    "transition of ¹⁴N. In proteins it lies near {} MHz."
)
_HEIGHT = "How far the {} peak rises above the smooth dispersion beneath it."

#: In the order of the coordinates, which is that of the paper.
SAMPLED = (
    Parameter(
        *("c_hn", "C^HN", r"C^{\mathrm{HN}}", *COUPLING, "1H-14N dipolar coupling"),
        explanation="The strength of the dipolar coupling between protons and ¹⁴N. It sets the "
        "area of the quadrupolar peaks, and grows with the amount of immobilised protein.",
    ),
    Parameter("theta", "Θ", r"\Theta", *ANGLE, "polar angle of the H-N axis", "sin2", _ANGLE),
    Parameter("phi", "Φ", r"\Phi", *ANGLE, "azimuth of the H-N axis", "sin2", _ANGLE),
    Parameter(
        *("tau_q", "τ_Q", r"\tau_{\mathrm{Q}}", *TIME, "quadrupolar correlation time"),
        explanation="The correlation time of the ¹H–¹⁴N interaction. It sets the width of the "
        "peaks: the longer the time, the narrower they are.",
    ),
    Parameter(
        *("nu_minus", "ν−", r"\nu_{-}", *MHZ, "position of the lower peak"),
        explanation=_LINE.format("lower", 2.1),
    ),
    Parameter(
        *("nu_plus", "ν+", r"\nu_{+}", *MHZ, "position of the upper peak"),
        explanation=_LINE.format("upper", 2.8),
    ),
)
SPREAD = Parameter(
    *("spread", "σ_Q", r"\sigma_{\mathrm{Q}}", *NO_UNIT, "relative spread of the lines"),
    explanation="How much the peaks' positions vary between the nitrogens of the sample, as a "
    "relative standard deviation.",
)
DERIVED = (
    Parameter(
        *("c_hn_tau_q", "C^HN·τ_Q", r"C^{\mathrm{HN}}\tau_{\mathrm{Q}}", *RATE),
        "coupling times correlation time",
        explanation="The product of the coupling and the correlation time. It follows the height "
        "of the peaks, so the data usually determine it better than either factor.",
    ),
    Parameter(
        *("nu_0", "ν₀", r"\nu_0", *MHZ, "position of the third line"),
        explanation="The frequency of the third peak: the difference between the other two.",
    ),
    Parameter(
        *("a_q", "a_Q", r"a_{\mathrm{Q}}", *MHZ, "quadrupole coupling constant"),
        explanation="The quadrupole coupling constant of the nitrogen. It follows from the sum of "
        "the two peaks' frequencies, less the shift from the nitrogen's Zeeman energy.",
    ),
    Parameter(
        *("asymmetry", "η_Q", r"\eta_{\mathrm{Q}}", *NO_UNIT, "field-gradient asymmetry"),
        explanation="How far the electric field gradient at the nitrogen is from axial symmetry, "
        "from 0 to 1. It follows from the distance between the two peaks.",
    ),
    Parameter(
        *("height_minus", "h−", "h_{-}", *RATE, "height of the lower peak"),
        explanation=_HEIGHT.format("lower"),
    ),
    Parameter(
        *("height_plus", "h+", "h_{+}", *RATE, "height of the upper peak"),
        explanation=_HEIGHT.format("upper"),
    ),
    Parameter(
        *("r_hn", "r_HN", r"r_{\mathrm{HN}}", "angstrom", "Å", r"\AA", "apparent H-N distance"),
        explanation="The H–N distance that would give this coupling if every proton were next to a "
        "nitrogen. Few are, so it is longer than the true distance.",
    ),
)
