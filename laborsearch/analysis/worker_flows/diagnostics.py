"""The warnings that go with worker flows."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from laborsearch.analysis.worker_flows.cycles import MOST_NOISE
from laborsearch.analysis.worker_flows.rates import LEAST_LINKS, LEAST_MOVERS
from laborsearch.analysis.worker_flows.seasonal import LEAST_MONTHS
from laborsearch.analysis.worker_flows.tabulation import LEAST_POPULATION, MOST_POPULATION_CHANGE, Tabulation
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import from_to, listed, percent
from laborsearch.timeseries.cps_records import NOT_COLLECTED, month_label

if TYPE_CHECKING:
    from laborsearch.analysis.worker_flows.result import WorkerFlows

_USUAL_LINKED = 0.8
_MOST_NAMED = 6
_NOT_RAKED = "are not raked, and will differ from BLS's"
_ABOUT_MONTHS = {
    "no-records": "There are no flows for {}: each needs the records of its own month and of the one before.",
    "not-collected": "There are no flows for {}: the survey of 2025-10 was not collected.",
    "ids-changed": "There are no flows for {}: the Census Bureau changed the households' identifiers.",
    "few-links": "There are no flows for {}: under half of those due for another interview link validly. "
    "Check that both months come from one source, with every digit of their identifiers.",
    "low-link-rate": f"In {{}}, under {percent(_USUAL_LINKED)} of those due for another interview link "
    "validly, where over 90% is usual. Those who link may not be typical.",
    "subset": f"The flows of {{}} {_NOT_RAKED}: the weights sum to under {LEAST_POPULATION / 1e6:.0f} "
    "million, so the records are a subset of the survey.",
    "population-jump": f"The flows of {{}} {_NOT_RAKED}: the weights' sum moves by over "
    f"{percent(MOST_POPULATION_CHANGE)} from the month before, so one of the files may be incomplete.",
    "raking-failed": f"The flows of {{}} {_NOT_RAKED}: raking did not converge.",
    "weights-revised": "The flows of {} may differ from BLS's, which rest on weights that were revised after "
    "the Census Bureau's files of 2000 to 2002 came out.",
    "provisional": "The flows of {} are provisional: de-NUN-ification needs the month after, and two before.",
}


def diagnose(tabulation: Tabulation) -> tuple[Diagnostic, ...]:
    found: dict[str, list[int]] = {code: [] for code in _ABOUT_MONTHS}
    for each in tabulation.months:
        codes = [each.missing, each.unraked, "provisional" * each.provisional]
        if each.missing == "no-records" and each.month - NOT_COLLECTED in (0, 1):
            codes = ["not-collected"]
        if not each.missing:
            codes.append("low-link-rate" * (each.validated < _USUAL_LINKED * each.eligible))
            codes.append(
                "weights-revised" * (2000 <= each.month // 12 <= 2002 and "Census" in tabulation.source)
            )
        for code in filter(None, codes):
            found[code].append(each.month)
    simulated = Diagnostic("simulated-data", "These records are simulated. They say nothing of any economy.")
    return (simulated,) * tabulation.simulated + tuple(
        Diagnostic(code, _ABOUT_MONTHS[code].format(spans(months)), spans(months))
        for code, months in found.items()
        if months
    )


def diagnose_estimates(result: "WorkerFlows") -> Iterator[Diagnostic]:
    flows = result.flows
    blank, thin = (flows["links"] < LEAST_LINKS), (flows["movers"] < LEAST_MOVERS)
    if thin.any() or blank.any():
        yield Diagnostic(
            "thin-cells",
            f"Of {len(flows):,} rates, {blank.sum():,} are blank, with under {LEAST_LINKS} links at their "
            f"origin, and {(thin & ~blank).sum():,} more rest on under {LEAST_MOVERS} movers, so that even "
            "their standard errors are unreliable. Pool to longer periods, or use fewer groups.",
        )
    if (unadjusted := flows["adjusted"].isna())[
        ~flows["flags"].str.contains("provisional")
    ].any() or unadjusted.all():
        which = "The flows are" if unadjusted.all() else f"{unadjusted.sum():,} of {len(flows):,} rates are"
        yield Diagnostic(
            "not-seasonally-adjusted",
            f"{which} not seasonally adjusted. That takes {LEAST_MONTHS} months outside the pandemic, none "
            "of them zero or blank.",
        )
    noisy = [
        f"{flow} of {group}"
        for group in result.variance_shares
        for flow, share in result.noise_shares[group].items()
        if share > MOST_NOISE
    ]
    if noisy:
        yield Diagnostic(
            "sampling-noise",
            f"Sampling error is over {percent(MOST_NOISE)} of the cyclical variance of {some(noisy)}, which "
            "distorts their shares in the variance of unemployment.",
        )
    if result.shift_share and not result.shift_share.same_seasons:
        yield Diagnostic(
            "seasons-differ",
            f"The shift-share compares {result.shift_share.start} with {result.shift_share.end}, which have "
            "different calendar months, so part of the change is seasonal.",
        )


def spans(months: Sequence[int]) -> str:
    """Ordered months, with runs as "1995-06 to 1995-09"."""
    runs = np.split(np.array(months), np.flatnonzero(np.diff(months) > 1) + 1)
    return some([from_to(month_label(run[0]), month_label(run[-1])) for run in runs])


def some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 1 else names)
