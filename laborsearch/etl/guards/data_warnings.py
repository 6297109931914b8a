"""The warnings that go with a data set, whoever stored it and whenever. No I/O."""

import datetime
from collections.abc import Iterator, Mapping

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.settings import DataSettings
from laborsearch.etl.catalog import CATALOG, INDISPENSABLE, PROXY
from laborsearch.etl.guards.consistency import disagreements, impossibilities, proxy_mismatch
from laborsearch.etl.guards.outliers import Outlier, jumps, repeats
from laborsearch.etl.guards.seasonality import is_seasonal
from laborsearch.etl.records import DataSet, StoredSeries

_MOST_NAMED = 6
# The population is published without seasonal adjustment.
_UNADJUSTED = "CNP16OV"


def data_warnings(data: DataSet, series: Mapping[str, pd.Series], settings: DataSettings) -> tuple[str, ...]:
    """`series` has the values of those that the panel may use. A subject lists its series with commas."""
    used = data.in_use(settings.productivity)
    return (
        *(
            Diagnostic("impossible-values", text, ", ".join(dict.fromkeys((name, *INDISPENSABLE))))
            for name, text in impossibilities(series).items()
        ),
        *disagreements(series),
        *(
            text
            for name in used
            for text in _fault_warnings(data.series[name], _faults(data.series[name], series), settings)
        ),
        *(stored.future_warning for name in used if (stored := data.series[name]).runs_into_future),
        *(_displaced_productivity(series) if settings.productivity is None else ()),
        *_displaced_proxies(data.for_panel),
    )


def without_future(stored: StoredSeries, series: pd.Series) -> pd.Series:
    """Drop the values dated after the day of storing, which an earlier release let in."""
    if not stored.runs_into_future:
        return series
    known = series.loc[: pd.Timestamp(stored.latest_possible)]
    return known.loc[: known.last_valid_index()]


def _faults(stored: StoredSeries, series: Mapping[str, pd.Series]) -> list[Outlier]:
    """What casts doubt on a series: its own values, the copy that it replaced, and its proxy."""
    name, values = stored.id, series[stored.id]
    found = [*jumps(name, values), *repeats(name, values)]
    doubts = [Outlier(each.period, each.text, each.code) for each in [stored.doubt] if each]
    if name != _UNADJUSTED and stored.frequency == "month" and is_seasonal(values):
        text = "seems not to be seasonally adjusted: its monthly changes repeat from year to year"
        doubts.append(Outlier(stored.first_period, text, "not-seasonally-adjusted"))
    for doubt in filter(None, [*doubts, proxy_mismatch(name, series)]):
        alike = [each.period for each in found if each.code == doubt.code]
        if not alike or (doubt.code == "outlier" and doubt.period not in alike):
            found.append(doubt)
    return found


def _fault_warnings(stored: StoredSeries, faults: list[Outlier], settings: DataSettings) -> Iterator[str]:
    """One for each kind of fault that the settings do not accept. Jumps go last, as others may cause them."""
    accepted = {entry.upper() for entry in settings.accepted}
    faults = [each for each in faults if f"{stored.id}:{each.period}" not in accepted]
    cure = f"`laborsearch import --undo --as {stored.id}`" if stored.origin == "import" else "a later refresh"
    for code in sorted({each.code for each in faults}, key=lambda code: (code == "outlier", code)):
        found = [each for each in faults if each.code == code]
        keys = ", ".join(f'"{stored.id}:{each.period}"' for each in found[:_MOST_NAMED])
        kind = ("move" if code == "outlier" else "run") + "s" * (len(found) > 2)
        more = f", with {len(found) - 1} more such {kind}" * (len(found) > 1)
        yield Diagnostic(
            code,
            f"{CATALOG[stored.id].title} ({stored.id}) {found[0].text}{more}. Results that use it may be "
            f"wrong until {cure} replaces it. If it is right, add {keys} to `accepted` under [data] in the "
            "settings.",
            stored.id,
        )


def _displaced_productivity(series: Mapping[str, pd.Series]) -> Iterator[str]:
    if "PRS85006163" not in series or PROXY not in series:
        return
    official, proxy = (
        pd.DatetimeIndex(series[name].index[[0, -1]]).to_period("Q") for name in ("PRS85006163", PROXY)
    )
    faults = [f"begins in {official[0]}"] * (official[0] > proxy[0] + 4)
    faults += [f"ends in {official[1]}"] * (official[1] < proxy[1])
    if faults:
        yield (
            Diagnostic(
                "proxy-displaced",
                f"{CATALOG['PRS85006163'].title} (PRS85006163) {' and '.join(faults)}, and so do the results "
                f"that use productivity. The proxy runs from {proxy[0]} to {proxy[1]}, but the two are never "
                'joined. Choose with productivity = "proxy" or "official" under [data] in the settings.',
                "PRS85006163",
            )
        )


def _displaced_proxies(stored: Mapping[str, StoredSeries]) -> Iterator[str]:
    """A short import that pushes a longer proxy series out of the panel."""
    for proxy in (each for each in stored.values() if each.id not in (PROXY, "CLAIMSX")):
        for official in (stored[name] for name in CATALOG[proxy.id].proxy_for if name in stored):
            expected = max(CATALOG[official.id].starts_by or 0, proxy.first.year)
            if official.origin == "import" and official.first > datetime.date(expected + 1, 12, 31):
                yield (
                    Diagnostic(
                        "proxy-displaced",
                        f"{official.id} begins in {official.first_period}, and takes the place of "
                        f"{proxy.id}, which begins in {proxy.first_period}. `laborsearch import --undo --as "
                        f"{official.id}` takes it back.",
                        f"{official.id}, {proxy.id}",
                    )
                )
