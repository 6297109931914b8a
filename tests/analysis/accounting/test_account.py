"""The accounting against a separate implementation, other libraries, and data whose causes are known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

import laborsearch
from laborsearch import DataError, InputError
from laborsearch.analysis.accounting.analysis import account_for_unemployment
from laborsearch.analysis.accounting.cycles import Cycles
from laborsearch.analysis.accounting.last_year import Years
from laborsearch.analysis.accounting.shares import Draws, JobCreation
from laborsearch.core.samples import Sample
from laborsearch.display.results import CANNOT_TELL
from laborsearch.etl.catalog import PROXY
from laborsearch.etl.panel.construction import construct, separation_hazard


@pytest.fixture(scope="module")
def account(snapshot_panel):
    return account_for_unemployment(snapshot_panel, Sample())


def economy(*, tightness=0.0, efficiency=0.0, separation=0.0, productivity=0.0, elasticity=0.4):
    """Fifty years in which unemployment follows its exact law of motion. Arguments are log deviations."""
    months = pd.period_range("1960-01", periods=600, freq="M")
    finding = 0.5 * np.exp(efficiency + elasticity * tightness + np.zeros(600))
    losing = 0.03 * np.exp(separation + np.zeros(600))
    rates = [0.03 / 0.53]
    for found, lost in zip(finding[:-1], losing[:-1], strict=True):
        rates.append(lost / (found + lost) + (rates[-1] - lost / (found + lost)) * np.exp(-found - lost))
    columns = {"unemployment": rates, "job_finding_hazard": finding, "separation_hazard": losing}
    return pd.DataFrame(
        columns | {"tightness": np.exp(tightness), "productivity": np.exp(productivity)}, months
    )


def wave(years, size):
    return size * np.sin(2 * np.pi * np.arange(600) / (12 * years))


@pytest.mark.parametrize(
    ("estimator", "elasticity", "shares"),
    [("ols", 0.443, (0.025, 0.054, 0.192, 0.731)), ("gmm", 0.474, (0.027, -0.002, 0.193, 0.784))],
)
def test_shares_agree_with_a_separate_implementation(account, estimator, elasticity, shares):
    ours = account.estimators[estimator]
    assert (ours.start, ours.end) == ("1959Q2", "2026Q2")
    assert ours.vacancy_elasticity == pytest.approx(elasticity, abs=1e-3)
    assert list(ours.shares.values()) == pytest.approx(shares, abs=0.002)


def test_so_do_the_bands_and_the_shares_given_vacancies(account):
    bands = (-0.02, 0.07, 0.02, 0.10, 0.13, 0.26, 0.63, 0.83)
    assert np.ravel(list(account.bands.values())) == pytest.approx(bands, abs=0.015)
    expected = {"vacancies": 0.60, "matching_efficiency": 0.07, "separation": 0.33}
    assert account.to_dict()["shares_given_vacancies"] == pytest.approx(expected, abs=0.01)
    assert account.productivity_and_wedge == pytest.approx(0.76, abs=0.005)
    assert account.benefits[0.955].productivity_and_wedge == pytest.approx(account.productivity_and_wedge)


def test_so_do_the_periods_and_a_high_benefit(account):
    variants = (*account.periods.values(), account.benefits[0.955])
    expected = ((0.090, 0.021, 0.294, 0.598), (-0.024, 0.074, 0.126, 0.825), (0.161, 0.054, 0.192, 0.595))
    np.testing.assert_allclose([list(each.shares.values()) for each in variants], expected, atol=0.002)


@pytest.mark.parametrize(
    ("month", "points"),
    [("2009-10", (3.008, 0.619, 0.146, -0.241, 3.532)), ("2026-07", (0.044, 0.073, -0.150, 0.005, -0.028))],
)
def test_so_does_the_last_year(account, month, points):
    result = laborsearch.account(through=month)
    assert list(result.to_dict()["last_year"].values())[1:] == pytest.approx(points, abs=1e-3)
    assert result.shares == account.shares


@pytest.mark.parametrize(
    ("month", "margins", "named", "words"),
    [
        ("2026-07", (0.183, 0.392, 0.321, 0.281), CANNOT_TELL, "within its margin of error"),
        (
            "2024-08",
            (0.179, 0.373, 0.303, 0.266),
            "tightness",
            "worker added 0.52 .*efficiency or separation",
        ),
    ],
)
def test_so_do_its_margins(month, margins, named, words):
    result = laborsearch.account(through=month)
    expected = dict(zip(("tightness", "matching_efficiency", "separation", "total"), margins, strict=True))
    assert result.to_dict()["last_year_margins"] == pytest.approx(expected, abs=0.003)
    steps = list(result.last_year_noise.sd.values())
    assert steps == pytest.approx([0.0357, 0.0965, 0.0716, 0.0879], abs=1e-4)
    assert result.last_year_noise.mean_unemployment == pytest.approx(0.05458, abs=1e-5)
    claim = result.main_claims()[0]
    assert claim.answer == named
    assert re.search(words, claim.text)


def test_without_margins_a_year_has_no_direction(account):
    claim = replace(account, last_year_margins=None).claims()[0]
    assert claim.answer == CANNOT_TELL
    assert not re.search("rose|fell", claim.text)


def test_gmm_agrees_with_a_general_optimizer(snapshot_panel):
    cycles = Cycles.of(snapshot_panel.monthly, Sample(end="2019Q4"))
    series = pd.DataFrame(cycles.monthly[:, 1:3] - cycles.monthly[:, 1:3].mean(axis=0))
    lags = [series.shift(lag).to_numpy()[8:] for lag in range(9)]
    basis = np.linalg.qr(np.hstack(lags[4:]))[0]

    def projected(point):
        efficiency = [lag @ [1, -point[0]] for lag in lags[:4]]
        return basis.T @ (efficiency[0] - point[1:] @ efficiency[1:])

    best = least_squares(projected, [0.45, 0.3, 0.3, 0.3]).x[0]
    assert Draws.of(cycles, cycles.counted, "gmm", 0, draws=2).elasticity[0] == pytest.approx(best, abs=2e-3)


def test_an_economy_moved_by_productivity_alone_gives_it_all():
    # The steady-state elasticity of tightness in the standard model, as in Shimer (2005).
    response = (0.034 + 0.6 * 0.5) / (0.29 * (0.6 * 0.034 + 0.6 * 0.5))
    cycles = Cycles.of(economy(productivity=wave(6, 0.01), tightness=response * wave(6, 0.01)), Sample())
    found = Draws.of(cycles, cycles.counted, "ols", 0, draws=2).shares(JobCreation())
    assert found.vacancy_elasticity == pytest.approx(0.4)
    assert list(found.shares.values()) == pytest.approx([1, 0, 0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("cause", "part"), [("tightness",) * 2, ("separation",) * 2, ("efficiency", "matching_efficiency")]
)
def test_a_year_with_one_cause_is_put_down_to_it(cause, part):
    panel = economy(**{cause: wave(6, 0.1)})
    year = Years(panel, Sample(), 0.4).ending(pd.Period("1990-06"))
    rate = panel["unemployment"].rolling(3).mean()
    assert year.total == pytest.approx(100 * (rate["1990-06"] - rate["1989-06"]), rel=1e-3)
    assert getattr(year, part) == pytest.approx(year.total, rel=0.03)


@given(st.floats(0.05, 1.5), st.floats(0.005, 0.2), st.floats(0.02, 0.15))
def test_the_separation_hazard_inverts_the_law_of_motion(finding, separation, rate):
    balance = separation / (finding + separation)
    rates = pd.Series([rate, balance + (rate - balance) * np.exp(-finding - separation)])
    assert separation_hazard(rates, pd.Series([finding] * 2))[0] == pytest.approx(separation, rel=1e-8)


def test_the_month_without_a_survey_is_filled_and_flagged(snapshot_panel, account):
    force = snapshot_panel.monthly["labor_force"]
    assert force["2025-10"] == (force["2025-09"] + force["2025-11"]) / 2
    assert account.filled_months == ("2025-10",)
    for month, flagged in (("2025-09", False), ("2025-10", True), ("2026-12", True), ("2027-01", False)):
        year = replace(account, last_year=replace(account.last_year, month=month))
        assert ("2025-10 is interpolated" in year.exhibits()[-1].note) == flagged


def test_the_parts_of_a_year_add_up_as_printed():
    text = laborsearch.account(through="2009-10").claims()[0].text.replace("\N{MINUS SIGN}", "-")
    total, *parts = map(float, re.findall(r"(?:rose by|added|rest is) ([-+]?\d\.\d\d)", text))
    assert (len(parts), sum(parts)) == (3, pytest.approx(total, abs=0.025))


def test_the_brief_says_what_the_shares_leave_out(account):
    _, long_run = account.main_claims()
    assert long_run.text.startswith("From 1959 to 2026, without 2020Q1 to 2020Q4, 60% of the swings")
    assert not re.search(r"\. |wedge|tightness|GMM", long_run.text)


def test_gmm_is_left_out_when_matching_efficiency_never_moves(snapshot_panel):
    tightness = np.random.default_rng(0).normal(0, 0.1, 600)
    panel = economy(tightness=tightness).assign(filled=False)
    result = account_for_unemployment(replace(snapshot_panel, monthly=panel), Sample())
    assert list(result.estimators) == ["ols"]
    assert "GMM" in result.warnings[0]


def test_the_shares_end_two_quarters_after_productivity():
    series = {
        name: laborsearch.export(name).dropna()
        for name in ("CE16OV", "CLF16OV", "UEMPLT5", "VACANCIES", "JTSJOL")
    }
    panel = construct(series | {PROXY: laborsearch.export(PROXY)[:"2010-03"]}).monthly
    assert str(Cycles.of(panel, Sample()).window) == "1959Q1 to 2010Q3"


def test_a_year_near_the_pandemic_is_refused_or_explained(snapshot_panel):
    with pytest.raises(InputError, match="leaves out December 2020"):
        laborsearch.account(through="2021-06")
    cut = account_for_unemployment(
        replace(snapshot_panel, monthly=snapshot_panel.monthly[:"2020-06"]), Sample()
    )
    assert cut.last_year is None
    assert cut.claims()[0].answer == CANNOT_TELL
    assert "June 2020, a month of the pandemic" in cut.claims()[0].text


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"through": "2009-13"}, InputError, "not a month"),
        ({"through": "2031-01"}, InputError, "between 1962-03 and 2026-07"),
        ({"estimator": "iv"}, InputError, "Unknown estimator"),
        ({"parameters": {"benefit": 1}}, InputError, "below 1"),
        ({"parameters": {"benefits": 0.5}}, InputError, "nearest is 'benefit'"),
        ({"start": "2015Q1"}, InputError, "too short"),
        ({"mask": []}, DataError, "in 2020-0., so it has no logarithm"),
    ],
)
def test_bad_input_is_refused(arguments, error, message):
    with pytest.raises(error, match=message):
        laborsearch.account(**arguments)


@pytest.mark.parametrize(
    ("parameters", "sign"),
    [
        ({"benefit": 0.9999}, "productivity has a share of 72"),
        ({"benefit": 0.99}, "productivity swings [34]"),  # Its shares, 72% and 3%, look sound.
        ({"benefit": 0.96, "bargaining_power": 0}, "wedge swings 1"),
    ],
)
def test_contributions_that_cancel_are_warned_of(snapshot_panel, parameters, sign):
    (warning,) = account_for_unemployment(snapshot_panel, Sample(), model=JobCreation(**parameters)).warnings
    assert re.search(f"do not quote these shares.*{sign}", warning)


def test_the_published_benefits_bring_no_warning(snapshot_panel, account):
    high = account_for_unemployment(snapshot_panel, Sample(), model=JobCreation(benefit=0.955))
    assert account.warnings == high.warnings == ()
