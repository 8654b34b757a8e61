import numpy as np
import pytest
from matplotlib.figure import Figure

import systree_widgets as st

FIRST, SECOND = (
    st.parallel(name, st.component(f"{name}1"), st.component(f"{name}2")) for name in ("$a^$", "b")
)
SYSTEM = st.series("system", FIRST, SECOND)
CASE_A = {"$a^$1": 0.1, "$a^$2": 0.11, "b1": 0.9, "b2": 0.99}


@pytest.fixture
def ax():
    ax = Figure().subplots()
    yield ax
    ax.figure.draw_without_rendering()  # a name taken for mathematics would raise here


def test_every_kind_of_plan_is_drawn(ax):
    study, plan = st.two_stage(SYSTEM, CASE_A, 20, runs=50), st.demonstration_plan(SYSTEM, 0.5)
    assert st.plots.allocation({"$study^$": study, "plan": plan, "mine": {"b1": 3}}, ax=ax) is ax
    widths = np.reshape([bar.get_width() for bar in ax.patches], (3, 4))
    assert widths.tolist() == [
        [each[name] for name in CASE_A] for each in (study.mean_allocation, plan.trials)
    ] + [[0, 0, 3, 0]]


def test_a_long_plan_shows_its_largest_and_an_empty_one_nothing(ax):
    assert not st.plots.allocation({}, ax=ax).patches
    st.plots.allocation({f"c{i}": i for i in range(100)}, ax=ax)
    assert [bar.get_width() for bar in ax.patches] == list(range(85, 100)) and "of 100" in ax.get_xlabel()


def test_figure_3_has_its_least_variance_where_the_hybrid_design_goes(ax):
    st.plots.split_variance(SYSTEM, CASE_A, 20, runs=2000, ax=ax)
    assert [round(bar.get_center()[0]) for bar in ax.patches] == list(range(4, 17))
    least, hybrid, bound = ax.lines
    assert least.get_xdata()[0] == 16 == round(hybrid.get_xdata()[0])
    assert bound.get_ydata()[0] == pytest.approx(st.variance_bound(SYSTEM, CASE_A, 20))


def test_figure_4_has_the_excess_and_its_band(ax):
    studies = [st.two_stage(SYSTEM, CASE_A, total, runs=2000) for total in (400, 100)]
    st.plots.excess_variance(studies, ax=ax)
    excess = [study.total * (study.variance - study.bound) for study in studies[::-1]]
    assert ax.lines[0].get_ydata() == pytest.approx(excess)
    band = ax.collections[0].get_paths()[0].vertices
    assert band[band[:, 0] == 100, 1].max() == pytest.approx(excess[0] + 200 * studies[1].variance_error)


def test_no_excess_is_drawn_on_a_plain_scale(ax):
    st.plots.excess_variance([st.two_stage(SYSTEM, 1.0, 20, runs=2)], yardsticks=False, ax=ax)
    assert ax.get_yscale() == "linear"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: st.plots.allocation([1, 2]), "Give a plan"),
        (lambda: st.plots.allocation({"a": "many"}), "must be a number"),
        (lambda: st.plots.split_variance(FIRST, 0.5, 20), "two groups"),
        (lambda: st.plots.excess_variance([]), "two_stage"),
        (lambda: st.plots.excess_variance([st.two_stage(FIRST, p, 9, runs=2) for p in (0.1, 0.2)]), "differ"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(st.InputError, match=words):
        call()
