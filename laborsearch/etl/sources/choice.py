"""Which source is asked for what. Unless one is chosen, BLS and BEA take over from a FRED that fails."""

import datetime
import math
import time
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, unknown_name
from laborsearch.core.settings import DataSettings
from laborsearch.core.variables import Variable
from laborsearch.core.workspace import Workspace
from laborsearch.etl.catalog import BEA, BLS, CATALOG, INDISPENSABLE, agency_id
from laborsearch.etl.records import Origin
from laborsearch.etl.sources import bea, bls, fred
from laborsearch.etl.sources.addresses import (
    BEA_FILE,
    BLS_API,
    BLS_KEY,
    FRED_KEY,
    address,
    may_contact,
    setting,
)
from laborsearch.etl.sources.download import Download, Step, directly

SOURCES = ("fred", "bls")
# With the agencies to turn to, the downloads that FRED fails may take this long in all.
PATIENCE_SECONDS = 24.0
# After so many optional series in a row, the fault is FRED's and not theirs.
_MISSES_IN_A_ROW = 3
_PROXY_ADVICE = "Behind a proxy, set HTTPS_PROXY."


@dataclass(frozen=True, kw_only=True)
class Downloads:
    """What one refresh fetched.

    Attributes:
        source: "fred", or "bls" for the agencies.
        advice: The likely fix, should a required series fail.
        fred_failure: Why FRED was given up, if it was.
    """

    source: str
    as_of: datetime.date | None
    series: tuple[Download, ...]
    warnings: tuple[str, ...] = ()
    advice: str = ""
    fred_failure: str | None = None


def series_to_fetch(as_of: datetime.date | str | None = None, source: str | None = None) -> tuple[str, ...]:
    """The ids that a refresh downloads, required ones first. Raises `InputError` if it cannot start."""
    if source is not None and source not in SOURCES:
        raise unknown_name("source", source, SOURCES)
    if fred.checked_as_of(as_of) and source == "bls":
        raise InputError("BLS and BEA keep no past vintages. Use --source fred with --as-of.")
    if source != "bls":
        fred.endpoint()
    if source == "bls" or _can_fall_back(as_of, source):
        address(BLS_API)
        if may_contact(BEA_FILE):
            address(BEA_FILE)
    wanted = [info for info in CATALOG.values() if (info.at_agency if source == "bls" else info.on_fred)]
    return tuple(info.id for info in sorted(wanted, key=lambda info: not info.required))


def download_all(
    workspace: Workspace,
    settings: DataSettings,
    as_of: datetime.date | str | None = None,
    step: Step = directly,
    *,
    leave: Collection[str] = (),
) -> Downloads:
    """Fetch every series but those to `leave`, stopping once a required one has failed."""
    wanted = [name for name in series_to_fetch(as_of, settings.source) if name not in leave]
    if settings.source == "bls":
        return _from_agencies(workspace, wanted, settings, step)
    day, fall_back = fred.checked_as_of(as_of), _can_fall_back(as_of, settings.source)
    first = _from_fred(wanted, settings, day, step, PATIENCE_SECONDS if fall_back else math.inf)
    if (cause := first.fred_failure) is None:
        return first
    got = {download.series_id: download for download in first.series if download.series is not None}
    if not fall_back:
        rest = ", ".join(wanted[len(first.series) :])
        text = f"FRED stopped answering, and was not asked for {rest}."
        return replace(first, warnings=(Diagnostic("not-updated", text, rest),) if rest else ())
    second = _from_agencies(workspace, wanted, settings, step, had=got)
    # A series comes whole from one source. The agencies' copy is preferred, as it is never the older.
    chosen = {download.series_id: download for download in second.series}
    chosen |= {name: copy for name, copy in got.items() if name not in chosen or chosen[name].failure}
    lacking = ", ".join(name for name in wanted if name not in chosen and not CATALOG[name].at_agency)
    told = f"FRED was given up ({cause}), and BLS and BEA took over."
    told += f" They lack {lacking}, which stay as stored." * bool(lacking)
    untrusted = first.series[-1].untrusted
    told += "" if untrusted else f" {_fred_advice()} `--source bls` saves the wait."
    advice = f"{'' if untrusted else _fred_advice()} {_agency_advice(second.series)}".strip()
    return replace(
        second,
        series=tuple(chosen.values()),
        fred_failure=cause,
        warnings=(Diagnostic("source-fallback", told, "FRED"), *second.warnings),
        advice=f"FRED was tried first, and given up ({cause}). {advice}",
    )


def download_variables(
    workspace: Workspace, settings: DataSettings, variables: Iterable[Variable], main: Downloads, step: Step
) -> Downloads:
    """The series that users' variables ask for, each from its own source. No failure here is fatal."""
    sources = {each.series.upper(): each.source for each in variables if each.source}
    # Ours come with the main series, under either id, or not at all.
    ours = {**{agency_id(name): name for name in CATALOG}, **{name: name for name in CATALOG}}
    asked = series_to_fetch(main.as_of, settings.source)
    warnings = [
        Diagnostic(
            "source-ignored",
            f"{name} is one of the panel's own series, which this refresh does not download, so its "
            "variable's `source` has no effect.",
            name,
            "operation",
        )
        for name in sources
        if name in ours and ours[name] not in asked
    ]
    downloads: list[Download] = []
    ruled_out: dict[Origin, str | None] = {"fred": main.fred_failure}
    ruled_out["bls"] = "BLS keeps no past vintages" if main.as_of else None
    for origin, cause in ruled_out.items():
        ids = sorted(name for name, source in sources.items() if source == origin and name not in ours)
        try:
            if ids and not cause and origin == "fred":
                fred.endpoint()
                got = _from_fred(ids, settings, main.as_of, step, PATIENCE_SECONDS)
                downloads, cause = [*downloads, *got.series], got.fred_failure
            elif ids and not cause:
                address(BLS_API)
                work = partial(bls.fetch_others, workspace, ids, settings, PATIENCE_SECONDS)
                downloads += step("Downloading the variables' series from BLS", work)
        except InputError as error:  # The source's address is wrong, or it may not be contacted.
            cause = str(error).rstrip(".")
        tried = {download.series_id for download in downloads}
        skipped = f"{origin.upper()} was not asked for it ({cause})"
        downloads += [Download(name, origin, "", failure=skipped) for name in ids if name not in tried]
    return Downloads(source=main.source, as_of=main.as_of, series=tuple(downloads), warnings=tuple(warnings))


def is_fatal(download: Download) -> bool:
    """Whether a failure of this download fails the whole refresh."""
    if download.no_vintage:
        return download.series_id in INDISPENSABLE
    return download.series_id in CATALOG and CATALOG[download.series_id].required


def _can_fall_back(as_of: datetime.date | str | None, source: str | None) -> bool:
    return source is None and as_of is None and may_contact(BLS_API)


def _from_fred(
    wanted: Sequence[str], settings: DataSettings, as_of: datetime.date | None, step: Step, patience: float
) -> Downloads:
    """FRED is given up if it stalls or refuses."""
    downloads: list[Download] = []
    cause, misses = None, 0

    def timed(name: str, seconds: float) -> tuple[Download, float]:
        started = time.monotonic()
        return fred.fetch_series(name, settings, as_of, started + seconds), time.monotonic() - started

    for name in wanted:
        download, seconds = step(f"Downloading {name}", partial(timed, name, patience))
        downloads.append(download)
        misses = misses + 1 if download.unavailable else 0
        patience -= seconds if download.unavailable else 0
        fatal = download.failure is not None and is_fatal(download)
        hopeless = download.untrusted or misses == _MISSES_IN_A_ROW or patience < PATIENCE_SECONDS / 2
        if download.unavailable and (fatal or hopeless):
            cause = download.failure
        if fatal or cause:
            break
    other = "" if as_of else "`--source bls` asks BLS and BEA instead."
    advice = f"{_fred_advice()} {_PROXY_ADVICE} {other}" if cause and not downloads[-1].untrusted else other
    return Downloads(
        source="fred", as_of=as_of, series=tuple(downloads), advice=advice.strip(), fred_failure=cause
    )


def _from_agencies(
    workspace: Workspace,
    wanted: Sequence[str],
    settings: DataSettings,
    step: Step,
    had: Collection[str] = (),
) -> Downloads:
    def made_by(producer: str) -> list[str]:
        return [name for name in wanted if CATALOG[name].at_agency and CATALOG[name].producer == producer]

    downloads: list[Download] = []
    warnings = []
    for name in made_by(BEA):
        if may_contact(BEA_FILE):
            downloads.append(step(f"Downloading {name} from BEA", partial(bea.fetch_series, name, settings)))
        elif name not in had:
            text = f"{name} stays as stored: FRED is redirected, and {BEA_FILE} is not set."
            warnings.append(Diagnostic("not-updated", text, name))
    # BEA goes first, so that its failure costs nothing of BLS's allowance.
    if not any(download.failure and download.series_id not in had for download in downloads):
        downloads += step("Downloading from BLS", partial(bls.fetch_all, workspace, made_by(BLS), settings))
    advice = f"{_agency_advice(downloads)} `--source fred` asks FRED instead.".strip()
    return Downloads(
        source="bls", as_of=None, series=tuple(downloads), warnings=tuple(warnings), advice=advice
    )


def _fred_advice() -> str:
    return f"Check {FRED_KEY}." if setting(FRED_KEY) else f"A free key in {FRED_KEY} often cures that."


def _agency_advice(downloads: Sequence[Download]) -> str:
    unavailable = {
        download.origin for download in downloads if download.unavailable and not download.untrusted
    }
    key = f"A free key in {BLS_KEY} gives an allowance of your own. "
    return key * ("bls" in unavailable and not setting(BLS_KEY)) + _PROXY_ADVICE * bool(unavailable)
