"""Expand patterns such as *.csv, which the shells of Windows pass on as they are."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path


def expanded(given: Path) -> list[Path]:
    """Return the paths that match, in order; or the path itself, if it exists or none does."""
    if os.path.lexists(given):
        return [given]
    # Brackets in a folder's name, as in "Cheese [2024]", are more likely text than a pattern.
    for pattern in (str(given).replace("[", "[[]"), str(given)):
        found = sorted(map(Path, glob.glob(pattern)))  # noqa: PTH207
        # Office marks an open document with a file that starts with ~$.
        if matches := [path for path in found if not path.name.startswith("~$")]:
            return matches
    return [given]


def all_expanded(paths: Iterable[Path]) -> list[Path]:
    """Return what each of several paths stands for, in their order."""
    return [match for path in paths for match in expanded(path)]
