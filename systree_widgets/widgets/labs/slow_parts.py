"""Parts of a lab's figure that take too long to follow a slider, and so wait until it rests."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from matplotlib.axes import Axes

T = TypeVar("T")

_MOST_QUESTIONS = 16  # the labs' caches hold at least so many answers
_FADED = 0.3  # as for an outdated picture


class SlowPart(Generic[T]):
    """``postpone`` asks the figure for leave to be drawn again later, and returns whether it was given."""

    def __init__(self, postpone: Callable[[], bool]) -> None:
        self._postpone = postpone
        self._answered: deque[Hashable] = deque(maxlen=_MOST_QUESTIONS)
        self._last: tuple[Hashable, T] | None = None

    def get(self, compute: Callable[[], T], question: Hashable, subject: Hashable = None) -> tuple[T, bool]:
        """The part, and whether it is outdated.

        ``compute`` is slow only the first time that a ``question`` is asked. Until there is time for that,
        the last answer stands in, provided that it is of the same ``subject``.
        """
        is_new = question not in self._answered
        if is_new and self._last and self._last[0] == subject and self._postpone():
            return self._last[1], True
        self._last = None  # in case it is refused
        self._last = subject, compute()
        if is_new:
            self._answered.append(question)
        return self._last[1], False


def faded_text(part: str) -> str:
    return f"The faded {part} is for earlier settings. A new one is drawn when the controls rest."


def fade(ax: Axes, *labels: str) -> None:
    """Show that the artists with these labels are outdated."""
    for artist in ax.get_legend_handles_labels()[0]:
        if artist.get_label() in labels:
            artist.set_alpha(_FADED * (artist.get_alpha() or 1.0))
