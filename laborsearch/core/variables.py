"""The table of variables: ours, and the rows that [variables.NAME] adds. Light to import."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, field_validator, model_validator

from laborsearch.core.errors import InputError
from laborsearch.core.validation import Validated

# Safe in a file name and in an address.
SAFE_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}")

Transform = Literal["log", "level", "difference", "log-difference"]

# The gross flows of the household survey, from last month's state to this month's: employed, unemployed,
# or not in the labor force.
FLOWS = {
    "EU": "LNS17400000",
    "EN": "LNS17800000",
    "UE": "LNS17100000",
    "UN": "LNS17900000",
    "NE": "LNS17200000",
    "NU": "LNS17600000",
}


class BuiltIn(NamedTuple):
    """One of our variables. Its recipe is in etl/panel.

    Attributes:
        kind: The quarterly panel always has a "main" one. It has an "optional" one or an "indicator" if the
            data allow, and an indicator does not lengthen it. A "monthly" one is averaged when asked for.
        needs: The series that it waits for.
    """

    kind: Literal["main", "optional", "indicator", "monthly"]
    needs: str = ""
    transform: Transform = "log"


# In the order of the quarterly panel's columns.
PANEL_VARIABLES: Mapping[str, BuiltIn] = {
    "unemployment": BuiltIn("main"),
    "employment": BuiltIn("main"),
    "vacancies": BuiltIn("main"),
    "tightness": BuiltIn("main"),
    "job_finding": BuiltIn("main"),
    "separation": BuiltIn("main"),
    "output": BuiltIn("main"),
    "productivity": BuiltIn("main"),
    "labor_force": BuiltIn("main"),
    "job_finding_hazard": BuiltIn("main"),
    "unemployment_inflow": BuiltIn("main"),
    "gross_job_finding": BuiltIn("optional", FLOWS["UE"]),
    "gross_separation": BuiltIn("optional", FLOWS["EU"]),
    "job_to_job": BuiltIn("optional", "FMPSA3MA"),
    "unit_labor_cost": BuiltIn("optional", "ULCNFB"),
    "total_factor_productivity": BuiltIn("optional", "TFP"),
    "wage": BuiltIn("indicator", "COMPRNFB"),
    "hires": BuiltIn("indicator", "JTSHIL"),
    "quits": BuiltIn("indicator", "JTSQUL"),
    "layoffs": BuiltIn("indicator", "JTSLDL"),
    "long_term_unemployment": BuiltIn("indicator", "UEMP27OV"),
    "temporary_layoffs": BuiltIn("indicator", "LNS13023653"),
    "claims": BuiltIn("indicator", "ICSA"),
    "payrolls": BuiltIn("indicator", "PAYEMS"),
    **{f"flow_{flow}": BuiltIn("indicator", series) for flow, series in FLOWS.items()},
    "published_unemployment": BuiltIn("monthly", "UNRATE"),
    "separation_hazard": BuiltIn("monthly", "UEMPLT5"),
    "prices": BuiltIn("monthly", "CPIAUCSL"),
    "hourly_earnings": BuiltIn("monthly", "AHETPI"),
    "yield_10_year": BuiltIn("monthly", "GS10", "level"),
    "yield_3_month": BuiltIn("monthly", "TB3MS", "level"),
}
# The roles that a .mod file's comment can give its parameters, and how many parameters each takes.
PARAMETER_ROLES = {"shock_scale": 1, "amplifier": 1, "benefit": 1, "calibration": 2}
COMMENT_KEYWORDS = ("period", "title", "observed", *PARAMETER_ROLES)
_OTHER_COLUMNS = ("date", "quarter", "month", "masked", "filled")
_COLUMN_SUFFIXES = ("_trend", "_cycle", "_partial")


class Variable(Validated):
    """How a series becomes a variable.

    Its values, which the panels hold and a model maps, are differenced and scaled. Those of a "log" variable
    are the series itself, whose logarithm is taken and scaled only on the way to its cycle.

    Attributes:
        series: A stored id, or a variable of the panel.
        scale: Multiplies the transformed values, so that 100 turns a log difference into percent.
        filter: Whether its trend is removed.
        source: Where `refresh` downloads the series. Without it, the series is imported, or ours.
    """

    series: str
    transform: Transform = "log"
    scale: float = 1.0
    filter: bool = True
    source: Literal["fred", "bls"] | None = None

    @property
    def is_differenced(self) -> bool:
        return self.transform in ("difference", "log-difference")

    @property
    def is_log_cycle(self) -> bool:
        """Whether it is measured in log deviations from trend, with no other scale."""
        return self.transform == "log" and self.filter and self.scale == 1

    @property
    def formula(self) -> str:
        """As in "100 times the change in the log of prices"."""
        log, change = "the log of " * ("log" in self.transform), "the change in " * self.is_differenced
        return f"{f'{self.scale:g} times ' * (self.scale != 1)}{change}{log}{self.series}"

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


def definition(name: str, defined: Mapping[str, Variable]) -> Variable:
    """A variable's row: that of the settings, ours, or the defaults, as for a stored id."""
    if name in defined:
        return defined[name]
    transform = PANEL_VARIABLES[name].transform if name in PANEL_VARIABLES else "log"
    return Variable.model_construct(series=name, transform=transform)


def is_ours_in_logs(name: str) -> bool:
    return name in PANEL_VARIABLES and PANEL_VARIABLES[name].transform == "log"


def built_in(*kinds: str) -> dict[str, str]:
    """Our variables of these kinds, each with the series that it waits for."""
    return {name: row.needs for name, row in PANEL_VARIABLES.items() if row.kind in kinds}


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
