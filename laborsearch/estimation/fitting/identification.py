"""What a Jacobian says about which parameters the moments can pin down."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from laborsearch.core.arrays import Array
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.text import listed

# Belsley's rule of thumb: above this condition index, columns are close to dependent.
WEAK_CONDITION = 30.0


@dataclass(frozen=True, kw_only=True)
class Identification:
    """The rank of a Jacobian, and the groups of parameters whose effects cancel exactly or nearly."""

    rank: int
    n_parameters: int
    unidentified: tuple[tuple[str, ...], ...]
    weak: tuple[tuple[str, ...], ...]

    @property
    def identified(self) -> bool:
        return self.rank == self.n_parameters

    def warnings(self, evidence: str = "moments") -> list[Diagnostic]:
        """A sentence for each group of parameters that cannot be separated, or only barely."""
        exact = [
            Diagnostic(
                "not-identified", f"Not identified: the {evidence} do not respond to {group[0]}.", group[0]
            )
            if len(group) == 1
            else Diagnostic(
                "not-identified",
                f"Not identified: the {evidence} cannot tell {listed(group)} apart. "
                f"Fix one, or add {evidence}.",
            )
            for group in self.unidentified
        ]
        return exact + [
            Diagnostic(
                "weakly-identified",
                f"Weakly identified: the {evidence} can barely tell {listed(group)} apart.",
            )
            for group in self.weak
        ]


def identify(jacobian: Array, names: Sequence[str], tolerance: float) -> Identification:
    """Judge a Jacobian whose rows are in comparable units and whose columns are for comparable changes.

    `tolerance` is the relative accuracy of its entries: smaller singular values count as zero.
    """
    if not names:
        return Identification(rank=0, n_parameters=0, unidentified=(), weak=())
    lengths = np.linalg.norm(jacobian, axis=0)
    # A column of rounding errors must not be scaled up into information.
    responds = lengths > max(1e-3 * tolerance * lengths.max(), 1e-7)
    scaled = jacobian * responds / np.where(responds, lengths, 1.0)
    _, found, directions = np.linalg.svd(scaled)
    singular = np.pad(found, (0, len(names) - found.size))
    rank = int(np.count_nonzero(singular > tolerance * singular[0]))

    def involved(direction: Array) -> tuple[str, ...]:
        size = np.abs(direction)
        return tuple(name for name, part in zip(names, size, strict=True) if part > 0.1 * size.max())

    # The projection on the null space does not depend on the basis that the SVD happened to choose.
    projection = directions[rank:].T @ directions[rank:]
    groups = [involved(row) for index, row in enumerate(projection) if row[index] > 0.01]
    weak = [involved(directions[k]) for k in range(rank) if singular[0] > WEAK_CONDITION * singular[k]]
    return Identification(
        rank=rank,
        n_parameters=len(names),
        unidentified=tuple(dict.fromkeys(groups)),
        weak=tuple(dict.fromkeys(weak)),
    )
