"""The hybrid design's speed and its Table 1, and the planners' speed."""

import numpy as np
from harness import report, seconds, yardstick

import systree_widgets as st

TABLE_1 = {
    "A": ([[0.1, 0.11], [0.9, 0.99]], 16),
    "B": ([[0.5, 0.55], [0.51, 0.6]], 11),
    "C": ([[0.9, 0.99], [0.1, 0.11]], 4),
    "D": ([[0.2, 0.4], [0.6, 0.3]], 12),
}
FOURTEEN = [[0.7, 0.5], [0.8, 0.6, 0.5], [0.8, 0.7, 0.6, 0.5], [0.9, 0.8, 0.7, 0.6, 0.5]]


def system(reliabilities):
    """Parallel groups in series, and their truth."""
    names = [[f"{j}.{i}" for i in range(len(group))] for j, group in enumerate(reliabilities, start=1)]
    groups = [st.parallel(f"group {j}", *map(st.component, each)) for j, each in enumerate(names, start=1)]
    return st.series("system", *groups), dict(zip(sum(names, []), sum(reliabilities, []), strict=True))


def plant():
    """501 nodes with invented results, tested and priced at every level."""
    rng = np.random.default_rng(0)

    def record(cost):
        return {"trials": 30, "failures": int(rng.binomial(30, 0.1 / cost)), "cost": cost}

    def group(j):
        parts = [st.component(f"{j}.{i}", **record(int(rng.integers(1, 4)))) for i in range(4)]
        return st.k_out_of_n(f"group {j}", 1 + j % 3, *parts, **record(6))

    return st.series("plant", *map(group, range(100)), passed=4, trials=5, cost=300)


def main():
    tree, truth = system(FOURTEEN)
    hybrid = seconds(lambda: st.two_stage(tree, truth, 10_000, runs=100_000))
    report("100,000 runs of the hybrid design, 14 components", hybrid, "s", at_most=2)
    report("the same, against 10^6 beta quantiles", hybrid / yardstick(), "times")
    for case, (reliabilities, printed) in TABLE_1.items():
        mean = st.two_stage(*system(reliabilities), 20, runs=400_000).mean_allocation["group 1"]
        what = f"Table 1, case {case}: {mean:.2f} against the paper's {printed}"
        report(what, abs(mean - printed), "apart", at_most=1.1)
    cooling, large = st.example("cooling"), plant()
    for name, tree in (("cooling", cooling), ("501 nodes", large)):
        for budget in (100, 1e12):
            taken = seconds(lambda tree=tree, budget=budget: st.next_tests(tree, budget))
            report(f"next_tests, {name}, budget {budget:g}", 1000 * taken, "ms")
        taken = seconds(lambda tree=tree: st.demonstration_plan(tree, 0.95), repeats=1)
        report(f"demonstration_plan, {name}, target 0.95", taken, "s")


if __name__ == "__main__":
    main()
