"""The profile likelihood of a system's reliability: its peak, and where it has fallen by a given amount."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..model.arrays import Array, Chance, Indices
from ..model.design import Design
from ..model.errors import InputError
from ..model.structures import DiagramStructure
from .base import Outcomes
from .likelihood import Layout, Likelihood, columns_of
from .likelihood_newton import Budget, Optimum
from .likelihood_search import least_reliable, most_likely
from .madansky import greatest_in_series, least_in_series

MAX_COMPONENTS = 500
MAX_WORK = 30_000_000  # starts, times the values in one evaluation of the tree

_SMALLEST_BUDGET = 1e-10  # below it the region is lost in the rounding of its centre
_GREATEST_DOUBT = 1e-5


class Edge(NamedTuple):
    """One end of the likelihood region: the system's reliability there, and every row's."""

    limit: Chance
    every: Chance


def closed_form(design: Design, trials: Array) -> str | None:
    """ "series" or "parallel" for a tree that is nothing else and has only its components tested."""
    if trials[~design.is_component].any():
        return None
    shapes = [(step.structure, len(step.children)) for step in design.steps]
    if all(structure.coherent and structure.is_series(count) for structure, count in shapes):
        return "series"
    if all(s.multilinear and (s.evaluate(np.eye(n), 1 - np.eye(n)).q == 0).all() for s, n in shapes):
        return "parallel"
    return None


def check_size(design: Design, trials: Array) -> None:
    if closed_form(design, trials):
        return


class Profile:
    """The profile of each of an array of outcomes."""

    def __init__(self, tests: Outcomes) -> None:
        self.design = tests.design
        self.likelihood = Likelihood(Layout(tests.design, tests.trials), tests.passed, tests.failures)
        self._form = closed_form(tests.design, tests.trials)
        with np.errstate(all="ignore"):
            peak = self._trusted(most_likely(self.likelihood))
        self.peak, self.least_cost = peak.every, peak.score

    def edge(self, z: Array | float, outcomes: Indices | slice = slice(None)) -> Edge:
        """Where -2 log(likelihood ratio) reaches z²: below the estimate for negative z, else above."""
        likelihood, peak = self.likelihood.take(outcomes), columns_of(self.peak, outcomes)
        least = self.least_cost[outcomes]
        if not np.any(z):
            return Edge(Chance(peak.p[0], peak.q[0]), peak)
        budget = Budget(least, np.maximum(np.square(z) / 2, _SMALLEST_BUDGET * (1 + 1e-3 * least)))
        with np.errstate(all="ignore"):
            if np.all(np.less(z, 0)):
                return self._least(likelihood, peak, budget)
            limit, every = self._least(likelihood.mirror(), peak.flipped(), budget)
        return Edge(limit.flipped(), every.flipped())

    def _least(self, likelihood: Likelihood, peak: Chance, budget: Budget) -> Edge:
        rows = self.design.components
        if self._form:
            passed, failed = likelihood.passed[rows], likelihood.failed[rows]
            if (self._form == "series") != likelihood.mirrored:
                every = likelihood.propagate(least_in_series(passed, failed, budget.spare))
            else:
                every = likelihood.propagate(greatest_in_series(failed, passed, budget.spare).flipped())
            return Edge(_no_higher(Chance(every.p[0], every.q[0]), peak), every)
        every, correction = Chance(peak.p.copy(), peak.q.copy()), np.ones(len(budget.least))
        live = np.flatnonzero(peak.p[0] > 0)
        if len(live):
            part = likelihood.take(live)
            found = self._trusted(least_reliable(part, columns_of(peak, live), budget.take(live)))
            every.p[:, live], every.q[:, live] = found.every
            correction[live] = np.exp(-found.score - part.log_odds(found.every))
        p, q = every.p[0], every.q[0] * correction
        return Edge(_no_higher(Chance(p / (p + q), q / (p + q)), peak), every)

    def _trusted(self, found: Optimum) -> Optimum:
        if not (
            np.isfinite(found.score) & (found.doubt < _GREATEST_DOUBT + 1e-12 * np.abs(found.score))
        ).all():
            raise InputError(
                f"The search for the likelihood-ratio limit of {self.design.names[0]!r} did not settle. "
                "A custom function must be smooth; otherwise use another method."
            )
        return found


def _no_higher(limit: Chance, peak: Chance) -> Chance:
    """Rounding must not put a limit on the wrong side of the estimate."""
    return Chance(np.minimum(limit.p, peak.p[0]), np.maximum(limit.q, peak.q[0]))
