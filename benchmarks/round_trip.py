"""The yardstick for widgets: a slider whose value goes to the kernel and back, and nothing is computed.

It is what Jupyter and the browser cost, which no widget can beat. Run from the repository's root, with the
test extras and Chromium, to see what the server extension saves: ``python benchmarks/round_trip.py``.
"""

import statistics
import sys
from pathlib import Path

from harness import report

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.driver import jupyter_lab

CELL = """
import anywidget, traitlets

class Echo(anywidget.AnyWidget):
    _esm = '''export default { render({ model, el }) {
        el.innerHTML = "<input type=range><output></output>";
        el.firstChild.oninput = ({ target }) => model.send(target.value);
        model.on("change:text", () => (el.lastChild.value = model.get("text")));
    } };'''
    text = traitlets.Unicode().tag(sync=True)

echo = Echo()
echo.on_msg(lambda widget, value, _: setattr(widget, "text", value))
echo
"""
_STEP = """async (track) => {
    const start = performance.now();
    track.stepUp(track.valueAsNumber % 2 ? -1 : 1);
    track.dispatchEvent(new Event("input", { bubbles: true }));
    do await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    while (track.nextSibling.value !== track.value && performance.now() - start < 60_000);
    if (track.nextSibling.value !== track.value) throw new Error("The kernel did not answer");
    return performance.now() - start;
}"""
_WITHOUT = "--ServerApp.jpserver_extensions=systree_widgets.widgets.no_delay=False"


def round_trips(notebook, count):
    """The milliseconds of some steps, in a notebook whose first cell is ``CELL``."""
    track = notebook.output(0).get_by_role("slider")
    track.scroll_into_view_if_needed()
    return [track.evaluate(_STEP) for _ in range(count)]


def report_against(bare, took):
    report(f"the same, against a bare round trip of {bare:.0f} ms", took / bare, "times")


def main():
    for words, options in (("with the server extension", []), ("without it", [_WITHOUT])):
        with jupyter_lab([sys.executable, "-m", "jupyterlab", *options]) as jupyter:
            times = round_trips(jupyter.open([CELL]), 50)
            report(f"bare round trip, {words}", statistics.median(times[10:]), "ms")
            assert jupyter.close_notebooks() == []


if __name__ == "__main__":
    main()
