"""Read a Word file as its user would."""

import docx


class Word:
    def __init__(self, path):
        self.document = document = docx.Document(path)
        self.paragraphs = [paragraph.text for paragraph in document.paragraphs]
        self.tables = [
            [[cell.text for cell in row.cells] for row in table.rows] for table in document.tables
        ]
        self.captions = [p.text for p in document.paragraphs if p.style.name == "Caption"]
        self.text = "\n".join(self.paragraphs).replace("\u00a0", " ")

    def table(self, *headings):
        """Return the rows of the first table whose header starts so."""
        return next(rows for head, *rows in self.tables if head[: len(headings)] == [*headings])
