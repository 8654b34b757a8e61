"""Links, shared parts, stated values, lifetimes and totals in the editor."""

import pytest
from hypothesis import given, settings, strategies

import systree_widgets as st
from systree_widgets.model import edits
from systree_widgets.model.links import unfinished_text
from systree_widgets.widgets import TreeEditor, TreeSliders
from tests.networks import BRIDGE, BRIDGE_LINKS, LAUNCHER, TRAINS, part, states, works
from tests.widgets.commands import send

FAN = st.component(
    "fan", lifetimes=[420, 760], censored=[700], shape=2.1, time_unit="hours", stopped="time", cost=3
)
BOX = st.series("box", FAN, st.component("belt", failures=2, time=900, time_unit="hours"))


def form(editor, name):
    return next(item["form"] for item in editor._scene["items"] if item["key"] == name)


def assert_same_system(one, other):
    assert all(works(one, failed) == works(other, failed) for failed in states(one))


def test_a_half_connected_network_is_guided_and_saved_but_has_no_limit(tmp_path):
    bench = st.Workbench.open(
        tmp_path / "net.csv", start=st.series("bridge", *BRIDGE.children, passed=7, trials=9)
    )
    send(bench._editor, "structure", kind="links")
    for start, end in BRIDGE_LINKS:
        assert bench.result is None and "not fully connected" in bench._editor._headline
        assert "to sign" not in bench._editor._headline
        assert st.read(tmp_path / "net.csv") == bench.tree
        assert st.read(bench._editor._exports["outline"]["text"].partition("\n")[2]) == bench.tree
        assert "not fully connected" in bench._editor._exports["python"]["refusal"]
        with pytest.raises(st.InputError, match="not fully connected"):
            st.assess(bench.tree)
        assert not send(bench._editor, "link", network="bridge", start=start, end=end)["refused"]
    assert bench.tree == BRIDGE.with_record("bridge", passed=7, trials=9) and bench.result
    reply = send(bench._editor, "link", network="bridge", start="in", end="a", remove=True)
    assert "from 'in' to 'a'" in reply["text"] and bench.result is None
    bench.close()


def test_links_and_paths_turn_into_each_other():
    by_paths = edits.restructure(BRIDGE, "bridge", "network")
    assert {*map("".join, by_paths.paths)} == {"ad", "be", "ace", "bcd"}
    assert {*edits.restructure(by_paths, "bridge", "links").links} == {*BRIDGE_LINKS}


def test_sharing_a_part_with_a_branch_or_with_a_component():
    apart = edits.unshare(TRAINS, "bus", "train 2")
    editor = TreeEditor(apart)
    send(editor, "share", name="bus", parent="train 2")
    assert editor.tree == TRAINS and editor._state["branches"] == ["train 1", "train 2"]
    send(editor, "undo")
    send(editor, "share", name="bus", parent="pump 2")
    assert editor.tree["pump 2"] == TRAINS["pump 2"]
    assert editor._answer.result.lower == pytest.approx(0.9100, abs=5e-5)


def test_a_shared_part_outlives_the_branch_that_defines_it():
    assert edits.delete(TRAINS, "train 1")["train 2"] == st.series("train 2", TRAINS["pump 2"], TRAINS["bus"])
    assert edits.unshare(TRAINS, "bus", "train 1")["train 2"].children[1] == TRAINS["bus"]
    assert not edits.delete(TRAINS, "bus")._references
    for name in ("train 1", "train 2"):
        tree, twin = edits.duplicate(TRAINS, name)
        assert tree[twin].children[1] == st.shared("bus")
    site, twin = edits.duplicate(st.series("site", TRAINS), "plant")
    assert site[twin].reliability(0.5) == 0.375 and site.reliability(0.5) == 0.375**2


@pytest.mark.parametrize(
    ("do", "fields", "words"),
    [
        ("share", {"name": "train 1", "parent": "pump 1"}, "inside itself"),
        ("share", {"name": "bus", "parent": "train 2"}, "already"),
        ("move", {"name": "train 2", "parent": "bus"}, "inside itself"),
        ("structure", {"kind": "copies"}, "holds a shared part"),
    ],
)
def test_sharing_that_has_no_meaning_is_refused(do, fields, words):
    editor = TreeEditor(TRAINS)
    assert words in send(editor, do, on="bus", **fields)["text"] and editor.tree is TRAINS


def test_a_half_tested_tree_with_a_shared_part_shows_what_it_can():
    editor = TreeEditor(TRAINS.with_record("bus"))
    assert editor._answer.advice == "Type the test results of 'bus' to get a limit."
    assert editor._answer.readings(TRAINS["pump 2"]).limit == "0.8465"


@pytest.mark.slow
@settings(max_examples=40)
@given(strategies.data())
def test_any_edits_keep_references_and_links_right(data):
    net = st.network("net", part("a"), st.shared("bus"), st.shared("train 2"), links=[
        ("in", "a"), ("a", "bus"), ("bus", "out"), ("a", "train 2"), ("train 2", "out"),
    ])  # fmt: skip
    start = st.parallel("site", TRAINS, net)
    editor = TreeEditor(start)

    def pick(choices):
        return data.draw(strategies.sampled_from(list(choices)))

    for step in range(8):
        before = editor.tree
        name, other = pick(list(before)[1:] or before), pick(before)
        home = edits.lineage(before, name)[:2][-1]
        ends = [child.name for child in home.children]
        link = {"network": home.name, "start": pick(["in", *ends]), "end": pick([*ends, "out"])}
        pair = {"name": name, "parent": other}
        do, fields = pick([
            *((do, {}) for do in ("add", "group", "duplicate", "delete", "undo", "redo")),
            ("rename", {"name": f"new {step}"}), ("shift", {"by": 1}), ("move", pair), ("share", pair),
            ("unshare", {"name": name, "parent": pick([home.name, *edits.users(before, name)])}),
            ("link", link), ("link", {**link, "remove": True}), ("view", {"view": pick(["tree", "blocks"])}),
            ("structure", {"kind": pick(["links", "parallel"])}),
        ])  # fmt: skip
        refused = send(editor, do, on=name, **fields)["refused"]
        after = editor.tree
        assert st.read(editor._exports["csv"]["text"].encode()) == after
        assert all(node.name in after for node in after._with_references())
        if refused:
            assert after is before and do not in ("rename", "group", "delete", "duplicate")
        elif do == "rename":
            assert edits.rename(after, fields["name"], name) == before
        elif do in ("group", "shift") and len(before.components()) < 7:
            assert_same_system(before, after)
        elif do == "delete" and name != before.name:
            assert name not in after and all(each in after for each in before if each not in before[name])
        elif do in ("move", "share", "unshare"):
            assert all(after[each]._record == before[each]._record for each in before)
    if not unfinished_text(after):
        for failed in data.draw(
            strategies.lists(strategies.sets(strategies.sampled_from(list(after))), max_size=4)
        ):
            truth = {node.name: node.name not in failed for node in after.components()}
            assert after.reliability({key: float(up) for key, up in truth.items()}) == works(after, failed)
    while editor._state["undo"]:
        send(editor, "undo")
    assert editor.tree == start
    editor.close()


@pytest.mark.parametrize(
    ("typed", "changes"),
    [
        ({"lifetimes": "420; 760; 700+ 90"}, {"lifetimes": (420, 760, 90)}),
        ({"shape": "3"}, {"shape": 3}),
        ({"shape": ""}, {"shape": None}),
        ({"cost": "5"}, {"cost": 5}),
        ({"stopped": "failure"}, {"stopped": "failure"}),
        ({"time_unit": "days"}, {"time_unit": "days"}),
        ({"stated": "", "quantity": "reliability"}, {}),
        ({"passed": "", "trials": ""}, {}),
    ],
)
def test_one_field_leaves_the_others_alone(typed, changes):
    editor = TreeEditor(BOX)
    assert not send(editor, "record", on="fan", **typed)["refused"]
    assert editor.tree["fan"]._fields() == FAN._fields() | changes


def test_a_record_of_another_kind_says_what_it_replaced():
    editor = TreeEditor(BOX)
    assert "individual lifetimes" in send(editor, "record", on="fan", failures="3", time="2000")["text"]
    assert editor.tree is BOX
    remark = send(editor, "record", passed="9", trials="10")["text"]
    assert "3 lifetimes" in remark and "shape of 2.1" in remark and editor.tree["fan"].cost == 3


def test_stated_values_and_the_unit_of_time(tmp_path):
    bench = st.Workbench.open(tmp_path / "box.csv", start=BOX)
    editor = bench._editor
    send(editor, "record", on="belt", stated="400", quantity="fit")
    assert bench.tree["belt"] == st.component("belt", mean_life=2_500_000)
    assert (form(editor, "belt")["stated"], form(editor, "belt")["quantity"]) == ("2500000", "mean_life")
    assert "No number was converted" in send(editor, "record", time_unit="days")["text"]
    for tree in (bench.tree, st.read(tmp_path / "box.csv")):
        assert [node.time_unit for node in tree.components()] == ["days", "days"]
    assert form(editor, "fan")["time_unit"] == "days"
    assert send(editor, "record", stated="400", quantity="fit")["refused"]
    send(editor, "undo")
    assert bench.tree["fan"].time_unit == form(editor, "fan")["time_unit"] == "hours"
    bench.tree = st.component("case", reliability=0.999)
    assert "from stated values" in bench._editor._headline and "no limit to sign" in bench._editor._headline
    assert "≥" not in str(editor._scene)
    bench.close()


def test_no_limit_is_for_signing_until_a_repeated_record_is_marked():
    bench = st.Workbench(LAUNCHER)
    editor = bench._editor
    assert form(editor, "launcher")["repeated"] and "repeated" not in form(editor, "stage 1")
    send(editor, "shown")
    bench._signer.wait()
    assert "no limit to sign" in bench._editor._headline and "rounded down" not in bench._editor._headline
    send(editor, "record", tests_are="total")
    assert bench.result.lower == pytest.approx(0.1 ** (1 / 20)) and "twice" not in bench._editor._headline
    send(editor, "record", passed="21", trials="21")
    bench._sliders.set("launcher", trials=30)
    assert (bench.tree.trials, form(editor, "launcher")["tests_are"]) == (30, "total")
    bench.close()


def test_sliders_leave_stated_values_lifetimes_and_shapes():
    tree = st.series("all", BOX, st.component("case", reliability=0.999), part("valve"))
    assert "case" not in TreeSliders(tree, "truth").value
    plain = TreeSliders(FAN.with_record("fan", shape=None), "results")
    plain.set("fan", failures=1)
    assert (plain.value.lifetimes, plain.value.censored) == ((420,), (760, 700))
    assert TreeSliders(tree, "trials", start=5).value["case"] == tree["case"]
    sliders = TreeSliders(tree, "results", "priors")
    assert not any(row.label.startswith("case") for row in sliders._rows)
    sliders.set("fan", time=2 * FAN.time)
    fan = sliders.value["fan"]
    assert (fan.lifetimes, fan.censored, fan.shape, fan.time_unit) == ((840, 1520), (1400,), 2.1, "hours")
    bench = st.Workbench(tree)
    for name in ("fan", "case"):
        bench.selected = name
        bench._sliders.set(name, **({"failures": 1} if name == "fan" else {"trials": 5}))
        assert bench._sliders.layout.visibility == "hidden" and bench.tree is tree
    bench.close()


def test_a_total_with_failures_that_its_parts_lack_is_refused():
    def refused(tree):
        try:
            st.assess(tree)
        except st.InputError as error:
            assert "more failures than its parts" in str(error)
            return str(error)

    bench = st.Workbench(LAUNCHER)
    send(bench._editor, "record", tests_are="total")
    assert not refused(bench.tree)
    send(bench._editor, "record", passed="18", trials="20")
    assert "'launcher'" in refused(bench.tree)
    assert b"more failures than its parts" in bench._editor._downloads["report"][1]()
    send(bench._editor, "record", on="stage 1", passed="19", trials="20")
    assert refused(bench.tree)
    send(bench._editor, "record", on="stage 2", passed="19", trials="20")
    assert not refused(bench.tree)
    bench.close()
    # The two pumps and the bus failed 11 times, and the bus counts once.
    assert not refused(TRAINS.with_record("plant", failures=11, trials=160, tests_are="total"))
    assert refused(TRAINS.with_record("plant", failures=12, trials=160, tests_are="total"))
    assert not refused(TRAINS.with_record("train 2", failures=6, trials=110, tests_are="total"))
    assert refused(TRAINS.with_record("train 2", failures=7, trials=110, tests_are="total"))


def test_an_edit_says_what_it_does_to_sharing_and_to_links():
    moved = send(TreeEditor(TRAINS), "move", name="bus", parent="plant")
    assert "left 'train 1', and is still a part of 'train 2'" in moved["text"]
    assert "of 'train 1' alone" in send(TreeEditor(TRAINS), "duplicate", on="bus")["text"]
    editor = TreeEditor(edits.relink(BRIDGE, "bridge", BRIDGE_LINKS[:-2]))
    assert "in series" in send(editor, "structure", kind="network")["text"]
    assert not send(TreeEditor(BRIDGE), "structure", kind="network")["text"]


@pytest.mark.parametrize("fields", [{"reliability": 0.99}, {"prior": (9, 1)}])
def test_a_component_that_can_have_no_parts_says_what_to_clear(fields):
    assert "Clear that" in send(TreeEditor(st.component("case", **fields)), "add")["text"]


@pytest.mark.parametrize(
    "typed", ["1 200; 1 500+", "900, 1 200", "800 12 000", "1\u202f200 1\u202f500", "1500,2000+", "420 >1000"]
)
def test_lifetimes_that_would_be_misread_are_refused(typed):
    editor = TreeEditor(BOX)
    reply = send(editor, "record", on="fan", lifetimes=typed)
    assert reply["refused"] and "number alone" not in reply["text"] and editor.tree is BOX


@pytest.mark.parametrize(
    ("typed", "ages"),
    [("90 420 760", (90, 420, 760)), ("90; 420 760", (90, 420, 760)), ("0.025 2,5", (0.025, 2.5))],
)
def test_spaces_still_part_lifetimes(typed, ages):
    editor = TreeEditor(BOX)
    send(editor, "record", on="fan", lifetimes=typed)
    assert editor.tree["fan"].lifetimes == ages
