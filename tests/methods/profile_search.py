"""A brute-force search of the likelihood region. It shares no code with the library's solver."""

import numpy as np
from scipy import optimize, special, stats

from tests.support import brute_reliability


def node_reliability(node, truth):
    if node.structure == "custom":
        return node._structure.function(*(node_reliability(child, truth) for child in node.children))
    if any(each.structure == "custom" for each in node.nodes()):  # only series may hold one
        return np.prod([node_reliability(child, truth) for child in node.children], axis=0)
    return brute_reliability(node, truth)


def log_likelihood(tree, truth):
    total = 0.0
    for node in tree.nodes():
        if node.trials:
            r = np.clip(node_reliability(node, truth), 0.0, 1.0)
            total = total + special.xlogy(node.passed, r) + special.xlog1py(node.failures, -r)
    return total


def _evolve(score, population, rng, generations):
    """Many independent random walks, each keeping only its improvements. Returns them, best first."""
    scores, reach = score(population), np.full(population.shape[1], 0.1)
    for _ in range(generations):
        moves = reach * rng.standard_normal(population.shape) * (rng.random(population.shape) < 0.7)
        tried = np.clip(population + moves, 0.0, np.pi / 2)
        tried_scores = score(tried)
        better = tried_scores < scores
        population, scores = np.where(better, tried, population), np.where(better, tried_scores, scores)
        reach = np.clip(reach * np.where(better, 1.6, 0.92), 1e-6, 0.7)
    return population[:, np.argsort(scores)]


def search(tree, z, walks=150, generations=120):
    """The greatest log-likelihood, and the least and greatest reliability where it is within z²/2 of that."""
    names, rng = [node.name for node in tree.components()], np.random.default_rng(0)

    def truth(angles):
        return dict(zip(names, np.cos(angles) ** 2, strict=True))

    def fit(angles):
        return np.maximum(log_likelihood(tree, truth(angles)), -1e9)

    def polished(score, start, constraints=()):
        options = {"ftol": 1e-13, "maxiter": 60}
        return optimize.minimize(score, start, method="SLSQP", constraints=constraints, options=options).x

    cloud = rng.uniform(0, np.pi / 2, (len(names), walks))
    peaks = _evolve(lambda angles: -fit(angles), cloud, rng, generations)
    top = max(fit(peaks[:, 0]), fit(polished(lambda angles: -fit(angles), peaks[:, 0])))

    def slack(angles):
        return fit(angles) - top + z**2 / 2

    def extreme(sign):
        def signed(angles):
            return sign * node_reliability(tree, truth(angles))

        def penalised(angles):
            room = slack(angles)
            return np.where(room >= 0, signed(angles), 2 - room)

        starts = np.where(rng.random(walks) < 0.5, peaks, cloud)
        best = _evolve(penalised, starts, rng, generations)[:, 0]
        better = polished(signed, best, {"type": "ineq", "fun": slack})
        return sign * min(signed(best), signed(better) if slack(better) > -1e-9 else np.inf)

    return float(top), float(extreme(1)), float(extreme(-1))


def two_sided(z):
    """The confidence whose interval is cut at z²."""
    return float(stats.chi2.cdf(z**2, 1))
