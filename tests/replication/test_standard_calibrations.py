"""The standard calibrations against their published figures."""

import pytest

from laborsearch.replication.figures import HOLDS
from laborsearch.replication.standard_calibrations import PAPERS, TABLES

# Simulated figures allow for another period and grid; the elasticity is a closed form.
ALLOWED = {"shimer": 0.10, "hagedorn-manovskii": 0.15, "pissarides": 0.002}


@pytest.mark.parametrize("table", TABLES, ids=lambda table: f"{table.paper} {table.number}")
def test_published_figures_and_claims(table):
    assert table.paper in PAPERS
    for row in table.compute(None):
        assert row.ours == pytest.approx(float(row.published), rel=ALLOWED[table.paper]), row.label
    assert table.claim is None or table.claim.test(None).answer == HOLDS
