"""The user's own term, as a formula or as a function."""

import json

import h5py
import numpy as np
import pytest
from archive_checks import assert_same

import aurora_nb as au
from aurora_nb.app import fields
from aurora_nb.io.profile_csv import profile_csv
from aurora_nb.model.terms.shape import formula_shape
from aurora_nb.plots import catalogue
from aurora_nb.report.repeating import command_for
from benchmarks.agent_cases import inner_sphere

NU = np.geomspace(0.01, 30, 40)
BOUNDS = {"nu_c": (0.01, 10), "n": (0.2, 2)}
FORMULA = {"dynamics": "knee", "terms": {"knee": "1/(1+(nu/nu_c)^n)"}, "bounds": BOUNDS}
FLAGS = "--term knee=1/(1+(nu/nu_c)^n) --dynamics knee --bound nu_c=0.01:10 --bound n=0.2:2"
GADOLINIUM = {"spin": 3.5, "r": 3.1, "tau_r": 1e-3, "tau_v": 2e-5, "delta2": 4e7, "tau_m": 0.1}
MANGANESE = {"spin": 2.5, "r": 2.83, "tau_r": 3e-5, "tau_v": 3e-6, "delta2": 6e6, "tau_m": 0.03}
THREE = np.array([0.01, 1, 10])


def knee(nu, nu_c, n):
    return 1 / (1 + (nu / nu_c) ** n)


TERM = au.term(knee, **BOUNDS)


def simulated(seed=1, height=30):
    rates = (2 + height * knee(NU, 0.3, 1.2)) * np.random.default_rng(seed).normal(1, 0.01, NU.size)
    return au.Profile(NU, rates, name=f"simulated {seed}")


def codes(result):
    return [notice.code for notice in result.warnings]


@pytest.fixture(scope="module")
def ions():
    """A user's function with a maximum: the inner sphere, for 1 mM of bound water."""

    def ions(nu, spin, r, tau_r, tau_v, delta2, tau_m, a):
        values = {"spin": spin, "r_ion": r, "tau_r": tau_r, "tau_v": tau_v, "delta2": delta2}
        return inner_sphere(
            nu, values | {"tau_m": tau_m, "hyperfine": a, "q": 1, "concentration": 1}
        )

    return ions


@pytest.fixture(scope="module")
def run():
    return au.sample(au.fit(simulated(), dynamics=TERM, peaks="no"), seed=1)


@pytest.fixture
def archive(run, tmp_path):
    run.save(tmp_path / "knee.h5")
    return tmp_path / "knee.h5"


def test_the_worked_examples_give_the_reference_values(ions):
    koenig = formula_shape("koenig", "re(1/(1+(i*nu/nu_c)^(b/2)))")(THREE, np.array([[0.5, 1.5]]))
    assert 10 * koenig[0] == pytest.approx([9.777864, 3.212896, 0.472885], rel=1e-5)
    assert ions(THREE, a=0, **GADOLINIUM) == pytest.approx([9.38979, 8.65247, 7.47537], rel=1e-5)
    expected = [112.8353, 17.93518, 10.40607]
    assert 6 * ions(THREE, a=5, **MANGANESE) == pytest.approx(expected, rel=1e-5)


def test_paramagnetic_ions_fit_manganese_chloride(ions, shared_data):
    profile = au.read_profile(shared_data / "mncl2.csv")
    free = {"r": (2, 4), "tau_r": (1e-5, 0.1), "delta2": (1e6, 1e9), "a": (0, 10)}
    term = au.term(ions, **MANGANESE | free, ions=12)  # 6 waters on each of 2 mM

    def rms(fit):
        return np.sqrt(np.mean((fit.residuals / profile.r1) ** 2))

    assert rms(au.fit(profile, dynamics=term, peaks="no")) < 0.02
    # What SciPy's least squares finds, with R0 held at that of water
    held = au.fit(profile, dynamics=term, peaks="no", fixed={"r0": 0.35}, correlated_noise="no")
    assert round(100 * rms(held), 1) == 2.0
    assert [held.parameters[n] for n in free] == pytest.approx([2.90, 4.55e-5, 2.17e7, 4.99], 0.005)


@pytest.mark.parametrize("c_hn", [0, 4])
def test_a_maximum_is_no_misfit_and_neither_fakes_peaks_nor_hides_them(ions, c_hn):
    nu = np.union1d(np.geomspace(0.01, 300, 45), np.linspace(1.6, 3.5, 20))
    rest = au.simulate({"c_hn": c_hn, "r0": 0.4}, motions=[], frequency_mhz=nu).r1
    noise = np.random.default_rng(1).normal(1, 0.01, nu.size)
    profile = au.Profile(nu, (rest + ions(nu, a=0, **GADOLINIUM)) * noise)
    free = {"tau_r": (1e-5, 0.1), "tau_v": (1e-6, 1e-4), "delta2": (1e6, 1e9)}
    fit = au.fit(profile, dynamics=au.term(ions, a=0, **GADOLINIUM | free))
    assert (fit.verdict, fit.beside_f, fit.has_peaks) == ("sound", True, bool(c_hn))
    assert [fit.parameters[n] for n in free] == pytest.approx([GADOLINIUM[n] for n in free], 0.1)
    assert "misfit" in codes(au.fit(profile)) and "misfit" in codes(au.fit(profile, **FORMULA))


def test_the_peaks_that_f_puts_in_a_maximum_do_not_survive(ions):
    nu = np.union1d(np.geomspace(0.01, 300, 45), np.linspace(1.6, 3.5, 20))
    free = {"tau_r": (1e-5, 0.1), "tau_v": (1e-6, 1e-4), "delta2": (1e6, 1e9)}
    term, exact = au.term(ions, a=0, **GADOLINIUM | free), 0.4 + ions(nu, a=0, **GADOLINIUM)
    for seed in (19, 57, 72):  # Here those peaks led the search to a second minimum in tau_v.
        profile = au.Profile(nu, exact * np.random.default_rng(seed).normal(1, 0.01, nu.size))
        assert au.fit(profile, dynamics=term).peaks == "absent"


def test_a_second_minimum_close_by_is_visited():
    rates = (2 + 30 * knee(NU, 2.0, 2)) * np.random.default_rng(1).normal(1, 0.01, NU.size)
    own = {"terms": {"even": "1/(1+(nu/w)^2)"}, "bounds": {"w": (-25, 20)}, "peaks": "no"}
    run = au.sample(au.fit(au.Profile(NU, rates), dynamics="even", **own), seed=1)
    assert "second-mode" in codes(run) and 0.3 < np.mean(run.draws("w") > 0) < 0.7


def test_beside_f_a_term_has_values_only_if_f_cannot_imitate_it():
    gentle = au.term(knee, nu_c=(0.01, 10), n=(0.2, 1.5))
    fit = au.fit(simulated(), dynamics=["distribution", gentle], peaks="no")
    assert fit.limits == dict.fromkeys(["nu_c", "n", "knee"], "both")
    assert "from f alone" in fit.warnings[0].message
    bump = simulated().with_(r1=simulated().r1 + 3 * np.exp(-(np.log(NU / 10) ** 2)))
    own = {"terms": {"bump": "exp(-log(nu/top)^2)"}, "bounds": {"top": (4, 25)}}
    fit = au.fit(bump, dynamics="distribution + bump", peaks="no", **own)
    assert [fit.parameters[name] for name in ("bump", "top")] == pytest.approx([3, 10], rel=0.15)
    assert fit.has_distribution and not fit.limits


def test_a_formula_on_the_command_line_is_the_function(run, cli, tmp_path):
    (tmp_path / "in.csv").write_text(profile_csv(simulated()), "utf-8")
    done = cli("analyze", "in.csv", *FLAGS.split(), "--peaks", "no", "--seed", "1", "--json")
    found = json.loads(done.stdout)
    assert (found["verdict"], found["fit"]["terms"]) == ("sound", FORMULA["terms"])
    for name, truth in {"knee": 30, "nu_c": 0.3, "n": 1.2}.items():
        low, high = run.interval(name, 0.999)
        assert low < truth < high < 1.2 * low
        assert found["parameters"][name]["median"] == pytest.approx(run.median(name), rel=0.003)
    stored = au.load(tmp_path / "in.h5")
    assert "--term 'knee=1/(1+(nu/nu_c)^n)'" in command_for(stored).replace('"', "'")
    assert cli("resume", "in.h5", "--ess", "15000").returncode == 0
    assert cli("report", "in.h5", "-o", "in.html").returncode == 0
    assert "(1/(1+(nu/nu_c)^n))" in (tmp_path / "in.html").read_text("utf-8")
    assert "ln nu_c, n and its mean rate" in au.report.methods_paragraph(stored)


def test_parameters_may_be_negative_and_have_priors():
    own = {"terms": {"law": "1/(1+(nu/nu_c)^-m)"}, "bounds": {"nu_c": (0.01, 10), "m": (-2, 1)}}
    fit = au.fit(simulated(), dynamics="law", peaks="no", **own)
    assert fit.parameters["m"] == pytest.approx(-1.2, rel=0.05)
    run = au.sample(fit, seed=1, priors={"m": (-1.21, 1e-4)})
    assert run.median("m") == pytest.approx(-1.21, abs=1e-4)
    with pytest.raises(au.SettingsError, match="nu_c, m, law; not 'k'"):
        au.sample(fit, priors={"k": (1, 1)})


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("1/(1+nu/nu_c", r"1/→\(1\+nu/nu_c.*unmatched"),
        ("nu^n 2", "→.*missing or out of place"),
        ("nu # n", "nu →# n.*not arithmetic"),
        ("gamma(nu)", "→gamma.*not a known function"),
        ("max(nu)", "max takes two numbers"),
        ("__import__('os').mkdir('ran') + nu", "not arithmetic"),
        ("nu.real", "not arithmetic"),
        ("nu + " * 300 + "1", "1501 characters; the limit is 1000"),
        ("-" * 51 + "nu", "over 50 operations"),
        ("(" * 400 + "nu" + ")" * 400, "too deeply nested"),
        ("n*2", "neither nu nor omega"),
        ("nu^-n*k+nu_c", r"k at the arrow in 'nu\^-n\*→k\+nu_c' has no bounds"),
        ("nu*tau_q", r"'nu\*→tau_q' is taken"),
        ("knee*nu", "taken by the term's amplitude"),
        ("nu*exp", "is taken"),
        ("nu*lambda", "→lambda.*is taken"),
        ("nu^-n + 0*nu_c", "nu_c has no effect"),
        ("nu*τ", "not one word of the letters a to z"),
        ("1/(1+i*nu/nu_c)^n", r"take re\("),
        ("sqrt(-nu/nu_c)^n", "no finite values"),
        ("0*nu*nu_c*n", "is zero"),
        ("nu_c/(1+nu^n)", "no data can tell nu_c and knee apart"),
        ("nu_c + nu^-n", "no data can tell nu_c and r0 apart"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_refused_at_its_place(formula, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(au.SettingsError, match=words):
        au.fit(simulated(), **FORMULA | {"terms": {"knee": formula}})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["distribution", "r0", "my term", "chain"])
def test_a_term_needs_a_name_of_its_own(name):
    with pytest.raises(au.SettingsError, match="a term cannot be called"):
        au.FitSettings(terms={name: "nu"})


def test_two_terms_of_a_sum_cannot_share_a_name():
    with pytest.raises(au.SettingsError, match=r"'nu\^-→n' is taken by the term knee"):
        au.FitSettings(dynamics=[TERM, "law"], terms={"law": "nu^-n"})


def test_a_term_that_is_defined_but_not_chosen_is_noted():
    fit = au.fit(simulated(), **FORMULA | {"dynamics": "distribution"})
    assert any("dynamics='knee'" in n.message for n in fit.warnings if n.code == "unused-option")
    ranking = au.rank_models(simulated(), terms=FORMULA["terms"], bounds=BOUNDS, peaks="no")
    assert ranking.best == "knee" and "unused-option" not in codes(ranking)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda nu, n: {}["key"], "raised KeyError at n="),
        (lambda nu, n: nu[:3], r"in the shape \(40,\), not \(3,\)"),
        (lambda nu, n: n, r"not \(\)"),
        (lambda nu, n: None, "real numbers, not None"),
        (lambda nu, n: 1j * nu, "not complex numbers"),
        (lambda nu, n: nu * np.nan, "no finite values"),
        (lambda nu, n: (nu / nu[0]) ** -n, "changes with the other frequencies"),
        (lambda nu, n, k: nu, r"k in bad\(nu, n, k\) has no bounds"),
        (lambda nu, k=1: nu, "unexpected keyword argument 'n'"),
    ],
)
def test_a_bad_function_is_refused_before_any_sampling(function, words):
    with pytest.raises(au.SettingsError, match=words):
        au.fit(simulated(), dynamics=au.term(function, name="bad", n=(0.2, 2)))


def with_an_if(nu, nu_c, n):
    return knee(nu, nu_c, n if n > 0 else 0)


def mixing_the_samples(nu, nu_c, n):
    return knee(nu, np.mean(nu_c), n)


def changing_its_input(nu, nu_c, n, one=1):
    nu **= 2
    return one / (1 + (nu / nu_c**2) ** (n / 2))


@pytest.mark.parametrize("function", [with_an_if, mixing_the_samples, changing_its_input])
def test_any_function_of_one_sample_will_do(run, function):
    fit = au.fit(simulated(), dynamics=au.term(function, name="knee", **BOUNDS), peaks="no")
    assert fit.parameters == pytest.approx(run.fit.parameters, rel=1e-4)
    rows = run.motions.coordinates[:50]
    curves = [own.model.components(NU, rows, np.empty((50, 0))).total for own in (fit, run.fit)]
    np.testing.assert_allclose(*curves, rtol=1e-10)


def test_samples_without_a_value_are_rejected_and_counted(run, tmp_path):
    edge = run.median("n")
    holed = au.term(lambda nu, nu_c, n: knee(nu, nu_c, n) / (n < edge), name="knee", **BOUNDS)
    fit = au.fit(simulated(), dynamics=holed, peaks="no")
    found = au.sample(fit, seed=1)
    assert found.draws("n").max() < edge and found.verdict == "caution"
    assert f"at {found.rejected} proposed samples" in str(found.warnings)
    assert found.rejected > 100 and run.rejected == 0
    au.sample(fit, seed=1, max_steps=80).save(tmp_path / "holed.h5")
    resumed = au.resume(tmp_path / "holed.h5", max_steps=10_000, terms=[holed])
    assert resumed.summary()["sampling"]["rejected"] == found.rejected


def test_an_archive_holds_no_code_and_shows_all_without_it(run, archive, cli):
    with h5py.File(archive) as file:
        assert json.loads(file["fit/settings"].asstr()[()])["terms"].keys() == {"knee"}
        assert {file["fit/functions/1"][name].dtype.kind for name in file["fit/functions/1"]} == {
            "f"
        }
    stored, nu = au.load(archive), np.geomspace(0.0095, 32, 77)
    # The rate at the top frequency comes from the stored curves, which are not exact.
    assert stored.summary() | {"motions": None} == run.summary() | {"motions": None}
    (top,) = run.motion_names
    assert stored.interval(top) == pytest.approx(run.interval(top), rel=1e-6)
    np.testing.assert_allclose(stored.bands(nu).total, run.bands(nu).total, rtol=1e-6)
    np.testing.assert_allclose(stored.draws("r1_at_0.5"), run.draws("r1_at_0.5"), rtol=1e-6)
    assert catalogue.applies("corner", stored)
    for line in (
        "plot knee.h5 --kind overview",
        "export knee.h5 -o k.xlsx",
        "export knee.h5 -o k.nc",
    ):
        assert cli(*line.split()).returncode == 0, line
    assert "nu_c" in cli("table", "knee.h5", "-p", "nu_c").stdout
    stored.save(archive, metadata={"again": 1}, overwrite=True)
    assert au.load(archive, terms=[TERM]).summary()["parameters"] == run.summary()["parameters"]


def test_more_work_asks_for_the_function_and_checks_it(run, archive):
    before, stored = archive.read_bytes(), au.load(archive)
    for work in (
        lambda: au.resume(archive, ess=30_000),
        lambda: au.calibrate(stored),
        lambda: au.budget(stored),
        lambda: stored.bands([1000.0]),
    ):
        with pytest.raises(au.ArchiveError, match=r"needs the function knee.*terms=\["):
            work()
    other = au.term(lambda nu, nu_c, n: 1.0001 * knee(nu, nu_c, n), name="knee", **BOUNDS)
    with pytest.raises(au.ArchiveError, match="does not give the stored curves"):
        au.resume(archive, ess=30_000, terms=[other])
    assert archive.read_bytes() == before
    reordered = au.term(knee, n=BOUNDS["n"], nu_c=BOUNDS["nu_c"])
    longer = au.resume(archive, ess=15_000, terms=[reordered])
    assert longer.steps > run.steps
    assert_same(longer.chain, au.sample(run.fit, seed=1, ess=15_000).chain)


def test_a_series_shares_a_parameter_of_a_function_and_opens_without_it(tmp_path):
    profiles = [simulated(2, 30), simulated(3, 12)]
    fit = au.fit_series(profiles, dynamics=TERM, share=["n"], peaks="no")
    au.sample(fit, seed=1).save(tmp_path / "series.h5")
    series = au.load(tmp_path / "series.h5")
    assert series.median("n") == pytest.approx(1.2, rel=0.03)
    assert [m.median("knee") for m in series.members.values()] == pytest.approx([30, 12], 0.03)
    table = str(au.studies.compare(dict(series.members), ["knee"]))
    assert "knee" in table and "function knee(ν, nu_c, n)" in au.report.methods_paragraph(series)
    assert au.plots.plot_profile(series.members["simulated 3"]).lines


def test_workers_get_the_function_and_a_batch_notices_a_changed_one(run, tmp_path):
    (tmp_path / "in.csv").write_text(profile_csv(simulated()), "utf-8")

    def batch(factor):
        term = au.term(lambda nu, nu_c, n: factor / (1 + (nu / nu_c) ** n), name="knee", **BOUNDS)
        (row,) = au.analyze_batch([tmp_path / "in.csv"], tmp_path / "out", dynamics=term, workers=1)
        return row.summary["parameters"]["knee"]["median"], row.archive.stat().st_mtime_ns

    first = batch(1)
    assert first[0] == pytest.approx(30, rel=0.03) and batch(1) == first
    assert batch(2)[0] == pytest.approx(15, rel=0.03)
    assert "nu_c_lower" in (tmp_path / "out" / "summary.csv").read_text("utf-8")


@pytest.mark.long
def test_calibrate_and_the_budget_take_a_formula():
    run = au.sample(au.fit(simulated(), peaks="no", **FORMULA), seed=1, priors={"n": (1.2, 1)})
    found = au.calibrate(run, 4, seed=1, workers=1)
    assert found.counted == 4 and found.parameters["nu_c"].width < 0.1
    rows = au.budget(run, ["r0", "n"]).summary()["rows"]
    assert "failed" not in {row["status"] for row in rows}


def test_the_app_offers_own_terms_and_sums():
    options = fields.with_options({}, {"terms": "knee = 1/(1+(nu/nu_c)^n)"})[0]
    assert "knee" in fields.menu(fields.FIELDS["dynamics"], options)
    assert {*fields.sums(options).values()} >= {"knee"} and "Diffusion" not in fields.sums(options)
    options = fields.with_options(options, {"bounds": "nu_c=0.01:10; n=0,2:2"})[0]
    options = fields.with_options(options, {"dynamics": "knee"})[0]
    assert options == FORMULA and fields.sums(options)["knee + diffusion"] == "Diffusion"


def test_a_users_names_prevail_over_built_in_ones(tmp_path):
    """So no later release can break a formula or an archive by adding a term."""
    options = {"terms": {"diffusion": "1/(1+(nu/tau_diff)^n)"}, "dynamics": "diffusion"}
    bounds = {"tau_diff": FORMULA["bounds"]["nu_c"], "n": FORMULA["bounds"]["n"]}
    fit = au.fit(simulated(), **FORMULA | options | {"bounds": bounds})
    assert fit.parameters["tau_diff"] == au.fit(simulated(), **FORMULA).parameters["nu_c"]
    au.sample(fit, seed=1, max_steps=20).save(tmp_path / "run.h5")
    assert au.load(tmp_path / "run.h5").summary()["parameters"]["tau_diff"]["unit"] == "1"


def test_a_users_parameter_can_have_a_unit_and_a_symbol(tmp_path):
    notation = {"units": {"nu_c": "µs⁻¹", "knee": "s^-1"}, "symbols": {"nu_c": "ν_c"}}
    made = au.fit(simulated().with_(per="mM"), **FORMULA, **notation)
    au.sample(made, seed=1, ess=300).save(tmp_path / "run.h5")
    run = au.load(tmp_path / "run.h5")
    rows = run.summary()["parameters"]
    assert [rows[name]["unit"] for name in ("nu_c", "n", "knee")] == ["us^-1", "1", "s^-1 mM^-1"]
    assert r"$\nu{}_{\mathrm{c}}$" in au.report.format_table(run, "latex")
    figure = au.plots.plot_corner(run, ["nu_c", "knee"])[0, 0].figure
    figure.canvas.draw()
    assert any(r"\mu s^{-1}" in ax.get_xlabel() for ax in figure.axes)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"units": {"tau_q": "ms"}}, "no parameter of your own"),
        ({"units": {"nu_c": "$x$"}}, "must be written as"),
        ({"symbols": {"nu_c": "<b>"}}, "Latin or Greek letters"),
    ],
)
def test_a_unit_or_symbol_that_cannot_be_set_is_refused(options, words):
    with pytest.raises(au.SettingsError, match=words):
        au.FitSettings(**FORMULA, **options)
