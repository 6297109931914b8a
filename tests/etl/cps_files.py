"""Simulated CPS months in each format, a mock of the Census Bureau's server, and `cps` without Prefect."""

import gzip
import io
import zipfile
from functools import cache

import numpy as np
import pandas as pd

from examples.simulated_cps import file_stem, fixed_width, simulate
from laborsearch.core.cps_settings import CpsSettings
from laborsearch.core.settings import DataSettings
from laborsearch.core.workspace import Workspace
from laborsearch.etl.microdata.cps.cache import parse_file
from laborsearch.etl.microdata.cps.collection import collecting
from laborsearch.runs.worker_flows import tabulate_months
from tests.etl.loopback import PAGE, Handler, MockServer

QUICK = DataSettings(backoff_seconds=0, requests_per_second=1000, attempts=2)


@cache
def panel(first="2008-01", months=3, persons=3000):
    return dict(simulate(first, months, persons))


def zipped(content, member="jan08pub.dat"):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(member, content)
    return buffer.getvalue()


def as_ipums(months):
    census = pd.concat(months.values(), ignore_index=True)
    columns = {
        "YEAR": census["HRYEAR4"],
        "MONTH": census["HRMONTH"],
        "CPSIDP": 100 * census["HRHHID"] + census["PULINENO"],
        "MISH": census["HRMIS"],
        "AGE": census["PRTAGE"],
        "SEX": census["PESEX"],
        "EMPSTAT": census["PEMLR"].map({1: 10, 4: 21, 7: 36}),
        "RACE": census["PTDTRACE"].map({1: 100, 2: 200, 4: 651}),
        "HISPAN": census["PEHSPNON"].map({1: 100, 2: 0}),
        "STATEFIP": census["GESTFIPS"],
        "EDUC": census["PEEDUCA"].map({35: 40, 39: 73, 40: 81, 43: 111}),
        "DURUNEMP": census["PRUNEDUR"].replace(-1, 999),
        "WTFINL": census["PWSSWGT"] / 1e4,
        "COMPWT": census["PWCMPWGT"] / 1e4,
    }
    return pd.DataFrame(columns)


def write_extract(folder, table, structure="rectangular"):
    """Fixed-width, with its codebook. Every variable takes 14 columns."""
    decimals = {name: 4 * (name in ("WTFINL", "COMPWT")) for name in table}
    variables = "".join(
        f'<var name="{name}" dcml="{decimals[name]}">'
        f'<location StartPos="{14 * n + 1}" EndPos="{14 * n + 14}"/></var>'
        for n, name in enumerate(table)
    )
    (folder / "cps_00001.xml").write_text(
        f'<codeBook xmlns="ddi:codebook:2_5"><fileStrc type="{structure}"/>{variables}</codeBook>'
    )
    numbers = (table * 10 ** pd.Series(decimals)).round().to_numpy(np.int64)
    np.savetxt(folder / "cps_00001.dat.gz", numbers, fmt="%014d", delimiter="")


def write(folder, months, form="parquet"):
    folder.mkdir(exist_ok=True)
    for month, records in months.items() if not form.startswith("ipums") else ():
        stem = folder / file_stem(month)
        if form == "parquet":
            records.to_parquet(f"{stem}.parquet")
        elif form == "csv":
            records.rename(columns={"GESTFIPS": "GCFIP"}).rename(columns=str.lower).to_csv(f"{stem}.csv")
        elif form == "decimal-csv":
            scaled = records.assign(PWSSWGT=records["PWSSWGT"] / 1e4, PWCMPWGT=records["PWCMPWGT"] / 1e4)
            scaled.to_csv(f"{stem}.csv.gz", sep=";", index=False, encoding="utf-16")
        else:
            suffix, packed = {
                "dat": (".dat", bytes),
                "windows": (".dat", lambda text: text.replace(b"\n", b"\r\n") + b"  \r\n\x1a"),
                "unended": (".dat", lambda text: text[:-1]),
                "gzip": (".dat.gz", lambda text: gzip.compress(text, 1)),
                "zip": (".zip", lambda text: zipped(text, "month.cps")),
                "zip-named-gzip": (".dat.gz", zipped),
            }[form]
            stem.with_suffix(suffix).write_bytes(packed(fixed_width(records, month)))
    if form == "ipums-csv":  # In no order of months.
        as_ipums(months).sample(frac=1, random_state=0).to_csv(folder / "cps_00001.csv.gz", index=False)
    elif form == "ipums-stata":
        table = as_ipums(months).rename(columns=str.lower).astype({"cpsidp": float})
        table.to_stata(folder / "cps_00001.dta.gz", write_index=False)
    elif form == "ipums-dat":
        write_extract(folder, as_ipums(months))
    return folder


def gathered(home, *paths, force=False, **options):
    """The tabulation, the warnings of the downloads, and the names of the work that was needed."""
    options, done = CpsSettings(paths=tuple(map(str, paths)), **options), []
    with collecting(Workspace.open(home), options, QUICK, force) as collection:
        for jobs in (collection.reading, collection.downloads):
            for name, job in jobs().items():
                job(parse_file)
                done.append(name)
        return tabulate_months(collection, options, 1), collection.warnings, done


def tabulated(home, *paths, **options):
    return gathered(home, *paths, **options)[0]


class CensusServer(MockServer):
    def __init__(self, months):
        super().__init__(_Files, ("error", "page", "cut", "forbidden"))
        self.files = {}
        for month, records in months.items():
            self.publish(month, records)

    def publish(self, month, records, suffix=".zip"):
        content = fixed_width(records, month)
        path = f"/cps/datasets/{month.year}/basic/{file_stem(month)}{suffix}"
        self.files[path] = zipped(content) if suffix == ".zip" else gzip.compress(content, 1)

    def environment(self, _key=None):
        return {"LABORSEARCH_CENSUS_URL": f"{self.url}/cps/datasets"}


class _Files(Handler):
    def do_GET(self):  # noqa: N802
        name, content = self.path.rpartition("/")[2], self.server.mock.files.get(self.path)
        fault = self.server.mock.receive(name, name)
        if fault or content is None:
            status = {"error": 500, "forbidden": 403, None: 404}.get(fault, 200)
            self.send(status, content[:2000] if fault == "cut" else PAGE, {"Content-Length": None})
        else:
            self.send(200, content)
