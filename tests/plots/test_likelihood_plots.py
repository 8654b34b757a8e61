import pytest
from matplotlib import pyplot
from scipy import stats

import systree_widgets as st
from tests.support import parts, reference

SERIES = reference("series")[0]


def drawn(ax):
    ax.figure.canvas.draw()
    return {line.get_label(): line for each in ax.figure.axes for line in each.lines}


def test_the_profile_marks_the_limits_on_the_cut():
    result, ax = st.assess(SERIES, "likelihood_ratio", sides=2), pyplot.subplots()[1]
    assert st.plots.profile(result, ax=ax) is ax
    marks = drawn(ax)["limits"]
    assert list(marks.get_xdata()) == [result.lower, result.upper]
    assert marks.get_ydata() == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2)


def test_a_very_reliable_system_is_drawn_against_its_unreliability():
    result = st.assess(st.parallel("s", *parts(*[(10**6 - 1, 10**6)] * 3)), "likelihood_ratio")
    ax = st.plots.profile(result)
    assert (ax.get_xlabel(), ax.get_xscale()) == ("system unreliability", "log")
    assert list(drawn(ax)["lower limit"].get_xdata()) == [result.unreliability_upper]


def test_the_curves_mark_the_multiplier_of_the_limit():
    route = st.fixed_point(SERIES)
    lines = drawn(st.plots.multiplier_curves(route))
    assert lines["limit"].get_xydata().tolist() == [[route.delta_lower, route.lower]]
    assert lines["Λ"].get_ydata().min() < -(stats.norm.ppf(0.9) ** 2) / 2


def test_iterates_show_names_as_typed_and_cross_a_step_outside():
    tree = st.series("s", st.component("$x^$", passed=18, trials=20), *parts((27, 30)))
    lines = drawn(st.plots.iterates(st.fixed_point(tree).iterates(23)))
    assert lines[r"\$x^\$"].get_ydata()[0] == 0.9
    assert [line.get_xydata().tolist() for line in lines.values() if line.get_marker() == "x"] == [[[1, 0]]]


@pytest.mark.parametrize("records", [[(5, 5), (1, 1)], [(0, 5), (0, 1)], [(0, 5), (3, 3)]])
def test_extreme_records_draw(records):
    tree = st.series("s", *parts(*records))
    route = st.fixed_point(tree, sides=2)
    assert "profile" in drawn(st.plots.profile(st.assess(tree, "likelihood_ratio", sides=2)))
    assert "Λ" in drawn(st.plots.multiplier_curves(route))
    assert "c0" in drawn(st.plots.iterates(route.iterates(1)))


@pytest.mark.parametrize("name", ["profile", "multiplier_curves", "iterates"])
def test_the_wrong_kind_of_result_is_explained(name):
    with pytest.raises(st.InputError, match="drawn from the result of"):
        getattr(st.plots, name)(st.assess(SERIES))
