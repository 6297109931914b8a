"""What identifies the arguments of a step, in any process."""

import dataclasses
import pickle
from collections.abc import Mapping
from typing import Any

import pandas as pd
from pydantic import BaseModel

from laborsearch.core.workspace import checksum
from laborsearch.models.base import Model


def fingerprint(value: Any) -> Any:
    """As JSON. A mapping's order counts, since that of a fit's targets steers its search."""
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return fingerprint(list(value.items()))
    if isinstance(value, list | tuple):
        return [fingerprint(item) for item in value]
    if isinstance(value, pd.DataFrame | pd.Series):
        frame = pd.DataFrame(value)
        rows = checksum(pd.util.hash_pandas_object(frame).to_numpy().tobytes())
        return [rows, fingerprint([list(frame.columns), value.attrs])]
    # The name of a user's module holds the checksum of its file.
    kind = [type(value).__module__, type(value).__qualname__]
    if isinstance(value, BaseModel):
        fields = {name: getattr(value, name) for name in type(value).model_fields}
        # In a .mod file, the parameters that were not set may follow from those that were.
        return [kind, fingerprint(fields), sorted(value.model_fields_set) * isinstance(value, Model)]
    if dataclasses.is_dataclass(value):
        return [kind, [fingerprint(getattr(value, field.name)) for field in dataclasses.fields(value)]]
    return checksum(pickle.dumps(value))  # Equal values may pickle differently, which only costs time.
