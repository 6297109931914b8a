"""What a reader must know before quoting recovered shocks."""

from collections.abc import Iterator

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import number
from laborsearch.estimation.offsetting import offsetting
from laborsearch.estimation.shocks.autoregression import Regression
from laborsearch.estimation.shocks.result import ShockEstimate

_HIGH_ROOT = 0.97
_OUTLYING_DISTANCE = 8.0
_LINEAR_RANGE = 0.5


def diagnostics(estimate: ShockEstimate, regression: Regression) -> Iterator[str]:
    if estimate.process is None or estimate.shock_sd is None:
        yield Diagnostic(
            "not-identified",
            f"Not identified: the Jacobian of the {estimate.moments} moments has rank {estimate.rank}, and "
            f"there are {estimate.n_parameters} parameters. Very different shock processes fit equally well, "
            "so no shocks are reported.",
        )
        return
    if estimate.rejected or estimate.lags > 1:
        yield _lag_restriction(estimate)
    if (root := estimate.process.roots[-1]) > _HIGH_ROOT:
        text = f"The shocks are close to a unit root ({root:.3f}), which makes their size uncertain."
        yield Diagnostic("near-unit-root", text)
    if (gap := estimate.process.closed_form_gap) > 1:
        text = f"SMM differs from the closed form by {gap:.1f} standard errors in a coefficient."
        yield Diagnostic("simulation-noise", text)
    far = regression.pairs & (regression.distances() > _OUTLYING_DISTANCE)
    if len(outlying := estimate.window.quarters[1:-1][far]):
        yield Diagnostic(
            "outlier",
            f"The innovations of {', '.join(map(str, outlying))} are over {_OUTLYING_DISTANCE:g} standard "
            "deviations from normal and weigh heavily on the estimate. Consider masking them.",
        )
    if (largest := max(estimate.shock_sd.values())) > _LINEAR_RANGE:
        yield Diagnostic(
            "large-shock",
            f"A shock has a standard deviation of {largest:.0%}, far outside the range of a linear "
            "approximation. Only productivity, and matching efficiency less separation, are robust.",
        )
    if estimate.unemployment_shares and estimate.contributions is not None:
        yield from offsetting(
            estimate.unemployment_shares,
            estimate.contributions[estimate.window.used],
            "Try parameters nearer the defaults, or a longer sample.",
        )
    if flows := estimate.flows:
        if share := flows.share_with_separation_above_one:
            text = f"The implied separation rate exceeds 1 in {share:.0%} of quarters."
            yield Diagnostic("probability-above-one", text, "separation")
        if flows.correlation_with_measured_separation < 0:
            yield Diagnostic(
                "disagrees-with-data",
                "The recovered separation shock moves against the separation rate of the household survey "
                f"(correlation {number(flows.correlation_with_measured_separation)}): it is not layoffs.",
                "separation",
            )


def _lag_restriction(estimate: ShockEstimate) -> Diagnostic:
    test, persistence = estimate.specification_test, estimate.employment_persistence
    ratio = f"likelihood ratio {test.statistic:.0f} on {test.degrees_of_freedom} degrees of freedom"
    lacks = (
        f"the model has next quarter's employment load {number(persistence['model'])} on today's, while in "
        f"the data employment has an autocorrelation of {number(persistence['data'])}"
    )
    if estimate.rejected:
        return Diagnostic(
            "model-rejected",
            f"The data reject the planner's model ({ratio}): past employment helps to forecast its shocks, "
            f"which it forbids. It lacks persistence: {lacks}. Read the shocks as accounting, not as causes.",
        )
    return Diagnostic(
        "shocks-absorb-persistence",
        f"With {estimate.lags} lags the data do not reject the model ({ratio}, p = {test.p_value:.2f}). That "
        f"is no support for it: the shocks have absorbed the persistence that it lacks, since {lacks}. Read "
        "the shocks as accounting, not as causes.",
    )
