"""The files beside a .mod file that Dynare would read. They travel at the end of the model's text."""

import json
import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from laborsearch.core.errors import InputError

# A .m file's text. For a .mat file, each name's number (None for anything else), or why it cannot be read.
Sibling = str | dict[str, float | None]

STEADY_STATE, PRIOR_RESTRICTIONS = "_steadystate.m", "_prior_restrictions.m"
_MAX_NAMES = 5_000
_MAX_MAT_BYTES = 50_000_000
_MARK = "\n@#siblings "
_LOAD = re.compile(r"(?:([A-Za-z]\w*)\s*=\s*)?load(?:\s*\((\s*['\"][^()]*)\)|[ \t]+([^=(\s][^=(]*))")


def loading(statement: str) -> tuple[str | None, str, list[str]] | None:
    """Of a `load`: the struct that it assigns, if any, the file, and the names that it picks."""
    if not (found := _LOAD.fullmatch(statement.strip())):
        return None
    words = re.findall(r"'[^']*'|\"[^\"]*\"|[^\s,]+", found[2] or found[3])
    if found[2] and not all(word[0] in "'\"" for word in words):
        return None
    file, *names = [word.strip("'\"") for word in words if word.strip("'\"") != "-mat"] or [""]
    return found[1], file if Path(file).suffix else f"{file}.mat", names


def with_siblings(text: str, path: Path, read_text: Callable[[Path], str]) -> str:
    """A copy of the result keeps what it carries, unless the files stand beside the copy too."""
    text, siblings = detached(text, path.name)
    for ending in (STEADY_STATE, PRIOR_RESTRICTIONS):
        if (sibling := path.with_name(path.stem + ending)).is_file():
            siblings[ending] = read_text(sibling)
    statements = re.findall(r"(?:\b\w+[ \t]*=[ \t]*)?\bload\b(?:[ \t]*\([^()\n]*\)|[^;,%\n]*)", text)
    loads = (loading(statement.partition("//")[0]) for statement in statements)
    for file in dict.fromkeys(load[1] for load in loads if load):
        if len(file) < 200 and (sibling := path.parent / file).is_file():
            siblings[file] = _numbers(sibling)
    return text + _MARK + json.dumps(siblings) if siblings else text


def detached(text: str, file: str) -> tuple[str, dict[str, Sibling]]:
    """The model's own text, and its siblings by name. The two .m files go by their endings."""
    own, mark, carried = text.partition(_MARK)
    try:
        siblings = json.loads(carried) if mark else {}
        for name, each in siblings.items():
            numbers = () if isinstance(each, str) else each.values()
            if any(not isinstance(number, float | None) for number in numbers) or (
                name == STEADY_STATE and not isinstance(each, str)
            ):
                raise ValueError
    except (ValueError, AttributeError, RecursionError):
        raise InputError(f"{file} has a damaged @#siblings line. Use the original files.") from None
    return own, siblings


def _numbers(path: Path) -> Sibling:
    from scipy.io import loadmat

    if path.stat().st_size > _MAX_MAT_BYTES:
        return f"it is over the limit of {_MAX_MAT_BYTES:,} bytes"
    try:
        content = loadmat(str(path), appendmat=False)
    except Exception:  # SciPy raises many kinds for a file of another format.
        return "it is not a MAT file of version 7 or earlier, as `save -v7` writes"
    numbers = dict(pair for name in content if name[:2] != "__" for pair in _flattened(name, content[name]))
    return numbers if len(numbers) <= _MAX_NAMES else f"it holds over {_MAX_NAMES:,} names"


def _flattened(name: str, array: Any) -> Iterator[tuple[str, float | None]]:
    is_single = getattr(array, "shape", ()) == (1, 1) and not hasattr(array, "nnz")
    is_real = is_single and array.dtype.kind in "fiub" and math.isfinite(array.item())
    yield name, float(array.item()) if is_real else None
    if is_single and name.count(".") < 5:
        for field in array.dtype.names or ():
            yield from _flattened(f"{name}.{field}", array[field].item())
