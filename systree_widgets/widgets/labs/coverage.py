"""The lab on coverage: how often each method's limit really lies below the truth."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from IPython.display import HTML
from matplotlib.axes import Axes

from ...display.tables import table_html
from ...methods.registry import all_methods, find_method
from ...model.builders import component, series
from ...model.errors import InputError, listed
from ...model.tree import Tree
from ...model.wording import chance_text, decimal_text, percent_text
from ...plots.coverage import coverage_curve
from ...plots.style import GREY, legend_above
from ...plots.sweeps import coverage_maps, truth_label
from ...studies.coverage import Coverage
from ...studies.sweep import Setting, Sweep, effort, sweep
from ..live.callbacks import Checkbox, Dropdown
from ..live.slider import Slider
from ..live.tree_sliders import TreeSliders
from .lab import Lab, assumptions_text, boundary_control, require_pass_fail
from .slow_parts import SlowPart, fade, faded_text

# Each axis starts at one of these, so that it stands still while the curves change a little.
_FLOORS = (0.0, 0.2, 0.4, 0.6, 0.8, 0.9, 0.98)
_LEFT_ENDS = tuple(percent / 100 for percent in range(0, 90, 5))

_Studied = tuple[Sweep, list[str]]  # a method's curve or map, and its numbers in the table


class CoverageLab(Lab):
    """True against nominal confidence, for the methods you choose, as curves or as maps.

    Small designs are computed exactly. Large ones are simulated at fewer points, and slow methods are left
    out of them; :func:`coverage` has no such limits.

    Parameters
    ----------
    tree
        A system with pass/fail tests. Only its sample sizes are used.
    confidence, boundary
        Where those controls start; see :func:`assess`.
    methods
        The methods ticked at first.
    truth
        The components' true reliabilities at first: one number, or numbers by name.

    Examples
    --------
    >>> lab = CoverageLab(methods=["normal", "exact"])
    >>> lab.controls["view"].value = "maps"
    >>> [ax.get_title() for ax in lab.figure.axes[:2]]
    ['normal approximation', 'exact limit']
    """

    def __init__(
        self,
        tree: Tree | None = None,
        confidence: float = 0.9,
        *,
        methods: Iterable[str] = ("virtual_system", "normal", "exact"),
        truth: Mapping[str, float] | float = 0.9,
        boundary: str = "guarded",
    ) -> None:
        if tree is None:
            tree = series("line", component("pump", trials=10), component("valve", trials=20))
        tree = require_pass_fail(tree)
        ticked = {find_method(name).name for name in ([methods] if isinstance(methods, str) else methods)}
        names = tree._design.named(tree._design.is_component)
        view = Dropdown(options=["curves", "maps"][: len(names)], description="show")
        up = Dropdown(options=names, value=names[min(1, len(names) - 1)], description="and", disabled=True)
        across = Dropdown(options=names, description="vary")
        for moved, other in ((across, up), (up, across)):
            moved.observe(partial(_swap_if_equal, other), "value")
        view.observe(lambda change: setattr(up, "disabled", change.new != "maps"), "value")
        self._slow_parts = {name: SlowPart[_Studied](self._postpone) for name in all_methods()}
        super().__init__(
            self._draw,
            title="Coverage: does each method keep its stated confidence?",
            alt="Each method's true coverage as a part's reliability varies, against the nominal confidence",
            height=3.6,
            tree=TreeSliders(tree, "trials", start=None if tree._design.trials.any() else 20),
            truth=TreeSliders(tree, "truth", start=truth),
            confidence=Slider.confidence(confidence),
            lowest=Slider("vary the reliability from", 0.5, 0.01, 0.99, "reliability"),
            view=view,
            across=across,
            up=up,
            boundary=boundary_control(boundary),
            **{
                name: Checkbox(name in ticked, description=method.title, indent=False)
                for name, method in all_methods().items()
            },
        )
        self._arrange(
            list(all_methods()),
            ["view", "boundary"],
            ["across", "up"],
            ["lowest", "confidence"],
            ["tree", "truth"],
        )

    def _draw(
        self, ax: Axes, tree: Tree, truth: dict[str, float], confidence: float, lowest: float,
        view: str, across: str, up: str, boundary: str, **ticked: bool,
    ) -> list[str | HTML]:  # fmt: skip
        varied = (across, up) if view == "maps" else (across,)
        sweeps, rows, left_out, outdated = [], [], [], []
        for method in map(find_method, filter(ticked.get, ticked)):
            setting = Setting(tree, tuple(truth.items()), method.name, confidence, boundary, self._revision)
            study, is_outdated = partial(_studied, setting, varied, lowest), False
            try:
                if view == "curves" and method.is_slow_on(tree._design):
                    effort(setting, 1)  # refuses a large design, for which no earlier curve may stand in
                    slow_part = self._slow_parts[method.name]
                    (found, numbers), is_outdated = slow_part.get(study, (tree, confidence), (across, lowest))
                else:
                    found, numbers = study()
            except InputError as error:
                left_out.append(f"Left out: {method.title}. {error}")
                continue
            if is_outdated:
                outdated.append(method.title)
                found = found._replace(study=replace(found.study, confidence=confidence))
            sweeps.append(found)
            rows.append([method.title, *("working…" if is_outdated else number for number in numbers)])
        if not sweeps:
            raise InputError("\n".join(left_out) or "Tick at least one method.")
        if view == "maps":
            figure: Any = ax.figure
            ax.remove()
            coverage_maps(figure, sweeps, varied, [truth[name] for name in varied])
        else:
            _draw_curves(ax, sweeps, across, truth[across], lowest)
            fade(ax, *outdated)
        headings = ["method", "coverage", "average limit", "lowest coverage plotted"]
        words = (
            "Coverage is the probability that the lower limit is at or below the true reliability. It should "
            f"be at least {percent_text(confidence)}, as it is "
            f"{'in the blue areas' if view == 'maps' else 'on or above the horizontal line'}. The table "
            "is for the true reliabilities on the sliders, where the system's reliability is "
            f"{chance_text(tree.reliability(truth))}. "
            + _mark_text("ring" if view == "maps" else "upright band", varied, truth, lowest)
        )
        if not sweeps[0].study.exact:
            words += " There are too many outcomes to list, so these are simulated; ± is two standard errors."
        pending = [faded_text("curve")] if outdated else []
        return [words, *assumptions_text(tree), HTML(table_html(headings, rows)), *left_out, *pending]


def _mark_text(mark: str, varied: Iterable[str], truth: Mapping[str, float], lowest: float) -> str:
    if outside := [name for name in varied if truth[name] < lowest]:
        verb = "is" if len(outside) == 1 else "are"
        return f"That point is off the plot, because {listed(outside)} {verb} below {lowest:g}."
    return f"The {mark} marks that point."


def _swap_if_equal(other: Dropdown, change: Any) -> None:
    """A map needs two different parts, so choosing the other's part swaps them."""
    if other.value == change.new:
        other.value = change.old


def _draw_curves(ax: Axes, sweeps: list[Sweep], across: str, mark: float, lowest: float) -> None:
    values, studies = sweeps[0].values, [each.study for each in sweeps]
    ax.set_autoscale_on(False)
    coverage_curve(values, *studies, ax=ax)
    ax.lines[-1].set_label("stated confidence")  # with no number, the legend stays the same at each move
    legend_above(ax, 3)
    least = min(studies[0].confidence, *(np.min(study.probability) for study in studies))
    floor = max(each for each in _FLOORS if each < least or each == 0)
    if mark >= lowest:
        ax.axvline(mark, color=GREY, alpha=0.25, linewidth=5, zorder=1)
    left = max(each for each in _LEFT_ENDS if each <= lowest) if lowest < 0.9 else lowest
    ax.set(xlim=(left, 1), ylim=(floor, 1 + 0.03 * (1 - floor)), xlabel=truth_label(across))


def _studied(setting: Setting, varied: tuple[str, ...], lowest: float) -> _Studied:
    along, here = sweep(setting, varied, lowest), sweep(setting, (), lowest).study

    def chance(study: Coverage) -> str:
        least = np.argmin(study.probability)
        probability, error = np.ravel(study.probability)[least], np.ravel(study.standard_error)[least]
        return (
            decimal_text(probability) if study.exact else f"{decimal_text(probability, 3)} ± {2 * error:.3f}"
        )

    return along, [chance(here), chance_text(float(here.mean_lower)), chance(along.study)]
