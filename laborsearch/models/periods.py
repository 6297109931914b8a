"""The units of time that models run in, and the way from them to the data's months."""

from collections.abc import Iterator, Mapping
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError
from laborsearch.core.vocabulary import FLOW_RATES

Period = Literal["week", "month", "quarter", "year"]
Probability = TypeVar("Probability", float, NDArray[np.float64])

# As is usual in weekly models, a quarter has twelve weeks.
PERIODS_A_YEAR = {"week": 48, "month": 12, "quarter": 4, "year": 1}
WEEKS_A_MONTH = PERIODS_A_YEAR["week"] // 12


def months_in(period: Period) -> float:
    return 12 / PERIODS_A_YEAR[period]


def convert_probability(probability: Probability, period: Period, to: Period = "month") -> Probability:
    """The chance that something happens at least once in `to`, given its chance in each `period`."""
    if period == to:
        return probability
    if np.min(probability) < 0 or np.max(probability) > 1:
        worst = np.min(probability) if np.min(probability) < 0 else np.max(probability)
        raise InputError(f"A flow of {worst:.4g} a {period} is no probability, so it has none for a {to}.")
    converted: Probability = 1 - (1 - probability) ** (months_in(to) / months_in(period))
    return converted


def quarterly_means_of(values: NDArray[np.float64], period: Period) -> NDArray[np.float64]:
    """From shape (samples, periods) to (samples, quarters)."""
    from laborsearch.timeseries.cycles import quarterly_means

    if period == "week":
        values = values.reshape(len(values), -1, WEEKS_A_MONTH).mean(axis=-1)
    return values if period == "quarter" else quarterly_means(values)


def unconverted_flows(period: Period, levels: Mapping[str, float]) -> Iterator[str]:
    """A warning for each flow whose swings, in its own period, are no measure of the data's monthly ones."""
    power = 1 / months_in(period)
    for name in (name for name in FLOW_RATES if name in levels and period != "month"):
        chance = levels[name]
        if not 0 < chance < 1:
            yield Diagnostic(
                "incomparable-flow",
                f"The model's {name} is {chance:.3g} a {period}, and the data's is a monthly probability.",
                name,
            )
            continue
        # The elasticity of the monthly probability to the period's.
        ratio = power * chance * (1 - chance) ** (power - 1) / (1 - (1 - chance) ** power)
        if abs(ratio - 1) > 0.05:
            yield (
                Diagnostic(
                    "incomparable-flow",
                    f"The model's {name} is a probability for a {period}, and the data's is for a month. As "
                    f"a monthly one it would swing {ratio:.2g} times as much, so the two are not comparable.",
                    name,
                )
            )
