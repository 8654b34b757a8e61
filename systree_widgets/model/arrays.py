"""Array types and small array tools that the numerical code shares."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

WORKING_VALUES = 2_000_000  # how many floats one temporary array may hold


class Chance(NamedTuple):
    """A reliability ``p`` beside its unreliability ``q``, so that a ``q`` of 1e-18 keeps its digits."""

    p: Array
    q: Array

    def flipped(self) -> Chance:
        return Chance(self.q, self.p)


def chunks(total: int, values_each: int) -> Iterator[slice]:
    """Slices of ``range(total)``, short enough that ``values_each`` floats an item fit in memory."""
    size = max(1, WORKING_VALUES // max(1, values_each))
    for start in range(0, total, size):
        yield slice(start, min(start + size, total))


def products_before(x: Array) -> Array:
    """For each row, the product of the rows before it. No division, so zeros are safe."""
    out = np.empty_like(x)
    out[0] = 1.0
    if x[0].size > len(x):  # numpy's accumulate is slow along a short axis
        for row in range(1, len(x)):
            out[row] = out[row - 1] * x[row - 1]
    else:
        np.cumprod(x[:-1], axis=0, out=out[1:])
    return out


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    """``top / bottom``, and ``otherwise`` where ``bottom`` is zero."""
    out = np.empty(np.broadcast(top, bottom).shape)
    out.fill(otherwise)
    with np.errstate(over="ignore"):
        return np.divide(top, bottom, out=out, where=np.asarray(bottom) != 0)
