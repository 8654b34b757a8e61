import base64
import gc
import io
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import ipywidgets
import pytest
from IPython.display import HTML
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

import systree_widgets as st
from systree_widgets.widgets import LiveFigure, Slider
from systree_widgets.widgets.live import main_thread
from tests.widgets.ends import take_to_both_ends


def line(ax, n):
    ax.plot([0, n])
    return f"n is {n}"


def counter():
    return Slider("n", 1, 0, 100, "count")


def receipt(live, pixels=0, dark=False, rested=False):
    """What the browser sends when it is ready for a frame."""
    live._picture._handle_custom_msg({"pixels": pixels, "dark": dark, "changes": 0, "rested": rested}, [])


def size(png):
    return Image.open(io.BytesIO(png)).size


def test_it_follows_its_controls():
    button, box = ipywidgets.Button(), ipywidgets.Checkbox(False)
    live = LiveFigure(lambda ax, **values: repr(values), n=counter(), again=button, on=box)
    live.controls["n"].value, box.value = 7, True
    button.click()
    assert live.caption == "{'n': 7, 'again': 1, 'on': True}"


def test_it_follows_an_editor_without_showing_it_again():
    editor = st.widgets.TreeEditor(st.example("cooling"))
    live = LiveFigure(lambda ax, tree: tree.name, tree=editor)
    editor.tree = st.component("other")
    assert live.caption == "other"
    assert editor not in live._panel.children


def test_values_passed_while_a_frame_is_on_its_way_are_never_drawn():
    drawn = []
    live = LiveFigure(lambda ax, n: drawn.append(n), n=counter())
    receipt(live)
    for value in range(2, 50):
        live.controls["n"].value = value
    assert drawn == [1, 2]
    receipt(live)
    assert drawn == [1, 2, 49]


def test_python_never_reads_a_stale_frame():
    live = LiveFigure(line, n=counter())
    receipt(live)
    live.controls["n"].value = 2
    live.controls["n"].value = 3
    assert live.caption == "n is 3"
    live.controls["n"].value = 4
    assert list(live.figure.axes[0].lines[0].get_ydata()) == [0, 4]


def test_an_error_replaces_the_picture_and_the_numbers_until_it_is_mended():
    def draw(ax, n):
        st.component("pump", passed=n, trials=10)
        return f"{1 / n}"

    live = LiveFigure(draw, n=counter())
    live.controls["n"].value = 11
    assert isinstance(live.error, st.InputError)
    assert live._picture.error.startswith("'pump' has more passes")
    assert (live.caption, live._picture.png) == ("", b"")
    live.controls["n"].value = 0
    assert "ZeroDivisionError" in live._picture.error and 'return f"{1 / n}"' in live._picture.error
    assert "ZeroDivisionError" in live._repr_mimebundle_()[0]["text/plain"]
    with pytest.raises(AssertionError, match="ZeroDivisionError"):
        take_to_both_ends(live, refusals=True)
    live.controls["n"].value = 2
    assert (live.error, live.caption, live._picture.error) == (None, "0.5", "")


def test_an_error_while_painting_is_shown_too():
    live = LiveFigure(lambda ax, n: ax.set_title("$x^$" if n == 2 else "fine"), n=counter())
    live.controls["n"].value = 2
    assert isinstance(live.error, ValueError)
    live.controls["n"].value = 3
    assert live.error is None


def test_captions_are_text_unless_they_are_rich():
    live = LiveFigure(lambda ax: ["<img onerror=x>", HTML("<b>bo</b>ld<style>p {}</style>"), ax], title="<i>")
    assert live.caption == "<img onerror=x> bold"
    assert "<img" not in live._picture.caption and "<b>" in live._picture.caption
    assert live.children[0].value == "&lt;i&gt;"


def test_the_saved_output_has_a_light_picture_and_stable_text():
    live = LiveFigure(line, n=counter(), alt="A rising line", height=3.3)
    receipt(live, pixels=1320, dark=True)
    assert size(live._picture.png) == (1320, 660)
    data, metadata = live._repr_mimebundle_()
    assert data["text/plain"] == "<LiveFigure: A rising line>"
    assert "application/vnd.jupyter.widget-view+json" in data
    assert Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).getpixel((0, 0)) == (255,) * 4
    assert metadata["image/png"] == {"width": 660, "alt": "A rising line"}
    receipt(live)  # the open view's screen has not changed
    assert size(live._picture.png) == (1320, 660)


def test_the_figure_can_be_saved_at_any_size():
    saved = io.BytesIO()
    LiveFigure(line, n=counter(), height=3).figure.savefig(saved, dpi=50)
    assert size(saved.getvalue()) == (330, 150)


@pytest.mark.slow
def test_running_a_cell_again_and_again_leaks_no_figures():
    def figures():
        gc.collect()
        return sum(isinstance(each, Figure) for each in gc.get_objects())

    first = LiveFigure(line, n=counter())
    for _ in range(6):
        LiveFigure(lambda ax: ax.axis("off"))
    before = figures()
    for _ in range(8):
        LiveFigure(lambda ax: ax.axis("off"))
    assert figures() <= before
    assert pyplot.get_fignums() == []
    assert len(first.figure.axes[0].lines) == 1  # an old one draws itself again


def test_two_figures_can_share_a_control_and_one_can_close():
    slider = counter()
    one, other = LiveFigure(line, n=slider), LiveFigure(line, n=slider)
    slider.value = 5
    one.close()
    slider.value = 6
    assert (one.caption, other.caption) == ("n is 5", "n is 6")


@pytest.mark.parametrize(
    ("panels", "shape"), [(2, (2,)), ((2, 3), (2, 3)), ({"nrows": 2, "sharex": True}, (2,))]
)
def test_panels(panels, shape):
    assert LiveFigure(lambda axes: str(axes.shape), panels=panels).caption == str(shape)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"n": (0, 10)}, "must be a control"), ({"height": 400}, "inches"), ({"panels": 0}, "panels")],
)
def test_bad_options(options, words):
    with pytest.raises(st.InputError, match=words):
        LiveFigure(line, **options)


def test_a_failing_observer_cannot_leave_the_figure_behind():
    slider = ipywidgets.IntSlider(1)
    slider.observe(lambda change: 1 / 0, "value")
    live = LiveFigure(line, n=slider)
    with pytest.raises(ZeroDivisionError):
        slider.value = 2
    receipt(live)
    assert "n is 2" in live._picture.caption


def test_messages_on_another_thread_are_drawn_on_the_main_one(monkeypatch):
    waiting, drawn = [], []
    loop = SimpleNamespace(add_callback=lambda *call: waiting.append(partial(*call)))
    shell = SimpleNamespace(kernel=SimpleNamespace(io_loop=loop))
    monkeypatch.setattr(main_thread, "get_ipython", lambda: shell)
    live = LiveFigure(lambda ax, n: drawn.append((n, threading.current_thread())), n=counter())
    with ThreadPoolExecutor(1) as subshell:
        for value in (2, 3):
            subshell.submit(live.controls["n"].set_state, {"_numbers": [value]}).result()
        subshell.submit(receipt, live).result()
    assert len(drawn) == 1
    for call in waiting:
        call()
    assert drawn == [(1, threading.main_thread()), (3, threading.main_thread())]


@pytest.mark.parametrize("name", ["view", "normal"])
def test_a_lab_shows_the_error_of_an_observer_of_any_control(name):
    def broken(change):
        raise ValueError("<oops>")

    lab = st.widgets.CoverageLab(methods=["virtual_system"])
    control, trait = lab.controls[name], "index" if name == "view" else "value"
    first = getattr(control, trait)
    control.observe(broken, "value")
    control.set_state({trait: type(first)(1)})
    assert "ValueError: &lt;oops&gt;" in lab._notice.value and "in broken, line" in lab._notice.value
    control.unobserve(broken, "value")
    control.set_state({trait: first})
    assert lab._notice.value == ""


def test_a_lab_shows_the_error_of_a_buttons_handler():
    def broken(button):
        raise ValueError("oops")

    lab = st.widgets.OneComponentLab()
    button = lab.controls["batch"]
    button.on_click(broken)
    button.click()
    assert "ValueError: oops" in lab._notice.value
    button.on_click(broken, remove=True)
    button.click()
    assert lab._notice.value == ""
