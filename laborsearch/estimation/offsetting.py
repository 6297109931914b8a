"""Contributions that add up to the data only because they cancel each other."""

from collections.abc import Mapping

import pandas as pd

from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import listed, number, percent
from laborsearch.core.vocabulary import shock_name

_MEANINGFUL_SHARES = (-0.25, 1.25)
# A large contribution that is unrelated to unemployment has a small share, so its size is checked too.
_MOST_RELATIVE_SD = 1.5


def offsetting(shares: Mapping[str, float], contributions: pd.DataFrame | None, advice: str) -> list[str]:
    """A warning, or none. `contributions` has the unmasked dates of each share's path, and "actual"."""
    low, high = _MEANINGFUL_SHARES
    signs = [
        f"{shock_name(name)} has a share of {percent(share)}"
        for name, share in shares.items()
        if not low <= share <= high
    ]
    if not signs and contributions is not None:
        sizes = contributions.std() / contributions["actual"].std()
        signs = [
            f"the contribution of {shock_name(name)} swings {number(sizes[name], '.1f')} times as much as "
            "unemployment"
            for name in shares
            if sizes[name] > _MOST_RELATIVE_SD
        ]
    if not signs:
        return []
    text = f"The contributions largely cancel each other, so do not quote these shares: {listed(signs)}."
    return [Diagnostic("offsetting-contributions", f"{text} {advice}")]
