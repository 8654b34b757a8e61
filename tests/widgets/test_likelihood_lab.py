import pytest
from scipy import stats

import systree_widgets as st
from tests.support import parts
from tests.widgets.ends import take_to_both_ends


def line(lab, label):
    return next(each for each in lab.figure.axes[0].lines if each.get_label() == label)


@pytest.mark.parametrize(
    "tree", [None, st.copies("two", st.parallel("s", *parts((5, 5), (1, 1))), n=2)], ids=str
)
@pytest.mark.slow
def test_every_control_at_both_ends(tree):
    assert len(set(take_to_both_ends(st.widgets.LikelihoodLab(tree), refusals=True))) > 5


def test_the_button_puts_the_fixed_point_on_the_limit():
    lab = st.widgets.LikelihoodLab(confidence=0.95)
    lab._panel.children[-1].click()
    limit = st.assess(lab.controls["tree"].value, "likelihood_ratio", 0.95).lower
    assert line(lab, "fixed point").get_xydata()[0] == pytest.approx([limit, stats.norm.ppf(0.95) ** 2])
    assert "outside the contraction range" in lab.caption


def test_a_failed_iteration_leaves_no_point_on_the_profile():
    lab = st.widgets.LikelihoodLab()
    lab.controls["delta"].value = 80
    assert "took 'valve' outside 0 to 1" in lab.caption
    assert len(line(lab, "fixed point").get_xdata()) == 0


def test_tests_of_assemblies_are_left_out_and_named():
    assert (
        "'cooling system' and 'pumps' are left out" in st.widgets.LikelihoodLab(st.example("cooling")).caption
    )


@pytest.mark.parametrize("tree", [st.example("pumps"), st.series("s", *parts(5, 6)), "cooling.csv"], ids=str)
def test_a_tree_that_it_cannot_show_is_refused(tree):
    with pytest.raises(st.InputError):
        st.widgets.LikelihoodLab(tree)


def test_the_panels_stay_in_place_as_their_ranges_change():
    lab, places, ranges = st.widgets.LikelihoodLab(), set(), set()
    for trials in (20, 23, 30, 44):
        lab.controls["tree"].set("pump B", trials=trials)
        places.add(tuple(ax.bbox.bounds for ax in lab.figure.axes))
        ranges.add(lab.figure.axes[1].get_ylim())
    assert len(ranges) > 2 and len(places) == 1


@pytest.mark.parametrize("trials", [3, 20, 100, 150, 400, 5_000, 1_000_000])
def test_a_tick_label_is_the_value_at_its_tick(trials):
    profile, iterates = st.widgets.LikelihoodLab(
        st.component("a", passed=trials - 2, trials=trials)
    ).figure.axes
    for axis in (axis for axis in (profile.xaxis, iterates.yaxis) if axis.get_scale() == "linear"):
        places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
        values = [float(label.replace("−", "-")) for label in formatter.format_ticks(places)]
        power = float(formatter.get_offset().replace("−", "-") or 1)  # as in 1e-5, for an unreliability
        assert len(places) > 2 and [power * value for value in values] == pytest.approx(places, abs=1e-12)
