"""The search for the least reliability at which a set of outcomes has probability above α.

There can be a local minimum on every face of the cube of truths. So we scan many chords across the cube and
along its faces, and run Newton's method from the best crossings that lie apart. A component's unreliability
is the squared sine of an angle, which evens out the binomial's spread and leaves no bounds to enforce.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from ..model.arrays import Array, Chance, Indices, ratio
from ..model.design import Design
from .beta import binomial_lower
from .exact_ranking import Ranking, log_odds
from .exact_sums import TINY, Sets

DEAD = np.pi / 2  # the angle of a component that always fails

_SCAN_POINTS, _MOST_SCANS, _FINE_BRACKET = 6, 8, 2.5
_APART = 0.3  # the least distance between two starts
_ON_THE_EDGE = 1e-6
_MOST_STEPS, _DIFFERENCE, _FLAT, _SETTLED = 60, 1e-6, 1e-7, 1e-12


class Found(NamedTuple):
    """For each set: the least value, and the components' angles there as (components, sets)."""

    value: Array
    angles: Array


class _Points(NamedTuple):
    """Points on the edge of what is allowed, as (sets, starts, ...), and what Newton's method needs there."""

    place: Array
    value: Array
    value_slopes: Array
    margin_slopes: Array
    price: Array  # Lagrange's multiplier


def from_angles(design: Design, angles: Array) -> Chance:
    """Every node's reliability, from the components' angles."""
    return design.propagate(np.where(angles == DEAD, 0.0, np.cos(angles) ** 2), np.sin(angles) ** 2)


@dataclass
class Problem:
    """Minimise ``value``, the system's log odds (negated for an upper limit), where ``margin`` is positive.

    A place is (sets, points, components): the angles as fractions of ``reach``.
    """

    design: Design
    sets: Sets
    alpha: float
    upper: bool
    reach: Array

    @classmethod
    def of(cls, ranking: Ranking, ranks: Indices) -> Problem:
        order, sets = ranking.order, ranking.at_least(ranks)
        corner = sets if sets.complement == order.upper else ranking.corner(ranks)
        return cls(order.design, sets, order.alpha, order.upper, _reach(order.design, corner, order.alpha))

    def angles(self, place: Array) -> Array:
        return np.moveaxis(place * self.reach, -1, 0)

    def value(self, truth: Chance) -> Array:
        odds = log_odds(Chance(truth.p[0], truth.q[0]))
        return -odds if self.upper else odds

    def margin(self, chance: Array) -> Array:
        """How far a probability is above α, in normal deviates: nearly linear in the angles."""
        return special.ndtri(np.clip(chance, 1e-30, 1 - 1e-16)) - special.ndtri(self.alpha)

    def linearised(self, place: Array) -> tuple[Array, Array, Array, Array]:
        """The value and the margin, then their slopes."""
        design, angles = self.design, self.angles(place)
        truth = from_angles(design, angles)
        weights = np.zeros(truth.p.shape)
        margin = self.margin(self.sets.chance(truth, weights))
        density = np.exp(-0.5 * (margin + special.ndtri(self.alpha)) ** 2) / np.sqrt(2 * np.pi)
        turn = -np.sin(2 * angles) * self.reach[:, None, None]
        spread = np.maximum(truth.p[0] * truth.q[0], np.sqrt(TINY)) * (-1 if self.upper else 1)
        value_slopes = design.importance(truth)[design.components] * turn / spread
        margin_slopes = design.importance(truth, weights)[design.components] * turn / density
        return self.value(truth), margin, np.moveaxis(value_slopes, 0, -1), np.moveaxis(margin_slopes, 0, -1)


def _reach(design: Design, corner: Sets, alpha: float) -> Array:
    """For each component, an angle past which some test would too often fall outside the corner."""
    worst = np.ones(len(design))
    for count in corner.counts():
        if count.trials:
            worst[count.row] = binomial_lower(*count.tallies[-1], min(alpha, 1 - alpha) / 2).q
    grid = np.geomspace(1e-12, DEAD, 600)
    alone = from_angles(design, np.eye(len(design.components))[:, :, None] * grid)
    beyond = (alone.q > worst[:, None, None]).any(axis=0)
    return np.where(beyond.any(axis=1), grid[beyond.argmax(axis=1)], DEAD)


def chord_count(components: int) -> int:
    return min(12 * components * components, 1500) if components > 1 else 1


def start_count(components: int) -> int:
    return min(3 * components - 2, 20)


def _chords(problem: Problem) -> tuple[Array, Array]:
    """Both ends of each chord. Along one, some components worsen while the rest stay perfect or dead."""
    design, size = problem.design, len(problem.reach)
    rng = np.random.default_rng(0)
    rows = design.components
    subtrees = [(row <= rows) & (rows < row + node._size) for row, node in enumerate(design.nodes)]
    pairs = [np.isin(np.arange(size), pair) for pair in itertools.combinations(range(size), 2)]
    even = np.unique(np.array(subtrees + pairs, dtype=float), axis=0)
    shape = max(0, chord_count(size) - len(even)), size
    moving = rng.random(shape) < rng.uniform(0.5 / size, 1.3, (shape[0], 1))
    moving[np.arange(shape[0]), rng.integers(size, size=shape[0])] = True
    uneven = moving * rng.random(shape) ** rng.choice([0.15, 0.5, 1.0], (shape[0], 1))
    dead = ~moving & (problem.reach == DEAD) & (rng.random(shape) < rng.choice([0, 0.3, 0.7], (shape[0], 1)))
    start = np.vstack([0 * even, dead])
    end = start + np.vstack([even, uneven / uneven.max(axis=1, keepdims=True)])
    chords = np.unique(np.hstack([start, end]), axis=0)
    return chords[:, :size], chords[:, size:]


def _crossings(problem: Problem) -> tuple[Array, Array]:
    """For each set and chord, about where the chord last leaves what is allowed, and the value there."""
    start, end = _chords(problem)
    if problem.upper:
        start, end = end, start
    along = np.zeros((len(problem.sets), len(start)))
    crosses = np.zeros(along.shape, dtype=bool)
    chords, low, high = np.arange(len(start)), np.zeros(len(start)), np.ones(len(start))
    for _ in range(_MOST_SCANS):
        gap = (high - low) / (_SCAN_POINTS - 1)
        fractions = low[:, None] + gap[:, None] * np.arange(_SCAN_POINTS)
        places = start[chords, None] + fractions[..., None] * (end - start)[chords, None]
        truth = from_angles(problem.design, problem.angles(places.reshape(1, -1, start.shape[1])))
        margins = problem.margin(problem.sets.chance(truth)).reshape(-1, *fractions.shape)
        allowed = margins >= 0
        last = np.minimum(_SCAN_POINTS - 1 - allowed[..., ::-1].argmax(axis=2), _SCAN_POINTS - 2)
        before, after = (np.take_along_axis(margins, last[..., None] + by, 2)[..., 0] for by in (0, 1))
        found = allowed.any(axis=2)
        between = np.where(after < 0, ratio(before, before - after), 1.0)
        along[:, chords] = np.where(found, low + gap * (last + between), along[:, chords])
        crosses[:, chords] |= found
        # Scan again where the brackets are coarse, and all the sets' lie close together.
        found &= after < 0
        first, final = np.where(found, last, _SCAN_POINTS).min(axis=0), np.where(found, last, 0).max(axis=0)
        again = (found & (before - after > _FINE_BRACKET)).any(axis=0) & (final - first < _SCAN_POINTS - 2)
        chords, low, high = chords[again], (low + gap * first)[again], (low + gap * (final + 1))[again]
        if not again.any():
            break
    places = start + along[..., None] * (end - start)
    return places, np.where(
        crosses, problem.value(from_angles(problem.design, problem.angles(places))), np.inf
    )


def _best_apart(places: Array, values: Array, count: int) -> Array:
    """The best place, then the best one not near it, and so on."""
    chosen, sets = [], np.arange(len(places))
    values = np.minimum(values, 1e4)
    for _ in range(count):
        best = values.argmin(axis=1)
        chosen.append(places[sets, best])
        values = values + 100.0 * (((places - chosen[-1][:, None]) ** 2).sum(axis=2) < _APART**2)
        values[sets, best] += 100.0
    return np.stack(chosen, axis=1)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def _on_the_edge(problem: Problem, place: Array, steps: int) -> _Points:
    """Move each place to where the margin is zero. One that does not get there has an infinite value."""
    for step in range(steps):
        value, margin, value_slopes, margin_slopes = problem.linearised(place)
        steepness = np.maximum(_dot(margin_slopes, margin_slopes), 1e-20)
        if step == steps - 1 or np.abs(margin).max() < _ON_THE_EDGE:
            break
        longest = 0.2 / np.sqrt(steepness)
        place = place - np.clip(margin / steepness, -longest, longest)[..., None] * margin_slopes
    price = _dot(value_slopes, margin_slopes) / steepness
    arrived = (np.abs(margin) < _ON_THE_EDGE) & (np.abs(price * margin) < 1e-4)
    place = place - np.where(arrived, margin / steepness, 0.0)[..., None] * margin_slopes
    return _Points(
        place, np.where(arrived, value - price * margin, np.inf), value_slopes, margin_slopes, price
    )


def _newton_step(problem: Problem, at: _Points, radius: Array) -> tuple[Array, Array]:
    """A step along the edge, no longer than ``radius`` on any axis of curvature, and the gain it promises."""
    sets, starts, size = at.place.shape
    nudged = (at.place[:, :, None] + _DIFFERENCE * np.eye(size)).reshape(sets, -1, size)
    value_slopes, margin_slopes = (
        each.reshape(sets, starts, size, size) for each in problem.linearised(nudged)[2:]
    )
    slopes = at.value_slopes - at.price[..., None] * at.margin_slopes
    hessian = (value_slopes - at.price[..., None, None] * margin_slopes - slopes[:, :, None]) / _DIFFERENCE
    normal = ratio(at.margin_slopes, np.sqrt(_dot(at.margin_slopes, at.margin_slopes))[..., None])
    across = normal[..., None] * normal[..., None, :]
    along = np.eye(size) - across
    curvatures, axes = np.linalg.eigh(along @ (hessian + hessian.swapaxes(2, 3)) @ along / 2 + across)
    falls = np.einsum("...ij,...i->...j", axes, slopes)
    # On a face the slope is zero, and only the curvature shows that leaving it would gain.
    lengths = np.where(curvatures < -1e-3, np.inf, np.abs(falls) / np.maximum(np.abs(curvatures), _FLAT))
    moves = np.where(falls > 0, -1.0, 1.0) * np.minimum(lengths, radius[..., None])
    return np.einsum("...ij,...j->...i", axes, moves), -_dot(falls + curvatures * moves / 2, moves)


def descend(problem: Problem, starts: Array) -> Found:
    """Newton's method from each start, within a trust region; then the best result for each set."""
    points = _on_the_edge(problem, starts, 12)
    radius = np.where(np.isfinite(points.value), 0.15, 0.0)
    for _ in range(_MOST_STEPS):
        sets = np.flatnonzero(radius.any(axis=1))
        if not len(sets) or starts.shape[2] == 1:
            break
        moving = np.argsort(radius[sets] == 0, axis=1, kind="stable")[:, : (radius > 0).sum(axis=1).max()]
        live = sets[:, None], moving
        some = problem if len(sets) == len(radius) else replace(problem, sets=problem.sets.only(sets))
        at = _Points(*(field[live] for field in points))
        step, promised = _newton_step(some, at, radius[live])
        tried = _on_the_edge(some, at.place + step, 4)
        better = (tried.value < at.value) & (radius[live] > 0)
        for field, new in zip(points, tried, strict=True):
            field[np.broadcast_to(live[0], moving.shape)[better], moving[better]] = new[better]
        shorter = np.minimum(radius[live], np.abs(step).max(axis=2)) / 3
        resized = np.where(better, np.minimum(1.5 * radius[live], 0.3), shorter)
        # A start that promises a thousandth of what it lags behind has settled into a worse minimum.
        behind = np.where(radius[live] > 0, at.value, 0.0) - points.value[sets].min(axis=1, keepdims=True)
        radius[live] = np.where(promised > np.maximum(_SETTLED, 1e-3 * behind), resized, 0.0)
    best = np.arange(len(radius)), points.value.argmin(axis=1)
    return Found(points.value[best], problem.angles(points.place[best]))


def search(problem: Problem) -> Found:
    """The least value for each set; infinite if no allowed truth was found."""
    places, values = _crossings(problem)
    found = descend(problem, _best_apart(places, values, start_count(len(problem.reach))))
    # The edge is beside the point if even the most extreme truth is allowed.
    extreme = np.full((len(problem.reach), 1, 1), 0.0 if problem.upper else DEAD)
    truth = from_angles(problem.design, extreme)
    allowed = problem.sets.chance(truth)[:, 0] > problem.alpha
    return Found(
        np.where(allowed, problem.value(truth)[0], found.value),
        np.where(allowed, extreme[:, 0], found.angles),
    )


def search_work(problem: Problem, together: int = 1) -> float:
    """Roughly the nanoseconds that a search takes for each set, when so many share the scan."""
    size, sets = len(problem.reach), problem.sets
    scan = 2 * _SCAN_POINTS * chord_count(size) * (sets.work() / together + sets.inside[0].size / 12)
    return scan + 15 * start_count(size) * (size + 4) * sets.work()
