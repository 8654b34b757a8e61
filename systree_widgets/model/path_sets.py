"""From a network's path sets to its decision diagram, and to its cut sets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from .decision_diagram import FAILED, WORKS, DecisionDiagram, Layer
from .errors import InputError
from .limits import MAX_NETWORK_PATHS, MAX_NETWORK_STEPS

Paths = tuple[tuple[int, ...], ...]

_SMALL_ENOUGH = 2_000  # states; no other order of the parts is worth trying


class _TooLarge(Exception):
    pass


@lru_cache(maxsize=64)
def network_diagram(paths: Paths) -> DecisionDiagram:
    """The smallest diagram over a few orders of the parts; its size depends steeply on the order."""
    best: DecisionDiagram | None = None
    budget = MAX_NETWORK_STEPS
    for order in dict.fromkeys(_orders(paths)):
        builder = _Builder(order, budget)
        try:
            diagram = builder.layered(builder.any_of(paths))
        except _TooLarge:
            continue
        budget = min(budget, 2 * builder.steps)
        if best is None or diagram.states < best.states:
            best = diagram
        if best.states <= _SMALL_ENOUGH:
            break
    if best is None:
        raise InputError("its paths are too tangled to evaluate exactly; split it into subsystems.")
    return best


def _orders(paths: Paths) -> Iterator[tuple[int, ...]]:
    yield _finish_paths_early(paths)
    uses = Counter(part for path in paths for part in path)
    yield tuple(sorted(uses))
    # Paths listed from source to sink tell us how far along the network each part lies.
    along: dict[int, float] = dict.fromkeys(uses, 0.0)
    for path in paths:
        for position, part in enumerate(path):
            along[part] += (position + 0.5) / len(path) / uses[part]
    yield tuple(sorted(along, key=along.__getitem__))


def _finish_paths_early(paths: Paths) -> tuple[int, ...]:
    """Greedily take the part that does most to settle the paths that are nearly complete."""
    member = np.zeros((len(paths), 1 + max(map(max, paths))), dtype=bool)
    for row, path in enumerate(paths):
        member[row, list(path)] = True
    users = [np.flatnonzero(column) for column in member.T]
    weight = 0.5 ** member.sum(axis=1)
    score = np.array([weight[rows].sum() for rows in users])
    order = []
    for _ in range(len(users)):
        part = int(np.argmax(score))
        order.append(part)
        if len(users[part]) * len(users) < 200_000:  # larger updates cost more than they save
            score += weight[users[part]] @ member[users[part]]
            weight[users[part]] *= 2
        score[part] = -np.inf
    return tuple(order)


class _Builder:
    """A reduced ordered binary decision diagram, grown one 'or' at a time."""

    def __init__(self, order: Sequence[int], budget: int) -> None:
        self.order = order
        self.budget = budget
        self.nodes = [(len(order), FAILED, FAILED), (len(order), WORKS, WORKS)]  # level, works, fails
        self.numbers: dict[tuple[int, int, int], int] = {}
        self.unions: dict[tuple[int, int], int] = {}

    @property
    def steps(self) -> int:
        return len(self.unions) + len(self.nodes)

    def any_of(self, paths: Paths) -> int:
        level_of = {part: level for level, part in enumerate(self.order)}
        roots = []
        for levels in sorted(sorted(level_of[part] for part in path) for path in paths):
            root = WORKS
            for level in reversed(levels):
                root = self._node(level, root, FAILED)
            roots.append(root)
            if self.steps > self.budget:
                raise _TooLarge
        while len(roots) > 1:  # pairing neighbours keeps the partial results small
            pairs = zip(roots[::2], [*roots[1::2], FAILED], strict=False)
            roots = [self._either(first, second) for first, second in pairs]
        return roots[0]

    def _node(self, level: int, up: int, down: int) -> int:
        if up == down:
            return up
        key = (level, up, down)
        number = self.numbers.setdefault(key, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(key)
        return number

    def _either(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a in (FAILED, b):
            return b
        if a == WORKS:
            return WORKS
        known = self.unions.get((a, b))
        if known is None:
            if len(self.unions) + len(self.nodes) > self.budget:
                raise _TooLarge
            (level_a, up_a, down_a), (level_b, up_b, down_b) = self.nodes[a], self.nodes[b]
            if level_a < level_b:
                up_b = down_b = b
            elif level_b < level_a:
                up_a = down_a = a
            up, down = self._either(up_a, up_b), self._either(down_a, down_b)
            known = self.unions[a, b] = self._node(min(level_a, level_b), up, down)
        return known

    def layered(self, root: int) -> DecisionDiagram:
        states = [FAILED, WORKS, root]
        layers = []
        total = 0
        for level, part in enumerate(self.order):
            following = {FAILED: FAILED, WORKS: WORKS}
            up, down = [], []
            for state in states:
                at, works, fails = self.nodes[state]
                if at != level:
                    works = fails = state
                up.append(following.setdefault(works, len(following)))
                down.append(following.setdefault(fails, len(following)))
            layers.append(Layer(part, np.array(up), np.array(down)))
            states = list(following)
            total += len(states)
            if total > MAX_NETWORK_STEPS:
                raise _TooLarge
        return DecisionDiagram(layers)


def minimal_cuts(diagram: DecisionDiagram) -> Paths:
    """The smallest sets of parts whose failure fails the structure."""
    cuts: list[set[frozenset[int]]] = [{frozenset()}, set()]
    for part, up, down in reversed(diagram.layers):
        # Monotone, so a minimal cut of the failed branch needs this part unless the other branch has it too.
        cuts = [
            cuts[works] | {cut | {part} for cut in cuts[fails] - cuts[works]}
            for works, fails in zip(up, down, strict=True)
        ]
        if sum(map(len, cuts)) > 20 * MAX_NETWORK_PATHS:
            raise InputError("it has too many cut sets to list; split it into subsystems.")
    return tuple(sorted((tuple(sorted(cut)) for cut in cuts[-1]), key=lambda cut: (len(cut), cut)))
