"""A .mod file gives the same text in any encoding that an editor may save."""

import pytest

from laborsearch.models.files import model_text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "latin-1"])
def test_the_encoding_and_line_ends_do_not_matter(encoding, tmp_path):
    (path := tmp_path / "mine.mod").write_bytes("var u; // chômage\r\nvarexo e;\r".encode(encoding))
    assert model_text(path).decode() == "var u; // chômage\nvarexo e;\n"
