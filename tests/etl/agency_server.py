"""A mock server for BLS's API and BEA's file, on loopback, with BLS's limits.

with AgencyServer(fred.series) as agencies:   # series under FRED's ids; the dict is shared, not copied
    agencies.redirect(monkeypatch, key=BLS_KEY)
    agencies.fail("bls", "locked", times=2)   # or "bea"; see FAULTS
"""

import json
import math
from contextlib import suppress
from typing import NamedTuple

from tests.etl.loopback import PAGE, Handler, MockServer

BLS_KEY = "fedcba9876543210fedcba9876543210"
# Written out from BLS's catalogs, so that a wrong id in ours is found.
BLS_IDS = {
    "LNS14000000": "UNRATE",
    "LNS12000000": "CE16OV",
    "LNS11000000": "CLF16OV",
    "LNU00000000": "CNP16OV",
    "LNS13008396": "UEMPLT5",
    "LNS13008636": "UEMP27OV",
    "JTS000000000000000JOL": "JTSJOL",
    "JTS000000000000000HIL": "JTSHIL",
    "JTS000000000000000QUL": "JTSQUL",
    "JTS000000000000000LDL": "JTSLDL",
    "CES0000000001": "PAYEMS",
    "CES0500000008": "AHETPI",
    "CUSR0000SA0": "CPIAUCSL",
    "PRS85006153": "COMPRNFB",
    "PRS85006113": "ULCNFB",
}
FAULTS = {
    **dict.fromkeys(("202", "400", "403", "429", "500", "503"), "that status, with an HTML page"),
    "stall": "no reply at all",
    "html": "a web page with status 200",
    "cut-off": "half of the body, with a length to match",
    "cut-off-unframed": "no Content-Length, and the last bytes missing",
    "moved": "a redirect that keeps the body",
    "spent": "the daily allowance is used up",
    "locked": "the database is locked",
    "not-processed": "another status, with another message",
    "years-reduced": "the newest year is dropped, with a message",
    "series-reduced": "the last series is dropped, with a message",
    "series-dropped": "the same, without one",
    "no-data": "every series is empty, as before it began",
    "no-catalog": "a harmless message",
    "release": "productivity is rebased just before the reply",
}


class Request(NamedTuple):
    agency: str
    path: str
    body: dict
    agent: str = ""


class AgencyServer(MockServer):
    def __init__(self, series):
        self.series, self.locked = series, set()
        super().__init__(_Handler, FAULTS)

    def environment(self, key=None):
        return {
            "LABORSEARCH_BLS_API_URL": f"{self.url}/publicAPI",
            "LABORSEARCH_BEA_URL": f"{self.url}/NipaDataQ.txt",
            "BLS_API_KEY": key or "",
        }

    def count(self, agency="bls"):
        return sum(request.agency == agency for request in self.requests)


class _Handler(Handler):
    def do_GET(self):  # noqa: N802
        self.answer(Request("bea", self.path, {}), lambda _: self.accounts())

    def do_POST(self):  # noqa: N802
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.path not in [f"/publicAPI/{version}/timeseries/data/" for version in ("v1", "v2")]:
            return self.send(404, PAGE)
        if self.headers["Content-Type"] != "application/json":
            return self.send(415, PAGE)
        return self.answer(Request("bls", self.path, body), lambda fault: json.dumps(self.reply(body, fault)))

    def answer(self, request, render):
        self.agencies = self.server.mock
        fault = (
            self.agencies.receive(request._replace(agent=self.headers["User-Agent"]), request.agency) or ""
        )
        with suppress(ConnectionError):
            if fault == "stall":
                self.agencies.closing.wait(120)
            elif fault == "moved":
                self.send(307, b"", {"Location": self.path})
            elif fault.isdigit() or fault == "html":
                self.send(int(fault) if fault.isdigit() else 200, PAGE)
            elif fault == "cut-off-unframed":
                self.send(200, render(fault).encode()[:-4], {"Content-Length": None})
            else:
                body = render(fault).encode()
                self.send(200, body[: len(body) // 2] if fault == "cut-off" else body)

    def accounts(self):
        gdp = self.agencies.series["GDPC1"]
        rows = [f'A191RX,{day.year}Q{day.quarter},"{1000 * value:,.0f}"' for day, value in gdp.items()]
        return "\r\n".join(
            ["%SeriesCode,Period,Value", 'A191RX1,1947Q1,"5"', 'A191RC,1947Q1,"243,164"', *rows, ""]
        )

    def reply(self, body, fault):
        key = body.get("registrationkey") if "v2" in self.path else None
        refusals = {
            "spent": f"Request could not be serviced, as the daily threshold for total number of requests "
            f"allocated to the user with registration key {key} has been reached.",
            "locked": "Database is locked",
            "not-processed": "Something else went wrong.",
        }
        refusal = refusals.get(fault)
        if key not in (None, BLS_KEY):
            refusal = f"The key:{key} provided by the User is invalid. Please provide a proper key."
        if refusal:
            return {"status": "REQUEST_NOT_PROCESSED", "message": [refusal], "Results": {}}
        if fault == "release":
            self.agencies.series["PRS85006163"] = self.agencies.series["PRS85006163"] * 0.98
        ids, first, last = body["seriesid"], int(body["startyear"]), int(body["endyear"])
        most_series, most_years = (50, 20) if key else (25, 10)
        messages = ["Unable to get Catalog Data for series JTS000000000000000JOL"] * (fault == "no-catalog")
        if last - first >= most_years or fault == "years-reduced":
            last = min(first + most_years, last) - 1
            messages.append(f"Year range has been reduced to the system-allowed limit of {most_years} years.")
        if len(ids) > most_series or fault in ("series-reduced", "series-dropped"):
            ids = ids[: min(most_series, len(ids) - 1)]
            messages += ["Series list has been reduced to the limit."] * (fault != "series-dropped")
        series = [
            {"seriesID": name, "data": self.rows(name, first, last, messages) * (fault != "no-data")}
            for name in reversed(ids)
        ]
        return {"status": "REQUEST_SUCCEEDED", "message": messages, "Results": {"series": series}}

    def rows(self, name, first, last, messages):
        values = self.agencies.series.get(BLS_IDS.get(name, name))
        if values is None or name in self.agencies.locked:
            fault = "Series does not exist" if values is None else "Database is locked"
            messages.append(f"{fault} for Series {name}")
            return []
        months = values.index.to_numpy().astype("datetime64[M]").astype(int).tolist()
        rows = [
            {
                "year": str(1970 + month // 12),
                "period": f"Q{month % 12 // 3 + 1:02}" if name.startswith("PRS") else f"M{month % 12 + 1:02}",
                "value": "-" if math.isnan(value) else repr(value),
                "footnotes": [{}],
            }
            for month, value in zip(months, values.tolist(), strict=True)
            if first <= 1970 + month // 12 <= last
        ]
        if not rows:
            messages.append(f"No Data Available for Series {name} Year: {first}")
        average = {"year": str(first), "period": "Q05" if name.startswith("PRS") else "M13", "value": "1"}
        return [*reversed(rows), average]
