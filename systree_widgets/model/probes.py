"""Fixed truths at which to try a system, for spot checks and to notice that a user's function has changed."""

from __future__ import annotations

import numpy as np

from .arrays import Chance
from .design import Design


def spread_of_truths(size: int, count: int) -> Chance:
    p = np.clip(np.random.default_rng(0).uniform(-0.1, 1.2, (size, count)), 0.0, 1.0)
    return Chance(p, 1.0 - p)


def fingerprint(design: Design) -> bytes:
    """Some of the system's values, for a cache's key: a custom function may read a variable that changes."""
    return design.propagate(*spread_of_truths(len(design.components), 32)).p.tobytes()
