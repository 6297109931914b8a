"""A run's results.json as one row for each number, with a stable key and a unit.

A key is the number's path in the JSON. A period in the path goes to `date`, and an entry of a list is named
by what it is, never by its place. Only what a rule names is taken, so no number gets a guessed unit.
"""

import datetime
import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from laborsearch.core.variables import is_ours_in_logs

Tree = Mapping[str, Any]

_OWN, _VARIABLES = "model's own", "variable's own"
_FRACTION, _POINTS, _LOG = "fraction", "percentage points", "log deviation"
_SHARE, _CORRELATION, _ELASTICITY = "share of variance", "correlation", "elasticity"
_MONTHLY, _NUMBER = "monthly probability", "dimensionless"
_PERIOD = re.compile(r"([12][0-9]{3})(?:-(0[1-9]|1[0-2])|Q([1-4]))?")


class Row(NamedTuple):
    analysis: str
    key: str
    date: datetime.date | None
    value: float
    low: float | None
    high: float | None
    unit: str


class _Rule(NamedTuple):
    """Which numbers to take.

    Attributes:
        path: In it, `*` is any name, `a|b` either name, and `@` any period.
        unit: A function receives the names that were matched.
        interval: The path of [low, high], with `{0}`, `{1}` for those names. With `{end}`, the path of each.
    """

    path: str
    unit: str | Callable[[tuple[str, ...]], str]
    interval: str = ""


def _under(prefix: str, rules: list[_Rule]) -> list[_Rule]:
    """The same rules deeper in the tree. The prefix has one part that matches names."""
    inner = prefix.replace("*", "{0}")

    def moved(interval: str) -> str:
        return interval and f"{inner}." + re.sub(r"\{(\d)\}", lambda n: f"{{{int(n[1]) + 1}}}", interval)

    return [_Rule(f"{prefix}.{rule.path}", rule.unit, moved(rule.interval)) for rule in rules]


def _cycle_unit(names: tuple[str, ...]) -> str:
    return _LOG if is_ours_in_logs(names[-1]) else _VARIABLES


def _moment_unit(names: tuple[str, ...]) -> str:
    """Of a moment that is written as in "sd:unemployment"."""
    kind, _, variable = next((name for name in reversed(names) if ":" in name), "").partition(":")
    if kind in ("correlation", "autocorrelation"):
        return _CORRELATION
    if kind == "elasticity" and all(map(is_ours_in_logs, variable.split(":"))):
        return _ELASTICITY
    return _cycle_unit((variable,)) if kind == "sd" else _VARIABLES


def _readings(names: str, unit: str) -> list[_Rule]:
    return [
        _Rule(f"indicators|three_month_means.{names}.@.value", unit),
        _Rule(f"indicators|three_month_means.{names}.@.changes.*", unit),
    ]


_MOMENTS = [
    _Rule("sd.*", _cycle_unit, "band.{end}.sd.{0}"),
    _Rule("autocorrelation.*", _CORRELATION, "band.{end}.autocorrelation.{0}"),
    _Rule("correlation.*.*", _CORRELATION, "band.{end}.correlation.{0}.{1}"),
]
_NOW = [
    *_readings(
        "unemployment|vacancies|long_term_unemployment|efficient_unemployment|unemployment_gap"
        "|earnings_growth|participation|employment_population",
        _FRACTION,
    ),
    *_readings("quits|layoffs", "fraction a month"),
    *_readings("tightness", "ratio"),
    *_readings("claims", "persons a week"),
    *_readings("job_finding|separation", _MONTHLY),
    _Rule("variables.*.@.value", _VARIABLES),
    _Rule("variables.*.@.changes.*", _VARIABLES),
    _Rule("indicators|three_month_means|variables.*.@.percentile", _FRACTION),
    _Rule("recession_rules.*.@.value|threshold", _POINTS),
    _Rule(
        "payrolls.@.change|three_month_mean|previous_mean|revisions|benchmark|breakeven|population_breakeven",
        "thousands",
    ),
]
_SHARES = [
    _Rule("vacancy_elasticity", _ELASTICITY, "vacancy_elasticity_band"),
    _Rule("shares.*", _SHARE, "bands.{0}"),
    _Rule("remainder", _SHARE),
    _Rule("productivity_and_wedge", _SHARE, "productivity_and_wedge_band"),
    _Rule("shares_given_vacancies.*", _SHARE, "bands_given_vacancies.{0}"),
]
_ACCOUNT = [
    *_SHARES,
    *(rule for part in ("estimators", "periods", "benefits") for rule in _under(f"{part}.*", _SHARES)),
    _Rule("contributions.*.@", _LOG),
    _Rule("last_year|last_year_margins.@.*", _POINTS),
    _Rule("mean_hazards.*", "rate a month"),
]
_FORECAST = [
    _Rule("forecast.@.mean", _FRACTION, "forecast.{0}.band_90"),
    _Rule("forecast.@.band_70_mean", _FRACTION, "forecast.{0}.band_70"),
    _Rule("members.*.@", _FRACTION),
]
_RECORD = [
    _Rule("rmse.*.*", _POINTS),
    _Rule("diebold_mariano.*.*.statistic|p_value", _NUMBER),
    _Rule("coverage.*.*", _FRACTION),
]
_FACTS = [
    _Rule("ins_and_outs.job_finding|separation|remainder", _SHARE, "ins_and_outs.bands.{0}"),
    _Rule("ins_and_outs|three_states.correlation", _CORRELATION),
    _Rule("matching_function|matching_function_on_hazard.vacancy_elasticity|standard_error", _ELASTICITY),
    _Rule("matching_function|matching_function_on_hazard.r_squared", _SHARE),
    _Rule("cross_correlation.*.*", _CORRELATION),
    _Rule("three_states.probabilities.*", _MONTHLY),
    _Rule("three_states.hazards.*", "rate a month"),
    _Rule("three_states.shares.*", _SHARE, "three_states.bands.{0}"),
]
_WORKER_FLOWS = [
    _Rule("flows.*.*.@.probability|standard_error|adjusted|composition_adjusted", _MONTHLY),
    _Rule("flows.*.*.@.level", "thousands"),
    _Rule("variance_shares.*.shares.*", _SHARE, "variance_shares.{0}.bands.{1}"),
    _Rule("noise_shares.*.*", _SHARE),
]
_SHOCKS = [
    _Rule("vacancy_elasticity", _ELASTICITY),
    _Rule("matching_function.standard_error", _ELASTICITY),
    _Rule("specification_test.statistic|p_value", _NUMBER),
    _Rule("shock_sd.*", _LOG),
    _Rule("process.stationary_sd|stationary_sd_errors.*", _LOG),
    _Rule("process.transition|transition_errors.*.*", _NUMBER),
    _Rule("process.covariance|covariance_errors.*.*", "squared log deviation"),
    _Rule("shocks.*.@", _LOG),
    _Rule("unemployment_shares.*", _SHARE, "unemployment_share_bands.{0}"),
    _Rule("contributions.*.@", _FRACTION),
]
_COMPARISON = [
    *(_Rule(f"data.{rule.path}", rule.unit) for rule in _MOMENTS),
    *_under(
        "models.*",
        [
            *_MOMENTS,
            _Rule("distance|simulation_error", _NUMBER),
            _Rule("wage_elasticity", _ELASTICITY),
            _Rule("estimates|standard_errors.*", _OWN),
        ],
    ),
]
_INGREDIENTS = [
    _Rule("data|standard_errors.*", _moment_unit),
    _Rule("rows.*.moments.*", _moment_unit),
    _Rule("rows.*.gaps.*", "standard errors"),
    _Rule("rows.*.estimates.*", _OWN),
]
_FIT = [
    _Rule("estimates.*", _OWN, "intervals.{0}"),
    _Rule("standard_errors|mode|steady_state.*", _OWN),
    _Rule("level", _FRACTION),
    _Rule("log_likelihood|log_prior|log_marginal_density", "log density"),
    _Rule("r_hat|ess.*", _NUMBER),
    _Rule("j_test.statistic|p_value", _NUMBER),
    _Rule("moments.*.data|standard_error|model", _moment_unit),
]
_AT_ESTIMATE = [
    _Rule("responses.*.responses.*.*", _OWN, "responses.{0}.bands.{end}.responses.{1}.{2}"),
    _Rule("solution.details.sd.*", _OWN, "solution.bands.{end}.details.sd.{0}"),
    _Rule(
        "solution.details.variance_shares.*.*", _SHARE, "solution.bands.{end}.details.variance_shares.{0}.{1}"
    ),
    _Rule("history.shocks|contributions.*.@", _OWN, "history.bands.{end}.{0}.{1}.{2}"),
    _Rule("history.shares.*", _SHARE, "history.bands.{end}.shares.{0}"),
]


def _by_month(entry: Tree | None) -> Tree:
    return {entry["month"]: entry} if entry else {}


def _now(now: Tree) -> Tree:
    groups = ("indicators", "three_month_means", "variables", "recession_rules")
    tree = {part: {name: _by_month(each) for name, each in now.get(part, {}).items()} for part in groups}
    jobs = now.get("payrolls") or {}
    revised = zip(jobs.get("revised_months") or (), jobs.get("revisions") or (), strict=True)
    return tree | {"payrolls": {**{month: {"revisions": x} for month, x in revised}, **_by_month(jobs)}}


def _account(account: Tree) -> Tree:
    year = _by_month(account.get("last_year"))
    margins = dict.fromkeys(year, account.get("last_year_margins"))
    return {**account, "last_year": year, "last_year_margins": margins}


def _forecast(forecast: Tree) -> Tree:
    months = {month: each | {"band_70_mean": each["mean"]} for month, each in forecast["forecast"].items()}
    return {**forecast, "forecast": months} if forecast["reliable"] else {}


def _record(record: Tree) -> Tree:
    by_horizon = {
        part: {name: _numbered("quarter", each) for name, each in record[part].items()}
        for part in ("rmse", "diebold_mariano")
    }
    coverage = {
        band: {f"month_{ahead}": share for ahead, share in each.items()}
        for band, each in record["coverage"].items()
    }
    return by_horizon | {"coverage": coverage}


def _numbered(period: str, values: list[Any] | None) -> Tree:
    """A list by horizon, from 0."""
    return {f"{period}_{ahead}": value for ahead, value in enumerate(values or ())}


def _stored_forecasts(stored: Tree) -> Tree:
    outcomes: dict[str, dict[str, Tree]] = {}
    for each in stored["outcomes"]:
        outcomes.setdefault(f"month_{each['horizon']}", {})[each["month"]] = each
    return {"outcomes": outcomes}


def _worker_flows(result: Tree) -> Tree:
    flows: dict[str, dict[str, dict[str, Tree]]] = {}
    for each in result["flows"]:
        flows.setdefault(each["group"], {}).setdefault(each["flow"], {})[each["period"]] = each
    return {**result, "flows": flows}


def _comparison(result: Tree) -> Tree:
    return {
        **result,
        "models": {each["name"]: each for each in (*result["models"], *result.get("apart", ()))},
    }


def _ingredients(result: Tree) -> Tree:
    return {**result, "rows": {each["name"]: each for each in result["rows"]}}


def _fits(fits: Tree) -> Tree:
    """Parameters that the moments do not identify, or do not match, are no estimates."""
    return {name: fit for name, fit in fits.items() if False not in (fit.get("identified"), fit.get("root"))}


def _by_horizon(paths: Tree, period: str) -> Tree:
    tree = {"responses": {name: _numbered(period, each) for name, each in paths.get("responses", {}).items()}}
    if bands := paths.get("bands"):
        tree["bands"] = {end: _by_horizon(bands[end], period) for end in ("low", "high")}
    return tree


def _each_by_horizon(members: Tree) -> Tree:
    return {name: _by_horizon(each, each["period"]) for name, each in members.items()}


def _responses(result: Tree) -> Tree:
    return {**result, "productivity": _each_by_horizon(result["productivity"])}


def _at_estimates(fits: Tree) -> Tree:
    return {name: each | {"responses": _each_by_horizon(each["responses"])} for name, each in fits.items()}


# For each key of results.json: what gives its lists names and its readings dates, and then its rules.
_ANALYSES: dict[str, tuple[Callable[[Tree], Tree], list[_Rule]]] = {
    "now": (_now, _NOW),
    "account": (_account, _ACCOUNT),
    "forecast": (_forecast, _FORECAST),
    "forecast_record": (_record, _RECORD),
    "stored_forecasts": (_stored_forecasts, [_Rule("outcomes.*.@.forecast|no_change|outcome", _FRACTION)]),
    "moments": (dict, _MOMENTS),
    "flow_moments": (dict, _MOMENTS),
    "facts": (dict, _FACTS),
    "worker_flows": (_worker_flows, _WORKER_FLOWS),
    "four_shocks": (dict, _SHOCKS),
    "four_shocks_at_printed_elasticity": (dict, _SHOCKS),
    "three_shocks": (dict, _SHOCKS),
    "published_moments": (dict, _SHOCKS),
    "ingredients": (_ingredients, _INGREDIENTS),
    "comparison": (_comparison, _COMPARISON),
    "equal_shocks": (_comparison, _COMPARISON),
    "fitted": (_comparison, _COMPARISON),
    "responses": (
        _responses,
        [_Rule("productivity.*.responses.*.*", _OWN), _Rule("benefit.*.before|after.*", _OWN)],
    ),
    "models": (dict, [_Rule("*.parameters|steady_state.*", _OWN)]),
    "fits": (_fits, _under("*", _FIT)),
    "at_estimates": (_at_estimates, _under("*", _AT_ESTIMATE)),
}


def result_rows(results: Tree) -> list[Row]:
    """From the results.json of this release or an earlier one. An undefined number has no row."""
    rows: dict[tuple[str, datetime.date | None], Row] = {}
    for analysis, (arrange, rules) in _ANALYSES.items():
        tree = arrange(results[analysis]) if results.get(analysis) else {}
        for rule in rules:
            for path, names, date, value in _matches(tree, rule.path.split(".")):
                key = re.sub(r"[\s,]+", "_", ".".join((analysis, *path)))
                unit = rule.unit if isinstance(rule.unit, str) else rule.unit(names)
                low, high = _interval(tree, rule.interval, names)
                rows.setdefault((key, date), Row(analysis, key, date, value, low, high, unit))
    return list(rows.values())


def _matches(
    node: Any,
    parts: list[str],
    path: tuple[str, ...] = (),
    names: tuple[str, ...] = (),
    date: datetime.date | None = None,
) -> Iterator[tuple[tuple[str, ...], tuple[str, ...], datetime.date | None, float]]:
    if not parts:
        if (value := _number(node)) is not None:
            yield path, names, date, value
    elif isinstance(node, dict):
        part, *rest = parts
        for name in node if part in ("*", "@") else filter(node.__contains__, part.split("|")):
            if part != "@":
                matched = (name,) if part == "*" or "|" in part else ()
                yield from _matches(node[name], rest, (*path, name), (*names, *matched), date)
            elif found := _PERIOD.fullmatch(name):
                month = int(found[2] or 3 * int(found[3] or 1) - 2)
                start = datetime.date(int(found[1]), month, 1)
                yield from _matches(node[name], rest, path, (*names, name), start)


def _interval(tree: Tree, path: str, names: tuple[str, ...]) -> tuple[float | None, float | None]:
    def at(end: str) -> Any:
        node: Any = tree
        for part in path.split("."):  # A name may itself hold a dot, so it is filled in after the split.
            node = node.get(part.format(*names, end=end)) if isinstance(node, dict) else None
        return node

    low, high = ((at("low"), at("high")) if "{end}" in path else path and at("")) or (None, None)
    return _number(low), _number(high)


def _number(value: Any) -> float | None:
    return float(value) if type(value) in (int, float) and math.isfinite(value) else None
