"""Saved estimates: one file each in the workspace, of arrays and JSON. Nothing in it is ever executed."""

import io
import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, WorkspaceError, unknown_name
from laborsearch.core.json_values import plain
from laborsearch.core.samples import Sample
from laborsearch.core.variables import Variable
from laborsearch.core.workspace import Workspace, write_atomically
from laborsearch.display.results import DataStamp
from laborsearch.estimation.estimate import Estimate
from laborsearch.estimation.observed import Observations, Trend
from laborsearch.models.base import Model
from laborsearch.models.dynare.model import DynareModel
from laborsearch.timeseries.windows import Window

FORMAT = 1


@dataclass(frozen=True, kw_only=True)
class Origin:
    """How to find the model again, and to tell whether it is still the same.

    Attributes:
        model: A built-in name, or a file. One inside the workspace is relative to it.
    """

    model: str
    checksum: str
    period: str | None = None
    mapping: dict[str, str] | None = None
    order: int | str | None = None


@dataclass(frozen=True, kw_only=True)
class Saved:
    """`parts` are the fields of an `Estimate` but for its model, which has these `parameters`."""

    origin: Origin
    parameters: dict[str, Any]
    parts: dict[str, Any]

    def estimate(self, kind: type[Model]) -> Estimate:
        return Estimate(given=kind(**self.parameters), **self.parts)


def path_of(workspace: Workspace, name: str) -> Path:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}", name):
        raise InputError(
            f"{name!r} cannot name an estimate. Use up to 80 letters, digits, hyphens, underscores and dots, "
            "starting with a letter or digit."
        )
    return workspace.home / "estimates" / f"{name}.npz"


def save(workspace: Workspace, name: str, estimate: Estimate, origin: Origin) -> None:
    """It replaces any estimate of that name, in one step."""
    model, observations, stamp = estimate.given, estimate.observations, estimate.data_set
    record = {
        "format": FORMAT,
        "origin": origin,
        # In a .mod file, the parameters that were not set follow from those that were.
        "parameters": model._chosen() if isinstance(model, DynareModel) else model.parameters,
        **{each: getattr(estimate, each) for each in ("method", "estimates", "bounds", "targets", "moments")},
        "observations": observations and _described(observations),
        "data_set": stamp and asdict(stamp) | {"warnings": _coded(stamp.warnings), "stale": None},
        "warnings": _coded(estimate.warnings),
    }
    arrays: dict[str, Any] = {
        "record": np.frombuffer(json.dumps(plain(record)).encode(), np.uint8),
        "draws": estimate.draws,
        "covariance": estimate.covariance,
        "data": observations and observations.data.to_numpy(float),
    }
    np.savez(content := io.BytesIO(), **{key: values for key, values in arrays.items() if values is not None})
    write_atomically(path_of(workspace, name), content.getvalue())


def load(workspace: Workspace, name: str) -> Saved:
    path = path_of(workspace, name)
    if not path.exists():
        unknown = unknown_name("estimate", name, sorted(each.stem for each in path.parent.glob("*.npz")))
        raise InputError(
            f"{unknown} `laborsearch fit MODEL --save {name}` would store it in {workspace.home}."
        )
    try:
        # The zip format has a checksum of each array, which is tested as it is read.
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as file:
            arrays = dict(file)
        record = json.loads(arrays["record"].tobytes())
        if record["format"] <= FORMAT:
            return _saved(record, arrays)
    except Exception as error:  # A damaged file can fail anywhere in zipfile or NumPy.
        raise WorkspaceError(
            f"The estimate {path} is damaged ({str(error)[:80]}). Restore it from a backup, or fit the model "
            f"again with --save {name}."
        ) from None
    raise WorkspaceError(f"{path} has format {record['format']}, and this release reads {FORMAT}. Upgrade.")


def _saved(record: dict[str, Any], arrays: dict[str, Any]) -> Saved:
    stamp, count = record["data_set"], len(record["estimates"])
    if any(arrays[each].shape[1:] != (count,) for each in ("draws", "covariance") if each in arrays):
        raise ValueError("its arrays do not fit its parameters")
    parts = {
        **{each: record[each] for each in ("method", "estimates", "targets", "moments")},
        "bounds": {name: tuple(map(float, ends)) for name, ends in record["bounds"].items()},
        "draws": arrays.get("draws"),
        "covariance": arrays.get("covariance"),
        "observations": record["observations"] and _observations(record["observations"], arrays["data"]),
        "data_set": stamp and DataStamp(**stamp | {"warnings": tuple(map(Diagnostic.of, stamp["warnings"]))}),
        "warnings": tuple(map(Diagnostic.of, record["warnings"])),
    }
    return Saved(origin=Origin(**record["origin"]), parameters=record["parameters"], parts=parts)


def _coded(warnings: tuple[str, ...]) -> list[dict[str, str]]:
    return [Diagnostic.of(each).to_dict() for each in warnings]


def _described(observations: Observations) -> dict[str, Any]:
    index, window = observations.data.index, observations.window
    return {
        "columns": observations.names,
        "first": str(index[0]),
        "frequency": index.freqstr if isinstance(index, pd.PeriodIndex) else None,
        "periods": observations.periods,
        "removed_means": observations.removed_means,
        "trends": observations.trends,
        "window": None
        if window is None
        else {
            "sample": {name: getattr(window.sample, name) for name in Sample.model_fields},
            "variables": window.sample.defined,
            "used": window.used,
        },
    }


def _observations(record: dict[str, Any], values: Any) -> Observations:
    index: Any
    if record["frequency"]:
        index = pd.period_range(record["first"], periods=len(values), freq=record["frequency"])
    else:
        index = pd.RangeIndex(int(record["first"]), int(record["first"]) + len(values))
    if window := record["window"]:
        variables = {name: Variable(**each) for name, each in window["variables"].items()}
        sample = Sample(**window["sample"]).with_variables(variables)
        window = Window(sample=sample, quarters=index, used=np.array(window["used"], bool))
    return Observations(
        data=pd.DataFrame(values, index, record["columns"]),
        periods=record["periods"],
        removed_means=record["removed_means"],
        window=window,
        trends={name: Trend(**each) for name, each in record["trends"].items()},
    )
