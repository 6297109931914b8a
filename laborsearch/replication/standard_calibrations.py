"""The field's standard calibrations of the Mortensen-Pissarides model."""

from functools import cache, partial
from typing import Any

import pandas as pd

from laborsearch.estimation.statistics import BEVERIDGE_CORRELATION, Statistic
from laborsearch.models.mp.model import MP
from laborsearch.replication.figures import Finding, MainClaim, PublishedTable, Row
from laborsearch.replication.moment_tables import (
    AVERAGED,
    QUARTERS,
    SAMPLES,
    beside,
    mean_moments,
    moment_rows,
)
from laborsearch.timeseries.moments import Moments

PAPERS = {
    "shimer": "Shimer (2005)",
    "hagedorn-manovskii": "Hagedorn and Manovskii (2008)",
    "pissarides": "Pissarides (2009)",
}

_UNCHECKED = "The figures are as commonly quoted, and were not checked against the paper"
_NO_COPY = "for which we had no copy of the table."
_HAGEDORN_MANOVSKII = "hagedorn-manovskii-2008"


def _sds(**figures: str) -> dict[Statistic, str]:
    return {Statistic("sd", (name,)): figure for name, figure in figures.items()}


@cache
def _moments(preset: str, smoothing: float = 1e5, **changes: Any) -> Moments:
    simulation = MP.from_preset(preset, **changes).simulate(quarters=QUARTERS, samples=SAMPLES)
    return mean_moments(simulation.quarterly, smoothing)


def _amplification(moments: Moments) -> float:
    return float(moments.pick("sd", "tightness") / moments.pick("sd", "productivity"))


def _productivity_rows(levels: pd.DataFrame) -> list[Row]:
    published = _sds(unemployment=".009", vacancies=".027", tightness=".035", job_finding=".010")
    return moment_rows(published | _sds(productivity=".020"), _moments("shimer-2005"))


def _separation_rows(levels: pd.DataFrame) -> list[Row]:
    published = _sds(unemployment=".065", vacancies=".059", tightness=".006", separation=".075")
    return moment_rows(published, _moments("shimer-2005-separation"))


def _small_surplus_rows(levels: pd.DataFrame) -> list[Row]:
    published = _sds(unemployment=".145", vacancies=".169", tightness=".292") | {
        BEVERIDGE_CORRELATION: "-.72"
    }
    wider = _moments(_HAGEDORN_MANOVSKII, 1600, productivity_span=2.25)
    reason = (
        "Volatility rises with the bound on productivity, which we set at 2 standard deviations "
        "after seeing the results. The alternative has it at 2.25."
    )
    ours = _moments(_HAGEDORN_MANOVSKII, 1600)
    return moment_rows(published, ours, lambda statistic, row: beside(row, reason, statistic, wider))


def _without_fixed_cost() -> MP:
    return MP.from_preset("pissarides-2009", fixed_hiring_cost=0, vacancy_cost=0.356)


def _fixed_cost_rows(levels: pd.DataFrame) -> list[Row]:
    return [Row("Elasticity of tightness", "3.67", _without_fixed_cost().tightness_elasticity())]


def _little_amplification(levels: pd.DataFrame) -> Finding:
    ratio = _amplification(_moments("shimer-2005"))
    return Finding.of([ratio < 2], f"Tightness is {ratio:.1f} times as volatile as productivity.")


def _much_amplification(levels: pd.DataFrame) -> Finding:
    ratio = _amplification(_moments(_HAGEDORN_MANOVSKII, 1600))
    return Finding.of([ratio > 15], f"It is {ratio:.0f} times as volatile, and we ask for over 15.")


def _fixed_cost_amplifies(levels: pd.DataFrame) -> Finding:
    low, high = (m.tightness_elasticity() for m in (_without_fixed_cost(), MP.from_preset("pissarides-2009")))
    evidence = f"At one steady state, a fixed cost of .4 lifts the elasticity from {low:.2f} to {high:.2f}."
    return Finding.of([high > low], evidence)


_shimer = partial(
    PublishedTable, paper="shimer", reason="The paper's model is in continuous time, and ours is monthly."
)

TABLES = (
    _shimer(
        number="Table 3",
        title=f"Standard deviations with productivity shocks, {AVERAGED}",
        compute=_productivity_rows,
        left_out=f"autocorrelations and correlations, {_NO_COPY}",
        claim=MainClaim(
            source=PAPERS["shimer"],
            statement="in the DMP model, tightness is under twice as volatile as productivity",
            test=_little_amplification,
        ),
    ),
    _shimer(
        number="Table 4",
        title=f"Standard deviations with separation shocks, {AVERAGED}. {_UNCHECKED}",
        compute=_separation_rows,
        left_out=f"the other figures, {_NO_COPY}",
    ),
    PublishedTable(
        paper="hagedorn-manovskii",
        number="Table 4",
        title=f"The calibrated model's moments with smoothing of 1,600, {AVERAGED}. {_UNCHECKED}",
        compute=_small_surplus_rows,
        left_out=f"the other figures, {_NO_COPY}",
        claim=MainClaim(
            source=PAPERS["hagedorn-manovskii"],
            statement="with a small surplus, tightness is about 20 times as volatile as productivity",
            test=_much_amplification,
        ),
    ),
    PublishedTable(
        paper="pissarides",
        number="Model results",
        title=f"The response to productivity with no fixed cost of hiring. {_UNCHECKED}",
        compute=_fixed_cost_rows,
        reason="Our parameters were not checked against the paper.",
        left_out=f"the results with a fixed cost, {_NO_COPY}",
        claim=MainClaim(
            source=PAPERS["pissarides"],
            statement="a fixed cost of hiring makes tightness more volatile, with flexible wages",
            test=_fixed_cost_amplifies,
        ),
    ),
)
