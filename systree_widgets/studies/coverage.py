"""How often a method's claim is true."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.arrays import Array, Chance, chunks
from ..model.design import plain
from ..model.tree import Tree, as_tree
from ..model.wording import decimal_text, percent_text
from .enumeration import likely_box, limit_table, weigh
from .experiments import Draws, Experiments, Procedure, pass_fail_experiments, procedure, true_reliabilities
from .life_coverage import life_experiments
from .progress import progress

RUNS = 20_000  # a standard error of 0.002 at a coverage of 0.9
RUNS_SLOW = 1_000  # and of 0.01
MAX_RUNS = 100_000_000


@dataclass(frozen=True, repr=False, eq=False)
class Coverage:
    """A method's record over repeated experiments. Each number is an array if the truths were.

    Attributes
    ----------
    probability
        The chance that the claim is true, which should be at least ``confidence``.
    mean_lower
        The average lower limit; of two methods that keep their confidence, the higher is the more useful.
    exact
        True if the outcomes were listed, False if they were simulated.
    standard_error
        Of ``probability``; 0 if exact.
    true_value
        The system's true reliability, or its true mean life for life data.
    method, confidence, truth
        As given.
    """

    method: str
    confidence: float
    truth: Mapping[str, ArrayLike] | ArrayLike
    true_value: float | Array
    probability: float | Array
    exact: bool
    standard_error: float | Array
    _mean_lower: Array | Callable[[], Array]  # a function where the coverage needed no table of limits

    @cached_property
    def mean_lower(self) -> float | Array:
        return plain(self._mean_lower() if callable(self._mean_lower) else self._mean_lower)

    def __repr__(self) -> str:
        how = "exact" if self.exact else f"simulated, standard error {np.max(self.standard_error):.4f}"
        if np.ndim(self.probability):
            low, high = np.min(self.probability), np.max(self.probability)
            found = f"{decimal_text(low)} to {decimal_text(high)} over {np.size(self.probability):,} truths"
        else:
            found = decimal_text(float(self.probability))
        return f"<Coverage of {self.method} at {percent_text(self.confidence)}: {found} ({how})>"


def coverage(
    tree: Tree,
    truth: Mapping[str, ArrayLike] | ArrayLike,
    method: str = "virtual_system",
    confidence: float = 0.9,
    *,
    sides: int = 1,
    runs: int | None = None,
    seed: checks.Seed = 0,
    **options: Any,
) -> Coverage:
    """The true chance that a method's limit lies below the system's reliability.

    Exact where the outcomes that matter number at most five million; otherwise simulated.

    Parameters
    ----------
    tree
        Only its sample sizes are used, whether the tests are planned or done.
    truth
        Each component's true reliability by name (its mean life, for life data), or one value for all.
        Arrays broadcast together, and share one table of limits. Stated values and Weibull shapes are
        taken to be true.
    method, confidence, sides
        As for :func:`assess`, or :func:`assess_life` for life data.
    runs
        Simulate this many experiments at each truth, even where the outcomes could be listed.
    seed
        For the simulation, and for a method that draws random numbers: an int, a NumPy Generator, or None
        for fresh random numbers.
    **options
        The method's ``boundary``, ``prior``, ``draws`` or ``effort``, and for life data ``mission_time`` and
        ``stopped``, as for :func:`assess`.

    Returns
    -------
    Coverage
        With ``probability``, its ``standard_error``, ``exact``, ``mean_lower`` and ``true_value``.

    Examples
    --------
    >>> import systree_widgets as st
    >>> plan = st.series("line", st.component("a", trials=1000), st.component("b", trials=2000))
    >>> st.coverage(plan, {"a": 0.9, "b": 0.6})
    <Coverage of virtual_system at 90%: 0.9041 (exact)>
    """
    design = as_tree(tree)._design
    confidence, sides = checks.fraction(confidence, "confidence"), checks.sides(sides)
    seed, result = checks.seed(seed), partial(Coverage, method, confidence, truth)
    if runs is None and not design.has_lives:
        chosen = procedure(tree, method, confidence, sides, seed, options)
        by_node, shape = true_reliabilities(design, truth)
        chance = chosen.short_cut(by_node)
        mean_lower: Array | Callable[[], Array] = partial(_mean_lower, chosen, by_node, shape, seed)
        if chance is None and (box := likely_box(chosen, by_node)):
            chance, mean_lower = (x.reshape(shape) for x in weigh(limit_table(chosen, box), design, by_node))
        if chance is not None:
            true_value, probability = plain(by_node.p[0].reshape(shape)), plain(chance.reshape(shape))
            return result(true_value, probability, True, 0 * probability, mean_lower)
    repeated = experiments(tree, truth, method, confidence, sides, seed, options)
    chance, mean_lower, error = _simulate(repeated, runs, seed)
    return result(plain(repeated.true_value), plain(chance), False, plain(error), mean_lower)


def _mean_lower(chosen: Procedure, by_node: Chance, shape: tuple[int, ...], seed: int) -> Array:
    if box := likely_box(chosen, by_node):
        return weigh(limit_table(chosen, box), chosen.design, by_node)[1].reshape(shape)
    return _simulate(pass_fail_experiments(chosen, by_node, shape), None, seed)[1]


def experiments(
    tree: Tree, truth: Any, method: str, confidence: float, sides: int, seed: int, options: Mapping[str, Any]
) -> Experiments:
    """The experiments for any tree: pass/fail, life or mixed."""
    if tree._design.has_lives:
        return life_experiments(tree, truth, method, confidence, sides, options)
    chosen = procedure(tree, method, confidence, sides, seed, options)
    return pass_fail_experiments(chosen, *true_reliabilities(chosen.design, truth))


def _run_count(repeated: Experiments, runs: int | None) -> int:
    usual = RUNS_SLOW if repeated.slow else RUNS
    return usual if runs is None else checks.count(runs, "runs", least=2, most=MAX_RUNS)


def batches(repeated: Experiments, runs: int | None, seed: int) -> Iterator[tuple[int, Draws]]:
    """Experiments at each truth in turn, a bounded number at a time.

    Each truth starts from the same seed, so its result does not depend on which others were asked for.
    """
    sizes = [part.stop - part.start for part in chunks(_run_count(repeated, runs), 20 * len(repeated.design))]
    truths = repeated.true_value.size
    work = ((index, batch) for index in range(truths) for batch in range(len(sizes)))
    for index, batch in progress(work, "simulating", truths * len(sizes)):
        yield index, repeated.draw(index, sizes[batch], np.random.default_rng([seed, batch]))


def _simulate(repeated: Experiments, runs: int | None, seed: int) -> tuple[Array, Array, Array]:
    totals, runs = np.zeros((2, repeated.true_value.size)), _run_count(repeated, runs)
    for index, draws in batches(repeated, runs, seed):
        totals[:, index] += draws.covered.sum(), draws.lower.sum()
    hits, lower_sum = totals.reshape((2, *repeated.true_value.shape))
    # Half a miss keeps the standard error from claiming certainty when every run agreed.
    shrunk = (hits + 0.5) / (runs + 1)
    return hits / runs, lower_sum / runs, np.sqrt(shrunk * (1 - shrunk) / runs)
