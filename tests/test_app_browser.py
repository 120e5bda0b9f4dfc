"""The app in a real browser, from the upload to the download."""

import json
import shlex
import shutil
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

pytest.importorskip("playwright", reason="Playwright is not installed")

from app_browser import CHROMIUM, Window, chromium, running_app
from app_user import table_file
from word_files import Word

import aurora_nb as au
from aurora_nb import examples
from aurora_nb.app.remedies import worded

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on the PATH")


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def address():
    with running_app() as (_, address):
        yield address


@pytest.fixture
def window(browser, address):
    window = Window(browser, address)
    if window.page.locator("#clear").count():
        window.click("#clear")
    yield window
    window.page.close()
    assert window.errors == []
    assert {urlsplit(url).netloc for url in window.requests} == {urlsplit(address).netloc}


def numbers(window, selector):
    """Return the median and the interval's ends in a cell or row, and their last digit's worth."""
    text = window.page.inner_text(selector).replace("−", "-")
    words = [word.strip("[],") for word in text.split()]
    found = [word for word in words if word.lstrip("-").replace(".", "").isdecimal()]
    return pytest.approx(
        list(map(float, found)), abs=0.5001 / 10 ** len(found[0].partition(".")[2])
    )


def ends(row):
    return [row["median"], row["lower"], row["upper"]]


@pytest.mark.long
def test_a_formula_is_typed_and_added_to_a_sum(window):
    page = window.page
    window.drop(Path(examples.__file__).with_name("cheese.csv"))
    window.click("#more summary")
    for field, text in (("terms", "knee=1/(1+(nu/nu_c)^n)"), ("bounds", "nu_c=0.01:10; n=0.2:2")):
        page.fill(f"#field-{field}", text)
        page.press(f"#field-{field}", "Enter")
        window.answered()
    page.select_option("#field-dynamics", "knee")
    window.answered()
    page.select_option("#field-plus", label="1 Lorentzian")
    window.settled()
    assert page.input_value("#field-dynamics") == "knee + lorentzians:1"
    assert all("[" in page.inner_text(f"#quantity-{name}") for name in ("nu_c", "knee", "tau_1"))


def test_from_a_drop_through_a_click_to_the_numbers_of_the_command_line(window, tmp_path, cli):
    page = window.page
    window.drop(table_file(tmp_path / "cheese.csv"))
    window.settled()
    assert "column 2 'R1 (1/s)'" in page.inner_text("#understood")
    page.mouse.click(*window.place(7))
    window.settled()
    assert page.inner_text("#left-out") == "Left out: point 7"

    (left, height), (right, _) = window.place(28, panel=2), window.place(30, panel=2)
    page.mouse.move(left - 3, height)
    page.mouse.down()
    page.mouse.move(right + 3, height, steps=3)
    page.mouse.up()
    window.answered()
    assert page.inner_text("#left-out") == "Left out: points 7, 28-30"
    page.keyboard.press("Control+z")
    window.answered()
    page.reload()
    window.settled()
    assert page.inner_text("#left-out") == "Left out: point 7"

    done = cli("analyze", "cheese.csv", "--exclude-point", 7, "--seed", 1, "--json", "-o", "cli.h5")
    result = json.loads(done.stdout)
    assert page.get_attribute("#result", "data-state") == result["verdict"]
    for name in ("r0", "c_hn", "tau_q", "nu_plus"):
        assert ends(result["parameters"][name]) == numbers(window, f"#quantity-{name}")
    archive = window.download("archive", tmp_path)
    assert archive.name == "cheese.h5"
    assert np.array_equal(au.load(archive).chain, au.load("cli.h5").chain)


@pytest.mark.long
def test_the_budget_s_figure_is_served(window, tmp_path):
    window.drop(table_file(tmp_path / "gel.csv", parameters={"c_hn": 0}))
    window.settled()
    window.click("#tab-budget")
    window.page.wait_for_function("document.querySelector('#figure-budget img')?.naturalWidth")
    assert "limited most by" in window.page.inner_text("#overall-ranges")


@pytest.mark.long
def test_two_sweeps_are_joined_and_get_their_scales(window, tmp_path, cli):
    wide = table_file(tmp_path / "wide.csv")
    peaks = table_file(tmp_path / "peaks.csv", 2, 1.15, frequency_mhz=np.linspace(1.5, 3.6, 25))
    window.choose(wide, peaks)
    window.click("#join")
    result = json.loads(cli("analyze", peaks, wide, "--seed", 1, "--json").stdout)["parameters"]
    for name in ("scale_1", "scale_2", "c_hn"):
        assert ends(result[name]) == numbers(window, f"#quantity-{name}")
    window.page.select_option("#field-sweep_scales", "no")
    window.settled()
    assert window.page.locator("#quantity-scale_1").count() == 0
    assert window.page.get_attribute("#result", "data-state") != "sound"


@pytest.mark.slow
def test_eight_raw_files_become_a_word_file_with_the_numbers_of_the_commands(
    window, shared_data, tmp_path, cli
):
    page, stems = window.page, ["Dataset1_1", "Dataset1_2", "Dataset1_4", "Dataset2_2"]
    raw = [shared_data / "stelar" / f"{stem}{end}.sdf" for end in ("bis", "") for stem in stems]
    page.evaluate(
        """() => {
            window.actions = 0;
            document.addEventListener("click", (event) => (window.actions += event.isTrusted));
        }"""
    )
    window.choose(*(shutil.copy(path, tmp_path) for path in raw))
    page.click("#join")
    page.click("#as-series")
    page.locator("#table .name").first.click()
    for number, group in enumerate(["control", "control", "treated <b>", "treated <b>"], 8):
        for text in (f"Mouse {number}", group):
            page.keyboard.press("Control+a")
            page.keyboard.type(text)
            page.keyboard.press("Tab")
    word = Word(window.download("study-word", tmp_path))
    assert 1 + page.evaluate("window.actions") <= 15  # The drop, and every click

    window.settled()
    assert page.locator("#figure-groups-c_hn img").evaluate("image => image.naturalWidth") > 0
    assert [row[:2] for row in word.table("Sample", "Group")][1:3] == [
        ["Mouse 9", "control"],
        ["Mouse 10", "treated <b>"],
    ]
    difference = numbers(window, "#effects tr:has-text('difference') >> td >> nth=1")
    shared = numbers(window, "#quantity-tau_q")  # of the first group
    window.click("#tab-code")
    with page.expect_download() as coming:
        page.click("#download-inputs")
    coming.value.save_as(tmp_path / coming.value.suggested_filename)
    *commands, report = (
        shlex.split(line)[1:] for line in page.inner_text("#commands").splitlines()
    )
    series, groups = (json.loads(cli(*command, "--json").stdout) for command in commands)
    assert ends(series["groups"]["control"]["parameters"]["tau_q"]) == shared
    (contrast,) = groups["quantities"]["c_hn"]["contrasts"].values()
    assert ends(contrast["difference"])[1:] == difference
    assert cli(*report, "--overwrite").returncode == 0
    again = Word("study.docx")
    assert (again.tables, again.text) == (word.tables, word.text)
    assert [row[2] for row in word.table("Parameter", "Group")].count("difference") == 3


def test_a_bad_file_gets_the_readers_message_and_the_work_stays(window, tmp_path):
    page = window.page
    window.choose(table_file(tmp_path / "good.csv"))
    window.settled()
    before = page.inner_text("#intervals")
    (bad := tmp_path / "bad.csv").write_text("MHz,R1\n1,2\n2,<img src=x onerror=alert(1)>\n3,1\n")
    with pytest.raises(au.ReadError, match="<img src=x") as refusal:
        au.read_profile(bad)
    window.choose(bad)
    window.settled()
    assert page.inner_text("#result .reason") == worded(refusal.value.text)
    assert page.locator("#intervals, img[src=x]").count() == 0
    window.click("[aria-label='Remove bad']")
    assert page.inner_text("#intervals") == before


def test_long_work_shows_progress_survives_a_reload_and_is_cancelled(window, tmp_path):
    page = window.page
    window.choose(table_file(tmp_path / "cheese.csv"))
    page.click("#more summary")
    for keyword, value in (("max_steps", "1000000"), ("ess", "100000000")):
        page.fill(f"#field-{keyword}", value)
        page.keyboard.press("Enter")
    window.answered()
    page.reload()
    page.wait_for_selector("#activity progress[value]")
    window.click("#cancel")
    assert page.get_attribute("#result", "data-state") == "stopped"
    assert page.locator("#intervals").count() == 0
    window.click("#undo")
    assert page.locator("#intervals").count() == 1


def test_pointing_at_raw_data_shows_that_points_curve(window):
    window.page.click("#example-curves")
    window.page.wait_for_selector("#plot")
    window.page.mouse.move(*window.place(5))
    image = window.page.wait_for_selector(".tip .curve img")
    zone = au.read_profile(examples.FOLDER / "curves.txt").curves[4].zone
    assert f"zone {zone}," in window.page.request.get(image.get_attribute("src")).text()


@pytest.mark.slow
def test_work_survives_a_killed_app_and_explains_itself(browser, tmp_path):
    unsaved = {"AURORA_NB_UNSAVED": str(tmp_path / "unsaved"), "TMPDIR": str(tmp_path)}
    with running_app(**unsaved) as (process, address):
        window = Window(browser, address)
        window.choose(table_file(tmp_path / "cheese.csv"))
        window.page.fill("#name", "Brie")
        window.page.keyboard.press("Enter")
        window.page.wait_for_selector("#list :text('Brie')")
        process.kill()
    with running_app(**unsaved) as (process, address):
        page = Window(browser, address).page
        page.click("#unsaved :text('Restore')")
        page.hover("#choices .explained >> nth=0")
        assert "quadrupolar peaks" in page.inner_text("#explanation")
        assert page.input_value("#name") == "Brie"
        page.click("#leave")
        page.click("#quit .primary")
        assert process.wait(120) == 0
    assert [*(tmp_path / "unsaved").iterdir()] == []


def test_the_first_run_says_that_it_is_compiling_and_quit_ends_it(browser, tmp_path):
    with running_app(NUMBA_CACHE_DIR=str(tmp_path)) as (process, address):
        page = Window(browser, address).page
        page.wait_for_selector("#activity:has-text('Compiling')")
        page.click("#leave")
        page.click("#quit .primary")
        page.wait_for_selector("#ended[open]")
        assert process.wait(120) == 0
