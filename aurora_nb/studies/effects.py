"""One model for groups and trends: value = design · effects + scatter between samples.

Each value is known only through its draws. Arrays of draws are (sample, draw).
"""

from collections.abc import Sequence

import numpy as np

from aurora_nb.base.arrays import Floats

_GRID = 200
#: A sample counts for less if its variance is over this many times the median.
FAR_LESS_CERTAIN = 3
#: With fewer degrees of freedom, the samples hardly show their scatter.
FEW = 3


def error_covariance(draws: Floats, families: Sequence[str]) -> Floats:
    """Return the covariance of the samples' errors. Only those of one family go together.

    It is scaled to the central 68 % of the draws, so that a long tail does not rule it.
    """
    low, high = np.quantile(draws, [0.1587, 0.8413], axis=1)
    scores = np.clip(draws, (2 * low - high)[:, None], (2 * high - low)[:, None])
    scores -= scores.mean(axis=1, keepdims=True)
    scores *= ((high - low) / 2 / np.maximum(scores.std(axis=1), 1e-300))[:, None]
    related = np.equal.outer(np.array(families, dtype=object), np.array(families, dtype=object))
    return scores @ scores.T / draws.shape[1] * related


def draw_effects(
    design: Floats, draws: Floats, families: Sequence[str], shifts: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """Return draws of the effects, as (effect, draw), and of the scatter.

    The effects are least-squares estimates, taken draw by draw: that carries each sample's own
    uncertainty, with its skew and whatever it shares with others. The scatter is added to them.
    So are the ``shifts`` from an instrument's error, which tell nothing of the scatter.
    """
    random, count = np.random.default_rng(0), draws.shape[1]
    covariance, centre = error_covariance(draws, families), np.median(draws, axis=1)
    left = unfitted(design, covariance, centre)
    grid, log_prior = scatter_prior(*left)
    log_mass = log_prior + scatter_likelihood(grid, *left)
    mass = np.exp(log_mass - log_mass.max()).cumsum()
    scatter = np.interp(random.random(count) * mass[-1], [0, *mass], [0, *grid])
    root = root_weights(covariance, scatter)
    estimator = np.linalg.pinv(design * root[:, None]) * root
    return estimator @ (draws + shifts + scatter * random.standard_normal(draws.shape)), scatter


def unfitted(design: Floats, covariance: Floats, centre: Floats) -> tuple[Floats, Floats]:
    """Return the squares of what the design cannot fit, and the variances of their errors.

    Only that tells of the scatter. It is taken along axes whose errors are independent.
    """
    rest = np.linalg.svd(design)[0][:, design.shape[1] :]
    errors, axes = np.linalg.eigh(rest.T @ covariance @ rest)
    return (centre @ rest @ axes) ** 2, np.maximum(errors, 0)


def scatter_prior(squares: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Return a grid of the scatter, and the logarithm of each cell's prior.

    It is Jeffreys's, with which the model becomes Student's t-test where the errors are small.
    """
    unit = np.sqrt(squares.mean() + errors.mean()) or 1.0
    grid = unit * np.sinh(np.linspace(0, 10, _GRID + 1)[1:]) / 30
    variances = grid[:, None] ** 2 + errors
    return grid, np.log(grid * np.sqrt((variances**-2.0).sum(axis=1)) * np.gradient(grid))


def scatter_likelihood(grid: Floats, squares: Floats, errors: Floats) -> Floats:
    """Return the log-likelihood of each scatter, whatever the effects."""
    variances = grid[:, None] ** 2 + errors
    return -0.5 * (np.log(variances) + squares / variances).sum(axis=1)


def root_weights(covariance: Floats, scatter: Floats) -> Floats:
    """Return the square root of each sample's weight.

    An error often grows with its value, so the usual weights would pull the mean down. Only a
    sample that is far less certain than the others counts for less.
    """
    own = np.diag(covariance)
    return (np.maximum(own, FAR_LESS_CERTAIN * np.median(own)) + np.median(scatter) ** 2) ** -0.5


def draw_correlation(design: Floats, x: Floats, y: Floats, families: Sequence[str]) -> Floats:
    """Return draws of the correlation between the true x and y, about what the design fits.

    The errors of x and y are correlated within each fit, and that is taken out.
    """
    pairs = np.array([_own_errors(x, families), _own_errors(y, families)]).swapaxes(0, 1)
    errors = np.array([error_covariance(pair, ["", ""]) for pair in pairs])  # (sample, 2, 2)
    centres = np.column_stack([np.median(x, axis=1), np.median(y, axis=1)])
    left = centres - design @ np.linalg.lstsq(design, centres, rcond=None)[0]
    typical = np.median(errors[:, [0, 1], [0, 1]], axis=0)
    unit = np.sqrt((left**2).sum(axis=0) / (len(left) - design.shape[1]) + typical)
    errors, left, typical = errors / np.outer(unit, unit), left / unit, typical / unit**2
    steps = 26 + 2 * int(np.sqrt(len(left)))
    spreads = np.sinh(3.8 * (np.arange(steps) + 0.5) / steps) / 3
    angles = np.pi * ((np.arange(41) + 0.5) / 41 - 0.5)
    a, b = (grid.ravel() for grid in np.meshgrid(spreads, spreads, indexing="ij"))
    # Flat in the correlation, and on each scatter as in `draw_effects`.
    prior = np.prod(
        [s / (s**2 + v) * np.hypot(s, 1 / 3) for s, v in zip((a, b), typical, strict=True)], axis=0
    )
    log_mass = np.array([_log_likelihood(design, left, errors, a, b, np.sin(t)) for t in angles])
    mass = (np.exp(log_mass - log_mass.max()) @ prior * np.cos(angles)).cumsum()
    edges = np.sin(np.linspace(-np.pi / 2, np.pi / 2, angles.size + 1))
    return np.interp((np.arange(x.shape[1]) + 0.5) / x.shape[1] * mass[-1], [0, *mass], edges)


def _own_errors(draws: Floats, families: Sequence[str]) -> Floats:
    """Take out what moves all the members of a single series alike: it changes no correlation."""
    if len(set(families)) > 1:
        return draws
    return (draws - draws.mean(axis=0)) / np.sqrt(1 - 1 / len(draws))


def _log_likelihood(
    design: Floats, values: Floats, errors: Floats, a: Floats, b: Floats, rho: float
) -> Floats:
    """Return that of scatters ``a`` and ``b`` with correlation ``rho``, whatever the effects."""
    xx, yy = a[:, None] ** 2 + errors[:, 0, 0], b[:, None] ** 2 + errors[:, 1, 1]
    xy = rho * (a * b)[:, None] + errors[:, 0, 1]
    determinant, size = xx * yy - xy**2, design.shape[1]
    weights = np.array([[yy, -xy], [-xy, xx]]) / determinant  # (2, 2, grid, sample)
    weighted = np.einsum("pqgs,sq->gps", weights, values)
    pull = (weighted @ design).reshape(a.size, -1)
    outer = (design[:, :, None] * design[:, None]).reshape(len(design), -1)
    normal = (weights @ outer).reshape(2, 2, -1, size, size).transpose(2, 0, 3, 1, 4)
    normal = normal.reshape(a.size, 2 * size, 2 * size)
    fitted = np.einsum("ge,ge->g", pull, np.linalg.solve(normal, pull[..., None])[..., 0])
    misfit = np.einsum("gps,sp->g", weighted, values) - fitted
    return -0.5 * (np.log(determinant).sum(axis=1) + np.linalg.slogdet(normal)[1] + misfit)
