"""Tell a file's format by its content, and hand it to that format's reader."""

from aurora_nb.base.advice import Drop, joined
from aurora_nb.base.errors import ReadError
from aurora_nb.io.readers import nuclei
from aurora_nb.io.readers.files import decode, is_workbook
from aurora_nb.io.readers.instruments.onefit import onefit_samples, onefit_text
from aurora_nb.io.readers.instruments.sdf import Windows, sdf_samples
from aurora_nb.io.readers.instruments.sdf_layout import is_sdf
from aurora_nb.io.readers.instruments.sef import curve_samples, is_curves, is_sef, sef_samples
from aurora_nb.io.readers.options import ReadOptions, is_none
from aurora_nb.io.readers.sample import Log, Sample, require_curves
from aurora_nb.io.readers.tables.delimited import text_grid
from aurora_nb.io.readers.tables.preamble import without_settings
from aurora_nb.io.readers.tables.samples import grid_samples, workbook_samples
from aurora_nb.io.readers.tables.workbook import sheets

_COMMON = {"sample", "skip_bad_rows", "exponentials", "nucleus"}
_VALUES = {"frequency_unit", "r1_unit", "t1_unit", "error_column", "error_kind", "error_level"}
_TABLE = _VALUES | {"frequency_column", "r1_column", "t1_column", "sample_column", "decimal"}


def samples_in(
    content: bytes, options: ReadOptions, log: Log, windows: Windows, partner: bytes | None = None
) -> list[Sample]:
    """Return the samples in a file's bytes. Stelar's exported curves need their ``partner``."""
    log.choices["format"] = ""  # Keeps its place at the head of the choices.
    nuclei.note_choice(options.nucleus, log)
    if is_workbook(content):
        require_curves(options, log)
        _note_unused(options, _TABLE | {"sheet"}, log)
        return workbook_samples(sheets(content, log, options.sheet), options, log)
    text = decode(content, options.encoding, log)
    if not text or text.isspace():
        raise log.refusal("the file is empty")
    raw = {"encoding", "sweep", *["error_column"] * is_none(options.error_column)}
    if is_sdf(text):
        _note_unused(options, raw | {"point_window", "signal"}, log)
        return sdf_samples(text, options, log, windows)
    if blocks := onefit_text(text):
        _note_unused(options, _VALUES | {"encoding", "decimal", "blocks", "sweep"}, log)
        return onefit_samples(blocks, options, log)
    if is_sef(text) and is_curves(text):
        _note_unused(options, raw, log)
        profile = None if partner is None else decode(partner, options.encoding, log.branch())
        return curve_samples(text, profile, options, log)
    require_curves(options, log)
    _note_unused(options, _TABLE | {"encoding"}, log)
    if is_sef(text):
        return sef_samples(text, options, log)
    if text[:200].lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise log.refusal("this is XML or a web page; save the table as CSV or as a workbook")
    return grid_samples(without_settings(text_grid(text, log), log), options, log)


def is_exported_profile(content: bytes, options: ReadOptions) -> bool:
    """Tell whether a file could hold the fields of Stelar's exported curves."""
    try:
        text = "" if is_workbook(content) else decode(content, options.encoding, Log(""))
    except ReadError:
        return False
    return is_sef(text) and not is_curves(text)


def _note_unused(options: ReadOptions, used: set[str], log: Log) -> None:
    # Not an error, since one set of options may serve a folder of mixed files.
    if unused := [Drop(name) for name in options.changed() if name not in used | _COMMON]:
        log.warn("unused-option", joined(", ", unused) + " does not apply to this kind of file")
