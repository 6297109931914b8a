"""Invariants through ten years of weekly refreshes from both sources, with random faults and kills.

The sources publish the snapshot month by month from 2016, with small revisions and rebasings. After every
week nothing stored is lost, and each series is one that was truly published or is named in a warning.
"""

import datetime
import itertools
import multiprocessing
import os
import pathlib
import random
import signal
from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pytest

from laborsearch.core.errors import DataError
from laborsearch.core.workspace import Workspace
from laborsearch.etl import raw
from laborsearch.etl.catalog import CATALOG
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.refresh import refresh_data
from laborsearch.etl.snapshot import load_snapshot
from laborsearch.etl.sources import bls, bls_cache, choice
from laborsearch.etl.store import current_data, damaged_files, load_data, store_import
from tests.etl import agency_server, fred_server
from tests.etl.helpers import monthly, plant

WEEKS, FIRST_DAY = 520, datetime.date(2016, 9, 2)
REQUIRED = [info.id for info in CATALOG.values() if info.required and info.on_fred]
SLOW = ("stall", "trickle", "trickle-headers")
SETTINGS = fred_server.QUICK.model_copy(update={"attempts": 2})


def refresh_on(day, home, source, patch):
    for module in (bls, bls_cache):
        patch.setattr(module, "today_in", lambda _: day)
    return refresh_data(Workspace(home), SETTINGS, source=source)


def refresh_until_killed(day, home, source, environment, writes):
    os.environ.update(environment)
    replace, count = pathlib.Path.replace, itertools.count()

    def replace_or_die(old, new):
        if new.parent.name != "sources" and (next(count) >= writes or new.name == "current.json"):
            os.kill(os.getpid(), signal.SIGKILL)
        return replace(old, new)

    pathlib.Path.replace = replace_or_die
    try:
        refresh_on(day, home, source, pytest.MonkeyPatch())
    except DataError:
        return


def published(series, day):
    """What was out on a day: the newest value is preliminary, and the indexes are rebased every year."""
    month = pd.Period(day, "M")
    out = {}
    for name, values in series.items():
        known = values.loc[: str(month - (5 if CATALOG[name].frequency == "quarter" else 2))].copy()
        known.iloc[-1] += (name == "JTSJOL") * 100
        base = 1 - (day.year - 2016) / 50 if name in ("PRS85006163", "ULCNFB") else 1
        out[name] = known * base
    return out


def spoil(series, chance, day):
    """A fault in the figures themselves, which arrives in a well-formed reply."""
    name = chance.choice(["JTSJOL", "UEMPLT5", "JTSHIL", "PRS85006163", "COMPRNFB"])
    values, kind = series[name], chance.choice(["wrong value", "frozen", "unadjusted", "shifted"])
    if kind == "frozen":
        series[name] = values.mask(values.index > values.dropna().index[-5], values.dropna().iloc[-5])
    elif kind == "unadjusted":
        factors = np.array([1.09, 0.97, 0.95, 1.06, 0.98, 1.02, 1.08, 1, 0.97, 1.03, 0.94, 0.91])
        series[name] = (values * factors[values.index.month - 1]).round(3)
    elif kind == "shifted":
        series[name] = values.shift().fillna(values).where(values.notna())
    # A new value of 2020 is exempt from the check for jumps, and is long past for any real refresh.
    elif CATALOG[name].frequency == "month" and values.last_valid_index().year != 2020:
        series[name] = values.mask(values.index == values.last_valid_index(), values * 5)
    elif CATALOG[name].frequency == "quarter":
        series[name] = values.where(values.index < f"{chance.randrange(1990, 2015)}", values * 0.94)
    return kind


def plan_faults(fred, agencies, chance, day, patch):
    fred.recover()
    agencies.recover()
    patch.setattr(choice, "PATIENCE_SECONDS", 24)
    times = chance.choice([1, 2, 99])
    if chance.random() < 0.25:
        faults = [fault for fault in fred_server.FAULTS if fault not in SLOW]
        fred.fail(chance.choice(["*", *fred.series]), chance.choice(faults), times)
    elif chance.random() < 0.15:
        fred.fail("*", chance.choice(["403", "503", "hang-up"]), after=chance.choice([0, 0, 12]))
    if chance.random() < 0.3:
        faults = [fault for fault in agency_server.FAULTS if fault not in (*SLOW, "release")]
        agencies.fail(chance.choice(["bls", "bls", "bea"]), chance.choice(faults), times, chance.randrange(4))
    spoiled = spoil(fred.series, chance, day) if chance.random() < 0.2 else None
    source = chance.choice([None, None, "fred", "bls"])
    if source is None and chance.random() < 0.06:
        patch.setattr(choice, "PATIENCE_SECONDS", 0.3)
        fred.fail("*", chance.choice(SLOW))
    return source, spoiled


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs SIGKILL")
def test_ten_years_of_weekly_refreshes(tmp_path, fred, agencies, monkeypatch):
    chance, final, outcomes = random.Random(0), dict(fred.series), Counter()
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload([__name__])
    workspace = Workspace.open(tmp_path)
    start = plant(workspace, published(load_snapshot(), FIRST_DAY))
    true = defaultdict(set, {name: {stored.checksum} for name, stored in start.series.items()})
    mine = store_import(workspace, "MINE", monthly("2010", [1, 2, 3]), "mine.csv").series["MINE"]
    true["MINE"], sets = {mine.checksum}, {}

    for week in range(WEEKS):
        day, before = FIRST_DAY + datetime.timedelta(weeks=week), current_data(workspace)
        fred.series.update(published(final, day))
        today = {name: raw.content_checksum(values) for name, values in fred.series.items()}
        for name, checksum in today.items():
            true[name].add(checksum)
        source, spoiled = plan_faults(fred, agencies, chance, day, monkeypatch)
        fred.redirect(monkeypatch, chance.choice([None, None, fred_server.KEY]))
        agencies.redirect(monkeypatch, chance.choice([None, agency_server.BLS_KEY]))
        agencies.requests.clear()

        if before.series["UNRATE"].checksum != today["UNRATE"] and chance.random() < 0.3:
            arguments = (day, workspace.home, source or "fred", dict(os.environ), chance.randrange(30))
            fred.recover()
            (child := processes.Process(target=refresh_until_killed, args=arguments)).start()
            child.join()
            assert child.exitcode in (0, -signal.SIGKILL)
            outcome = "killed" if child.exitcode else "failed"
        else:
            try:
                outcome = refresh_on(day, workspace.home, source, monkeypatch).source
            except DataError:
                outcome = "failed"
        outcomes[outcome] += 1

        after = sets[week] = current_data(workspace)
        assert agencies.count() <= 25
        assert damaged_files(workspace, after) == []
        assert after.series["MINE"] == mine
        for name, stored in before.series.items():
            assert after.series[name].first <= stored.first
            assert after.series[name].last >= stored.last
        wrong = {name for name, stored in after.series.items() if stored.checksum not in true[name]}
        if outcome in ("failed", "killed"):
            assert after.id == before.id
        else:
            assert {name for name in REQUIRED if after.series[name].checksum != today[name]} <= wrong, week
        if after.id != before.id:
            warnings = " ".join(load_panel(workspace).stamp.warnings)
            assert [name for name in wrong if name not in warnings] == [], week
            assert wrong or not warnings, (week, warnings)
            outcomes["warned"] += bool(wrong)
            outcomes[spoiled or "sound"] += bool(wrong) == bool(spoiled)

    print(dict(outcomes))
    assert min(outcomes[kind] for kind in ("fred", "bls", "failed", "killed", "warned")) >= 10
    assert min(outcomes[kind] for kind in ("wrong value", "frozen", "unadjusted", "shifted")) >= 3
    assert current_data(workspace).last_date.year == 2026
    for data in {data.id: data for data in sets.values()}.values():
        assert damaged_files(workspace, load_data(workspace, data.id)) == []
