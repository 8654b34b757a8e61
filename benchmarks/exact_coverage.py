"""Exact virtual-system coverage over a million outcomes, against one betaincinv call over as many."""

import resource
import sys

import numpy as np
from harness import report, seconds, yardstick

import systree_widgets as st
from systree_widgets.studies import enumeration

PARTS = [st.component(name, trials=99) for name in "abc"]
TRUTHS = np.linspace(0.02, 0.98, 20)  # so wide that every outcome is listed


def from_scratch(tree: st.Tree, truths: np.ndarray) -> float:
    def study() -> None:
        enumeration._tables.clear()
        st.coverage(tree, truths)

    return seconds(study)


if __name__ == "__main__":
    unit = yardstick()
    report("the yardstick: `betaincinv` on 10⁶ values", unit, "s")
    for tree in (st.series("S", *PARTS), st.parallel("S", *PARTS), st.k_out_of_n("S", 2, *PARTS)):
        what = f"virtual-system coverage, 10⁶ outcomes, 20 truths, {tree.structure}"
        report(what, from_scratch(tree, TRUTHS) / unit, "yardsticks", at_most=1.5)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    report("peak memory of the process for those", peak / 1e6, "MB", at_most=500)
