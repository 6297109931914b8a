"""Write a SIMULATED rotating panel in the format of the Census Bureau's CPS files, to try `cps` on.

    python examples/simulated_cps.py simulated-cps
    laborsearch cps simulated-cps --by age

No record is a real person, and the flows are made up. `true_flows` gives them.
"""

import gzip
import math
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

POPULATION = 230e6
FLOWS = ("EU", "EN", "UE", "UN", "NE", "NU")
# By age group: the ages, the share of the population, and the six monthly probabilities.
GROUPS = {
    "16-24": ((16, 24), 0.25, (0.040, 0.070, 0.30, 0.28, 0.100, 0.060)),
    "25-54": ((25, 54), 0.45, (0.020, 0.020, 0.26, 0.16, 0.080, 0.060)),
    "55+": ((55, 79), 0.30, (0.025, 0.040, 0.20, 0.22, 0.025, 0.020)),
}
MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def true_flows(month: pd.Period, *, seasons: bool = True) -> np.ndarray:
    """Transition matrices into this month, for E, U and N: shape (age groups, 3, 3)."""
    slump = math.cos(2 * math.pi * (month.ordinal - pd.Period("2009-06", "M").ordinal) / 48)
    summer = seasons * math.cos(2 * math.pi * (month.month - 7) / 12)
    scale = np.exp(
        0.25 * slump * np.array([1, 0, -1, -0.5, -0.3, 0.6]) + 0.15 * summer * np.array([-1, 1] * 3)
    )
    matrices = np.zeros((len(GROUPS), 3, 3))
    for index, flow in enumerate(FLOWS):
        rates = [probabilities[index] for _, _, probabilities in GROUPS.values()]
        matrices[:, "EUN".index(flow[0]), "EUN".index(flow[1])] = scale[index] * np.array(rates)
    return matrices + np.eye(3) * (1 - matrices.sum(axis=2, keepdims=True))


def simulate(
    first: str, months: int, persons: int, seed: int = 0
) -> Iterator[tuple[pd.Period, pd.DataFrame]]:
    """Each month's records, under the Census Bureau's names. A quarter of the households are new."""
    random, start = np.random.default_rng(seed), pd.Period(first, "M")
    ages, shares, _ = map(np.array, zip(*GROUPS.values(), strict=True))
    statuses, staying, count = np.full((len(GROUPS), 3), 1 / 3), pd.DataFrame(), persons // 4

    def drawn(probabilities: np.ndarray) -> np.ndarray:
        return (random.random((len(probabilities), 1)) > probabilities.cumsum(axis=1)[:, :2]).sum(axis=1)

    for step, month in enumerate(pd.period_range(start - 60, periods=60 + months), start=-60):
        matrices = true_flows(month)
        statuses = np.einsum("gi,gij->gj", statuses, matrices)
        if step < -3:  # The stocks settle before the survey begins.
            continue
        if len(staying):
            staying["status"] = drawn(matrices[staying["group"], staying["status"]])
            staying["weeks"] = np.where(staying["status"] == 1, staying["weeks"] + 4, -1)
            staying["HRMIS"] += 1
        group, household = random.choice(len(GROUPS), count, p=shares), np.arange(count) // 2
        status = drawn(statuses[group])
        entering = {
            "HRHHID": 10**11 + (step + 3) * 10**6 + household,
            "HRHHID2": 83_001 + 10 * (household % 3),
            "PULINENO": 1 + np.arange(count) % 2,
            "HRMIS": 1 + 4 * (household % 2),
            "GESTFIPS": np.array([6, 12, 36, 48, 56])[household % 5],
            "PRTAGE": random.integers(ages[group, 0], ages[group, 1] + 1),
            "PESEX": random.integers(1, 3, count),
            "PTDTRACE": random.choice([1, 2, 4], count, p=[0.7, 0.2, 0.1]),
            "PEHSPNON": random.choice([1, 2], count, p=[0.2, 0.8]),
            "PEEDUCA": random.choice([35, 39, 40, 43], count),
            "group": group,
            "status": status,
            "weeks": np.where(status == 1, random.integers(0, 40, count), -1),
            "weight": random.uniform(0.5, 1.5, count),
        }
        everyone = pd.concat([staying, pd.DataFrame(entering)], ignore_index=True)
        staying = everyone[everyone["HRMIS"] % 4 != 0].copy()
        if step >= 0:
            answered = everyone[random.random(len(everyone)) > 0.04]
            weight = (1e4 * POPULATION * answered["weight"] / answered["weight"].sum()).round().astype(int)
            records = answered.assign(HRMONTH=month.month, HRYEAR4=month.year, PRPERTYP=2, PWSSWGT=weight)
            records = records.assign(PEMLR=np.array([1, 4, 7])[records["status"]], PRUNEDUR=records["weeks"])
            yield month, records.assign(PWCMPWGT=weight).drop(columns=["group", "status", "weeks", "weight"])


def file_stem(month: pd.Period) -> str:
    return f"{MONTH_NAMES[month.month - 1]}{month.year % 100:02}pub"


def fixed_width(records: pd.DataFrame, month: pd.Period, filler: np.ndarray | None = None) -> bytes:
    """In the layout of that month. `filler` has the characters of the columns that are not simulated."""
    last_columns = {
        "HRMIS": 64,
        "GESTFIPS": 94,
        "PESEX": 130,
        "PEEDUCA": 138,
        "PTDTRACE": 140,
        "PULINENO": 148,
    }
    last_columns |= {"PRTAGE": 123, "PEHSPNON": 158, "PRPERTYP": 162, "PEMLR": 181}
    fields = [(records[name], last, 2) for name, last in last_columns.items() if name in records]
    fields += [(records.get("PRUNEDUR", -1), 409, 3), (records["PWSSWGT"], 622, 10)]
    fields += [(records["HRHHID"], 15, 15) if str(month) >= "1995-09" else (records["HRHHID"], 12, 12)]
    if month.year >= 1998:
        fields += [(month.month, 17, 2), (month.year, 21, 4), (-1, 68, 2), (records["PWCMPWGT"], 855, 10)]
    else:
        fields += [(month.month, 66, 2), (month.year % 100, 68, 2)]
    rows = (
        np.full((len(records), 951), ord(" "), np.uint8) if filler is None else filler[: len(records)].copy()
    )
    second = records["HRHHID2"].to_numpy()
    if str(month) >= "2004-05":
        fields.append((second, 75, 5))
    else:
        fields += [(second // 1000, 73, 2), (-1, 76, 2), (second % 10, 78, 2)]
    for values, last, width in fields:
        numbers = np.broadcast_to(np.asarray(values, dtype=np.int64), len(rows))[:, None]
        powers = 10 ** np.arange(width - 1, -1, -1)
        digits = np.where((numbers >= powers) | (powers == 1), ord("0") + numbers // powers % 10, ord(" "))
        rows[:, last - width : last] = np.where(numbers < 0, list(b"-1".rjust(width)), digits)
    if str(month) < "2004-05":
        suffix = second // 10 % 100
        rows[:, 70], rows[suffix > 0, 74], rows[suffix > 0, 75] = ord("A"), 64 + suffix[suffix > 0], ord(" ")
    rows[:, -1] = ord("\n")
    return rows.tobytes()


def write_panel(folder: Path, first: str = "2007-01", months: int = 48, persons: int = 12_000) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()) and not (folder / "SIMULATED.txt").exists():
        sys.exit(f"{folder} has other files. Name a new folder.")
    (folder / "SIMULATED.txt").write_text(
        "These records are simulated. This file makes laborsearch say so.\n"
    )
    for month, records in simulate(first, months, persons):
        content = gzip.compress(fixed_width(records, month), compresslevel=1, mtime=0)
        (folder / f"{file_stem(month)}.dat.gz").write_bytes(content)


if __name__ == "__main__":
    write_panel(target := Path(sys.argv[1] if sys.argv[1:] else "simulated-cps"))
    print(f"Wrote 48 simulated months. Try: laborsearch cps {target} --by age")
