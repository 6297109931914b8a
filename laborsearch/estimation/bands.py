"""What a set of confidence intervals lets a finding say."""

from collections.abc import Mapping

from laborsearch.core.text import percent
from laborsearch.display.results import CANNOT_TELL
from laborsearch.timeseries.bootstrap import Band


def clear_leader(bands: Mapping[str, Band]) -> str:
    """The name whose interval lies above all the others, or `CANNOT_TELL`."""
    first = max(bands, key=lambda name: bands[name][0])
    return first if all(bands[first][0] > bands[name][1] for name in bands if name != first) else CANNOT_TELL


def with_band(share: float, band: Band) -> str:
    """As in "73% (64 to 81)"."""
    low, high = (percent(end).removesuffix("%") for end in band)
    return f"{percent(share)} ({low} to {high})"
