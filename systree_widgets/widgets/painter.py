"""Turns one matplotlib figure into pictures quickly, by repainting only what moved.

Making artists is cheap; laying them out and painting ticks is not. So each frame starts from new, empty
axes, which nothing of an earlier frame can linger in, and the costly parts are kept under a description
of everything that decides how they look.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

from ..plots import style
from .dark_renderer import DarkRenderer

WIDTH = style.FIGURE_SIZE[0]
_PLAIN = (str, int, float, tuple, list, type(None))
_MOST_LAYOUTS = 64


class _Canvas(FigureCanvasAgg):
    """Measures text with the renderer that paints it, so that both share matplotlib's caches."""

    def get_renderer(self) -> RendererAgg:
        return self.renderer


class Painter:
    """One figure, which pyplot never hears of."""

    def __init__(self, height: float, panels: Mapping[str, Any]) -> None:
        self.figure = Figure(figsize=(WIDTH, height), layout="constrained", facecolor="white")
        self._canvas = _Canvas(self.figure)
        self._height, self._panels = height, panels
        self._layouts: dict[Hashable, list[Any]] = {}
        self._screen: tuple[int, bool] | None = None
        self._background: Any = None
        self._in_background: set[Hashable] = set()
        self._last_frame: set[Hashable] = set()

    def aim(self, pixels: int, dark: bool) -> None:
        """Paint from now on for a picture this many pixels wide."""
        if self._screen != (pixels, dark):
            self._screen, dpi = (pixels, dark), pixels / WIDTH
            rows = round(self._height * dpi)
            self.figure.set_dpi(dpi)
            self.figure.set_size_inches(WIDTH, rows / dpi)
            self._canvas.renderer = (DarkRenderer if dark else RendererAgg)(pixels, rows, dpi)
            self._background, self._last_frame = None, set()

    def empty_axes(self) -> Any:
        for ax in self.figure.axes:  # Figure.clear would spend time on clearing each one first
            self.figure.delaxes(ax)
        self.figure.clear()
        style.use_fallback_fonts()
        made = self.figure.subplots(**self._panels)
        for ax in self.figure.axes:
            style.axes(ax).set_axisbelow(True)
        return made

    def paint(self) -> bytes:
        """The figure as a PNG."""
        figure, renderer = self.figure, self._canvas.renderer
        ticks = {axis: _ticks(axis) for ax in figure.axes for axis in _shown_axis_pair(ax)}
        self._lay_out(ticks)
        flat = [ax for ax in figure.axes if _is_flat(ax)]
        for ax in flat:
            locator = ax.get_axes_locator()
            ax.apply_aspect(locator(ax, renderer) if locator else None)
        patches = [ax.patch for ax in flat if ax.axison and ax.get_frame_on()]
        paper = repr([(patch.get_facecolor(), patch.get_visible()) for patch in (figure.patch, *patches)])
        frame = (paper, *(ax.bbox.bounds for ax in flat))
        # An equal aspect may have changed the limits, and so the ticks.
        axis_keys = {
            axis: (frame, place, _look(axis, ticks[axis] if ax.get_aspect() == "auto" else _ticks(axis)))
            for place, ax in enumerate(flat)
            for axis in _shown_axis_pair(ax)
        }
        self._paint_background(frame, patches, axis_keys)
        done = [artist for artist in (figure.patch, *patches, *axis_keys) if artist.get_visible()]
        try:
            for artist in done:
                artist.set_visible(False)
            for artist in sorted(figure.get_children(), key=Artist.get_zorder):
                artist.draw(renderer)
        finally:
            for artist in done:
                artist.set_visible(True)
        return png(np.asarray(renderer.buffer_rgba()))

    def _paint_background(self, frame: Hashable, patches: list[Any], axis_keys: dict[Any, Any]) -> None:
        """An axis joins the kept background once it has stood still for a frame."""
        renderer, keys = self._canvas.renderer, {frame, *axis_keys.values()}
        still = keys & self._last_frame if self._last_frame else keys
        if self._background is not None and self._in_background <= keys:
            renderer.restore_region(self._background)
        else:
            self._background, self._in_background = None, {frame}
            renderer.clear()
            for patch in (self.figure.patch, *patches):
                patch.draw(renderer)
        joining = [axis for axis, key in axis_keys.items() if key in still - self._in_background]
        for axis in joining:
            axis.draw(renderer)
        if joining or self._background is None:
            self._background = renderer.copy_from_bbox(renderer.bbox)
            self._in_background |= still
        for axis, key in axis_keys.items():
            if key not in self._in_background:
                axis.draw(renderer)
        self._last_frame = keys

    def _lay_out(self, ticks: dict[Any, Any]) -> None:
        """Solve the layout only when something needs a different amount of room."""
        figure = self.figure
        key = (
            tuple(_room(ax, ticks) for ax in figure.axes),
            tuple(_extent(text) for text in figure.texts),
            tuple(_extent(text) for legend in figure.legends for text in legend.get_texts()),
        )
        if key in self._layouts:
            for ax, (position, anchor) in zip(figure.axes, self._layouts[key], strict=True):
                if ax.get_in_layout():
                    ax.set_position(position)
                    ax.set_anchor(anchor)
                    ax.set_in_layout(True)
            return
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        if len(self._layouts) >= _MOST_LAYOUTS:
            self._layouts.clear()
        self._layouts[key] = [(ax.get_position(original=True), ax.get_anchor()) for ax in figure.axes]


def _shown_axis_pair(ax: Axes) -> list[Any]:
    return [axis for axis in (ax.xaxis, ax.yaxis) if ax.axison and axis.get_visible()]


def _is_flat(ax: Axes) -> bool:
    """Whether its ticks can be painted apart from the rest. Other axes are painted whole in each frame."""
    ticks_push_title = ax.xaxis.get_label_position() == "top" or any(
        ax.xaxis.get_tick_params().get(name) for name in ("labeltop", "labelright")
    )
    in_grid = ax.get_subplotspec() is not None
    return ax.name == "rectilinear" and ax.get_visible() and in_grid and not ticks_push_title


def _ticks(axis: Any) -> tuple[Any, ...]:
    """The labels in view, then the places of all ticks and the offset; found without making a tick."""
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    major, minor = axis.get_majorticklocs(), axis.get_minorticklocs()
    labels = axis.get_major_formatter().format_ticks(major) + axis.get_minor_formatter().format_ticks(minor)
    places = (*major, *minor)
    shown = (text for text, at in zip(labels, places, strict=True) if low - slack <= at <= high + slack)
    return tuple(shown), places, axis.get_major_formatter().get_offset()


def _settings(artist: Artist) -> str:
    """Every plain property of an artist, so that none has to be listed here to be noticed."""
    return repr(
        [
            hash(value) if isinstance(value, FontProperties) else value
            for name, value in vars(artist).items()
            if isinstance(value, (*_PLAIN, FontProperties, np.ndarray)) and name != "_stale"
        ]
    )


def _look(axis: Any, ticks: tuple[Any, ...]) -> Hashable:
    """Everything that decides how an axis, with its ticks, grid and label, is painted."""
    # Ticks are made on first use; only those that exist can have been restyled one by one.
    made = [tick for kind in ("majorTicks", "minorTicks") for tick in vars(axis).get(kind, ())]
    parts = [part for tick in made for part in tick.get_children()]
    limits = axis.get_view_interval()
    return (
        axis.axis_name,
        ticks,
        tuple(limits),
        axis.get_transform().transform(np.array([*limits, *ticks[1]])).tobytes(),
        repr([axis.get_tick_params(which) for which in ("major", "minor")]),
        (axis.get_label_position(), axis.labelpad),
        repr([spine.get_position() for spine in axis.axes.spines.values() if spine.axis is axis]),
        tuple(_settings(part) for part in (axis.label, axis.offsetText, *parts)),
    )


def _extent(text: Text) -> Hashable:
    """Roughly the room that a line of text takes across its direction."""
    words = text.get_text()
    return bool(words), words.count("\n"), text.get_fontsize(), text.get_rotation()


def _room(ax: Axes, ticks: dict[Any, Any]) -> Hashable:
    spec, legend = ax.get_subplotspec(), ax.get_legend()
    room: list[Any] = [spec and spec.get_geometry(), ax.get_aspect(), ax.get_visible()]
    room += [
        ax.get_title(side).count("\n") if ax.get_title(side) else None for side in ("left", "center", "right")
    ]
    if legend is not None and legend.get_bbox_to_anchor().bounds != ax.bbox.bounds:
        room += [len(text.get_text()) for text in legend.get_texts()]
    for axis in _shown_axis_pair(ax):
        labels, _, offset = ticks[axis]
        longest = max(labels, key=len, default="")
        # Digits are all of one width; letters are not.
        room += [
            longest.translate(_ZEROS),
            max((text.count("\n") for text in labels), default=0),
            bool(offset),
        ]
        room += [_extent(axis.label), axis.get_label_position(), repr(axis.get_tick_params())]
    return tuple(room)


_ZEROS = str.maketrans("123456789", "0" * 9)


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
