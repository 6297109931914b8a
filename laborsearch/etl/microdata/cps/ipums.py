"""IPUMS-CPS extracts: their codebook, and their variables as our records."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from laborsearch.core.cps_settings import YOUNGEST
from laborsearch.core.errors import InputError
from laborsearch.etl.microdata.cps.codes import (
    Column,
    Months,
    as_records,
    first_present,
    month_numbers,
    recoded,
    require,
    require_within,
)
from laborsearch.etl.microdata.cps.columns import Block, Layout
from laborsearch.timeseries.cps_records import MISSING, Records

_REQUIRED = ("YEAR", "MONTH", "CPSIDP or CPSIDV", "MISH", "AGE", "SEX", "EMPSTAT", "WTFINL")
_OPTIONAL = ("COMPWT", "RACE", "HISPAN", "STATEFIP", "EDUC", "DURUNEMP", "ASECFLAG")
_HIERARCHICAL = "it is a hierarchical extract. Ask IPUMS for a rectangular one, with a row for each person."
ASEC_ONLY = (
    "it has only samples of the annual supplement (ASEC), which cannot be linked from month to month. Ask "
    "IPUMS for basic monthly samples."
)


def is_extract(names: Sequence[str]) -> bool:
    """IPUMS offers some of the Census Bureau's identifiers too, but not its PEMLR."""
    return "PEMLR" not in names and bool({"YEAR", "CPSIDP", "CPSIDV", "EMPSTAT", "WTFINL"} & set(names))


def codebook_of(path: Path) -> Path | None:
    name = path.name
    for suffix in (".gz", ".zip", ".dat"):
        name = name[: -len(suffix)] if name.lower().endswith(suffix) else name
    return codebook if (codebook := path.with_name(f"{name}.xml")).is_file() else None


def read_codebook(path: Path) -> tuple[Layout, dict[str, int]]:
    """The columns of the variables to read, and their implied decimals."""
    places, decimals = {}, {}
    try:
        root = ElementTree.parse(path).getroot()
        for variable in root.iterfind(".//{*}var"):
            name, place = variable.attrib["name"].upper(), variable.findall("{*}location")[0].attrib
            places[name] = int(place["StartPos"]), int(place["EndPos"])
            decimals[name] = int(variable.get("dcml", 0))
            if not 1 <= places[name][0] <= places[name][1]:
                raise ValueError(name)
    except (ElementTree.ParseError, OSError, LookupError, ValueError):
        raise InputError(f"its codebook {path.name} is damaged. Download the DDI codebook again.") from None
    if root.find(".//{*}fileStrc[@type='hierarchical']") is not None:
        raise InputError(_HIERARCHICAL)
    return {name: places[name] for name in variables(list(places))}, decimals


def variables(names: Sequence[str]) -> list[str]:
    present, lacking = first_present(names, _REQUIRED)
    if "RECTYPE" in names:
        raise InputError(_HIERARCHICAL)
    if "ASECWT" in names and "WTFINL" not in names:
        raise InputError(f"{ASEC_ONLY} It also lacks the variables {', '.join(lacking)}.")
    if lacking:
        raise InputError(f"it lacks the variables {', '.join(lacking)}. Add them to the extract at IPUMS.")
    return present + first_present(names, _OPTIONAL)[0]


def to_records(block: Block) -> tuple[Months, Records]:
    def column(name: str) -> Column:
        return block.get(name, np.full(len(block["AGE"]), float(MISSING)))

    kept = (column("ASECFLAG") != 1) & (block["WTFINL"] >= 0) & (block["EMPSTAT"] > 1)
    kept &= block["AGE"] >= YOUNGEST
    block = {name: values[kept] for name, values in block.items()}
    months = month_numbers(block["YEAR"], block["MONTH"], ("YEAR", "MONTH"))
    status = recoded(block["EMPSTAT"], [(10, 12), (20, 22), (30, 36)])
    require("EMPSTAT", block["EMPSTAT"], status != MISSING, "0, 1, 10 to 12, 20 to 22 or 30 to 36")
    race, weeks, state = column("RACE"), column("DURUNEMP"), column("STATEFIP")
    identifier = "CPSIDP" if "CPSIDP" in block else "CPSIDV"
    fields: dict[str, Column | int] = {
        "household": require_within(identifier, block[identifier], MISSING, 10**15),
        "person": 0,
        "weight": block["WTFINL"],
        "stock_weight": column("COMPWT").clip(0),
        "race_code": race,
        "duration": np.where(weeks >= 999, MISSING, weeks),
        "age": require_within("AGE", block["AGE"], YOUNGEST, 99),
        "month_in_sample": require_within("MISH", block["MISH"], 1, 8),
        "status": status,
        "sex": require_within("SEX", block["SEX"], 1, 2) - 1,
        "race": recoded(race, [(100, 100), (200, 200), (201, 998)]),
        "hispanic": recoded(column("HISPAN"), [(1, 900), (0, 0)]),
        "education": recoded(column("EDUC"), [(2, 71), (73, 73), (81, 92), (111, 125)]),
        "state": np.where(state > 56, MISSING, state),
    }
    return months, as_records(fields)
