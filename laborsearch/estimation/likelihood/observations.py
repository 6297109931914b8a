"""The rows and columns of the data that the estimation command asks for."""

import numpy as np
import pandas as pd

from laborsearch.core.errors import InputError
from laborsearch.core.text import counted, listed
from laborsearch.models.dynare.estimation import Estimation
from laborsearch.models.periods import PERIODS_A_YEAR


def selected(data: pd.DataFrame, record: Estimation, *, whole: bool) -> pd.DataFrame:
    """A column for each of varobs, within first_obs and nobs unless the `whole` is wanted."""
    names, options = list(record.observed), record.options
    for name in names:
        if (count := list(data.columns).count(name)) != 1:
            raise InputError(
                f"The data must have one column named {name}, as in varobs, and have {count}. Their columns "
                f"are {listed([str(each) for each in data.columns[:20]])}."
            )
    if not whole:
        last = options.first_obs - 1 + (options.nobs or 1)
        if last > len(data):
            raise InputError(
                f"first_obs and nobs ask for row {last:,}, and the data have {counted(len(data), 'row')}. "
                "Lower them."
            )
        data = data.iloc[options.first_obs - 1 : last if options.nobs else None]
    try:
        values = data[names].to_numpy(float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The data of {listed(names)} must be numbers: {error}.") from None
    if options.presample >= len(data):
        raise InputError(f"presample={options.presample} leaves none of the {len(data):,} rows. Lower it.")
    for name, column in zip(names, values.T, strict=True):
        if np.isinf(column).any():
            where = data.index[np.isinf(column)][0]
            raise InputError(f"{name} is infinite at {where}. Correct it, or mark it as missing.")
        if np.isnan(column[options.presample :]).all():
            raise InputError(
                f"{name} has no value in the sample. Widen the sample, or remove it from varobs."
            )
    return pd.DataFrame(values, data.index, names)


def periods_in(frequency: str | None, period: str) -> int:
    """How many of the model's periods make one of the data's."""
    if frequency in (None, period):
        return 1
    if frequency not in PERIODS_A_YEAR:
        raise InputError(
            f"The data's frequency must be one of {', '.join(PERIODS_A_YEAR)}, not {frequency!r}."
        )
    if period not in PERIODS_A_YEAR:
        raise InputError(
            f"To meet data by the {frequency}, the model must state its period, as in --period month or a "
            "comment `// laborsearch: period = month`."
        )
    if PERIODS_A_YEAR[period] < PERIODS_A_YEAR[frequency]:
        raise InputError(f"The model's period is a {period}, and the data's a {frequency}. Average the data.")
    return PERIODS_A_YEAR[period] // PERIODS_A_YEAR[frequency]
