"""Turns a live figure's frames into pictures quickly, by repainting only what moved.

Making artists is cheap; laying them out and painting ticks and text is not. So each frame starts from new,
empty axes, in which nothing of an earlier frame can linger, on one canvas that keeps the costly parts under
a description of everything that decides how they look. The descriptions read matplotlib's private attributes;
with a version that has changed those, every frame is drawn plainly.
"""

from __future__ import annotations

import gc
import struct
import zlib
from collections.abc import Hashable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from ...plots import style
from .appearance import (
    axes_room,
    axis_scale,
    axis_styling,
    legend_room,
    notices_changes,
    shown_axis_pair,
    text_appearance,
    text_room,
)
from .artist_images import ArtistImages
from .dark_renderer import DarkRenderer
from .deferred_legend import DeferredLegend

WIDTH = style.FIGURE_SIZE[0]
_MOST_LAYOUTS = 64
_CHANGED_INTERNALS = (AttributeError, LookupError, TypeError)  # what a missing private part would raise


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Objects that outlive a few garbage collections bring on a full one, which is a visible stutter."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Layout(NamedTuple):
    axes: list[tuple[Any, Any]]  # the position and anchor of each
    moved_texts: dict[int, tuple[float, float]]  # the figure's own title and labels


class _Canvas(FigureCanvasAgg):
    """While a frame is made, text is measured by the renderer that paints it, which remembers the sizes."""

    lent: RendererAgg | None = None

    def get_renderer(self) -> RendererAgg:
        return self.lent or super().get_renderer()


class Painter:
    """Paints for a picture this many pixels wide. pyplot never hears of its figures, so none can leak."""

    def __init__(self, height: float, panels: Mapping[str, Any], pixels: int, dark: bool) -> None:
        self._panels, self._dpi = panels, pixels / WIDTH
        self._rows = round(height * self._dpi)
        self._size = pixels, self._rows, self._dpi
        try:
            self._renderer = (DarkRenderer if dark else RendererAgg)(*self._size)
        except _CHANGED_INTERNALS:
            self._renderer = RendererAgg(*self._size)
        self._next: tuple[Figure, Any] | None = None
        self.figure = Figure()
        self._reuses = notices_changes()
        self._layouts: dict[Hashable, _Layout] = {}
        self._background: dict[Hashable, Any] = {}  # the last one's pixels, under its description
        self._images = ArtistImages(type(self._renderer)(*self._size))

    @_collector_paused()
    def prepare(self) -> tuple[Figure, Any]:
        """Make the next frame's empty axes, which can be done while nobody is waiting."""
        if self._next is None:
            style.use_fallback_fonts()
            figure = Figure(
                (WIDTH, self._rows / self._dpi), self._dpi, facecolor="white", layout="constrained"
            )
            _Canvas(figure).lent = self._renderer
            self._next = figure, figure.subplots(**self._panels)
            for ax in figure.axes:
                style.axes(ax).set_axisbelow(True)
                ax.set_prop_cycle(color=style.PALETTE)
        return self._next

    def empty_axes(self) -> Any:
        (self.figure, axes), self._next = self.prepare(), None
        return axes

    @_collector_paused()
    def paint(self) -> bytes:
        """The figure as a PNG."""
        if self._reuses:
            try:
                return self._paint_what_moved()
            except _CHANGED_INTERNALS:
                pass
        picture = self._paint_plainly()
        self._reuses = False  # only now: if plain drawing fails too, the fault is in the figure
        return picture

    def _paint_plainly(self) -> bytes:
        """The whole figure, through matplotlib's public interface alone."""
        renderer = self._renderer
        try:
            renderer.clear()
            self.figure.draw(renderer)
        except _CHANGED_INTERNALS:  # a light picture on a dark page is better than none
            renderer = RendererAgg(*self._size)
            self.figure.draw(renderer)
        self.figure.canvas.lent = None  # type: ignore[attr-defined]
        return png(np.asarray(renderer.buffer_rgba()))

    def _paint_what_moved(self) -> bytes:
        figure, renderer = self.figure, self._renderer
        styling = {axis: axis_styling(axis) for ax in figure.axes for axis in shown_axis_pair(ax)}
        self._lay_out()
        flat = [ax for ax in figure.axes if _is_flat(ax)]
        for ax in flat:
            locator: Any = ax.get_axes_locator()
            ax.apply_aspect(locator(ax, renderer) if locator else None)
        patches = [ax.patch for ax in flat if ax.axison and ax.get_frame_on()]
        fills = [(patch.get_facecolor(), patch.get_visible()) for patch in (figure.patch, *patches)]
        frame = (*fills, *(ax.bbox.bounds for ax in flat))
        axis_keys = {
            axis: (frame, place, styling[axis], axis_scale(axis))
            for place, ax in enumerate(flat)
            for axis in shown_axis_pair(ax)
        }
        self._paint_background(frame, patches, axis_keys)
        self._paint_foreground([figure.patch, *patches, *axis_keys])
        self._images.is_first_frame = False
        figure.canvas.lent = None  # type: ignore[attr-defined]
        return png(np.asarray(renderer.buffer_rgba()))

    def _paint_background(self, frame: Hashable, patches: list[Any], axis_keys: dict[Any, Any]) -> None:
        renderer, key = self._renderer, (frame, *axis_keys.values())
        if key in self._background:
            renderer.restore_region(self._background[key])
            return
        renderer.clear()
        for patch in (self.figure.patch, *patches):
            patch.draw(renderer)
        for axis, appearance in axis_keys.items():
            self._images.paint(axis, appearance, renderer)
        self._background = {key: renderer.copy_from_bbox(renderer.bbox)}

    def _paint_foreground(self, painted: list[Any]) -> None:
        children = self.figure.get_children()
        inside = [child for ax in self.figure.axes for child in ax.get_children()]
        with ExitStack() as undo:
            for artist in filter(Artist.get_visible, painted):
                artist.set_visible(False)
                undo.callback(artist.set_visible, True)
            for artist in children + inside:
                if isinstance(artist, Legend | DeferredLegend | Text):  # each is still painted in its turn
                    vars(artist)["draw"] = partial(self._paint_text, artist)
                    undo.callback(vars(artist).pop, "draw")
            for artist in sorted(children, key=Artist.get_zorder):
                artist.draw(self._renderer)

    def _paint_text(self, artist: Text | Legend | DeferredLegend, renderer: RendererAgg) -> None:
        if artist.get_visible() and (not isinstance(artist, Text) or artist.get_text()):
            self._images.paint(artist, text_appearance(artist), renderer)

    def _lay_out(self) -> None:
        """Solve the layout only when something needs a different amount of room."""
        figure = self.figure
        engine, placed = figure.get_layout_engine(), [ax for ax in figure.axes if ax.get_in_layout()]
        if engine is None:
            return
        rooms = [axes_room(ax) for ax in placed]
        key = (*rooms, *map(text_room, figure.texts), *map(legend_room, figure.legends))
        if key not in self._layouts:
            before = [text.get_position() for text in figure.texts]
            engine.execute(figure)
            if len(self._layouts) >= _MOST_LAYOUTS:
                self._layouts.clear()
            self._layouts[key] = _Layout(
                [(ax.get_position(original=True), ax.get_anchor()) for ax in placed],
                {n: at for n, text in enumerate(figure.texts) if (at := text.get_position()) != before[n]},
            )
        layout = self._layouts[key]
        for number, place in layout.moved_texts.items():
            figure.texts[number].set_position(place)
        for ax, (position, anchor) in zip(placed, layout.axes, strict=True):
            ax.set_position(position)
            ax.set_anchor(anchor)
        for ax in placed:  # set_position takes axes out of the layout, which a later savefig would miss
            ax.set_in_layout(True)


def _is_flat(ax: Axes) -> bool:
    """Whether its ticks can be painted apart from the rest. Other axes are painted whole in each frame."""
    settings = ax.xaxis.get_tick_params()
    # Older versions of matplotlib report an x axis's labels on top as being on the right.
    pushes_title = ax.xaxis.get_label_position() == "top" or settings.get(
        "labeltop", settings.get("labelright")
    )
    in_grid = ax.get_subplotspec() is not None
    return ax.name == "rectilinear" and ax.get_visible() and in_grid and not pushes_title


def png(pixels: np.ndarray) -> bytes:
    """RGBA pixels as a PNG with unfiltered rows. Pillow's search for filters takes four times as long."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 4 * width), dtype=np.uint8)
    rows[:, 1:] = pixels.reshape(height, -1)
    header = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in (header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND")
    )
