"""A check on the evidence: do a node's own tests agree with those of its children?

The children's tests stand as the one virtual record that the node inherits, so each check compares two
records. Everything is over arrays, and a check that cannot be made has the p-value NaN.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..model.advice import Advice
from ..model.ageing import Clock
from ..model.arrays import Array, Chance, Mask, ratio
from ..model.errors import InputError, listed
from ..model.wording import chance_text, life_text, with_unit
from .base import Explanation
from .evidence import Evidence, LifeTests, Outcomes
from .lifetimes.collapse import collapse_life
from .lifetimes.formulas import mean_life
from .lifetimes.guard import with_half_failures
from .lifetimes.missions import equivalent_life, survival
from .notes import FALSE_ALARMS, MOST_NOTES, Note, Severity, p_value_text
from .virtual_system.formulas import inherited_trials
from .virtual_system.guard import off_the_boundary, on_the_boundary
from .virtual_system.pooling import Pooled, pool

_TERMS = 48
_MOST_SUMMED = 1e10  # past this many trials the first term loses its digits


def _fisher_tail(a: Array, b: Array, c: Array, d: Array) -> Array:
    """Fisher's chance that the record (a, b) has so many a's, beside the fractional record (c, d).

    It is the upper tail of a beta-binomial law. That is summed where a few terms suffice, as they do for the
    small counts at which the saddlepoint formula is rough.
    """
    tail = _saddlepoint_tail(a, b, c, d)
    small = (tail < 0.75) & (a + b + c + d < _MOST_SUMMED)
    a, b, c, d, j = a[small], b[small], c[small] + 1, d[small], np.arange(_TERMS)[:, None]
    first = special.betaln(a + c, b + d) - special.betaln(c, d) - special.betaln(a + 1, b + 1)
    left = np.maximum(b - j, 0.0)
    terms = np.cumprod(left * (a + c + j) / ((a + j + 1) * (np.maximum(left - 1, 0.0) + d)), axis=0)
    total = 1 + terms.sum(axis=0)
    complete = (terms[-1] < 1e-4 * total) & ((b == np.round(b)) | (b > _TERMS))
    tail[small] = np.where(complete, np.exp(first) / (a + b + 1) * total, tail[small])
    return tail


def _saddlepoint_tail(failed: Array, passed: Array, other_failed: Array, other_passed: Array) -> Array:
    """The same tail by the approximation r*, with a continuity correction."""
    cells = np.array([failed - 0.5, passed + 0.5, other_failed + 0.5, other_passed - 0.5])
    possible = (cells > 0).all(axis=0)
    a, b, c, d = cells = np.where(possible, cells, 1.0)
    total = cells.sum(axis=0)
    excess = a * (d / total) - c * (b / total)
    sizes, rates = np.array([a + b, c + d]), np.array([a + c, b + d]) / total
    expected = (sizes[:, None] * rates).reshape(cells.shape)
    gaps = np.array([excess, -excess, -excess, excess])
    close = np.abs(gaps) < expected / 2
    logs = np.where(close, np.log1p(np.where(close, gaps, 0.0) / expected), np.log(cells) - np.log(expected))
    r = np.sign(excess) * np.sqrt(2 * np.maximum((cells * logs - gaps).sum(axis=0), 0.0))
    log_odds = np.abs(logs[0] - logs[1] - logs[2] + logs[3])
    central = np.abs(r) < 1e-3  # r* is 0/0 there, and the tail is a half
    log_odds[central], r[central] = 1.0, 1.0
    information = np.log(cells).sum(axis=0) - np.log([*sizes, *rates, total]).sum(axis=0)
    log_u = log_odds / 2 + np.log(-np.expm1(-log_odds)) + information / 2
    tail = special.ndtr(-(r + (log_u - np.log(np.abs(r))) / r))
    return np.where(possible, np.where(central, 0.5, tail), 1.0)


def trials_p_value(failed: Array, passed: Array, other_failed: Array, other_passed: Array) -> Array:
    """The two-sided p-value that two pass/fail records have one reliability: twice the smaller tail."""
    worse = _fisher_tail(failed, passed, other_failed, other_passed)
    better = _fisher_tail(passed, failed, other_passed, other_failed)
    return np.minimum(2 * np.minimum(worse, better), 1.0)


def life_p_value(
    failures: Array, time: Array, other_failures: Array, other_time: Array, at_time: Any
) -> Array:
    """The two-sided p-value that two life records have one rate, exact for whole counts.

    Stopped at failures it is the F test; stopped at times, the binomial test of how the failures divide.
    """

    def tail(more: Array, fewer: Array, share: Array) -> Array:
        return np.where(more > 0, special.betainc(more, fewer + at_time, share), 1.0)

    total = time + other_time
    worse = tail(failures, other_failures, ratio(time, total))
    better = tail(other_failures, failures, ratio(other_time, total))
    return np.minimum(2 * np.minimum(worse, better), 1.0)


class TrialsCheck(NamedTuple):
    """Each row's p-value, its reliability by its own tests and by its children's, and the latter's size."""

    p_values: Array
    own: Chance
    given: Chance
    inherited: Array


def trials_check(tests: Outcomes) -> TrialsCheck:
    """Each row's own trials against those that it inherits from its children."""
    passed, failed = tests.passed, tests.failures
    own = Pooled(passed, failed, np.zeros(failed.shape))
    given, p_values = Chance(*np.zeros((2, *failed.shape))), np.full(failed.shape, np.nan)
    if not own.trials[~tests.design.is_component].any():
        return TrialsCheck(p_values, own.estimate(), given, own.inherited)
    # A record with no failures has no variance, so the sizes come from moving it off the boundary.
    pooled = off_the_boundary(tests)
    if on_the_boundary(tests).any():
        pooled = pool(tests, inherited_trials, pooled.inherited)._replace(inherited=pooled.inherited)
    estimate = pooled.estimate()
    for structure, rows, children in tests.design.steps:
        child = (np.where(pooled.inherited[rows] > 0, values[children], 0.5) for values in estimate)
        given.p[rows], given.q[rows] = structure.evaluate(*child)
    checked = (own.trials > 0) & (pooled.inherited > 0)
    inherited = (pooled.inherited[checked] * values[checked] for values in given.flipped())
    p_values[checked] = trials_p_value(failed[checked], passed[checked], *inherited)
    return TrialsCheck(p_values, own.estimate(), given, pooled.inherited)


def mixed_check(evidence: Evidence) -> TrialsCheck:
    """``trials_check`` on the equivalent counts; where life tests meet life tests, their own exact check."""
    p_values, _, given, inherited = check = trials_check(evidence.as_counts())
    lives, lives_only = evidence.lives, evidence.counts.trials == 0
    if not evidence.has_lives:
        return check
    for _, rows, children in evidence.design.steps:
        lives_only[rows] &= lives_only[children].all(axis=0)
    both = lives.tested & lives_only & (inherited[:, 0] > 0)
    failures, missions = equivalent_life(inherited[both] * given.p[both], inherited[both] * given.q[both])
    own = lives.failures[both], lives.time[both] / (evidence.mission or 1.0)
    exact = life_p_value(*own, failures, missions, lives.at_time | (failures == 0))
    p_values[both] = np.where(missions > 0, exact, p_values[both])
    return check


def life_check(tests: LifeTests) -> tuple[Array, Array]:
    """Each row's p-value, and its failure rate by its children's tests."""
    pooled, time = collapse_life(tests), with_half_failures(tests).inherited_time
    rate = ratio(pooled.inherited_failures, pooled.inherited_time)
    rows, p_values = tests.tested & (time[:, 0] > 0), np.full(time.shape, np.nan)
    inherited = rate[rows] * time[rows], time[rows]
    p_values[rows] = life_p_value(tests.failures[rows], tests.time[rows], *inherited, tests.at_time)
    return p_values, rate


def alarms(p_values: Array) -> Mask:
    """The checks that fail, by Bonferroni's rule over the rows checked."""
    return p_values * np.isfinite(p_values).sum(axis=0) <= FALSE_ALARMS


def check_agreement(evidence: Evidence) -> Explanation:
    """The check's notes, its column of p-values and the nodes that fail it, for one outcome."""
    design = evidence.design
    try:
        p_values, contrast = (_lives if evidence.of_mean_life or evidence.is_exponential else _trials)(
            evidence
        )
    except InputError as error:  # the check needs a custom function's gradient, and some methods do not
        note = Note("unchecked", f"The tests were not checked against each other. {error}", Severity.CAUTION)
        return Explanation([note], {"p_value": np.full(len(design), np.nan)}, {"disagreements": ()})
    failed = np.flatnonzero(alarms(p_values))
    failed = failed[np.argsort(p_values[failed], kind="stable")]
    names, checks = [design.names[row] for row in failed], np.isfinite(p_values).sum()
    among = f", the least likely of {checks:,} checks" if checks > 1 else ""
    notes = []
    for row, name in zip(failed[:MOST_NOTES], names, strict=False):
        worse, numbers = contrast(row)
        cause = (
            "Look for a missing part or a common cause; until then, the limit may be too high."
            if worse
            else "Look for redundancy that the tree leaves out, or for tests run under different conditions."
        )
        text = (
            f"The tests of {name!r} disagree with those of its parts: it did "
            f"{'worse' if worse else 'better'} than they predict, {numbers} "
            f"({p_value_text(p_values[row])}{among})."
        )
        notes.append(Note("disagreement", text, Severity.WARNING, [name], Advice.plain(cause)))
        among = ""
    if rest := names[MOST_NOTES:]:
        text = f"The tests of {listed(rest)} also disagree with those of their parts."
        notes.append(Note("disagreement", text, Severity.WARNING, rest))
    return Explanation(notes, {"p_value": p_values}, {"disagreements": tuple(names)})


# For a row: whether it did worse than its children predict, and the two numbers in words.
_Contrast = Callable[[int], tuple[bool, str]]


def _trials(evidence: Evidence) -> tuple[Array, _Contrast]:
    p_values, own, given, _ = mixed_check(evidence)

    def contrast(row: int) -> tuple[bool, str]:
        mine, theirs = (chance_text(chance.p[row, 0], chance.q[row, 0]) for chance in (own, given))
        return own.q[row, 0] > given.q[row, 0], f"a reliability of {mine} against {theirs}"

    return p_values[:, 0], contrast


def _lives(evidence: Evidence) -> tuple[Array, _Contrast]:
    p_values, rate = life_check(evidence.lives)
    own, given = mean_life(np.array([ratio(evidence.lives.failures, evidence.lives.time), rate])[..., 0])

    def contrast(row: int) -> tuple[bool, str]:
        design, lives = evidence.design, np.array([own[row], given[row]])
        if evidence.mission and (design.wears or design.stated):  # then there may be no mean life
            p, q = survival(ratio(np.array(evidence.mission), lives, np.inf))
            return own[row] < given[row], "a reliability of " + " against ".join(map(chance_text, p, q))
        texts = (
            with_unit(life_text(life), design.time_unit)
            for life in (design.clock or Clock()).mean_life(lives)
        )
        return own[row] < given[row], "mean life " + " against ".join(texts)

    return p_values[:, 0], contrast
