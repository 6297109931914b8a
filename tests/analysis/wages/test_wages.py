"""The wage regression, against planted coefficients, linearmodels, and the model's own aggregates."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from linearmodels import PanelOLS
from linearmodels.datasets import wage_panel
from statsmodels.tsa.filters.hp_filter import hpfilter
from typer.testing import CliRunner

import laborsearch
from laborsearch import InputError, WagePosting
from laborsearch.analysis.wages.sample import SMOOTHING, aggregates
from laborsearch.cli.app import app
from laborsearch.core.samples import Sample
from laborsearch.models.wage_posting.workers import UNEMPLOYED, simulate_workers

COLUMNS = {"worker": "id", "date": "when", "earnings": "pay"}


@pytest.fixture(scope="module")
def panel(snapshot_panel):
    """Nominal pay with a semi-elasticity of -0.6, a size premium of 0.08 and a union premium of 0.1."""
    monthly, random = snapshot_panel.monthly[:"2019-12"], np.random.default_rng(0)
    gap = hpfilter(monthly["unemployment"], 1e5)[0]
    months = pd.period_range("2001-01", "2012-12", freq="M")
    rows = pd.DataFrame({"id": np.repeat(np.arange(60), len(months)), "when": np.tile(months, 60)})
    count, at = len(rows), pd.PeriodIndex(rows["when"])
    rows = rows.assign(
        when=at.astype(str),
        big=random.integers(1, 3, count),
        union=random.integers(0, 2, count),
        weight=random.uniform(1, 3, count),
        age=at.year - 1940 - rows["id"] % 30,
        gap=gap[at].to_numpy(),
    )
    real = (
        random.normal(6, 0.5, 60)[rows["id"]] - 0.6 * rows["gap"] + 0.08 * rows["big"] + 0.1 * rows["union"]
    )
    rows["real"] = np.exp(real + 0.001 * (at.asi8 - 372) + random.normal(0, 0.01, count))
    return rows.assign(pay=rows["real"] * monthly["prices"][at].to_numpy())


def estimate(rows, **options):
    return laborsearch.wages(rows, **COLUMNS | {"size": "big", "categories": "union"} | options)


def test_planted_coefficients_are_recovered(panel):
    result = estimate(panel, weight="weight", age="age")
    assert result.semi_elasticity == pytest.approx(-0.6, abs=3 * result.standard_errors["worker"])
    assert result.standard_errors["worker"] < 0.03
    assert result.coefficients["size 2 against 1"]["estimate"] == pytest.approx(0.08, abs=1e-3)
    assert (result.rows, result.dropped, result.frequency) == (len(panel), 0, "month")
    assert result.error_variance == pytest.approx(1e-4, rel=0.05)


def test_estimates_and_errors_agree_with_linearmodels(panel):
    rows = panel.sample(frac=0.7, random_state=0).assign(
        t=lambda each: pd.PeriodIndex(each["when"], freq="M").asi8
    )
    ours = estimate(rows, weight="weight", trend=1, earnings="real", real=True)
    indexed = rows.assign(time=rows["t"]).set_index(["id", "time"])
    model = PanelOLS(
        np.log(indexed["real"]),
        indexed[["gap", "t", "big", "union"]],
        weights=indexed["weight"],
        entity_effects=True,
    )
    for by, option in (("worker", "cluster_entity"), ("period", "cluster_time")):
        theirs = model.fit(cov_type="clustered", **{option: True})
        assert ours.semi_elasticity == pytest.approx(theirs.params["gap"], abs=2e-3)  # The trends end apart.
        assert ours.standard_errors[by] == pytest.approx(theirs.std_errors["gap"], rel=0.02)


def test_categories_and_errors_equal_a_regression_on_every_dummy(panel, snapshot_panel):
    rate = snapshot_panel.monthly["unemployment"]
    by_month = aggregates(rate.to_frame(), Sample(), SMOOTHING, deflate=False)
    rows = panel.sample(400, random_state=0).groupby("id").filter(lambda each: len(each) > 1)
    months = pd.PeriodIndex(rows["when"], freq="M").asi8
    rows = rows.assign(t=months, gap=by_month["gap"][months].to_numpy(), trade=rows.index % 23, flat=0.1)
    rows["big"] += 0.05
    ours = estimate(rows, weight="weight", trend=1, categories=["union", "trade"], controls="flat", real=True)
    theirs = smf.wls("np.log(pay) ~ gap + t + big + union + C(trade) + C(id)", rows, weights=rows["weight"])
    by_period, by_worker = (
        theirs.fit(cov_type="cluster", cov_kwds={"groups": rows[by]}) for by in ("t", "id")
    )
    nested = by_worker.df_resid / (by_worker.df_resid + ours.workers - 1)
    assert ours.semi_elasticity == pytest.approx(by_period.params["gap"])
    assert ours.standard_errors == pytest.approx(
        {"worker": by_worker.bse["gap"] * nested**0.5, "period": by_period.bse["gap"]}
    )
    assert ours.coefficients["size 2.05 against 1.05"]["period"] == pytest.approx(by_period.bse["big"])
    assert ours.error_variance == pytest.approx(by_period.scale / rows["weight"].mean())
    assert ours.redundant == ("flat",)


def test_a_real_yearly_panel_agrees_with_a_separate_implementation():
    result = laborsearch.wages(
        wage_panel.load(),
        **{"worker": "nr", "date": "year", "earnings": "lwage", "logs": True, "real": True, "trend": 1},
        controls=["exper", "expersq", "married", "union"],
    )
    assert (result.semi_elasticity, result.standard_errors["worker"]) == pytest.approx(
        (-0.65, 0.72), abs=0.005
    )
    assert (result.rows, result.workers, result.frequency, result.redundant) == (
        4360,
        545,
        "year",
        ("exper",),
    )
    assert "only 8 years" in result.warnings[0]
    assert result.claims()[0].answer == "can't tell"


@pytest.mark.parametrize(
    "write",
    [
        lambda rows, path: rows.to_csv(path, index=False),
        lambda rows, path: rows.to_csv(path, index=False, sep=";", encoding="utf-16"),
        lambda rows, path: rows.assign(when=rows["when"].str.replace("-", ".")).to_csv(path, index=False),
        lambda rows, path: (
            rows.assign(when=pd.PeriodIndex(rows["when"], freq="M")).set_index("id").to_parquet(path)
        ),
        lambda rows, path: rows.assign(when=pd.to_datetime(rows["when"])).to_stata(
            path, convert_dates={"when": "tm"}, version=118
        ),
    ],
)
def test_every_format_gives_the_same_answer_and_nothing_is_stored(panel, write, tmp_path):
    write(panel, tmp_path / "workers")
    laborsearch.status(home=tmp_path / "home")
    before = set((tmp_path / "home").rglob("*"))
    flags = "--worker ID --date when --earnings pay --size big --category union --json --home"
    done = CliRunner().invoke(
        app, ["wages", str(tmp_path / "workers"), *flags.split(), str(tmp_path / "home")]
    )
    assert json.loads(done.stdout)["semi_elasticity"] == pytest.approx(
        estimate(panel).semi_elasticity, rel=1e-6
    )
    assert set((tmp_path / "home").rglob("*")) == before


def test_quarters_are_read_or_averaged_alike(panel):
    rows = panel.assign(big=1, union=1, pay=panel["real"])
    averaged = estimate(rows, quarterly=True, real=True)
    rows = rows.assign(
        when=pd.PeriodIndex(rows["when"], freq="M").asfreq("Q").astype(str), pay=np.log(rows["pay"])
    )
    read = estimate(rows.groupby(["id", "when"]).mean().reset_index(), real=True, logs=True)
    assert (read.frequency, read.rows, read.start) == ("quarter", averaged.rows, "2001Q1")
    assert read.semi_elasticity == pytest.approx(averaged.semi_elasticity)
    assert averaged.rows + averaged.dropped == len(panel)


def test_every_dropped_row_is_counted(panel):
    rows = panel.astype({"id": float, "union": float})
    faults = [
        ("id", None),
        ("when", None),
        ("pay", None),
        ("pay", 0),
        ("pay", -1),
        ("weight", 0),
        ("union", None),
    ]
    for row, (column, value) in enumerate([*faults, ("when", "2020-05"), ("when", "2090-01"), ("id", 99)]):
        rows.loc[row, column] = value
    result = estimate(rows, weight="weight")
    assert list(result.dropped_by_reason.values()) == [1, 1, 1, 2, 1, 1, 1, 1, 1]
    assert result.to_dict()["dropped"] == 10 == len(rows) - result.rows


@pytest.mark.parametrize("preset", ["sipp", "ipums-cps"])
def test_a_preset_knows_the_columns_and_their_missing_codes(panel, preset):
    at, blank = pd.PeriodIndex(panel["when"], freq="M"), panel.index < 5
    if preset == "sipp":
        columns = {"spanel": 2001, "ssuid": panel["id"] // 2, "epppnum": panel["id"] % 2, "rhcalyr": at.year}
        columns |= {"rhcalmn": at.month, "tpmsum1": panel["pay"].mask(blank, -1), "lgtpnwt3": panel["weight"]}
        columns |= {"eunion1": 2, "ecntrc1": 2 - panel["union"], "tempall1": -1, "tempsiz1": panel["big"]}
    else:
        columns = {"CPSIDP": panel["id"] + 1, "YEAR": at.year, "MONTH": at.month, "EARNWT": panel["weight"]}
        codes = np.where(panel.index < 2, 9999.99, 999999.99)
        columns |= {"EARNWEEK2": (panel["pay"] / 100).mask(blank, codes), "UNION": panel["union"]}
        columns |= {"TEMPALL1": panel["big"]}
    result = laborsearch.wages(pd.DataFrame(columns), preset=preset, size="TEMPALL1")
    assert result.dropped_by_reason == {"no earnings": 5}
    assert result.semi_elasticity == pytest.approx(
        estimate(panel[5:], weight="weight").semi_elasticity, rel=1e-5
    )


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (lambda rows: pd.concat([rows, rows[150:151]]), {}, "id = 1 has a duplicate row for 2001-07"),
        (lambda rows: rows, {"earnings": "pai"}, "nearest is 'pay'"),
        (lambda rows: rows, {"worker": None}, "--worker"),
        (lambda rows: rows.assign(pay="lots"), {}, "column pay. .lots. in row 1 is not a number"),
        (lambda rows: rows.assign(when="spring"), {}, "not a date"),
        (
            lambda rows: rows[:3].assign(when=["02/03/2001", "04/05/2001", "06/07/2001"]),
            {},
            "more than one way",
        ),
        (lambda rows: rows[:2].assign(when=["2001-03-15", "2002"]), {}, "mixes months, quarters and years"),
        (lambda rows: rows[:2].assign(when=[22000, 22031]), {}, "as Stata and SAS do"),
        (lambda rows: rows.iloc[[0, 9, 150, 170]], {}, "4 rows are too few for 2 workers"),
        (lambda rows: rows[rows["when"] < "2001-05"], {}, "Lower --trend"),
        (lambda rows: rows, {"categories": "when"}, "controls that stand for the date"),
        (lambda rows: rows.assign(pay=0), {}, "earnings of zero or less: 8,640"),
        (lambda rows: rows, {"model": "wage-posting"}, "takes no file"),
    ],
)
def test_bad_input_is_refused_by_its_cause(panel, spoil, options, message):
    with pytest.raises(InputError, match=message):
        estimate(spoil(panel), **options)


@pytest.mark.parametrize("preset", ["baseline", "high-benefit"])
def test_simulated_workers_add_up_to_the_model(preset):
    model = WagePosting.from_preset(preset)
    path = model.path()
    drawn = simulate_workers(path, model.employed_search_intensity, workers=5000, seed=0)
    months, before = drawn["month"].unique(), drawn.groupby("worker")["firm"].shift()
    moved = (drawn["firm"] > before)[before > UNEMPLOYED].mean()
    assert (drawn["firm"] == UNEMPLOYED).mean() == pytest.approx(
        path.series["unemployment"][months].mean(), rel=0.04
    )
    assert drawn["wage"].mean() == pytest.approx(path.series["wage"][months].mean(), rel=0.004)
    assert moved == pytest.approx(path.series["job_to_job"][months].mean(), rel=0.06)  # Ties go unseen.


def test_the_model_s_pay_agrees_with_a_separate_simulation():
    result = laborsearch.wages(model="wage-posting", workers=1000, size="size")
    assert result.semi_elasticity == pytest.approx(-6.62, abs=0.3)
    assert result.standard_errors["period"] == pytest.approx(1.03, abs=0.1)


@pytest.mark.parametrize("option", [{"start": "1990Q1"}, {"as_of": "2019-06-30"}, {"logs": True}])
def test_a_model_refuses_the_options_of_a_file(option):
    with pytest.raises(InputError, match=f"takes no {next(iter(option))}"):
        laborsearch.wages(model="wage-posting", **option)


def test_logarithms_taken_twice_or_never_are_warned_of(panel):
    assert estimate(panel).warnings == ()
    assert "add --logs" in estimate(panel.assign(pay=np.log(panel["pay"]))).warnings[0]
    assert "Leave out --logs" in estimate(panel, logs=True).warnings[0]


def test_a_column_of_1_to_4_is_never_guessed_to_be_months(panel):
    at = pd.PeriodIndex(panel["when"], freq="M")
    rows = panel.assign(year=at.year, cal_qtr=at.quarter, part=at.quarter)[at.month % 3 == 0]
    assert estimate(rows, date=["year", "cal_qtr"]).frequency == "quarter"
    with pytest.raises(InputError, match="quarter or month"):
        estimate(rows, date=["year", "part"])


def test_a_late_word_does_not_split_a_category_in_two(panel, tmp_path):
    rows = panel[:1500].assign(trade=[*"123" * 499, *"12X"])
    # pandas guesses types block by block, and a wide file has short blocks.
    rows.join(pd.DataFrame(0, rows.index, range(600))).to_csv(tmp_path / "wide.csv", index=False)
    from_file, from_frame = (estimate(each, categories="trade") for each in (tmp_path / "wide.csv", rows))
    assert from_file.semi_elasticity == pytest.approx(from_frame.semi_elasticity)


def test_padding_makes_no_new_column_worker_or_class(panel, tmp_path):
    rows = panel.assign(
        big=panel["big"].map({1: "few", 2: "many"}), union=panel["union"].map({0: "no", 1: "yes"})
    )
    padded = rows.astype(str)
    padded.iloc[::3] += " "
    padded.loc[0, ["big", "union"]] = " "
    padded.rename(columns=" {} ".format).to_csv(tmp_path / "padded.csv", index=False)
    clean = estimate(rows[1:])
    for result in (estimate(tmp_path / "padded.csv"), estimate(padded)):
        assert (result.workers, result.dropped) == (60, 1)
        assert list(result.coefficients) == ["size many against few"]
        assert result.semi_elasticity == pytest.approx(clean.semi_elasticity)


@pytest.mark.parametrize("name", ["pay.csv", "pay.csv.gz"])
def test_a_row_with_surplus_cells_is_refused(panel, tmp_path, name):
    def saved(text):
        (tmp_path / name).write_bytes((gzip.compress if name.endswith("gz") else bytes)(text.encode()))
        return tmp_path / name

    text = panel.assign(town="Gary, IN").to_csv(index=False)
    head, row = text.rstrip().rsplit("\n", 1)
    assert estimate(saved(f"{head}\n{row},\n")).rows == estimate(panel).rows
    with pytest.raises(InputError, match=f"{panel.shape[1] + 1} columns, but .* {panel.shape[1] + 2} cells"):
        estimate(saved(head + "\n" + row.replace(".", ",", 1)))
