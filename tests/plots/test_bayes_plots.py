import numpy as np
import pytest
from hypothesis import given, settings, strategies
from matplotlib.figure import Figure
from scipy import stats

import systree_widgets as st
from tests.support import parts, reference, trees


def drawn(tree, *arguments, **options):
    ax = Figure().subplots()
    assert st.plots.posterior(tree, *arguments, ax=ax, **options) is ax
    return ax, {artist.get_label(): artist for artist in [*ax.lines, *ax.patches]}


def test_curves_and_limits_are_the_methods():
    cooling = reference("cooling.csv")[0]
    _, artists = drawn(cooling, "pumps", 0.95, prior="jeffreys")
    approximate, full = (
        st.assess(cooling, method, 0.95, prior="jeffreys").nodes["pumps"]
        for method in ("approximate_bayes", "full_bayes")
    )
    x, y = artists["approximate posterior"].get_data()
    expected = stats.beta(approximate.posterior_a, approximate.posterior_b).pdf(x)
    assert y[:-5] == pytest.approx(expected[:-5], rel=1e-2)
    assert artists["approximate limit"].get_xdata()[0] == pytest.approx(approximate.lower)
    assert artists["full limit"].get_xdata()[0] == pytest.approx(full.lower)
    heights, edges, _ = artists["full posterior"].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1, abs=3e-3)


def test_a_very_reliable_node_is_drawn_by_its_unreliability():
    ax, artists = drawn(st.parallel("$x^$", *parts(*[(10**6 - 9, 10**6)] * 3)), full=False)
    assert ax.get_xlabel() == r"unreliability of \$x^\$" and ax.get_xlim()[1] < 1e-13
    x, y = artists["approximate posterior"].get_data()
    assert np.trapezoid(y, x) == pytest.approx(1, abs=0.01)


@settings(max_examples=25)
@given(trees(4), strategies.sampled_from(["uniform", "jeffreys", (0, 1), (0, 0), (1e15, 1e15)]))
def test_any_tree_draws_finite_curves(tree, prior):
    ax, _ = drawn(tree, prior=prior, full=False)
    assert all(np.isfinite(line.get_ydata()).all() for line in ax.lines)
    assert 0 <= ax.get_xlim()[0] < ax.get_xlim()[1] <= 1
