"""laborsearch.toml as editors save it, and with all its faults."""

from pathlib import Path

import pytest

from laborsearch.core.errors import InputError
from laborsearch.core.settings import Settings, load_settings
from laborsearch.estimation.configured import ConfiguredModels

TEXT = '[report]\ntitle = "Marché"\nmodels = ["mp"]\n\n[sample]\nstart = "1970q1"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_end_gives_the_same_settings(tmp_path, encoding, line_end):
    (tmp_path / "s.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    settings = load_settings(tmp_path / "s.toml")
    assert (settings.report.title, settings.sample.start) == ("Marché", "1970Q1")


def test_a_code_page_is_refused_with_its_line(tmp_path):
    (tmp_path / "s.toml").write_bytes(TEXT.encode("cp1252"))
    with pytest.raises(InputError, match=r"Line 2 .* Save the file as UTF-8"):
        load_settings(tmp_path / "s.toml")


def test_no_file_gives_the_defaults(tmp_path):
    assert load_settings(tmp_path / "absent.toml") == Settings()


def test_all_faults_are_reported_together(tmp_path):
    (tmp_path / "s.toml").write_text(
        '[sample]\nsmoothing = -1\nstrat = "1970Q1"\n[simulaton]\n[fits.a]\nmodel = "mp"'
    )
    with pytest.raises(InputError) as caught:
        load_settings(tmp_path / "s.toml")
    for part in (
        "smoothing = -1",
        "nearest is 'sample.start'",
        "nearest is 'simulation'",
        "fits.a: SMM needs",
    ):
        assert part in str(caught.value)


def test_a_syntax_error_gives_its_line(tmp_path):
    (tmp_path / "s.toml").write_text("[sample]\nstart = 1970Q1\n")
    with pytest.raises(InputError, match="line 2"):
        load_settings(tmp_path / "s.toml")


def test_faults_in_models_and_fits_are_reported_together(tmp_path):
    settings = Settings(
        report={"models": ["mp", "planer"]},
        models={"mp": {"set": {"benfit": 0.5}}},
        fits={"a": {"model": "dmp", "moments": ["sd:tightness"], "free": ["benefit"]}},
    )
    with pytest.raises(InputError) as caught:
        ConfiguredModels.of(settings, tmp_path)
    for part in ("nearest is 'planner'", "nearest is 'benefit'", "[fits.a] dmp has a steady state but no"):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("line", "cause"), [("seed\u00a0= 1", "no-break space"), ("seed = \u201c1\u201d", "curly quotation mark")]
)
def test_a_character_that_only_looks_right_is_named(tmp_path, line, cause):
    (tmp_path / "settings.toml").write_text(f"[simulation]\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"Line 2 has a {cause}"):
        load_settings(tmp_path / "settings.toml")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("[retention]\nkeep_reports = true", "retention.keep_reports: true is not a number"),
        ("[simulation]\nseed = false", "simulation.seed: false is not a number"),
        ("[fits.a]\ntargets = { tightness = true }", "fits.a.targets: true is not a number"),
        ('[report]\nmodels = "mp"', "it must be a list, in square brackets"),
        ("[sample]\nstart = 1959", "it must be text, in quotation marks"),
        ('[models]\nmp = "recalibrated"', "it must be a table"),
        ('[fits.a]\nmodel = "mp"\nmoments = []', "at least one entry in each of moments and free"),
    ],
)
def test_a_value_of_the_wrong_kind_is_refused_in_the_files_own_terms(tmp_path, text, fault):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(InputError, match=fault):
        load_settings(tmp_path / "s.toml")


def test_a_fit_takes_the_period_and_map_that_the_settings_give_for_its_file(tmp_path):
    example = (Path(__file__).parents[2] / "examples" / "nash.mod").read_text()
    (tmp_path / "my.mod").write_text(example.replace("// laborsearch:", "//"))
    settings = Settings(
        models={"my.mod": {"period": "quarter", "map": {"unemployment": "u"}}},
        fits={"a": {"model": "my.mod", "moments": ["sd:unemployment"], "free": ["z"]}},
    )
    assert ConfiguredModels.of(settings, tmp_path).fit_starts["a"].period == "quarter"
