"""Brute-force yardsticks for the planners. They share no code with systree_widgets.planning."""

import itertools

import numpy as np
from scipy import optimize

import systree_widgets as st
from tests.support import brute_reliability, random_tree


def priced_tree(seed, components, most_testable=4, **options):
    """A random tree with costs on its components and on some other nodes."""
    rng = np.random.default_rng(seed)
    tree = random_tree(rng, components, **options)
    spare = most_testable - components
    for node in tree.nodes():
        if not node.children:
            tree = tree.with_record(node.name, cost=float(rng.choice([1, 1, 2, 3, 4.5])))
        elif spare > 0 and rng.random() < 0.6:
            tree, spare = tree.with_record(node.name, cost=float(rng.choice([2, 3, 5, 7.5]))), spare - 1
    return tree


def plans_within(tree, budget):
    """The nodes that can be tested, and every plan for them that fits the budget, as rows."""
    nodes = [node for node in tree.nodes() if node.cost or not node.children]
    plans, spent = np.zeros((1, 0), dtype=int), np.zeros(1)
    for node in nodes:
        counts = np.arange(int(budget / (node.cost or 1) + 1e-9) + 1)
        totals = spent[:, None] + counts * (node.cost or 1)
        old, new = np.nonzero(totals <= budget + 1e-9)
        plans, spent = np.column_stack([plans[old], new]), totals[old, new]
    return [node.name for node in nodes], plans, spent


def likeliest(tree):
    """The planning values, as the docstring of next_tests defines them."""
    names = [node.name for node in tree.components()]

    def rates(passes, failures):
        return {
            node.name: ((node.passed or 0) + passes) / ((node.trials or 0) + passes + failures)
            for node in tree.components()
        }

    extra = 0.5
    while brute_reliability(tree, rates(0.5, extra)) < brute_reliability(tree, rates(1e-300, 0)) / 2:
        extra /= 2

    def loss(p):
        total = (0.5 * np.log(p) + extra * np.log(1 - p)).sum()
        for node in tree.nodes():
            if node.trials:
                r = min(brute_reliability(node, dict(zip(names, p, strict=True))), 1 - 1e-15)
                total += node.passed * np.log(r) + node.failures * np.log1p(-r)
        return -total

    start = list(rates(0.5, extra).values())
    found = optimize.minimize(loss, start, bounds=[(1e-3, 1 - 1e-3)] * len(names), tol=1e-13)
    return dict(zip(names, found.x, strict=True))


def cramer_rao(tree, truth, names, plans):
    """g'I⁻¹g for each plan, from the full information matrix."""

    def gradient(node):
        return np.array(
            [np.imag(brute_reliability(node, {**truth, n: truth[n] + 1e-30j})) * 1e30 for n in truth]
        )

    information = np.zeros((len(plans), len(truth), len(truth)))
    for node in tree.nodes():
        trials = (node.trials or 0) + (plans[:, names.index(node.name)] if node.name in names else 0)
        r, g = brute_reliability(node, truth), gradient(node)
        information += np.multiply.outer(trials * np.ones(len(plans)), np.outer(g, g) / (r * (1 - r)))
    return np.linalg.inv(information) @ gradient(tree) @ gradient(tree)


def after(tree, plan, failed=()):
    """The tree with a plan's trials recorded. ``failed`` has a name for each failure."""
    for name, trials in plan.items():
        if trials:
            old = tree[name]
            failures = (old.failures or 0) + list(failed).count(name)
            tree = tree.with_record(name, trials=(old.trials or 0) + int(trials), failures=failures)
    return tree


def passes(tree, plan, target, failures=0, **options):
    """Whether assess reaches the target, wherever up to this many of the plan's trials fail."""
    for number in range(failures, -1, -1):
        for failed in itertools.combinations_with_replacement(plan, number):
            if all(failed.count(name) <= plan[name] for name in failed):
                try:
                    if st.assess(after(tree, plan, failed), **options).lower < target:
                        return False
                except st.InputError:  # a part is still untested
                    return False
    return True
