"""The field's calibrations of the DMP model, and whom each is credited to."""

import math
from collections.abc import Mapping
from typing import Any

from laborsearch.models.base import Preset
from laborsearch.models.mp.parameters import MPParameters

TASCI = "Tasci (2006), Appendix B.1"


def _monthly(name: str, reversion: float, volatility: float) -> dict[str, float]:
    """The monthly AR(1) that an Ornstein-Uhlenbeck process with these quarterly parameters follows."""
    persistence = math.exp(-reversion / 3)
    sd = volatility * math.sqrt((1 - persistence**2) / (2 * reversion))
    return {f"{name}_persistence": persistence, f"{name}_sd": sd}


# Shimer's rates are quarterly, and his process drives the gap of .6 between productivity and the benefit.
_SHIMER: dict[str, Any] = _monthly("productivity", 0.004, 0.6 * 0.0165) | {
    "productivity_points": 81,
    "discount_factor": 1 / 1.004,
    "bargaining_power": 0.72,
    "vacancy_elasticity": 0.28,
    "separation_rate": 0.1 / 3,
    "vacancy_cost": 0.213,
    "matching_efficiency": 1.355 / 3,
}

PRESETS: Mapping[str, Preset] = {
    "table-b.1": Preset("As published; it hits the unemployment target but not job finding of .45"),
    "recalibrated": Preset(
        "Ours: unemployment of .0568 and job finding of .45 together",
        {"matching_efficiency": 0.27983, "separation_rate": 0.027099},
    ),
    "shimer-2005": Preset("Shimer's (2005) calibration with productivity shocks, in months", _SHIMER),
    "shimer-2005-separation": Preset(
        "Ours, after Shimer (2005): separation shocks alone, of a size not checked against the paper",
        _SHIMER | {"productivity_sd": 0.0} | _monthly("separation", 0.22, 0.057),
    ),
    "hagedorn-manovskii-2008": Preset(
        "Hagedorn and Manovskii's (2008) weekly calibration, with productivity bounded by us",
        {
            "time_unit": "week",
            "discount_factor": 0.99 ** (1 / 12),
            "bargaining_power": 0.052,
            "separation_rate": 0.0081,
            "benefit": 0.955,
            # Their cost is .474 z + .110 z^.449.
            "vacancy_cost": 0.584,
            "vacancy_cost_elasticity": (0.474 + 0.110 * 0.449) / 0.584,
            "matching_function": "den-haan-ramey-watson",
            "matching_efficiency": 1.0,
            "matching_curvature": 0.407,
            "productivity_persistence": 0.9895,
            "productivity_sd": 0.0034,
            "productivity_span": 2.0,
        },
    ),
    "hall-2005": Preset(
        "Ours, after Hall (2005): a fixed wage and very small shocks; not checked against the paper",
        {
            "discount_factor": 0.995,
            "bargaining_power": 0.5,
            "vacancy_elasticity": 0.765,
            "separation_rate": 0.034,
            "vacancy_cost": 0.986,
            "matching_efficiency": 0.947,
            "wage_rigidity": 1.0,
            "productivity_persistence": 0.9899,
            "productivity_sd": 0.00046,
            "productivity_points": 5,
        },
    ),
    "pissarides-2009": Preset(
        "Ours, after Pissarides (2009): most of the cost of hiring is fixed; not checked against the paper",
        {
            "discount_factor": 1 / 1.004,
            "bargaining_power": 0.5,
            "vacancy_elasticity": 0.5,
            "separation_rate": 0.036,
            "benefit": 0.71,
            "matching_efficiency": 0.7,
            # The same steady state as with a vacancy cost of .356 and no fixed cost.
            "vacancy_cost": 0.0255,
            "fixed_hiring_cost": 0.4,
            "productivity_persistence": 0.9587,
            "productivity_sd": 0.0067,
        },
    ),
}


_PAPERS = {
    "shimer-2005": "Shimer (2005)",
    "shimer-2005-separation": "Shimer (2005)",
    "hagedorn-manovskii-2008": "Hagedorn and Manovskii (2008)",
    "hall-2005": "Hall (2005)",
    "pissarides-2009": "Pissarides (2009)",
}
# Tasci's model has each of these at its default.
_OPTIONS = (
    "matching_function",
    "vacancy_cost_elasticity",
    "fixed_hiring_cost",
    "wage_rigidity",
    "productivity_sd",
    "separation_sd",
    "time_unit",
)


def source_of(model: MPParameters) -> str:
    """A paper's calibration is credited to it only while no parameter has been changed."""
    defaults = {name: field.default for name, field in MPParameters.model_fields.items()}
    values = {name: getattr(model, name) for name in defaults}
    if all(values[name] == defaults[name] for name in _OPTIONS):
        return TASCI
    papers = (paper for name, paper in _PAPERS.items() if values == {**defaults, **PRESETS[name].values})
    return f"Our version of {next(papers, 'the Mortensen-Pissarides model')}"
