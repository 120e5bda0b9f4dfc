import re
import subprocess
import sys
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
import showcase
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text
from test_sites import SECOND, two_sites

import aurora_nb as au
from aurora_nb import plots, studies
from aurora_nb.base.columns import as_numbers
from aurora_nb.cli.commands.plot import KINDS
from aurora_nb.plots import catalogue, contours
from aurora_nb.plots.saving import figure_of

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def texts(drawn):
    return [text.get_text() for text in figure_of(drawn).findobj(Text)]


def line(ax, label):
    (found,) = (item for item in ax.lines if item.get_label() == label)
    return found.get_xydata().T


@pytest.mark.parametrize("kind", KINDS)
def test_an_unconverged_figure_says_so_and_fits_its_page(kind):
    figure = catalogue.draw(kind, au.sample(showcase.published().fit, seed=1, max_steps=20))
    assert texts(figure).count("UNUSABLE, NOT CONVERGED") == 1
    figure.draw_without_rendering()
    box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
    assert min(box.x0, box.y0, width - box.x1, height - box.y1) > -0.01
    assert round(25.4 * width) in (85, 175)


def test_the_profile_shows_the_data_the_fit_and_its_parts(posterior):
    ax = plots.plot_profile(posterior, probability=0.9)
    fit = posterior.fit
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    points, _, (bars,) = ax.containers[0]
    assert np.array_equal(points.get_ydata(), fit.profile.r1)
    assert np.ptp(bars.get_segments(), axis=1)[:, 1] == pytest.approx(2 * fit.noise)
    nu, total = line(ax, "Median")
    assert total == pytest.approx(posterior.bands(nu).total.median)
    parts = (line(ax, name)[1] for name in ("$R_0$", r"$R^{\mathrm{HH}}$", r"$R^{\mathrm{HN}}$"))
    assert sum(parts) == pytest.approx(total, rel=0.01)  # Medians add up only nearly.
    assert "90 % band" in texts(ax)
    assert "CONVERGED" not in " ".join(texts(ax))


def test_a_fit_alone_with_an_excluded_point_and_no_error_bars():
    fit = showcase.constrained().fit
    whole, residuals, _ = plots.plot_overview(fit)
    used, excluded = whole.containers
    assert np.ptp(used[2][0].get_segments(), axis=1)[:, 1] == pytest.approx(2 * fit.noise[fit.used])
    assert excluded[0].get_xdata().tolist() == [fit.profile.frequency_mhz[24]]
    assert residuals.lines[1].get_ydata() == pytest.approx((fit.residuals / fit.noise)[fit.used])
    assert not any("band" in text for text in texts(whole))


def test_the_distribution_and_its_sum(posterior):
    fit = posterior.fit
    tau, f = plots.plot_distribution(posterior).lines[0].get_xydata().T
    assert np.sum(5 * tau * f) == pytest.approx(fit.cumulative()[0], rel=1e-3)
    tau, share = line(plots.plot_cumulative(posterior), "Median")
    # The simulated motions, at 0.012, 0.11 and 0.9 µs, give 14, 40 and 90 s⁻¹ above R0 = 3.69.
    expected = np.array([130, 90, 0]) / 147.7
    assert np.interp([0.035, 0.33, 3], tau, share) == pytest.approx(expected, abs=0.03)


def test_traces_follow_the_parameter_that_they_name(posterior):
    ax = plots.plot_traces(posterior)[3]
    assert "Theta" in ax.get_ylabel()
    kept = ax.lines[0].get_ydata()[posterior.diagnostics.burn_in :]
    assert any(np.array_equal(kept, walker) for walker in posterior.draws("theta"))


@pytest.mark.parametrize("shape", ["round", "ridge", "bounded"])
def test_a_contour_holds_its_share_of_new_draws(shape):
    def draws(seed):
        x, y = np.random.default_rng(seed).standard_normal((2, 20_000))
        return {"round": (x, y), "ridge": (x, x + 0.05 * y), "bounded": (np.abs(x), y)}[shape]

    ax = Figure().subplots()
    marginals = [contours.Marginal(v, 1.0, False, (v.min(), v.max())) for v in draws(1)]
    contours.draw_regions(ax, *marginals, 0.95)
    fresh = np.transpose(draws(2))
    for path, share in zip(ax.collections[1].get_paths(), (0.95, 0.68), strict=True):
        assert path.contains_points(fresh).mean() == pytest.approx(share, abs=0.015)


def test_the_joint_plot_draws_constant_products(posterior):
    ax = plots.plot_joint(posterior)
    optimum, *curves = ax.lines
    assert optimum.get_xydata()[0].tolist() == [
        posterior.fit.parameters[n] for n in ("tau_q", "c_hn")
    ]
    assert len(curves) >= 3
    for curve in curves:
        product = np.prod(curve.get_xydata(), axis=1)
        assert product == pytest.approx(product[0])
        assert f"{product[0]:g}" in texts(ax)
    assert f"{studies.product_gain(posterior).gain['c_hn']:.1f}×" in "".join(texts(ax))
    assert len(plots.plot_joint(posterior, "height_plus", "a_q").lines) == 1


def test_the_corner_leaves_out_what_is_fixed():
    run = showcase.constrained()
    grid = plots.plot_corner(run)
    assert grid.shape == (6, 6)
    assert grid[1, 0].lines[0].get_xydata()[0].tolist() == [
        run.fit.parameters[n] for n in ("r0", "c_hn")
    ]


def test_the_users_axes_are_used(posterior):
    figure = Figure()
    axes = figure.subplots(3, 3).ravel()
    assert plots.plot_peaks(posterior, ax=axes[0]) is axes[0]
    assert list(plots.plot_convergence(posterior, axes=axes[1:3])) == list(axes[1:3])
    assert plots.plot_corner(posterior, ["r0", "a_q"], axes=axes[3:7])[1, 0] is axes[5]
    assert plots.plot_forest(studies.compare([posterior] * 2, ["r0"]), axes=axes[7])[0] is axes[7]
    assert axes[0].xaxis.label.get_size() == mpl.rcParams["font.size"]
    with pytest.raises(au.SettingsError, match="needs 3"):
        plots.plot_overview(posterior, axes=axes)


def test_the_forest_plot_shows_each_interval(posterior):
    runs = {showcase.AWKWARD: posterior, "b": showcase.stronger(), "c": showcase.peak_free()}
    comparison = studies.compare(runs)
    (ax,) = plots.plot_forest(comparison, ["c_hn"])
    assert tuple(ax.lines[1].get_xdata()) == posterior.interval("c_hn")
    assert "no peaks" in texts(ax)
    ax.figure.draw_without_rendering()  # The label is no valid formula.
    (ax,) = plots.plot_forest(comparison, ["c_hn"], show="ratio")
    assert ax.lines[2].get_xdata()[0] == comparison.contrasts["b"]["c_hn"].ratio.median


@pytest.fixture(scope="module")
def batch(posterior, tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    narrow = replace(showcase.stronger(), settings=replace(posterior.settings, probability=0.5))
    members = (
        (posterior, "10", "$x_$ 10"),
        (narrow, "2,5", "$x_$ 2"),
        (showcase.peak_free(), "0", ""),
    )
    for index, (run, day, milk) in enumerate(members):
        showcase.renamed(run, "run", {"day": day, "$milk_$": milk}).save(folder / f"{index}.h5")
    return folder


def test_a_batch_against_numbers(batch):
    ax = plots.plot_series(batch, "day")
    assert [mark.get_xdata()[0] for mark in ax.lines[1::2]] == [10, 2.5]
    # The second archive's own interval is a 50 % one, and must not be mixed in.
    assert tuple(ax.lines[2].get_ydata()) == showcase.stronger().interval("c_hn", 0.95)
    assert "Not shown: 1 without peaks" in texts(ax)


def test_a_batch_against_categories(batch):
    ax = plots.plot_series(batch, "$milk_$", "height_plus")
    ax.figure.draw_without_rendering()
    assert [label.get_text() for label in ax.get_xticklabels()] == ["$x_$ 2", "$x_$ 10"]
    assert "Not shown: 1 without an entry" in texts(ax)


@pytest.mark.parametrize("entries", [["1,500", "2"], ["1", "nan"], ["1_2"], ["4 °C", "280 K"]])
def test_doubtful_numbers_stay_categories(entries):
    assert as_numbers(entries) is None


def test_files_are_what_publishers_ask_for(posterior, tmp_path):
    for name in ("a.pdf", "b.pdf", "a.svg", "a.PNG"):
        plots.save_figure(plots.plot_residuals(posterior), tmp_path / name, dpi=254)
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert pdf == (tmp_path / "b.pdf").read_bytes()
    assert imread(tmp_path / "a.PNG").shape[1] == pytest.approx(850, abs=1)
    with pytest.raises(au.OutputExistsError):
        plots.save_figure(plots.plot_residuals(posterior), tmp_path / "a.svg")


def test_no_global_state_is_touched(command, tmp_path):
    showcase.peak_free().save(tmp_path / "run.h5")
    script = (
        "import sys, matplotlib, aurora_nb, aurora_nb.report\n"
        "before = dict(dict.items(matplotlib.rcParams))\n"
        "aurora_nb.report.write_report(aurora_nb.load('run.h5'), 'run.html')\n"
        "assert dict(dict.items(matplotlib.rcParams)) == before\n"
        "assert not {'matplotlib.pyplot', 'arviz'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=command[1], check=True)


def test_the_plot_command(cli, batch, tmp_path):
    assert cli("plot", batch / "2.h5", "-o", "pH7.4", "--format", "svg").returncode == 0
    expected = {f"2-{kind}.svg" for kind in KINDS if kind not in ("joint", "correlations", "peaks")}
    assert {path.name for path in (tmp_path / "pH7.4").iterdir()} == expected
    options = "--width", 120, "--dpi", 254, "--title", showcase.AWKWARD
    assert (
        cli("plot", batch / "0.h5", "--pair", "r0", "a_q", "-o", "a.png", *options).returncode == 0
    )
    assert imread(tmp_path / "a.png").shape[1] == pytest.approx(1200, abs=1)
    assert cli("plot", batch, "--against", "day", "-p", "r0").returncode == 0
    assert (tmp_path / "r0-against-day.pdf").read_bytes().startswith(b"%PDF")


def test_a_narrow_figure_stays_legible(cli, batch, tmp_path):
    kinds = "--kind", "overview", "--kind", "corner", "-p", "r0,c_hn,tau_q,a_q"
    result = cli(
        "plot", batch / "0.h5", *kinds, "--width", 85, "--format", "png", "--dpi", 25.4 * 2
    )
    height, width, _ = imread(tmp_path / "0-overview.png").shape
    assert width == pytest.approx(170, abs=1)
    assert height > width
    assert "needs 103 mm" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("plot 0.h5 -o a.jpg", r"\.pdf, \.svg, \.png"),
        ("plot 0.h5 -o a.pdf --format png", "contradicts"),
        ("plot 0.h5 -o a.pdf --kind peaks --kind corner", "2 figures"),
        ("plot 0.h5 -o out --pair r0 r0", "two different"),
        ("plot 0.h5 -o out --kind peaks --width 3", "millimetres"),
        ("plot 0.h5 -o a.png --kind peaks --dpi 100000", "too large"),
        ("plot 0.h5 --kind peaks --probability 95", "below 1"),
        ("plot 2.h5 -o out --kind residuals --kind joint", "peaks are absent"),
        ("plot 0.h5 --against days", "there are: name, "),
        ("plot 2.h5 --against day", "has peaks"),
        ("plot none.h5", "no such file"),
        ("plot .", "no archives"),
        ("table 0.h5 -o a.odt", r"\.tex, \.md, \.csv"),
        ("table 0.h5 -p chn", "no parameter 'chn'"),
        ("compare 0.h5", "two runs"),
        ("compare 0.h5 1.h5 --label a", "one --label for each"),
        ("compare 0.h5 1.h5 -o a.md -o a.txt", "end it in"),
        ("correlate 0.h5 --derive height_plus=r0", "is taken"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(cli, batch, tmp_path, arguments, cause):
    result = cli(*(batch / word if word[1:] == ".h5" else word for word in arguments.split()))
    assert result.returncode == 2
    assert re.fullmatch(f"error: .*{cause}.*\n", result.stderr)
    assert not list(tmp_path.iterdir())


def test_the_longest_label_of_the_cumulative_figure_fits():
    nu = np.geomspace(0.00501234, 30, 40)
    figure = catalogue.draw("cumulative", au.fit(au.simulate(frequency_mhz=nu, noise=0.01, seed=1)))
    figure.draw_without_rendering()
    box = figure.axes[0].yaxis.label.get_window_extent()
    assert 0 <= box.y0 < box.y1 <= figure.bbox.height


def test_no_two_keys_of_the_overview_look_alike(posterior):
    (legend,) = catalogue.draw("overview", posterior).legends
    curves = [key for key in legend.get_lines() if key.get_linestyle() != "None"]
    assert len({mpl.colors.to_hex(key.get_color()) for key in curves}) == len(curves) >= 5


def test_the_peaks_of_a_second_site_are_framed_and_marked():
    fit = au.fit(two_sites(second=SECOND | {"nu_minus": 3.0, "nu_plus": 3.4}), sites=2)
    ax = plots.plot_peaks(fit)
    positions = [fit.parameters[n] for n in ("nu_minus", "nu_plus", "nu_minus_2", "nu_plus_2")]
    assert [label.xy[0] for label in ax.texts] == positions
    assert ax.get_xlim()[1] > 1.25 * max(positions)
