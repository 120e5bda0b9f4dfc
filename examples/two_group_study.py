"""A simulated study of two groups, from its files to a figure and a table.

Usage: python two_group_study.py [MANIFEST], where the manifest has the columns file and group.
"""

import csv
import sys
from pathlib import Path

import aurora_nb as au
from aurora_nb.examples import FOLDER

manifest = Path(sys.argv[1]) if len(sys.argv) > 1 else FOLDER / "study" / "manifest.csv"
lines = manifest.read_text(encoding="utf-8-sig").splitlines()
rows = {Path(row["file"]).stem: row for row in csv.DictReader(x for x in lines if x[:1] != "#")}
profiles = {name: au.read_profile(manifest.parent / row["file"]) for name, row in rows.items()}

series = au.sample(au.fit_series(profiles, metadata=rows), seed=1)
series.save("study.h5")
print(series, *series.warnings, sep="\n")
if series.verdict == "unusable":
    sys.exit("There is nothing to publish yet.")

study = au.studies.groups(series, ["c_hn"], by="group")
print(study, *study.warnings, sep="\n")
au.plots.save_figure(au.plots.plot_groups(study), "groups.pdf")
au.report.write_table(study, "groups.html")
