"""The endings of figure files. The command line lists them without loading Matplotlib."""

FIGURES = ("pdf", "svg", "png", "tif", "tiff", "eps")

WORD = ".docx"
