"""The simulated files that the manual uses. ``python -m benchmarks.bundled`` makes them."""

from pathlib import Path

FOLDER = Path(__file__).parent


def files() -> list[Path]:
    """Return each file's path within :data:`FOLDER`."""
    found = (path for ending in ("csv", "txt") for path in FOLDER.rglob(f"*.{ending}"))
    return sorted(path.relative_to(FOLDER) for path in found)
