import pytest
from scipy import stats

import systree_widgets as st
from systree_widgets.methods.registry import all_methods
from systree_widgets.widgets import CoverageLab
from tests.widgets.ends import take_to_both_ends

PAPER = st.series("paper", *[st.component(f"part {n - 1}", trials=n) for n in (2, 3, 4)])


@pytest.mark.slow
def test_every_control_at_both_ends():
    tree = st.series("pair", st.component("_a", trials=3), st.component("$泵^$", trials=4))
    lab = CoverageLab(tree, methods=["virtual_system"])
    assert len(set(take_to_both_ends(lab, refusals=True))) > 10
    assert lab.error is None


def test_the_papers_example():
    methods = ["virtual_system", "lindstrom_madden"]
    lab = CoverageLab(PAPER, 0.7, methods=methods, truth={"part 3": 0.5}, boundary="paper")
    assert "virtual system 0.8155" in lab.caption and "Lindstrom-Madden 0.9631" in lab.caption


def test_one_components_curve_is_the_binomial_sum():
    lab = CoverageLab(st.component("a", trials=10), methods="virtual_system")
    limits = [0, *(stats.beta.ppf(0.1, s, 11 - s) for s in range(1, 11))]
    for p, found in lab.figure.axes[0].lines[0].get_xydata()[::20]:
        assert found == pytest.approx(sum(stats.binom.pmf(s, 10, p) for s in range(11) if limits[s] <= p))


@pytest.mark.slow
def test_a_map_for_every_method_with_the_parts_the_right_way_round():
    lab = CoverageLab(PAPER, methods=all_methods())
    lab.controls["view"].value = "maps"
    lab.controls["across"].value = "part 2"
    assert lab.controls["up"].value == "part 1"
    maps = lab.figure.axes[:-1]
    assert [ax.get_title() for ax in maps] == [method.title for method in all_methods().values()]
    corner = st.coverage(PAPER, {"part 2": 0.999, "part 1": 0.5, "part 3": 0.9}, "normal").probability
    assert maps[2].collections[0].get_array()[0, -1] == pytest.approx(corner)


def test_a_large_design_is_simulated_and_says_what_it_left_out():
    lab = CoverageLab(st.example("cooling"), methods=["virtual_system", "lindstrom_madden", "full_bayes"])
    assert "simulated" in lab.caption
    assert "Left out: Lindstrom-Madden" in lab.caption and "Left out: full Bayes" in lab.caption


def test_no_method_ticked():
    assert "Tick at least one" in str(CoverageLab(methods=[]).error)
    with pytest.raises(st.InputError, match="Did you mean 'exact'"):
        CoverageLab(methods=["exakt"])


@pytest.mark.parametrize(("view", "part", "mark"), [("curves", "pump", "band"), ("maps", "valve", "ring")])
def test_the_caption_points_only_to_a_mark_that_is_on_the_plot(view, part, mark):
    lab = CoverageLab(methods=["normal"], truth={part: 0.3})
    lab.controls["view"].value = view
    assert f"off the plot, because {part!r} is below 0.5" in lab.caption
    assert f"{mark} marks" not in lab.caption
    lab.controls["lowest"].value = 0.2
    assert f"{mark} marks" in lab.caption and "off the plot" not in lab.caption


@pytest.mark.parametrize(
    ("lowest", "left"), [(0.01, 0), (0.45, 0.45), (0.47, 0.45), (0.49, 0.45), (0.89, 0.85), (0.97, 0.97)]
)
def test_the_axis_stands_still_while_the_curves_start_where_asked(lowest, left):
    lab = CoverageLab(methods=["normal"], truth=0.46)
    lab.controls["lowest"].value = lowest
    [ax] = lab.figure.axes
    assert ax.get_xlim() == (left, 1) and ax.lines[0].get_xdata()[0] == pytest.approx(lowest)
    bands = [line for line in ax.lines if list(line.get_xdata()) == [0.46, 0.46]]
    assert len(bands) == ("band marks" in lab.caption) == (lowest <= 0.46)


def test_a_coverage_that_is_a_tie_rounds_up():
    tree = st.component("a", trials=5)  # the limit is too high only after five passes, so this is 31/32
    assert "0.9688" in CoverageLab(tree, methods=["exact"], truth=0.5).caption
    assert "0.9688" in repr(st.coverage(tree, {"a": 0.5}, "exact"))
