"""Legends that are made only when they are needed. Making one is a quarter of the work of a lab's frame."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox


class DeferredLegend(Artist):
    """Stands for ``ax.legend(handles=handles, **options)``. A painter that has its pixels never makes it."""

    zorder = Legend.zorder

    def __init__(self, ax: Axes, handles: list[Any] | None = None, **options: Any) -> None:
        super().__init__()
        self.parent, self.options = ax, options
        self.handles = ax.get_legend_handles_labels()[0] if handles is None else handles
        self.labels = [str(handle.get_label()) for handle in self.handles]
        for earlier in deferred_legends(ax):
            earlier.remove()
        self.set_clip_on(False)
        ax.add_artist(self)

    @cached_property
    def _legend(self) -> Legend:
        return Legend(self.parent, self.handles, self.labels, **self.options)

    def draw(self, renderer: RendererBase) -> None:
        self._legend.draw(renderer)

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        return self._legend.get_window_extent(renderer)


def deferred_legends(ax: Axes) -> list[DeferredLegend]:
    return [artist for artist in ax.artists if isinstance(artist, DeferredLegend)]


def defer_legends(figure: Figure) -> None:
    """For drawing code that gives ``legend`` only keywords, and does not change the legend afterwards."""
    for ax in figure.axes:
        vars(ax)["legend"] = partial(DeferredLegend, ax)


def make_legends(figure: Figure) -> None:
    """Undo ``defer_legends``, so that the figure is an ordinary one."""
    for ax in figure.axes:
        vars(ax).pop("legend", None)
        for each in deferred_legends(ax):
            each.remove()
            ax.legend(each.handles, each.labels, **each.options).set_in_layout(each.get_in_layout())
