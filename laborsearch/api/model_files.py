"""Users' model files, with what a .mod file leaves open."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from laborsearch.core.settings import load_settings
from laborsearch.core.workspace import Home, Workspace, locate
from laborsearch.models.base import Model
from laborsearch.models.files import is_mod_file
from laborsearch.models.registry import BUILT_IN, model_class

if TYPE_CHECKING:
    from laborsearch.models.dynare.model import DynareModel

# Files with the same text share a class, which does not know where it was read.
_FILES: dict[str, list[Path]] = {}


@dataclass(frozen=True)
class ModelFile:
    """A model's name with the options of `load_model`, for work that needs its folder too."""

    name: str
    period: str | None
    mapping: Mapping[str, str]
    order: str | None = None

    def __fspath__(self) -> str:
        return self.name


def files_of(kind: type[Model]) -> list[Path]:
    """Where `load_model` has read this .mod file, the latest last."""
    prepared = getattr(kind, "prepared", None)
    return _FILES.get(prepared.source.checksum, []) if prepared else []


def load_model(
    path: str | os.PathLike[str],
    *,
    period: str | None = None,
    mapping: Mapping[str, str] | None = None,
    order: int | str | None = None,
    home: Home = None,
) -> type[Model]:
    """The class behind a Dynare .mod file, or any other name of a model. Every function accepts it.

    Args:
        period: "week", "month" or "quarter".
        mapping: The data's variables in the file's own, as in {"unemployment": "exp(lu)"}.
        order: Of its solution: 1 (the default), 2 or "global".
        home: The workspace. Its settings for this file, and then the file's comments, give what is absent.
    """
    if isinstance(path, ModelFile):
        period, mapping, order = path.period, path.mapping, path.order
    name, mapping = os.fspath(path), dict(mapping or {})
    if not is_mod_file(name):
        name = name.lower() if name.lower() in BUILT_IN else name
        return model_class(name, period=period, mapping=mapping, order=order)
    workspace = Workspace(locate(home))
    settings = load_settings(workspace.settings_file)
    for file, choice in settings.models.items():
        if (workspace.home / Path(file).expanduser()).resolve() == Path(name).expanduser().resolve():
            period, mapping = period or choice.period, choice.map | mapping
            order = choice.order if order is None else order
    kind = model_class(name, period=period, mapping=mapping, order=order)
    kind._require_variables(settings.variables, misspelt_only=True)
    read, key = Path(name).expanduser().absolute(), cast("type[DynareModel]", kind).prepared.source.checksum
    _FILES[key] = [*(each for each in files_of(kind) if each != read), read]
    return kind
