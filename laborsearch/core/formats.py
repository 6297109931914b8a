"""What a file's first bytes say of its format and its encoding. Light to import."""

import codecs
import re

# Before Stata 13, a file opens with its format's number, its byte order, and a 1.
_SIGNATURES = {
    "parquet": rb"PAR1",
    "stata": rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01",
    "zip": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "pdf": rb"%PDF",
    "gzip": rb"\x1f\x8b",
    "png": rb"\x89PNG",
}
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}


def file_format(start: bytes) -> str:
    return next((name for name, signature in _SIGNATURES.items() if re.match(signature, start)), "text")


def marked_encoding(start: bytes) -> str | None:
    return next((name for name, marks in _BYTE_ORDER_MARKS.items() if start.startswith(marks)), None)
