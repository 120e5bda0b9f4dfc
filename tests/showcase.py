"""Simulated runs of each kind that figures, tables and reports must cope with."""

from dataclasses import replace
from functools import cache

import aurora_nb as au

AWKWARD = r"""<i>50%</i> & $x_{1^$ #2 \end{table} | *a* ~ [b] "é" β-MnCl₂ 37°C"""


def _profile(parameters=None, seed=2):
    return au.simulate(parameters, noise=0.01, seed=seed)


@cache
def peak_free():
    return au.sample(au.fit(_profile({"c_hn": 0})), seed=1)


@cache
def stronger():
    """C^HN is 1.5 times that of the ``posterior`` fixture, and all else is the same."""
    return au.sample(au.fit(_profile({"c_hn": 1.5 * 18.84})), seed=1)


@cache
def unconverged():
    return au.sample(au.fit(_profile()), seed=1, max_steps=20)


@cache
def constrained():
    """No error bars, an excluded point, a fixed parameter and a prior."""
    bare = au.Profile(_profile().frequency_mhz, _profile().r1)
    fit = au.fit(bare, fixed={"tau_q": 0.96}, exclude_points=[25])
    return au.sample(fit, seed=1, priors={"r0": (3.7, 0.2)})


@cache
def published():
    return au.sample(au.fit(_profile(), paper=True, window=(1.7, 3.4)), seed=1)


def renamed(posterior, name, metadata=None):
    old = posterior.fit.profile
    profile = au.Profile(old.frequency_mhz, old.r1, old.error, name=name)
    return replace(posterior, fit=replace(posterior.fit, profile=profile), metadata=metadata or {})


@cache
def no_offset():
    """The true R0 is zero, and the profile stops too early to tell it from fast motion."""
    nu = _profile().frequency_mhz[:-4]
    profile = au.simulate({"r0": 0}, motions=[(0.11, 40)], frequency_mhz=nu, noise=0.01, seed=2)
    return au.sample(au.fit(profile), seed=1)
