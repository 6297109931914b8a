import shutil

import pytest

from laborsearch.core.workspace import Workspace
from laborsearch.etl.store import current_data
from tests.etl.agency_server import AgencyServer
from tests.etl.fred_server import FredServer, made_up_optional_series, snapshot_series


@pytest.fixture(scope="session")
def _seeded_home(tmp_path_factory):
    workspace = Workspace.open(tmp_path_factory.mktemp("seeded"))
    current_data(workspace)
    return workspace.home


@pytest.fixture
def seeded(_seeded_home, tmp_path):
    """A workspace of its own that holds the snapshot."""
    return Workspace.open(shutil.copytree(_seeded_home, tmp_path / "seeded"))


@pytest.fixture(scope="session")
def _fred_series():
    series = snapshot_series()
    return series | made_up_optional_series(series)


@pytest.fixture
def fred(_fred_series, monkeypatch):
    """A running mock server with every series, reached without a key."""
    with FredServer({name: values.copy() for name, values in _fred_series.items()}) as server:
        yield server.redirect(monkeypatch)


@pytest.fixture
def agencies(fred, monkeypatch):
    """BLS and BEA, reached without a key, with the very series of `fred`."""
    with AgencyServer(fred.series) as server:
        yield server.redirect(monkeypatch)
