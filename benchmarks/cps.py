"""Reading and linking CPS months of full size: 152,000 simulated records of 1,000 characters, gzipped.

The columns that are not simulated hold random characters, as many as make a month pack to about 12 MB.
Prefect's start, which takes the same ten seconds whatever the work, is left out of every row.
"""

import gzip
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.case import Case
from benchmarks.commands import environment
from examples.simulated_cps import file_stem, fixed_width, simulate
from laborsearch.core.cps_settings import CpsSettings
from laborsearch.core.settings import DataSettings
from laborsearch.core.workspace import Workspace, write_atomically
from laborsearch.etl.microdata.cps.census import layout_in
from laborsearch.etl.microdata.cps.collection import collecting
from laborsearch.flows.cps import parser
from laborsearch.runs.worker_flows import tabulate_months

RECORDS, ADULTS, FIRST = 152_000, 109_000, pd.Period("2008-01", "M")
FEW, MANY = 6, 60
KEY = ["GESTFIPS", "HRHHID", "HRHHID2", "PULINENO", "HRMIS"]


@cache
def files(months: int) -> list[Path]:
    """The processes of one run share them."""
    environment()
    folder, periods = Path(os.environ["BENCHMARK_FOLDER"]) / "cps", pd.period_range(FIRST, periods=months)
    paths = [folder / f"{file_stem(month)}.dat.gz" for month in periods]
    if not paths[-1].exists():
        filler = np.tile(np.frombuffer(b"-1" * 500 + b"\n", np.uint8), (RECORDS, 1))
        filler[:, 200:800:20] = np.random.default_rng(0).integers(ord("0"), ord("5"), (RECORDS, 30))
        for path, (month, adults) in zip(paths, simulate(str(FIRST), months, ADULTS), strict=True):
            children = adults.head(RECORDS - len(adults)).assign(PRPERTYP=1, PRTAGE=9, PEMLR=-1, PULINENO=3)
            text = fixed_width(pd.concat([adults, children]), month, filler)
            write_atomically(path, gzip.compress(text, compresslevel=4))
    return paths


def ours(months: int, workers: int = 1) -> np.ndarray:
    """As the flow does it, from an empty cache. Gives the links by month, origin and destination."""
    with tempfile.TemporaryDirectory() as home:
        (Path(home) / "workspace.json").write_text('{"format": 1}')
        workspace, options = Workspace.open(home), CpsSettings(paths=tuple(map(str, files(months))))
        with collecting(workspace, options, DataSettings()) as collection:
            jobs = collection.reading(workers)
            with parser(workspace, workers, None) as (parse, slots), ThreadPoolExecutor(slots) as pool:
                list(pool.map(lambda job: job(parse), jobs.values()))
            return tabulate_months(collection, options, workers).sums[:, 0, 2]


def with_pandas(months: int) -> np.ndarray:
    """The same columns. It only counts the links: it neither rakes them nor keeps a cache."""
    layout, tables, before = layout_in(FIRST.year, FIRST.month), [], None
    for path in files(months):
        with gzip.open(path, "rt") as text:
            records = pd.read_fwf(text, colspecs=[(a - 1, b) for a, b in layout.values()], names=list(layout))
        records = records[(records["PRPERTYP"] == 2) & (records["PRTAGE"] >= 16)]
        if before is not None:
            links = before[before["HRMIS"] % 4 != 0].eval("HRMIS = HRMIS + 1").merge(records, on=KEY)
            tables.append(pd.crosstab(links["PEMLR_x"], links["PEMLR_y"]))
        before = records
    return np.array(tables)


def gap(first: np.ndarray, second: np.ndarray) -> float:
    return float(np.abs(first[: len(second)] - second).max())


CASES = [
    Case(
        name=f"`cps`, {FEW} months on one core",
        baseline_name="pandas' read_fwf and merge",
        ours=lambda: ours(FEW),
        baseline=lambda: with_pandas(FEW),
        target=5,
        gap=gap,
        warm_up=lambda: (files(FEW), ours(2)),
    ),
    Case(
        name=f"`cps`, {MANY} months on 2 workers",
        baseline_name="1 worker",
        ours=lambda: ours(MANY, workers=2),
        baseline=lambda: ours(MANY),
        target=1.7,
        gap=gap,
        warm_up=lambda: (files(MANY), ours(2)),
        most_bytes=1e9,
    ),
    Case(
        name=f"`cps`, {MANY} months",
        baseline_name=f"{FEW} months, ten times over",
        ours=lambda: ours(MANY),
        baseline=lambda: [ours(FEW) for _ in range(10)][-1],
        target=10 / 11,
        gap=gap,
        warm_up=lambda: (files(MANY), ours(2)),
        most_bytes=1e9,
    ),
]
