"""Exact posteriors of small systems, by quadrature or by finite sums. They share no code with the library."""

import numpy as np
from scipy import special


def two_part_posterior(function, first, second, system, alpha=0.1, priors=(None, None), cells=1200):
    """Mean and quantile of function(a, b) on a grid of log odds. Records are (passed, trials)."""

    def log_likelihood(record, p):
        return special.xlogy(record[0], p) + special.xlog1py(record[1] - record[0], -p)

    ranges = [(-16.0, 16.0)] * 2
    for _ in range(3):  # each pass closes in on the mass
        axes = [np.linspace(*ends, size) for ends, size in zip(ranges, (cells, cells + 7), strict=True)]
        a, b = special.expit(axes[0])[:, None], special.expit(axes[1])[None, :]
        value = function(a, b)
        logs = log_likelihood(system, value)
        for p, record, prior in zip((a, b), (first, second), priors, strict=True):
            logs = logs + log_likelihood(record, p) + np.log(p * (1 - p))
            logs = logs + (np.log(np.maximum(prior(p), 1e-300)) if prior else 0)
        weights = special.softmax(logs)
        held = [z[weights.sum(axis=1 - i) > 1e-10] for i, z in enumerate(axes)]
        ranges = [(z[0] - 0.05, z[-1] + 0.05) for z in held]
    order = np.argsort(value, axis=None)
    return (weights * value).sum(), np.interp(alpha, weights.ravel()[order].cumsum(), value.ravel()[order])


def product_posterior(log_density, system, alpha=0.1):
    """Mean and quantile of R, given the log density of x = -log R before the system's tests."""
    x = np.geomspace(1e-7, 60, 400_001)
    passed, trials = system
    weights = special.softmax(
        log_density(x) - passed * x + (trials - passed) * np.log(-np.expm1(-x)) + np.log(x)
    )
    return weights @ np.exp(-x), np.exp(-np.interp(1 - alpha, weights.cumsum(), x))


def perfect_series_posterior(parts, trials, system, alpha=0.1):
    """With uniform priors and no failures, -log R of a series is Gamma(parts, trials + 1)."""
    return product_posterior(lambda x: (parts - 1) * np.log(x) - (trials + 1) * x, system, alpha)


def two_groups_mean(pair_trials, triple_trials, failures):
    """E[R] for a parallel pair in series with a parallel triple, all perfect, after only system failures.

    The system's unreliability is u + (1 - u)v, whose powers expand into products of beta moments.
    """

    def log_moment(power, parts, trials):
        return parts * (special.betaln(1 + power, trials + 1) - special.betaln(1, trials + 1))

    def log_power(n):
        # 1 - u is within 1e-3 of 1 wherever v matters, and is left out.
        j = np.arange(n + 1)
        ways = special.gammaln(n + 1) - special.gammaln(j + 1) - special.gammaln(n - j + 1)
        return special.logsumexp(ways + log_moment(j, 2, pair_trials) + log_moment(n - j, 3, triple_trials))

    return 1 - np.exp(log_power(failures + 1) - log_power(failures))
