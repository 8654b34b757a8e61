"""A node's prior and posterior."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.patches import StepPatch
from matplotlib.ticker import MaxNLocator

from ..methods.bayes.distributions import (
    Distributions,
    approximate_distributions,
    full_marginal,
    mean_density,
)
from ..methods.bayes.full import Marginal
from ..methods.bayes.moment_matching import Beta
from ..methods.quantiles import beta_quantile
from ..model import checks
from ..model.records import Prior
from ..model.tree import Tree, as_tree
from .style import BLUE, GREEN, GREY, ORANGE, axes, clipped, legend_above, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CELLS, _BARS = 400, 50
_LONGEST_NAME = 40


def posterior(
    tree: Tree,
    node: str | None = None,
    confidence: float = 0.9,
    *,
    prior: Prior | str | None = None,
    full: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """A node's prior and approximate posterior, with the full posterior as a histogram.

    A very reliable node is drawn against its unreliability.

    Parameters
    ----------
    tree
        A system with pass/fail records.
    node
        A node's name; by default the root. The approximate posterior uses the tests at and below the node,
        and the full one every test in the tree. Pass ``tree[name]`` as the tree to give both the same tests.
    confidence
        The posterior probability that lies above the marked limits.
    prior
        As for :func:`assess` with ``method="approximate_bayes"``.
    full
        False leaves out the full posterior, which takes sampling.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    References
    ----------
    Zheng, Dai and Shi, "Approximation Bayes method in system tree", (1.1)-(1.8).

    Examples
    --------
    >>> import systree_widgets as st
    >>> st.plots.posterior(st.example("cooling"), "pumps", full=False).get_xlabel()
    'reliability of pumps'
    """
    design = as_tree(tree)._design
    design.require_mission()
    design.require_tests("to give it a posterior")
    row, confidence = 0 if node is None else design.row(node), checks.fraction(confidence, "confidence")
    distributions = approximate_distributions(design, row, prior)
    sampled = full_marginal(design, row, min(confidence, 1.0 - confidence), prior) if full else None
    return draw_densities(design.nodes[row], distributions, sampled, confidence, ax)


def draw_densities(
    node: Tree, distributions: Distributions, sampled: Marginal | None, confidence: float, ax: Axes | None
) -> Axes:
    ax = axes(ax)
    ax.set_autoscale_on(False)  # the limits are set below
    # Side 1 is the unreliability, which has digits left where the reliability has none.
    side = int(0 < beta_quantile(*distributions.posterior, 1e-3).q < 2e-3)
    start, prior, matched = (beta and Beta(beta[side], beta[1 - side]) for beta in distributions)
    assert prior and matched
    levels = np.array([1.0 - confidence, 1e-3, 1.0 - 1e-3])
    quantiles = np.empty(0) if sampled is None else sampled.summary(levels)[side, 1:]
    limit = float(beta_quantile(*distributions.posterior, levels[0])[side])
    low, high = _span(prior, matched, [limit, *quantiles])
    edges = np.linspace(low, high, _CELLS + 1)
    middles, heights = (edges[1:] + edges[:-1]) / 2, mean_density(matched, edges)
    peak = np.sort(heights)[-3]  # a density that is infinite at an end must not flatten the rest
    if start:
        ax.plot(middles, mean_density(start, edges), ":", color=GREY, label="before any test")
    if min(prior) > 0:
        label = "prior, from its parts" if node.children else "prior"
        before = mean_density(prior, edges)
        ax.plot(middles, before, "--", color=GREEN, label=label)
        peak = max(peak, before.max()) if before.max() < 3 * peak else peak
    ax.plot(middles, heights, color=BLUE, linewidth=2, label="approximate posterior")
    ax.axvline(limit, color=BLUE, linewidth=1, label="approximate limit")
    if sampled is not None:
        masses, bars = np.histogram(sampled[side], _BARS, (low, high), weights=sampled.weights)
        # Not ax.stairs, whose search for the data's limits would take a tenth of a lab's frame.
        steps = StepPatch(masses / np.diff(bars), bars, fc=ORANGE, alpha=0.4, lw=0, label="full posterior")
        ax.add_artist(steps)
        ax.axvline(quantiles[0], color=ORANGE, linewidth=1.5, linestyle="-.", label="full limit")
        peak = max(peak, (masses / np.diff(bars)).max())
    name = clipped(node.name, _LONGEST_NAME)
    ax.set(xlabel=f"{'un' * side}reliability of {literal(name)}", ylabel="probability density")
    ax.set(xlim=(low, high), ylim=_rounded(0.0, max(1.05 * peak, 1.5 / (high - low))))
    legend_above(ax, 3, fontsize="small")
    return ax


def _span(prior: Beta, matched: Beta, marks: list[float]) -> tuple[float, float]:
    """Room for the posterior and the marks, and for the prior unless that would squeeze them."""

    def middle(beta: Beta, tail: float) -> list[float]:
        return [float(beta_quantile(*beta, level).p) for level in (tail, 1.0 - tail)]

    needed = middle(matched, 1e-3) + marks
    wanted = needed + middle(prior, 0.02)
    shown = wanted if np.ptp(wanted) < 5 * np.ptp(needed) else needed
    if np.ptp(shown) <= 1e-12 * max(shown) + 1e-250:
        return 0.0, 1.0
    low, high = _rounded(min(shown), max(shown))
    return max(low, 0.0), min(high, 1.0)


def _rounded(low: float, high: float) -> tuple[float, float]:
    """Limits on a coarse grid, so that the axes hold still while a slider moves."""
    unit = 10.0 ** np.floor(np.log10(high - low))  # the locator gives up on a range below 1e-13
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low / unit, high / unit)
    return float(ticks[0] * unit), float(ticks[-1] * unit)
