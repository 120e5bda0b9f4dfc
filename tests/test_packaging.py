"""What the project declares about itself."""

import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def allowed(name, version, system="win32", machine="AMD64"):
    computer = {"sys_platform": system, "platform_machine": machine}
    return all(
        version in wanted.specifier
        for wanted in map(Requirement, PROJECT["dependencies"])
        if wanted.name == name and (wanted.marker is None or wanted.marker.evaluate(computer))
    )


def test_what_only_other_libraries_import_is_declared():
    """A check of our own imports cannot miss these."""
    declared = {Requirement(each).name for each in PROJECT["dependencies"]}
    assert {"h5netcdf", "websockets"} <= declared


def test_an_xarray_that_cannot_export_is_ruled_out():
    assert (allowed("xarray", "2025.7.1"), allowed("xarray", "2025.8.0")) == (False, True)


@pytest.mark.parametrize(
    ("system", "machine", "later"),
    [("darwin", "x86_64", False), ("darwin", "arm64", True), ("linux", "x86_64", True)],
)
def test_only_intel_macs_are_held_to_the_last_numba_with_their_wheels(system, machine, later):
    assert allowed("numba", "0.62.1", system, machine)
    assert allowed("numba", "0.63.0", system, machine) == later


def test_the_paper_is_the_preferred_citation():
    paper = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["preferred-citation"]
    assert (paper["type"], paper["authors"][0]["family-names"]) == ("article", "Landi")
    assert paper["identifiers"][0]["value"] == "arXiv:2208.04413"
