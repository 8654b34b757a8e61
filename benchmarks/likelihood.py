"""Speed of the likelihood-ratio limit, and how seldom it covers when failures are few."""

import itertools

import numpy as np
from harness import report, seconds, yardstick

import systree_widgets as st

METHOD = "likelihood_ratio"


def three_parts():
    parts = [st.component(name, trials=99) for name in "abc"]
    return {
        "series": st.series("system", *parts),
        "parallel": st.parallel("system", *parts),
        "2 of 3": st.k_out_of_n("system", 2, *parts),
    }


def large_trees():
    """Trees of 200 components with few failures, where the profile has the most local optima."""
    rng, numbers = np.random.default_rng(0), itertools.count()

    def part():
        trials = int(rng.integers(10, 100))
        return st.component(f"part {next(numbers)}", trials=trials, failures=int(rng.binomial(trials, 0.02)))

    def nested(shape, **record):
        if not shape:
            return part()
        (build, count), *below = shape
        return build(f"group {next(numbers)}", *(nested(below, **record) for _ in range(count)), **record)

    def all_but_one(name, *children, **record):
        return st.k_out_of_n(name, len(children) - 1, *children, **record)

    four_levels = [(st.series, 5), (st.parallel, 2), (st.series, 5), (all_but_one, 4)]
    return {
        "in series": nested([(st.series, 200)]),
        "as 100 parallel pairs in series": nested([(st.series, 100), (st.parallel, 2)]),
        "on four levels": nested(four_levels),
        "on four levels, every assembly tested": nested(four_levels, passed=20, trials=20),
    }


def main():
    unit = yardstick()
    truths = np.linspace(0.5, 0.99, 20)
    for name, tree in three_parts().items():
        levels = iter([0.9, 0.9001, 0.9002])  # coverage remembers the limits of a level it has seen
        took = seconds(lambda tree=tree, levels=levels: st.coverage(tree, truths, METHOD, next(levels)))
        report(f"Likelihood-ratio coverage, 10^6 outcomes, {name}", took / unit, "yardsticks", at_most=5)
    cooling = st.example("cooling")
    report("One limit, cooling", 1e3 * seconds(lambda: st.assess(cooling, METHOD), 20), "ms", at_most=30)
    for name, tree in large_trees().items():
        took = seconds(lambda tree=tree: st.assess(tree, METHOD))
        report(f"One limit, 200 components {name}", took, "s", at_most=2)
    planned = st.series("system", *(st.component(f"part {n}", trials=n) for n in (10, 25, 40)))
    lowest = st.worst_coverage(planned, METHOD, 0.9).probability
    report("Lowest coverage of the 90% limit, series with 10, 25 and 40 trials", lowest, "")


if __name__ == "__main__":
    main()
