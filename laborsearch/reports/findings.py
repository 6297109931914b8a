"""The sentences that open a report. Their words, like their numbers, follow from the results."""

import pandas as pd

from laborsearch.estimation.comparison import SCORED
from laborsearch.reports import phrases
from laborsearch.reports.content import ReportContent
from laborsearch.reports.text import counted, number, percent


def findings(content: ReportContent) -> list[str]:
    """Plain text, the most recent facts first. A part with no result has no sentence."""
    writers = (_latest, _volatility, _ins_and_outs, _decomposition, _scoreboard, _ledger)
    return [text for write in writers if (text := write(content))]


def _latest(content: ReportContent) -> str:
    quarter = content.four_shocks.window.quarters[-1]
    levels = content.panel.levels.reindex(pd.PeriodIndex([quarter - 4, quarter]))
    (rate_before, rate), (ratio_before, ratio) = levels["unemployment"], levels["tightness"]
    if pd.isna(rate) or pd.isna(ratio):
        return ""
    text = f"In {quarter} unemployment was {percent(rate, 1)}, with {number(ratio)} vacancies"
    text += " per unemployed worker"
    if pd.notna(rate_before) and pd.notna(ratio_before):
        text += f", against {percent(rate_before, 1)} and {number(ratio_before)} a year earlier"
    return f"{text}."


def _volatility(content: ReportContent) -> str:
    moments, window = content.moments.moments, content.moments.window
    unemployment, tightness, productivity = (
        float(moments.pick("sd", name)) for name in ("unemployment", "tightness", "productivity")
    )
    span = f"{window} ({counted(len(window.left_out), 'quarter')} left out)" if window.left_out else window
    ratio = f", {number(tightness / productivity, '#.2g')} times that of productivity" if productivity else ""
    correlation = float(phrases.BEVERIDGE_CORRELATION.of(moments))
    return (
        f"From {span}, unemployment had a standard deviation of {percent(unemployment)} around its trend, "
        f"and tightness one of {percent(tightness)}{ratio}. The correlation of unemployment with vacancies "
        f"was {number(correlation)}."
    )


def _ins_and_outs(content: ReportContent) -> str:
    shares = content.facts.ins_and_outs
    return (
        f"Measured by flows, changes in job finding account for {percent(shares.job_finding)} of the "
        f"variance of unemployment, and changes in separation for {percent(shares.separation)}."
    )


def _decomposition(content: ReportContent) -> str:
    estimate = content.four_shocks
    if not (shares := estimate.unemployment_shares):
        return " ".join(estimate.warnings)
    first, *rest = sorted(shares, key=shares.__getitem__, reverse=True)
    others = ", ".join(f"{phrases.shock_name(name)} {percent(shares[name])}" for name in rest)
    text = (
        f"Of four shocks recovered through a search model, {phrases.shock_name(first)} accounts for the "
        f"largest share of the variance of unemployment, {percent(shares[first])} ({others})."
    )
    if (other := phrases.other_elasticity(content)) and other.unemployment_shares:
        text += (
            f" With a vacancy elasticity of {phrases.elasticity(other)} instead of "
            f"{phrases.elasticity(estimate)}, its share is {percent(other.unemployment_shares[first])}."
        )
    rejected = estimate.specification_test.p_value < 0.01
    return f"{text} This is accounting, not causes{': the data reject the model' if rejected else ''}."


def _scoreboard(content: ReportContent) -> str:
    unfitted = [score for score in content.comparison.scores if not score.fitted]
    if not unfitted:
        return ""
    nearest = min(unfitted, key=lambda score: score.distance)
    name = phrases.score_name(content, nearest)
    inside = f"{nearest.inside_band} of the data's {len(SCORED)} moments inside its 90% sampling bands"
    if len(unfitted) == 1:
        return f"The one model not fitted to these data, {name}, has {inside}."
    matching = sum(phrases.inside_band(content, each, phrases.UNEMPLOYMENT_VOLATILITY) for each in unfitted)
    return (
        f"Of {len(unfitted)} models not fitted to these data, {matching or 'none'} "
        f"{'match' if matching > 1 else 'matches'} the volatility of unemployment. The nearest overall, "
        f"{name}, has {inside}."
    )


def _ledger(content: ReportContent) -> str:
    counts = phrases.verdict_counts(content)
    if not (total := counts.total() - counts["needs data"]):
        return ""
    return (
        f"Of {counted(total, 'published figure')} computed again here, we reproduce {counts['reproduces']}, "
        f"come close to {counts['close']} and differ on {counts['differs']}."
    )
