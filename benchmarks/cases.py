"""Varied simulated profiles with known truth."""

from dataclasses import dataclass

import numpy as np

import aurora_nb as au
from aurora_nb.model import curves
from aurora_nb.model.registry import forms, term_of
from aurora_nb.model.sum import Model
from aurora_nb.model.terms.distribution import Distribution
from aurora_nb.model.terms.offset import Offset
from aurora_nb.model.terms.peaks import Peaks
from aurora_nb.model.terms.term import rates_of
from benchmarks import reference

#: Independent noise, and only the sweeps that are labelled.
PLAIN = {"find_sweeps": "no", "correlated_noise": "no"}
FIELD_ERROR = 0.005
PEAKS = ("none", "clear", "weak")
SHAPES = ("spiky", "broad", "power-law")
EDGE_SHAPES = ("power law", "two humps", "three times")
ERROR_BARS = ("absent", "right", "wrong")
NOISES = (
    "independent",
    "wandering",  # AR(1) at 0.5, in the order measured
    "drifting",  # half the variance is independent, and half AR(1) at 0.85
    "smoothed",  # a mean of three neighbours in frequency
    "smoothed signal",  # the same, of the rates and not only of their noise
    "step",  # of 4-12 % between the sweeps
    "non-polarised",  # a step of 3-8 % above 4-8 MHz, where the profile names such zones
)

#: sin²Θ and sin²Φ of tissue. Measured proteins have two upper lines of about equal height.
_TISSUE_SIN2 = (0.6, 1.0), (0.3, 0.7)

#: Options that turn off what the default adds to the paper's model.
BARE = {"sweep_scales": "no", "correlated_noise": "no", "lines": "flat", "line_spread": False}
#: The paper's model, to name coordinates and draw curves with. Its bounds play no part.
MODEL = Model((Peaks(dict.fromkeys(Peaks().names, (0, 1))), Offset({"r0": (0, 1)})))


@dataclass(frozen=True)
class Case:
    """One simulated profile. Its motions lie off any grid."""

    profile: au.Profile
    shape: str
    error_bars: str
    noise: float
    coordinates: np.ndarray
    tau: np.ndarray
    rates: np.ndarray  # 5τf

    def truth(self, shortest_tau: float) -> dict[str, float]:
        """Return the parameters. R0 includes the motions that are faster than the grid."""
        values = MODEL.values(self.coordinates)
        return values | {"r0": values["r0"] + self.rates[self.tau < shortest_tau].sum()}

    def curves(self, nu: np.ndarray, shortest_tau: float) -> dict[str, np.ndarray]:
        """Return the true curve and its parts, with R0 as in :meth:`truth`."""
        parts = true_parts(nu, self.coordinates, self.tau, self.rates)
        offset = np.full(nu.size, self.truth(shortest_tau)["r0"])
        return {
            "total": parts.total,
            "offset": offset,
            "dipolar": parts.total - parts.quadrupolar - offset,
            "quadrupolar": parts.quadrupolar,
        }

    def cumulative(self, tau: np.ndarray) -> np.ndarray:
        """Return the zero-field rate of all motions at least as slow as each ``tau``."""
        return (self.tau >= tau[:, None]) @ self.rates


def with_grid(tau) -> Model:
    """Return the paper's model with a distribution at these times."""
    return Model.of(MODEL.terms[0], Distribution(grid=tuple(tau)), MODEL.terms[1])


def true_parts(nu, coordinates, tau, rates) -> curves.Components:
    """Return R1 with motions at the times ``tau``, whose rates at zero field are ``rates``."""
    return with_grid(tau).components(nu, coordinates, rates / (5 * tau))


def peak_curve(nu, psi) -> np.ndarray:
    """Return the quadrupolar term, from its kernel."""
    return rates_of(MODEL.terms[:1], curves.vector(nu), curves.vector(psi)[None])[0]


def peak_slopes(nu, psi) -> np.ndarray:
    """Return its derivative by each of its six coordinates."""
    slopes = np.empty((6, len(nu)))
    Peaks.kernels.slopes(curves.vector(nu), None, curves.vector(psi), slopes)
    return slopes


def _log_uniform(random: np.random.Generator, low: float, high: float, size=None):
    return np.exp(random.uniform(np.log(low), np.log(high), size))


def _motions(random: np.random.Generator, shape: str) -> tuple[np.ndarray, np.ndarray]:
    if shape == "spiky":
        edges = np.geomspace(0.008, 5, random.integers(2, 5) + 1)
        tau = _log_uniform(random, edges[:-1], edges[1:])
        return tau, tau**0.4 * _log_uniform(random, 0.5, 2, tau.size)
    if shape == "broad":
        tau = np.geomspace(0.001, 50, 301)
        centres = _log_uniform(random, np.array([0.02, 0.3]), np.array([0.1, 3]))
        widths = random.uniform(0.4, 1.0, 2)
        heights = centres**0.4 * _log_uniform(random, 0.5, 2, 2) / widths
        return tau, np.exp(-0.5 * (np.log(tau[:, None] / centres) / widths) ** 2) @ heights
    tau = np.geomspace(_log_uniform(random, 0.001, 0.02), _log_uniform(random, 3, 30), 301)
    return tau, tau ** random.uniform(0.2, 0.8)


def make_case(seed: int, peaks: str = "clear", dense: bool = True) -> Case:
    """Return case number ``seed``. Without ``dense``, no extra points lie on the peaks.

    Clear peaks are 20-100 % of the baseline high, and weak ones 1.5-5 times the noise.
    """
    random = np.random.default_rng([seed, PEAKS.index(peaks), dense])
    shape, error_bars = SHAPES[seed % 3], ERROR_BARS[seed // 3 % 3]
    size, top = int(random.integers(40, 71)), random.uniform(10, 40)
    on_peaks = int(size * random.uniform(0.35, 0.5)) if dense else 0
    nu = np.concatenate([np.geomspace(0.01, top, size - on_peaks), np.linspace(1.6, 3.5, on_peaks)])

    tau, rates = _motions(random, shape)
    rates *= _log_uniform(random, 10, 300) / rates.sum()
    dipolar = float(rates / (5 * tau) @ curves.kernel_matrix(2.5, tau)[:, 0])
    r0 = max(dipolar, 0.01 * rates.sum()) * random.uniform(0.1, 1)
    tau_q, plus = _log_uniform(random, 0.5, 2), random.uniform(2.6, 3.2)
    asymmetry = random.uniform(0.3, 0.55)
    noise = random.uniform(0.005, 0.03)
    heights = (1.5 * noise, 5 * noise) if peaks == "weak" else (0.2, 1)
    height = (r0 + dipolar) * _log_uniform(random, *heights)  # of a line of mean weight
    values = {
        "r0": r0,
        "c_hn": (peaks != "none") * 1.5 * height / tau_q,
        "tau_q": tau_q,
        "theta": np.arcsin(np.sqrt(random.uniform())),
        "phi": np.arcsin(np.sqrt(random.uniform())),
        "nu_minus": plus * (3 - asymmetry) / (3 + asymmetry),
        "nu_plus": plus,
    }
    motions = list(zip(tau, rates, strict=True))
    made = au.simulate(
        values, motions=motions, frequency_mhz=nu, noise=noise, seed=int(random.integers(2**62))
    )
    factor = _log_uniform(random, 1.5, 4) ** random.choice([-1, 1])
    error = {"absent": None, "right": made.error, "wrong": made.error * factor}[error_bars]
    coordinates = MODEL.coordinates(values)
    profile = au.Profile(made.frequency_mhz, made.r1, error, name=f"simulated-{seed}")
    return Case(profile, shape, error_bars, noise, coordinates, tau, rates)


def make_edge(seed: int, shape: str, noise: tuple[float, float], on_peaks: int = 26) -> Case:
    """Return a case whose f runs from 0.1 ns to 30 µs, and so through the top frequency.

    It has 30 points from 10, 20 or 40 MHz down, and more on the peaks. ``noise`` is a range.
    """
    random = np.random.default_rng([seed, 21, EDGE_SHAPES.index(shape)])
    wide = np.geomspace(random.choice([10, 20, 40]), 0.01, 30)
    nu, tau = np.append(wide, np.linspace(3.5, 1.6, on_peaks)), np.geomspace(1e-4, 30, 401)
    if shape == "power law":
        rates = tau ** random.uniform(0.15, 0.6)
    elif shape == "two humps":
        centres = _log_uniform(random, np.array([0.005, 0.3]), np.array([0.08, 3]))
        widths = random.uniform(0.6, 1.4, 2)
        heights = centres**0.3 * _log_uniform(random, 0.5, 2, 2) / widths
        rates = np.exp(-0.5 * (np.log(tau[:, None] / centres) / widths) ** 2) @ heights
    else:
        edges = np.geomspace(0.02, 5, 4)
        tau = _log_uniform(random, edges[:-1], edges[1:])
        rates = tau**0.4 * _log_uniform(random, 0.5, 2, 3)
    rates *= _log_uniform(random, 10, 300) / rates.sum()
    dipolar = float(rates / (5 * tau) @ curves.kernel_matrix(2.5, tau)[:, 0])
    r0, tau_q = dipolar * random.uniform(0.1, 1), random.uniform(0.6, 1.3)
    coordinates = MODEL.coordinates(
        {"r0": r0, "c_hn": (r0 + dipolar) * random.uniform(0.25, 0.5) / tau_q}
        | _amide_lines(random, tau_q)
    )
    size, exact = random.uniform(*noise), true_parts(nu, coordinates, tau, rates).total
    measured = exact * (1 + size * random.standard_normal(nu.size))
    profile = au.Profile(nu, measured, name=f"simulated-{seed}")
    return Case(profile, shape, "absent", size, coordinates, tau, rates)


def make_tissue(
    seed: int,
    peaks: bool = True,
    wide: bool = True,
    height=(0.1, 0.3),
    lines: dict | None = None,
    noise: float | None = None,
) -> Case:
    """Return a tissue-like case: a wide sweep, and one over the peaks at another level.

    The error bars are half the true noise, each times a log-normal factor. Without ``wide`` there
    is only the second sweep. The truth is at the mean level of the sweeps. ``height`` is the range
    of C^HN·τ_Q, as a share of the baseline. ``lines`` replaces any of the peaks' parameters.
    """
    random = np.random.default_rng([seed, 11, peaks, wide])
    sweeps = [np.geomspace(0.005, 28, 30)] * wide + [np.geomspace(1.5, random.uniform(3.5, 4), 30)]
    nu, sweep = np.concatenate(sweeps), np.repeat(np.arange(len(sweeps)) + 1, 30)
    tau = np.geomspace(0.002, 100, 301)
    rates = tau ** random.uniform(0.2, 0.5)
    rates *= _log_uniform(random, 20, 60) / rates.sum()
    dipolar = float(rates / (5 * tau) @ curves.kernel_matrix(2.5, tau)[:, 0])
    r0, tau_q = dipolar * random.uniform(0.1, 0.6), random.uniform(0.6, 1.3)
    tau_q = (lines or {}).get("tau_q", tau_q)
    a_q, asymmetry = random.normal(3.3, 0.1), random.normal(0.42, 0.04)
    values = {
        "r0": r0,
        "c_hn": peaks * (r0 + dipolar) * random.uniform(*height) / tau_q,
        "tau_q": tau_q,
        "theta": np.arcsin(np.sqrt(random.uniform(*_TISSUE_SIN2[0]))),
        "phi": np.arcsin(np.sqrt(random.uniform(*_TISSUE_SIN2[1]))),
        "nu_minus": a_q * (3 - asymmetry) / 4,
        "nu_plus": a_q * (3 + asymmetry) / 4,
    } | (lines or {})
    coordinates, noise = MODEL.coordinates(values), noise or random.uniform(0.015, 0.04)
    exact = true_parts(nu, coordinates, tau, rates).total
    exact *= np.exp(random.normal(0, 0.1) * (sweep - sweep.mean()))
    error = 0.5 * noise * exact * random.lognormal(0, 0.35, nu.size)
    measured = exact * (1 + noise * random.standard_normal(nu.size))
    profile = au.Profile(nu, measured, error, sweep=sweep, name=f"simulated-tissue-{seed}")
    return Case(profile, "power-law", "poor", noise, coordinates, tau, rates)


def measured_again(
    case: Case, nu: np.ndarray, random: np.random.Generator, sweep=None, drift: float = 0.0
) -> au.Profile:
    """Return a new measurement of a tissue-like case, at these frequencies in this order.

    Each ``sweep`` has its own level. ``drift`` is the correlation of successive points' noise.
    """
    exact = true_parts(nu, case.coordinates, case.tau, case.rates).total
    if sweep is not None:
        exact *= np.exp(random.normal(0, 0.1) * (sweep - sweep.mean()))
    error = 0.5 * case.noise * exact * random.lognormal(0, 0.35, nu.size)
    unit = _autoregression(random.standard_normal(nu.size), drift)
    return au.Profile(nu, exact * (1 + case.noise * unit), error, sweep=sweep)


def joined(first: au.Profile, later: au.Profile, random: np.random.Generator) -> au.Profile:
    """Return labelled sweeps with an unlabelled one at another level. The mean level stays."""
    new = np.repeat([0, 1], [len(first), len(later)])
    level, label = np.exp(random.normal(0, 0.1) * (new - new.mean())), first.sweep.max() + 1
    return au.Profile(
        np.append(first.frequency_mhz, later.frequency_mhz),
        level * np.append(first.r1, later.r1),
        level * np.append(first.error, later.error),
        sweep=np.append(first.sweep, np.full(len(later), label)),
        unlabelled=[int(label)],
        order=np.append(first.order, len(first) + later.order),
    )


def make_unlabelled(seed: int, noise: str, peaks: bool = True, table: bool = False) -> Case:
    """Return 30 points from about 20 MHz down, and then 26 over the peaks, without labels.

    ``noise`` is one of ``NOISES``. A ``table`` is sorted, with frequencies of four digits.
    """
    random = np.random.default_rng([seed, 15, peaks])
    wide = np.geomspace(random.uniform(15, 25), 0.01, 30)
    nu, shape = np.concatenate([wide, np.linspace(3.5, 1.6, 26)]), SHAPES[seed % 3]
    tau, rates = _motions(random, shape)
    rates *= _log_uniform(random, 10, 300) / rates.sum()
    dipolar = float(rates / (5 * tau) @ curves.kernel_matrix(2.5, tau)[:, 0])
    r0, tau_q = dipolar * random.uniform(0.1, 1), random.uniform(0.6, 1.3)
    coordinates = MODEL.coordinates(
        {"r0": r0, "c_hn": peaks * (r0 + dipolar) * random.uniform(0.25, 0.5) / tau_q}
        | _amide_lines(random, tau_q)
    )
    size, rising = random.uniform(0.008, 0.02), np.argsort(nu)
    draws = random.standard_normal(nu.size + 2)
    unit, step = draws[2:].copy(), random.choice([-1, 1]) * random.uniform()
    if noise == "wandering":
        unit = _autoregression(unit, 0.5)
    elif noise == "drifting":
        unit = (unit + _autoregression(random.standard_normal(nu.size), 0.85)) / 2**0.5
    elif noise == "smoothed":
        unit[rising] = np.convolve(draws, np.ones(3), "valid") / 3**0.5
    non_polarised = (np.arange(nu.size) < 30) & (nu > random.uniform(4, 8))
    logs = np.zeros(nu.size)
    if noise == "step":
        logs[30:] = 0.04 * np.sign(step) + 0.08 * step
    elif noise == "non-polarised":
        logs[non_polarised] = 0.03 * np.sign(step) + 0.05 * step
    exact = true_parts(nu, coordinates, tau, rates).total * np.exp(logs - logs.mean())
    measured = exact * (1 + size * unit)
    if noise == "smoothed signal":
        measured[rising[1:-1]] = np.convolve(measured[rising], np.ones(3), "valid") / 3
    if table:
        profile = au.Profile([float(f"{x:.4g}") for x in nu[rising]], measured[rising])
    else:
        named = non_polarised if noise == "non-polarised" else None
        profile = au.Profile(nu, measured, non_polarised=named)
    return Case(
        profile.with_(name=f"simulated-{seed}"), shape, "absent", size, coordinates, tau, rates
    )


def make_shaped(seed: int, truth: str, family: str = "varied") -> tuple[au.Profile, dict]:
    """Return a case whose lines or field are as ``truth`` says, and its true values.

    The ``family`` is that of :func:`make_case`, or ``"sweeps"`` for :func:`make_unlabelled`.
    """
    case = make_case(seed) if family == "varied" else make_unlabelled(seed, "independent")
    random, nu, psi = (
        np.random.default_rng([seed, 16]),
        case.profile.frequency_mhz,
        case.coordinates,
    )
    values = case.truth(0) | {"spread": random.uniform(0, 0.04)}
    field = np.exp(random.normal(0, FIELD_ERROR)) if truth == "field" else 1.0
    parts = true_parts(field * nu, psi, case.tau, case.rates)
    if truth == "zeeman":
        peaks = reference.with_zeeman(nu, psi, count=8)
        minus, plus = values["nu_minus"], values["nu_plus"]  # These are at zero field.
        values |= {"a_q": 2 / 3 * (plus + minus), "asymmetry": 3 * (plus - minus) / (plus + minus)}
    elif truth == "spread":
        peaks = reference.with_spread(reference.quadrupolar, nu, psi, values["spread"])
    else:
        peaks = parts.quadrupolar
    return _with_curve(case, parts.total - parts.quadrupolar + peaks), values


def make_spread_series(seed: int, count: int = 6) -> tuple[dict[str, au.Profile], dict]:
    """Return the profiles of :func:`make_series` with a spread of up to 4 %, and the truth."""
    spread, profiles = np.random.default_rng([seed, 17]).uniform(0, 0.04), {}
    for label, case in make_series(seed, count).items():
        nu, psi = case.profile.frequency_mhz, case.coordinates
        parts = true_parts(nu, psi, case.tau, case.rates)
        peaks = reference.with_spread(reference.quadrupolar, nu, psi, spread)
        profiles[label] = _with_curve(case, parts.total - parts.quadrupolar + peaks)
    return profiles, case.truth(0) | {"spread": spread}


def _with_curve(case: Case, exact: np.ndarray) -> au.Profile:
    """Return a case's profile with another true curve, and the same relative noise."""
    profile = case.profile
    ratio = exact / true_parts(profile.frequency_mhz, case.coordinates, case.tau, case.rates).total
    error = None if profile.error is None else ratio * profile.error
    return profile.with_(r1=ratio * profile.r1, error=error)


def _autoregression(draws: np.ndarray, lag_one: float) -> np.ndarray:
    series = draws.copy()
    for i in range(1, series.size):
        series[i] = lag_one * series[i - 1] + (1 - lag_one**2) ** 0.5 * series[i]
    return series


def _amide_lines(random: np.random.Generator, tau_q: float) -> dict[str, float]:
    a_q, asymmetry = random.normal(3.3, 0.1), random.normal(0.42, 0.04)
    return {
        "tau_q": tau_q,
        "theta": np.arcsin(np.sqrt(random.uniform(*_TISSUE_SIN2[0]))),
        "phi": np.arcsin(np.sqrt(random.uniform(*_TISSUE_SIN2[1]))),
        "nu_minus": a_q * (3 - asymmetry) / 4,
        "nu_plus": a_q * (3 + asymmetry) / 4,
    }


def make_series(seed: int, count: int = 6, shift: float = 0.0, peaks: bool = True) -> dict:
    """Return tissue-like cases with the same lines, by label.

    With a ``shift`` in MHz, the last has its lines moved by that much, and clear peaks.
    """
    first = 1000 * (seed + 1)
    truth = make_tissue(first).truth(0)
    lines = {name: truth[name] for name in ("tau_q", "theta", "phi", "nu_minus", "nu_plus")}
    cases = [make_tissue(first + k, peaks, lines=lines) for k in range(1, count + 1)]
    if shift:
        lines |= {name: lines[name] + shift for name in ("nu_minus", "nu_plus")}
        cases[-1] = make_tissue(first + count, height=(0.3, 1.0), lines=lines)
    return {f"sample {k}": case for k, case in enumerate(cases, 1)}


WIDE_SWEEP = np.concatenate([np.geomspace(0.005, 40, 40), np.linspace(1.6, 3.5, 24)])
#: The forms that :func:`make_dynamics` knows, after the distribution.
PLAIN_FORMS = forms()[: forms().index("power-law") + 1]


def make_dynamics(seed: int, form: str) -> tuple[au.Profile, dict[str, float]]:
    """Return a profile with clear peaks and 1 % noise whose dynamics have ``form``, and its truth.

    Neighbouring times are a factor of 8 to 20 apart, as far as the measured range has room.
    """
    random = np.random.default_rng([seed, 13, forms().index(form)])
    nu = WIDE_SWEEP
    if form == "power-law":
        values = {"exponent": random.uniform(0.2, 0.8), "amplitude": _log_uniform(random, 3, 30)}
        dispersion = values["amplitude"] * nu ** -values["exponent"]
    else:
        count, (shortest, longest) = int(form[-1]), np.log([0.005, 25])
        widest = min((longest - shortest) / max(count - 1, 1), np.log(20))
        steps = np.cumsum([0, *random.uniform(np.log(8), widest, count - 1)])
        tau = np.exp(random.uniform(shortest + steps[-1], longest) - steps)
        strengths = 10 * tau**-0.5 * _log_uniform(random, 0.5, 2, count)
        values = dict(zip(term_of(form).names, np.ravel([tau, strengths], "F"), strict=True))
        dispersion = strengths @ curves.kernel_matrix(nu, tau)
    return with_peaks(dispersion, values, random, f"simulated-{form}-{seed}")


def with_peaks(dispersion, values, random, name: str) -> tuple[au.Profile, dict[str, float]]:
    """Add R0, clear peaks and 1 % noise to a dispersion at ``WIDE_SWEEP``, and to its truth."""
    nu, below = WIDE_SWEEP, dispersion[-12]  # at the peaks
    r0, tau_q = max(below, 1) * random.uniform(0.2, 1), _log_uniform(random, 0.5, 2)
    plus, asymmetry = random.uniform(2.6, 3.2), random.uniform(0.3, 0.55)
    values |= {
        "r0": r0,
        "c_hn": 1.5 * (r0 + below) * _log_uniform(random, 0.2, 1) / tau_q,
        "tau_q": tau_q,
        "theta": np.arcsin(np.sqrt(random.uniform())),
        "phi": np.arcsin(np.sqrt(random.uniform())),
        "nu_minus": plus * (3 - asymmetry) / (3 + asymmetry),
        "nu_plus": plus,
    }
    exact = r0 + dispersion + peak_curve(nu, MODEL.coordinates(values)[:6])
    measured = exact * (1 + 0.01 * random.standard_normal(nu.size))
    return au.Profile(nu, measured, 0.01 * exact, name=name), values
