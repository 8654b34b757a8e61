"""Life trees, and yardsticks for them that share no code with the library."""

import itertools

import numpy as np
from hypothesis import strategies

import systree_widgets as st


def lives(*records):
    """Components c0, c1, ... from (failures, time) pairs, or from bare planned times."""
    records = [record if isinstance(record, tuple) else (None, record) for record in records]
    return [st.component(f"c{i}", failures=failures, time=time) for i, (failures, time) in enumerate(records)]


def random_life_tree(rng, components, least_failures=0, spread=3.0):
    """Series and copies, with tests at any level whose times span ``spread`` decades."""
    names = (f"n{number}" for number in itertools.count())

    def record():
        failures = int(rng.choice([least_failures, rng.integers(1, 30)], p=[0.35, 0.65]))
        return {"failures": failures, "time": float(10 ** rng.uniform(1, 1 + spread))}

    waiting = [st.component(next(names), **record()) for _ in range(components)]
    while len(waiting) > 1 or rng.random() < 0.2:
        own = record() if rng.random() < 0.6 else {}
        rng.shuffle(order := list(range(len(waiting))))
        waiting = [waiting[place] for place in order]
        if rng.random() < 0.2:
            waiting.append(st.copies(next(names), waiting.pop(), n=int(rng.integers(1, 5)), **own))
        else:
            taken = int(rng.integers(2, 4))
            waiting = [*waiting[taken:], st.series(next(names), *waiting[:taken], **own)]
    return waiting[0]


def life_trees(most_components=5, **options):
    return strategies.builds(
        lambda seed, size: random_life_tree(np.random.default_rng(seed), size, **options),
        strategies.integers(0, 2**32),
        strategies.integers(1, most_components),
    )


def unit_counts(tree):
    """A matrix with a row for each node: how many units of each component it holds."""
    names = [part.name for part in tree.components()]

    def units(node):
        if not node.children:
            return np.eye(len(names))[names.index(node.name)]
        times = int(node.structure.split()[0]) if node.structure.endswith("copies") else 1
        return times * sum(units(child) for child in node.children)

    return np.array([units(node) for node in tree.nodes()])


def records(tree):
    """Each node's failures and time, as two arrays."""
    return np.array([(node.failures or 0, node.time or 0) for node in tree.nodes()], dtype=float).T


def matrix_bound(tree, mean_lives, failures):
    """The Cramér-Rao bound (1.10), from the whole information matrix (1.9)."""
    units, mean_lives = unit_counts(tree), np.asarray(mean_lives, dtype=float)
    theta = 1 / (units @ (1 / mean_lives))
    slopes = theta[:, None] ** 2 * units / mean_lives**2
    information = slopes.T @ (slopes * (failures / theta**2)[:, None])
    return slopes[0] @ np.linalg.solve(information, slopes[0])
