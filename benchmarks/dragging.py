"""Dragging a slider in real JupyterLab: the time from an input event to the new picture.

Run from the repository's root, with the test extras and Chromium: ``python benchmarks/dragging.py``.
Name some labs after it to time only those.
"""

import statistics
import sys
from pathlib import Path

from harness import report

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.driver import jupyter_lab

MOVES, WARM_UP, STOPS = 40, 4, 10  # the slider goes back and forth over this many stops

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
LABS = ["OneComponentLab", "VirtualSystemLab", "LifetimeLab", "LikelihoodLab", "BayesLab", "AllocationLab"]
LABS += ["CoverageLab"]

# The clock stops when a new image has loaded, ready for the screen's next refresh.
MOVE = """async (output, [label, step]) => {
    const sliders = [...output.querySelectorAll("input[type=range]")].filter((each) => each.offsetParent);
    const slider = sliders.find((each) => each.ariaLabel === label && !each.disabled)
        ?? sliders.find((each) => !each.disabled);
    const loaded = new Promise((done, fail) => {
        output.addEventListener("load", () => done(performance.now()), {capture: true, once: true});
        setTimeout(() => fail(new Error(`No new picture came: ${output.innerText}`)), 60000);
    });
    const next = slider.valueAsNumber + step;
    const start = performance.now();
    slider.value = next < 0 || next > slider.max ? next - 2 * step : next;
    slider.dispatchEvent(new Event("input", {bubbles: true}));
    const took = await loaded - start;
    await new Promise((done) => setTimeout(done, 100));
    while (output.querySelector(".st-picture[aria-busy=true]")) await new Promise((done) => setTimeout(done, 20));
    return [took, slider.ariaLabel];
}"""


def times(notebook, cells, label="passed"):
    """For each cell, each move's milliseconds and the slider. The cells take turns, to share any noise."""
    outputs = [notebook.output(cell) for cell in cells]
    for output in outputs:
        output.locator("img").first.wait_for()
    notebook.page.wait_for_function("!document.querySelector('.st-picture[aria-busy=true]')")
    moves = [[] for _ in cells]
    for move in range(WARM_UP + MOVES):
        step = 1 if move % (2 * STOPS) < STOPS else -1
        for output, timed in zip(outputs, moves, strict=True):
            output.scroll_into_view_if_needed()
            timed.append(output.evaluate(MOVE, [label, step]))
    return [([took for took, _ in timed[WARM_UP:]], timed[0][1]) for timed in moves]


def close(jupyter):
    if errors := jupyter.close_notebooks():
        raise RuntimeError(f"The browser or the kernel reported errors: {errors}")


def against_interact(jupyter, scale, screen, formats=""):
    notebook = jupyter.open([SET_UP + formats, LIVE, INTERACT], height=1800, scale=scale)
    live, interact = (statistics.median(took) for took, _ in times(notebook, [1, 2]))
    report(f"LiveFigure, {screen}", live, "ms", at_most=50)
    report(f"interact, {screen}", interact, "ms")
    report(f"interact / LiveFigure, {screen}", interact / live, "times", at_least=5)
    close(jupyter)


def main(chosen):
    with jupyter_lab() as jupyter:
        if not chosen:
            against_interact(jupyter, 1, "ordinary screen")
            against_interact(jupyter, 2, "high-density screen", RETINA)
        for lab in chosen or LABS:
            notebook = jupyter.open([f"import systree_widgets as st\nst.widgets.{lab}()"])
            [(took, label)] = times(notebook, [0], "confidence")
            report(f"{lab}, moving “{label}”", statistics.median(took), "ms", at_most=50)
            # Nothing is remembered for a value that the slider has not been at.
            report(f"{lab}, new values only", statistics.median(took[: STOPS - WARM_UP]), "ms", at_most=50)
            close(jupyter)


if __name__ == "__main__":
    main(sys.argv[1:])
