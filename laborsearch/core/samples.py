"""Which quarters a result uses, and how their trend is removed. Light to import."""

import datetime
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from laborsearch.core.errors import InputError
from laborsearch.core.periods import PANDEMIC_MONTHS, period_name
from laborsearch.core.validation import Validated
from laborsearch.core.variables import Variable, definition

PANDEMIC = ":".join(
    period_name(datetime.date.fromisoformat(f"{month}-01"), "quarter") for month in PANDEMIC_MONTHS
)


def _checked_quarter(text: str) -> str:
    quarter = text.strip().upper()
    if not re.fullmatch(r"(1[89]|2[01])[0-9]{2}Q[1-4]", quarter):
        raise InputError(f"{text!r} is not a quarter: write the year, Q and 1 to 4, as in 1959Q1.")
    return quarter


def _checked_span(text: str) -> str:
    first, _, last = text.partition(":")
    first, last = _checked_quarter(first), _checked_quarter(last or first)
    if first > last:
        raise InputError(f"{text!r} runs backwards: write {last}:{first}.")
    return f"{first}:{last}"


Quarter = Annotated[str, AfterValidator(_checked_quarter)]
Span = Annotated[str, AfterValidator(_checked_span)]


class Sample(Validated):
    """A window of quarters and its filter.

    Attributes:
        start, end: Quarters such as "1959Q1". None means as far as the result's variables all reach.
        filter: The two-sided HP filter, its one-sided form, or Hamilton's regression.
        smoothing: The HP filters' lambda.
        mask: Spans such as "2020Q1:2020Q4", given zero weight in the filter and left out of moments.
    """

    start: Quarter | None = None
    end: Quarter | None = None
    filter: Literal["hp", "one-sided-hp", "hamilton"] = "hp"
    smoothing: float = Field(default=1e5, gt=0, le=1e9)
    mask: tuple[Span, ...] = (PANDEMIC,)

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise InputError(f"start {self.start} is after end {self.end}: swap them.")
        return self

    def updated(self, **changes: Any) -> "Sample":
        """A copy with each change that is not None."""
        return type(self)(**dict(self) | {name: new for name, new in changes.items() if new is not None})

    def with_variables(self, variables: Mapping[str, Variable]) -> "Sample":
        """A copy that transforms and filters these variables as they are defined."""
        own = {name: getattr(self, name) for name in Sample.model_fields}
        return _SampleWithVariables(**own, variables=tuple(variables.items())) if variables else Sample(**own)

    @property
    def defined(self) -> Mapping[str, Variable]:
        """The variables of the settings."""
        return {}

    def variable(self, name: str) -> Variable:
        return definition(name, self.defined)

    def masks(self, quarter: str) -> bool:
        """Whether a quarter lies in one of the masked spans."""
        return any(span[:6] <= quarter <= span[-6:] for span in self.mask)

    @property
    def filter_description(self) -> str:
        if self.filter == "hamilton":
            return "Hamilton's filter (8 quarters ahead, 4 lags)"
        side = "one-sided " if self.filter == "one-sided-hp" else ""
        return f"{side}HP filter (smoothing {self.smoothing:,.10g})"


class _SampleWithVariables(Sample):
    """The definitions travel with the filter, so that data, simulations and cache keys all get them."""

    variables: tuple[tuple[str, Variable], ...]

    @property
    def defined(self) -> Mapping[str, Variable]:
        return dict(self.variables)
