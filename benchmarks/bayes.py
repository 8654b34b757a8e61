"""How near approximate Bayes comes to the full posterior, and whether the sampler's error can be believed."""

import sys
from pathlib import Path

import numpy as np
from harness import report, seconds

import systree_widgets as st

sys.path.insert(0, str(Path(__file__).parent.parent))
from tests.methods.quadrature import perfect_series_posterior, two_part_posterior
from tests.support import parts, random_tree

TREES, SEEDS = 100, 100


def gaps() -> None:
    """Random trees of 2 to 6 components, with up to 30 trials a node drawn from one truth."""
    rng, found = np.random.default_rng(0), []
    for _ in range(TREES):
        tree = random_tree(rng, int(rng.integers(2, 7)), extremes=False)
        truth = {part.name: rng.uniform(0.7, 0.99) for part in tree.components()}
        for node in tree.nodes():
            if node.trials:
                chance = node.reliability({part.name: truth[part.name] for part in node.components()})
                tree = tree.with_record(
                    node.name, trials=node.trials, passed=int(rng.binomial(node.trials, chance))
                )
        found.append(abs(st.assess(tree, "approximate_bayes").lower - st.assess(tree, "full_bayes").lower))
    report(f"approximate against full 90% limit, median gap over {TREES} trees", np.median(found), "")
    report("the same, largest gap", max(found), "")


def calibration() -> None:
    """Errors against quadrature, in units of the reported error."""
    pair = (46, 50), (26, 30)
    cases = {
        f"parallel pair with {passed}/20 of its own": (
            st.parallel("pair", *parts(*pair), passed=passed, trials=20),
            two_part_posterior(lambda a, b: a + b - a * b, *pair, (passed, 20)),
        )
        for passed in (19, 5)
    }
    cases["10 parts at 100/100 in series, the whole at 5/50"] = (
        st.series("chain", *parts(*[(100, 100)] * 10), passed=5, trials=50),
        perfect_series_posterior(10, 100, (5, 50)),
    )
    for what, (tree, (_, lower)) in cases.items():
        results = [st.assess(tree, "full_bayes", seed=seed, draws=20_000) for seed in range(SEEDS)]
        scores = [(result.lower - lower) / result.lower_error for result in results]
        report(f"{what}: root mean square error", np.sqrt(np.mean(np.square(scores))), "reported errors")


def times() -> None:
    cooling = st.example("cooling")
    for what, tree in {
        "cooling": cooling,
        "cooling at 0/120": cooling.with_record(cooling.name, passed=0, trials=120),
    }.items():
        for method in ("approximate_bayes", "full_bayes"):
            report(f"{method}, {what}", 1e3 * seconds(lambda t=tree, m=method: st.assess(t, m)), "ms")


if __name__ == "__main__":
    gaps()
    calibration()
    times()
