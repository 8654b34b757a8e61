"""The JupyterLab extension as a user gets it: installed from the wheel, on one server for all these tests."""

import base64
import io
import json
import re
import shutil
import urllib.error
import urllib.request
from types import SimpleNamespace

import nbformat
import openpyxl
import pytest
from PIL import Image
from playwright.sync_api import expect

import systree_widgets as st
from tests.browser.driver import PANEL, jupyter_lab
from tests.browser.editor_page import START, EditorPage
from tests.wheel import build_wheel, install

UNSAVED = re.compile("jp-mod-dirty")


@pytest.fixture(scope="module")
def wheel_server(running_jupyter, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    python, variables = install([build_wheel(folder)], folder / "environment")
    with jupyter_lab([python, "-m", "jupyterlab"], running_jupyter.browser, variables) as server:
        yield server


@pytest.fixture
def jupyter(wheel_server):
    yield wheel_server
    # A page complains when its kernel or server is taken away, and ipywidgets logs each missing widget.
    expected = re.compile(
        "widget model not found|WebSocket connection|Failed to load resource|Failed to fetch"
    )
    assert [error for error in wheel_server.close_notebooks() if not expected.search(error)] == []


class Lab:
    """A JupyterLab window with a workspace and a folder of its own."""

    def __init__(self, jupyter, name, files=(), theme="light"):
        self.folder = jupyter.folder / name
        self.folder.mkdir()
        for file in files:
            shutil.copy(file, self.folder)
        jupyter.set_theme(theme)
        address = f"{jupyter.url}lab/workspaces/{name}/tree/{name}?token={jupyter.token}"
        self.window = jupyter.visit(address, width=1400, has_kernel=False)
        self.page = self.window.page
        self.page.on("dialog", lambda leaving: leaving.accept())
        self.tab = self.page.locator("#jp-main-dock-panel .lm-TabBar-tab.lm-mod-current")
        self.dialog = self.page.locator(".jp-Dialog")

    def file(self, name):
        return self.page.locator(".jp-DirListing-item").filter(has=self.page.get_by_text(name, exact=True))

    def open_with_workbench(self, name):
        self.file(name).click(button="right")
        choose(self.page, "Open With", "Workbench")

    def bench(self):
        return bench_in(self.page)

    def answer(self, button, text=None):
        if text is not None:
            self.dialog.locator("input[type=text], input:not([type])").first.fill(text)
        self.dialog.locator("button", has_text=button).click()

    def close_tab(self):
        self.tab.locator(".lm-TabBar-tabCloseIcon").click()


def choose(page, *labels):
    for label in labels:
        page.locator(".lm-Menu").get_by_text(label, exact=True).click()


def bench_in(page):
    return EditorPage(SimpleNamespace(page=page, output=lambda _: page.locator(".st-tab:visible")))


def type_tests(bench, name, passed, trials):
    bench.select(name)
    bench.press("t")
    bench.enter(passed, trials)
    expect(bench.node(name)).to_contain_text(f"{passed}/{trials}")


def limit_of(tree):
    return f"{st.assess(tree).lower:.4f}"


def wait_for_no_kernel(window):
    window.page.wait_for_function("[...window.jupyterapp.serviceManager.sessions.running()].length === 0")


def test_from_the_launcher_to_a_saved_system(jupyter):
    lab = Lab(jupyter, "new")
    lab.page.locator(".jp-LauncherCard", has_text="System workbench").click()
    bench = lab.bench()
    expect(lab.tab).not_to_have_class(UNSAVED)
    bench.canvas.focus()
    for key, *texts in [("F2", "line", "", ""), ("a", "pump", 45, 50), ("s", "valve", 58)]:
        bench.press(key)
        bench.enter(*texts)
    expect(lab.tab).to_have_class(UNSAVED)
    assert (lab.folder / "untitled.csv").read_bytes() == b""
    lab.page.keyboard.type("60")  # not yet entered
    bench.press("Control+s")
    lab.answer("Rename", "line.csv")
    expect(bench.root).to_contain_text("Saved in line.csv")
    expect(lab.tab).not_to_have_class(UNSAVED)
    built = st.series(
        "line", st.component("pump", passed=45, trials=50), st.component("valve", passed=58, trials=60)
    )
    assert st.read(lab.folder / "line.csv") == built and not (lab.folder / "untitled.csv").exists()
    expect(bench.limit).to_have_text(limit_of(built))
    assert lab.page.locator(".cm-editor:visible").count() == 0  # no code in sight

    type_tests(bench, "pump", 40, 50)
    lab.close_tab()
    lab.answer("Cancel")
    lab.close_tab()
    lab.answer("Save")
    wait_for_no_kernel(lab.window)
    assert st.read(lab.folder / "line.csv")["pump"].failures == 10

    lab.file("line.csv").dblclick()
    expect(lab.page.locator(".jp-CSVViewer")).to_be_visible()  # the default viewer is still JupyterLab's


def test_a_users_own_workbook_is_unharmed(jupyter, tmp_path):
    name = "it's \"ours\"'); 1 ∕ 0 #$&.xlsx"  # it would break out of a string in any code that held it
    book = openpyxl.Workbook()
    for row in [
        ("name", "parent", "structure", "passed", "trials", "remarks"),
        ("line", None, "series", None, None, "ask the night shift"),
        ("pump", "line", None, 45, 50, "new seals"),
        ("valve", "line", None, 58, 60, None),
    ]:
        book.active.append(row)
    book.create_sheet("costs").append(["seals", 12, "=B1*2"])
    book.copy_worksheet(book.active).title = "last year"
    book.active.title = "this year"
    book.save(tmp_path / name)
    lab = Lab(jupyter, "own", [tmp_path / name], theme="dark")
    lab.open_with_workbench(name)
    review = lab.page.locator(".st-review")
    expect(review).to_contain_text("each hold a table")
    review.get_by_role("radio", name="this year").check()
    expect(review).to_contain_text("45 of 50 passed")
    review.get_by_role("button", name="Accept").click()
    bench = lab.bench()
    type_tests(bench, "pump", 49, 50)
    bench.press("Control+s")
    copy = lab.folder / name.replace(".xlsx", ".workbench.xlsx")
    expect(bench.root).to_contain_text(f"Saved in {copy.name}")
    expect(lab.tab).not_to_have_class(UNSAVED)
    assert st.read(copy)["pump"].failures == 1

    lab.page.keyboard.press("Control+Shift+s")
    lab.answer("Save", f"own/{name}")
    expect(lab.dialog).to_contain_text("exists already")
    lab.answer(re.compile("Dismiss|Close"))
    assert [error for error in lab.window.take_errors() if "exists already" not in error] == []
    lab.page.keyboard.press("Control+Shift+s")
    lab.answer("Save", "own/plain.csv")
    expect(lab.tab).to_have_text("plain.csv")
    expect(lab.bench().node("pump")).to_contain_text("49/50")
    assert (lab.folder / name).read_bytes() == (tmp_path / name).read_bytes()


def test_a_tab_keeps_unsaved_edits_over_a_reload_and_restarts(jupyter, tmp_path):
    st.write(st.example("cooling"), tmp_path / "cooling.csv")
    lab = Lab(jupyter, "kept", [tmp_path / "cooling.csv"])
    lab.open_with_workbench("cooling.csv")
    type_tests(lab.bench(), "valve", 50, 60)
    wait_until_restorable = """async () => JSON.stringify(
        await window.jupyterapp.serviceManager.workspaces.fetch("kept")).includes("Workbench")"""
    while not lab.page.evaluate(wait_until_restorable):
        lab.page.wait_for_timeout(200)
    lab.page.reload()
    bench = lab.bench()
    expect(bench.node("valve")).to_contain_text("50/60")
    expect(bench.limit).to_have_text(
        limit_of(st.example("cooling").with_record("valve", passed=50, trials=60))
    )
    expect(bench.root.locator(".st-notes")).not_to_be_empty()
    expect(lab.tab).to_have_class(UNSAVED)

    def restore():
        bench.button("Restore").click()
        expect(bench.node("valve")).to_contain_text("50/60")
        expect(lab.tab).to_have_class(UNSAVED)

    with jupyter.stopping_kernels():
        lab.page.get_by_role("menuitem", name="Kernel", exact=True).click()
        choose(lab.page, "Restart Kernel…")
        lab.answer("Restart")
        expect(bench.node("valve")).to_contain_text("58/60")
    restore()
    complaint = lab.dialog.filter(has_text="Server Connection Error")  # if JupyterLab notices the gap
    lab.page.add_locator_handler(complaint, lambda: lab.page.keyboard.press("Escape"), no_wait_after=True)
    jupyter.restart_server()
    lab.page.evaluate("window.jupyterapp.serviceManager.sessions.refreshRunning()")
    bench.button("Start Python").click()
    restore()

    assert (lab.folder / "cooling.csv").read_bytes() == (tmp_path / "cooling.csv").read_bytes()
    lab.window.command("docmanager:save")
    assert st.read(lab.folder / "cooling.csv")["valve"].failures == 10


def test_a_table_that_cannot_be_read_says_why_and_is_not_saved_over(jupyter, tmp_path):
    (tmp_path / "bad.csv").write_text(text := "name,passed,trials\n<b>pump</b>,9,5\n")
    lab = Lab(jupyter, "bad", [tmp_path / "bad.csv"])
    lab.open_with_workbench("bad.csv")
    review = lab.page.locator(".st-review")
    expect(review).to_contain_text("<b>pump</b>")
    expect(review).to_contain_text("more passes")
    review.press("Control+s")
    assert (lab.folder / "bad.csv").read_text() == text

    (lab.folder / "bad.csv").write_text(text.replace("9,5", "5,9"))
    expect(review).to_be_hidden()
    assert [path.name for path in lab.folder.iterdir() if path.is_file()] == ["bad.csv"]
    bench = lab.bench()
    type_tests(bench, "<b>pump</b>", 8, 9)
    lab.close_tab()
    lab.answer("Discard")
    wait_for_no_kernel(lab.window)
    assert (lab.folder / "bad.csv").read_text() == text.replace("9,5", "5,9")


def test_the_course_is_copied_once_and_opened(jupyter):
    lab = Lab(jupyter, "course")
    lab.page.locator(".jp-LauncherCard", has_text="Reliability course").click()
    expect(lab.page.locator(".jp-Notebook .jp-RenderedSVG img").first).to_be_attached()  # so it is trusted
    assert lab.page.evaluate(f"{PANEL}.context.path") == "systree-course/00_start_here.ipynb"
    lab.window.wait_until_ready()
    assert "environment" in lab.window.evaluate("__import__('systree_widgets').__file__")  # not the checkout

    first, second, third, *_ = sorted((jupyter.folder / "systree-course").glob("*.ipynb"))
    second.write_text("my work")
    third.unlink()
    (second.parent / ".systree-course.json").unlink()  # so that this release's version is new to the student
    lab.window.command("launcher:create")
    lab.window.command("apputils:activate-command-palette")
    lab.page.keyboard.type("Reliability course")
    lab.page.locator(".lm-CommandPalette-item", has_text="Reliability course").click()
    expect(lab.tab).to_have_text(first.name)
    assert second.read_text() == "my work" and third.exists()
    offer = f"Your {second.name} was kept, and its new version is beside it as {second.stem}.new.ipynb."
    notices = lab.page.get_by_role("alert").filter(has_text="kept")
    expect(notices).to_have_text([offer])
    for lesson in (second, third):
        lesson.write_text("more of my work")
        lesson.with_suffix(".new.ipynb").unlink(missing_ok=True)
    (second.parent / ".systree-course.json").unlink()
    lab.window.command("systree-widgets:open-course")
    expect(notices.filter(has_text="2 files that you changed")).to_be_visible()
    expect(notices).to_have_count(2)

    with pytest.raises(urllib.error.HTTPError, match="403"):  # it needs the token
        anonymous = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        anonymous.open(f"{jupyter.url}systree-widgets/course", b"{}")


def saved_outputs(jupyter, notebook, cell):
    notebook.command("docmanager:save")
    path = jupyter.folder / notebook.page.evaluate(f"{PANEL}.context.path")
    return nbformat.read(path, as_version=4).cells[cell].outputs


def test_an_edited_tree_survives_a_rerun_a_restart_a_reload_and_a_server_restart(jupyter):
    notebook = jupyter.open([START + "bench = st.Workbench(st.example('cooling'))\nbench"])
    page, tab = notebook.page, notebook.page.locator("#jp-main-dock-panel .lm-TabBar-tab.lm-mod-current")
    page.on("dialog", lambda leaving: leaving.accept())
    bench = EditorPage(notebook)

    def edit_and_save(passed):
        saved_outputs(jupyter, notebook, 0)
        expect(tab).not_to_have_class(UNSAVED)
        type_tests(bench, "valve", passed, 60)
        page.wait_for_function(f"JSON.stringify({PANEL}.context.model.toJSON()).includes('{passed}/60')")
        expect(tab).to_have_class(UNSAVED)
        assert f"{passed}/60" in saved_outputs(jupyter, notebook, 0)[-1].data["image/svg+xml"]

    def rerun_and_restore(passed):
        notebook.run_all()
        bench.button("Restore").first.click()
        expect(bench.node("valve")).to_contain_text(f"{passed}/60")

    edit_and_save(51)
    rerun_and_restore(51)
    jupyter.restart_kernel(notebook)
    rerun_and_restore(51)

    saved_outputs(jupyter, notebook, 0)
    page.reload()
    notebook.wait_until_ready()
    expect(bench.node("valve")).to_contain_text("51/60")
    expect(page.locator(".st-still")).to_have_count(0)  # the kernel still has the widgets
    edit_and_save(52)

    jupyter.restart_server()
    page.reload()
    notebook.wait_until_ready()
    expect(notebook.output(0).locator(".st-still img")).to_have_attribute("src", re.compile("52%2F60"))
    expect(notebook.output(0).locator(".jupyter-widgets")).to_have_count(2)  # ipywidgets has given up
    expect(notebook.output(0)).not_to_contain_text("model not found")
    rerun_and_restore(52)


def test_a_notebook_without_its_kernel_shows_the_last_pictures(jupyter):
    figure = """
def shade(ax, level):
    ax.set_facecolor((level, 0, 1 - level))
    return f"The level is {level:.0%}."
st.widgets.LiveFigure(shade, level=st.widgets.Slider("level", 0, 0, 1))
"""
    cells = [START + "st.Workbench(st.example('cooling'))", figure, "st.widgets.Slider('alone', 0, 0, 1)"]
    notebook = jupyter.open(cells, theme="dark")
    notebook.output(1).get_by_role("slider").press("End")
    expect(notebook.output(1)).to_contain_text("The level is 100%.")
    (output,) = saved_outputs(jupyter, notebook, 1)
    picture = Image.open(io.BytesIO(base64.b64decode(output.data["image/png"]))).convert("RGB")
    red, _, blue = picture.getpixel((picture.width // 2, picture.height // 2))
    assert red > 200 > 100 > blue
    assert "The level is 100%." in output.metadata["systree_caption"]

    # A copy has a kernel of its own. A changed one is not trusted, like a notebook that a student hands in.
    content = json.loads((jupyter.folder / notebook.page.evaluate(f"{PANEL}.context.path")).read_text())
    for name in ("trusted.ipynb", "untrusted.ipynb"):
        (jupyter.folder / name).write_text(json.dumps(content))
        content["cells"][2]["source"] = "# changed"
        notebook.command("docmanager:open", path=name)
        shown = notebook.page.locator(".jp-Notebook:visible")
        expect(shown.locator(".st-still img").first).to_have_attribute("src", re.compile("0.8915"))
        expect(shown.locator('img[src^="data:image/png"]')).to_be_visible()
        if name == "trusted.ipynb":
            expect(shown.locator(".jupyter-widgets")).to_have_count(4)
            expect(shown.locator(".st-still-caption")).to_have_text("The level is 100%.")
        expect(shown).not_to_contain_text(re.compile("model not found|Loading widget"))


def test_a_figure_is_saved_with_its_last_finished_frame(jupyter):
    notebook = jupyter.open([START + "lab = st.widgets.BayesLab()\nlab"])
    page, lab = notebook.page, notebook.output(0)
    tab = page.locator("#jp-main-dock-panel .lm-TabBar-tab.lm-mod-current")
    expect(lab).to_contain_text("0.8717")
    saved_outputs(jupyter, notebook, 0)
    expect(tab).not_to_have_class(UNSAVED)
    notebook.evaluate("setattr(lab.controls['confidence'], 'value', 0.99)")
    expect(tab).to_have_class(UNSAVED)
    assert "99% lower limit" in saved_outputs(jupyter, notebook, 0)[0].metadata["systree_caption"]

    # What a save would write is noted at each frame, including those whose full posterior is faded.
    lab.locator(".st-caption").evaluate(f"""(caption) => {{
        window.frames_ = [];
        const note = () => frames_.push([caption.textContent, {PANEL}.context.model.toString()]);
        new MutationObserver(note).observe(caption, {{childList: true}});
    }}""")
    lab.get_by_role("slider", name="valve: passed").press("Home")
    expect(lab).to_contain_text(re.compile(r"The full posterior gives 0\.0"))
    shown, saved = map("".join, zip(*page.evaluate("frames_"), strict=True))
    assert "The faded" in shown and "The faded" not in saved
    expect(tab).to_have_class(UNSAVED)
    page.keyboard.press("Control+s")  # from the slider
    expect(tab).not_to_have_class(UNSAVED)

    notebook.evaluate("setattr(lab, '_draw_frame', None) or lab.refresh()")
    expect(lab.locator(".st-error")).to_contain_text("TypeError")
    (output,) = saved_outputs(jupyter, notebook, 0)
    assert "image/png" not in output.data and not output.metadata["systree_caption"]


def test_a_saved_caption_runs_no_code(jupyter):
    figure = "st.widgets.LiveFigure(lambda ax, x: '<b>as typed</b>', x=st.widgets.Slider('x', 0, 0, 1))"
    notebook = jupyter.open([START + figure])
    expect(notebook.output(0)).to_contain_text("<b>as typed</b>")
    (output,) = saved_outputs(jupyter, notebook, 0)
    # A notebook is signed as it is saved, so its metadata can hold anything and still be trusted.
    output.metadata["systree_caption"] += "<img src='data:,' onerror='window.ran = true'><i>after</i>"
    content = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(START, outputs=[output])])
    content.cells[0].metadata.trusted = True
    content.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    save = "(content) => jupyterapp.serviceManager.contents.save('made.ipynb', {type: 'notebook', content})"
    notebook.page.evaluate(save, content)
    notebook.command("docmanager:open", path="made.ipynb")
    caption = notebook.page.locator(".st-still-caption")
    expect(caption).to_have_text("<b>as typed</b>after")
    assert "onerror" not in caption.inner_html() and not notebook.page.evaluate("window.ran")


def test_notebook_7_opens_and_saves_a_table(jupyter):
    jupyter.set_theme("light")
    window = jupyter.visit(f"{jupyter.url}tree?token={jupyter.token}", has_kernel=False)
    files = window.page
    files.get_by_role("menuitem", name="File", exact=True).click()
    with files.expect_popup() as opened:
        choose(files, "New", "System workbench")
    bench = bench_in(opened.value)
    window.take_errors()  # Notebook 7.7's list of files logs some, with or without this extension
    bench.canvas.focus()
    bench.press("F2")
    bench.enter("pump", 45, 50)
    expect(bench.node("pump")).to_contain_text("45/50")
    bench.press("Control+s")
    expect(bench.root).to_contain_text("Saved in untitled.csv")
    assert st.read(jupyter.folder / "untitled.csv") == st.component("pump", passed=45, trials=50)
