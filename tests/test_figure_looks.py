"""Fonts, limits and labels, as a user sets them."""

import io
import logging
import re
from dataclasses import replace
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.image import imread
from matplotlib.ticker import LogLocator

import aurora_nb as au
from aurora_nb.base.look import Look
from aurora_nb.cli import parsed, presenting
from aurora_nb.plots import catalogue, fonts, saving, style
from aurora_nb.plots.finishing import finished
from aurora_nb.plots.labels import log_scale
from aurora_nb.plots.series import draw_series
from aurora_nb.studies.series import read_series

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


def small(label=r"$\tau_Q$ ($\mathrm{\mu s}$)"):
    with style.panel(None, 1.2) as ax:
        ax.set_xlabel(label)
    return ax


def embedded(figure):
    """Return the fonts in a figure's PDF."""
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    return set(re.findall(r"/FontName /\w+\+([\w-]+)", pdf.getvalue().decode("latin-1")))


def drawn(kind, run, names=None, **options):
    return finished(lambda: catalogue.draw(kind, run, names), Look(**options))


def test_a_figure_keeps_its_font_for_text_and_symbols():
    figure = finished(small, Look(font="dejavu SERIF"))
    figure.draw_without_rendering()
    assert embedded(figure) == {"DejaVuSerif", "DejaVuSerif-Italic"}
    assert set(re.findall(rb'id="(DejaVu\w+)', saving.render_for_page(figure, "svg", 72))) == {
        b"DejaVuSerif"
    }


def test_the_default_is_a_journals_font_with_an_italic(monkeypatch):
    sans = [face for face in fontManager.ttflist if face.name == "DejaVu Sans"]
    upright = [replace(face, name="Helvetica") for face in sans if face.style == "normal"]
    monkeypatch.setattr(fonts, "is_truetype", lambda _: True)
    monkeypatch.setattr(fontManager, "ttflist", [*sans, *upright])
    assert fonts.default.__wrapped__() == "DejaVu Sans"
    fontManager.ttflist += [replace(face, name="Arimo") for face in sans]
    assert fonts.default.__wrapped__() == "Arimo"


def test_a_font_set_in_python_is_kept():
    with mpl.rc_context({"font.family": "serif", "font.serif": ["STIXGeneral"]}):
        figure = small().figure
    assert embedded(figure) == {"STIXGeneral-Regular", "STIXGeneral-Italic"}
    own = Figure()
    own.add_subplot()
    assert b"+DejaVuSans" in saving.render(own, "pdf", 72)


@pytest.mark.parametrize("font", [None, "cmss10"])  # That has no bold, and few symbols.
def test_what_a_font_lacks_comes_from_another_in_silence(font, caplog):
    def draw():
        ax = small(r"$\langle\tau\rangle \geq \Theta$ ($\mathrm{\AA}$)")
        ax.set_title("(a)", fontweight="bold")
        return ax

    with caplog.at_level(logging.WARNING):
        saving.render(finished(draw, Look(font=font, ylabel="− µ ÷ σ ⁻¹ ⟨τ⟩")), "png", 50)
    assert not caplog.records


def test_a_font_installed_lately_is_found_and_an_absent_one_refused(monkeypatch):
    files = [str(Path(mpl.get_data_path(), "fonts/ttf/cmtt10.ttf")), __file__]
    monkeypatch.setattr(
        fontManager, "ttflist", [f for f in fontManager.ttflist if f.name != "cmtt10"]
    )
    monkeypatch.setattr(fonts, "findSystemFonts", lambda: files)
    assert fonts.installed("CMTT10") == "cmtt10"
    with pytest.raises(au.SettingsError, match=r"no font 'Nonesuch'.*DejaVu Sans"):
        fonts.installed("Nonesuch")


def test_the_flags_make_a_look():
    words = "groups a.h5 --xlim -1e-3 2 --ylim -5 -.5 --panel B --width 90 --xlabel $a$"
    look = presenting.look_of(parsed(words.split()))
    assert look == Look(xlim=(-0.001, 2), ylim=(-5, -0.5), panel="b", width=90, xlabel="$a$")


def test_panels_go_by_their_letters_and_share_their_axis(posterior):
    figure = drawn("overview", posterior, xlim=(1, 4), xlabel="$x_$", panel="a")
    whole, peaks, residuals = figure.axes
    assert whole.get_xlim() == residuals.get_xlim() == (1, 4) != peaks.get_xlim()
    assert (whole.get_xlabel(), residuals.get_xlabel()) == ("", "$x_$")
    assert not residuals.xaxis.label.get_parse_math()


def test_a_wider_zoom_shows_the_points_that_lie_there(posterior):
    peaks, profile = (
        drawn("overview", posterior, xlim=(0.3, 9), panel="c").axes[1],
        posterior.fit.profile,
    )
    x, y = np.concatenate([bars[0].get_xydata() for bars in peaks.containers]).T
    assert sorted(x) == sorted(profile.frequency_mhz)
    assert y[(x > 0.3) & (x < 9)].max() < peaks.get_ylim()[1]


def test_a_corners_column_moves_together_and_nothing_overhangs(posterior):
    beside = tuple(posterior.optimum("r0") + np.array([5, 6]))
    figure = drawn("corner", posterior, ["r0", "c_hn", "tau_q"], xlim=beside)
    figure.draw_without_rendering()
    assert {ax.get_xlim() for ax in figure.axes[::3]} == {beside}
    assert figure.axes[6].get_position().width > 0.25
    assert sum(beside[0] <= tick <= beside[1] for tick in figure.axes[6].get_xticks()) > 1


def test_a_key_says_below_the_axis_only_while_that_is_true():
    fit = au.fit(au.simulate(noise=0.01, seed=1), fixed={"r0": 0.001})
    for ylim, key in ((None, "$R_0$ below the axis"), ((1e-4, 300), "$R_0$")):
        (legend,) = drawn("profile", fit, ylim=ylim).legends
        assert key in [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize(
    ("kind", "options", "cause"),
    [
        ("residuals", {"xlim": (0, 1)}, "logarithmic"),
        ("residuals", {"ylim": (2, 2)}, "not below"),
        ("residuals", {"ylim": (0, 1e300)}, "1e30"),
        ("residuals", {"panel": "b"}, "only one panel"),
        ("convergence", {"panel": "c"}, "a to b"),
        ("correlations", {"xlim": (0, 1)}, "names and not numbers"),
    ],
)
def test_what_cannot_apply_is_refused(posterior, kind, options, cause):
    with pytest.raises(au.SettingsError, match=cause):
        drawn(kind, posterior, **options)


def test_many_samples_keep_their_order_and_only_some_are_named(posterior):
    series, names = read_series(posterior, "name", ["r0"]), [f"s{100 - n}" for n in range(100)]
    members = [replace(series.members[0], entry=name) for name in names]
    ax = draw_series(replace(series, members=members), "r0")
    assert [label.get_text() for label in ax.get_xticklabels()] == names[::3]
    assert list(ax.get_xticks()) == list(range(0, 100, 3))


def test_the_short_cuts_draw_what_matplotlib_would():
    def picture(short_cuts):
        with style.panels(None, (2, 1), (2, 2)) as grid:
            for ax, top in zip(grid[:, 0], (1, 30000), strict=True):
                log_scale(ax, "x")
                ax.set(xlim=(0.03, 40), ylim=(0, top), yticks=[0, top], ylabel="y")
                ax.tick_params(which="both", top=True)
                if not short_cuts:
                    ax.xaxis.set_minor_locator(LogLocator(subs="auto"))
        if short_cuts:
            style.align_labels([ax.yaxis for ax in grid[:, 0]])
            return imread(io.BytesIO(saving.render(ax, "png", 100)))
        ax.figure.align_ylabels()
        ax.figure.savefig(png := io.BytesIO(), format="png", dpi=100)
        return imread(io.BytesIO(png.getvalue()))

    assert np.abs(picture(True) - picture(False)).max() < 0.05
