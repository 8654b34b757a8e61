"""Which components add the most uncertainty to a result, for pass/fail and life data alike."""

from __future__ import annotations

from ..model.arrays import Array, Indices
from ..model.design import Design
from ..model.errors import listed


def largest_shares(design: Design, shares: Array) -> Indices:
    """The components with the largest share of the variance. Rounding does not break a tie."""
    own = shares[design.components]
    return design.components[own >= own.max() * (1 - 1e-9)]


def share_note(design: Design, shares: Array, record: str) -> str:
    """``record`` describes the tests of the first of those components."""
    rows = largest_shares(design, shares)
    names, share = listed([design.names[row] for row in rows]), shares[rows[0]]
    amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
    if len(rows) > 1:
        return f"Of the components, {names} add the most uncertainty: {amount} of the variance each."
    return f"Of the components, {names} ({record}) adds the most uncertainty: {amount} of the variance."
