"""No comparison rests on a value that the compared samples share."""

import json
from functools import cache

import numpy as np
import pytest
from archive_checks import assert_same

import aurora_nb as au
from aurora_nb.estimator.series import refit
from aurora_nb.report import methods_paragraph
from aurora_nb.studies.budget.original import Original
from benchmarks.groups import study

#: One C^HN, and two values of τ_Q. The groups alternate, and are not all spelt alike.
GROUPS = ["short", "long", "Short ", "long", "short", "long"]
NOTES = {f"s{k}": {"Group": group, "day": k} for k, group in enumerate(GROUPS)}
PROFILES = {
    f"s{k}": au.simulate({"c_hn": 12, "tau_q": (0.7, 1.3)[k % 2]}, noise=0.01, seed=k)
    for k in range(6)
}


@cache
def series(by=None):
    return au.sample(au.fit_series(PROFILES, metadata=NOTES, by=by), seed=1)


def codes(result):
    return [notice.code for notice in result.warnings]


def test_each_group_has_its_own_values():
    run = series()
    assert (run.converged, run.names, list(run.groups)) == (True, (), ["short", "long"])
    for (name, group), truth in zip(run.groups.items(), (0.7, 1.3), strict=True):
        assert group.median("tau_q") == pytest.approx(truth, abs=3.5 * group.draws("tau_q").std())
        for label in group.members:
            np.testing.assert_array_equal(run.members[label].draws("tau_q"), group.draws("tau_q"))
        row = run.summary()["groups"][name]["parameters"]["tau_q"]
        assert (row["lower"], row["upper"]) == group.interval("tau_q")
    with pytest.raises(au.ParameterError, match=r"groups\['short'\]"):
        run.interval("tau_q")
    assert "“short” (n = 3) and “long” (n = 3) shared nothing" in methods_paragraph(run)


def test_a_difference_in_tau_q_is_not_one_in_c_hn():
    unasked = au.studies.groups(series(), by="Group")
    assert list(unasked.quantities) == ["c_hn", "c_hn_tau_q", "r0"]
    assert unasked.quantities["c_hn"].contrasts["short"].ratio.median == pytest.approx(1, rel=0.15)
    asked = au.studies.groups(series(), ["tau_q"], by="Group")
    tau_q = asked.quantities["tau_q"]
    assert tau_q.contrasts["short"].ratio.median == pytest.approx(0.7 / 1.3, rel=0.15)
    levels = {notice.code: notice.level for notice in asked.warnings}
    assert (tau_q.scatter, levels["one-value-per-group"]) == (None, "caution")


def test_a_figure_along_a_column_shows_the_height():
    assert r"\tau" in au.plots.plot_series(series(), "day").get_ylabel()
    assert r"\tau" not in au.plots.plot_series(series(), "day", "c_hn").get_ylabel()


def test_a_group_of_one_can_be_fitted_again():
    two = {label: PROFILES[label] for label in ("s0", "s1")}
    group = au.fit_series(two, metadata={label: NOTES[label] for label in two}).groups["long"]
    assert refit(group, group.settings).parameters == group.parameters


@pytest.mark.parametrize(
    ("by", "layout"),
    [("none", {"by": "Group"}), ("none", {"against": "day"}), (None, {"against": "day"})],
)
def test_samples_that_share_tau_q_are_compared_in_height(by, layout):
    found = au.studies.groups(series(by), ["c_hn"], **layout)
    assert (list(found.quantities), "given-as-height" in codes(found)) == (["c_hn_tau_q"], True)
    assert "given in place of C^HN" in methods_paragraph(found)
    with pytest.raises(au.ParameterError, match="the series shares it"):
        au.studies.groups(series(by), ["tau_q"], **layout)


def test_two_members_are_compared_in_c_hn_only_across_groups():
    found = au.studies.compare(series(), ["c_hn"])
    assert [list(found.contrasts[label]) for label in ("s1", "s2")] == [["c_hn"], ["c_hn_tau_q"]]


def test_it_is_archived_whole_and_resumes(tmp_path):
    au.sample(series().fit, seed=1, max_steps=40).save(path := tmp_path / "run.h5")
    assert_same(au.resume(path, max_steps=series().settings.max_steps), series())
    assert_same(au.load(path), series())


def test_a_group_without_peaks_leaves_the_other_its_own():
    bare = {f"n{k}": au.simulate({"c_hn": 0}, noise=0.01, seed=k) for k in (1, 2)}
    profiles = bare | {"s0": PROFILES["s0"]}
    run = au.sample(au.fit_series(profiles, metadata={"s0": {"group": "protein"}}), seed=1)
    assert [fit.peaks for fit in run.fit.members.values()] == ["absent", "absent", "resolved"]
    assert list(run.groups) == ["no group", "protein"]
    assert "No quadrupolar term was fitted for n1 and n2" in methods_paragraph(run)
    assert "Shared in no group: nothing." in str(run)


def test_the_command_takes_any_column(cli):
    for label, profile in list(PROFILES.items())[:4]:
        rows = np.column_stack([profile.frequency_mhz, profile.r1])
        np.savetxt(f"{label}.csv", rows, delimiter=",", header="MHz,R1 (1/s)", comments="")
    with open("m.csv", "w") as file:  # noqa: PTH123
        file.write("file,diet\ns0.csv,a\ns1.csv,b\ns2.csv,a\ns3.csv,b\n")
    start = "series", "--manifest", "m.csv", "-o", "s.h5", "--max-steps", 20
    refused = cli(*start, "--by", "deit")
    assert (refused.returncode, "no metadata column 'deit'" in refused.stderr) == (2, True)
    summary = json.loads(cli(*start, "--by", "diet", "--json").stdout)
    assert (summary["by"], summary["groups"]["b"]["members"]) == ("diet", ["s1", "s3"])


def test_a_budget_is_that_of_one_group():
    first, other = Original.of(series()), Original.of(series(), "s3")
    assert (first.name, list(other.fits)) == ("the group short", ["s1", "s3", "s5"])
    assert first.reported.interval("tau_q") == series().groups["short"].interval("tau_q")
    assert "tau_q" in first.quantities(None)


@pytest.mark.long
def test_tissues_with_weak_peaks_seldom_get_a_false_difference():
    """With τ_Q shared across the groups, every such study gave one."""
    assert sum(study(seed, "τ_Q 0.7 and 1.3")["c_hn"] for seed in range(1000, 1004)) <= 1
