"""Two releases whose default results differ must not share a version."""

import pytest

import aurora_nb as au
from benchmarks.cases import make_tissue

#: If this test fails, raise the version, say what changed in docs/upgrading.md, and replace these.
VERSION = "0.4.0"
RESULTS = {
    "paper": (
        "sound",
        {
            "r0": (3.6609, 3.2958, 3.6841),
            "c_hn_tau_q": (18.07, 17.506, 18.574),
            "tau_q": (0.94895, 0.92233, 0.98194),
            "nu_plus": (2.8725, 2.8684, 2.8765),
        },
    ),
    "tissue": (
        "caution",
        {
            "r0": (0.56078, 0.45922, 0.56857),
            "c_hn_tau_q": (0.23434, 0.10558, 0.36626),
            "tau_q": (1.0786, 0.7673, 4.0005),
            "nu_plus": (2.7968, 2.5042, 2.9398),
        },
    ),
}
PROFILES = {
    "paper": lambda: au.simulate(noise=0.01, seed=1),
    "tissue": lambda: make_tissue(0).profile,
}


@pytest.mark.parametrize("case", PROFILES)
def test_default_results_are_those_of_this_version(case):
    run = au.sample(au.fit(PROFILES[case]()), seed=1, ess=10_000)
    verdict, intervals = RESULTS[case]
    assert (au.__version__, run.verdict) == (VERSION, verdict)
    for name, (optimum, lower, upper) in intervals.items():
        assert run.optimum(name) == pytest.approx(optimum, rel=1e-3)
        # Chains differ between processors. This is five Monte Carlo errors, or more.
        ends = run.interval(name, 0.68, "equal-tailed")
        assert ends == pytest.approx((lower, upper), abs=0.1 * (upper - lower))
