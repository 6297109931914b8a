"""Users' own files, read by their structure.

A file becomes sheets of cells (`files`, `text`), a sheet becomes dated columns (`groups`, `outline`,
`layouts`), one column is chosen (`choice`) and parsed (`periods`, `numbers`) into a `Reading`,
and `importer` stores it.
"""

from laborsearch.etl.importing.importer import ImportResult, import_file
from laborsearch.etl.importing.reading import Reading, Understood, read_file

__all__ = ["ImportResult", "Reading", "Understood", "import_file", "read_file"]
