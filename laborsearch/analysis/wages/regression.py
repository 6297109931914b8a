"""Log earnings on the unemployment gap, with worker fixed effects. The result holds no worker's data."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial.legendre import legvander
from scipy import sparse
from scipy.linalg import pinvh

from laborsearch.analysis.wages import views
from laborsearch.analysis.wages.sample import WageSample
from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import InputError, LaborSearchError
from laborsearch.core.periods import MONTHS_IN, Frequency
from laborsearch.display.outline import Section
from laborsearch.display.results import Claim, Result
from laborsearch.timeseries.worker_panel import WorkerPanel, period_name

GAP = "unemployment gap"
MOST_TREND = 6
# With more distinct values, an employer's size is a number of workers and not a class.
_MOST_SIZE_CLASSES = 20
_FEW_PERIODS = 30
_MOST_LEVELS = 2000
# A regressor is redundant if the others leave less than this share of its variance.
_REDUNDANT = 1e-8


@dataclass(frozen=True, kw_only=True)
class WageRegression(Result):
    """How pay moves with unemployment. A `semi_elasticity` of -0.6 means 0.6% less pay for a point more.

    Attributes:
        standard_errors: Clustered by "worker" and by "period".
        coefficients: For each numeric control and employer size, the "estimate" and both errors.
        redundant: The terms left out because others repeat them, as age repeats time within a worker.
        r_squared: "within" workers, and "overall", which credits the fixed effects.
        earnings_variance: Of log real earnings, "within" workers and "overall".
        error_variance: Of the residual, corrected for the number of workers and terms.
        columns: Which of the file's columns has each role.
    """

    subject: str
    semi_elasticity: float
    standard_errors: dict[str, float]
    coefficients: dict[str, dict[str, float]]
    redundant: tuple[str, ...]
    r_squared: dict[str, float]
    earnings_variance: dict[str, float]
    error_variance: float
    rows: int
    workers: int
    periods: int
    frequency: Frequency
    start: str
    end: str
    trend: int
    dropped_by_reason: dict[str, int]
    columns: dict[str, Any]

    @property
    def dropped(self) -> int:
        return sum(self.dropped_by_reason.values())

    def claims(self) -> tuple[Claim, ...]:
        return views.claims(self)

    def section(self) -> Section:
        return views.section(self)

    def _finding_error(self) -> float:
        """Clustering by period takes each period's common shock as a new draw. Here a year's are one."""
        own, by_period = (self.standard_errors[by] ** 2 for by in ("worker", "period"))
        return math.sqrt(own + 12 / MONTHS_IN[self.frequency] * max(by_period - own, 0))

    def _entries(self) -> Mapping[str, Any]:
        return {**super()._entries(), "dropped": self.dropped}


def regress_wages(sample: WageSample, *, trend: int, subject: str, columns: dict[str, Any]) -> WageRegression:
    """`trend` is the degree of the polynomial in time. `subject` and `columns` only describe the panel."""
    if not isinstance(trend, int) or not 0 <= trend <= MOST_TREND:
        raise InputError(f"trend = {trend!r} must be a whole number from 0 to {MOST_TREND}.")
    panel, rows = sample.panel, sample.panel.rows
    periods, workers = rows["month"].nunique(), rows["worker"].nunique()
    if workers < 2:
        raise InputError("Only one worker has two usable rows, which is too few for standard errors.")
    terms = _terms(panel, trend)
    names = list(terms)
    fit, scales, dummies = _fit(panel, terms)
    estimates = {int(key[1:]): value for key, value in fit.coef().items()}
    slopes = len(estimates) + dummies
    if (freedom := len(rows) - workers - slopes) < 1:
        raise InputError(
            f"{len(rows):,} rows are too few for {workers:,} workers and {slopes:,} other terms. "
            "Lower --trend, or leave out controls."
        )
    if names.index(GAP) not in estimates or periods <= trend + 2:
        raise InputError(
            f"With {periods} {panel.frequency}s, the trend and the controls leave too little movement in "
            "unemployment to estimate from. Lower --trend, or leave out controls that stand for the date."
        )
    # Stata's small-sample correction, in which effects that are nested in the clusters count as one.
    errors = {"worker": fit.se().to_numpy() * np.sqrt((len(rows) - 1) / (freedom + workers - 1))}
    errors["period"] = fit.vcov({"CRV1": "month"}).se().to_numpy() * np.sqrt((len(rows) - 1) / freedom)
    coefficients = {
        names[index]: {
            "estimate": float(value / scales[index]),
            **{by: float(column[place] / scales[index]) for by, column in errors.items()},
        }
        for place, (index, value) in enumerate(estimates.items())
        if not names[index].startswith(("trend, ", "age, "))
    }
    main = coefficients.pop(GAP)
    few = (
        f"With only {periods} {panel.frequency}s, the error clustered by period is itself uncertain, and "
        "probably too small."
    )
    return WageRegression(
        subject=subject,
        semi_elasticity=main.pop("estimate"),
        standard_errors=main,
        coefficients=coefficients,
        redundant=tuple(name for index, name in enumerate(names) if index not in estimates),
        rows=len(rows),
        workers=workers,
        periods=periods,
        frequency=panel.frequency,
        start=period_name(rows["month"].min(), panel.frequency),
        end=period_name(rows["month"].max(), panel.frequency),
        trend=trend,
        dropped_by_reason=sample.dropped,
        columns=columns,
        warnings=panel.warnings + ((Diagnostic("few-clusters", few),) if periods < _FEW_PERIODS else ()),
        **_goodness(rows, np.asarray(fit.resid()), freedom),
    )


def _terms(panel: WorkerPanel, trend: int) -> dict[str, Array]:
    """Of terms that repeat one another, the later is dropped. The gap is last, to take no other's effect."""
    rows = panel.rows
    terms: dict[str, Array] = {}
    for name, column, degree in (("trend", "month", trend), ("age", "age", 3 * ("age" in rows))):
        if degree:
            values = rows[column].to_numpy()
            powers = legvander(2 * (values - values.min()) / (np.ptp(values) or 1) - 1, degree)
            terms |= {f"{name}, degree {power}": powers[:, power] for power in range(1, degree + 1)}
    for control, numbers in panel.controls.select_dtypes("number").items():
        terms[str(control)] = numbers.to_numpy()
    if "size" in rows:
        classes = np.sort(rows["size"].unique())
        if len(classes) <= _MOST_SIZE_CLASSES:
            lowest, *others = (str(each).removesuffix(".0") for each in classes)
            for name, each in zip(others, classes[1:], strict=True):
                terms[f"size {name} against {lowest}"] = (rows["size"] == each).to_numpy(float)
        elif pd.api.types.is_numeric_dtype(rows["size"]) and 0 < classes[0] < classes[-1] < np.inf:
            terms["log size"] = np.log(rows["size"].to_numpy(float))
        else:
            raise InputError(
                f"Employer size must be positive numbers, or at most {_MOST_SIZE_CLASSES} classes."
            )
    return terms | {GAP: rows["gap"].to_numpy()}


def _fit(panel: WorkerPanel, terms: dict[str, Array]) -> tuple[Any, list[float], int]:
    """The fit, the terms' scales, and the number of independent dummies that were taken out first.

    Terms go in as x0, x1, ..., each divided by its scale. No column's name is read as a formula.
    """
    try:
        import pyfixest
    except ImportError:
        raise LaborSearchError(
            "The wage regression needs pyfixest. In the clone of laborsearch, run: pip install '.[wages]'"
        ) from None
    rows = panel.rows
    scales = [float(values.std()) if np.ptp(values) else 1.0 for values in terms.values()]
    data = {f"x{index}": terms.pop(name) / scales[index] for index, name in enumerate(list(terms))}
    formula = f"y ~ {' + '.join(data)} | worker"
    data["y"] = rows["log_earnings"].to_numpy()
    weights = (rows["weight"] / rows["weight"].mean()).to_numpy() if "weight" in rows else np.ones(len(rows))
    dummies = _net_of_categories(data, panel, weights)
    keys = {name: rows[name].to_numpy(np.int64) for name in ("worker", "month")}
    frame = pd.DataFrame({**data, **keys, "w": weights}, copy=False)
    with warnings.catch_warnings(), np.errstate(divide="ignore"):  # The caller refuses too few rows.
        warnings.filterwarnings("ignore", "(?s).*multicollinearity")  # The result lists the redundant terms.
        warnings.filterwarnings("ignore", "The inplace keyword")  # pyfixest's own use of pandas.
        try:
            fit = pyfixest.feols(
                formula,
                frame,
                vcov={"CRV1": "worker"},
                ssc=pyfixest.ssc(k_adj=False),  # Its count of parameters would miss the dummies.
                weights="w",
                fixef_rm="none",
                collin_tol=_REDUNDANT * len(frame),
                copy_data=False,
            )
        except ValueError as error:
            raise InputError(
                f"The regression cannot be run on these rows: {' '.join(str(error).split())}"
            ) from None
    return fit, scales, dummies


def _net_of_categories(data: dict[str, Array], panel: WorkerPanel, weights: Array) -> int:
    """Take out of each column what the categories' dummies explain within workers (Frisch and Waugh).

    Returns the dummies' rank. Dense dummies would take gigabytes. Absorbing them as fixed effects takes many
    minutes, because education and marriage seldom change within a worker.
    """
    categories = panel.controls.select_dtypes("category")
    if categories.columns.empty:
        return 0
    # The dummies have a row for each combination of categories, and these are far fewer than the rows.
    groups = categories.groupby(list(categories), observed=True, sort=False)
    kinds, workers = groups.ngroup().to_numpy(), pd.factorize(panel.rows["worker"])[0]
    codes = [pd.factorize(column)[0] for _, column in categories[~pd.Index(kinds).duplicated()].items()]
    levels = sparse.hstack(
        [sparse.csr_array((np.ones(len(each)), each, np.arange(len(each) + 1))) for each in codes], "csr"
    )
    if levels.shape[1] > _MOST_LEVELS:
        raise InputError(
            f"The categories have {levels.shape[1]:,} values in all; the limit is {_MOST_LEVELS:,}."
        )
    by_worker, totals = (
        levels.T @ sparse.csr_array((weights, (kinds, workers))),
        np.bincount(workers, weights),
    )
    products = levels.T.multiply(np.bincount(kinds, weights)) @ levels
    within = sparse.csr_array(products - by_worker.multiply(1 / totals) @ by_worker.T).toarray()
    inverse, rank = pinvh(within, atol=_REDUNDANT * 1e-3 * len(weights), return_rank=True)
    for name, values in data.items():
        weighted = weights * values
        own_means = np.bincount(workers, weighted) / totals
        effects = inverse @ (levels.T @ np.bincount(kinds, weighted) - by_worker @ own_means)
        data[name] = values - np.asarray(levels @ effects)[kinds]
    return int(rank)


def _goodness(rows: pd.DataFrame, residuals: Array, freedom: int) -> dict[str, Any]:
    earnings, codes = rows["log_earnings"].to_numpy(), pd.factorize(rows["worker"])[0]
    weights = rows["weight"].to_numpy() if "weight" in rows else np.ones(len(rows))
    own_means = (np.bincount(codes, weights * earnings) / np.bincount(codes, weights))[codes]
    left, within, overall = (
        float(np.average(deviations**2, weights=weights))
        for deviations in (residuals, earnings - own_means, earnings - np.average(earnings, weights=weights))
    )
    if within < 1e-20:
        raise InputError("No worker's real earnings ever change, so there is nothing to explain.")
    return {
        "r_squared": {"within": 1 - left / within, "overall": 1 - left / overall},
        "earnings_variance": {"within": within, "overall": overall},
        "error_variance": left * len(rows) / freedom,
    }
