"""The sets of moments from which the shocks can be recovered."""

from typing import Literal

MomentSet = Literal["regression", "published"]
