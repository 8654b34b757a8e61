"""Timing and reporting that the benchmarks share. Each benchmark is a script in this folder."""

import time
from collections.abc import Callable

import numpy as np
from scipy import special


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs: the others only add what else the machine was doing."""
    best = float("inf")
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def yardstick(values: int = 1_000_000) -> float:
    """Seconds for one ``betaincinv`` call over this many binomial limits on 99 trials."""
    passed = np.random.default_rng(0).uniform(1, 99, values)
    return seconds(lambda: special.betaincinv(passed, 100 - passed, 0.1))


def report(
    what: str, value: float, unit: str, at_most: float | None = None, at_least: float | None = None
) -> None:
    """One row of a Markdown table."""
    target = ""
    if at_most is not None:
        target = f"at most {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        target = f"at least {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    print(f"| {what} | {value:.3g} {unit} | {target} |", flush=True)
