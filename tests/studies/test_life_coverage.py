import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import systree_widgets as st
from tests.life_support import life_trees, lives, matrix_bound, records, unit_counts

TRUTH = {"c0": 900, "c1": 400, "c2": 2500}


def two_levels(size):
    a, b, c = lives((3 * size, 1), (2 * size, 1), (4 * size, 1))
    return st.series("s", st.series("g", a, b, failures=size, time=1), c, failures=size, time=1)


@pytest.mark.parametrize("sides", [1, 2])
def test_one_test_stopped_at_a_failure_is_exact(sides):
    study = st.coverage(*lives((3, 1)), {"c0": [5, 5000]}, confidence=0.8, sides=sides)
    assert study.probability == pytest.approx(0.8, abs=3 * study.standard_error.max()) and not study.exact
    assert study.true_value == pytest.approx([5, 5000])
    assert study.mean_lower == pytest.approx(study.true_value * 3 / stats.gamma.ppf(1 - 0.2 / sides, 3), 0.02)


def test_a_planned_time_gives_the_poisson_sum():
    truths, counts = np.array([130.0, 200.0, 300.0]), np.arange(200)[:, None]
    exact = (
        stats.poisson.pmf(counts, 1000 / truths) * (1000 / stats.gamma.ppf(0.9, counts + 1) <= truths)
    ).sum(0)
    assert st.coverage(*lives(1000), truths).probability == pytest.approx(exact, abs=0.006)
    assert st.coverage(*lives((4, 1000)), truths, stopped="time").probability == pytest.approx(
        exact, abs=0.006
    )


@settings(max_examples=30)
@given(life_trees(least_failures=1))
def test_theorem_1_1_the_virtual_size_gives_the_cramer_rao_bound(tree):
    means = np.random.default_rng(0).uniform(50, 900, len(tree.components()))
    truth = {part.name: mean for part, mean in zip(tree.components(), means, strict=True)}
    failures, time = records(tree)
    for stopped, sizes in (("failure", failures), ("time", time * (unit_counts(tree) @ (1 / means)))):
        error = st.sampling_distribution(tree, truth, of="lower", runs=2, stopped=stopped).standard_error
        assert error**2 == pytest.approx(matrix_bound(tree, means, sizes))


@pytest.mark.parametrize("method", ["virtual_system", "maximum_likelihood"])
@pytest.mark.parametrize("of", ["estimate", "lower"])
def test_theorems_1_2_and_1_4_efficiency(method, of):
    study = st.sampling_distribution(two_levels(2000), TRUTH, method, of=of, runs=5000)
    assert stats.kstest(study.values - study.theory_mean, "norm").statistic < 0.03


def test_theorem_1_3_coverage_tends_to_the_confidence():
    small, large = (st.coverage(two_levels(size), TRUTH, runs=50_000).probability for size in (1, 2000))
    assert abs(large - 0.9) < 0.005 < abs(small - 0.9)


@pytest.mark.parametrize("grouped", [False, True])
def test_the_guard_restores_coverage(grouped):
    a, b, c = lives(500, 2000, 10_000)
    tree = st.series("s", st.series("g", a, b), c) if grouped else st.series("s", a, b, c)
    truth = dict(zip(TRUTH, 10 ** np.random.default_rng(0).uniform(2.3, 5, (3, 40)), strict=True))
    guarded, printed = (st.coverage(tree, truth, runs=2000, boundary=rule) for rule in ("guarded", "paper"))
    assert guarded.probability.min() > 0.89 and printed.probability.min() < 0.7


def mixed(size):
    fans = st.parallel("fans", *lives(3000 * size, 8000 * size), time=1000 * size)
    return st.series("s", fans, st.component("valve", trials=40 * size), trials=10 * size)


MIXED_TRUTH = {"c0": 900, "c1": 1500, "valve": 0.95}


@pytest.mark.parametrize("mission", [10, 300, 3000])
def test_mixed_records_keep_their_confidence_and_are_efficient(mission):
    small, large = (st.coverage(mixed(size), MIXED_TRUTH, mission_time=mission) for size in (1, 1000))
    assert small.true_value == pytest.approx(
        0.95 * (1 - np.expm1(-mission / 900) * np.expm1(-mission / 1500))
    )
    assert small.probability > 0.89 and large.probability == pytest.approx(0.9, abs=0.012)
    spread = st.sampling_distribution(mixed(1000), MIXED_TRUTH, mission_time=mission).standard_deviation
    assert spread == pytest.approx(1, abs=0.02)


def test_other_methods_are_simulated_one_size_at_a_time():
    tree, truth = st.series("s", *lives(1e5), st.component("valve", trials=400)), {"c0": 2000, "valve": 0.95}
    together, grouped = (
        st.coverage(tree, truth, method, mission_time=100, runs=200).mean_lower
        for method in ("virtual_system", "likelihood_ratio")
    )
    assert grouped == pytest.approx(together, abs=0.002)


@pytest.mark.parametrize(
    ("tree", "truth", "options", "message"),
    [
        (*lives(100), -5, {}, "mean life of 'c0' must lie"),
        (*lives(100), 1e-30, {}, "'c0' would fail too often"),
        (*lives(100), {"c0": []}, {}, "empty"),
        (*lives(100), 5, {"stoped": "time"}, "Did you mean 'stopped'"),
        (*lives(100), 5, {"method": "normal"}, "mission_time"),
        (mixed(1), MIXED_TRUTH, {}, "mission_time"),
        (mixed(1), 0.9, {"mission_time": 5}, "by name"),
        (mixed(1), {**MIXED_TRUTH, "valve": 900}, {"mission_time": 5}, "reliability of 'valve'"),
        (mixed(1), MIXED_TRUTH, {"mission_time": 5, "method": "exact"}, "life data"),
    ],
)
def test_bad_input_is_named(tree, truth, options, message):
    with pytest.raises(st.InputError, match=message):
        st.coverage(tree, truth, **options)
