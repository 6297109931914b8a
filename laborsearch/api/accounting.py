"""The monthly accounting of unemployment."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

from laborsearch.api.inputs import DataOptions, Inputs

if TYPE_CHECKING:  # Each function imports only the estimator that it needs.
    import pandas as pd

    from laborsearch.analysis.accounting.analysis import Account
    from laborsearch.analysis.accounting.shares import Estimator


def account(
    *,
    through: "str | pd.Period | None" = None,
    estimator: "Estimator" = "ols",
    parameters: Mapping[str, Any] | None = None,
    seed: int | None = None,
    **data: Unpack[DataOptions],
) -> "Account":
    """Each shock's share in unemployment's swings, with confidence intervals, and the last year's change.

    Args:
        through: The month that ends the last twelve, such as "2009-10". It does not move the shares.
        estimator: Of the vacancy elasticity: "ols" or "gmm".
        parameters: `benefit`, `discount_rate` and `bargaining_power`.
    """
    from laborsearch.analysis.accounting.analysis import account_for_unemployment
    from laborsearch.analysis.accounting.shares import JobCreation
    from laborsearch.timeseries.windows import checked_month

    model = JobCreation(**parameters or {})
    month = None if through is None else checked_month(through, "through")
    inputs = Inputs.of(data, seed=seed)
    result = account_for_unemployment(
        inputs.panel,
        inputs.settings.sample,
        seed=inputs.settings.simulation.seed,
        estimator=estimator,
        model=model,
        through=month,
    )
    return inputs.stamped(result)
