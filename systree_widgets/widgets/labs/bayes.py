"""The lab on approximate Bayes: prior to posterior at each node."""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np
from matplotlib.axes import Axes

from ...course.examples import example
from ...methods.assess import assess
from ...methods.bayes.distributions import approximate_distributions, full_marginal
from ...methods.bayes.full import Marginal
from ...methods.bayes.moment_matching import Beta
from ...methods.evidence import recorded
from ...model.advice import Audience
from ...model.errors import InputError
from ...model.records import NAMED_PRIORS
from ...model.tree import Tree, as_tree
from ...model.wording import amount_text, chance_text, counted, percent_text
from ...plots.bayes import draw_densities
from ..live.callbacks import Button, Dropdown
from ..live.slider import Slider
from ..live.tree_sliders import TreeSliders
from .lab import Lab
from .slow_parts import SlowPart, fade, faded_text

_DRAWS = 16_384
_OVERLAYS = {"from the same tests": "below", "from every test in the tree": "all", "hidden": ""}


class BayesLab(Lab):
    """Watch a node's prior become its posterior, with the full posterior laid over the approximate one.

    Parameters
    ----------
    tree
        A system with pass/fail records; by default the cooling example. The sliders start from its records
        and its beta priors.
    confidence
        Where that slider starts.

    Examples
    --------
    >>> lab = BayesLab()
    >>> lab.controls["node"].value = "valve"
    >>> "Beta(59, 3)" in lab.caption
    True
    """

    def __init__(self, tree: Tree | None = None, confidence: float = 0.9) -> None:
        tree = example("cooling") if tree is None else as_tree(tree)
        recorded(tree._design).as_counts()  # refuses life data
        tree._design.require_tests("for this lab to change")
        presets = [Button(description=f"{name.title()} priors") for name in NAMED_PRIORS]
        for button, shapes in zip(presets, NAMED_PRIORS.values(), strict=True):
            button.on_click(partial(self._set_priors, shapes))
        wide = {"style": {"description_width": "7em"}}
        self._full_posterior = SlowPart[Marginal](self._postpone)
        super().__init__(
            self._draw,
            title="Approximate Bayes: from prior to posterior",
            alt="The chosen node's prior and posterior densities, with a histogram of its full posterior",
            buttons=presets,
            node=Dropdown(options=tree._design.names, description="node", **wide),
            overlay=Dropdown(options=_OVERLAYS, description="full posterior", **wide),
            confidence=Slider.confidence(confidence),
            tree=TreeSliders(tree, "results", "priors"),
        )

    def _set_priors(self, shapes: tuple[float, float], _button: object) -> None:
        sliders = self.controls["tree"]
        sliders.value = sliders.value._rebuilt(
            lambda node: None if node.children or node._stated else {**node._fields(), "prior": shapes}
        )

    def _draw(self, ax: Axes, node: str, overlay: str, confidence: float, tree: Tree) -> list[str]:
        part = tree[node]
        laws = approximate_distributions(part._design, 0, "uniform")
        result = assess(part, "approximate_bayes", confidence, prior="uniform")
        source = "its parts give the prior" if part.children else "its prior is"
        if not part.children and not isinstance(part.prior, tuple | None):
            source = "its prior density is matched by"
        own = "It has no results of its own, so that is its posterior too."
        if part.passed is not None:
            own = (
                f"Adding its {counted(part.passed, 'pass', 'passes')} and "
                f"{counted(part.failures or 0, 'failure')} makes the posterior {_text(laws.posterior)}."
            )
        limits = f"The approximate {percent_text(confidence)} lower limit is {result._texts()['lower']}."
        sampled, is_outdated = None, False
        try:
            if overlay:
                tail = min(1 - confidence, confidence, 0.01)
                question = self._revision, tree if overlay == "all" else part, node, tail
                sampled, is_outdated = self._full_posterior.get(partial(_sampled, *question), question, node)
                full = faded_text("full posterior") if is_outdated else _full_text(sampled, confidence)
                limits += f" {full}"
        except InputError as refusal:
            limits += f" There is no full posterior to show. {refusal}"
        draw_densities(part, laws, sampled, confidence, ax)
        if is_outdated:
            fade(ax, "full posterior", "full limit")
        return [f"{node}: {source} {_text(laws.prior)}. {own}", limits, *result._notes_for(Audience.REPORT)]


@lru_cache(maxsize=16)
def _sampled(_revision: object, tree: Tree, node: str, tail: float) -> Marginal:
    return full_marginal(tree._design, tree._design.row(node), tail, "uniform", _DRAWS)


def _full_text(sampled: Marginal, confidence: float) -> str:
    level = np.array([1.0 - confidence])
    return (
        f"The full posterior gives {chance_text(*sampled.summary(level)[:, 1])}, with a Monte Carlo error of "
        f"{sampled.errors(level)[1]:.1g}."
    )


def _text(beta: Beta) -> str:
    return f"Beta({amount_text(float(beta.a))}, {amount_text(float(beta.b))})"
