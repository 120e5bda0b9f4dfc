"""Two releases whose default results differ must not share a version."""

import pytest

import aurora_nb as au
from benchmarks.cases import make_tissue

#: If this test fails, raise the version, say what changed in docs/installing.md, and replace these.
VERSION = "0.3.0"
RESULTS = {
    "paper": (
        "sound",
        {
            "r0": (3.6475, 3.3233, 3.6566),
            "c_hn_tau_q": (18.1, 17.674, 18.548),
            "tau_q": (0.94025, 0.92, 0.96727),
            "nu_plus": (2.8707, 2.8674, 2.8738),
        },
    ),
    "tissue": (
        "caution",
        {
            "r0": (0.55937, 0.45912, 0.56386),
            "c_hn_tau_q": (0.23294, 0.15287, 0.37632),
            "tau_q": (1.0828, 0.73645, 3.0405),
            "nu_plus": (2.7997, 2.6552, 2.8816),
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
