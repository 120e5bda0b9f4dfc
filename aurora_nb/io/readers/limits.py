"""The largest input that is read. Each limit is far above real use."""

MB = 1_000_000

#: Raw Stelar data.
FILE_BYTES = 500 * MB
#: A text table or OneFit file, or a workbook once unpacked.
TABLE_BYTES = 100 * MB
#: Rows that hold anything.
TABLE_ROWS = 200_000
TABLE_CELLS = 2_000_000
TABLE_COLUMNS = 2_000
SAMPLES = 1_000
#: Stelar zones or OneFit blocks in a file.
ZONES = 10_000
WORKBOOK_SECONDS = 60
WORKBOOK_MEMORY = 380 * MB
