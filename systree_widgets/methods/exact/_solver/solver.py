"""One side's exact limits for one design: ranked, searched, proved where that is affordable, and kept."""

from __future__ import annotations

from collections import OrderedDict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....model.arrays import Array, Chance
from ....model.design import Design
from ....model.probes import fingerprint
from ..ordering import WORST_SCORE
from .newton import Found, descend
from .problem import FAILED, Problem, from_angles
from .proof import CLOSE, prove
from .ranking import Order, TooLarge
from .search import search, search_work
from .table import Table, as_limit

_SEARCH_WORK, _MAX_SEARCH_WORK = 3e8, 8e9  # what a search aims at, and the most allowed (see Sets.work)
_SOLVERS_KEPT, _ANSWERS_KEPT = 16, 1_000  # designs in the cache, and outcomes for each


class Answer(NamedTuple):
    """One outcome's limit, every node's reliability where it is reached, and the limit that is proved."""

    limit: Chance
    truth: Chance | None = None
    proved: Chance | None = None
    closed: bool = False  # whether the proof came all the way
    by_formula: bool = False


class Solver:
    """One side's limits for one design and α."""

    def __init__(self, design: Design, trials: Array, alpha: float, upper: bool) -> None:
        self.order = Order(design, trials, alpha, upper)
        self._answers: dict[tuple[bytes, float], Answer] = {}

    @cached_property
    def full_table(self) -> Table:
        return Table(self.order.full_ranking)

    def limits(self, failures: Array) -> Chance:
        table = self.full_table if self.order.listed else Table(self.order.ranking(failures))
        return table.limits(table.ranking.ranks(failures))

    def answer(self, failures: Array, effort: float) -> Answer:
        key = failures.tobytes(), effort
        if key not in self._answers:
            if len(self._answers) >= _ANSWERS_KEPT:
                self._answers.clear()
            self._answers[key] = self._solve(failures, effort)
        return self._answers[key]

    def _solve(self, failures: Array, effort: float) -> Answer:
        order, design = self.order, self.order.design
        best = not (order.upper or failures.any())
        coherent = all(step.structure.coherent for step in design.steps)
        if coherent and not best and order.scores(failures)[0] == WORST_SCORE:
            # Every outcome is as good as the very worst, so no truth can be dismissed.
            truth = from_angles(design, np.full((len(design.components), 1), 0.0 if order.upper else FAILED))
            limit = Chance(truth.p[0], truth.q[0])
            return Answer(limit, truth, limit, closed=True)
        ranking = order.best_alone() if best else order.ranking(failures)
        problem = Problem.of(ranking, ranking.ranks(failures))
        if (work := search_work(problem)) > _MAX_SEARCH_WORK:
            raise TooLarge
        found = search(problem, breadth=np.clip(effort * _SEARCH_WORK / work, 0.5, 12))
        proof = prove(problem, found.value[0], effort)
        if proof is not None and len(proof.unresolved):  # the best places to search again
            again = descend(problem, proof.unresolved[None, :8])
            if again.value[0] < found.value[0] - CLOSE / 100:
                found, proof = again, prove(problem, again.value[0], effort)
        return Answer(
            as_limit(found.value, problem.upper),
            _simplest_worst_case(problem, found),
            None if proof is None else as_limit(np.minimum(proof.floor, found.value), problem.upper),
            proof is not None and not len(proof.unresolved),
        )


def _simplest_worst_case(problem: Problem, found: Found) -> Chance:
    """The worst case, with each component made perfect, or else failed, if that changes nothing."""
    angles = found.angles[:, :, None]
    for component in range(len(angles)):
        tried = np.repeat(angles, 2, axis=2)
        tried[component] = 0.0, FAILED
        truth = from_angles(problem.design, tried)
        same = np.abs(problem.value(truth) - found.value) < 1e-8
        same &= problem.margin(problem.sets.chance(truth)) > -1e-8
        if same.any():
            angles = tried[:, :, [same.argmax()]]
    return from_angles(problem.design, angles[:, :, 0])


_solvers: OrderedDict[Any, Solver] = OrderedDict()


def solver_for(design: Design, trials: Array, alpha: float, upper: bool) -> Solver:
    """Labs and coverage studies ask about one design many times, so recent solvers are kept."""
    shape = tuple((node._structure, len(node.children)) for node in design.nodes)
    key = shape, fingerprint(design), trials.tobytes(), alpha, upper
    _solvers[key] = solver = _solvers.pop(key, None) or Solver(design, trials, alpha, upper)
    if len(_solvers) > _SOLVERS_KEPT:
        _solvers.popitem(last=False)
    return solver
