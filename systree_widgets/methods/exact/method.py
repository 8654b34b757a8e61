"""The exact limit as a method: what it takes, what it refuses, and what it reports."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from ...model import checks
from ...model.advice import use_method
from ...model.arrays import Array, Chance, Mask
from ...model.custom import Custom
from ...model.design import Design
from ...model.errors import InputError, listed
from ...model.probes import spread_of_truths
from ..base import Explanation, Limits, Method
from ..evidence import Evidence, Outcomes
from ..notes import Note, Severity
from ..results import Standing
from ..virtual_system.formulas import inherited_trials
from ..virtual_system.pooling import pool
from ._solver.ranking import TooLarge, log_odds
from ._solver.search import SearchFailed
from ._solver.solver import Answer
from .answers import MAX_COMPONENTS, MAX_NODES, Side, TooManyParts
from .notes import standing_note, worst_case_note
from .standard_form import unused_tests

MAX_EFFORT = 1_000
_SMALLEST_COMPLEMENT = 1e-7  # an α that one minus a sum still holds to six digits
_USE_CONSERVATIVE = use_method("conservative")


class Exact(Method):
    name = "exact"
    title = "exact limit"
    options = ("effort",)
    source = "Buehler's construction"
    rests_on = "no approximation"
    slow = signable = True
    shown = {"estimate": "estimate", "worst_case": "reliability in the worst case"}

    def check(self, design: Design, trials: Array) -> None:
        super().check(design, trials)
        _require_rising_functions(design)

    def check_evidence(self, evidence: Evidence) -> None:
        if timed := evidence.design.named(evidence.lives.tested):
            raise InputError(
                "The exact limit lists whole numbers of passes, so its guarantee does not reach the life "
                f"data of {listed(timed)}.",
                _USE_CONSERVATIVE,
            )
        super().check_evidence(evidence)

    def check_options(self, design: Design, options: Mapping[str, Any]) -> None:
        if (effort := checks.positive(options.get("effort", 1), "effort")) > MAX_EFFORT:
            raise InputError(f"effort may be at most {MAX_EFFORT:,}, not {effort:g}.")

    def limits(self, tests: Outcomes, alpha: float, upper: bool = False, **options: Any) -> Limits:
        self.check_options(tests.design, options)
        design, failures, single = tests.design, tests.failures, tests.failures.shape[1] == 1
        sides = [Side(design, tests.trials, alpha, side) for side in (False, True)[: 1 + upper]]
        summed = sides[0].root.children and failures.any() and not sides[0].listed
        if upper and summed and alpha < _SMALLEST_COMPLEMENT:
            raise InputError(
                f"For a design as large as {design.names[0]!r}, an exact interval needs a confidence "
                f"below {1 - 2 * _SMALLEST_COMPLEMENT:.7f}.",
                use_method("conservative", "Lower it, ask for one side only, or use {}."),
            )
        with _refusals(design, single):
            effort = float(options.get("effort", 1))
            answers = [
                side.answer(failures, effort) if single else Answer(side.limits(failures)) for side in sides
            ]
        lower, top = answers[0].limit, None
        if upper:  # each side has its own order, so they can cross; swapping them only widens the interval
            top, crossed = answers[1].limit, _crossed(answers)
            lower, top = Chance(*np.where(crossed, top, lower)), Chance(*np.where(crossed, lower, top))
        pooled = pool(tests, inherited_trials)
        return Limits(pooled.estimate(0), lower, top, (pooled, answers, sides[0]))

    def coverage(self, design: Design, trials: Array, truth: Chance, alpha: float) -> Array | None:
        side = Side(design, trials, alpha)
        if not (side.root.children and side.listed):
            return None
        with _refusals(design, single=False):
            searched = side.searched()
            return searched.solver.full_table.coverage(Chance(truth.p[searched.rows], truth.q[searched.rows]))

    def explain(self, tests: Outcomes, limits: Limits, alpha: float) -> Explanation:
        design, (pooled, answers, side) = tests.design, limits.working
        lower, known = answers[0], pooled.trials[:, 0] > 0
        worst = lower.truth.p[:, 0] if lower.truth else np.r_[lower.limit.p, np.full(len(design) - 1, np.nan)]
        if lower.truth is None:  # above the one test there can only be groups of one
            worst[: side.root.row + 1] = worst[0]
        proved = [None if each.proved is None else float(each.proved.p[0]) for each in answers]
        notes = [
            standing_note(each, name, design.scale)
            for each, name in zip(answers, ("lower", "upper"), strict=False)
        ]
        standing = Standing.PROVED if all(each.closed for each in answers) else Standing.SEARCHED
        if limits.upper and _crossed(answers)[0]:
            proved = [None, None]
            text = "No truth explains these results well: the two limits crossed, and are given swapped."
            notes = [Note("crossed", text, Severity.WARNING)]
        elif lower.truth and lower.limit.p[0] > 0:
            notes.insert(0, worst_case_note(design, lower.truth, alpha))
        if unused := design.named(unused_tests(side.root, tests.trials)):
            text = f"The tests of {listed(unused)} are not used, because a part beside them has none."
            notes.append(Note("untested", text, nodes=unused))
        return Explanation(
            notes,
            columns={"estimate": np.where(known, pooled.estimate().p[:, 0], np.nan), "worst_case": worst},
            details={
                "proved_lower": proved[0],
                "proved_upper": proved[1] if len(proved) > 1 else None,
                "_standing": standing,
            },
        )


def _crossed(answers: list[Answer]) -> Mask:
    return log_odds(answers[0].limit) > log_odds(answers[1].limit)


def _require_rising_functions(design: Design) -> None:
    """A spot check: no finite number of calls can prove it."""
    for structure, rows, children in design.steps:
        if isinstance(structure, Custom):
            p, q = spread_of_truths(len(children), 2_000)
            here = structure.evaluate(p, q).p
            for gain in np.eye(len(children))[:, :, None] * q / 10:
                if (structure.evaluate(p + gain, q - gain).p < here - 1e-9).any():
                    raise InputError(
                        f"The function of {design.names[rows[0]]!r} can fall when a part improves, so the "
                        "exact limit cannot rank results from best to worst.",
                        use_method("likelihood_ratio"),
                    )


@contextmanager
def _refusals(design: Design, single: bool) -> Iterator[None]:
    name = repr(design.names[0])
    try:
        yield
    except SearchFailed:
        text = f"The search for the exact limit of {name} did not settle, so there is no number to trust."
        raise InputError(text, _USE_CONSERVATIVE) from None
    except TooManyParts:
        text = (
            f"The exact limit of {name} needs a search, which takes at most {MAX_COMPONENTS} components and "
            f"{MAX_NODES} nodes; it has {len(design.components):,} and {len(design):,}."
        )
        raise InputError(text, _USE_CONSERVATIVE) from None
    except TooLarge:
        if single:
            text = (
                f"{name} has too many parts, trials and failures for the exact limit, which must add up "
                "every outcome that is as good as this one."
            )
            raise InputError(text, _USE_CONSERVATIVE) from None
        text = (
            f"Each outcome of {name} needs a search of its own for the exact limit, and this study needs "
            "too many or too large ones."
        )
        raise InputError(
            text, use_method("conservative", "Use smaller samples, fewer truths, or {}.")
        ) from None
