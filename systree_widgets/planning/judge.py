"""The limit that a method would give after further trials, with the allowed failures where they hurt most."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..methods.base import Method, Outcomes
from ..model.arrays import Array, Indices, chunks
from ..model.design import Design
from ..model.errors import InputError
from ..model.wording import counted

MAX_PLACEMENTS = 200_000  # ways for the allowed failures to fall
# These read their sample sizes only through ``Outcomes.passed``, so one call can judge many plans.
_POOLING = ("virtual_system", "lindstrom_madden", "normal")


class _ManyPlans(Outcomes):
    """Outcomes in which ``trials``, like ``failures``, has a column for each."""

    @property
    def passed(self) -> Array:
        return self.trials - self.failures


class Judge:
    """A plan is a row of further trials, one for each node.

    Attributes
    ----------
    effort
        The work done so far, in units of roughly a second.
    refusal
        Why the method last turned a plan down, if it did.
    """

    def __init__(
        self,
        design: Design,
        trials: Array,
        method: Method,
        alpha: float,
        failures: int,
        options: Mapping[str, Any],
    ) -> None:
        self.design, self.trials, self.method = design, trials, method
        self.alpha, self.failures, self.options = alpha, failures, options
        self.batched = method.name in _POOLING
        self.effort = 0.0
        self.refusal: InputError | None = None
        self._suspects = [np.zeros(len(design))]  # placements of the failures that were worst for some plan
        self._remembered: dict[bytes, float] = {}
        if self.batched:
            method.check(design, np.ones(len(design)))

    def limits(self, plans: Array, exposed: Array | None = None) -> Array:
        """Each plan's least limit over the placements that ``worst`` has found so far: an upper bound.

        Failures fall only among the ``exposed`` trials, which by default are all of a plan's.
        """
        exposed = plans if exposed is None else exposed
        return np.min([self._lower(plans, np.minimum(each, exposed)) for each in self._suspects], axis=0)

    def worst(self, plan: Array) -> float:
        """One plan's least limit over every placement of the failures."""
        least, culprit = np.inf, self._suspects[0]
        for failed in self._placements(plan):
            lower = self._lower(np.broadcast_to(plan, failed.shape), failed)
            if lower.min() < least:
                least, culprit = float(lower.min()), failed[lower.argmin()].copy()
        if not any((culprit == suspect).all() for suspect in self._suspects):
            self._suspects.append(culprit)
        return least

    def _placements(self, plan: Array) -> Iterator[Array]:
        tested = np.flatnonzero(plan)
        ways = math.comb(len(tested) + self.failures, self.failures)
        if ways > (MAX_PLACEMENTS if self.batched else MAX_PLACEMENTS // 100):
            raise InputError(
                f"{counted(self.failures, 'failure')} can fall among {len(tested)} tests in too many ways to "
                "check them all; allow fewer, or plan for a subsystem at a time."
            )
        spare = len(plan)  # a place for the allowed failures that do not happen
        places = itertools.combinations_with_replacement([spare, *tested], self.failures)
        for part in chunks(ways, 8 * len(plan) + self.failures):
            size = part.stop - part.start
            rows: Indices = np.array(list(itertools.islice(places, size)), dtype=np.intp)
            failed = np.zeros((size, spare + 1))
            np.add.at(failed, (np.arange(size)[:, None], rows), 1)
            yield np.minimum(failed[:, :spare], plan)

    def _lower(self, plans: Array, failed: Array) -> Array:
        trials, failures = plans + self.trials, failed + self.design.failures
        if not self.batched:
            return np.array([self._one(*record) for record in zip(trials, failures, strict=True)])
        lower = np.empty(len(plans))
        for part in chunks(len(plans), 8 * len(self.design)):
            tests = _ManyPlans(self.design, trials[part].T.copy(), failures[part].T.copy())
            lower[part] = self.method.limits(tests, self.alpha, **self.options).lower.p
            self.effort += 2e-4 * (1 + len(self.design.steps))
        self.effort += len(plans) * (2e-6 + 1e-7 * len(self.design))
        return lower

    def _one(self, trials: Array, failures: Array) -> float:
        key = trials.tobytes() + failures.tobytes()
        if key not in self._remembered:
            self.effort += (1e-3 if self.method.slow else 2e-4) * (1 + len(self.design))
            try:
                self.method.check(self.design, trials)
                tests = Outcomes(self.design, trials, failures[:, None])
                self._remembered[key] = float(
                    self.method.limits(tests, self.alpha, **self.options).lower.p[0]
                )
            except InputError as error:
                self.refusal, self._remembered[key] = error, 0.0
        return self._remembered[key]
