import re

import numpy as np
import pytest

import systree_widgets as st
from tests.life_support import lives
from tests.widgets.ends import take_to_both_ends

MIXED = st.series(
    "$x^$ 泵", st.parallel("<b>", *lives((3, 9000), (0, 4000))), st.component("v", passed=9, trials=10)
)
STANDBY = st.custom("standby", lambda a, b: a + b, *lives((3, 900), (2, 400)))


@pytest.mark.parametrize("tree", [None, MIXED, STANDBY])
def test_every_control_at_both_ends(tree):
    assert len(set(take_to_both_ends(st.widgets.LifetimeLab(tree)))) > 8


def test_the_bars_and_caption_follow_the_records():
    lab = st.widgets.LifetimeLab(st.series("s", *lives((3, 500), (8, 500)), failures=2, time=100))
    lab.controls["tree"].set("c0", failures=5)
    lab.controls["stopped"].value = "time"
    ax = lab.figure.axes[0]
    tops = np.repeat([float(re.sub(r"\D", "", label.get_text())) for label in ax.texts[:2]], 3)
    own, inherited = (
        [bar.get_extents().width for bar in bars.get_paths()] * tops for bars in ax.collections[:2]
    )
    assert own == pytest.approx([2, 5, 8, 100, 500, 500])
    assert inherited == pytest.approx([13, 0, 0, 500, 0, 0])
    assert "15 failures of the whole in a time of 600" in lab.caption and "at least 28.18" in lab.caption


def test_a_mixed_tree_shows_the_limit_of_assess():
    lab = st.widgets.LifetimeLab(MIXED, mission_time=250)
    assert f"{st.assess(MIXED, mission_time=250).lower:.4f}" in lab.caption


def test_a_planned_test_is_no_evidence():
    lab = st.widgets.LifetimeLab(st.series("s", *lives((3, 500)), time=9000))
    assert "3 failures of the whole in a time of 500" in lab.caption


def test_a_tree_without_life_data_is_refused():
    with pytest.raises(st.InputError, match="no life data"):
        st.widgets.LifetimeLab(st.example("cooling"))
