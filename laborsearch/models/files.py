"""Users' model files as self-contained text. Light to import."""

import re
from pathlib import Path
from typing import Literal

from laborsearch.core.errors import InputError
from laborsearch.core.formats import marked_encoding
from laborsearch.models.siblings import with_siblings

Order = Literal[1, 2, "global"]
ORDERS: dict[str, Order] = {"1": 1, "2": 2, "global": "global"}
MAX_MOD_BYTES = 1_000_000
_MAX_INCLUDES = 100
_INCLUDE = re.compile(r'\s*@#\s*include\s*"([^"]+)"\s*(?://.*)?', re.IGNORECASE)


def is_mod_file(name: str) -> bool:
    return name.lower().endswith((".mod", ".dyn"))


def model_file(name: str) -> str | None:
    """The path in a model's name, which is the start of that name, or None if it names no file."""
    if is_mod_file(name):
        return name
    file = name.rpartition(":")[0]
    return file if file.endswith(".py") else None


def model_text(path: Path) -> bytes:
    """All that the model depends on. A copy of it under the same file name gives the same model anywhere."""
    try:
        if not is_mod_file(path.name):
            return path.read_bytes()
        text = with_siblings(_with_includes(path, (), []), path, _decoded)
    except OSError as error:
        raise InputError(f"Cannot read the model file {path}: {error.strerror}.") from None
    _require_small(path, len(text.encode()))
    return text.encode()


def _with_includes(path: Path, parents: tuple[Path, ...], included: list[Path]) -> str:
    """Each included file stands between two @#line marks, so that messages still name the right line."""
    lines = _decoded(path).split("\n")
    folder, own_name = (parents[0].parent, path.name) if parents else (path.parent, "")
    for index, line in enumerate(lines):
        if not (found := _INCLUDE.fullmatch(line)):
            continue
        included.append(target := folder / found[1])
        if len(included) > _MAX_INCLUDES:
            raise InputError(
                f"{path.name}, line {index + 1}: more than {_MAX_INCLUDES} files are included. "
                "Check that no file includes itself."
            )
        if target.is_file():
            inner = _with_includes(target, (*parents, path), included)
            lines[index] = f'@#line "{target.name}" 1\n{inner}\n@#line "{own_name}" {index + 2}'
        else:  # An error only if its branch is taken.
            lines[index] = f'@#error "The included file {found[1]} is not beside the model. Put it there"'
    text = "\n".join(lines)
    _require_small(path, len(text))
    return text


def _decoded(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(MAX_MOD_BYTES + 1)
    _require_small(path, len(content))
    try:
        text = content.decode(marked_encoding(content) or "utf-8")
    except UnicodeDecodeError:  # Only comments and labels can hold other than ASCII, so no number is at risk.
        text = content.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _require_small(path: Path, size: int) -> None:
    if size > MAX_MOD_BYTES:
        raise InputError(
            f"{path.name}, with what it includes, is over the limit of {MAX_MOD_BYTES:,} bytes for a model."
        )
