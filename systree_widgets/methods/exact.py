"""Buehler's exact limit: the least reliability at which results as good as these have probability above α."""

from __future__ import annotations

from collections import OrderedDict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..model import checks
from ..model.arrays import Array, Chance
from ..model.design import Design
from ..model.errors import InputError, listed
from ..model.wording import chance_text, percent_text
from .base import Explanation, Limits, Method, Outcomes
from .exact_proof import CLOSE, prove
from .exact_ranking import MAX_CORNER, MAX_LISTED, Order, TooLarge
from .exact_search import Problem, descend, from_angles, search, search_work
from .exact_table import Table, as_limit
from .virtual_system import METHOD as VIRTUAL_SYSTEM
from .virtual_system import collapse

MAX_COMPONENTS = 16
MAX_NODES = 60
_MAX_SEARCH_WORK = 6e9
_SMALLEST_COMPLEMENT = 1e-7  # an α that one minus a sum still holds to six digits
_SOLVERS_KEPT = 16
_ANSWERS_KEPT = 1_000


class Answer(NamedTuple):
    """One outcome's limit, every node's reliability where it is reached, and the limit that is proved."""

    limit: Chance
    truth: Chance | None
    proved: Chance | None
    closed: bool
    merged: bool = False


class Solver:
    """One side's limits for one design and α."""

    def __init__(self, design: Design, trials: Array, alpha: float, upper: bool) -> None:
        self.order = Order(design, trials, alpha, upper)
        self._answers: dict[tuple[bytes, float], Answer] = {}

    @cached_property
    def full_table(self) -> Table:
        return Table(self.order.ranking(np.empty(0)))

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
        ranking = self.order.ranking(failures)
        problem = Problem.of(ranking, ranking.ranks(failures))
        if search_work(problem) > _MAX_SEARCH_WORK:
            raise TooLarge
        found = search(problem)
        proof = prove(problem, found.value[0], effort)
        if proof is not None and len(proof.doubts):  # the boxes that resist are the best places to look again
            again = descend(problem, proof.doubts[None, :8])
            if again.value[0] < found.value[0] - CLOSE / 100:
                found, proof = again, prove(problem, again.value[0], effort)
        return Answer(
            as_limit(found.value, problem.upper),
            from_angles(problem.design, found.angles),
            None if proof is None else as_limit(np.minimum(proof.floor, found.value), problem.upper),
            proof is not None and not len(proof.doubts),
            self.order.merges,
        )


_solvers: OrderedDict[Any, Solver] = OrderedDict()


def _solver(design: Design, trials: Array, alpha: float, upper: bool) -> Solver:
    """Labs and coverage studies ask about one design many times, so recent solvers are kept."""
    # A custom function may read a variable that has changed, so the key holds some of its values.
    probe = design.propagate(*_spread_of_truths(len(design.components), 8)).p.tobytes()
    shape = tuple((node._structure, len(node.children)) for node in design.nodes)
    key = shape, probe, trials.tobytes(), alpha, upper
    _solvers[key] = solver = _solvers.pop(key, None) or Solver(design, trials, alpha, upper)
    if len(_solvers) > _SOLVERS_KEPT:
        _solvers.popitem(last=False)
    return solver


def _spread_of_truths(size: int, count: int) -> Chance:
    p = np.clip(np.random.default_rng(0).uniform(-0.1, 1.2, (size, count)), 0.0, 1.0)
    return Chance(p, 1.0 - p)


def _ranked_tests(design: Design, trials: Array) -> Array:
    """1 for each test that can affect the order. The rest sum out: they lie beside a part with no tests."""
    inherits = collapse(Outcomes(design, trials, np.zeros((len(design), 1)))).inherited[:, 0] > 0
    counts = np.ones(len(design))
    for step in reversed(design.steps):
        counts[step.children] = counts[step.rows] * inherits[step.rows]
    return counts


def _is_one_binomial(design: Design, trials: Array) -> bool:
    """Whether only tests of the whole count. The limit is then Clopper and Pearson's."""
    return not trials[1:].any() and all(step.structure.coherent for step in design.steps)


def _alternative(design: Design) -> str:
    if all(structure.is_series(len(children)) for structure, _, children in design.steps):
        return "Use method='lindstrom_madden', which errs on the safe side for parts in series."
    return "Use method='virtual_system', and check it for these sample sizes with coverage()."


def _require_rising_functions(design: Design) -> None:
    for structure, rows, children in design.steps:
        if not structure.coherent:
            p, q = _spread_of_truths(len(children), 2_000)
            here = structure.evaluate(p, q).p
            for child in np.eye(len(children))[:, :, None]:
                if (structure.evaluate(p + child * q * 0.1, q - child * q * 0.1).p < here - 1e-9).any():
                    raise InputError(
                        f"The function of {design.names[rows[0]]!r} can fall when a part improves, so the exact "
                        "limit cannot rank results from best to worst. Use method='likelihood_ratio'."
                    )


class Exact(Method):
    name = "exact"
    title = "exact limit"
    rank = 70
    options = ("effort",)
    slow = True
    shown = {"estimate": "estimate", "worst_case": "reliability in the worst case"}

    def check(self, design: Design, trials: Array) -> None:
        super().check(design, trials)
        too_many = len(design.components) > MAX_COMPONENTS or len(design) > MAX_NODES
        if too_many and not _is_one_binomial(design, trials):
            raise InputError(
                f"The exact limit takes at most {MAX_COMPONENTS} components and {MAX_NODES} nodes, and "
                f"{design.names[0]!r} has {len(design.components):,} and {len(design):,}. {_alternative(design)}"
            )
        _require_rising_functions(design)

    def limits(self, tests: Outcomes, alpha: float, upper: bool = False, **options: Any) -> Limits:
        effort = checks.positive(options.get("effort", 1), "effort")
        design, ranked = tests.design, _ranked_tests(tests.design, tests.trials)
        trials, failures = tests.trials * ranked, tests.failures * ranked[:, None]
        virtual = VIRTUAL_SYSTEM.limits(tests, alpha, upper)
        sides = [virtual.lower] + ([] if virtual.upper is None else [virtual.upper])
        answers = [Answer(limit, None, limit, closed=True) for limit in sides]
        if not _is_one_binomial(design, trials):
            solvers = [_solver(design, trials, alpha, side) for side in (False, True)[: 1 + upper]]
            if upper and alpha < _SMALLEST_COMPLEMENT and not solvers[1].order.listed:
                raise InputError(
                    f"For a design as large as {design.names[0]!r}, an exact interval needs a confidence of at "
                    f"most {1 - 2 * _SMALLEST_COMPLEMENT:.7f}. Lower it, or use sides=1."
                )
            try:
                if failures.shape[1] == 1:
                    answers = [solver.answer(failures, effort) for solver in solvers]
                else:
                    answers = [
                        Answer(solver.limits(failures), None, None, closed=False) for solver in solvers
                    ]
            except TooLarge:
                raise InputError(_too_large(design, failures.shape[1])) from None
        top = answers[1].limit if upper else None
        return Limits(virtual.estimate, answers[0].limit, top, (virtual.working[0], answers))

    def coverage(self, design: Design, trials: Array, truth: Chance, alpha: float) -> Array | None:
        trials = trials * _ranked_tests(design, trials)
        if (
            _is_one_binomial(design, trials)
            or not (solver := _solver(design, trials, alpha, False)).order.listed
        ):
            return None
        try:
            return solver.full_table.coverage(truth)
        except TooLarge:
            raise InputError(_too_large(design, truth.p.shape[1])) from None

    def explain(self, tests: Outcomes, limits: Limits, alpha: float) -> Explanation:
        design, (pooled, answers) = tests.design, limits.working
        lower, known = answers[0], pooled.trials[:, 0] > 0
        worst = lower.truth.p[:, 0] if lower.truth else np.r_[lower.limit.p, np.full(len(design) - 1, np.nan)]
        proved = [None if each.proved is None else float(each.proved.p[0]) for each in answers]
        notes = [_proof_note(each, side) for each, side in zip(answers, ("lower", "upper"), strict=False)]
        if lower.truth and lower.limit.p[0] > 0:
            notes.insert(0, _worst_case_note(design, lower.truth, alpha))
        if lower.merged:
            notes.append(
                "This design is too large to list, so results of a subsystem that give nearly the same virtual "
                "record were ranked alike. That keeps the guarantee."
            )
        if unused := design.named((_ranked_tests(design, tests.trials) == 0) & (tests.trials > 0)):
            notes.append(f"The tests of {listed(unused)} are not used, because a part beside them has none.")
        return Explanation(
            notes,
            columns={"estimate": np.where(known, pooled.estimate().p[:, 0], np.nan), "worst_case": worst},
            details={"proved_lower": proved[0], "proved_upper": proved[1] if len(proved) > 1 else None},
        )


def _too_large(design: Design, outcomes: int) -> str:
    if outcomes > 1:
        return (
            f"Each result of {design.names[0]!r} needs a search of its own for the exact limit, and this study "
            "needs too many or too large ones. Use smaller samples, fewer truths, or another method."
        )
    return (
        f"{design.names[0]!r} has too many trials and failures for the exact limit, which needs at most "
        f"{MAX_LISTED:,} possible results, or about {MAX_CORNER:,} that come near these. {_alternative(design)}"
    )


def _worst_case_note(design: Design, truth: Chance, alpha: float) -> str:
    """The truth that sets the limit, in words."""
    q = truth.q[:, 0]
    flawed = [row for row in design.components[np.argsort(-q[design.components])] if q[row] > 1e-6 * q[0]]
    parts = [f"{design.names[row]!r} at {chance_text(truth.p[row, 0], q[row])}" for row in flawed[:4]]
    if len(flawed) > len(parts):
        parts.append(f"{len(flawed) - len(parts)} more below 1")
    if len(flawed) < len(design.components):
        parts.append("the rest perfect" if parts else "every component perfect")
    return (
        f"The worst case has {', '.join(parts)}. No less reliable system gives results this good more than "
        f"{percent_text(alpha)} of the time."
    )


def _proof_note(answer: Answer, side: str) -> str:
    if answer.truth is None:
        return f"This is Clopper and Pearson's {side} limit, which keeps its confidence at every truth."
    if answer.closed:
        return (
            f"The {side} limit is proved to five digits: branch and bound ruled out any worse case. It keeps its "
            "confidence at every truth, if the tests are independent and the tree is right."
        )
    note = (
        f"The {side} limit keeps its confidence at every truth, provided that no worse case exists. "
        "A search across all truths found none, but that is not a proof."
    )
    if answer.proved is None:
        return note
    proved = chance_text(answer.proved.p[0], answer.proved.q[0])
    return f"{note} A limit of {proved} is proved; a larger effort=, such as 10, narrows the gap."


METHOD = Exact()
