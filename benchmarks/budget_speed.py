"""What the other line shapes and the error budget cost. Run it on an otherwise idle machine."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import aurora_nb as au
from benchmarks.harness import MEASURED, print_table, real_profile, side_by_side, timed
from benchmarks.speed import python

SHAPES = ({"zeeman": True}, {"line_spread": True}, {"zeeman": True, "line_spread": True})
EXAMPLES = Path(au.__file__).parent / "examples"
FILES = (
    [EXAMPLES / "cheese.csv"],
    [EXAMPLES / "tissue.csv"],
    [MEASURED / "p96.csv"],
    [MEASURED / "stelar/Dataset4_1.sdf"],
    [MEASURED / "stelar/Dataset1_1.sdf", MEASURED / "stelar/Dataset1_1bis.sdf"],
)


def sampling_row(profile: au.Profile, seeds: int = 5) -> list:
    """Return the seconds of a default run, and how many times as long each shape takes."""
    fits = [au.fit(profile, **options) for options in ({}, *SHAPES)]
    for fit in fits:
        au.sample(fit, max_steps=20)  # Loads the kernels.
    seconds = np.mean(
        [[timed(partial(au.sample, fit, seed=k))[0] for fit in fits] for k in range(seeds)], axis=0
    )
    return [profile.name, f"{seconds[0]:.2f}", *(f"{s / seconds[0]:.1f}" for s in seconds[1:])]


def command_row(files: list[Path], repeats: int = 3) -> list:
    """Time the two whole commands in turn."""
    with tempfile.TemporaryDirectory() as folder:
        command, archive = partial(python, "-m", "aurora_nb"), Path(folder) / "run.h5"
        analyze = partial(command, "analyze", *files, "-o", archive, "--overwrite", "--seed", 1)
        *figures, _ = side_by_side(analyze, partial(command, "budget", archive), repeats)
    return [" + ".join(file.name for file in files), *(f"{figure:.1f}" for figure in figures)]


if __name__ == "__main__":
    measured = filter(None, map(real_profile, ("p96.csv", "stelar/Dataset4_1.sdf")))
    rows = [sampling_row(p) for p in (au.read_profile(EXAMPLES / "cheese.csv"), *measured)]
    print_table("Sampling", ["profile", "default, s", "× Zeeman", "× spread", "× both"], rows)
    au.budget(au.sample(au.fit(au.read_profile(EXAMPLES / "cheese.csv"))))  # Compiles the rest.
    rows = [command_row(files) for files in FILES if files[0].is_file()]
    print_table("Whole commands", ["profile", "analyze, s", "budget, s", "ratio"], rows)
