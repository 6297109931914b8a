"""Which column has which role: as the user names them, or as a survey does."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError, unknown_name
from laborsearch.etl.microdata import sipp


@dataclass(frozen=True, kw_only=True)
class Columns:
    """Column names by role. Several may make up the worker, and the date may be a year and a month."""

    worker: tuple[str, ...] = ()
    date: tuple[str, ...] = ()
    earnings: tuple[str, ...] = ()
    weight: tuple[str, ...] = ()
    age: tuple[str, ...] = ()
    size: tuple[str, ...] = ()
    controls: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()

    @property
    def all(self) -> list[str]:
        return list(dict.fromkeys(name for names in vars(self).values() for name in names))

    def found_in(self, available: Sequence[str], survey: "Survey | None") -> "Columns":
        """These columns as the file spells them, with the survey's for the roles that none is named for."""
        spelled = {name.strip().lower(): name for name in available} | {name: name for name in available}

        def find(name: str) -> str | None:
            return spelled.get(name) or spelled.get(name.lower())

        found: dict[str, Any] = {}
        for role in (each.name for each in fields(self)):
            for name in getattr(self, role):
                if find(name) is None:
                    raise unknown_name("column", name, available)
            usual = getattr(survey.columns, role) if survey else ()
            # Of alternatives, written A|B, the first that the file has.
            present = [next(filter(None, map(find, each.split("|"))), None) for each in usual]
            is_optional = role not in ("worker", "date", "earnings")
            found[role] = tuple(map(find, getattr(self, role))) or tuple(filter(None, present))
            if not is_optional and not getattr(self, role) and not (present and all(present)):
                expected = f" The preset looks for {', '.join(usual).replace('|', ' or ')}." if usual else ""
                raise InputError(f"Name the column of the {role} with --{role}.{expected}")
        if len(found["date"]) > 2:
            raise InputError("The date is one column, or two: the year, and then the month or quarter.")
        return replace(self, **found)


@dataclass(frozen=True, kw_only=True)
class Survey:
    """A survey's columns.

    `recode` takes the table and the columns in use. It turns codes for a missing value into NaN and aligns
    lists of codes, in place, and gives warnings.
    """

    columns: Columns
    recode: Callable[[pd.DataFrame, Collection[str]], tuple[str, ...]]
    also_read: tuple[str, ...] = ()


def _recode_cps(frame: pd.DataFrame, used: Collection[str]) -> tuple[str, ...]:
    has = {str(name).strip().upper(): str(name) for name in frame}
    for name in (has[each] for each in ("EARNWEEK2", "EARNWEEK") if each in has):
        weekly = pd.to_numeric(frame[name], errors="coerce").to_numpy(dtype=float)
        # Extracts have carried each of these codes, and single precision blurs their cents.
        blank = np.isclose(weekly, 9999.99, rtol=0, atol=0.004) | (weekly > 999_998)
        frame[name] = frame[name].mask(blank)
    for name in (has[each] for each in ("CPSIDV", "CPSIDP") if each in has):
        frame[name] = frame[name].mask(pd.to_numeric(frame[name], errors="coerce") == 0)  # Not linked.
    return ()


SURVEYS = {
    "sipp": Survey(
        columns=Columns(
            worker=("SPANEL", "SSUID", "EPPPNUM"),
            date=("RHCALYR", "RHCALMN"),
            earnings=("TPMSUM1",),
            weight=("LGTPNLWT|LGTPN5WT|LGTPNWT4|LGTPNWT3",),
            age=("TAGE",),
            categories=("ECLWRK1", "EEDUCATE", "EMS", "EUNION1"),
        ),
        recode=sipp.recode,
        also_read=("TEMPSIZ1", "TEMPSIZ2", "ECNTRC1", "SPANEL", "SWAVE"),
    ),
    "ipums-cps": Survey(
        columns=Columns(
            worker=("CPSIDV|CPSIDP",),
            date=("YEAR", "MONTH"),
            earnings=("EARNWEEK2|EARNWEEK",),
            weight=("EARNWT",),
            age=("AGE",),
            categories=("CLASSWKR", "EDUC", "MARST", "UNION"),
        ),
        recode=_recode_cps,
    ),
}
