"""Dragging a slider in real JupyterLab: the time from an input event to the new picture.

Run from the repository's root, with the test extras and Chromium: ``python benchmarks/dragging.py``.
Name some labs after it to time only those.
"""

import sys
from pathlib import Path

import numpy as np
import round_trip
from harness import report

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.driver import jupyter_lab

MOVES, WARM_UP, STOPS = 40, 4, 10  # the slider goes back and forth over this many stops
BACK_AND_FORTH = [1 if move % (2 * STOPS) < STOPS else -1 for move in range(WARM_UP + MOVES)]

# One drawing function and one kind of slider serve both, so that only the way of showing it differs.
SET_UP = """
import ipywidgets, numpy as np, systree_widgets as st
from matplotlib import pyplot
from scipy import stats
from systree_widgets.widgets import LiveFigure, Slider

p = np.linspace(0.5, 1, 300)

def draw(ax, passed):
    density, lower = stats.beta.pdf(p, passed, 101 - passed), stats.beta.ppf(0.1, passed, 101 - passed)
    ax.plot(p, density, label="confidence density")
    ax.fill_between(p, density, where=p <= lower, alpha=0.3, label="10% tail")
    ax.axvline(lower, color="black", label="lower limit")
    ax.set(xlim=(0.5, 1), ylim=(0, 20), xlabel="reliability", ylabel="density", title="One component")
    ax.legend(loc="upper left")

def with_pyplot(passed):
    draw(pyplot.subplots(figsize=(6.6, 3.4), layout="constrained")[1], passed)
    pyplot.show()

def slider():
    return Slider("passed", 75, 60, 95, "count")
"""
LIVE = "LiveFigure(draw, passed=slider())"
INTERACT = "ipywidgets.interact(with_pyplot, passed=slider());"
RETINA = "%config InlineBackend.figure_format = 'retina'"
MAIN_SLIDERS = {
    "OneComponentLab": "confidence",
    "VirtualSystemLab": "confidence",
    "LifetimeLab": "confidence",
    "LikelihoodLab": "confidence",
    "BayesLab": "confidence",
    "AllocationLab": "budget T",
    "CoverageLab": "confidence",
}
# Each slider's label, and the signed number of stops to its farther end.
ROOM = """(sliders) => sliders.map(({ ariaLabel, min, max, value }) =>
    [ariaLabel, max - value > value - min ? max - value : min - value])"""

# The clock stops when a new image has loaded, ready for the screen's next refresh. It is read again when the
# last image has, since a lab may leave a slow part of its figure until the slider rests.
MOVE = """async (output, [label, step]) => {
    const slider = output.querySelector(`input[type=range][aria-label="${label}"]`);
    const pause = (time) => new Promise((done) => setTimeout(done, time));
    const loads = [];
    const onLoad = () => loads.push(performance.now() - start);
    output.addEventListener("load", onLoad, true);
    const start = performance.now();
    slider.stepUp(step);
    slider.dispatchEvent(new Event("input", {bubbles: true}));
    do await pause(100);
    while ((!loads.length || output.querySelector("[aria-busy=true]")) && performance.now() - start < 60000);
    output.removeEventListener("load", onLoad, true);
    if (!loads.length) throw new Error(`No new picture came: ${output.innerText}`);
    await pause(Math.max(0, start + loads.at(-1) + 100 - performance.now()));
    return [loads[0], loads.at(-1)];
}"""


def times(notebook, cells, label, steps):
    """For each cell, milliseconds to the first and last pictures. Cells take turns, to share any noise."""
    outputs = [notebook.output(cell) for cell in cells]
    for output in outputs:
        output.locator("img").first.wait_for()
    notebook.page.wait_for_function("!document.querySelector('.st-picture[aria-busy=true]')")
    moves = np.empty((len(cells), len(steps), 2))
    for move, step in enumerate(steps):
        for place, output in enumerate(outputs):
            output.scroll_into_view_if_needed()
            moves[place, move] = output.evaluate(MOVE, [label, step])
    return moves


def close(jupyter):
    if errors := jupyter.close_notebooks():
        raise RuntimeError(f"The browser or the kernel reported errors: {errors}")


def against_interact(jupyter, scale, screen, formats=""):
    notebook = jupyter.open([SET_UP + formats, LIVE, INTERACT], height=1800, scale=scale)
    live, interact = np.median(times(notebook, [1, 2], "passed", BACK_AND_FORTH)[:, WARM_UP:, 0], axis=1)
    report(f"LiveFigure, {screen}", live, "ms", at_most=50)
    report(f"interact, {screen}", interact, "ms")
    report(f"interact / LiveFigure, {screen}", interact / live, "times", at_least=5)
    close(jupyter)


def open_lab(jupyter, lab):
    return jupyter.open([round_trip.CELL, f"import systree_widgets as st\nst.widgets.{lab}()"])


def time_new_values(jupyter, lab):
    """Every slider in turn goes where it has not been, so that nothing is remembered."""
    notebook, medians = open_lab(jupyter, lab), {}
    notebook.output(1).locator(".st-picture[data-frame]").wait_for()
    for label, room in notebook.output(1).locator("input[type=range]:enabled:visible").evaluate_all(ROOM):
        steps = [int(np.sign(room))] * min(abs(room), STOPS)
        medians[label] = np.median(times(notebook, [1], label, steps)[0], axis=0)
        notebook.run_all()  # so that each slider starts from the lab's own values
    first, last = np.transpose([*medians.values()])
    slowest = [*medians][np.argmax(first)]
    report(f"{lab}, new values: the median of its {len(medians)} sliders", np.median(first), "ms", at_most=50)
    report(f"the slowest of them, “{slowest}”", first.max(), "ms", at_most=50)
    if last.max() > 2 * first.max():
        report("the longest until a slow part is drawn too", last.max(), "ms")
    close(jupyter)


def time_main_slider(jupyter, lab):
    notebook = open_lab(jupyter, lab)
    bare = round_trip.round_trips(notebook, MOVES // 2)
    [moves] = times(notebook, [1], MAIN_SLIDERS[lab], BACK_AND_FORTH)
    bare = np.median(bare + round_trip.round_trips(notebook, MOVES // 2))
    report(f"{lab}, moving “{MAIN_SLIDERS[lab]}”", took := np.median(moves[WARM_UP:, 0]), "ms", at_most=50)
    round_trip.report_against(bare, took)
    close(jupyter)


def main(chosen):
    with jupyter_lab() as jupyter:
        if not chosen:
            against_interact(jupyter, 1, "ordinary screen")
            against_interact(jupyter, 2, "high-density screen", RETINA)
        for lab in chosen or MAIN_SLIDERS:
            time_main_slider(jupyter, lab)
            time_new_values(jupyter, lab)


if __name__ == "__main__":
    main(sys.argv[1:])
