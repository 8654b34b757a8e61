import pytest
from scipy import stats

import systree_widgets as st
from systree_widgets.studies.collapse_steps import collapse, collapse_order, inheritance
from systree_widgets.widgets import VirtualSystemLab
from tests.widgets.ends import take_to_both_ends


def part(name, passed, trials):
    return st.component(name, passed=passed, trials=trials)


PERFECT = st.series("line", part("a", 5, 5), part("b", 99, 100))
AWKWARD = [
    PERFECT,
    part("alone", 3, 4),
    st.series("<img onerror=x>", part("$x^$", 0, 5), st.parallel("_a", part("泵", 5, 5), part("b", 7, 7))),
    st.series("whole", part("a", 4, 5), st.component("untested"), passed=8, trials=9),
    st.copies("six", part("ring", 129, 138), n=6, k=5),
    st.custom("standby", lambda a, b: a + (1 - a) * b / 2, part("a", 9, 9), part("b", 8, 9)),
    st.parallel("wide", *[part(f"part {i} " + "long " * 30, 999, 1000) for i in range(200)]),
]


def captions(lab):
    for step in range(lab.controls["step"].max + 1):
        lab.controls["step"].value = step
        assert lab.error is None
        yield lab.caption


@pytest.mark.slow
def test_every_control_at_both_ends():
    tree = st.series("top", st.parallel("pair", part("a", 8, 10), part("b", 9, 9)), passed=4, trials=5)
    assert len(set(take_to_both_ends(VirtualSystemLab(tree), refusals=True))) > 10


def test_the_cooling_example_by_hand():
    _, pumps, sensors, top, limit = captions(VirtualSystemLab())
    qa, qb = 5 / 50, 4 / 30
    variance = qb**2 * qa * (1 - qa) / 50 + qa**2 * qb * (1 - qb) / 30
    inherited = qa * qb * (1 - qa * qb) / variance
    assert f"= 0.9867 × 0.01333 / {variance:.8f} = {inherited:.1f} trials" in pumps
    assert f"20 + {inherited:.1f} = {20 + inherited:.1f}" in pumps
    assert "'sensors'" in sensors and "'cooling system'" in top
    assert "which is 0.8915" in limit


def test_the_guard_explains_itself():
    _, line, limit = captions(VirtualSystemLab(PERFECT))
    r = 5 / 6 * 0.99
    size = r * (1 - r) / (0.99**2 * 5 / 6**3 + (5 / 6) ** 2 * 0.0099 / 100)
    assert (
        "With no failure, 'a' would show no variance" in line and f"= {size:.2f} trials of the node" in line
    )
    assert f"Of {size:.2f} trials, {size - 1:.2f} remain" in limit
    assert f"which is {stats.beta.ppf(0.1, size * r, size * (1 - r)):.4f}" in limit
    paper = list(captions(VirtualSystemLab(PERFECT, boundary="paper")))[1]
    assert "guard" not in paper and "= 100 trials of the node" in paper


@pytest.mark.parametrize("boundary", ["guarded", "paper"])
@pytest.mark.parametrize("tree", [st.example("cooling"), *AWKWARD[:-1]], ids=lambda tree: tree.name)
def test_the_working_shown_gives_the_methods_own_answer(tree, boundary):
    result, steps, failed = collapse(tree, 0.9, boundary)
    for node in collapse_order(steps.tree):
        step, working = inheritance(steps, node), steps.nodes[node.name]
        if step is None:
            assert working.inherited_trials == 0
            continue
        (p,), (q,) = step.estimate
        assert working.inherited_trials * step.variances.sum() == pytest.approx(p * q)
        assert working.virtual_passed == pytest.approx((node.passed or 0) + working.inherited_trials * p)
    root = steps.nodes[tree.name]
    shape = max(root.virtual_failures, 1) if failed else root.virtual_failures + 1
    assert result.lower == pytest.approx(stats.beta.ppf(0.1, root.virtual_passed or 1e-300, shape))


@pytest.mark.parametrize("tree", AWKWARD, ids=lambda tree: tree.name)
def test_every_step_of_an_awkward_tree(tree):
    lab = VirtualSystemLab(tree)
    for caption in captions(lab):
        assert "nan" not in caption and "<img" not in lab._picture.caption
    assert st.assess(tree)._sentence() in caption


def test_editing_a_result_changes_the_limit():
    lab = VirtualSystemLab()
    lab.controls["tree"].set("valve", passed=50)
    edited = st.example("cooling").with_record("valve", passed=50, trials=60)
    assert f"{st.assess(edited).lower:.4f}" in lab.caption


def test_life_data_is_sent_to_its_own_lab():
    with pytest.raises(st.InputError, match="LifetimeLab"):
        VirtualSystemLab(st.component("fan", failures=1, time=10))


def test_the_chart_and_the_working_round_a_tie_alike():
    lab = VirtualSystemLab()
    lab.controls["step"].value = 2  # two of 0.95, 0.925 and 0.92 give exactly 0.98685
    assert "0.9869" in [text.get_text() for text in lab.figure.axes[0].texts]
    assert "0.9869" in lab.caption and "0.9868" not in lab.caption


@pytest.mark.parametrize("trials", [20, 5_000, 10**6, 10**8])
def test_long_numbers_keep_clear_of_each_other_and_of_the_bars(trials):
    lab = VirtualSystemLab(st.series("line", part("a", trials - 2, trials), part("b", trials - 1, trials)))
    [ax] = lab.figure.axes
    boxes = [text.get_window_extent() for text in ax.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    bars = [path.get_extents(ax.transData) for path in ax.collections[0].get_paths()]
    assert not any(box.count_overlaps(bars) for box in boxes)
