"""Choices are read in any case, and a name is suggested only when it is near."""

import re
from typing import Literal

import pytest

from laborsearch.core.errors import InputError, choose, unknown_name
from laborsearch.core.samples import Sample
from laborsearch.core.settings import Settings, load_settings
from laborsearch.core.validation import Validated

SETTINGS = """
[sample]
filter = "{One-Sided-HP}"
[data]
source = "{FRED}"
productivity = "{Proxy}"
[report]
title = "HP"
leave_out = ["{Facts}", "shocks"]
[variables.x]
series = "FRED"
transform = "{Log-Difference}"
source = "{BLS}"
[fits.A]
model = "mp"
moments = ["sd:tightness"]
free = ["benefit"]
weights = "{Optimal}"
targets = { job_finding = "{DATA}", Data = 0.5 }
"""


def test_every_choice_in_the_settings_is_read_in_any_case_and_free_text_keeps_its_own(tmp_path):
    def read(spell):
        text = re.sub(r"\{([\w-]+)\}", lambda found: spell(found[1]), SETTINGS)
        (tmp_path / "s.toml").write_text(text)
        return load_settings(tmp_path / "s.toml")

    settings = read(str)
    assert settings == read(str.lower)
    assert (settings.sample.filter, settings.report.leave_out) == ("one-sided-hp", ("facts", "shocks"))
    assert (settings.report.title, settings.variables["x"].series) == ("HP", "FRED")
    assert settings.fits["A"].targets == {"job_finding": "data", "Data": 0.5}
    assert Sample().updated(filter="HP") == Sample()


def test_case_is_kept_where_it_tells_values_apart():
    class Record(Validated):
        variable: Literal["gdp", "GDP"] = "gdp"
        anything: Literal["none"] | str = "none"

    assert dict(Record(variable="GDP", anything="None")) == {"variable": "GDP", "anything": "None"}
    with pytest.raises(InputError, match="one of: gdp, GDP"):
        Record(variable="Gdp")
    assert choose("estimator", "GMM", ("ols", "gmm")) == "gmm"
    with pytest.raises(InputError, match="Unknown estimator 'None'"):
        choose("estimator", None, ("ols", "gmm"))


NAMES = ("sd", "mean", "correlation", "autocorrelation", "unemployment", "quarter", "pay")


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("std", "sd"),
        ("corr", "correlation"),
        ("corelation", "correlation"),
        ("unemp", "unemployment"),
        ("Quarterly", "quarter"),
        ("pai", "pay"),
        *((far, None) for far in ("skewness", "kurtosis", "variance", "inflation", "year", "x", "")),
    ],
)
def test_only_a_near_name_is_suggested(given, meant):
    message = str(unknown_name("name", given, NAMES))
    assert f"The nearest is {meant!r}." in message if meant else "nearest" not in message
    assert message.endswith(f"It must be one of: {', '.join(NAMES)}.")


def test_a_shared_section_does_not_make_a_setting_near():
    with pytest.raises(InputError, match=r"'simulation\.burn'\. It must be one of"):
        Settings(simulation={"burn": 10})


def test_built_in_models_are_named_in_any_case_and_files_exactly():
    settings = Settings(report={"models": ["MP", "Mine.py:Sticky"]})
    assert settings.report.models == ("mp", "Mine.py:Sticky")
