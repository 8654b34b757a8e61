"""A search for the truth at which a method's coverage is lowest."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from ..model import checks
from ..model.arrays import Array
from ..model.errors import InputError, listed
from ..model.tree import Tree, as_tree
from ..model.wording import chance_text, decimal_text, percent_text
from .coverage import Coverage, coverage
from .enumeration import limit_table, most_outcomes, weigh, whole_box
from .experiments import Procedure, procedure
from .progress import progress

_STARTS = 16  # the best truths so far, each refined in every round
_WORK = 3e9  # outcomes times truths that a listed search may weigh
_SIMULATED_TRUTHS = 400  # that a search tries where the outcomes are too many to list


@dataclass(frozen=True, repr=False, eq=False)
class WorstCoverage:
    """The lowest coverage found, and the component reliabilities at which it was found.

    Attributes
    ----------
    probability, exact, standard_error
        As for :class:`Coverage`, at ``truth``.
    truth
        Each component's reliability there, by name.
    method, confidence
        As given.
    """

    method: str
    confidence: float
    probability: float
    truth: dict[str, float]
    exact: bool
    standard_error: float

    def __repr__(self) -> str:
        where = ", ".join(f"{name!r}: {chance_text(p)}" for name, p in self.truth.items())
        how = "" if self.exact else f" (simulated, standard error {self.standard_error:.4f})"
        return (
            f"<Worst coverage of {self.method} at {percent_text(self.confidence)}: "
            f"{decimal_text(self.probability)}{how} at {{{where}}}>"
        )


def worst_coverage(
    tree: Tree,
    method: str = "virtual_system",
    confidence: float = 0.9,
    *,
    sides: int = 1,
    between: tuple[float, float] = (0.0, 1.0),
    seed: checks.Seed = 0,
    **options: Any,
) -> WorstCoverage:
    """Search the components' true reliabilities for a method's lowest coverage.

    Coverage jumps wherever the truth crosses some outcome's limit, so it has many local minima. This is a
    search and no proof: a lower value may exist.

    Parameters
    ----------
    tree, method, confidence, sides, seed, **options
        As for :func:`coverage`. Pass/fail records only.
    between
        The range in which each component's reliability is searched.

    Returns
    -------
    WorstCoverage
        With the lowest ``probability`` found, and the ``truth`` that gives it.

    Examples
    --------
    >>> import systree_widgets as st
    >>> round(st.worst_coverage(st.component("a", trials=10)).probability, 3)
    0.9
    """
    design = as_tree(tree)._design
    if timed := design.named(design.time > 0) + design.stated_lives:
        raise InputError(
            f"worst_coverage takes pass/fail records, not the life data of {listed(timed)}; use coverage."
        )
    confidence, sides = checks.fraction(confidence, "confidence"), checks.sides(sides)
    seed, bounds = checks.seed(seed), _bounds(between)
    chosen = procedure(tree, method, confidence, sides, seed, options)
    names = [design.names[row] for row in design.components]

    def at(p: Array, **settings: Any) -> Coverage:
        truth = dict(zip(names, p, strict=True))
        return coverage(tree, truth, method, confidence, sides=sides, **settings, **options)

    def simulated(p: Array) -> Array:
        return np.asarray(at(p, runs=200 if chosen.method.slow else 2_000, seed=seed).probability)

    listing = _listed_coverage(chosen)
    measure, evaluations = listing or (simulated, _SIMULATED_TRUTHS)
    worst = _search(measure, evaluations, chosen, bounds, np.random.default_rng(seed))
    # The least of many noisy values is too low, so a simulated search measures its find afresh.
    study = at(worst, seed=seed if listing else seed + 1)
    truth = dict(zip(names, worst.tolist(), strict=True))
    probability, error = float(study.probability), float(study.standard_error)
    return WorstCoverage(method, confidence, probability, truth, study.exact, error)


def _bounds(between: Any) -> tuple[float, float]:
    if isinstance(between, tuple | list) and len(between) == 2:
        low, high = (checks.number(end, "each end of between") for end in between)
        if 0 <= low < high <= 1:
            return low, high
    raise InputError(f"between must be a range of reliabilities, such as (0.5, 1); got {between!r}.")


def _listed_coverage(chosen: Procedure) -> tuple[Callable[[Array], Array], int] | None:
    """Exact coverage as a function of the components' reliabilities, and how many truths to try."""
    design, box = chosen.design, whole_box(chosen.design)

    def short_cut(p: Array) -> Any:
        return chosen.short_cut(design.propagate(p, 1 - p))

    evaluations = int(np.clip(int(_WORK) // box.size, 1_000, 12_000))
    if short_cut(np.full((len(design.components), 1), 0.9)) is not None:
        return short_cut, evaluations
    if box.size > most_outcomes(chosen):
        return None
    table = limit_table(chosen, box)
    return lambda p: weigh(table, design, design.propagate(p, 1 - p), shown=False)[0], evaluations


def _search(
    measure: Callable[[Array], Array],
    evaluations: int,
    chosen: Procedure,
    bounds: tuple[float, float],
    rng: np.random.Generator,
) -> Array:
    """Scatter truths on the logit scale and on the faces, then take ever smaller steps from the worst."""
    parts = len(chosen.design.components)
    reach = np.log(chosen.design.trials.max()) + 3  # the coverage hardly changes farther out
    low, high = np.clip(special.logit(bounds), -reach - 8, reach + 8)
    first = evaluations // 3
    inside = np.clip([-reach / 2, reach], low, high) if low < reach and high > -reach / 2 else (low, high)
    points = rng.uniform(inside[0], inside[1], (parts, first))
    points[:, ::4] = points[0, ::4] + rng.normal(0, 0.2, points[:, ::4].shape)  # parts that are alike
    points[rng.random(points.shape) < rng.uniform(0, 0.6, first)] = high
    points[rng.random(points.shape) < 0.03] = low

    def truths(logits: Array) -> Array:
        p = np.clip(special.expit(logits), *bounds)
        return np.where(logits >= high, bounds[1], np.where(logits <= low, bounds[0], p))

    values = measure(truths(points))
    best = np.argsort(values, kind="stable")[: min(_STARTS, first // 30)]
    points, values = points[:, best], values[best]
    rounds = min(25, evaluations // 40)
    tries = max(2, (evaluations - first) // (rounds * len(values)))
    for step in progress(np.geomspace(1.0, 1e-4 if rounds > 10 else 0.03, rounds), "searching"):
        moves = step * rng.normal(size=(*points.shape, tries)) * (rng.random((*points.shape, tries)) < 0.7)
        tried = np.clip(points[:, :, None] + moves, low, high)
        found = measure(truths(tried.reshape(parts, -1))).reshape(len(values), tries)
        better = np.flatnonzero(found.min(axis=1) < values)
        points[:, better] = tried[:, better, found.argmin(axis=1)[better]]
        values = np.minimum(values, found.min(axis=1))
    return truths(points[:, values.argmin()])
