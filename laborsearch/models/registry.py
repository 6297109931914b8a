"""Models by name: built-in ones, imported only when asked for, and users' own as file.mod or file.py:Name."""

import hashlib
import importlib
import inspect
import re
import sys
import types
from collections.abc import Mapping
from pathlib import Path
from typing import cast

from laborsearch.core.errors import InputError, unknown_name
from laborsearch.models.base import Model
from laborsearch.models.files import ORDERS, is_mod_file, model_file, model_text

BUILT_IN = {
    "dmp": "continuous_time.dmp:DMP",
    "endogenous-destruction": "continuous_time.endogenous_destruction:EndogenousDestruction",
    "mp": "mp.model:MP",
    "planner": "planner.model:Planner",
    "learning": "learning.model:Learning",
    "screening": "learning.screening:Screening",
    "on-the-job-search": "learning.on_the_job:OnTheJobSearch",
    "wage-posting": "wage_posting.model:WagePosting",
    "assignment": "assignment.model:Assignment",
}


def model_class(
    name: str,
    *,
    relative_to: Path | None = None,
    period: str | None = None,
    mapping: Mapping[str, str] | None = None,
    order: int | str | None = None,
) -> type[Model]:
    """The class behind a built-in name, path/to/file.mod or path/to/file.py:Name.

    `period` and `mapping` say what a .mod file leaves open, and override its comments. `order` is that
    of its solution: 1 (the default), 2 or "global".
    """
    file = model_file(name)
    if file is None and name not in BUILT_IN:
        unknown = unknown_name("model", name, BUILT_IN)
        raise InputError(f"{unknown} Your own model is written path/to/file.mod or path/to/file.py:Name.")
    if (period or mapping) and not is_mod_file(name):
        raise InputError(f"A period and a map apply to .mod files only; {name} states its own.")
    if order is not None and not is_mod_file(name):
        raise InputError(f"An order applies to .mod files only; {name} has its own solution method.")
    if order is not None and str(order) not in ORDERS:
        raise InputError(f"order = {order!r} must be 1, 2 or global.")
    if file is None:
        module, _, class_name = BUILT_IN[name].partition(":")
        return cast(type[Model], getattr(importlib.import_module(f"laborsearch.models.{module}"), class_name))
    path = (relative_to or Path.cwd()) / Path(file).expanduser()
    if not is_mod_file(name):
        return class_from_source(model_text(path), path, name.rpartition(":")[2])
    from laborsearch.models.dynare.model import class_of
    from laborsearch.models.dynare.prepared import Source

    text, pairs = model_text(path).decode(), tuple((mapping or {}).items())
    stem = re.sub(r"[^\w-]", "-", path.stem)  # It names the report's files.
    own_name = f"{stem}-mod" if stem in BUILT_IN else stem
    chosen = ORDERS[str(order or 1)]
    return class_of(
        Source(text=text, file=path.name, name=own_name, period=period, mapping=pairs, order=chosen)
    )


def class_from_source(source: bytes, path: Path, class_name: str) -> type[Model]:
    """Run a model file's text, once for each content. Cluster workers get the text, not the file."""
    module_name = f"laborsearch_user_{hashlib.sha256(source).hexdigest()[:16]}"
    if module_name not in sys.modules:
        module = sys.modules[module_name] = types.ModuleType(module_name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except Exception as error:
            del sys.modules[module_name]
            raise InputError(f"{path} failed to load: {type(error).__name__}: {error}") from error
    classes = {
        name: value
        for name, value in vars(sys.modules[module_name]).items()
        if inspect.isclass(value) and issubclass(value, Model) and value.__module__ == module_name
    }
    if class_name not in classes:
        raise unknown_name(f"model class in {path.name}", class_name, classes)
    if missing := sorted(classes[class_name].__abstractmethods__):
        raise InputError(f"{class_name} in {path.name} must define {' and '.join(missing)}.")
    return classes[class_name]
