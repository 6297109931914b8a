"""Charts and tables as data. Models and results describe them; `display` draws them."""

from functools import partial
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, WrapValidator

from laborsearch.core.errors import InputError
from laborsearch.display.symbols import Label

Values = Annotated[
    ArrayLike,
    PlainValidator(partial(np.asarray, dtype=float)),
    PlainSerializer(lambda values: values.tolist()),
]
# Validated as a plain string, a warning would lose its code.
_Warning = Annotated[str, WrapValidator(lambda text, check: check(text) and text)]
# A model's own symbols, for LaTeX and for drawing. CSV files and JSON keep the plain names.
_Labels = Annotated[tuple[Label, ...], Field(exclude=True, repr=False)]
Cell = str | int | float | None

# Lines with these labels look the same in every chart.
DATA = "Data"
MASKED = "Masked"


class _Exhibit(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Line(_Exhibit):
    """One series of a plot. `low` and `high` add a shaded interval to a line, or whiskers to points and bars.

    `names` says what each point is, such as its month in a Beveridge curve, on hover and in the CSV file.
    `interval` names the interval there, as in "90% forecast interval".
    """

    label: str = ""
    x: Values
    y: Values
    low: Values | None = None
    high: Values | None = None
    style: Literal["line", "dashed", "points", "bars"] = "line"
    names: tuple[str, ...] = ()
    interval: str = ""


class Plot(_Exhibit):
    """One pair of axes. Axis labels carry the units."""

    title: str = ""
    x_label: str = ""
    y_label: str
    lines: tuple[Line, ...]
    calendar: bool = False  # x is in decimal years, and U.S. recessions are shaded
    categories: tuple[str, ...] = ()  # names for x = 0, 1, 2, ...
    log_x: bool = False
    log_y: bool = False


class Chart(_Exhibit):
    """A figure of one or more plots. `key` names its files, and `title` says what it shows."""

    key: str
    title: str
    plots: tuple[Plot, ...]
    source: str
    note: str = ""
    warnings: tuple[_Warning, ...] = ()
    labels: _Labels = ()


class Table(_Exhibit):
    """Rows of text and numbers. None is an undefined figure, which `note` should explain."""

    key: str
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    source: str
    note: str = ""
    warnings: tuple[_Warning, ...] = ()
    number_format: str = ".3f"  # for display; CSV files keep every digit
    labels: _Labels = ()


Exhibit = Chart | Table


def check_chart(chart: Chart) -> None:
    for line in (line for plot in chart.plots for line in plot.lines):
        sizes = [np.size(values) for values in (line.x, line.y, line.low, line.high) if values is not None]
        if len(set(sizes)) > 1:
            raise InputError(
                f"In the chart {chart.key!r}, the line {line.label!r} has {sizes[0]} values of x, so y, low "
                f"and high must have as many, not {', '.join(map(str, sizes[1:]))}."
            )
        if line.names and len(line.names) != sizes[0]:
            raise InputError(
                f"In the chart {chart.key!r}, the line {line.label!r} has {sizes[0]} values of x, so it must "
                f"have as many names, not {len(line.names)}."
            )
