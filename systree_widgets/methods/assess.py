"""``assess`` and ``compare``: from a tree's records to a limit."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..model import checks
from ..model.design import Design
from ..model.errors import InputError, listed
from ..model.tree import Tree, as_tree
from .base import Outcomes
from .registry import all_methods, find_method, options_for
from .results import Comparison, Result, Workings


def recorded_tests(design: Design) -> Outcomes:
    """The one outcome that a tree records. A planned test is no evidence yet."""
    if timed := design.named(design.time > 0):
        raise InputError(
            f"There is life data for {listed(timed)}; give a mission time (mission_time=), "
            "or use assess_life for the mean life."
        )
    return Outcomes(design, np.where(design.planned, 0.0, design.trials), design.failures[:, None])


def assess(
    tree: Tree, method: str = "virtual_system", confidence: float = 0.9, *, sides: int = 1, **options: Any
) -> Result:
    """A lower confidence limit for a system's reliability, from tests at any level of its tree.

    Parameters
    ----------
    tree
        The system, with its test records. All records must be independent of each other.
    method
        ``virtual_system``, ``lindstrom_madden``, ``normal``, ``likelihood_ratio``, ``approximate_bayes``,
        ``full_bayes`` or ``exact``.
    confidence
        A fraction, such as 0.9.
    sides
        2 gives an interval, with half of ``1 - confidence`` in each tail.
    **options
        The method's own: ``boundary="guarded"`` or ``"paper"``, ``prior=``, ``seed=``.

    Returns
    -------
    Result
        With ``estimate``, ``lower``, ``notes`` and each node's working in ``nodes``.

    References
    ----------
    Zheng Zhongguo, "Virtual system method for system tree", (1.12)-(1.18), for the default method.

    Examples
    --------
    >>> import systree_widgets as st
    >>> pump = st.component("pump", passed=18, trials=20)
    >>> valve = st.component("valve", passed=27, trials=30)
    >>> result = st.assess(st.series("line", pump, valve))
    >>> result
    Result(estimate=0.8100, lower=0.6726, confidence=0.9, method='virtual_system')
    >>> round(result.nodes["line"].virtual_trials, 1)
    25.3
    """
    design = as_tree(tree)._design
    chosen = find_method(method, options)
    confidence, sides = checks.fraction(confidence, "confidence"), checks.sides(sides)
    alpha = (1.0 - confidence) / sides
    tests = recorded_tests(design)
    chosen.check(design, tests.trials)
    limits = chosen.limits(tests, alpha, sides == 2, **options)
    explanation = chosen.explain(tests, limits, alpha)
    return Result(
        tree=tree,
        method=chosen.name,
        confidence=confidence,
        sides=sides,
        estimate=float(limits.estimate.p[0]),
        lower=float(limits.lower.p[0]),
        upper=None if limits.upper is None else float(limits.upper.p[0]),
        unreliability=float(limits.estimate.q[0]),
        unreliability_upper=float(limits.lower.q[0]),
        notes=(*_general_notes(design, confidence), *explanation.notes),
        nodes=Workings(tree, explanation.columns),
        _title=chosen.title,
        _bayesian=chosen.bayesian,
        _shown=chosen.shown,
        _unreliability_lower=None if limits.upper is None else float(limits.upper.q[0]),
        _details=explanation.details,
    )


def _general_notes(design: Design, confidence: float) -> list[str]:
    notes = []
    if confidence < 0.5:
        notes.append(
            f"A confidence of {confidence:g} makes a claim that is wrong more often than right. "
            f"If {confidence:g} is your α, write confidence={1 - confidence:g}."
        )
    if planned := design.named(design.planned):
        notes.append(f"The planned tests of {listed(planned)} have no results yet and are not counted.")
    return notes


def compare(tree: Tree, confidence: float = 0.9, *, sides: int = 1, **options: Any) -> Comparison:
    """Every method that applies to a tree, and why the others do not.

    The parameters are those of :func:`assess`; each option goes to the methods that take it.

    Returns
    -------
    Comparison
        A mapping from method name to result, with the reasons for the rest in ``skipped``.

    Examples
    --------
    >>> import systree_widgets as st
    >>> a, b = st.component("a", passed=8, trials=10), st.component("b", passed=13, trials=15)
    >>> methods = st.compare(st.parallel("pair", a, b))
    >>> round(methods["virtual_system"].lower, 4), list(methods.skipped)
    (0.9087, ['lindstrom_madden'])
    """
    tree, confidence, sides = as_tree(tree), checks.fraction(confidence, "confidence"), checks.sides(sides)
    results, skipped = {}, {}
    for name, method in all_methods().items():
        own_options = options_for(method, options)
        try:
            results[name] = assess(tree, name, confidence, sides=sides, **own_options)
        except InputError as error:
            skipped[name] = str(error)
    if not results:
        raise InputError(next(iter(skipped.values())))
    return Comparison(tree, confidence, results, skipped)
