import pandas as pd
import pytest

from laborsearch.core.workspace import Workspace
from laborsearch.etl.panel.construction import construct, on_periods
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.store import current_data, read_series
from laborsearch.timeseries.panels import Panels


@pytest.fixture(scope="package")
def workspace(tmp_path_factory):
    return Workspace.open(tmp_path_factory.mktemp("outlook"))


@pytest.fixture(scope="package")
def panel(workspace):
    return load_panel(workspace)


@pytest.fixture(scope="package")
def rebuilt(workspace, panel):
    """The panels after `change(id, series)` has altered each stored series. None or no values drop it."""
    data = current_data(workspace)
    stored = {name: read_series(workspace, data, name) for name in data.series}

    def rebuild(change, added=None):
        changed = {name: change(name, series.copy()) for name, series in stored.items()}
        kept = {k: v.dropna() for k, v in changed.items() if isinstance(v, pd.Series) and v.count()}
        built = construct(kept := kept | (added or {}))
        return Panels(
            levels=built.levels,
            partial=built.partial,
            monthly=built.monthly,
            productivity_title=panel.productivity_title,
            titles=built.titles,
            stored={name: on_periods(values, "month") for name, values in kept.items()},
            stamp=panel.stamp,
        )

    return rebuild
