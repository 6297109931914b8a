"""Options that several commands share, and their conversion from text."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from laborsearch.core.errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and all else on standard error.")]
Home = Annotated[
    Path | None,
    typer.Option(metavar="FOLDER", help="The workspace; else $LABORSEARCH_HOME or ./laborsearch-workspace."),
]
Out = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="Write the tables and charts as CSV, LaTeX and PDF.")
]
ModelName = Annotated[
    str,
    typer.Argument(
        metavar="MODEL", help="A name from `laborsearch models`, a .mod file, or path/to/file.py:Name."
    ),
]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="NAME", help="Work at the estimate that `fit --save NAME` stored."),
]
Preset = Annotated[str | None, typer.Option(metavar="NAME", help="A named calibration of the model.")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable.")
]
Start = Annotated[str | None, typer.Option(metavar="QUARTER", help="The first quarter, such as 1959Q1.")]
End = Annotated[str | None, typer.Option(metavar="QUARTER", help="The last quarter.")]
Smoothing = Annotated[float | None, typer.Option(help="The HP filter's lambda; 100,000 by default.")]
Filter = Annotated[
    str | None, typer.Option("--filter", metavar="NAME", help="hp (the default), one-sided-hp or hamilton.")
]
Mask = Annotated[
    list[str] | None,
    typer.Option(metavar="FROM:TO", help="Quarters to leave out in place of 2020, or 'none'. Repeatable."),
]
Free = Annotated[list[str], typer.Option(metavar="NAME", help="A parameter to solve for. Repeatable.")]
TARGET = typer.Option(
    metavar="VARIABLE=X", help="A steady-state value to hit; X may be 'data', for the mean. Repeatable."
)
Seed = Annotated[int | None, typer.Option(min=0, help="The seed of the simulations.")]
Samples = Annotated[int | None, typer.Option(help="How many samples to simulate.")]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="Use the data that `refresh --as-of DATE` stored.")
]


@dataclass(frozen=True)
class ParameterOptions:
    """Which values a model's parameters take. `arguments` are those of the Python functions."""

    preset: Preset = None
    changes: Set = None

    @property
    def arguments(self) -> dict[str, Any]:
        return {"preset": self.preset, "parameters": assignments(self.changes)}


@dataclass(frozen=True)
class DataOptions:
    """Which data an analysis uses. `arguments` are those of the Python functions."""

    start: Start = None
    end: End = None
    smoothing: Smoothing = None
    filter: Filter = None
    mask: Mask = None
    as_of: AsOf = None
    home: Home = None

    @property
    def arguments(self) -> dict[str, Any]:
        is_none = [span.lower() for span in self.mask or ()] == ["none"]
        given = vars(self) | {"mask": [] if is_none else self.mask or None}
        return {name: value for name, value in given.items() if value is not None}


def assignments(texts: list[str] | None, option: str = "--set") -> dict[str, Any]:
    """NAME=VALUE pairs. A value is a number, JSON, numbers separated by commas, or else text."""
    values: dict[str, Any] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} {text!r} must have the form NAME=VALUE.")
        if name in values:
            raise InputError(f"{option} gives {name} twice.")
        if option == "--change" and value.startswith("+"):
            raise InputError(f"--change {text!r} must give the new value of {name}, not its rise.")
        values[name] = _parse(value)
    return values


def _parse(text: str) -> Any:
    for read in (json.loads, float, lambda listed: [float(item) for item in listed.split(",")]):
        try:
            return read(text)
        except ValueError:
            continue
    return text
