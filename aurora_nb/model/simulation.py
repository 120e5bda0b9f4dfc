"""Simulated profiles with known parameters."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from aurora_nb.base import checks
from aurora_nb.base.arrays import Floats
from aurora_nb.base.errors import SettingsError
from aurora_nb.model.bounds import NO_PEAKS
from aurora_nb.model.parameters import PRIMARY
from aurora_nb.model.profile import Profile
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.offset import Offset
from aurora_nb.model.terms.peaks import Peaks

NOISE_KINDS = ("gaussian", "uniform")

#: The reference values of the synthetic test in Landi et al., arXiv:2208.04413.
PAPER_PARAMETERS: Mapping[str, float] = {
    "r0": 3.69,
    "c_hn": 18.84,
    "tau_q": 0.96,
    "theta": 1.09,
    "phi": 0.57,
    "nu_minus": 2.15,
    "nu_plus": 2.87,
}

#: Our stand-in for the paper's f, which is not public: τ in µs, and 5τf in s⁻¹.
PAPER_MOTIONS = ((0.012, 14.0), (0.11, 40.0), (0.9, 90.0))

PAPER_WINDOW = (1.7, 3.4)


def paper_frequencies() -> Floats:
    """Return the 48 frequencies, in MHz, of our stand-in for the paper's synthetic test."""
    return np.concatenate(
        [np.geomspace(0.01, 1.5, 20), np.linspace(*PAPER_WINDOW, 20), np.geomspace(3.8, 35, 8)]
    )


def simulate(
    parameters: Mapping[str, float] | None = None,
    *,
    motions: Sequence[tuple[float, float]] = PAPER_MOTIONS,
    frequency_mhz: ArrayLike | None = None,
    noise: float = 0.0,
    noise_kind: str = "gaussian",
    seed: int | None = None,
) -> Profile:
    """Make a profile from the model. Whatever is not given comes from the paper's synthetic test.

    Parameters
    ----------
    parameters
        Any of r0, c_hn, tau_q, theta, phi, nu_minus and nu_plus, in their units.
        ``{"c_hn": 0}`` gives a profile without peaks.
    motions
        The distribution f, as pairs of a correlation time τ in µs and its rate at zero field,
        5τf, in s⁻¹.
    frequency_mhz
        Where to evaluate it, in MHz.
    noise
        Relative to R1: the standard deviation, or the half-width of uniform noise.
    noise_kind
        ``"gaussian"``, or ``"uniform"`` as in the paper.
    seed
        Fixes the noise.

    Returns
    -------
    Profile
        Named "simulated". Its errors are the noise's standard deviation, or None without noise.
    """
    values = dict(PAPER_PARAMETERS)
    for name, value in (parameters or {}).items():
        values[checks.choice("a parameter", name, PRIMARY)] = checks.number(name, value)
    noise = checks.number("the noise", noise)
    if noise >= 1:
        raise SettingsError(f"the noise is a fraction of R1, such as 0.01; not {noise:g}")
    uniform = checks.choice("the kind of noise", noise_kind, NOISE_KINDS) == "uniform"
    pairs = [checks.items("a motion", pair, "tau", "rate") for pair in motions]
    tau = np.array([checks.number("a correlation time", time, strict=True) for time, _ in pairs])
    rates = np.array([checks.number("a motion's rate", rate) for _, rate in pairs])
    nu = np.asarray(paper_frequencies() if frequency_mhz is None else frequency_mhz)
    design = Profile(nu, np.ones(nu.shape))
    nu = design.frequency_mhz

    peaks = Peaks({name: (values[name],) * 2 for name in NO_PEAKS})
    model = Model((peaks, Distribution(grid=tuple(tau)), Offset({"r0": (0, math.inf)})))
    exact = model.components(nu, model.coordinates(values), rates / (5 * tau)).total
    random = np.random.default_rng(None if seed is None else checks.whole("the seed", seed, 0))
    draws = random.uniform(-1, 1, nu.size) if uniform else random.standard_normal(nu.size)
    error = exact * noise / (math.sqrt(3) if uniform else 1) if noise else None
    return Profile(nu, exact * (1 + noise * draws), error, order=design.order, name="simulated")
