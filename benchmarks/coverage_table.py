"""Rewrite the table in docs/coverage.md: each method's worst coverage and mean limit on small designs."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from small_designs import DESIGNS

import systree_widgets as st
from systree_widgets.methods.registry import all_methods

PAGE = Path(__file__).parent.parent / "docs/coverage.md"
START, END = "<!-- table -->", "<!-- end of table -->"
CONFIDENCE, SLACK, TRUTHS = 0.9, 0.001, 2_000


class Record(NamedTuple):
    worst: float
    worst_if_sound: float  # where every component's reliability is at least a half
    mean_limit: float

    @property
    def keeps_promise(self) -> bool:
        return self.worst >= CONFIDENCE - SLACK


def measured(tree: st.Tree, method: str) -> Record | None:
    """None if the method does not apply."""
    rng = np.random.default_rng(0)
    truth = {node.name: 1 - 0.001 * 500 ** rng.random(TRUTHS) for node in tree.components()}
    try:
        study = st.coverage(tree, truth, method, CONFIDENCE)
    except st.InputError:
        return None
    anywhere, sound = (st.worst_coverage(tree, method, CONFIDENCE, between=(low, 1)) for low in (0, 0.5))
    if_sound = min(sound.probability, study.probability.min())
    return Record(min(anywhere.probability, if_sound), if_sound, study.mean_lower.mean())


def cell(record: Record | None, measure: int) -> str:
    if record is None:
        return "–"
    return f"**{record[measure]:.3f}**" if record.keeps_promise else f"{record[measure]:.3f}"


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    methods = all_methods()
    lines = [row("design", "measure", *(f"`{name}`" for name in methods)), row(*["---"] * (len(methods) + 2))]
    highest = contested = 0
    for name, tree in DESIGNS.items():
        records = {method: measured(tree, method) for method in methods}
        honest = {method: each.mean_limit for method, each in records.items() if each and each.keeps_promise}
        highest += "exact" in honest and honest["exact"] == max(honest.values())
        contested += bool(honest.keys() - {"exact"})
        for measure, words in enumerate(("worst coverage", "worst, parts ≥ 0.5", "mean limit")):
            cells = (cell(record, measure) for record in records.values())
            lines.append(row("" if measure else name, words, *cells))
            print(lines[-1], flush=True)
    verdict = (
        f"Of the methods that keep their promise on a design, `exact` has the highest mean limit on "
        f"{highest} of the {len(DESIGNS)} designs. Another method keeps its promise on {contested} of them."
    )
    print(verdict)
    page = PAGE.read_text(encoding="utf-8")
    before, after = page[: page.index(START) + len(START)], page[page.index(END) :]
    PAGE.write_text("\n".join([before, "", *lines, "", verdict, "", after]), encoding="utf-8")
