"""Users' model files, with what a .mod file leaves open."""

import os
from collections.abc import Mapping
from pathlib import Path

from laborsearch.core.settings import load_settings
from laborsearch.core.workspace import Home, Workspace, locate
from laborsearch.models.base import Model
from laborsearch.models.files import is_mod_file
from laborsearch.models.registry import model_class


def load_model(
    path: str | os.PathLike[str],
    *,
    period: str | None = None,
    mapping: Mapping[str, str] | None = None,
    home: Home = None,
) -> type[Model]:
    """The class behind a Dynare .mod file, or any other name of a model. Every function accepts it.

    Args:
        period: "week", "month" or "quarter".
        mapping: The data's variables in the file's own, as in {"unemployment": "exp(lu)"}.
        home: The workspace. Its settings for this file, and then the file's comments, give what is absent.
    """
    name, mapping = os.fspath(path), dict(mapping or {})
    if not is_mod_file(name):
        return model_class(name, period=period, mapping=mapping)
    workspace = Workspace(locate(home))
    settings = load_settings(workspace.settings_file)
    for file, choice in settings.models.items():
        if (workspace.home / Path(file).expanduser()).resolve() == Path(name).expanduser().resolve():
            period, mapping = period or choice.period, choice.map | mapping
    kind = model_class(name, period=period, mapping=mapping)
    kind._require_variables(settings.variables, misspelt_only=True)
    return kind
