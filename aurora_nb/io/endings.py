"""The endings of output files. The command line uses them without loading Matplotlib."""

from pathlib import Path

from aurora_nb.base.errors import OutputError

FIGURES = ("pdf", "svg", "png", "tif", "tiff", "eps")
#: Of a plan's list of fields.
LISTS = (".txt", ".csv")

WORD = ".docx"
#: A page under such a name would not open.
_OTHER_DOCUMENTS = (".pdf", ".doc", ".odt", ".rtf", ".xlsx")


def check_report_name(path: Path) -> None:
    """Refuse a name that promises another format, before any work is done for it."""
    if path.suffix.lower() in _OTHER_DOCUMENTS:
        raise OutputError(f"cannot write {path}: a report's name ends in .html, or {WORD} for Word")
