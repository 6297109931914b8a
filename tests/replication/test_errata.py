"""Each figure of our own in docs/errata.md is computed here, and must stand there as computed."""

from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

from laborsearch.models.assignment import taylor
from laborsearch.models.assignment.model import Assignment
from laborsearch.models.chains.markov import stationary_distribution
from laborsearch.models.learning.model import Learning
from laborsearch.models.learning.on_the_job import OnTheJobSearch
from laborsearch.models.learning.on_the_job_steady_state import find_steady_state
from laborsearch.models.mp.model import MP
from laborsearch.models.planner.model import PUBLISHED_COVARIANCE, PUBLISHED_TRANSITION, Planner
from laborsearch.models.wage_posting.model import WagePosting
from laborsearch.replication.tables import compute_table, published_tables
from laborsearch.replication.tasci_screening import unemployment_without_jacobian

ERRATA = (Path(__file__).parents[2] / "docs" / "errata.md").read_text(encoding="utf-8")


def bare(value, digits):
    return f"{value:.{digits}f}".lstrip("0")


def planner_calibration():
    yield f"Weight the disutility of work by {Planner().solve().calibration['disutility_weight']:.3f}"
    rounded = Planner(target_unemployment=0.056, target_vacancies=0.047).solve().calibration
    chi, kappa, phi = map(rounded.get, ("matching_efficiency", "vacancy_cost", "search_cost"))
    yield f"give {chi:.3f}, {bare(kappa, 3)} and {bare(phi, 3)}"
    z, x, s = np.sqrt(np.diag(solve_discrete_lyapunov(PUBLISHED_TRANSITION, PUBLISHED_COVARIANCE)))
    yield f"standard deviations of {z:.2%}, {x:.1%} and {s:.1%}"


def standard_model():
    separation = MP().steady_state()["separation"]
    yield f"imply unemployment of {bare(separation / (separation + 0.45), 4)}"


def learning():
    slow, fast = (
        Learning.from_preset(name).steady_state()["unemployment"] for name in ("table-3.4", "table-3.4-text")
    )
    yield f"unemployment of {bare(slow, 4)} and {bare(fast, 4)}"
    solution = Learning().solve()
    without, conserved = unemployment_without_jacobian(solution), solution.steady_state["unemployment"]
    yield f"unemployment of {bare(without, 4)}; with it, {bare(conserved, 4)}"


def on_the_job_search():
    ratios = []
    for preset in ("table-3.4", "recalibrated"):
        model = OnTheJobSearch.from_preset(preset)
        steady = find_steady_state(model)
        matches, worth = (
            steady.workforce.grid.learn(steady.workforce.employment),
            steady.prior * np.maximum(steady.surplus, 0),
        )
        takers = steady.figures["unemployment"] + (1 - model.separation_rate) * (
            matches.cumsum() - matches / 2
        )
        ratios.append(worth @ takers / (steady.figures["overall_acceptance"] * worth.sum()))
        if preset == "table-3.4":
            worst = model.productivity[0] * steady.workforce.grid.output[0]
            yield f"the worst match yields {worst:.2f} in a slump"
            yield f"and unemployment is {steady.figures['unemployment']:.0%}"
    yield f"{ratios[0]:.1f} times as large at Table 3.4, and {ratios[1]:.1f} times"


def lasting_states():
    model = OnTheJobSearch()
    slump, boom = (find_steady_state(model, z).figures["overall_acceptance"] for z in model.productivity)
    yield f"{boom:.1%} of contacts accept in a lasting boom and {slump:.1%} in a lasting slump"


def wage_posting():
    z, _, transitions = WagePosting()._chain()
    z = z / 0.006 * 0.006**0.5
    separation = 0.0114 + 1.894 * (z[-1] - z) ** 2.5
    yield f"mean separation rate {stationary_distribution(transitions) @ separation:.2f}"
    yield f"the mean wage is {WagePosting(productivity=1).steady_state()['wage']:.2f}"


def assignment():
    even = Assignment(bargaining_power=0.5)
    bracket, limit = (taylor.planner_gain_factor(each) for each in (even, even.replace(separation_rate=1e-9)))
    yield f"{bracket:.1%} at β = .5, and {limit:.1%} as separations vanish"
    yield f"unemployment of {Assignment(benefit=0.19, vacancy_cost=1).steady_state()['unemployment']:.2%}"
    gaps = (Assignment(contact_rate=rate).early_iterate().entry_gap for rate in (10000, 2500))
    yield f"Free entry then fails by up to {max(gaps):.0%}"


@pytest.mark.parametrize(
    "entry",
    [
        planner_calibration,
        standard_model,
        learning,
        on_the_job_search,
        lasting_states,
        wage_posting,
        assignment,
    ],
)
def test_the_errata_quote_what_the_code_gives(entry):
    assert [phrase for phrase in entry() if phrase not in ERRATA] == []


def test_the_errata_quote_table_1_on_the_papers_years(full_levels):
    table = next(each for each in published_tables("tasci") if each.number == "Table 1")
    output, _, unemployment, *_ = (
        row for row in compute_table(table, full_levels).rows if not row.correlation
    )
    assert f"{output.ours:.2f}% for output and {unemployment.ours:.1f}% for unemployment" in ERRATA
    assert f"10,000 gives {output.alternative:.2f}% and {unemployment.alternative:.1f}%" in ERRATA
