"""Coverage along one or two components' reliabilities, quickly enough for a lab."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..methods.registry import find_method, options_for
from ..model.arrays import Array
from ..model.errors import InputError
from ..model.tree import Tree
from .coverage import Coverage, coverage
from .enumeration import whole_box

HIGHEST = 0.999
# Up to so many outcomes: the points of a curve, and of each side of a map. Larger designs are simulated.
_LISTED = ((3_000, 200, 40), (30_000, 120, 25), (200_000, 50, 12))
_SIMULATED_POINTS = (16, 6)
# A simulated sweep works out at most this many limits of nodes, with this many runs at each point.
_NODE_LIMITS, _MOST_RUNS, _FEWEST_RUNS = 400_000, 2_000, 200


class Setting(NamedTuple):
    """What a sweep holds fixed. ``truth`` is pairs of a name and a reliability."""

    tree: Tree
    truth: tuple[tuple[str, float], ...]
    method: str
    confidence: float
    boundary: str
    revision: object = None  # a sweep is remembered only for the same revision of the user's functions


class Sweep(NamedTuple):
    """With two components varied, the study has a column for each value of the first."""

    values: Array
    study: Coverage


def sweep(setting: Setting, varied: tuple[str, ...], lowest: float) -> Sweep:
    """Coverage as the ``varied`` components run from ``lowest`` to nearly 1; with none, at the truth."""
    fixed = tuple(pair for pair in setting.truth if pair[0] not in varied)
    found = _sweep(setting._replace(truth=fixed), varied, lowest if varied else 0.0)
    if isinstance(found, InputError):
        raise found.with_traceback(None)
    return found


@lru_cache(maxsize=256)
def _sweep(setting: Setting, varied: tuple[str, ...], lowest: float) -> Sweep | InputError:
    """A refusal is returned, so that it is remembered too."""
    try:
        points, runs = effort(setting, len(varied))
        values = np.linspace(lowest, HIGHEST, points)
        truth: dict[str, Any] = {
            **dict(setting.truth),
            **dict(zip(varied, (values, values[:, None]), strict=False)),
        }
        options = options_for(find_method(setting.method), {"boundary": setting.boundary})
        study = coverage(setting.tree, truth, setting.method, setting.confidence, runs=runs, **options)
    except InputError as error:
        return error
    return Sweep(values, study)


def effort(setting: Setting, dimensions: int) -> tuple[int, int | None]:
    """The points along each side, and the simulated runs at each (None to list the outcomes)."""
    design, method = setting.tree._design, find_method(setting.method)
    method.check(method.applied_to(design, design.trials > 0), design.trials)
    outcomes, slow = whole_box(design).size, method.is_slow_on(design)
    for most, *points in _LISTED[:1] if slow else _LISTED:
        if outcomes <= most:
            return points[dimensions == 2], None
    side = _SIMULATED_POINTS[dimensions == 2]
    runs = min(_NODE_LIMITS // (len(design) * side ** max(dimensions, 1)), _MOST_RUNS)
    if slow or runs < _FEWEST_RUNS:
        raise InputError("It would take too long for a lab; use fewer trials or parts, or call st.coverage.")
    return side, runs
