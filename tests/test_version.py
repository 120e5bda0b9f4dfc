"""Two releases whose default results differ must not share a version."""

import pytest

import aurora_nb as au
from benchmarks.cases import make_tissue

#: If this test fails, raise both versions, say what changed in CHANGELOG.md, and replace these.
VERSION = "0.5.0"
RESULTS = {
    "paper": (
        "sound",
        {
            "r0": (3.6609, 3.3193, 4.0522),
            "c_hn_tau_q": (18.07, 17.508, 18.574),
            "tau_q": (0.94895, 0.92336, 0.9825),
            "nu_plus": (2.8725, 2.8684, 2.8765),
        },
    ),
    "tissue": (
        "caution",
        {
            "r0": (0.56078, 0.20355, 0.75455),
            "c_hn_tau_q": (0.23434, 0.11835, 0.36948),
            "tau_q": (1.0786, 0.80357, 3.9526),
            "nu_plus": (2.7968, 2.6162, 2.9263),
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
