"""A mock server for FRED's API and its CSV download, on loopback.

    with FredServer() as fred:                    # or FredServer.from_folder(folder_of_csv_files)
        fred.redirect(monkeypatch, key=KEY)       # or pass fred.environment(KEY) to a subprocess
        fred.fail("UNRATE", "429", times=2)       # see FAULTS; without `times`, for good
        fred.extend(months=3)                     # a later release of every series
        fred.add_vintage("2019-06-30")            # what --as-of gets from that date on

`fred.series` can be edited in place, and `fred.requests` records what was asked. QUICK_TOML, as a
workspace's laborsearch.toml, removes the waits between requests.
"""

import math
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import quoteattr

import pandas as pd

from laborsearch.core.settings import DataSettings
from laborsearch.etl.catalog import FLOWS
from laborsearch.etl.snapshot import load_snapshot
from tests.etl.loopback import PAGE, Handler, MockServer

KEY = "0123456789abcdef0123456789abcdef"
QUICK = DataSettings(attempts=3, backoff_seconds=0, requests_per_second=1000)
QUICK_TOML = "[data]\nattempts = 3\nbackoff_seconds = 0\nrequests_per_second = 1000\n"

FAULTS = {
    "403": "refused",
    "423": "locked",
    "429": "too many requests",
    "500": "a server error in FRED's own format",
    "503": "a gateway's HTML error page",
    "504": "a gateway's HTML error page",
    "stall": "no reply at all",
    "trickle": "a body that comes a byte at a time",
    "trickle-headers": "headers that come a byte at a time",
    "hang-up": "the connection closes before any reply",
    "html": "a web page with status 200",
    "empty": "status 200 and no body",
    "no-rows": "a header or root element with no observations",
    "cut-off": "half of the promised bytes",
    "cut-off-unframed": "no Content-Length, and the last bytes missing",
    "short-count": "fewer observations than the API's count says",
    "duplicate": "two rows for one period",
    "lost-years": "only the last ten years",
    "wrong-units": "values divided by 100",
    "future": "one more row, dated 2092",
    "unknown": "the series does not exist",
    "redirect": "a redirect to the same address",
}


class Request(NamedTuple):
    series_id: str
    api: bool
    query: dict
    time: float
    user_agent: str


def snapshot_series():
    """The snapshot under FRED's ids, with the proxy standing in for output per job."""
    series = load_snapshot()
    series["PRS85006163"] = series.pop("PRODUCTIVITY_PROXY")
    del series["VACANCIES"], series["CLAIMSX"], series["JTSQUR"]
    return series


def made_up_optional_series(series):
    """Invented values of a plausible size for the optional series, which the snapshot lacks."""
    unemployed, employed = series["CLF16OV"] - series["CE16OV"], series["CE16OV"]
    flows = {
        "EU": 0.7 * series["UEMPLT5"],
        "EN": 0.027 * employed,
        "UE": 0.25 * unemployed.shift(1),
        "UN": 0.22 * unemployed.shift(1),
        "NE": 0.026 * employed,
        "NU": 0.23 * unemployed,
    }
    return {
        **{FLOWS[flow]: values.round().loc["1990-02":] for flow, values in flows.items()},
        "CNP16OV": (series["CLF16OV"] / 0.63).round(),
        "LNS13023653": (0.13 * unemployed).round().loc["1967":],
        "JTSQUL": (0.55 * series["JTSHIL"]).round(),
        "JTSLDL": (0.35 * series["JTSHIL"]).round(),
        "ICSA": load_snapshot()["CLAIMSX"].loc["1967":],
        "COMPRNFB": (series["PRS85006163"] ** 0.5 * 10).round(3),
        "AHETPI": (0.95 * series["CES0600000008"]).round(2).loc["1964":],
        "ULCNFB": (series["PRS85006163"] ** 1.5 / 10).round(3),
        "FMPSA3MA": (3 - series["UNRATE"] / 10).round(3).loc["1995-09":],
    }


class FredServer(MockServer):
    """Serves `series` (id to pd.Series), by default the snapshot's; `optional` adds invented ones."""

    def __init__(self, series=None, *, optional=False, date_header="observation_date", missing="."):
        self.series = snapshot_series() if series is None else dict(series)
        if optional:
            self.series |= made_up_optional_series(self.series)
        self.date_header, self.missing = date_header, missing
        self.retry_after = None
        self.vintages = {}
        super().__init__(_Handler, FAULTS)

    @classmethod
    def from_folder(cls, folder, **options):
        files = sorted(Path(folder).glob("*.csv"))
        return cls({path.stem: read_fred_csv(path) for path in files}, **options)

    def environment(self, key=None):
        """The variables that send downloads here: to the API with a key, else to the CSV download."""
        return {
            "LABORSEARCH_FRED_API_URL": f"{self.url}/fred",
            "LABORSEARCH_FRED_CSV_URL": f"{self.url}/graph/fredgraph.csv",
            "FRED_API_KEY": key or "",
        }

    def extend(self, months):
        """Lengthen every monthly and quarterly series with its last value, give or take a thousandth."""
        for name, values in self.series.items():
            if (values.index.day != 1).any():
                continue
            step = 3 if (values.index.month % 3 == 1).all() else 1
            dates = pd.date_range(values.index[-1], periods=months // step + 1, freq=f"{step}MS")[1:]
            # A run of equal values would get a warning.
            later = [
                round(values.iloc[-1] + 0.001, 6) if k % 2 else values.iloc[-1] for k in range(len(dates))
            ]
            self.series[name] = pd.concat([values, pd.Series(later, index=dates, dtype=float)])

    def add_vintage(self, date, series=None):
        """Publish `series` on a date; by default, today's values of the periods that had ended by then."""
        if series is None:
            series = {name: _ended_by(values, date) for name, values in self.series.items()}
        self.vintages[str(date)] = {name: values for name, values in series.items() if len(values)}
        return self.vintages[str(date)]

    def count(self, series_id):
        return sum(request.series_id == series_id for request in self.requests)

    def published(self, series_id, date):
        if date is None:
            return self.series[series_id]
        earlier = [day for day in self.vintages if day <= date]
        return self.vintages[max(earlier)].get(series_id) if earlier else None


def read_fred_csv(path):
    text = pd.read_csv(path, index_col=0, na_values=".", dtype=object).iloc[:, 0]
    return text.astype(float).set_axis(pd.to_datetime(text.index))


def _ended_by(values, date):
    frequency = "Q" if (values.index.month % 3 == 1).all() else "M"
    return values[values.index.to_period(frequency).end_time < pd.Timestamp(date)]


class _Handler(Handler):
    def do_GET(self):  # noqa: N802
        self.fred = self.server.mock
        address = urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        self.api = address.path == "/fred/series/observations"
        if not self.api and not address.path.endswith(("/fredgraph.csv", "/alfredgraph.csv")):
            return self.send(404, PAGE)
        series_id = query.get("series_id" if self.api else "id", "")
        self.vintage = query.get("vintage_date") if "alfred" in address.path else None
        fault = self.fred.receive(
            Request(series_id, self.api, query, time.monotonic(), self.headers["User-Agent"]), series_id
        )
        try:
            return self.answer(series_id, query, fault)
        except ConnectionError:  # The client gave up.
            return None

    def answer(self, series_id, query, fault):
        if fault in ("stall", "hang-up"):
            return self.fred.closing.wait(120 if fault == "stall" else 0)
        if fault == "trickle-headers":
            return self.drip(b"HTTP/1.0 200 OK\r\nServer: " + b"x" * 6000)
        if fault == "redirect":
            return self.send(302, b"", {"Location": self.path})
        if fault in ("html", "empty", "503", "504"):
            return self.send(int(fault) if fault.isdigit() else 200, b"" if fault == "empty" else PAGE)
        if fault and fault.isdigit():
            return self.refuse(int(fault), self.responses[int(fault)][0])
        if self.api and query.get("api_key") != KEY:
            # Quoting the key back is the worst that a server could do with it.
            return self.refuse(400, f"Bad Request.  The api_key {query.get('api_key')} is not registered.")
        if fault == "unknown" or series_id not in self.fred.series:
            return self.refuse(400 if self.api else 404, "Bad Request.  The series does not exist.")
        values = self.fred.published(series_id, query.get("realtime_start") if self.api else self.vintage)
        if values is None:
            return self.refuse(
                400, "Bad Request.  The series does not exist in ALFRED but may exist in FRED."
            )
        body = self.render(series_id, _spoiled(values, fault), extra_count=fault == "short-count")
        if fault == "cut-off":
            return self.send(200, body[: len(body) // 2], {"Content-Length": len(body)})
        if fault == "cut-off-unframed":
            return self.send(200, body[:-3], {"Content-Length": None})
        if fault == "trickle":
            self.send(200, b"", {"Content-Length": len(body)})
            return self.drip(body)
        return self.send(200, body)

    def render(self, series_id, values, extra_count):
        cells = [self.fred.missing if math.isnan(value) else repr(value) for value in values.tolist()]
        rows = zip(values.index.strftime("%Y-%m-%d"), cells, strict=True)
        if not self.api:
            heading = series_id + (f"_{self.vintage.replace('-', '')}" if self.vintage else "")
            lines = [f"{self.fred.date_header},{heading}", *(",".join(row) for row in rows)]
            return "".join(f"{line}\n" for line in lines).encode()
        listing = "".join(f'<observation date="{day}" value="{value}"/>\n' for day, value in rows)
        return (
            '<?xml version="1.0" encoding="utf-8" ?>\n'
            f'<observations count="{len(values) + extra_count}" offset="0">\n{listing}</observations>\n'
        ).encode()

    def refuse(self, status, message):
        body = f'<error code="{status}" message={quoteattr(message)}/>'.encode() if self.api else PAGE
        self.send(status, body, {"Retry-After": self.fred.retry_after})

    def drip(self, content):
        for byte in content:
            self.wfile.write(bytes([byte]))
            if self.fred.closing.wait(0.02):
                return


def _spoiled(values, fault):
    if fault == "lost-years":
        return values[values.index > values.index[-1] - pd.DateOffset(years=10)]
    if fault == "duplicate":
        return pd.concat([values, values.iloc[-1:] + 0.1])
    if fault == "future":
        return pd.concat([values, pd.Series(values.iloc[-1], index=[pd.Timestamp("2092-01-01")])])
    if fault == "wrong-units":
        return values / 100
    return values.iloc[:0] if fault == "no-rows" else values
