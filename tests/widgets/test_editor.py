import threading

import pytest
from hypothesis import given, settings, strategies

import systree_widgets as st
from systree_widgets.widgets import TreeEditor
from systree_widgets.widgets.live.background import Background
from tests.support import parts, trees
from tests.widgets.commands import send

COOLING = st.example("cooling")


def cards(editor):
    return {item["key"]: item for item in editor._scene["items"] if "form" in item}


def test_the_tree_goes_both_ways_and_every_change_can_be_undone():
    editor, seen = TreeEditor(), []
    editor.observe(lambda change: seen.append(change.new), "tree")
    blank, editor.tree = editor.tree, COOLING
    assert list(cards(editor)) == list(COOLING)
    send(editor, "rename", on="valve", name=" gate ")
    send(editor, "delete", on="cooling system")
    assert editor.tree == blank and len(seen) == 3
    for expected in (seen[1], COOLING, blank, blank):
        send(editor, "undo")
        assert editor.tree == expected
    send(editor, "redo")
    assert (editor.tree, editor.selected) == (COOLING, "valve")
    send(editor, "group")
    assert not editor._state["redo"]


@pytest.mark.parametrize(
    ("do", "fields", "words"),
    [
        ("record", {"passed": "61", "trials": "60"}, "more passes"),
        ("record", {"passed": "5", "trials": ""}, "no trials"),
        ("record", {"passed": "-1", "trials": "60"}, "0 or more"),
        ("record", {"passed": "many", "trials": "60"}, "not a number"),
        ("record", {"passed": "1", "trials": "1.200"}, "could mean 1.2 or 1200"),
        ("record", {"failures": "1", "time": "12,000"}, "could mean 12 or 12000"),
        ("record", {"failures": "1", "time": "1e999"}, "finite"),
        ("record", {"prior": "flat"}, "not a prior"),
        ("record", {"cost": "0"}, "above 0"),
        ("rename", {"name": "pumps"}, "already"),
        ("find", {"text": "turbine"}, "No node"),
    ],
)
def test_a_refusal_explains_itself_and_changes_nothing(do, fields, words):
    editor = TreeEditor(COOLING)
    reply = send(editor, do, on="valve", **fields)
    assert reply["refused"] and words in reply["text"]
    assert editor.tree is COOLING and not editor._state["undo"]


def test_bad_values_from_python_are_refused():
    editor = TreeEditor(COOLING)
    with pytest.raises(st.InputError, match="st.read"):
        editor.tree = "cooling.csv"
    with pytest.raises(st.InputError, match="Did you mean 'valve'"):
        editor.selected = "valv"
    assert editor.tree is COOLING


def test_typed_records_priors_and_costs():
    editor = TreeEditor(COOLING)
    send(editor, "record", on="valve", prior="beta(9, 1)")
    send(editor, "record", cost="2,5")
    send(editor, "record", passed="1,199", trials="1 200")
    assert editor.tree["valve"] == st.component("valve", passed=1199, trials=1200, prior=(9, 1), cost=2.5)
    assert "replaced its record of 1199/1200" in send(editor, "record", failures="2", time="1.125")["text"]
    assert editor.tree["valve"] == st.component("valve", failures=2, time=1.125, prior=(9, 1), cost=2.5)
    form = cards(editor)["valve"]["form"]
    for keys in (["failures", "time"], ["prior"], ["cost"]):  # what the form shows reads back the same
        before = editor.tree
        assert not send(editor, "record", **{key: form[key] for key in keys})["refused"]
        assert editor.tree == before


def test_copies_share_the_record():
    editor = TreeEditor(COOLING["valve"])
    send(editor, "structure", kind="copies")
    assert editor.tree == st.copies("valve set", COOLING["valve"], n=2)
    send(editor, "structure", kind="copies", k="2", n="6")
    assert editor.tree.structure == "2 of 6 copies"


def test_a_half_built_tree_shows_the_limits_of_its_finished_parts():
    editor = TreeEditor(COOLING.with_record("cooling system").with_record("sensor 2"))
    labels = {name: card["label"] for name, card in cards(editor).items()}
    assert f"limit {st.assess(COOLING['pumps']).lower:.4f}" in labels["pumps"]
    assert "limit" not in labels["sensors"] + labels["cooling system"]
    assert "weakest" not in "".join(labels.values()) and "'sensor 2'" in editor._answer.advice


def test_functions_survive_editing_though_they_cannot_be_saved():
    def density(p):
        return 2 * p

    main = st.component("main", passed=8, trials=9, prior=density)
    editor = TreeEditor(st.custom("standby", lambda a, b: a + (1 - a) * b / 2, main, *parts((7, 9))))
    send(editor, "record", on="main", passed="9", trials="9")
    send(editor, "record", prior=cards(editor)["main"]["form"]["prior"])
    send(editor, "rename", on="standby", name="pair")
    assert editor.tree["main"].prior is density and editor.tree.reliability(0.5) == 0.625
    assert "'pair'" in editor._exports["csv"]["refusal"]
    assert send(editor, "download", kind="xlsx")["refused"]


def test_folding_and_reaching_hidden_nodes():
    editor = TreeEditor(COOLING)
    send(editor, "fold", name="pumps")
    assert "pump A" not in cards(editor) and editor.tree is COOLING
    send(editor, "find", text="PUMP b")
    assert editor.selected == "pump B" and "pump B" in cards(editor)
    editor.tree = st.series("long", *parts(*[(9, 10)] * 900))
    following = editor._scene["items"][-1]["reveals"]
    assert following not in cards(editor)
    editor.selected = following
    assert following in cards(editor) and len(cards(editor)) < 750


def test_only_the_newest_slow_work_is_delivered():
    background, delivered = Background(threading.RLock()), []
    started, release = threading.Event(), threading.Event()
    background.start(lambda: (started.set(), release.wait(), "overtaken"), delivered.append)
    assert started.wait(60)
    background.start(lambda: delivered.append("never started"), delivered.append)
    background.start(lambda: "newest", delivered.append)
    release.set()
    background.wait()
    assert delivered == ["newest"]


@pytest.mark.slow
@settings(max_examples=40)
@given(trees(5), strategies.data())
def test_any_commands_leave_a_tree_that_is_drawn_saved_and_undone(tree, data):
    editor = TreeEditor(tree)
    for _ in range(6):
        name, other = (data.draw(strategies.sampled_from(list(editor.tree))) for _ in range(2))
        kinds = ["series", "parallel", "k of n", "network", "copies"]
        commands = [(do, {}) for do in ("add", "sibling", "group", "duplicate", "delete", "undo", "redo")]
        commands += [("structure", {"kind": kind}) for kind in kinds]
        commands += [
            ("move", {"name": name, "parent": other}),
            ("path", {"place": 0, "part": other}),
            ("record", {"failures": "0", "time": "50"}),
            ("record", {"passed": "", "trials": "5"}),
        ]
        do, fields = data.draw(strategies.sampled_from(commands))
        send(editor, do, on=name, **fields)
        assert list(cards(editor)) == list(editor.tree) and editor.selected in editor.tree
    assert st.read(editor._exports["csv"]["text"].encode()) == editor.tree
    while editor._state["undo"]:
        send(editor, "undo")
    assert editor.tree == tree
    editor.close()
