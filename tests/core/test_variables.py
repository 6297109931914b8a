"""The [variables.NAME] tables of the settings."""

import pytest

from laborsearch.core.errors import InputError
from laborsearch.core.json_values import plain
from laborsearch.core.settings import Settings, load_settings
from laborsearch.core.variables import COMMENT_KEYWORDS, PANEL_VARIABLES, Variable
from laborsearch.etl.panel.construction import VARIABLES
from laborsearch.runs.fingerprint import fingerprint
from laborsearch.runs.plan import recorded_settings


@pytest.fixture
def load(tmp_path):
    def load_text(text):
        (path := tmp_path / "laborsearch.toml").write_text(text.replace(" / ", "\n"))
        return load_settings(path)

    return load_text


def test_defaults_and_the_round_trip_through_a_stored_run(load):
    settings = load(
        '[variables.ohio] / series = "OHUR" / [variables.inflation] / series = "prices" / scale = 100'
    )
    assert settings.variables["ohio"] == Variable(
        series="OHUR", transform="log", scale=1, filter=True, source=None
    )
    recorded = recorded_settings(settings)
    assert fingerprint(Settings(**recorded)) == fingerprint(settings) != fingerprint(Settings())
    del recorded["variables"]  # As earlier releases stored it.
    assert plain(Settings(**recorded)) == plain(Settings())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[variables.x] / scale = 2", "variables.x.series is required"),
        ('[variables.x] / series = "A" / transform = "logs"', "nearest is 'log'"),
        ('[variables.x] / series = "A" / sorce = "fred"', "nearest is 'variables.x.source'"),
        ('[variables.x] / series = "A" / scale = 0', "every value zero"),
        ('[variables.x] / series = "A" / scale = true', "not a number"),
        ('[variables.x] / series = "../A"', "neither a series id"),
        ('[variables.x] / series = "prices" / source = "fred"', "has no source"),
        ('[variables.real-rate] / series = "A"', "use a letter"),
        ('[variables.Wage] / series = "A"', "its own wage"),
        ('[variables.period] / series = "A"', "keyword"),
        ('[variables] / x.series = "A" / X.series = "B"', "only by case"),
        ('[variables] / x_cycle.series = "A" / x.series = "B"', "panel.parquet"),
        (
            '[variables] / x = {series = "A", source = "fred"} / y = {series = "a", source = "bls"}',
            "two sources",
        ),
    ],
)
def test_faults_are_named(load, text, cause):
    with pytest.raises(InputError, match=cause):
        load(text)


def test_the_reserved_names_are_the_panels_and_the_comments(snapshot_panel, tmp_path):
    from laborsearch import solve

    assert {*VARIABLES, *snapshot_panel.monthly} - {"filled"} == set(PANEL_VARIABLES)
    model = "var x; varexo e; model; x = e; end; shocks; var e; stderr 1; end;"
    (path := tmp_path / "m.mod").write_text(f"// laborsearch: periodd = month\n{model}")
    with pytest.raises(InputError, match="one of: ") as refusal:
        solve(str(path))
    keys = str(refusal.value).split("one of: ")[1].split(".")[0].split(", ")
    assert set(keys) - set(PANEL_VARIABLES) == set(COMMENT_KEYWORDS)
