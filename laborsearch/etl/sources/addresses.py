"""The sources' addresses and keys, which the environment can change."""

import os

import httpx

from laborsearch.core.errors import InputError

FRED_API = "LABORSEARCH_FRED_API_URL"
FRED_CSV = "LABORSEARCH_FRED_CSV_URL"
BLS_API = "LABORSEARCH_BLS_API_URL"
BEA_FILE = "LABORSEARCH_BEA_URL"
CENSUS = "LABORSEARCH_CENSUS_URL"
FRED_KEY = "FRED_API_KEY"
BLS_KEY = "BLS_API_KEY"

_PUBLIC = {
    FRED_API: "https://api.stlouisfed.org/fred",
    FRED_CSV: "https://fred.stlouisfed.org/graph/fredgraph.csv",
    BLS_API: "https://api.bls.gov/publicAPI",
    BEA_FILE: "https://apps.bea.gov/national/Release/TXT/NipaDataQ.txt",
    CENSUS: "https://www2.census.gov/programs-surveys/cps/datasets",
}
_PUBLIC_VINTAGES = "https://alfred.stlouisfed.org/graph/alfredgraph.csv"


def setting(variable: str) -> str:
    """Read afresh at each use, so that no frame of a traceback has a key among its variables."""
    return os.environ.get(variable, "").strip()


def without_keys(text: str) -> str:
    for variable in (FRED_KEY, BLS_KEY):
        text = text.replace(setting(variable), "[hidden]") if setting(variable) else text
    return text


def may_contact(variable: str) -> bool:
    """Whoever redirects FRED wants no traffic to the internet, so then only redirected sources are used."""
    if variable == FRED_API or setting(variable):
        return True
    return not (setting(FRED_API) or setting(FRED_CSV))


def address(variable: str) -> str:
    """Raises `InputError` if the variable is no address, or the source may not be contacted."""
    if not may_contact(variable):
        raise InputError(f"FRED is redirected, so no public source is contacted. Set {variable} too.")
    if variable == FRED_API and not setting(FRED_API) and setting(FRED_CSV):
        return str(httpx.URL(address(FRED_CSV)).join("/fred"))
    text = (setting(variable) or _PUBLIC[variable]).rstrip("/")
    try:
        url = httpx.URL(text)
        valid = url.scheme in ("http", "https") and bool(url.host) and (url.port or 0) < 2**16
    except httpx.InvalidURL:
        valid = False
    if not valid:
        raise InputError(f"{variable} must be an address such as {_PUBLIC[variable]}.")
    return text


def vintage_address() -> str:
    """ALFRED's keyless download, which follows FRED's when that is redirected."""
    beside = httpx.URL(address(FRED_CSV)).join("alfredgraph.csv")
    return str(beside) if setting(FRED_CSV) else _PUBLIC_VINTAGES
