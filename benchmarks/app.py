"""How long the app keeps its user waiting, once it is warm, as timed in a real browser.

Run as ``python -m benchmarks.app [REPEATS]``. It needs the extras ``app`` and ``test``, and
``chromium`` on the PATH. Each time ends when the page has the figure decoded, or the table.
"""

import argparse
import statistics
import tempfile
from pathlib import Path

import aurora_nb as au
from aurora_nb.io.profile_csv import profile_csv
from benchmarks.harness import MEASURED, print_table
from tests.app_browser import Window, chromium, running_app

TARGETS = {"Drop to fit": 1.5, "Click to new fit": 1.0, "Drop to intervals": 3.0}

# From the next drop or click, the seconds until each selector first matches a changed page.
_STOPWATCH = """selectors => {
    const seconds = (window.seconds = {});
    let began;
    const begin = () => (began = performance.now());
    for (const type of ["drop", "pointerup"]) addEventListener(type, begin, true);
    const watcher = new MutationObserver(() => {
        for (const selector of selectors) {
            if (began && !(selector in seconds) && document.querySelector(selector)) {
                seconds[selector] = null;
                const start = began;
                requestAnimationFrame(() => {
                    seconds[selector] = (performance.now() - start) / 1000;
                });
            }
        }
    });
    watcher.observe(document.body, {subtree: true, childList: true, attributes: true});
}"""


def timed(window: Window, act, *selectors: str) -> list[float]:
    window.page.evaluate(_STOPWATCH, selectors)
    act()
    window.settled()
    window.page.wait_for_function("all => all.every(one => window.seconds[one])", arg=selectors)
    return [window.page.evaluate("one => window.seconds[one]", one) for one in selectors]


def latencies(window: Window, path: Path) -> tuple[float, float, float]:
    """Every drop is a new upload, so no earlier result is used."""
    fit, intervals = timed(window, lambda: window.drop(path), "#plot.current", "#intervals")
    place = window.place(7)
    (click,) = timed(
        window, lambda: window.page.mouse.click(*place), "#app:has(#left-out) .current"
    )
    window.click("#clear")
    return fit, click, intervals


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("repeats", nargs="?", type=int, default=3)
    repeats, rows = parser.parse_args().repeats, []
    with (
        tempfile.TemporaryDirectory() as folder,
        running_app() as (_, address),
        chromium() as browser,
    ):
        simulated = Path(folder, "simulated.csv")
        simulated.write_text(profile_csv(au.simulate(noise=0.01, seed=1)))
        window = Window(browser, address)
        for path in (simulated, MEASURED / "stelar" / "Dataset4_1.sdf"):
            if not path.is_file():
                print(f"Skipping {path.name}: it is not in ../shared/data.")
                continue
            latencies(window, path)  # To warm up.
            columns = zip(*(latencies(window, path) for _ in range(repeats)), strict=True)
            rows.append(
                [f"`{path.name}`", *(f"{statistics.median(c):.2f} ({max(c):.2f})" for c in columns)]
            )
    title = f"Seconds: the median of {repeats}, and the longest"
    print_table(title, ["File", *TARGETS], [*rows, ["Target", *TARGETS.values()]])


if __name__ == "__main__":
    main()
