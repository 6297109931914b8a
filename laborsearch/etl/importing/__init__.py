"""Users' own files, read by their structure.

A file becomes sheets of cells (`files`), a sheet becomes dated columns (`groups`, `layouts`), one column is
chosen (`choice`) and parsed (`periods`, `numbers`) into a `Reading`, and `importer` stores it.
"""
