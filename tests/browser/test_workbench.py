"""The Workbench in real JupyterLab."""

import re

from playwright.sync_api import expect
from scipy import stats

import systree_widgets as st
from tests.browser.editor_page import COOLING, START, EditorPage


def test_a_slider_moves_the_limit(jupyter):
    notebook = jupyter.open(
        [START + "bench = st.Workbench(st.component('pump', passed=45, trials=50))\nbench"]
    )
    bench = EditorPage(notebook)

    def shows(passed, trials, confidence):
        expect(bench.limit).to_have_text(f"{stats.beta.ppf(1 - confidence, passed, trials - passed + 1):.4f}")

    shows(45, 50, 0.9)
    bench.slider("pump: passed").press("ArrowRight")
    shows(46, 50, 0.9)
    bench.slider("confidence").press("End")
    shows(46, 50, 0.9999)
    bench.slider("pump: trials").press("Home")  # the passes must give way
    expect(bench.node("pump")).to_contain_text("1/1")

    bench.button("Undo").click()
    shows(45, 50, 0.9999)
    track = bench.slider("pump: passed").bounding_box()
    middle = track["y"] + track["height"] / 2
    notebook.page.mouse.move(track["x"] + 0.3 * track["width"], middle)
    notebook.page.mouse.down()
    notebook.page.mouse.move(track["x"] + track["width"] + 20, middle, steps=25)
    notebook.page.mouse.up()
    shows(50, 50, 0.9999)
    assert notebook.evaluate("bench.tree") == "<Tree 'pump': component, 50/50>"


def test_cooling_is_built_from_nothing_by_mouse(jupyter):
    notebook = jupyter.open([START + "bench = st.Workbench()\nbench"])
    bench = EditorPage(notebook)

    def tests(passed, trials):
        bench.field("Passed").fill(str(passed))
        bench.field("Trials").fill(str(trials))

    def add(button, name):
        bench.button(button).click()
        bench.field("Name").fill(name)

    expect(bench.limit).to_have_text("?")
    bench.field("Name").fill("cooling system")
    add("Add part", "pumps")
    add("Add part", "pump A")
    tests(45, 50)
    bench.button("Duplicate").click()
    expect(bench.field("Name")).to_have_value("pump B")
    tests(26, 30)
    bench.select("pumps")
    bench.field("Structure").select_option("parallel")
    tests(19, 20)
    add("Add beside", "sensors")
    bench.field("Passed").click()
    expect(bench.root.locator(".st-headline")).to_contain_text("Type the test results of 'sensors'")
    expect(bench.node("pumps")).to_contain_text("virtual 203.1/206.6")  # the finished part already counts
    bench.field("Structure").select_option("k of n")
    for number, record in enumerate([(38, 40), (37, 40), (23, 25)], start=1):
        bench.select(f"part {number}")
        bench.field("Name").fill(f"sensor {number}")
        tests(*record)
    bench.select("cooling system")
    tests(11, 12)
    bench.root.locator(".st-handle.st-add").click()
    bench.enter("valve", 58, 60)

    expect(bench.limit).to_have_text("0.8915")
    expect(bench.node("valve")).to_contain_text("weakest")
    assert notebook.evaluate("bench.tree == st.example('cooling')") == "True"


def test_cooling_is_built_from_nothing_by_keyboard(jupyter):
    notebook = jupyter.open([START + "bench = st.Workbench()\nbench"])
    bench = EditorPage(notebook)
    cells = notebook.page.locator(".jp-Notebook .jp-Cell").count()
    bench.canvas.focus()
    for key, *texts in [
        ("F2", "cooling system", 11, 12),
        ("a", "pumps", 19, 20),
        ("a", "pump A", 45, 50),
        ("s", "pump B", 26, 30),
    ]:
        bench.press(key)
        bench.enter(*texts)
    bench.settle()
    bench.press("PageUp", "PageUp", "c", "ArrowDown", "Enter", "s")
    bench.enter("sensors", "", "")
    for key, *texts in [("a", "sensor 1", 38, 40), ("s", "sensor 2", 37, 40), ("s", "sensor 3", 23, 25)]:
        bench.press(key)
        bench.enter(*texts)
    bench.settle()
    bench.press("ArrowUp", "ArrowUp", "ArrowUp", "c", "ArrowDown", "ArrowDown", "Enter", "s")
    bench.enter("valve", 58, 60)

    expect(bench.limit).to_have_text("0.8915")
    assert notebook.evaluate("bench.tree == st.example('cooling')") == "True"
    bench.press("x")  # the notebook's key for cutting a cell
    expect(notebook.page.locator(".jp-Notebook .jp-Cell")).to_have_count(cells)


def test_methods_the_plan_and_the_report(jupyter):
    notebook = jupyter.open([COOLING])
    bench, cooling = EditorPage(notebook), st.example("cooling")
    bench.field("method").select_option(label="normal approximation")
    expect(bench.limit).to_have_text(f"{st.assess(cooling, 'normal').lower:.4f}")

    bench.field("budget").fill("25")
    bench.press("Enter")
    plan = bench.root.locator(".st-plan")
    expect(plan.get_by_role("row").first).to_have_text("valve+25")
    bench.select("valve")
    bench.field("Passed").click()
    bench.enter(5800, 6000)
    expect(plan).not_to_contain_text("valve")

    report = bench.download("Download report")
    assert report.suggested_filename == "cooling_system_report.html"
    assert "5800/6000" in report.path().read_text(encoding="utf-8").replace(",", "")


def test_an_old_limit_is_dimmed_while_slow_work_runs(jupyter):
    gate = (
        "import threading\nfrom systree_widgets.methods.registry import METHODS\n"
        "METHOD = METHODS['full_bayes']\n"
        "gate, limits = threading.Event(), METHOD.limits\n"
        "METHOD.limits = lambda *args, **options: gate.wait() and limits(*args, **options)"
    )
    notebook = jupyter.open([COOLING, gate])
    bench = EditorPage(notebook)
    bench.field("method").select_option(label="full Bayes")
    expect(bench.root.locator(".st-figure")).to_contain_text("working")
    expect(bench.limit).to_have_css("opacity", "0.25")
    expect(bench.node("valve").locator(".st-limit")).to_have_css("opacity", "0.25")
    bench.select("pump A")  # the editor still answers
    expect(bench.slider("pump A: passed")).to_be_visible()
    notebook.evaluate("gate.set()")
    expect(bench.limit).to_have_text(f"{st.assess(st.example('cooling'), 'full_bayes').lower:.4f}")
    expect(bench.limit).to_have_css("opacity", "1")


def test_life_records(jupyter):
    notebook = jupyter.open([START + "bench = st.Workbench()\nbench"], width=700)
    bench = EditorPage(notebook)
    expect(bench.field("mission time")).to_be_hidden()
    bench.field("Kind of test").select_option("time")
    bench.field("Failures").click()
    bench.enter(3, 12000)
    mean_life = 2 * 12000 / stats.chi2.ppf(0.9, 6)
    expect(bench.limit).to_have_text(f"{mean_life:,.0f}")
    bench.field("The test ended").select_option("time")
    mean_life = 2 * 12000 / stats.chi2.ppf(0.9, 8)
    expect(bench.limit).to_have_text(f"{mean_life:,.0f}")
    expect(bench.field("life tests ended")).to_be_hidden()
    bench.field("mission time").fill("100")
    bench.press("Enter")
    expect(bench.limit).to_have_text(f"{stats.expon.sf(100, scale=mean_life):.4f}")
    assert bench.root.locator(".st-workbench").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_the_tree_can_be_saved_after_the_kernel_has_gone(jupyter):
    notebook = jupyter.open([COOLING])
    bench = EditorPage(notebook)
    bench.select("valve")
    bench.field("Passed").click()
    bench.enter(70, 71)
    expect(bench.node("valve")).to_contain_text("70/71")
    bench.settle()
    notebook.page.evaluate(
        "async () => await window.jupyterapp.shell.currentWidget.sessionContext.shutdown()"
    )

    bench.button("Delete").click()
    expect(bench.message).to_contain_text("If the kernel has stopped")
    expect(bench.limit).to_have_css("opacity", "0.25")
    edited = st.example("cooling").with_record("valve", passed=70, trials=71)
    assert st.read(bench.download("Download CSV").path().read_bytes()) == edited
    bench.button("Copy as outline").click()
    expect(bench.root.locator("textarea")).to_have_value(re.compile("valve: 70/71"))


def test_two_workbenches_do_not_interfere(jupyter):
    notebook = jupyter.open([COOLING, "other = st.Workbench(bench.tree)\nother", "bench"], height=2600)
    first, second, first_again = (EditorPage(notebook, cell) for cell in range(3))
    first.select("valve")
    first.press("Delete")
    expect(first_again.cards).to_have_count(8)
    second.select("pumps")
    second.press("Control+z", "Space")
    expect(second.cards).to_have_count(7)
    expect(second.limit).to_have_text("0.8915")
    expect(first.cards).to_have_count(8)
    assert notebook.evaluate("'valve' in bench.tree, 'valve' in other.tree") == "(False, True)"


def test_every_view_dims_while_python_is_busy(jupyter):
    notebook = jupyter.open([COOLING], height=1600)
    bench, limits = EditorPage(notebook), notebook.page.locator(".st-figure b")
    kernel = notebook.page.evaluate_handle("jupyterapp.shell.currentWidget.sessionContext.session.kernel")
    notebook.command("notebook:create-output-view")
    expect(limits).to_have_text(["0.8915"] * 2)
    wait = "import os, time\nwhile not os.path.exists('idle'): time.sleep(0.05)"
    kernel.evaluate("(kernel, code) => { kernel.requestExecute({code}); }", wait)
    bench.slider("confidence").press("End")
    expect(limits.last).to_have_css("opacity", "0.25")
    (jupyter.folder / "idle").touch()
    expect(limits).to_have_text([f"{st.assess(st.example('cooling'), confidence=0.9999).lower:.4f}"] * 2)
    expect(limits.last).to_have_css("opacity", "1")
