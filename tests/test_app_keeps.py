"""In a real browser: the app loses nothing, and downloads what it shows. Simulated data."""

import zipfile
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("playwright", reason="Playwright is not installed")

from app_browser import CHROMIUM, Window, chromium, running_app
from app_user import table_file

import aurora_nb as au
from aurora_nb.app.recovery import Recovery

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no chromium on the PATH")
PEAKS = {"frequency_mhz": np.linspace(1.5, 3.6, 25)}


@pytest.fixture(scope="module")
def unsaved(tmp_path_factory):
    return tmp_path_factory.mktemp("kept")


@pytest.fixture(scope="module")
def app(unsaved):
    with chromium() as browser, running_app(AURORA_NB_UNSAVED=str(unsaved)) as (_, address):
        yield browser, address


@pytest.fixture
def window(app, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    window = Window(*app, permissions=["clipboard-read", "clipboard-write"])
    if window.page.locator("#close-figure").count():
        window.click("#close-figure")
    if window.page.locator("#clear").count():
        window.click("#clear")
    yield window
    window.page.close()
    assert window.errors == []


def add(window, *paths):
    window.choose(*paths)
    window.settled()


def enter(window, selector, text, place=0):
    box = window.page.locator(selector).nth(place)
    box.fill(text)
    box.press("Enter")
    window.answered()


def values(window, selector):
    return [box.input_value() for box in window.page.locator(selector).all()]


def manifest(window, text):
    Path("list.csv").write_text(text, "utf-8")
    add(window, "list.csv")
    window.click("#tab-samples")


def taken(window, selector):
    with window.page.expect_download() as coming:
        window.page.click(selector)
    coming.value.save_as(path := Path(coming.value.suggested_filename))
    return path


def test_names_groups_and_the_comparison_survive_the_archives_and_the_saved_study(window):
    page = window.page
    add(window, *(table_file(f"s{n}.csv", n, 1 + n / 10) for n in range(4)))
    manifest(window, "file,Group,day\ns0.csv,a,1\ns1.csv,a,2\ns2.csv,b,1\ns3.csv,a,3\n")
    enter(window, "input.name", "dose <5")
    enter(window, "input.name", "dose >5", 1)
    enter(window, "input.group", "b", 3)
    window.settled()
    table = taken(window, "#take-samples button:text('CSV')").read_text("utf-8-sig")
    assert {row.split(",")[-1] for row in table.splitlines() if row.startswith("s3")} == {"b"}
    for selector, choice in (("#trend", "linear"), ("#reference", "b"), ("#quantity", "r0")):
        page.select_option(selector, choice)
        window.settled()

    def shown():
        return values(window, "#table input, #trend, #against, #reference, #quantity")

    before = shown()
    assert (before[:2], before[-2:]) == (["linear", "day"], ["r0", "b"])
    for file in (window.download("archives", "."), taken(window, "#download-study")):
        window.click("#clear")
        add(window, file)
        assert shown() == before
    enter(window, "#against", "dose")
    assert values(window, "input.entry[aria-label^=dose]") == [""] * 4


def test_a_day_can_be_corrected_and_an_archive_leaves_the_comparison(window):
    add(window, *(table_file(f"s{n}.csv", n, 1 + n / 10) for n in range(4)))
    manifest(window, "file,day\ns0.csv,1\ns1.csv,1\ns2.csv,5\ns3.csv,5\n")
    window.page.select_option("#trend", "linear")
    window.settled()
    enter(window, "input.entry", "3", 1)
    assert values(window, "input.group") == ["1", "3", "5", "5"]
    manifest(window, "file,day\ns0.csv,1\ns1.csv,2\ns2.csv,5\ns3.csv,5\n")
    assert values(window, "input.group") == values(window, "input.entry") == ["1", "2", "5", "5"]
    with zipfile.ZipFile(window.download("archives", ".")) as archives:
        archive = archives.extract("s0.h5", "earlier")
    enter(window, "#against", "dose")
    add(window, archive)
    window.click("#tab-samples")
    assert window.page.input_value("#against") == "dose"


def test_a_manifest_takes_nothing_away(window):
    page = window.page
    files = [table_file(f"{name}.csv", seed) for seed, name in enumerate("ab")]
    files += [table_file(f"{name}bis.csv", seed, **PEAKS) for seed, name in enumerate("ab", 5)]
    Path("photo.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    add(window, *files, "photo.png")
    window.click("[aria-label='Remove photo']")
    window.click("#list .name")
    page.mouse.click(*window.place(30))
    window.click("#join")
    window.click("#undo")
    window.click("#join")
    enter(window, "input.name", "first")
    enter(window, "input.group", "x")
    manifest(window, "file,age\na.csv,1\nb.csv,2\n")
    assert values(window, "#table input") == ["age", "first", "x", "1", "b", "", "2"]
    assert "in 2 sweeps" in page.inner_text("#understood")
    window.click("#list .name")
    window.click("#separate")
    window.click("#tab-fit")
    assert page.inner_text("#left-out") == "Left out: point 30"
    page.dblclick("#bring-back")
    window.settled()
    assert page.locator("#left-out").count() == 0


def test_an_example_takes_its_settings_away_and_leaves_the_users_work(window, unsaved):
    window.click("#example-cheese")
    window.click("#more summary")
    enter(window, "#field-fixed", "c_hn=0.5")
    enter(window, "#field-bounds", "tau_1=0.1:2")  # Refused, as there is no τ_1.
    add(window, table_file("mine.csv"))
    assert values(window, "#field-fixed, #field-bounds") == ["", ""]
    window.click("#examples summary")
    window.click("#examples button")
    (record,) = unsaved.glob("*/study.json")
    assert "mine.csv" in record.read_text()
    assert Recovery(unsaved).found == []  # It is offered only once this app has ended.


def test_refused_text_stays_and_no_two_settings_lock_each_other(window):
    page = window.page
    add(window, table_file("a.csv"))
    window.click("#more summary")
    enter(window, "#field-terms", "knee=1/(1+(nu/a)^2")
    page.reload()
    window.answered()
    assert values(window, "[aria-invalid]") == ["knee=1/(1+(nu/a)^2"]
    window.click("#more summary")
    enter(window, "#field-terms", "knee=1/(1+(nu/a)^2)")
    enter(window, "#field-bounds", "a=0.01:10")
    page.select_option("#field-dynamics", "knee")
    enter(window, "#field-bounds", "b=0.01:10; n=0.2:2")
    assert values(window, "[aria-invalid]") == ["b=0.01:10; n=0.2:2"]
    enter(window, "#field-terms", "knee=1/(1+(nu/b)^n)")
    window.settled()
    assert values(window, "[aria-invalid]") == []
    page.keyboard.press("Escape")  # The open menu lies over the tabs.
    window.click("#tab-code")
    assert all(
        words in page.inner_text("#command") for words in ("(nu/b)^n", "b=0.01:10", "n=0.2:2")
    )


def test_a_figures_entries_are_tried_at_once_and_kept_by_panel(window):
    page = window.page
    add(window, table_file("a.csv"))
    window.click("#adjust-overview")
    assert page.evaluate("document.activeElement.id") == "which-figure"
    for box, text in (("xlim", "0 10"), ("ylim", "1 500"), ("font", "No Such Font")):
        enter(window, f"#look-{box}", text)
    window.settled()
    assert values(window, "[aria-invalid]") == ["No Such Font", "0 10"]
    enter(window, "#look-panel", "c")
    enter(window, "#look-ylim", "5 50")
    enter(window, "#look-panel", "a")
    window.settled()
    assert values(window, "#look-ylim") == ["1 500"]
    page.fill("#look-title", "Typed")
    page.keyboard.press("Escape")
    window.settled()
    window.click("#adjust-overview")
    assert values(window, "#look-title") == ["Typed"]
    window.click("#close-figure")
    assert zipfile.is_zipfile(window.download("word", "."))


def test_a_download_waits_for_the_budget_and_a_copy_for_the_plan(window):
    page = window.page
    add(window, table_file("a.csv"))
    page.click("#tab-budget")
    page.click("#tab-fit")
    page.select_option("#field-peaks", "no")
    with zipfile.ZipFile(window.download("workbook", ".")) as book:
        assert b'name="budget"' in book.read("xl/workbook.xml")
    window.click("#tab-plan")
    page.fill("#plan-points", "23")
    page.click("[data-copy=fields]", delay=200)
    page.wait_for_selector("[data-copy=fields]:text('Copied')")
    assert len(page.evaluate("navigator.clipboard.readText()").split()) == 23
    assert au.load(window.download("archive", ".")).fit.peaks == "absent"
