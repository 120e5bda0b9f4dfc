"""Tables for a manuscript, a methods paragraph, and reports as HTML or for Word."""

from aurora_nb.report.methods import methods_paragraph
from aurora_nb.report.tables import format_table, write_table
from aurora_nb.report.writing import write_report

__all__ = ["format_table", "methods_paragraph", "write_report", "write_table"]
