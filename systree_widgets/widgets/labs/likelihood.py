"""The lab on the likelihood ratio: the profile deviance, beside the paper's iteration at a chosen δ."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from ...course.examples import example
from ...methods.likelihood_ratio.fixed_point import FixedPoint, Iterates, fixed_point
from ...methods.likelihood_ratio.multiplier import delta_text
from ...methods.likelihood_ratio.profile import ProfileCurve
from ...model.builders import series
from ...model.errors import InputError, listed
from ...model.tree import Tree
from ...model.wording import percent_text
from ...plots import likelihood as likelihood_plots
from ...plots.style import ORANGE, round_up
from ..live.callbacks import Button
from ..live.slider import Slider
from ..live.tree_sliders import TreeSliders
from .lab import Lab, require_pass_fail
from .slow_parts import SlowPart, fade, faded_text


class LikelihoodLab(Lab):
    """Move the multiplier δ, and watch the iteration slide along the profile towards the limit, or fail.

    Parameters
    ----------
    tree
        A system with pass/fail results for each component. The paper's iteration has no place for tests of
        assemblies, so the lab leaves those out, and says so.
    confidence
        Where that slider starts.

    Examples
    --------
    >>> LikelihoodLab().controls["delta"].value
    10.0
    """

    def __init__(self, tree: Tree | None = None, confidence: float = 0.9) -> None:
        if tree is None:
            cooling = example("cooling")
            tree = series("pump line", cooling["valve"], cooling["pumps"].with_record("pumps"))
        assemblies = (node for node in require_pass_fail(tree).nodes() if node.children)
        self._left_out = [node.name for node in assemblies if node.passed is not None]
        tree = tree._rebuilt(lambda node: {} if node.children else None)
        largest = _largest_delta(fixed_point(tree, confidence))
        results = TreeSliders(tree, "results")
        results.observe(self._on_results, "value")
        jump = Button(description="Find the limit's δ")
        jump.on_click(self._on_jump)
        self._curve = SlowPart[ProfileCurve](self._postpone)
        super().__init__(
            self._draw,
            title="Likelihood ratio: the profile, the multiplier and the iteration",
            alt="The profile deviance with the limit and the point for δ, beside each component's iterates",
            panels=2,
            buttons=[jump],
            delta=Slider("multiplier δ", largest / 10, -largest, largest),
            confidence=Slider.confidence(confidence),
            tree=results,
        )

    def _current_solution(self) -> FixedPoint | None:
        try:
            return _fixed_point(
                self._revision, self.controls["tree"].value, self.controls["confidence"].value
            )
        except InputError:  # the figure shows the message
            return None

    def _on_results(self, change: Any) -> None:
        if solution := self._current_solution():
            self._widen(_largest_delta(solution))

    def _on_jump(self, _button: Button) -> None:
        if solution := self._current_solution():
            delta = solution._ends["lower"].delta  # if the path is lost first, this is where
            self._widen(round_up(abs(delta)) if delta else 0.0)
            self.controls["delta"].value = delta

    def _widen(self, largest: float) -> None:
        slider = self.controls["delta"]
        slider.min, slider.max = min(slider.min, -largest), max(slider.max, largest)

    def _draw(self, axes: Sequence[Axes], tree: Tree, confidence: float, delta: float) -> list[str]:
        solution = _fixed_point(self._revision, tree, confidence)
        # Two curves serve every confidence, so that moving it only moves the critical value.
        question = self._revision, tree, 0.99 if confidence <= 0.99 else 0.9999
        curve, is_outdated = self._curve.get(partial(_profile_curve, *question), question)
        result, run = solution._profile_result, solution.iterates(delta)
        likelihood_plots.draw_profile(axes[0], result, curve)
        likelihood_plots.draw_iterates(axes[1], run)
        _mark(axes[0], curve, run)
        if is_outdated:
            fade(axes[0], "profile")
        _steady_ticks(axes[0].xaxis, 5)  # the panels are narrow
        _steady_ticks(axes[1].yaxis, 8)
        for ax in axes:
            ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2, fontsize="small")
        lines = [
            f"The {percent_text(confidence)} lower limit is {result._texts()['lower']}, where the profile W "
            f"reaches the critical value z² = {solution._z**2:.2f}.",
            _run_text(solution, run),
        ]
        lines += [note.text for note in solution._no_failure_notes()]
        if self._left_out:
            names = listed(self._left_out)
            lines.append(f"The tests of {names} are left out: the paper uses only tests of components.")
        return [*lines, faded_text("profile")] if is_outdated else lines


@lru_cache(maxsize=16)  # the result keeps the profile, so moving δ only reruns the iteration
def _fixed_point(_revision: object, tree: Tree, confidence: float) -> FixedPoint:
    return fixed_point(tree, confidence)


@lru_cache(maxsize=16)
def _profile_curve(revision: object, tree: Tree, confidence: float) -> ProfileCurve:
    curve = _fixed_point(revision, tree, confidence)._profile_result.profile
    assert curve is not None
    _ = curve.statistic  # reading it does the work
    return curve


def _steady_ticks(axis: Axis, most_steps: int) -> None:
    """Labels of two decimals where those are exact, so that the panels stay in place as the range changes."""
    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(most_steps, steps=[1, 2, 5, 10]))
        if np.ptp(axis.get_view_interval()) >= 0.01 * most_steps:
            axis.set_major_formatter("{x:.2f}")


def _mark(ax: Axes, curve: ProfileCurve, run: Iterates) -> None:
    """The fixed point on the profile, with the tangent whose slope is -2δ."""
    if run.reliability is None or run.log_ratio is None or run._unreliability is None:
        ax.plot([], [], "D", color=ORANGE, label="fixed point")
        return
    near_one = likelihood_plots.shows_unreliability(curve.unreliability)
    across, height = run._unreliability if near_one else run.reliability, -2 * run.log_ratio
    ax.set_autoscale_on(False)
    span = np.array([-0.2, 0.2]) * np.ptp(ax.get_xlim())
    if ax.get_xscale() == "linear":
        ax.plot(across + span, height + (2 if near_one else -2) * run.delta * span, color=ORANGE, linewidth=1)
    ax.plot(across, height, "D", color=ORANGE, markersize=5, label="fixed point")


def _run_text(solution: FixedPoint, run: Iterates) -> str:
    text = f"At δ = {delta_text(run.delta)} the paper's iteration {run._ending}"
    if run.log_ratio is not None:
        text += f", where W = {-2 * run.log_ratio:z.2f} (the diamond, with the profile's tangent)"
    if solution.contraction_range is None:
        return f"{text}. The paper does not prove that it converges for copies or a custom function."
    low, high = solution.contraction_range
    where, sure = ("inside", "guaranteed") if low < run.delta < high else ("outside", "not guaranteed")
    return (
        f"{text}. This δ is {where} the contraction range, {delta_text(low)} to {delta_text(high)}, so "
        f"convergence is {sure}."
    )


def _largest_delta(solution: FixedPoint) -> float:
    """An end for the δ slider: a few times the first guess (3.2), or the sample size if there is none."""
    usual = 1 / solution._error if solution.starting_delta is not None else solution._operator.trials.max()
    return round_up(2 * usual)
