"""Start the app as a user does, and drive it in Chromium. The benchmark uses this too."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
CHROMIUM = os.environ.get("AURORA_NB_CHROMIUM") or shutil.which("chromium")
#: Milliseconds. A first run compiles.
PATIENCE = 300_000

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def running_app(*arguments, **environment):
    """Yield the process of ``aurora-nb app``, and the first line that it prints."""
    path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    with subprocess.Popen(
        [sys.executable, "-m", "aurora_nb", "app", "--no-browser", *arguments],
        env={**os.environ, "PYTHONPATH": path, **environment},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


class Window:
    """A page of the app, which notes every request and every error."""

    def __init__(self, browser, address, width=1366, height=768, **options):
        self.page = page = browser.new_page(viewport={"width": width, "height": height}, **options)
        self.requests, self.errors = [], []
        page.set_default_timeout(PATIENCE)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda said: said.type == "error" and self.errors.append(said.text))
        page.goto(address)
        self.answered()

    def answered(self):
        """Wait until the page shows the effect of all that was done on it."""
        self.page.wait_for_selector("body:not([data-busy]) #upload[hidden]", state="attached")

    def settled(self):
        """Wait until no work is left."""
        idle = "body:not([data-busy]):has(#upload[hidden]) #activity:not([data-working])"
        self.page.wait_for_selector(idle, state="attached")

    def click(self, selector):
        self.page.click(selector)
        self.settled()

    def choose(self, *paths):
        self.page.set_input_files("#files", paths)

    def drop(self, *paths):
        files = [[Path(path).name, Path(path).read_text("utf-8")] for path in paths]
        self.page.evaluate(
            """files => {
                const dataTransfer = new DataTransfer();
                for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
                document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
            }""",
            files,
        )

    def place(self, number, panel=0):
        """Return where on the screen a point is."""
        plot = self.page.locator("#plot")
        box, panels = plot.bounding_box(), json.loads(plot.get_attribute("data-panels"))
        x, y = next(at for found, *at in panels[panel]["points"] if found == number)
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def download(self, kind, folder):
        self.page.click("#downloads summary")
        with self.page.expect_download() as coming:
            self.page.click(f"#download-{kind}")
        coming.value.save_as(path := Path(folder, coming.value.suggested_filename))
        return path
