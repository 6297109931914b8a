"""Variables as the settings define them, in [variables.NAME]. Light to import."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, field_validator, model_validator

from laborsearch.core.errors import InputError
from laborsearch.core.validation import Validated
from laborsearch.core.vocabulary import CORE_VARIABLES, FLOW_RATES, THREE_STATE_FLOWS

# Safe in a file name and in an address.
SAFE_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}")

# Those of the quarterly and the monthly panel, with or without data.
PANEL_VARIABLES = frozenset(
    (
        *CORE_VARIABLES,
        *FLOW_RATES,
        *("employment", "labor_force", "published_unemployment", "job_finding_hazard", "separation_hazard"),
        *("output", "unit_labor_cost", "total_factor_productivity", "wage", "hourly_earnings", "prices"),
        *("hires", "quits", "layoffs", "claims", "payrolls", "long_term_unemployment", "temporary_layoffs"),
        *("yield_10_year", "yield_3_month"),
        *(f"flow_{flow}" for flow in THREE_STATE_FLOWS),
    )
)
COMMENT_KEYWORDS = ("period", "title", "observed", "shock_scale", "amplifier", "benefit", "calibration")
_OTHER_COLUMNS = ("date", "quarter", "month", "masked", "filled")
_COLUMN_SUFFIXES = ("_trend", "_cycle", "_partial")


class Variable(Validated):
    """How a series becomes a variable.

    Attributes:
        series: A stored id, or a variable of the panel.
        scale: Multiplies the transformed values, so that 100 turns a log difference into percent.
        filter: Whether its trend is removed.
        source: Where `refresh` downloads the series. Without it, the series is imported, or ours.
    """

    series: str
    transform: Literal["log", "level", "difference", "log-difference"] = "log"
    scale: float = 1.0
    filter: bool = True
    source: Literal["fred", "bls"] | None = None

    @field_validator("series")
    @classmethod
    def _is_an_id(cls, series: str) -> str:
        if not SAFE_ID.fullmatch(series.strip()):
            raise InputError(
                f"{series!r} is neither a series id nor a variable: use up to 60 letters, digits, "
                "underscores and hyphens, as in CPIAUCSL."
            )
        return series.strip()

    @field_validator("scale")
    @classmethod
    def _is_not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise InputError("0 would make every value zero. Leave it out for a scale of 1.")
        return scale

    @model_validator(mode="after")
    def _can_be_downloaded(self) -> Self:
        if self.source and self.series in PANEL_VARIABLES:
            raise InputError(
                f"{self.series} is a variable of the panel, so it has no source. Remove `source`, or give "
                "the source's own id."
            )
        return self


def _checked(variables: dict[str, Variable]) -> dict[str, Variable]:
    """Names differ by more than case, since `export` ignores it."""
    taken = {name.lower(): f"the panel has its own {name}" for name in (*PANEL_VARIABLES, *_OTHER_COLUMNS)}
    taken |= dict.fromkeys(COMMENT_KEYWORDS, "it is a keyword of a .mod file's `// laborsearch:` comment")
    taken |= {
        f"{name}{suffix}".lower(): f"panel.parquet has that column for {name}"
        for name in (*PANEL_VARIABLES, *variables)
        for suffix in _COLUMN_SUFFIXES
    }
    faults, sources = [], dict[str, str]()
    for name, variable in variables.items():
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            faults.append(
                f"{name!r} cannot name a variable: use a letter, then letters, digits or underscores."
            )
        elif name.lower() in taken:
            faults.append(f"{name!r} cannot name a variable: {taken[name.lower()]}. Choose another name.")
        taken.setdefault(name.lower(), f"it differs from {name} only by case")
        if (
            variable.source
            and sources.setdefault(variable.series.upper(), variable.source) != variable.source
        ):
            faults.append(f"{variable.series} has two sources. Give it one.")
    if faults:
        raise InputError("\n".join(faults))
    return variables


Variables = Annotated[dict[str, Variable], AfterValidator(_checked)]
