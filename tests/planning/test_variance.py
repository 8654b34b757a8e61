import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies

import systree_widgets as st
from tests.support import brute_reliability, parts, random_tree, trees

PAIR = st.parallel("pair", *parts(5, 7))


def some_truth(tree, seed=0):
    rng = np.random.default_rng(seed)
    return {node.name: rng.uniform(0.1, 0.95) for node in tree.components()}


def listed_variance(tree, truth, trials):
    passed = np.array(list(itertools.product(*(range(n + 1) for n in trials.values())))).T
    chance = 1.0
    for (name, n), s in zip(trials.items(), passed, strict=True):
        chance = (
            chance * np.array([math.comb(n, k) for k in s]) * truth[name] ** s * (1 - truth[name]) ** (n - s)
        )
    values = brute_reliability(tree, {name: s / trials[name] for name, s in zip(trials, passed, strict=True)})
    return chance @ (values - chance @ values) ** 2


@settings(max_examples=60, deadline=None)
@given(trees(4), strategies.integers(0, 99))
def test_the_variance_is_that_of_every_outcome_listed(tree, seed):
    truth = some_truth(tree, seed)
    trials = {name: 1 + (seed + 3 * place) % 5 for place, name in enumerate(truth)}
    assert st.variance(tree, truth, trials) == pytest.approx(listed_variance(tree, truth, trials), rel=1e-9)


def test_the_papers_formulas_1_2_and_theorem_2():
    r, m = np.array([[0.2, 0.4], [0.6, 0.3]]), np.array([[3, 5], [8, 4]])
    a, b, c, d = parts(*m.ravel().tolist())
    tree = st.series("system", st.parallel("one", a, b), st.parallel("two", c, d))
    truth = {f"c{i}": value for i, value in enumerate(r.ravel())}
    cv, group = np.sqrt(1 / r - 1), 1 - (1 - r).prod(axis=1)
    within = (1 - group) ** 2 * ((1 + cv**-2 / m).prod(axis=1) - 1)
    assert st.variance(tree, truth) == pytest.approx((within + group**2).prod() - (group**2).prod())
    bound = (group.prod() * ((1 - group) / group * (1 / cv).sum(axis=1)).sum()) ** 2 / 20
    assert st.variance_bound(tree, truth, 20) == pytest.approx(bound)


@settings(max_examples=40, deadline=None)
@given(trees(6, with_copies=False), strategies.integers(6, 500))
def test_no_allocation_beats_the_bound_and_the_dual_is_the_same(tree, total):
    truth = some_truth(tree, total)
    best = st.best_allocation(tree, truth, total)
    assert sum(best.values()) == total and list(best) == list(truth)
    assert best.variance >= st.variance_bound(tree, truth, total) * (1 - 1e-12)
    mirrored = {name: 1 - p for name, p in truth.items()}
    assert st.variance(tree.dual(), mirrored, best) == pytest.approx(best.variance)


@pytest.mark.parametrize("seed", range(12))
def test_the_best_allocation_is_the_best_of_all(seed):
    tree = random_tree(np.random.default_rng(seed), 4, with_copies=False)
    truth, total = some_truth(tree, seed), 12 if seed < 2 else 60
    cuts = np.array([(0, *each, total) for each in itertools.combinations(range(1, total), 3)])
    least = st.variance(tree, truth, dict(zip(truth, np.diff(cuts).T, strict=True))).min()
    assert st.best_allocation(tree, truth, total).variance == pytest.approx(least, rel=1e-12)


def test_a_custom_function_is_listed_exactly():
    tree = st.custom("mean", lambda a, b: (a + b) / 2, *parts(4, 9))
    assert st.variance(tree, {"c0": 0.9, "c1": 0.6}) == pytest.approx((0.09 / 4 + 0.24 / 9) / 4)


def test_a_very_reliable_system_keeps_its_digits():
    tree, q, n = st.parallel("three", *parts(1, 1, 1)), 2.0**-20, 10**9
    assert st.variance(tree, 1 - q, n) == pytest.approx(
        q**6 * ((1 + (1 - q) / q / n) ** 3 - 1), rel=1e-9, abs=0
    )


def test_arrays_broadcast():
    tree = st.series("line", st.copies("two", parts(1)[0], n=2, k=1), st.component("c1"))
    truths, sizes = np.array([[0.5], [0.9]]), np.array([2, 3, 7])
    one_by_one = [[st.variance(tree, p, {"c0": n, "c1": 4}) for n in sizes] for p in truths[:, 0]]
    assert st.variance(tree, truths, {"c0": sizes, "c1": 4}) == pytest.approx(np.array(one_by_one))
    assert st.variance_bound(tree, truths, sizes).shape == (2, 3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: st.variance(PAIR, 0.9, {"c0": 0, "c1": 3}), "'c0' at least 1 trial"),
        (lambda: st.variance(PAIR, 0.9, {"c0": 3}), "'c1'"),
        (lambda: st.variance(PAIR.with_record("pair", trials=3), 0.9), "tests of 'pair'"),
        (lambda: st.variance(PAIR, np.ones(2), np.ones(3)), "differ in length"),
        (lambda: st.variance(st.copies("many", PAIR, n=2, k=2), 0.9, 5000), "every outcome"),
        (lambda: st.variance(st.copies("many", PAIR, n=2, k=2), 0.9, 2.5), "whole numbers"),
        (lambda: st.variance(st.component("fan", failures=1, time=9), 0.9, 5), "life data for 'fan'"),
        (lambda: st.variance_bound(PAIR, 0.9, 0), "1 or more"),
        (lambda: st.best_allocation(PAIR, 0.9, 1), "2 or more"),
        (lambda: st.best_allocation(PAIR, np.ones(2), 10), "not an array"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(st.InputError, match=words):
        call()
