"""A file's content as a stream, whether it is plain, gzipped or zipped. The first bytes decide."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from laborsearch.core.errors import InputError
from laborsearch.core.formats import file_format

DATA_SUFFIXES = (".dat", ".cps", ".csv", ".tsv", ".parquet", ".dta")
MOST_BYTES = 50 * 10**9
# The first line must fit, and a header of every Census variable takes 4,000 bytes.
START_BYTES = 2**16


class Unpacked(io.RawIOBase):
    """It refuses to go past `most_bytes`, and names damage as bad input."""

    def __init__(self, stream: IO[bytes] | gzip.GzipFile) -> None:
        self._stream, self._count, self.most_bytes = stream, 0, MOST_BYTES

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _damage_refused():
            content = self._stream.read(len(buffer))
        self._count += len(content)
        if self._count > self.most_bytes:
            raise InputError(
                f"it unpacks to more than the limit of {self.most_bytes / 10**9:g} GB. Give a file for each "
                "month, or an extract with fewer variables."
            )
        memoryview(buffer).cast("B")[: len(content)] = content
        return len(content)


@contextmanager
def opened(path: Path) -> Iterator[tuple[io.BufferedReader, Unpacked]]:
    """The content, whose `peek` gives its first START_BYTES, and the stream under it that has the limit."""
    with ExitStack() as stack:
        with _damage_refused():
            stream: IO[bytes] | gzip.GzipFile = stack.enter_context(path.open("rb"))
            kind = file_format(stream.read(16))
            stream.seek(0)
            if kind == "gzip":
                stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
            elif kind == "zip":
                archive = stack.enter_context(zipfile.ZipFile(stream))
                stream = stack.enter_context(archive.open(_member(archive)))
        unpacked = Unpacked(stream)
        yield io.BufferedReader(unpacked, START_BYTES), unpacked


def _member(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not (name.endswith("/") or name.startswith("__MACOSX"))]
    if "[Content_Types].xml" in names:
        raise InputError("it is a workbook or a document. Give the original file, or save it as CSV.")
    data = [name for name in names if name.lower().endswith(DATA_SUFFIXES)] if len(names) > 1 else names
    if len(data) != 1:
        raise InputError(f"the archive has {len(data)} data files, not one. Unpack it, and give the folder.")
    return data[0]


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile):
        raise InputError("the archive is truncated or damaged. Download it again.") from None
    except RuntimeError:  # A password, or a method of compression that Python lacks.
        raise InputError("the archive cannot be opened here. Unpack it, and give its content.") from None
    except OSError as error:
        raise InputError(f"{error.strerror or error}.") from None
