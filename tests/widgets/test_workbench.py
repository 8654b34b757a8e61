import itertools
import math
import re

import pytest
from scipy import stats

import systree_widgets as st
from systree_widgets.methods.registry import all_methods
from tests.support import parts
from tests.widgets.commands import send

COOLING = st.example("cooling")
FAN = st.component("fan", failures=3, time=12_000)


@pytest.fixture(autouse=True)
def no_work_left_running(monkeypatch):
    benches, build = [], st.Workbench._build
    monkeypatch.setattr(
        st.Workbench, "_build", lambda bench, editor: (benches.append(bench), build(bench, editor))
    )
    yield
    for bench in benches:
        bench.close()


def headline(bench):
    return re.search("<b>(.*?)</b>", bench._editor._headline)[1]


def control(bench, label):
    waiting = list(bench.children)
    while getattr(waiting[0], "description", None) != label:
        waiting += getattr(waiting.pop(0), "children", ())
    return waiting[0]


def test_the_limit_follows_the_tree_and_the_settings():
    bench = st.Workbench()
    assert bench.result is None and headline(bench) == "?"
    bench.tree = COOLING
    assert headline(bench) == "0.8915"
    bench.tree, bench.confidence = COOLING["valve"], 0.3
    assert bench.result.lower == pytest.approx(stats.beta.ppf(0.7, 58, 3))
    assert (bench.selected, bench._confidence.value) == ("valve", 0.3)


def test_observers_see_a_consistent_workbench():
    bench, seen = st.Workbench(COOLING), []
    bench.observe(
        lambda _: seen.append((bench.selected in bench.tree, bench.result.tree)), ["tree", "selected"]
    )
    send(bench._editor, "rename", name="plant")
    assert set(seen) == {(True, bench.tree)} and bench.tree.name == "plant"


def test_a_drag_is_one_step_to_undo_and_keeps_the_prior_and_cost():
    start = COOLING.with_record("valve", prior="jeffreys", cost=3)
    bench = st.Workbench(start)
    bench.selected = "valve"
    for trials in (55, 50, 40):
        bench._sliders.set("valve", trials=trials)
    assert bench.tree == start.with_record("valve", passed=40, trials=40)
    send(bench._editor, "undo")
    assert bench.tree == start and bench._sliders._numbers == [58, 60]


def test_selecting_changes_no_record():
    tree = st.series(
        "all", st.component("planned", trials=5), st.component("life", time=9), st.component("new"), FAN
    )
    bench = st.Workbench(tree)
    for name in tree:
        bench.selected = name
    assert bench.tree is tree


@pytest.mark.parametrize("tree", [st.series("line", *parts((4, 5), (7, 8))), FAN])
def test_every_control_at_both_ends(tree):
    bench = st.Workbench(tree)
    for name in tree:
        bench.selected = name
        for panel in (bench._sliders, bench._confidence):
            for end in ("max", "max", "min"):  # twice, since the passes can only follow the trials
                panel._numbers = [getattr(row, end) for row in panel._rows]
                result = bench.result
                assert result.tree == bench.tree and result.confidence == bench._confidence.value
                assert headline(bench) == result._texts()["lower"]
    assert bench.tree != tree


def test_every_method_can_be_chosen():
    tree = st.series("line", *parts((4, 5), (7, 8)))
    bench = st.Workbench(tree)
    for index, method in enumerate(all_methods()):
        control(bench, "method").index = index
        if all_methods()[method].slow:
            bench._editor._background.wait()
        assert bench.result.method == method
        assert headline(bench) == f"{st.assess(tree, method).lower:.4f}"
    bench.tree, bench.method = COOLING, "lindstrom_madden"
    assert bench.result is None and "series" in bench._editor._headline


def test_life_and_mixed_records():
    bench = st.Workbench(FAN)
    assert bench.result.lower == pytest.approx(24_000 / stats.chi2.ppf(0.9, 6))
    control(bench, "life tests ended").value = "time"
    assert bench.result.lower == pytest.approx(24_000 / stats.chi2.ppf(0.9, 8))
    bench.tree = mixed = st.series("unit", FAN, COOLING["valve"])
    assert bench.result is None and "Type a mission time" in bench._editor._headline
    control(bench, "mission time").value = "100"
    assert bench.result.lower == st.assess(mixed, mission_time=100, stopped="time").lower
    control(bench, "mission time").value = "-1"
    assert (
        control(bench, "mission time").value == "100" and "above 0" in bench._refusals["mission_time"].value
    )


def test_the_plan_follows_the_tree_and_the_budget():
    bench = st.Workbench(COOLING, budget=30)
    assert "valve</th><td>+30" in bench._plan.value
    bench.tree = COOLING.with_record("valve", passed=5800, trials=6000)
    control(bench, "budget").value = "12"
    bench._planner.wait()
    shown = {name: int(more) for name, more in re.findall(r">([^<]+)</th><td>\+(\d+)", bench._plan.value)}
    assert shown == dict(st.next_tests(bench.tree, 12)) and "st-stale" not in bench._plan._dom_classes


def test_the_readers_warnings_stay_with_their_tree():
    bench = st.Workbench(COOLING)
    send(bench._editor, "paste", text="name,passed,trials\na,9,10\nb,8,10")
    (warning,), revision = bench._editor._review["warnings"], bench._editor._review["revision"]
    send(bench._editor, "review", action="accept", revision=revision)
    start = re.split("['\"]", warning)[0]
    send(bench._editor, "rename", name="line")
    assert start in bench._editor._notes and start in bench._report().decode()
    for _ in range(2):
        send(bench._editor, "undo")
    assert start not in bench._editor._notes


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("confidence", 90, "write 0.9"),
        ("method", "exakt", "Did you mean 'exact'"),
        ("tree", "cooling.csv", "st.read"),
        ("stopped", "never", "must be 'failure'"),
        ("mission_time", 0, "above 0"),
        ("budget", "ten", "number"),
    ],
)
def test_bad_settings_are_refused(name, value, words):
    with pytest.raises(st.InputError, match=words):
        st.Workbench(**{name: value})
    bench = st.Workbench(COOLING)
    with pytest.raises(st.InputError, match=words):
        setattr(bench, name, value)
    assert headline(bench) == "0.8915"


@pytest.mark.parametrize("kind", ["Workbench", "TreeEditor"])
def test_saved_output_has_a_picture_and_stable_text(kind):
    shown = getattr(st.widgets, kind)(COOLING)._repr_mimebundle_()
    data = shown[0] if isinstance(shown, tuple) else shown
    assert data["text/plain"] == f"<{kind} 'cooling system': series, 11/12, 6 components>"
    assert "≥ 0.8915" in data["image/svg+xml"] and "application/vnd.jupyter.widget-view+json" in data


def test_closing_frees_its_controls_and_keeps_the_tree():
    bench = st.Workbench(COOLING)
    menu = control(bench, "method")
    bench.close()
    assert menu.comm is None and bench.tree is COOLING


def test_the_headline_is_never_left_working():
    bench = st.Workbench(COOLING["pumps"])
    bench._confidence.value = 0.91
    assert "91% lower limit" in bench._editor._headline
    signed(bench)
    assert "working" not in bench._editor._headline


@pytest.mark.parametrize("name", ["tree", "selected"])
def test_an_observers_error_is_shown_and_the_edit_is_whole(name):
    bench = st.Workbench(COOLING)
    bench.observe(lambda _: 1 / 0, name)
    assert not send(bench._editor, "add")["refused"]
    assert bench.selected == bench._editor._state["selected"] == "part 1" and "part 1" in bench.tree
    (notice,) = bench._editor._notices
    assert f"was made, but a function that observes {name!r} raised ZeroDivisionError" in notice["text"]
    with pytest.raises(ZeroDivisionError):  # in a cell, it is raised as usual
        bench.tree = FAN
    assert bench.tree is bench._editor.tree is FAN and bench.selected == "fan"


def test_copies_and_downloads_keep_the_settings():
    settings = {"method": "normal", "confidence": 0.95, "mission_time": 100, "stopped": "time", "budget": 7}
    exports, names = st.Workbench(FAN, **settings)._editor._exports, {}
    exec(exports["python"]["text"], names)
    uploaded = st.Workbench()
    send(uploaded._editor, "upload", name="fan.csv", buffers=[exports["csv"]["text"].encode()])
    for bench in (names["bench"], uploaded):
        assert bench.tree == FAN and {key: getattr(bench, key) for key in settings} == settings
    send(uploaded._editor, "undo")
    assert (uploaded.tree.name, uploaded.confidence) == ("system", 0.9)
    send(uploaded._editor, "redo")
    assert (uploaded.tree, uploaded.confidence) == (FAN, 0.95)


@pytest.mark.slow
@pytest.mark.parametrize("method", all_methods())
def test_nothing_shown_names_a_python_keyword(method):
    flawless = st.parallel("pair", *parts((5, 5), (3, 4)))
    crowded = st.parallel("many", *parts(*[(900, 1000)] * 14))
    trees = [
        flawless,
        crowded,
        FAN,
        st.parallel("unit", FAN, COOLING["valve"]),
        st.component("new", trials=5),
    ]
    for tree, settings in itertools.product(trees, [{"confidence": 0.1}, {"mission_time": 10}]):
        bench = st.Workbench(tree, method=method, **settings)
        shown = re.sub("<[^>]*>", " ", bench._editor._headline + bench._editor._notes + bench._plan.value)
        bench.close()
        assert not re.search(r"\w=|\w\(\)|\bst\.|[a-z]_[a-z]|--\w|assess\(", shown), shown


def test_an_uploads_messages_name_no_option_of_the_reader():
    table = "name,passed,trials\nsécurité,9,10\n".encode("cp1252")
    send(editor := st.Workbench()._editor, "upload", name="a.csv", buffers=[table])
    (text,) = editor._review["warnings"]
    assert "CSV UTF-8" in text and "=" not in text


def signed(bench):
    send(bench._editor, "shown")
    bench._signer.wait()
    return re.findall("<b>(.*?)</b>", bench._editor._headline)[1]


@pytest.mark.slow
def test_the_limit_to_sign_stands_beside_the_chosen_methods_and_heads_the_report():
    bench = st.Workbench(st.component("pump", passed=45, trials=50), method="normal", confidence=0.95)
    exact = f"{math.floor(1e4 * stats.beta.ppf(0.05, 45, 6)) / 1e4:.4f}"
    assert signed(bench) == exact != headline(bench) == f"{bench.result.lower:.4f}"
    page = bench._report().decode().partition("<body")[2]
    assert page.index(exact) < page.index(headline(bench))
    bench.tree = st.component("pump", passed=4, trials=5)
    assert "st-signed st-pending" in bench._editor._headline and signed(bench) != exact


def test_each_life_record_says_how_it_ended_and_keeps_that_through_edits():
    bench = st.Workbench(FAN)
    assert "Nothing says how" in bench._editor._notes
    send(bench._editor, "record", stopped="time")
    send(bench._editor, "record", failures="4", time="12000")
    bench._sliders.set("fan", failures=5)
    send(bench._editor, "rename", name="blower")
    assert bench.tree == st.component("blower", failures=5, time=12_000, stopped="time")
    assert bench.result.lower == pytest.approx(24_000 / stats.chi2.ppf(0.9, 12))
    assert bench._editor._scene["items"][0]["form"]["stopped"] == "time"
    send(bench._editor, "record", stopped="")
    assert bench.tree.stopped is None
    send(bench._editor, "record", stopped="failure")
    assert not send(bench._editor, "record", passed="4", trials="5")["refused"]


@pytest.mark.parametrize("method", [name for name, method in all_methods().items() if not method.slow])
def test_the_stopping_choice_is_offered_just_where_it_changes_the_limit(method):
    belt = st.component("belt", failures=2, time=9000)
    line = st.series("line", FAN, belt)
    trees = [line, st.parallel("pair", FAN, belt), st.series("mixed", FAN, COOLING["valve"])]
    trees += [line.with_record("belt", stopped="time"), line.with_record("belt", failures=0, time=9000)]
    bench = st.Workbench(method=method)
    menu = control(bench, "life tests ended")
    for bench.tree, bench.mission_time in itertools.product(trees, [None, 100]):
        limits = set()
        for menu.index in (1, 2, 0):
            limits.add(bench.result and bench.result.lower)
        assert bench.stopped is None and (menu.layout.display != "none") == (len(limits) > 1), bench.tree
