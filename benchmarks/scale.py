"""How assess grows with the tree, and what importing the package costs."""

import subprocess
import sys

from harness import report, seconds

import systree_widgets as st


def flat(components: int) -> st.Tree:
    parts = (st.component(f"c{i}", failures=i % 3, trials=100_000 + i) for i in range(components))
    return st.series("system", *parts)


def nested(components: int) -> st.Tree:
    """Groups of three or so, of each kind in turn, up to a single root."""
    level = list(flat(components).children)
    builders = [
        st.series,
        st.parallel,
        lambda name, *parts: st.k_out_of_n(name, (len(parts) + 1) // 2, *parts),
    ]
    while len(level) > 1:
        groups = [level[start : start + 3] for start in range(0, len(level), 3)]
        level = [builders[i % 3](f"g{len(level)}.{i}", *group) for i, group in enumerate(groups)]
    return level[0]


def chain(levels: int) -> st.Tree:
    tree = st.component("c0", failures=1, trials=100_000)
    for i in range(1, levels):
        tree = st.series(f"g{i}", tree, st.component(f"c{i}", failures=1, trials=100_000))
    return tree


def first_assessment(build, size: int) -> float:
    """A tree keeps its array form, so each timing takes a new tree."""
    trees = [build(size) for _ in range(3)]
    return seconds(lambda: st.assess(trees.pop()))


def python(code: str) -> float:
    return seconds(lambda: subprocess.run([sys.executable, "-c", code], check=True), repeats=7)


if __name__ == "__main__":
    for build in (flat, nested):
        small, large = first_assessment(build, 1_000), first_assessment(build, 10_000)
        report(
            f"`assess`, {build.__name__}, 10,000 components over 1,000", large / small, "times", at_most=12
        )
        report(f"`assess`, {build.__name__}, 10,000 components", large, "s", at_most=0.5)
    report("`assess`, a chain 1,000 levels deep", first_assessment(chain, 1_000), "s")
    scipy = python("import scipy.special")
    for what in ("import systree_widgets", "from systree_widgets import assess, series"):
        report(f"`{what}` over `import scipy.special`", python(what) / scipy, "times", at_most=1.5)
