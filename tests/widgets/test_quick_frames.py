"""What the labs do to keep up with a slider must not change the picture or the numbers that they end at."""

import io

import numpy as np
import pytest
from PIL import Image

import systree_widgets as st
from systree_widgets.widgets.live import deferred_legend
from tests.widgets.test_live_figure import receipt
from tests.widgets.test_painter import plainly_drawn

MOVES = {
    "OneComponentLab": [("confidence", 0.95), ("experiments", 150)],
    "VirtualSystemLab": [("confidence", 0.95), ("step", 3)],
    "LifetimeLab": [("confidence", 0.95), ("mission", 20)],
    "LikelihoodLab": [("confidence", 0.95), ("delta", 30)],
    "BayesLab": [("confidence", 0.95), ("node", "valve"), ("overlay", "")],
    "AllocationLab": [("compare", True), ("total", 200)],
    "CoverageLab": [("confidence", 0.95), ("normal", False), ("lindstrom_madden", True)],
}
# A move that needs slow work, and the label of what waits for it.
SLOW_MOVES = {
    "CoverageLab": (lambda lab, by: lab.controls["tree"].set("pump", trials=10 - by), "exact limit"),
    "BayesLab": (lambda lab, by: lab.controls["tree"].set("valve", passed=58 - by), "full limit"),
    "LikelihoodLab": (lambda lab, by: lab.controls["tree"].set("valve", passed=58 - by), "profile"),
}


def pixels(lab):
    return np.asarray(Image.open(io.BytesIO(lab._picture.png))).astype(int)


def in_browser(name):
    lab = getattr(st.widgets, name)()
    receipt(lab)
    return lab


def faded(lab):
    lines = (line for ax in lab._painter().figure.axes for line in ax.lines)
    return [line.get_label() for line in lines if line.get_alpha() == 0.3]


@pytest.mark.parametrize("name", MOVES)
def test_a_frame_looks_as_the_figure_does_with_ordinary_legends(name):
    lab = getattr(st.widgets, name)()
    for control, value in MOVES[name]:
        lab.refresh()  # the legend's pixels are now kept
        lab.controls[control].value = value
        shown, figure = pixels(lab), lab.figure
        assert any(ax.get_legend() for ax in figure.axes)
        assert np.abs(shown - plainly_drawn(figure, shown.shape)).max() <= 3
    for legend in filter(None, (ax.get_legend() for ax in figure.axes)):
        assert legend.get_window_extent().y1 <= figure.bbox.y1


@pytest.mark.parametrize(
    ("name", "control", "before", "after"),
    [("LifetimeLab", "confidence", 0.9, 0.95), ("OneComponentLab", "experiments", 110, 115)],
)
def test_a_legend_that_stays_the_same_is_not_made_again(monkeypatch, name, control, before, after):
    lab = getattr(st.widgets, name)()
    lab.controls[control].value = before
    monkeypatch.setattr(deferred_legend, "Legend", None)
    lab.controls[control].value = after
    assert lab.error is None and lab._painter()._reuses


@pytest.mark.parametrize("name", SLOW_MOVES)
def test_a_slow_part_is_faded_until_the_controls_rest(name):
    move, label = SLOW_MOVES[name]
    lab, unhurried = in_browser(name), getattr(st.widgets, name)()
    move(lab, 1)
    assert lab._picture.unfinished and faded(lab) == [label] and "The faded" in lab._caption.text
    receipt(lab)
    move(lab, 2)
    move(lab, 3)  # while that frame is on its way
    receipt(lab, rested=True)
    assert lab._picture.unfinished
    receipt(lab, rested=True)
    move(unhurried, 3)
    assert not lab._picture.unfinished and not faded(lab)
    assert lab._picture.caption == unhurried._picture.caption
    assert np.abs(pixels(lab) - pixels(unhurried)).max() <= 3

    receipt(lab)
    move(lab, 0)  # where it has been before
    assert not lab._picture.unfinished and not faded(lab)


@pytest.mark.parametrize("name", SLOW_MOVES)
def test_python_always_reads_a_finished_frame(name):
    move, _ = SLOW_MOVES[name]
    lab, unhurried = in_browser(name), getattr(st.widgets, name)()
    move(lab, 1), move(unhurried, 1)
    assert lab._picture.unfinished
    assert lab.caption == unhurried.caption and not faded(lab)


def test_an_unfinished_caption_holds_no_outdated_number():
    coverage, bayes = in_browser("CoverageLab"), in_browser("BayesLab")
    coverage.controls["confidence"].value = 0.8
    assert coverage._caption.text.count("exact limit working… working… working… The faded curve") == 1
    assert [line.get_ydata()[0] for line in coverage._painter().figure.axes[0].lines[3:-1]] == [0.8]
    bayes.controls["tree"].set("valve", passed=40)
    assert "full posterior gives" not in bayes._caption.text and "full posterior gives" in bayes.caption


@pytest.mark.parametrize(
    ("name", "control", "value"), [("BayesLab", "node", "pumps"), ("CoverageLab", "across", "valve")]
)
def test_a_curve_of_something_else_never_stands_in(name, control, value):
    lab = in_browser(name)
    SLOW_MOVES[name][0](lab, 1)
    receipt(lab)
    lab.controls[control].value = value
    assert not lab._picture.unfinished and not faded(lab)


def test_a_design_too_large_for_a_slow_method_leaves_it_out_at_once():
    lab = in_browser("CoverageLab")
    lab.controls["tree"].set("pump", trials=200)
    assert lab._error is None and "Left out: exact limit" in lab._caption.text and not faded(lab)


@pytest.mark.parametrize(("before", "after"), [(58, 9), (9, 58)])
def test_the_limit_and_the_estimate_stay_in_sight_beside_an_earlier_profile(before, after):
    tree = st.component("valve", passed=before, trials=60)
    lab = st.widgets.LikelihoodLab(tree)
    receipt(lab)
    lab.controls["tree"].set("valve", passed=after)
    low, high = lab._painter().figure.axes[0].get_xlim()
    result = st.assess(tree.with_record("valve", passed=after, trials=60), "likelihood_ratio")
    assert faded(lab) == ["profile"] and low <= result.lower < after / 60 <= high
