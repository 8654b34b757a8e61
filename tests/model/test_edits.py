import itertools

import pytest
from hypothesis import given, strategies

import systree_widgets as st
from systree_widgets.model import edits
from systree_widgets.model.structures import Copies
from tests.support import brute_reliability, parts, trees

COOLING = st.example("cooling")
BRIDGE = st.network(
    "bridge",
    *parts(*[(9, 10)] * 5),
    paths=[["c0", "c3"], ["c1", "c4"], ["c0", "c2", "c4"], ["c1", "c2", "c3"]],
)


def truth_of(tree):
    return {node.name: 0.5 + 0.4 / (1 + place) for place, node in enumerate(tree.components())}


def test_a_component_that_gets_a_part_is_a_series_with_its_tests():
    seat = st.component("seat")
    assert edits.add(COOLING, "valve", seat)["valve"] == st.series("valve", seat, passed=58, trials=60)


def test_a_network_follows_its_parts():
    truth = truth_of(BRIDGE)
    whole = brute_reliability(BRIDGE, truth)
    assert edits.shift(BRIDGE, "c0", 3).reliability(truth) == pytest.approx(whole)
    assert edits.rename(BRIDGE, "c0", "x").paths[0] == ("x", "c3")
    spare = edits.add(BRIDGE, "bridge", st.component("spare"), 0)
    assert spare.reliability({**truth, "spare": 0.5}) == pytest.approx(1 - 0.5 * (1 - whole))
    shorted = brute_reliability(BRIDGE, {**truth, "c2": 1.0})
    del truth["c2"]
    assert edits.delete(BRIDGE, "c2").reliability(truth) == pytest.approx(shorted)


@pytest.mark.parametrize("name", ["pumps", "cooling system"])
def test_a_new_network_starts_as_the_old_structure(name):
    changed = edits.restructure(COOLING, name, "network")
    assert changed[name].structure == "network"
    assert st.assess(changed).lower == pytest.approx(st.assess(COOLING).lower)


def test_a_duplicate_continues_each_sequence_of_names():
    tree, twin = edits.duplicate(COOLING, "sensors")
    assert list(tree[twin]) == ["sensors 2", "sensor 4", "sensor 5", "sensor 6"]
    assert [part.name for part in tree.children] == ["pumps", "sensors", twin, "valve"]
    assert st.assess(tree[twin]).lower == st.assess(COOLING["sensors"]).lower


@pytest.mark.parametrize("name", ["x" * 1000, "9" * 1000, "pump Z", "seal 099", " a" * 500])
def test_any_name_can_be_duplicated_again_and_again(name):
    tree = st.series("all", st.component(name))
    for _ in range(12):
        tree, _ = edits.duplicate(tree, name.strip())
    assert len(tree.children) == 13


STANDBY = st.series("top", st.custom("standby", lambda a, b: a + (1 - a) * b / 2, *parts((8, 9), (7, 9))))


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda: edits.rename(COOLING, "valve", " pump A "), "already a node named 'pump A'"),
        (lambda: edits.rename(COOLING, "valve", " "), "cannot be empty"),
        (lambda: edits.move(COOLING, "pumps", "pump B"), "inside itself"),
        (lambda: edits.delete(COOLING, "cooling system"), "whole system"),
        (lambda: edits.delete(edits.delete(COOLING, "sensor 1"), "sensor 2"), "lower that number"),
        (lambda: edits.restructure(COOLING, "sensors", "k of n", k=4), "from 1 to 3"),
        (lambda: edits.restructure(COOLING, "sensors", "k of n", k=1.5), "whole number"),
        (lambda: edits.restructure(COOLING, "sensors", "or"), "choose series"),
        (lambda: edits.restructure(COOLING, "valve", "series"), "no parts"),
        (
            lambda: edits.move(edits.enclose(COOLING, "valve", "two", Copies(2, 2)), "pump A", "two"),
            "one part",
        ),
        (lambda: edits.shift(STANDBY, "c0", 1), "fixed order"),
        (lambda: edits.delete(STANDBY, "c0"), "fixed order"),
    ],
)
def test_refusals_say_why(edit, words):
    with pytest.raises(st.InputError, match=words):
        edit()


def test_a_custom_function_survives_edits_around_it():
    tree, twin = edits.duplicate(edits.rename(edits.rename(STANDBY, "standby", "pair"), "c0", "main"), "pair")
    assert tree[twin].reliability(0.5) == tree["pair"].reliability(0.5) == 0.625


def test_a_deep_chain_needs_no_recursion():
    tree = st.component("part")
    for level in range(2000):
        tree = st.series(f"level {level}", tree)
    assert len(edits.duplicate(edits.rename(tree, "part", "seal"), "level 1998")[0].components()) == 2


@given(trees(6), strategies.data())
def test_edits_keep_every_record_and_can_be_reversed(tree, data):
    name, other = (data.draw(strategies.sampled_from(list(tree))) for _ in range(2))
    assert edits.rename(edits.rename(tree, name, "new"), "new", name) == tree
    assert edits.enclose(tree, name, "new", Copies(1, 1)).reliability(0.7) == pytest.approx(
        tree.reliability(0.7)
    )
    if tree[name].children and edits.kind_of(tree[name]) not in ("copies", "network"):
        assert edits.delete(edits.add(tree, name, st.component("new"), 0), "new") == tree
    for edit in (lambda: edits.move(tree, name, other), lambda: edits.shift(tree, name, 1)):
        try:
            changed = edit()
        except st.InputError:
            continue
        for before, after in itertools.zip_longest(*(sorted(each) for each in (tree, changed))):
            assert (before, tree[before]._fields()) == (after, changed[after]._fields())
