"""Rewrite the table in docs/coverage.md: each method's worst coverage and mean limit on small designs."""

from pathlib import Path

import numpy as np
from small_designs import DESIGNS

import systree_widgets as st
from systree_widgets.methods.registry import all_methods

PAGE = Path(__file__).parent.parent / "docs/coverage.md"
START, END = "<!-- table -->", "<!-- end of table -->"
CONFIDENCE, SLACK, TRUTHS = 0.9, 0.001, 2_000


def measured(tree: st.Tree, method: str) -> tuple[float, float] | None:
    """The worst coverage found, and the mean limit over random truths; None if the method does not apply."""
    rng = np.random.default_rng(0)
    truth = {node.name: 1 - 0.001 * 500 ** rng.random(TRUTHS) for node in tree.components()}
    try:
        study = st.coverage(tree, truth, method, CONFIDENCE)
    except st.InputError:
        return None
    worst = st.worst_coverage(tree, method, CONFIDENCE)
    return min(worst.probability, study.probability.min()), study.mean_lower.mean()


def keeps_promise(found: tuple[float, float] | None) -> bool:
    return found is not None and found[0] >= CONFIDENCE - SLACK


def cell(found: tuple[float, float] | None) -> str:
    if found is None:
        return "–"
    text = f"{found[0]:.3f} / {found[1]:.3f}"
    return f"**{text}**" if keeps_promise(found) else text


def row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    methods = all_methods()
    lines = [row("design (trials)", *(f"`{name}`" for name in methods)), row(*["---"] * (len(methods) + 1))]
    highest = 0
    for name, tree in DESIGNS.items():
        found = {method: measured(tree, method) for method in methods}
        honest = {method: each[1] for method, each in found.items() if each and keeps_promise(each)}
        highest += honest.get("exact") == max(honest.values())
        lines.append(row(name, *map(cell, found.values())))
        print(lines[-1], flush=True)
    verdict = (
        f"Of the methods that keep their promise on a design, `exact` has the highest mean limit on "
        f"{highest} of the {len(DESIGNS)} designs."
    )
    print(verdict)
    page = PAGE.read_text(encoding="utf-8")
    before, after = page[: page.index(START) + len(START)], page[page.index(END) :]
    PAGE.write_text("\n".join([before, "", *lines, "", verdict, "", after]), encoding="utf-8")
