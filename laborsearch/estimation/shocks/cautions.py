"""What a reader must know before quoting recovered shocks."""

from collections.abc import Iterator

from laborsearch.estimation.shocks.autoregression import Regression
from laborsearch.estimation.shocks.result import ShockEstimate

_HIGH_ROOT = 0.97
_OUTLYING_DISTANCE = 8.0
_LINEAR_RANGE = 0.5


def cautions(estimate: ShockEstimate, regression: Regression) -> Iterator[str]:
    if estimate.process is None or estimate.shock_sd is None:
        yield (
            f"Not identified: the Jacobian of the {estimate.moments} moments has rank {estimate.rank}, and "
            f"there are {estimate.n_parameters} parameters. Very different shock processes fit equally well, "
            "so no shocks are reported."
        )
        return
    test = estimate.specification_test
    if test.p_value < 0.01:
        yield (
            f"The data reject the model's lag restriction (likelihood ratio {test.statistic:.0f} on "
            f"{test.degrees_of_freedom} degrees of freedom), so read the shocks as accounting, not as causes."
        )
    if (root := estimate.process.roots[-1]) > _HIGH_ROOT:
        yield f"The shocks are close to a unit root ({root:.3f}), which makes their size uncertain."
    if (gap := estimate.process.closed_form_gap) > 1:
        yield f"SMM differs from the closed form by {gap:.1f} standard errors in a coefficient."
    outlying = estimate.window.quarters[1:-1][
        regression.pairs & (regression.distances() > _OUTLYING_DISTANCE)
    ]
    if len(outlying):
        yield (
            f"The innovations of {', '.join(map(str, outlying))} are over {_OUTLYING_DISTANCE:g} standard "
            "deviations from normal and weigh heavily on the estimate. Consider masking them."
        )
    if (largest := max(estimate.shock_sd.values())) > _LINEAR_RANGE:
        yield (
            f"A shock has a standard deviation of {largest:.0%}, far outside the range of a linear "
            "approximation. Only productivity, and matching efficiency less separation, are robust."
        )
    if flows := estimate.flows:
        if share := flows.share_with_separation_above_one:
            yield f"The implied separation rate exceeds 1 in {share:.0%} of quarters."
        if flows.correlation_with_measured_separation < 0:
            yield (
                "The recovered separation shock moves against the separation rate of the household survey "
                f"(correlation {flows.correlation_with_measured_separation:.2f}): it is not layoffs."
            )
