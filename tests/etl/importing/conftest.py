import pytest

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.etl.importing.reading import read_file


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file whose name gives nothing away. In text, " / " separates lines."""

    def read_content(content, **options):
        path = tmp_path / "download"
        path.write_bytes(content.replace(" / ", "\n").encode() if isinstance(content, str) else content)
        reading = read_file(path, **options)
        assert all(isinstance(each, Diagnostic) for each in reading.warnings)
        return reading

    return read_content
