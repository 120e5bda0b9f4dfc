"""Keep a copy of the study after every change, so that only Quit can discard it.

Each running app has a folder of its own in the user's account, and holds a lock on it. A folder
whose lock is free was left by an app that ended in some other way.
"""

import os
import shutil
import tempfile
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import platformdirs

from aurora_nb.app import saving, uploads
from aurora_nb.app.study import Study
from aurora_nb.base.errors import AuroraError, InputError
from aurora_nb.io.atomic import write_text
from aurora_nb.io.locking import sole_writer


def usual_place() -> Path:
    """Return the folder for unsaved work."""
    chosen = os.environ.get("AURORA_NB_UNSAVED")
    return Path(chosen) if chosen else platformdirs.user_state_path("aurora-nb", False) / "unsaved"


@dataclass(frozen=True)
class Unsaved:
    """What an earlier app left: its folder's name, the time of its last change, and its samples."""

    key: str
    time: datetime
    names: list[str]


class Recovery:
    """This app's copy, and the ``found`` copies of earlier ones."""

    def __init__(self, root: Path) -> None:
        self._root, self._held = root, ExitStack()
        self._folder: Path | None = None
        self._places: dict[Path, str] = {}
        self._kept: Study | None = None
        found = (self._look_at(record.parent) for record in root.glob(f"*/{saving.RECORD}"))
        self.found = sorted(filter(None, found), key=lambda each: each.time, reverse=True)

    def keep(self, study: Study | None) -> None:
        """Bring the copy up to date. None says that there is nothing to lose."""
        if study == self._kept:
            return
        self._kept = study  # A failure is reported once, and tried again at the next change.
        if study is None:
            return self._remove_own()
        if self._folder is None:
            self._root.mkdir(parents=True, exist_ok=True)
            folder = Path(tempfile.mkdtemp(dir=self._root))  # Only this account can read it.
            self._held.enter_context(sole_writer(folder / saving.RECORD))
            self._folder = folder
        paths = [file.path for file in saving.files_of(study)]
        for path in (path for path in paths if path not in self._places):
            shutil.copyfile(path, self._folder / (place := str(len(self._places))))
            self._places[path] = place
        record = saving.record_of(study, [self._places[path] for path in paths])
        write_text(self._folder / saving.RECORD, record, overwrite=True)

    def restored(self, key: str, folder: Path) -> Study:
        """Return a study that was found, with copies of its files in ``folder``."""
        source = self._root / self._known(key)
        try:
            with sole_writer(source / saving.RECORD, overwrite=True) as path:
                record, copies = saving.parsed(path.read_bytes()), []
                for file in record["files"]:
                    copies.append(uploads.place_for(folder, str(file["name"])))
                    shutil.copyfile(source / Path(file["place"]).name, copies[-1])
        except OSError as error:
            raise InputError(f"That work cannot be restored: {error.strerror or error}") from None
        return saving.study_from(record, copies)

    def discard(self, key: str) -> None:
        """Delete a study that was found."""
        shutil.rmtree(self._root / self._known(key), ignore_errors=True)
        self.found = [each for each in self.found if each.key != key]

    def close(self) -> None:
        """Leave the copy for the next app to find."""
        self._held.close()

    def _known(self, key: str) -> str:
        if key not in (each.key for each in self.found):
            raise InputError("That work is no longer here.")
        return key

    def _remove_own(self) -> None:
        if self._folder:
            with suppress(OSError):  # First, so that no other app offers what is half deleted.
                (self._folder / saving.RECORD).unlink()
            self._held.close()
            shutil.rmtree(self._folder, ignore_errors=True)
            self._folder, self._places = None, {}

    def _look_at(self, folder: Path) -> Unsaved | None:
        with suppress(AuroraError, OSError), sole_writer(folder / saving.RECORD, overwrite=True):
            record = saving.parsed((path := folder / saving.RECORD).read_bytes())
            study = saving.study_from(record, [Path(file["place"]) for file in record["files"]])
            time = datetime.fromtimestamp(path.stat().st_mtime)
            return Unsaved(folder.name, time, [*study.names.values()])
        return None
