"""The method on a simulated rotating panel, against its true flows and against plain pandas."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from statsmodels.tsa.seasonal import STL

import laborsearch
from examples.simulated_cps import FLOWS, GROUPS, true_flows
from laborsearch.analysis.worker_flows import seasonal
from laborsearch.analysis.worker_flows.composition import composition_adjusted, shift_share
from laborsearch.analysis.worker_flows.cycles import noise_shares, variance_shares
from laborsearch.analysis.worker_flows.diagnostics import diagnose
from laborsearch.analysis.worker_flows.rates import DESTINATIONS, ORIGINS, adjusted_rates, rates_of
from laborsearch.analysis.worker_flows.result import estimate_flows
from laborsearch.analysis.worker_flows.tabulation import LinkedMonth, Tabulation
from laborsearch.core.cps_settings import CpsSettings, Method
from laborsearch.core.errors import InputError
from laborsearch.core.samples import Sample
from tests.etl.cps_files import gathered, panel, tabulated, write

KEY = ["HRHHID", "PULINENO"]
STATUS = {1: "E", 4: "U", 7: "N"}


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """Four years, already in the cache."""
    home, folder = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("records")
    gathered(home, write(folder, panel("2006-12", 49, 20_000)))
    return {"paths": folder, "home": home}


@pytest.fixture(scope="module")
def by_age(survey):
    return laborsearch.cps(**survey, by="age")


def truth(rows, **options):
    matrices = {period: true_flows(pd.Period(period, "M"), **options) for period in set(rows["period"])}
    return np.array(
        [
            matrices[period][list(GROUPS).index(group), "EUN".index(flow[0]), "EUN".index(flow[1])]
            for period, group, flow in rows[["period", "group", "flow"]].to_numpy()
        ]
    )


def test_estimates_are_unbiased_and_their_errors_honest(by_age):
    rows = by_age.flows.query("by == 'age'")
    scores = (rows["probability"] - truth(rows)) / rows["standard_error"]
    assert len(scores) == 48 * 3 * 6
    assert abs(scores.mean()) < 0.15  # Its sampling error is 0.035, and an estimated error skews it.
    assert 0.9 < scores.std() < 1.2


def test_adjustment_removes_the_seasons(by_age):
    rows = by_age.flows.query("by == 'age' and flow == 'NE'")
    summer = np.cos(2 * np.pi * (rows["period"].str[-2:].astype(int) - 7) / 12)
    slopes = [
        np.polyfit(summer, np.log(rows[name] / truth(rows, seasons=False)), 1)[0]
        for name in ("probability", "adjusted")
    ]
    assert slopes == pytest.approx([-0.15, 0], abs=0.03)


def test_groups_add_up_and_periods_pool(survey, by_age):
    flows = laborsearch.cps(**survey, by="sex,age", frequency="year").flows
    totals = flows.groupby(["by", "period", "flow"])[["level", "links"]].sum()
    for by in ("sex", "age", "sex, age"):
        pd.testing.assert_frame_equal(totals.loc[by], totals.loc["all"])
    months = by_age.flows.query("group == '55+' and flow == 'UE' and '2008' < period < '2009'")
    year = flows.query("group == '55+' and flow == 'UE' and period == '2008'").iloc[0]
    assert year["probability"] == pytest.approx(
        months["level"].sum() / (months["level"] / months["probability"]).sum()
    )
    assert (year["level"], year["adjusted"]) == pytest.approx(
        (months["level"].mean(), months["adjusted"].mean())
    )


def test_raked_flows_reproduce_both_months_stocks(tmp_path):
    found = tabulated(tmp_path / "home", write(tmp_path, panel()), by=("sex",))
    before, after = (
        each.query("PESEX == 2").groupby("PEMLR")["PWCMPWGT"].sum() / 1e4
        for each in list(panel().values())[:2]
    )
    women = found.sums[0, 2, 0]
    np.testing.assert_allclose(women.sum(axis=0), after, rtol=1e-9)
    np.testing.assert_allclose(women.sum(axis=1), before * after.sum() / before.sum(), rtol=1e-9)


def test_de_nun_ification_and_duration_equal_a_count_by_hand(tmp_path):
    months = panel(months=4)
    first, second, third, fourth = (each.set_index(KEY) for each in months.values())
    paths = pd.concat([each["PEMLR"].map(STATUS) for each in (first, second, third, fourth)], axis=1)
    paths = paths.fillna("-").agg("".join, axis=1)
    origin, destination = (
        paths.str[at : at + 3].replace({"NUN": "NNN", "UNU": "UUU"}).str[1] for at in (0, 1)
    )
    counts = (origin + destination).value_counts()
    found = tabulated(tmp_path / "home", write(tmp_path, months), denun=True)
    assert rates_of(found.sums[1, 0]).movers.tolist() == [counts[flow] for flow in FLOWS]
    assert counts["NU"] < (paths.str[1:3] == "NU").sum()
    assert [each.provisional for each in found.months] == [True, False, True]
    found = tabulated(tmp_path / "home", tmp_path, by=("duration",))
    long_term = paths[first.index[first["PRUNEDUR"] >= 27]].str[:2]
    row = found.groups.index(("duration", "27+ weeks"))
    assert rates_of(found.sums[0, row]).movers.tolist() == [(long_term == flow).sum() for flow in FLOWS]


def test_validation_and_repeated_keys(tmp_path):
    (december, before), (january, after) = panel("2002-12", 2).items()
    rows = after.index[after.set_index(KEY).index.isin(before.set_index(KEY).index)]
    changed = after.assign(PTDTRACE=3)  # Race was recoded in that month.
    changed.loc[rows[:10], "PRTAGE"] += 3
    changed.loc[rows[10:15], "PESEX"] = 3 - changed["PESEX"]
    changed = pd.concat([changed, changed.loc[rows[-2:]]])
    [month] = tabulated(tmp_path / "home", write(tmp_path, {december: before, january: changed})).months
    assert (month.linked, month.validated) == (len(rows) - 2, len(rows) - 17)


@pytest.mark.parametrize(
    ("first", "change", "code", "months", "flows"),
    [
        ("1995-04", lambda each: each, "ids-changed", "1995-06 to 1995-08", 1),
        ("2000-01", lambda each: each, "weights-revised", "2000-02 to 2000-05", 4),
        ("2025-08", lambda each: None, "not-collected", "2025-10 to 2025-11", 2),
        ("2008-01", lambda each: None, "no-records", "2008-03 to 2008-04", 2),
        ("2008-01", lambda each: each.assign(PULINENO=3), "few-links", "2008-03 to 2008-04", 2),
        (
            "2008-01",
            lambda each: each.assign(PRTAGE=each["PRTAGE"] + 9 * (each["GESTFIPS"] == 6)),
            "low-link-rate",
            "2008-03 to 2008-04",
            4,
        ),
        (
            "2008-01",
            lambda each: each.assign(PWCMPWGT=each["PWCMPWGT"] // 2),
            "subset",
            "2008-03 to 2008-04",
            4,
        ),
        ("2008-01", lambda each: each[:-300], "population-jump", "2008-03 to 2008-04", 4),
        ("2008-01", lambda each: each.replace({"PEMLR": {4: 7}}), "raking-failed", "2008-03 to 2008-04", 4),
    ],
)
def test_what_is_wrong_with_the_middle_month_is_said(first, change, code, months, flows, tmp_path):
    records, middle = dict(panel(first, 5)), pd.Period(first, "M") + 2
    records[middle] = change(records[middle])
    found = tabulated(
        tmp_path / "home", write(tmp_path, {m: each for m, each in records.items() if each is not None})
    )
    assert [(each.code, each.subject) for each in diagnose(found)] == [(code, months)]
    assert found.has_flows.sum() == found.sums.any(axis=(1, 2, 3, 4)).sum() == flows


def test_thin_cells_are_blank_or_flagged_and_the_files_are_written(tmp_path):
    gathered(tmp_path / "home", folder := write(tmp_path / "records", panel()))
    (folder / "SIMULATED.txt").touch()
    result = laborsearch.cps(
        folder, by="state", frequency="quarter", home=tmp_path / "home", out=tmp_path / "out"
    )
    assert "Simulated records" in (tmp_path / "out" / "worker-flows.tex").read_text()
    assert (tmp_path / "out" / "worker-flows-state.pdf").read_bytes().startswith(b"%PDF")
    assert set(result.flows["group"]) == {"all", "CA", "FL", "NY", "TX", "WY"}
    assert result.flows["flags"].str.contains("partial").all()
    result = laborsearch.cps(folder, by="state", home=tmp_path / "home")
    flows = pd.read_parquet(result.table)
    assert 0 < (blank := flows["links"] < 30).sum() < len(flows)
    assert flows["probability"].isna().equals(blank)
    assert flows["flags"].str.contains("few-movers").tolist() == (flows["movers"] < 10).tolist()
    assert [each.code for each in result.diagnostics] == [
        "simulated-data",
        "thin-cells",
        "not-seasonally-adjusted",
    ]
    assert len(json.loads(json.dumps(result.to_dict(), allow_nan=False))["flows"]) == len(flows)
    with pytest.raises(InputError, match=r"No flow can be saved.*36 months"):
        laborsearch.cps(folder, save=True, home=tmp_path / "home")


def test_a_saved_flow_is_a_variable_unless_it_is_noise(survey, by_age):
    result = laborsearch.cps(**survey, by="age", save=True)
    # EN has no cycle in this economy.
    assert "CPS_UE_25-54" in result.saved
    assert "CPS_EN_25-54" not in result.saved
    assert "Sampling error" in next(each for each in result.diagnostics if each.code == "flow-not-stored")
    (survey["home"] / "laborsearch.toml").write_text('[variables.finding]\nseries = "CPS_UE_25-54"\n')
    values = laborsearch.panel(frequency="month", home=survey["home"])["finding"].dropna()
    np.testing.assert_array_equal(values, by_age.flows.query("group == '25-54' and flow == 'UE'")["adjusted"])
    result = laborsearch.cps(**survey, by="age", save=True, allow_noise=True)
    assert "CPS_EN_55_PLUS" in result.saved
    assert "sampling-noise" in [each.code for each in result.diagnostics]


def counted(probabilities, stocks, first=12 * 2005, links=1e6):
    """A tabulation without sampling error, from (months, groups, 6) and (months, groups, 3)."""
    tables = np.zeros((*stocks.shape, 3))
    tables[..., ORIGINS, DESTINATIONS] = probabilities
    tables = stocks[..., None] * (tables + np.eye(3) * (1 - tables.sum(axis=-1, keepdims=True)))
    tables = np.concatenate([tables.sum(axis=1, keepdims=True), tables], axis=1)
    weight = tables[0, 0].sum() / links
    return Tabulation(
        method=Method(by=("sex",)),
        months=tuple(
            LinkedMonth(month=first + n, eligible=1, linked=1, validated=1, population=each[0].sum())
            for n, each in enumerate(tables)
        ),
        groups=(("all", "all"), ("sex", "men"), ("sex", "women")),
        sums=np.stack([tables, weight * tables, tables / weight], axis=2),
    )


USUAL = np.array([0.015, 0.027, 0.25, 0.22, 0.045, 0.027])
STOCKS = np.array([70e6, 4e6, 40e6])


@pytest.mark.parametrize("moving", ["composition", "within"])
def test_the_shift_share_finds_what_moved(moving):
    rates, stocks = np.tile([USUAL, USUAL / 2], (24, 1, 1)), np.tile(STOCKS, (24, 2, 1))
    (stocks if moving == "composition" else rates)[12:, 0] *= 1.5
    found = counted(rates, stocks)
    split = shift_share(found, CpsSettings(paths=("a",), by=("sex",), change="2005:2006").compared_periods)
    rise = USUAL * (0.05 if moving == "composition" else 0.25)
    assert list(split.change.values()) == pytest.approx(rise)
    assert getattr(split, moving) == pytest.approx(split.change)
    assert np.add(list(split.composition.values()), list(split.within.values())) == pytest.approx(rise)
    fixed = composition_adjusted(found, 2005, "year")
    assert fixed[1] - fixed[0] == pytest.approx(rise * (moving == "within"))


def test_each_groups_variance_goes_to_the_flow_that_moves():
    hazards, cycle = np.zeros((120, 2, 3, 3)), np.exp(0.2 * np.sin(np.arange(120) / 8))
    hazards[..., ORIGINS, DESTINATIONS] = USUAL
    hazards[:, 0, 0, 1] *= cycle
    hazards[:, 1, 1, 0] *= cycle
    rates = expm(hazards - np.eye(3) * hazards.sum(axis=-1, keepdims=True))[..., ORIGINS, DESTINATIONS]
    found = counted(rates, np.tile(STOCKS, (120, 2, 1)))
    shares = variance_shares(found, adjusted_rates(found, None)[0], Sample())
    assert (shares["men"]["shares"]["EU"], shares["women"]["shares"]["UE"]) == pytest.approx((1, 1), abs=0.01)


def test_the_share_of_noise_is_that_of_the_simulated_sampling_error():
    random, links = np.random.default_rng(0), 60_000
    true = np.tile(USUAL, (360, 2, 1)) * np.exp(0.05 * np.sin(np.arange(360) / 8))[:, None, None]
    at_origin = (links * STOCKS / STOCKS.sum() / 2)[ORIGINS].round().astype(int)
    drawn = random.binomial(at_origin, true) / at_origin
    found = counted(drawn, np.tile(STOCKS, (360, 2, 1)), first=12 * 1985, links=links)
    shares = noise_shares(found, rates_of(found.sums).probability, Sample())
    noise, total = (
        np.log(each).reshape(120, 3, 2, 6).mean(axis=1).var(axis=0) for each in (drawn / true, drawn)
    )
    assert shares[1:].mean() == pytest.approx((noise / total).mean(), rel=0.1)


def test_national_flows_are_raked_to_the_published_stocks_only_of_the_same_population():
    found = counted(np.tile(USUAL, (48, 2, 1)), np.tile(STOCKS, (48, 2, 1)))
    published = pd.DataFrame(np.tile(STOCKS / 500, (49, 1)), pd.period_range("2004-12", periods=49, freq="M"))
    adjusted, count = adjusted_rates(found, published)
    moved = adjusted[5, 0] * STOCKS[ORIGINS]
    assert count == 48
    assert np.bincount(ORIGINS, moved) == pytest.approx(np.bincount(DESTINATIONS, moved))
    assert adjusted[5, 1] == pytest.approx(USUAL)
    assert adjusted_rates(found, 1.1 * published)[1] == 0


def test_the_pandemic_does_not_make_unrelated_flows_agree_with_those_of_bls(snapshot_panel):
    months, random = pd.period_range("2012-01", periods=120, freq="M"), np.random.default_rng(0)
    ours, theirs = USUAL * np.exp(random.normal(0, 0.03, (2, 120, 6)))
    for each in (ours, theirs):
        each[months == "2020-04", 0] *= 8
    found = counted(np.stack([ours, ours], axis=1), np.tile(STOCKS, (120, 2, 1)), first=12 * 2012)
    panels = replace(snapshot_panel, monthly=pd.DataFrame(theirs, months, [f"flow_{flow}" for flow in FLOWS]))
    result = estimate_flows(found, CpsSettings(paths=("a",)), panels, Sample())
    assert abs(result.against_bls["EU"]["correlation_of_changes"]) < 0.35  # Three standard errors.
    assert result.against_bls["EU"]["rms_gap"] == pytest.approx(0.03 * 2**0.5, rel=0.25)
    assert {"worker-flows-against-bls", "worker-flows-variance"} <= {each.key for each in result.exhibits()}


def test_weeks_between_surveys_and_the_matrices_of_stl():
    assert [seasonal.weeks_since_last_survey(12 * 2008 + n) for n in range(12)] == [
        5,
        5,
        4,
        4,
        5,
        4,
        4,
        5,
        4,
        5,
        4,
        4,
    ]
    series = np.random.default_rng(0).normal(size=48)
    fit = STL(series, period=12, seasonal=7, seasonal_deg=0).fit()
    np.testing.assert_allclose(np.array(seasonal._stl(48)) @ series, [fit.seasonal, fit.resid], atol=1e-10)


def test_adjustment_recovers_a_series_through_extra_weeks_a_pandemic_and_a_gap():
    months = np.arange(12 * 2015, 12 * 2025)
    weeks = np.array([seasonal.weeks_since_last_survey(int(month)) for month in months])
    true = 0.02 * np.exp(0.1 * np.sin(months / 20))
    true[(months >= 12 * 2020 + 3) & (months < 12 * 2020 + 8)] *= 6
    factors = np.exp(0.07 * weeks + 0.15 * np.cos(np.pi * months / 6))
    present, values = months // 2 != 6 * 2023, np.tile(true * factors / factors.mean(), (2, 1)).T
    values[7, 1] = 0
    adjusted = seasonal.seasonally_adjusted(values, months, present)
    np.testing.assert_allclose(adjusted[present, 0], true[present], rtol=0.01)
    assert np.isnan(adjusted[~present, 0]).all()
    assert np.isnan(adjusted[:, 1]).all()
    assert np.isnan(seasonal.seasonally_adjusted(values[:35], months[:35], present[:35])).all()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Name CPS files"),
        ({"paths": "nowhere"}, "no file or folder"),
        ({"download": "1993:1995"}, "begin in 1994"),
        ({"download": "2009:2008"}, "ends before it begins"),
        ({"download": "2008-13:2009"}, "must be FROM:TO"),
        ({"download": "2008", "by": "gender"}, "Unknown by"),
        ({"download": "2008", "by": "state,age,race,education"}, "1,836 groups"),
        ({"download": "2008", "ages": [30, 20]}, "rising"),
        ({"download": "2008", "change": "2007:2009"}, "give `by` too"),
    ],
)
def test_bad_options(options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        laborsearch.cps(**options, home=tmp_path)
