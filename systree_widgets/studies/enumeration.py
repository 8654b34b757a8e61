"""Exact coverage: list the outcomes, find each one's limit once, and weigh them for every truth.

The outcomes form a box, a range of failure counts for each tested node. Counts too unlikely to change a
result's twelfth decimal are left out, which is what lets thousands of trials be listed.
"""

from __future__ import annotations

import math
from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import stats

from ..methods.quantiles import binomial_quantile
from ..model.arrays import Array, Chance, chunks
from ..model.design import Design
from ..model.errors import InputError
from ..model.probes import fingerprint
from ..model.records import is_density
from .experiments import Procedure, covers
from .progress import progress

MAX_OUTCOMES = 5_000_000
MAX_OUTCOMES_SLOW = 20_000  # for a method marked slow
NEGLIGIBLE = 1e-13  # the probability left out, over all nodes
_LIST_ALL_UP_TO = 30_000  # outcomes, so that one table serves every truth
_KEPT_VALUES = 12_000_000  # floats in the remembered tables


class Box(NamedTuple):
    """The tested rows, and for each the first failure count listed and how many follow."""

    rows: tuple[int, ...]
    starts: tuple[int, ...]
    shape: tuple[int, ...]

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def failures(self, nodes: int, part: slice) -> Array:
        """These outcomes of the box, with the last node's count changing fastest."""
        failures = np.zeros((nodes, part.stop - part.start))
        index = np.arange(part.start, part.stop)
        for row, start, length in reversed([*zip(*self, strict=True)]):
            index, count = np.divmod(index, length)
            failures[row] = start + count
        return failures


class Table(NamedTuple):
    box: Box
    lower: Chance
    upper: Chance | None


def whole_box(design: Design) -> Box:
    rows = np.flatnonzero(design.trials).tolist()
    return Box(tuple(rows), (0,) * len(rows), tuple(int(design.trials[row]) + 1 for row in rows))


def most_outcomes(chosen: Procedure) -> int:
    return MAX_OUTCOMES_SLOW if chosen.method.slow else MAX_OUTCOMES


def likely_box(chosen: Procedure, by_node: Chance) -> Box | None:
    """The outcomes that matter at these truths, or None if they are too many to list."""
    box = whole_box(chosen.design)
    if box.size > min(_LIST_ALL_UP_TO, most_outcomes(chosen)):
        rows = list(box.rows)
        trials, tail = chosen.design.trials[rows], NEGLIGIBLE / 2 / len(rows)
        first = binomial_quantile(trials, by_node.q[rows].min(axis=1), tail)
        last = trials - binomial_quantile(trials, by_node.p[rows].min(axis=1), tail)
        box = Box(box.rows, tuple(map(int, first)), tuple(map(int, last - first + 1)))
    return box if box.size <= most_outcomes(chosen) else None


_tables: OrderedDict[object, Table] = OrderedDict()


def limit_table(chosen: Procedure, box: Box) -> Table:
    """Every outcome's limits. Recent tables are remembered, since a lab asks again at each new truth."""
    if (key := _table_key(chosen, box)) is None:
        return _compute_table(chosen, box)
    if key in _tables:
        _tables.move_to_end(key)
        return _tables[key]
    table = _tables[key] = _compute_table(chosen, box)
    while len(_tables) > 64 or sum(4 * kept.box.size for kept in _tables.values()) > _KEPT_VALUES:
        _tables.popitem(last=False)
    return table


def _table_key(chosen: Procedure, box: Box) -> object:
    """None if the table depends on something that may change unseen, such as a prior given as a function."""
    design, options = chosen.design, tuple(sorted(chosen.options.items()))
    given = (*chosen.options.values(), *(node.prior for node in design.nodes))
    if any(map(is_density, given)):
        return None
    programme = tuple((node._structure, len(node.children), node.trials, node.prior) for node in design.nodes)
    try:
        hash(key := (programme, *design.names, fingerprint(design), chosen[1:4], options, box))
    except (TypeError, InputError):  # a mapping of priors, or a function that refuses some reliabilities
        return None
    return key


def _compute_table(chosen: Procedure, box: Box) -> Table:
    nodes = len(chosen.design)
    values = np.empty((chosen.sides, 2, box.size))
    # Short chunks stay in the processor's cache, and an interrupt is seen between them.
    parts = list(chunks(box.size, nodes * (2_000 if chosen.method.slow else 30)))
    for part in progress(parts, f"{chosen.method.title} limits"):
        limits = chosen.limits(box.failures(nodes, part))
        values[:, :, part] = [limits.lower, limits.upper][: chosen.sides]
    return Table(box, Chance(*values[0]), Chance(*values[1]) if chosen.sides == 2 else None)


def weigh(table: Table, design: Design, by_node: Chance, shown: bool = True) -> tuple[Array, Array]:
    """The coverage and the mean lower limit at each truth."""
    out = np.empty((2, by_node.p.shape[1]))
    masses = _masses(table.box, design, by_node)
    for index, (head, tail) in enumerate(progress(masses, "truths", out.shape[1]) if shown else masses):
        covered = covers(table.lower, table.upper, by_node.p[0, index], by_node.q[0, index])
        shape = len(head), len(tail)
        out[:, index] = head @ (covered.reshape(shape) @ tail), head @ (table.lower.p.reshape(shape) @ tail)
    np.clip(out, 0.0, 1.0, out=out)
    return out[0], out[1]


def _masses(box: Box, design: Design, by_node: Chance) -> Iterator[tuple[Array, Array]]:
    """For each truth, two short vectors whose outer product is the outcomes' probabilities."""
    split = int(np.searchsorted(np.cumprod(box.shape), math.sqrt(box.size))) + 1
    values_each = math.prod(box.shape[:split]) + math.prod(box.shape[split:])
    for part in chunks(by_node.p.shape[1], values_each):
        halves = [np.ones((part.stop - part.start, 1))] * 2
        for axis, (row, start, length) in enumerate(zip(*box, strict=True)):
            trials, failures = design.trials[row], start + np.arange(length)
            p, q = by_node.p[row, part, None], by_node.q[row, part, None]
            mass = stats.binom.pmf(np.where(q < p, failures, trials - failures), trials, np.minimum(p, q))
            half = halves[axis >= split]
            halves[axis >= split] = (half[:, :, None] * mass[:, None, :]).reshape(len(half), -1)
        yield from zip(*halves, strict=True)
