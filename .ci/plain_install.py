"""Read and write every format through an ``aurora-nb`` that was installed without extras.

The tests cannot show that a dependency is missing, since their own bring others along.

    plain_install.py prepare FOLDER   with the test extra: write simulated inputs
    plain_install.py check FOLDER     with the plain install: run the command on them
"""

import csv
import http.client
import json
import math
import os
import pkgutil
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote_plus, urlsplit

TESTS = Path(__file__).resolve().parents[1] / "tests"
#: Seconds for one command. The first may have to compile the kernels.
PATIENCE = 300
SHORT = "--ess 200 --seed 1"
HEADINGS = ["f (MHz)", "R1 (1/s)", "error"]

commands_run = set()


def prepare():
    """Write the same six points in every format, and a manifest of the examples."""
    sys.path.insert(0, str(TESTS))
    from reader_files import write_workbook
    from test_reading_curves import exports

    for name in ("tables", "instruments", "exports"):
        Path(name).mkdir()
    write_tables(Path("tables"))
    write_instruments(Path("instruments"))
    exports(Path("exports"))
    rows = [[f"study/{g}-{n}.csv", g] for g in ("control", "treated") for n in (1, 2)]
    write_workbook(Path("manifest.xlsx"), {"samples": [["file", "group"], *rows]})


def write_tables(folder):
    import openpyxl
    from reader_files import ERROR, FREQUENCY, R1, table, write, write_workbook

    for ending, mark in {"csv": ",", "tsv": "\t", "txt": ";", "dat": "|"}.items():
        text = table(mark.join(HEADINGS), mark.join(["{f}", "{r}", "{e}"]))
        write(folder, text, f"points.{ending}")
    rows = [HEADINGS, *zip(FREQUENCY.tolist(), R1.tolist(), ERROR.tolist(), strict=True)]
    for ending in ("xlsx", "xls", "ods"):
        write_workbook(folder / f"points.{ending}", {"points": rows})
    shutil.copy(folder / "points.xlsx", folder / "points.xlsm")  # One without macros
    book = openpyxl.load_workbook(folder / "points.xlsx")
    for _, rate, error in book.active.iter_rows(min_row=2):
        error.value, error.number_format = error.value / rate.value, "0.0%"
    book.save(folder / "per-cent.xlsx")


def write_instruments(folder):
    import reader_files as files

    points = list(zip(files.FREQUENCY.tolist(), files.R1.tolist(), strict=True))
    blocks = files.onefit_profiles(["a"])
    texts = {
        "old.sdf": files.old_sdf(*(files.old_zone(n, f, r1=r) for n, (f, r) in enumerate(points))),
        "new.sdf": files.new_run([("PP", f, r) for f, r in points]),
        "profile.sef": files.sef(),
        "onefit-curves.txt": files.onefit_curves(),
        "onefit.txt": blocks,
        "onefit.json": json.dumps({"Dados": blocks}),
        "onefit.sav": f"N=1\nDados={quote_plus(blocks)}\n",
    }
    for name, text in texts.items():
        files.write(folder, text, name)


def require(condition, fault):
    if not condition:
        raise SystemExit(f"The plain install failed: {fault}")


def require_clean_end(line, status, errors):
    commands_run.add(line.split()[0])
    fault = f"'aurora-nb {line}' ended with status {status}, and said:\n{errors}"
    require(status == 0 and "Traceback" not in errors, fault)


def run(line, *written):
    """Run a command, which must write files that match these patterns; return what it prints."""
    done = subprocess.run(
        ["aurora-nb", *line.split()], capture_output=True, encoding="utf-8", timeout=PATIENCE
    )
    require_clean_end(line, done.returncode, done.stderr)
    for pattern in written:
        sizes = [path.stat().st_size for path in Path().glob(pattern)]
        require(sizes and all(sizes), f"'aurora-nb {line}' did not write {pattern}")
    if "--json" in line:
        json.loads(done.stdout)
    return done.stdout


def numbers(text, columns):
    rows = csv.reader(line for line in text.splitlines() if line[:1].isdigit())
    return [float(cell) for row in rows for cell in row[:columns]]


def read(files, columns):
    """Read the six points, and compare their first columns with what was written."""
    found = numbers(run(f"read {files}"), columns)
    wanted = numbers(Path("tables/points.csv").read_text("utf-8"), columns)
    same = (math.isclose(a, b, rel_tol=0.01) for a, b in zip(found, wanted, strict=True))
    require(len(found) == len(wanted) and all(same), f"{files} gave {found}, not {wanted}")


def inputs():
    """Yield a job for each kind of input. A job is a function and its arguments."""
    from aurora_nb.io.reading import SUFFIXES

    tables, instruments = sorted(Path("tables").iterdir()), sorted(Path("instruments").iterdir())
    missing = {*SUFFIXES} - {path.suffix for path in tables + instruments}
    require(not missing, f"this script writes no input that ends in {missing}")
    yield from ((read, path, 3) for path in tables)
    yield from ((read, path, 2) for path in instruments)  # Curves give errors of their own.
    yield read, "exports/curves.sef exports/profile.sef", 2


def analyses():
    """Yield the jobs that write archives."""
    line = f"batch --manifest manifest.xlsx -o batch --workers 2 --json {SHORT}"
    yield run, line, "batch/summary.csv", "batch/*.h5"
    yield run, f"analyze cheese.csv --json {SHORT}", "cheese.h5"
    yield run, "analyze tissue.csv --peaks no --seed 1 -o bare.h5", "bare.h5"  # A quick budget
    yield run, f"series study/control-1.csv study/control-2.csv -o series.h5 {SHORT}", "series.h5"


def outputs():
    """Yield jobs for every format that a result can be written in."""
    from aurora_nb.io.draws import WRITERS
    from aurora_nb.io.endings import FIGURES
    from aurora_nb.report.tables import ENDINGS

    yield run, "report cheese.h5", "cheese.html"
    yield run, "report batch --by group -p r0 -o batch.docx", "batch.docx"
    yield run, "budget bare.h5 -o budget.pdf", "budget.pdf"
    yield run, "plan bare.h5 -o fields.txt", "fields.txt"
    # One command takes them all, which is much quicker than one for each.
    names = [*(f"compared.{end}" for end in FIGURES), *(f"compared{end}" for end in ENDINGS)]
    yield run, f"compare batch -p r0 --dpi 100 -o {' -o '.join(names)}", *names
    for ending in (".xlsx", *WRITERS):
        yield run, f"export cheese.h5 -o export{ending}", f"export{ending}"
    yield run, "export cheese.h5 -o sheets", "sheets/*.csv"


def other_commands():
    """Yield a job for each command that is left."""
    yield run, "groups batch --by group -o groups.md", "groups.md"
    yield run, "plot series.h5 -o series.pdf", "series.pdf"
    yield run, "table cheese.h5 -o table.tex", "table.tex"
    yield run, "show cheese.h5 --json"
    yield run, "correlate cheese.h5 --json"
    yield run, "fit tissue.csv --json"
    yield run, "models tissue.csv --json"
    yield run, "simulate --seed 1 -o simulated.csv", "simulated.csv"
    yield run, "calibrate cheese.h5 --copies 2 --seed 1 --workers 1 --json"
    yield (use_app,)


def visit(address):
    """Fetch the app's page and its script, and press Quit."""
    from websockets.sync.client import connect

    require(address.hostname == "127.0.0.1", f"the app's address is {address.geturl()!r}")
    for path in ("", "static/app.js"):
        with closing(http.client.HTTPConnection(address.netloc, timeout=PATIENCE)) as connection:
            connection.request("GET", address.path + path)
            answer = connection.getresponse()
            require(answer.status == 200 and answer.read(), f"/{path} gave {answer.status}")
    with connect(f"ws://{address.netloc}{address.path}websocket", proxy=None) as line:
        require(json.loads(line.recv(PATIENCE))["html"], "the app's page is empty")
        line.send(json.dumps({"do": "quit"}))


def use_app():
    line = "app --no-browser"
    with tempfile.TemporaryFile("w+", encoding="utf-8") as errors:
        app = subprocess.Popen(
            ["aurora-nb", *line.split()], stdout=subprocess.PIPE, stderr=errors, text=True
        )
        watchdog = threading.Timer(PATIENCE, app.kill)
        watchdog.start()
        try:
            visit(urlsplit(app.stdout.readline().strip()))
        except BaseException:
            app.terminate()
            raise
        finally:
            status = app.wait()
            watchdog.cancel()
            errors.seek(0)
            require_clean_end(line, status, errors.read())


def run_all(*jobs):
    """Run the jobs two at a time, and stop at the first that fails."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda job: job[0](*job[1:]), jobs))


def check():
    from aurora_nb.cli import commands

    require(Path(commands.__file__).is_relative_to(sys.prefix), "the package is not installed")
    require(not find_spec("pytest"), "this environment has the test extra")
    run("examples", "cheese.csv")
    run_all(*analyses(), *inputs())
    run_all(*outputs(), *other_commands())
    run("resume cheese.h5 --ess 5000")
    missing = {module.name for module in pkgutil.iter_modules(commands.__path__)} - commands_run
    require(not missing, f"this script does not run {missing}")
    print("The plain install ran every command, and read and wrote every format.")


if __name__ == "__main__":
    stage, place = sys.argv[1:]
    os.chdir(place)
    {"prepare": prepare, "check": check}[stage]()
