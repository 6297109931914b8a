"""Downloads from a mock of the Census Bureau's server."""

import datetime
import os
import time

import numpy as np
import pandas as pd
import pytest

from laborsearch.core.errors import DataError, InputError
from tests.etl.cps_files import CensusServer, gathered, panel, tabulated, write

SPAN = "2008-01:2008-03"


@pytest.fixture
def server(monkeypatch):
    with CensusServer(panel()) as mock:
        yield mock.redirect(monkeypatch)


def test_each_month_is_fetched_once_in_either_archive_and_an_absent_one_is_no_error(server, tmp_path):
    march = pd.Period("2008-03", "M")
    del server.files["/cps/datasets/2008/basic/mar08pub.zip"]
    server.publish(march, panel()[march], ".dat.gz")
    found, warnings, _ = gathered(tmp_path / "home", download="2008-01:2008-04")
    np.testing.assert_array_equal(
        found.sums, tabulated(tmp_path / "other", write(tmp_path / "f", panel())).sums
    )
    assert [(each.code, each.subject) for each in warnings] == [("not-published", "2008-04")]
    server.requests.clear()
    gathered(tmp_path / "home", download="2008-01:2008-04")
    assert server.requests == ["apr08pub.zip", "apr08pub.dat.gz"]
    with pytest.raises(InputError, match=r"two consecutive months.*no file for 2008-04"):
        gathered(tmp_path / "home", download="2008-03:2008-04")


def test_months_that_files_give_are_not_fetched(server, tmp_path):
    gathered(tmp_path / "home", write(tmp_path / "files", dict(list(panel().items())[:2])), download=SPAN)
    assert server.requests == ["mar08pub.zip"]


@pytest.mark.parametrize("fault", ["error", "page", "cut"])
def test_a_passing_fault_is_retried(fault, server, tmp_path):
    server.fail("feb08pub.zip", fault, times=1)
    assert tabulated(tmp_path, download=SPAN).has_flows.tolist() == [True, True]


@pytest.mark.parametrize(
    ("fault", "cause"), [("error", "HTTP 500"), ("cut", "cut off"), ("forbidden", "403")]
)
def test_a_failed_download_carries_on_where_it_stopped(fault, cause, server, tmp_path):
    server.fail("feb08pub.zip", fault)
    with pytest.raises(DataError, match=f"2008-02 .*{cause}"):
        gathered(tmp_path, download=SPAN)
    server.recover()
    server.requests.clear()
    gathered(tmp_path, download=SPAN)
    assert server.requests == ["feb08pub.zip", "mar08pub.zip"]


def test_a_download_that_is_refused_is_not_kept_and_displaces_nothing(server, tmp_path):
    first = tabulated(tmp_path / "home", download=SPAN)
    folder = "/cps/datasets/2008/basic"
    server.files[f"{folder}/feb08pub.zip"] = server.files[f"{folder}/jan08pub.zip"]
    again, warnings, _ = gathered(tmp_path / "home", download=SPAN, force=True)
    np.testing.assert_array_equal(again.sums, first.sums)
    assert [(each.code, each.subject) for each in warnings] == [("download-failed", "2008-02")]
    with pytest.raises(DataError, match="2008-02 cannot be used: its name says"):
        gathered(tmp_path / "new", download=SPAN)
    assert [path.name for path in (tmp_path / "new/cps-cache/downloads").iterdir()] == ["jan08pub"]


def test_an_early_copy_is_fetched_again_in_case_it_was_reissued(server, tmp_path):
    first, january = tabulated(tmp_path, download=SPAN), pd.Period("2008-01", "M")
    server.publish(january, panel()[january][:-50])
    made = time.mktime(datetime.date(2008, 3, 1).timetuple())
    os.utime(tmp_path / "cps-cache/downloads/jan08pub", (made, made))
    again, _, done = gathered(tmp_path, download=SPAN)
    assert (done, again.months[0].eligible) == (["Getting 2008-01"], first.months[0].eligible - 50)


def test_nothing_is_fetched_while_only_fred_is_redirected(tmp_path, monkeypatch):
    monkeypatch.delenv("LABORSEARCH_CENSUS_URL", raising=False)
    monkeypatch.setattr("laborsearch.etl.sources.census.request", lambda *_, **__: pytest.fail("A request"))
    with pytest.raises(InputError, match="Set LABORSEARCH_CENSUS_URL too"):
        gathered(tmp_path, download=SPAN)
