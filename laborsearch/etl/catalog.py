"""The series that the panel is built from. `check_series` holds a series to its entry here."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from types import MappingProxyType

from laborsearch.core.errors import InputError
from laborsearch.core.periods import Frequency
from laborsearch.core.variables import FLOWS as FLOWS
from laborsearch.core.variables import SAFE_ID
from laborsearch.core.vocabulary import label

PROXY = "PRODUCTIVITY_PROXY"
# Without these there is no panel.
INDISPENSABLE = ("CE16OV", "CLF16OV")
# The series behind the models' moments. Stored records are read by this list, so it can never change.
MAIN = frozenset(
    ("UNRATE", "CE16OV", "CLF16OV", "UEMPLT5", "JTSJOL", "VACANCIES", "GDPC1", "PRS85006163", PROXY)
) | {"LNS17100000", "LNS17400000", "ULCNFB", "FMPSA3MA", "TFP"}
# The optional series of the bundled snapshot. A workspace that was made without them gains them.
BUNDLED = ("UEMP27OV", "PAYEMS", "CLAIMSX", "CES0600000008", "CPIAUCSL", "GS10", "TB3MS", "JTSHIL", "JTSQUR")
BLS_NOTICE = (
    "BLS.gov cannot vouch for the data or analyses derived from these data after the data have been "
    "retrieved from BLS.gov."
)
FRED_NOTICE = (
    "This product uses the FRED® API but is not endorsed or certified by the Federal Reserve Bank of "
    "St. Louis."
)

BLS = "U.S. Bureau of Labor Statistics"
BEA = "U.S. Bureau of Economic Analysis"
_FEDERAL_RESERVE = "Federal Reserve Board"
LABOR_DEPARTMENT = "U.S. Employment and Training Administration"


@dataclass(frozen=True)
class SeriesInfo:
    """What a series is, and what a sound copy of it looks like.

    Attributes:
        plausible: Bounds on every value: wide enough for any vintage, narrow enough to catch wrong units.
        weekly: Whether it is published by the week. It is stored as monthly means.
        required: Whether a failed download fails the refresh, rather than giving a warning.
        at_agency: Its id at BLS or BEA, and its first year there.
        least_peak: For a series that crosses zero, the least plausible size of its largest value.
        starts_by: A complete download begins in this year or earlier.
        lag_days: About how long after a period ends its value is published. None for a closed history.
        proxy_for: The panel uses it only while one of these series is absent.
    """

    id: str
    title: str
    unit: str
    plausible: tuple[float, float]
    _: KW_ONLY
    frequency: Frequency = "month"
    weekly: bool = False
    producer: str = BLS
    required: bool = False
    on_fred: bool = True
    at_agency: tuple[str, int] | None = None
    least_peak: float = 0.0
    starts_by: int | None = 1959
    lag_days: int | None = 7
    proxy_for: tuple[str, ...] = ()

    @property
    def has_a_base(self) -> bool:
        """Whether its scale is arbitrary, so that multiplying all of it by one number changes nothing."""
        return self.unit in ("index points", "billions of chained dollars", "any positive unit")

    @property
    def is_signed(self) -> bool:
        return self.plausible[0] < 0


_count = partial(SeriesInfo, unit="thousands")
_turnover = partial(_count, starts_by=2000, lag_days=40)
_index = partial(SeriesInfo, unit="index points", plausible=(5, 1000), frequency="quarter", lag_days=40)
_earnings = partial(SeriesInfo, unit="dollars an hour", plausible=(0.2, 500))
_claims = partial(SeriesInfo, unit="persons a week", plausible=(50_000, 2e7), producer=LABOR_DEPARTMENT)
_yield = partial(SeriesInfo, unit="percent", plausible=(-3, 30), least_peak=0.2, producer=_FEDERAL_RESERVE)
_WORKERS = (30_000, 400_000)

_ENTRIES = (
    SeriesInfo(
        "UNRATE", "Unemployment rate", "percent", (1, 40), required=True, at_agency=("LNS14000000", 1948)
    ),
    _count("CE16OV", "Employment", plausible=_WORKERS, required=True, at_agency=("LNS12000000", 1948)),
    _count("CLF16OV", "Labor force", plausible=_WORKERS, required=True, at_agency=("LNS11000000", 1948)),
    _count(
        "UEMPLT5",
        "Unemployed under 5 weeks",
        plausible=(500, 50_000),
        required=True,
        at_agency=("LNS13008396", 1948),
    ),
    _turnover(
        "JTSJOL",
        "Job openings",
        plausible=(1500, 50_000),
        required=True,
        at_agency=("JTS000000000000000JOL", 2000),
    ),
    SeriesInfo(
        "VACANCIES",
        "Help-wanted history",
        "any positive unit",
        (1e-12, math.inf),
        producer="Barnichon (2010)",
        required=True,
        on_fred=False,
        lag_days=None,
    ),
    SeriesInfo(
        "GDPC1",
        "Real GDP",
        "billions of chained dollars",
        (500, 300_000),
        frequency="quarter",
        producer=BEA,
        required=True,
        at_agency=("A191RX", 1947),
        lag_days=30,
    ),
    _index("PRS85006163", "Nonfarm business output per job", required=True, at_agency=("PRS85006163", 1947)),
    _index(
        PROXY,
        "Nonfarm business output per private payroll job",
        on_fred=False,
        proxy_for=("PRS85006163",),
    ),
    *(
        _count(
            series_id,
            f"Gross flow from {label(f'flow_{flow}').lower()}",
            plausible=(300, 60_000),
            at_agency=(series_id, 1990),
            starts_by=1990,
        )
        for flow, series_id in FLOWS.items()
    ),
    _count("CNP16OV", "Population aged 16 and over", plausible=(8e4, 6e5), at_agency=("LNU00000000", 1948)),
    _count(
        "UEMP27OV", "Unemployed 27 weeks or more", plausible=(20, 50_000), at_agency=("LNS13008636", 1948)
    ),
    _count(
        "LNS13023653",
        "Unemployed on temporary layoff",
        plausible=(100, 50_000),
        at_agency=("LNS13023653", 1967),
        starts_by=1967,
    ),
    _count("PAYEMS", "Nonfarm payrolls", plausible=(25_000, 400_000), at_agency=("CES0000000001", 1939)),
    _turnover("JTSHIL", "Hires", plausible=(1500, 50_000), at_agency=("JTS000000000000000HIL", 2000)),
    _turnover("JTSQUL", "Quits", plausible=(500, 50_000), at_agency=("JTS000000000000000QUL", 2000)),
    _turnover(
        "JTSQUR", "Quits rate", unit="percent", plausible=(0.3, 15), on_fred=False, proxy_for=("JTSQUL",)
    ),
    _turnover(
        "JTSLDL", "Layoffs and discharges", plausible=(500, 50_000), at_agency=("JTS000000000000000LDL", 2000)
    ),
    _claims("ICSA", "Initial claims", weekly=True, starts_by=1967),
    _claims("CLAIMSX", "Initial claims, as compiled in FRED-MD", on_fred=False, proxy_for=("ICSA",)),
    _index("COMPRNFB", "Nonfarm business real hourly compensation", at_agency=("PRS85006153", 1947)),
    _earnings(
        "AHETPI", "Hourly earnings of production workers", at_agency=("CES0500000008", 1964), starts_by=1964
    ),
    _earnings(
        "CES0600000008",
        "Hourly earnings of production workers in goods",
        at_agency=("CES0600000008", 1939),
        proxy_for=("COMPRNFB", "AHETPI"),
    ),
    SeriesInfo(
        "CPIAUCSL", "Consumer prices", "index points", (5, 5000), at_agency=("CUSR0000SA0", 1947), lag_days=15
    ),
    _yield("GS10", "Ten-year Treasury yield"),
    _yield("TB3MS", "Three-month Treasury bill rate"),
    _index("ULCNFB", "Nonfarm business unit labor cost", at_agency=("PRS85006113", 1947)),
    SeriesInfo(
        "FMPSA3MA",
        "Three-month average job-to-job rate",
        "percent",
        (0.3, 15),
        producer="Fujita, Moscarini and Postel-Vinay",
        starts_by=None,
        lag_days=45,
    ),
    SeriesInfo(
        "TFP",
        "Total factor productivity growth",
        "percent at an annual rate",
        (-50, 50),
        least_peak=0.5,
        frequency="quarter",
        producer="Fernald, Federal Reserve Bank of San Francisco",
        on_fred=False,
        lag_days=70,
    ),
)

CATALOG: Mapping[str, SeriesInfo] = MappingProxyType({entry.id: entry for entry in _ENTRIES})


def agency_id(series_id: str) -> str:
    """What BLS or BEA calls one of its series."""
    at_agency = CATALOG[series_id].at_agency if series_id in CATALOG else None
    return series_id if at_agency is None else at_agency[0]


def checked_id(series_id: str) -> str:
    """The id in capitals, once it is known to be safe in a file name and an address."""
    if not SAFE_ID.fullmatch(series_id):
        raise InputError(
            f"{series_id!r} cannot be a series id: use up to 60 letters, digits, underscores and hyphens, "
            "starting with a letter or digit, as in UNRATE."
        )
    return series_id.upper()
