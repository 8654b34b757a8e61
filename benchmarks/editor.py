"""The Workbench in real JupyterLab: the time from an action to the redrawn page, at 9 nodes and at 501.

Run from the repository's root, with the test extras and Chromium: ``python benchmarks/editor.py``.
"""

import statistics
import sys
from pathlib import Path

import round_trip
from harness import report

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.driver import jupyter_lab
from tests.browser.editor_page import START, EditorPage

REPEATS, WARM_UP = 30, 4
SLIDER_TARGETS = {9: 33, 501: 66}  # ms
TREES = {
    9: "st.example('cooling')",
    501: (
        "st.series('plant', *(st.k_out_of_n(f'g{i}', 8, *(st.component(f'p{i}.{j}', passed=99, trials=100) "
        "for j in range(9))) for i in range(50)))"
    ),
}

# Each action is undone by the next turn of the same action, and ends with the frame that shows its result.
ACT = """async (root, [action, turn]) => {
    const find = (selector) => root.querySelector(selector);
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const key = (key, more) =>
        find(".st-canvas").dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true, ...more }));
    const slide = (label) => {
        const track = find(`[type=range][aria-label$="${label}"]`);
        track.stepUp(turn % 2 ? 1 : -1);
        for (const type of ["input", "change"]) track.dispatchEvent(new Event(type, { bubbles: true }));
    };
    const limit = () => find(".st-card[aria-selected] .st-limit").textContent;
    const [before, start] = [limit(), performance.now()];
    const isSlider = action.endsWith("slider");
    if (isSlider) slide(action.split(" ")[0]);
    else if (action === "pan") key(turn % 2 ? "ArrowUp" : "ArrowDown", { shiftKey: true });
    else if (action === "select") key(turn % 2 ? "PageDown" : "PageUp");
    else key(turn % 2 ? "z" : "d", { ctrlKey: turn % 2 === 1 });
    const busy = () => find(".st-editor:is([aria-busy=true], .st-stale)") || (isSlider && limit() === before);
    do await frame();
    while (busy() && performance.now() - start < 60_000);
    if (busy()) throw new Error(`${action} was never answered`);
    return performance.now() - start;
}"""
ACTIONS = ("pan", "select", "passed slider", "confidence slider", "duplicate or undo")


def main():
    with jupyter_lab() as jupyter:
        medians = {}
        for size, tree in TREES.items():
            cell = f"{START}bench = st.Workbench({tree})\nbench.selected = list(bench.tree)[-1]\nbench"
            notebook = jupyter.open([round_trip.CELL, cell])
            bench = EditorPage(notebook, 1)
            for action in ACTIONS:
                bench.root.locator(".st-signed:not(.st-pending)").wait_for()  # slow work has ended
                bare = statistics.median(round_trip.round_trips(notebook, REPEATS))
                bench.root.evaluate("(root) => root.scrollIntoView()")
                times = [bench.root.evaluate(ACT, [action, turn]) for turn in range(WARM_UP + REPEATS)]
                medians[size, action] = statistics.median(times[WARM_UP:])
                target = SLIDER_TARGETS[size] if action.endswith("slider") else None
                report(f"{action}, {size} nodes", medians[size, action], "ms", at_most=target)
                if target:
                    round_trip.report_against(bare, medians[size, action])
            assert jupyter.close_notebooks() == []
        small, large = TREES
        growth = max(medians[large, action] / medians[small, action] for action in ACTIONS)
        report(f"{large} nodes / {small} nodes, worst action", growth, "times", at_most=10)


if __name__ == "__main__":
    main()
