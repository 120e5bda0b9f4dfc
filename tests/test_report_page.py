import base64
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
import showcase

import aurora_nb as au
from aurora_nb.report import methods_paragraph, write_report


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def values(self, tag, attribute):
        return [found[attribute] for name, found in self.tags if name == tag]


@pytest.fixture(scope="module")
def report(posterior, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    run = showcase.renamed(posterior, showcase.AWKWARD, {"<b>note</b>": showcase.AWKWARD})
    write_report(replace(run, warnings=(au.Notice("odd", "<script>1</script> is odd."),)), path)
    return path


def read(path):
    return Page(path.read_text(encoding="utf-8"))


def test_the_verdict_comes_first(report):
    page = read(report)
    order = ["verdict", "results", "figures", "diagnostics", "settings", "methods"]
    assert page.values("section", "id") == order
    assert "Verdict: caution" in page.text
    assert "NOT CONVERGED" not in page.text


def test_the_page_needs_no_other_file(report):
    page = read(report)
    assert all(link.startswith("#") for link in page.values("a", "href"))
    assert not {"link", "script", "iframe"} & {tag for tag, _ in page.tags}
    assert "url(" not in page.text
    sources = page.values("img", "src")
    assert len(sources) == 8
    for source in sources:
        kind, data = re.fullmatch(r"data:image/(png|svg\+xml);base64,(.*)", source).groups()
        content = base64.b64decode(data)
        assert content[1:4] == b"PNG" if kind == "png" else len(ElementTree.fromstring(content))


def test_user_text_stays_text(report):
    page = read(report)
    assert page.text.count(showcase.AWKWARD) == 4  # title, heading, caption, metadata
    assert "<b>note</b>" in page.text
    assert "<script>1</script> is odd." in page.text


def test_a_browser_shows_every_figure(report, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome", "chrome"))), None)
    if browser is None:
        pytest.skip("there is no Chromium to open the report in")
    # A copy that tells which images were decoded. The report itself allows no script.
    probe = "onload = () => document.title = [...document.images].map(i => i.naturalWidth > 0)"
    text = re.sub("<meta http-equiv.*", f"<script>{probe}</script>", report.read_text("utf-8"))
    (tmp_path / "probe.html").write_text(text, "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags += [f"--user-data-dir={tmp_path / 'browser'}", (tmp_path / "probe.html").as_uri()]
    shown = subprocess.run([browser, *flags], capture_output=True, timeout=120, check=True)
    assert f"<title>{','.join(['true'] * 8)}</title>".encode() in shown.stdout


def test_a_peak_free_unconverged_run_says_both(cli, tmp_path, monkeypatch):
    # test_side_by_side.py has the second process.
    monkeypatch.setattr("aurora_nb.runs.workers.cores", lambda: 1)
    replace(showcase.peak_free(), finished=False).save("plain.h5")
    result = cli("report", "plain.h5")
    assert result.returncode == 3
    assert "has not converged" in result.stderr
    page = read(tmp_path / "plain.html")
    assert page.text.index("NOT CONVERGED: do not") < page.text.index("Posterior medians")
    assert "No quadrupolar term was fitted" in page.text
    assert "figure-joint" not in page.values("figure", "id")


def test_nothing_is_replaced_unasked(cli, posterior, tmp_path):
    posterior.save("run.h5")
    (tmp_path / "run.html").write_text("mine")
    with pytest.raises(au.OutputExistsError):
        write_report(posterior, "run.html")
    assert cli("report", "run.h5").returncode == 2
    assert (tmp_path / "run.html").read_text() == "mine"
    assert "archive itself" in cli("report", "run.h5", "-o", "run.h5", "--overwrite").stderr
    assert au.load("run.h5").steps == posterior.steps


def test_the_methods_state_this_run(posterior):
    text = methods_paragraph(posterior)
    for fact in (
        "48 points, 0.01–35 MHz",
        f"{posterior.steps} steps (seed 1)",
        f"effective sample size was {posterior.diagnostics.least_ess:.0f}",
        "95 % highest-density",
        "arXiv:2208.04413",
        "10.1086/670067",
    ):
        assert fact in text
    assert "CONVERGED" not in text


def test_the_methods_follow_the_settings():
    text = methods_paragraph(showcase.constrained())
    for fact in ("1 more excluded", "τ_Q = 0.96 µs", "R₀ = 3.7 ± 0.2 s⁻¹", "to the fitted R₁"):
        assert fact in text
    assert "NOT CONVERGED" in methods_paragraph(showcase.unconverged())
    assert "published Gauss–Seidel" in methods_paragraph(showcase.published())
