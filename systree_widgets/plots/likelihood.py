"""Figures for the likelihood ratio: the profile, the paper's curves against δ, and its iterates."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.ticker import MaxNLocator
from scipy import special

from ..methods.likelihood_ratio.fixed_point import FixedPoint, Iterates
from ..methods.likelihood_ratio.profile import ProfileCurve
from ..methods.results import Result, Standing
from ..model.arrays import Array
from ..model.errors import InputError
from .style import (
    BLUE,
    DASHES,
    GREEN,
    GREY,
    ORANGE,
    PALETTE,
    VERMILION,
    axes,
    clipped,
    legend_above,
    literal,
    round_up,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TOO_NEAR_ONE = 1e-3  # an axis of reliabilities within this of 1 cannot be read
_MOST_STEPS_SHOWN = 20
_MOST_LINES = 6


def profile(result: Result, *, ax: Axes | None = None) -> Axes:
    """The profile of the system's reliability, the critical value z², and the limits where they cross.

    A very reliable system is drawn against its unreliability.

    Parameters
    ----------
    result
        The result of ``assess(tree, "likelihood_ratio")``.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> import systree_widgets as st
    >>> profile(st.assess(st.component("valve", passed=58, trials=60), "likelihood_ratio")).get_xlabel()
    'system reliability'
    """
    if isinstance(result, Result) and result._standing is Standing.STATED:
        raise InputError(f"There is no likelihood to draw. {result._sentence()}")
    if not isinstance(result, Result) or result.profile is None:
        raise InputError("A profile is drawn from the result of assess(tree, 'likelihood_ratio').")
    draw_profile(ax := axes(ax), result, result.profile)
    _legend(ax, columns=3)
    return ax


def draw_profile(ax: Axes, result: Result, curve: ProfileCurve) -> None:
    critical = special.ndtri((1 - result.confidence) / result.sides) ** 2
    pairs = [(result.lower, result.unreliability_upper), (result.upper, result._unreliability_lower)]
    ends = np.array([pair for pair in pairs[: result.sides] if all(pair)]).reshape(-1, 2)
    near_one = shows_unreliability(curve.unreliability)
    across = curve.unreliability if near_one else curve.reliability
    if near_one and across.min() > 0:
        ax.set_xscale("log")
    else:
        # In a lab the curve may be an earlier one, which need not reach the result.
        own = np.append(ends[:, int(near_one)], result.unreliability if near_one else result.estimate)
        ax.set_xlim(_steady_range(np.append(across, own)))
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.set_ylim(0, max(curve.statistic.max(), 9.0, 1.05 * critical))
    ax.plot(across, curve.statistic, color=BLUE, marker="o" if len(across) == 1 else "", label="profile")
    # The labels hold no numbers, so that a lab need not lay its legend out again at each move.
    ax.axhline(critical, color=GREY, linestyle="--", linewidth=1, label="critical value")
    ax.vlines(ends[:, int(near_one)], 0, critical, color=VERMILION, linewidth=1)
    label = "lower limit" if result.sides == 1 else "limits"
    ax.plot(ends[:, int(near_one)], [critical] * len(ends), "o", color=VERMILION, label=label)
    ax.set(xlabel=_system_label(near_one), ylabel="W = −2 log likelihood ratio")


def multiplier_curves(route: FixedPoint, *, ax: Axes | None = None) -> Axes:
    """The system's reliability (left scale) and Λ (right scale) against δ, with the contraction range.

    The curves stop where the iteration fails to converge.

    Parameters
    ----------
    route
        The result of ``fixed_point``.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes with the left scale.

    Examples
    --------
    >>> import systree_widgets as st
    >>> multiplier_curves(st.fixed_point(st.component("valve", passed=58, trials=60))).get_xlabel()
    'multiplier δ'
    """
    if not isinstance(route, FixedPoint):
        raise InputError("These curves are drawn from the result of fixed_point(tree).")
    ax, curves = axes(ax), route.curves()
    right, near_one = ax.twinx(), shows_unreliability(curves._unreliability)
    right.spines[["top", "left"]].set_visible(False)
    heights = curves._unreliability if near_one else curves.reliability
    ax.plot(
        curves.delta,
        heights,
        color=BLUE,
        marker="o" if len(heights) == 1 else "",
        label=_system_label(near_one),
    )
    right.plot(curves.delta, curves.log_ratio, color=ORANGE, linestyle="-.", label="Λ")
    critical = -(route._z**2) / 2
    right.axhline(critical, color=ORANGE, linestyle=":", linewidth=1, label="critical value, −z²/2")
    if ends := [end for end in route._ends.values() if end.reached]:
        deltas = [end.delta for end in ends]
        label = "limits" if len(ends) > 1 else "limit"
        ax.plot(deltas, [end.q if near_one else end.p for end in ends], "o", color=VERMILION, label=label)
        ax.vlines(deltas, 0, 1, transform=ax.get_xaxis_transform(), color=VERMILION, linewidth=1)
    if route.contraction_range:
        shown = ax.get_xlim()
        ax.axvspan(
            *np.clip(route.contraction_range, *shown),
            color=GREEN,
            alpha=0.15,
            lw=0,
            label="contraction range",
        )
        ax.set_xlim(shown)
    ax.set_xlabel("multiplier δ")
    ax.set_ylabel(_system_label(near_one), color=BLUE)
    right.set_ylabel("Λ, the log likelihood ratio", color=ORANGE)
    _legend(ax, right, columns=3)
    return ax


def iterates(run: Iterates, *, ax: Axes | None = None) -> Axes:
    """Each component's reliability over the first steps of a run; a cross marks a step outside 0 to 1.

    Of more than six components, those that move most are shown.

    Parameters
    ----------
    run
        The result of ``fixed_point(tree).iterates(delta)``.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    Axes
        The axes drawn on.

    Examples
    --------
    >>> import systree_widgets as st
    >>> iterates(st.fixed_point(st.component("valve", passed=58, trials=60)).iterates(20)).get_xlabel()
    'step'
    """
    if not isinstance(run, Iterates):
        raise InputError("Iterates are drawn from the result of fixed_point(tree).iterates(delta).")
    draw_iterates(ax := axes(ax), run)
    _legend(ax, columns=3)
    return ax


def draw_iterates(ax: Axes, run: Iterates) -> None:
    values = {name: steps[: _MOST_STEPS_SHOWN + 1] for name, steps in run.values.items()}
    most_changed = set(sorted(values, key=lambda name: -np.ptp(values[name]))[:_MOST_LINES])
    values = {name: steps for name, steps in values.items() if name in most_changed}
    for place, (name, steps) in enumerate(values.items()):
        shown, label = np.clip(steps, 0.0, 1.0), literal(clipped(name, 16))
        ax.plot(shown, ".", color=PALETTE[place], linestyle=DASHES[place], label=label)
        if shown[-1] != steps[-1]:
            ax.plot(len(steps) - 1, shown[-1], "x", color=PALETTE[place], markersize=10, mew=2, clip_on=False)
    low, high = _steady_range(np.clip([1.0, *np.concatenate(list(values.values()))], 0.0, 1.0))
    ax.set(xlim=(-0.5, _MOST_STEPS_SHOWN + 0.5), ylim=(low, high + 0.02 * (high - low)))
    ax.set(xlabel="step", ylabel="component reliability")
    ax.ticklabel_format(axis="y", useOffset=False)  # 0.999997 would read as 7, with an offset in the corner
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 5, 10]))


def shows_unreliability(unreliability: Array) -> bool:
    return bool(0 < unreliability.max() < _TOO_NEAR_ONE)


def _system_label(near_one: bool) -> str:
    return "system unreliability" if near_one else "system reliability"


def _steady_range(values: Array) -> tuple[float, float]:
    """Round limits within 0 to 1, which stay still while a slider moves the values a little."""
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-12 * high:
        return 0.0, 1.0
    step = round_up((high - low) / 3, steps=(1, 2, 5))  # multiples of 3 would not come to 1
    return max(math.floor(low / step) * step, 0.0), min(math.ceil(high / step) * step, 1.0)


def _legend(ax: Axes, *others: Axes, columns: int) -> None:
    handles = [handle for each in (ax, *others) for handle in each.get_legend_handles_labels()[0]]
    legend_above(ax, columns, handles=handles)
