"""Which column has which role: as the user names them, or as a survey does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError, unknown_name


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
    """A survey's columns. `recode` turns its codes for a missing value into NaN, in place."""

    columns: Columns
    recode: Callable[[pd.DataFrame], None]
    also_read: tuple[str, ...] = ()


def _by_upper_case(frame: pd.DataFrame) -> dict[str, str]:
    return {str(name).strip().upper(): str(name) for name in frame}


def _recode_sipp(frame: pd.DataFrame) -> None:
    for name in frame.select_dtypes("number"):
        frame[name] = frame[name].where(frame[name] != -1)  # Out of universe.
    has = _by_upper_case(frame)
    if "TEMPALL1" in has and "TEMPSIZ1" in has:  # The first is asked only of employers with several sites.
        frame[has["TEMPALL1"]] = frame[has["TEMPALL1"]].fillna(frame[has["TEMPSIZ1"]])
    if "EUNION1" in has and "ECNTRC1" in has:  # Covered by a contract, as a member or not.
        frame[has["EUNION1"]] = frame[has["EUNION1"]].mask(frame[has["ECNTRC1"]] == 1, 1)


def _recode_cps(frame: pd.DataFrame) -> None:
    has = _by_upper_case(frame)
    for name in (has[each] for each in ("EARNWEEK2", "EARNWEEK") if each in has):
        weekly = pd.to_numeric(frame[name], errors="coerce").to_numpy(dtype=float)
        # Extracts have carried each of these codes, and single precision blurs their cents.
        blank = np.isclose(weekly, 9999.99, rtol=0, atol=0.004) | (weekly > 999_998)
        frame[name] = frame[name].mask(blank)
    for name in (has[each] for each in ("CPSIDV", "CPSIDP") if each in has):
        frame[name] = frame[name].mask(pd.to_numeric(frame[name], errors="coerce") == 0)  # Not linked.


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
        recode=_recode_sipp,
        also_read=("TEMPSIZ1", "ECNTRC1"),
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
