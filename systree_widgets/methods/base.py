"""What a method is: one function from arrays of outcomes to limits, and words about one outcome."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

from ..model.arrays import Array, Chance
from ..model.design import Design
from ..model.errors import InputError, listed


class Outcomes(NamedTuple):
    """Pass/fail outcomes of one design: ``trials`` is (nodes,) and ``failures`` is (nodes, outcomes).

    Methods read the counts here and never from the design, whose records may be planned or different.
    """

    design: Design
    trials: Array
    failures: Array

    @property
    def passed(self) -> Array:
        return self.trials[:, None] - self.failures


@dataclass
class Limits:
    """The root's estimate and limits, a value for each outcome. ``working`` is the method's own."""

    estimate: Chance
    lower: Chance
    upper: Chance | None = None
    working: Any = None


@dataclass
class Explanation:
    """What a result says about one outcome.

    ``columns`` maps an attribute of ``result.nodes[name]`` to its value in each row; NaN becomes None.
    ``details`` become attributes of the result, such as a Monte Carlo error.
    """

    notes: list[str] = field(default_factory=list)
    columns: dict[str, Any] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)


class Method(ABC):
    """Subclass this in a file of its own and set ``METHOD`` there to an instance."""

    name: ClassVar[str]
    title: ClassVar[str]
    rank: ClassVar[int]  # its place in lists of methods
    options: ClassVar[tuple[str, ...]] = ()  # the keywords that limits() takes
    bayesian: ClassVar[bool] = False
    slow: ClassVar[bool] = False  # too slow to recompute while a slider is dragged
    shown: ClassVar[dict[str, str]] = {}  # the columns in a result's table, and their headings

    def check(self, design: Design, trials: Array) -> None:
        """Raise InputError, naming the node, if the method does not fit this tree and these sample sizes."""
        require_evidence(design, trials)

    @abstractmethod
    def limits(self, tests: Outcomes, alpha: float, upper: bool = False, **options: Any) -> Limits:
        """The lower limit, and the upper one if asked, each leaving ``alpha`` in its own tail."""

    def coverage(self, design: Design, trials: Array, truth: Chance, alpha: float) -> Array | None:
        """A short cut to the lower limit's exact coverage, for a method that has one.

        ``truth`` holds every row's reliability, as (nodes, truths). None means list the outcomes instead.
        """
        return None

    def explain(self, tests: Outcomes, limits: Limits, alpha: float) -> Explanation:
        """Notes and each node's working, for tests that hold a single outcome."""
        return Explanation()


def require_evidence(design: Design, trials: Array) -> None:
    """Every component must be tested, by itself or inside a test of something that holds it."""
    covered = trials > 0
    for step in reversed(design.steps):
        covered[step.children] |= covered[step.rows]
    missing = design.is_component & ~covered
    if missing.any():
        names = design.named(missing)
        planned = " A planned test needs passed= or failures=." if (missing & design.planned).any() else ""
        raise InputError(
            f"{listed(names)} {'has' if len(names) == 1 else 'have'} no test results, and neither has "
            f"anything above; add results, or a test of the whole.{planned}"
        )
