"""Bring the workspace's data up to date: all required series, or none."""

import dataclasses
import datetime
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import DataError, InputError, WorkspaceError
from laborsearch.core.settings import DataSettings
from laborsearch.core.variables import Variable
from laborsearch.core.workspace import Workspace
from laborsearch.etl import datasets, raw
from laborsearch.etl.admission import Verdict, contradictions, judge, late_start, with_doubt
from laborsearch.etl.catalog import CATALOG, PROXY
from laborsearch.etl.guards.checks import check_series
from laborsearch.etl.guards.data_warnings import without_future
from laborsearch.etl.guards.staleness import stale_series, stale_warnings
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.records import DataSet, StoredSeries
from laborsearch.etl.sources.bls_cache import distrust_history, forget_history
from laborsearch.etl.sources.choice import (
    Downloads,
    download_all,
    download_variables,
    is_fatal,
    series_to_fetch,
)
from laborsearch.etl.sources.download import Download, Step, directly
from laborsearch.etl.store import changing_data, current_data, damaged_files, restore_from_snapshot, save_data


@dataclass(frozen=True, kw_only=True)
class Refreshed:
    """`updated` has the ids whose content changed. With `as_of`, `data_id` is not the current set."""

    status: Literal["ok", "unchanged"]
    source: str
    data_id: str
    as_of: datetime.date | None
    updated: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass
class _Draft:
    """The next data set while it is being decided. A doubted download is not one to reuse for long."""

    records: dict[str, StoredSeries]
    values: dict[str, pd.Series] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    behind: dict[str, str] = field(default_factory=dict)
    doubted_download: bool = False

    def warn(self, code: str, series_id: str, text: str) -> None:
        self.warnings.append(Diagnostic(code, text, series_id))


def refresh_data(
    workspace: Workspace,
    settings: DataSettings,
    as_of: datetime.date | str | None = None,
    step: Step = directly,
    *,
    source: str | None = None,
    make_current: bool = True,
    variables: Collection[Variable] = (),
) -> Refreshed:
    """Download every series and store them together. Raises `DataError` if a required one fails.

    Args:
        step: Does each named piece of the work, so that a flow can make it a task.
        source: "fred" or "bls", in place of the settings' choice.
        make_current: If false, the new set is stored and the workspace goes on using the old one. The
            results that are then made from the new set say whether its required series are stale.
        variables: Those with a `source` are downloaded once the main series are safely stored.
    """
    series_to_fetch(as_of, source or settings.source)
    settings = settings.model_copy(update={"source": source or settings.source})
    # A workspace that cannot be used should fail before the downloads.
    own = [stored.id for stored in current_data(workspace).series.values() if stored.is_own]
    downloads = download_all(workspace, settings, as_of, step, leave=() if as_of else own)
    failures = {each.series_id: each.failure for each in downloads.series if each.failure and is_fatal(each)}
    if failures:
        raise _failed(workspace, downloads, failures)
    stored: Refreshed = step(
        "Storing the data", lambda: _commit(workspace, downloads, settings, make_current)
    )
    extra = download_variables(workspace, settings, variables, downloads, step)
    if extra.series or extra.warnings:
        stored = step("Storing the variables' series", partial(_add, workspace, stored, extra, make_current))
    return stored


def _add(workspace: Workspace, main: Refreshed, downloads: Downloads, make_current: bool) -> Refreshed:
    """Store users' series beside the main ones."""
    make_current = make_current and main.as_of is None
    with changing_data(workspace) as current:
        before = current if make_current else datasets.load_data(workspace, main.data_id)
        draft = _Draft(dict(before.series), warnings=list(downloads.warnings))
        for download in downloads.series:
            _weigh(workspace, draft, download, main.as_of)
        after = save_data(workspace, draft.records, draft.values)
        if main.as_of is None:
            earlier = datasets.refresh_warnings(workspace, main.data_id)
        else:
            earlier = datasets.find_vintage(workspace, main.as_of).warnings
        datasets.save_refresh(workspace, after.id, main.as_of, (*earlier, *draft.warnings))
        if make_current and after.id != before.id:
            datasets.make_current(workspace, after)
    return dataclasses.replace(
        main,
        status=main.status if after.id == before.id else "ok",
        data_id=after.id,
        updated=(*main.updated, *_updated(before, after)),
        warnings=(*main.warnings, *draft.warnings),
    )


def _updated(before: DataSet, after: DataSet) -> tuple[str, ...]:
    known = {(stored.id, stored.checksum) for stored in before.series.values()}
    return tuple(name for name, stored in after.series.items() if (name, stored.checksum) not in known)


def _commit(
    workspace: Workspace, downloads: Downloads, settings: DataSettings, make_current: bool
) -> Refreshed:
    """Store one refresh's downloads as today's data or, if they are as of a date, as that vintage."""
    as_of = downloads.as_of
    with changing_data(workspace) as current:
        before = current if as_of is None else _stored_vintage(workspace, as_of)
        draft = _decide(workspace, before, downloads)
        if draft.failures:
            raise _failed(workspace, downloads, draft.failures)
        for stored in current.series.values():
            restore_from_snapshot(workspace, stored)
        if as_of is not None:
            _complete_vintage(workspace, draft, current, as_of)
        after = save_data(workspace, draft.records, draft.values)
        stale = stale_series(after, settings, today=as_of)
        # A report on today's data says for itself whether the required series are stale by then.
        lasting = (*draft.warnings, *stale_warnings([each for each in stale if as_of or not each.required]))
        datasets.save_refresh(workspace, after.id, as_of, lasting)
        warnings = (*draft.warnings, *stale_warnings(stale)) if make_current else lasting
        if make_current and as_of is None and after.id != before.id:
            datasets.make_current(workspace, after)
    faults = damaged_files(workspace, after) or load_panel(workspace, after.id, settings).warnings
    return Refreshed(
        status="unchanged" if after.id == before.id else "ok",
        source=downloads.source,
        data_id=after.id,
        as_of=as_of,
        updated=_updated(before, after),
        warnings=(*faults, *warnings),
    )


def _decide(workspace: Workspace, before: DataSet, downloads: Downloads) -> _Draft:
    draft = _Draft(dict(before.series), warnings=list(downloads.warnings))
    for download in downloads.series:
        _weigh(workspace, draft, download, downloads.as_of)
    if _moves_on(before, draft):
        draft.failures |= {name: f"{cause}, while others go further" for name, cause in draft.behind.items()}
    changed = {
        name: each for name, each in draft.values.items() if draft.records[name] != before.series.get(name)
    }
    for name, fault in contradictions(workspace, before, changed).items():
        if CATALOG[name].required:
            draft.failures[name] = fault.rstrip(".")
        else:
            del draft.values[name], draft.records[name]
            draft.records |= {name: before.series[name]} if name in before.series else {}
            draft.doubted_download = True
            draft.warn("download-rejected", name, f"The download of {name} is not used. {fault}")
    if draft.doubted_download and downloads.source == "bls":
        distrust_history(workspace)
    draft.warnings += [stored.own_warning for stored in before.series.values() if stored.is_own]
    return draft


def _stored_vintage(workspace: Workspace, as_of: datetime.date) -> DataSet:
    with suppress(InputError, WorkspaceError):
        return datasets.load_data(workspace, datasets.find_vintage(workspace, as_of).data_id)
    return DataSet({})


def _weigh(workspace: Workspace, draft: _Draft, download: Download, as_of: datetime.date | None) -> None:
    name, old = download.series_id, draft.records.get(download.series_id)
    verdict = Verdict("fail", download.failure)
    if download.series is not None:
        new = raw.describe(download.series, download.origin, download.source)
        verdict = judge(new, download.series, *_as_it_could_be(workspace, old))
        if old is None and (late := late_start(new)):
            # Old vintages really can be shorter than today's series.
            verdict = Verdict("fail", f"the series has lost years of history: {late}")
            if as_of is not None:
                verdict = Verdict("replace", f"This vintage of {name} is short: {late}.", "short-vintage")
        same = old is not None and old.checksum == new.checksum
        if verdict.action == "replace":
            draft.records[name] = with_doubt(workspace, new, download.series, old, DataSet(draft.records))
        if verdict.action == "replace" or same:
            draft.values[name] = download.series
        draft.doubted_download |= verdict.action == "fail" or draft.records.get(name, new).doubt is not None

    outcome = "It is left out." if old is None else f"The stored copy ({old.span}) stays in use."
    if verdict.action == "behind":
        draft.behind[name] = str(verdict.remark)
        draft.warn("not-updated", name, f"{name} is not updated: {verdict.remark}.")
    elif verdict.action != "fail":
        if verdict.remark:
            draft.warn(verdict.code, name, verdict.remark)
    elif is_fatal(download):
        draft.failures[name] = str(verdict.remark)
    elif download.no_vintage:
        draft.warn("no-vintage", name, f"FRED has no vintage of {name} as of {as_of}. {outcome}")
    else:
        draft.warn("download-failed", name, f"The optional series {name} failed: {verdict.remark}. {outcome}")


def _as_it_could_be(
    workspace: Workspace, old: StoredSeries | None
) -> tuple[StoredSeries | None, pd.Series | None]:
    """The stored copy without any dates in the future, beside which every sound download would look short."""
    values = raw.readable(workspace, old)
    if old is None or not old.runs_into_future:
        return old, values
    if values is None:
        return None, None
    values = without_future(old, values)
    return dataclasses.replace(old, last=values.index[-1].date()), values


def _moves_on(before: DataSet, draft: _Draft) -> bool:
    return any(
        draft.records[name].last > stored.last
        for name, stored in before.series.items()
        if name in CATALOG and CATALOG[name].required
    )


def _complete_vintage(workspace: Workspace, draft: _Draft, current: DataSet, as_of: datetime.date) -> None:
    """Add the help-wanted history, the one series taken from today's data, and say what is not added."""
    draft.records.pop("VACANCIES", None)
    jolts, stored = draft.records.get("JTSJOL"), current.series["VACANCIES"]
    if jolts is None or stored.first > jolts.first:
        text = "The help-wanted history is left out too: it cannot be scaled to JOLTS."
        draft.warn("no-vintage", "VACANCIES", text)
    else:
        history = check_series("VACANCIES", raw.read_raw(workspace, stored).loc[: pd.Timestamp(jolts.first)])
        record = raw.describe(history, stored.origin, stored.source)
        draft.records["VACANCIES"] = dataclasses.replace(record, retrieved=stored.retrieved)
        draft.values["VACANCIES"] = history
        draft.warn(
            "later-vintage",
            "VACANCIES",
            f"The help-wanted history (VACANCIES) has no vintages: it is today's copy, up to "
            f"{record.last_period}, scaled to JOLTS as of {as_of}.",
        )
    if "PRS85006163" not in draft.records:
        text = f"There is no productivity as of {as_of}: {PROXY} would bring in later data."
        draft.warn("no-vintage", PROXY, text)
    if "TFP" in current.series:
        draft.warn("no-vintage", "TFP", "TFP is left out: it has no vintages.")


def _failed(workspace: Workspace, downloads: Downloads, causes: dict[str, str]) -> DataError:
    if any(each.origin == "bls" and not each.unavailable for each in downloads.series):
        forget_history(workspace)
    by_cause: dict[str, list[str]] = {}
    for series_id, cause in causes.items():
        by_cause.setdefault(cause, []).append(series_id)
    listing = "".join(f"\n  - {', '.join(ids)}: {cause}." for cause, ids in by_cause.items())
    return DataError(
        f"The refresh failed, and the stored data are as they were:{listing}\n{downloads.advice}".strip()
    )
