import os

# Small matrices run faster on one BLAS thread, and tests already run in parallel.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"

import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Nothing listens on the discard port, so a download that a test forgets to redirect fails on loopback.
NOWHERE = "http://127.0.0.1:9"


@pytest.fixture(scope="session", autouse=True)
def _isolated_environment(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        for name in (
            "FRED_API_KEY",
            "BLS_API_KEY",
            "PREFECT_API_URL",
            "PREFECT_API_KEY",
            "LABORSEARCH_WEBHOOK",
        ):
            patch.delenv(name, raising=False)
        patch.setenv("LABORSEARCH_HOME", str(tmp_path_factory.mktemp("default-workspace")))
        patch.setenv("LABORSEARCH_FRED_API_URL", f"{NOWHERE}/fred")
        patch.setenv("LABORSEARCH_FRED_CSV_URL", f"{NOWHERE}/fredgraph.csv")
        patch.setenv("LABORSEARCH_BLS_API_URL", f"{NOWHERE}/publicAPI")
        patch.setenv("LABORSEARCH_BEA_URL", f"{NOWHERE}/NipaDataQ.txt")
        yield


@pytest.fixture(scope="session")
def real_data():
    """A folder of full-length series and real downloads that cannot be redistributed with the package."""
    beside_checkout = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("LABORSEARCH_TEST_DATA", beside_checkout))
    if not (folder / "series").is_dir():
        pytest.skip("needs full-length series and real downloads; point LABORSEARCH_TEST_DATA at them")
    return folder


@pytest.fixture(scope="session")
def snapshot_panel(tmp_path_factory):
    """The panels of the bundled data."""
    from laborsearch.core.workspace import Workspace
    from laborsearch.etl.panel.stored import load_panel

    return load_panel(Workspace.open(tmp_path_factory.mktemp("snapshot")))


@pytest.fixture(scope="session")
def snapshot_levels(snapshot_panel):
    return snapshot_panel.levels


@pytest.fixture(scope="session")
def full_levels(full_panels):
    return full_panels.levels


@pytest.fixture(scope="session")
def full_panels(real_data):
    """The panels of the full-length series, from 1948."""
    import pandas as pd

    from laborsearch.etl.catalog import CATALOG
    from laborsearch.etl.guards.checks import check_series
    from laborsearch.etl.panel.construction import construct

    files = (real_data / "series").glob("*.csv")
    read = {file.stem: pd.read_csv(file, index_col=0, parse_dates=True).iloc[:, 0] for file in files}
    return construct(
        {name: check_series(name, series.astype(float)) for name, series in read.items() if name in CATALOG}
    )
