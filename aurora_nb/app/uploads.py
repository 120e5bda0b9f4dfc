"""Keep a file that the browser sends, within the readers' limit and in a folder of our choice."""

import re
import shutil
import tempfile
from collections.abc import AsyncIterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from aurora_nb.base.errors import ReadError
from aurora_nb.base.labels import plain
from aurora_nb.io.readers import limits
from aurora_nb.io.readers.files import check_size
from aurora_nb.io.readers.sample import Log
from aurora_nb.runs.batch.naming import file_stem


@dataclass(frozen=True)
class Upload:
    """A file, under the ``name`` that it has on the user's disk, and our copy of it."""

    name: str
    path: Path
    simulated: bool = False

    @property
    def stem(self) -> str:
        """The name without its folder or its ending."""
        return PurePosixPath(self.name).stem


def check_upload(name: str, size: int) -> None:
    """Refuse a file that the readers would refuse for its size."""
    check_size(size, limits.FILE_BYTES, "a file", Log(plain(name, 255)))


def last_part(name: str) -> str:
    """Return a file's name without its folders, whichever system wrote it."""
    return re.split(r"[/\\]", name)[-1]


def place_for(folder: Path, name: str) -> Path:
    """Return where to keep a file, in a new folder inside ``folder``."""
    # The readers name a profile and its faults after its file, so the copy has a like name.
    return Path(tempfile.mkdtemp(dir=folder), file_stem(last_part(name)))


async def receive(folder: Path, name: str, pieces: AsyncIterable[bytes]) -> Upload:
    """Write a file into a new folder inside ``folder``. Nothing is left of one that fails."""
    name = plain(last_part(name), 255) or "profile"
    path, size = place_for(folder, name), 0
    try:
        with path.open("xb") as file:
            async for piece in pieces:
                check_upload(name, size := size + len(piece))
                file.write(piece)
    except BaseException as error:
        shutil.rmtree(path.parent, ignore_errors=True)
        if isinstance(error, OSError):
            raise ReadError(f"cannot keep a copy of {name}: {error.strerror}") from None
        raise
    return Upload(name, path)
