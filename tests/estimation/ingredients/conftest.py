import pytest

from laborsearch.core.samples import Sample
from laborsearch.core.settings import Settings
from laborsearch.estimation.ingredients.rows import fit_ingredients


@pytest.fixture(scope="session")
def bundled(snapshot_levels):
    return fit_ingredients(snapshot_levels, Settings(sample=Sample(end="2026Q1")))
