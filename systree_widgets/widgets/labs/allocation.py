"""The lab on where to spend trials."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes

from ...model import checks
from ...model.builders import component, parallel, series
from ...model.design import Design
from ...model.tree import Tree, as_tree
from ...model.wording import chance_text
from ...planning.allocation.best_fixed import checked_total, scaled_to
from ...planning.allocation.two_stage import TwoStageStudy, two_stage
from ...planning.allocation.variance import is_multilinear, variance, variance_bound, without_life
from ...planning.costs import untested
from ...planning.information import planning_values
from ...planning.records import Records
from ...plots.allocations import Plan, allocation
from ...plots.style import BLUE, GREEN, GREY, ORANGE, axes, name_rows, round_up
from ..live.callbacks import Checkbox
from ..live.slider import LEAST_RELIABILITY, MOST_RELIABILITY, Slider
from ..live.tree_sliders import TreeSliders
from .lab import Lab, assumptions_text

_COLOURS = {"yours": BLUE, "two-stage": ORANGE, "best fixed": GREEN, "equal": GREY}
_LARGEST_BUDGET = 100_000


class AllocationLab(Lab):
    """Share a budget of trials among the components, then see how the two-stage design would do.

    Parameters
    ----------
    tree
        Any system of pass/fail parts. Its results only suggest the first true reliabilities.
    truth
        True reliabilities to start from instead, by component.
    total
        The budget to start from; by default, 100 trials for each component, or fewer under copies.
    seed
        For the simulation of the two-stage design: an int, a NumPy Generator or None.

    Examples
    --------
    >>> AllocationLab().controls["total"].value
    300
    """

    def __init__(
        self,
        tree: Tree | None = None,
        truth: Mapping[str, float] | float | None = None,
        total: int | None = None,
        *,
        seed: checks.Seed = 0,
    ) -> None:
        if tree is None:
            pumps = parallel("pumps", component("pump A"), component("pump B"))
            tree = series("line", pumps, component("valve"))
            truth = {"pump A": 0.9, "pump B": 0.85, "valve": 0.95} if truth is None else truth
        design = without_life(as_tree(tree)._design)
        names = design.named(design.is_component)
        truth = _suggested(design) if truth is None else truth
        total = checked_total(
            design, len(names) * (100 if is_multilinear(design) else 10) if total is None else total
        )
        self._seed = checks.seed(seed)
        self._unbiased = is_multilinear(design)
        self._tree = tree._rebuilt(lambda node: None if node._stated else {})
        most = max(_LARGEST_BUDGET, total)
        even = scaled_to(np.ones(len(names)), total)
        super().__init__(
            self._draw,
            title="Where to spend tests: share out the budget",
            alt="Bars of each component's trials, beside bars of the variance that they give and the bound Q",
            panels={"ncols": 2, "width_ratios": [5, 4]},
            total=Slider("budget T", total, len(names), most, "log count"),
            spending=TreeSliders(self._tree, "trials", start=dict(zip(names, map(int, even), strict=True))),
            compare=Checkbox(False, description="Compare with the two-stage design", indent=False),
            truth=TreeSliders(self._tree, "truth", start=truth),
        )

    def _draw(
        self, panels: Sequence[Axes], total: int, spending: Tree, compare: bool, truth: Mapping[str, float]
    ) -> list[str]:
        asked = np.array([spending[name].trials or 0 for name in truth], dtype=float)
        allocated = dict(zip(truth, scaled_to(asked, total), strict=True))
        bound = float(variance_bound(self._tree, truth, total))
        plans: dict[str, Plan] = {"yours": allocated}
        variances = {"yours": float(variance(self._tree, truth, allocated))}
        caption = [_variance_text(self._tree.reliability(truth), variances["yours"], bound)]
        if not np.array_equal(asked, list(allocated.values())):
            caption[0] += (
                f" Your sliders add up to {asked.sum():,.0f}, so they are scaled to the budget of {total:,}, "
                "with at least 1 each."
            )
        if bound:
            caption.append(_bound_text(bound, total, self._unbiased))
        if compare:
            study = _study(self._revision, self._tree, tuple(truth.items()), total, self._seed)
            plans |= {"two-stage": study, "best fixed": study._best}
            variances |= {
                "two-stage": study.variance,
                "best fixed": study.best_variance,
                "equal": study.equal_variance,
            }
            caption.append(_two_stage_text(study))
        bars = allocation(plans, ax=panels[0])
        quarterings = np.floor(np.log(total / bars.dataLim.x1) / np.log(4) + 1e-9).clip(0)
        bars.set_xlim(0, round_up(total / 4**quarterings))  # it stands still while the sliders move
        _variance_bars(axes(panels[1]), variances, bound)
        return caption + assumptions_text(self._tree)


def _suggested(design: Design) -> dict[str, float]:
    records = Records(design)
    estimates = planning_values(records).p.round(3).clip(LEAST_RELIABILITY, MOST_RELIABILITY)
    estimates[untested(design, records.trials)[design.components]] = 0.9
    return dict(zip(design.named(design.is_component), estimates.tolist(), strict=True))


@lru_cache(maxsize=32)
def _study(
    _revision: object, tree: Tree, truth: tuple[tuple[str, float], ...], total: int, seed: int
) -> TwoStageStudy:
    return two_stage(tree, dict(truth), total, runs=int(np.clip(20_000 // len(truth), 200, 4_000)), seed=seed)


def _variance_text(reliability: float, allocated: float, bound: float) -> str:
    start = (
        f"The system's true reliability is {chance_text(reliability)}. With your allocation, its estimate "
        f"has a variance of {allocated:.3g}"
    )
    if not bound:
        return f"{start}. The bound Q is 0 at these reliabilities, so choose some between 0 and 1."
    return f"{start}, which is {_times(allocated / bound)} the bound Q."


def _bound_text(bound: float, total: int, unbiased: bool) -> str:
    start = f"Q = {bound:.3g} is a lower bound on that variance"
    if unbiased:
        return f"{start}: no fixed allocation of {total:,} trials among these components gives less."
    return f"{start} for large budgets. This system's estimate is biased, so its variance can be below Q."


def _two_stage_text(study: TwoStageStudy) -> str:
    if not study.bound:
        return ""
    return (
        "The two-stage design does not know the true reliabilities, and estimates them from a pilot test. "
        f"Its variance is {_times(study.variance / study.bound)} Q (standard error "
        f"{study.variance_error / study.bound:.1g}). The best fixed allocation, which needs the true "
        f"reliabilities, gives {_times(study.best_variance / study.bound)} Q, and equal shares give "
        f"{_times(study.equal_variance / study.bound)} Q."
    )


def _times(factor: float) -> str:
    return f"{factor:.2f} times" if factor < 1000 else f"{factor:.3g} times"


def _variance_bars(ax: Axes, variances: Mapping[str, float], bound: float) -> None:
    if not bound:
        ax.set_axis_off()
        return
    factors = np.array(list(variances.values())) / bound
    ax.barh(range(len(factors)), factors, 0.6, color=[_COLOURS[label] for label in variances])
    ax.axvline(1, color="black", linestyle="--", linewidth=1)
    ax.text(1, 1.01, "bound Q", transform=ax.get_xaxis_transform(), ha="center", va="bottom")
    name_rows(ax, list(variances))
    top = round_up(max(factors.max(), 2.0))
    ax.set(xlim=(0, top), ylim=(len(_COLOURS) - 0.5, -0.5), xlabel="variance, in multiples of Q")
