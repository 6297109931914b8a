import numpy as np
import pandas as pd

from laborsearch.core.samples import Sample
from laborsearch.etl.panel.construction import construct
from laborsearch.etl.panel.flags import flagged_levels
from laborsearch.etl.panel.parquet import write_monthly_panel
from laborsearch.etl.panel.stored import load_panel
from laborsearch.etl.snapshot import load_snapshot


def test_the_flagged_values_are_those_that_depend_on_the_missing_month():
    series = load_snapshot()
    built = construct(series)
    for name, value in (
        ("CE16OV", 160e3),
        ("CLF16OV", 169e3),
        ("UEMPLT5", 2e3),
        ("UEMP27OV", 1e3),
        ("CPIAUCSL", 300),
    ):
        series[name] = series[name].mask(series[name].index == "2025-10-01", value)
    names = built.filled.columns
    moved = ~np.isclose(built.monthly[names], construct(series).monthly[names], equal_nan=True)
    assert (moved == built.filled).all(axis=None)
    assert set(built.monthly) - set(names) == {"filled", "productivity", "published_unemployment"}


def test_both_panels_mark_their_rows_and_name_the_variables(seeded, tmp_path):
    seeded.settings_file.write_text(
        '[variables.inflation]\nseries = "prices"\ntransform = "log-difference"\n'
    )
    panel = load_panel(seeded)
    months, quarters = flagged_levels(panel, "month"), flagged_levels(panel, "quarter")
    assert list(months.index[months["filled"]].astype(str)) == ["2025-09", "2025-10", "2025-11"]
    assert "job_finding" in months.attrs["filled"]["2025-09"]
    assert "unemployment" not in months.attrs["filled"]["2025-09"]
    assert months.attrs["filled"]["2025-11"] == ["inflation"]
    assert list(quarters.index[quarters["partial"]].astype(str)) == ["2025Q3", "2025Q4"]
    assert "unemployment" in quarters.attrs["partial"]["2025Q4"]
    written = pd.read_parquet(write_monthly_panel(panel, Sample(), tmp_path / "monthly.parquet"))
    assert written["filled"].tolist() == months["filled"].tolist()
    assert panel.monthly["filled"].sum() == 1
