"""A dataclass in a few lines, whatever arrays and tables it holds."""

import textwrap
from collections.abc import Mapping
from dataclasses import fields
from itertools import islice
from numbers import Integral, Real
from pathlib import PurePath
from typing import Any

_MOST_ENTRIES, _LONGEST_VALUE, _LONGEST = 5, 120, 480


def summary(result: Any) -> str:
    """Short values in full, and the other attributes by name."""
    names = [each.name for each in fields(result) if each.repr and not each.name.startswith("_")]
    values = {name: getattr(result, name, None) for name in names if name not in ("data_set", "warnings")}
    parts = [f"{name}={_brief(value)}" for name, value in values.items() if value is not None]
    text = textwrap.shorten(", ".join(parts), _LONGEST, placeholder=" …")
    stamp, warnings = result.data_set, len(result.warnings)
    notes = [f"data through {stamp.last_month}"] if hasattr(stamp, "last_month") else []
    notes += [f"{warnings} in .warnings"] if warnings else []
    return f"{type(result).__name__}({'; '.join(filter(None, (text, *notes)))})"


def _brief(value: Any) -> str:
    if isinstance(value, Real):
        return str(value) if isinstance(value, Integral) else f"{float(value):.4g}"
    if isinstance(value, Mapping) and all(isinstance(each, Real) for each in value.values()):
        entries = [f"{name}: {_brief(each)}" for name, each in islice(value.items(), _MOST_ENTRIES)]
        return f"{{{', '.join(entries)}{', …' * (len(value) > _MOST_ENTRIES)}}}"
    if isinstance(value, str | PurePath):
        return repr(str(value)) if len(str(value)) <= _LONGEST_VALUE else "…"
    # A model by its name, and a window or a date as it writes itself.
    if isinstance(name := getattr(type(value), "name", None), str):
        return name
    writes_itself = any("__str__" in vars(kind) for kind in type(value).__mro__[:-1])
    writes_itself &= not hasattr(value, "shape")
    return text if writes_itself and len(text := str(value)) <= 40 else "…"
