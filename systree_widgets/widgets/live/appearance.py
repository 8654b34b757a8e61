"""Descriptions of how parts of a figure look. Equal descriptions mean equal pixels, which can be reused."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.container import Container
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.ticker import NullLocator

from .deferred_legend import DeferredLegend, deferred_legends

_ZEROS = str.maketrans("123456789", "0" * 9)
_BEST_PLACE = 0
_UNSEEN = frozenset({"_stale", "_label", "_renderer"})  # these change no pixels
_HANDLE_STYLE = ("color", "facecolor", "edgecolor", "alpha", "linestyle", "linewidth", "marker", "markersize")
_SCALARS = frozenset({str, int, float, bool, type(None)})


class Ticks(NamedTuple):
    labels: tuple[str, ...]  # those in view
    places: tuple[float, ...]
    offset: str


def shown_axis_pair(ax: Axes) -> list[Any]:
    return [axis for axis in (ax.xaxis, ax.yaxis) if ax.axison and axis.get_visible()]


def _find_ticks(axis: Any) -> Ticks:
    """What an axis will show, found without the cost of making its ticks."""
    low, high = sorted(axis.get_view_interval())
    slack = 1e-9 * (high - low)
    major = axis.get_majorticklocs()
    minor = [] if isinstance(axis.get_minor_locator(), NullLocator) else axis.get_minorticklocs()
    labels = axis.get_major_formatter().format_ticks(major) + axis.get_minor_formatter().format_ticks(minor)
    places = (*major, *minor)
    shown = (text for text, at in zip(labels, places, strict=True) if low - slack <= at <= high + slack)
    return Ticks(tuple(shown), places, axis.get_major_formatter().get_offset())


def _plain(value: Any) -> Hashable:
    kind: type = type(value)
    return value if kind in _SCALARS else _describer(kind)(value)


@cache  # a frame has thousands of values, of a few dozen types
def _describer(kind: type) -> Callable[[Any], Hashable]:
    if issubclass(kind, str | int | float | Enum | np.generic):
        return lambda value: value
    if issubclass(kind, tuple | list):
        return lambda values: tuple(map(_plain, values))
    if issubclass(kind, np.ndarray):
        return np.ndarray.tobytes
    if issubclass(kind, FontProperties):
        return hash
    if issubclass(kind, Path):
        return lambda path: _plain(path.vertices)
    if issubclass(kind, MarkerStyle):
        return lambda mark: _plain([mark.get_path(), mark.get_fillstyle(), mark.get_transform().get_matrix()])
    return lambda _: ...  # links to other artists, callbacks and the like


def _is_decorated(artist: Artist) -> bool:
    return bool(artist.get_path_effects() or (isinstance(artist, Text) and artist.get_bbox_patch()))


def _settings(artist: Artist) -> Hashable:
    """Every plain property of an artist, so that none has to be listed here to be noticed."""
    own = [
        value if type(value) in _SCALARS else _plain(value)
        for name, value in vars(artist).items()
        if name not in _UNSEEN
    ]
    if _is_decorated(artist):
        own.append(object())  # not plain, so never equal to anything
    return type(artist).__name__, tuple(own)


def axis_styling(axis: Any) -> Hashable:
    """An axis's label and the style of its ticks. Ask before the layout is solved, which makes more ticks."""
    # Ticks are made on first use; only those that exist can have been restyled one by one.
    made = [tick for kind in ("majorTicks", "minorTicks") for tick in vars(axis).get(kind, ())]
    parts = [part for tick in made for part in tick.get_children() if part.get_visible()]
    params = repr([axis.get_tick_params(which) for which in ("major", "minor")])
    return params, tuple(map(_settings, (axis.label, axis.offsetText, *parts)))


def axis_scale(axis: Any) -> Hashable:
    """What an axis shows and where, given the place of its axes."""
    ticks, limits = _find_ticks(axis), axis.get_view_interval()
    spines = axis.axes.spines.values()
    return (
        (axis.axis_name, ticks, tuple(limits), axis.get_label_position(), axis.labelpad),
        axis.get_transform().transform(np.array([*limits, *ticks.places])).tobytes(),
        # A spine placed at a data value moves the ticks whenever the other axis moves.
        tuple(
            spine.get_spine_transform().get_affine().get_matrix().tobytes()
            for spine in spines
            if spine.axis is axis and spine.get_position() != ("outward", 0.0)
        ),
    )


def _handle_style(handle: Any) -> Hashable:
    """What a legend takes from the artist that it names."""
    artist = handle[0] if isinstance(handle, Container) else handle
    getters = (getattr(artist, f"get_{name}", None) for name in _HANDLE_STYLE)
    return type(artist).__name__, _plain([get() for get in getters if get])


def _wording(legend: DeferredLegend) -> Hashable:
    return _plain([legend.labels, [*legend.options.items()], FontProperties()])


def text_appearance(artist: Text | Legend | DeferredLegend) -> Hashable | None:
    """A text or a legend, and its place; None if that depends on more than can be described."""
    if isinstance(artist, DeferredLegend):
        if artist.options.get("loc", "best") == "best":
            return None
        corners = artist.options.get("bbox_transform", artist.parent.transAxes).transform([(0, 0), (1, 1)])
        return corners.tobytes(), _wording(artist), tuple(map(_handle_style, artist.handles))
    if isinstance(artist, Legend):
        parts = artist.findobj()
        scaled = any(isinstance(part, Collection) and part.get_array() is not None for part in parts)
        if scaled or getattr(artist, "_loc", _BEST_PLACE) == _BEST_PLACE:  # "best" follows the data
            return None
        anchor = artist.get_bbox_to_anchor().bounds, artist.parent.bbox.bounds
        frame: Any = artist.get_frame()
        return anchor, type(frame.get_boxstyle()).__name__, tuple(map(_settings, parts))
    if type(artist) is not Text or artist.get_transform_rotates_text() or _is_decorated(artist):
        return None
    clip = artist.get_clip_box() if artist.get_clip_on() else None
    place = artist.get_transform().transform(artist.get_unitless_position())
    return place.tobytes(), clip and clip.bounds, _settings(artist)


@cache
def notices_changes() -> bool:
    """Whether this matplotlib keeps its settings where the descriptions look for them."""
    try:
        ax = Figure().add_subplot()
        text, label = ax.text(0, 0, "a"), ax.xaxis.get_major_ticks(1)[0].label1
        seen = {(text_appearance(text), axis_styling(ax.xaxis))}
        changes = [(text, "text", "b"), (text, "color", "red"), (text, "size", 99), (label, "color", "red")]
        for artist, setting, value in changes:
            artist.set(**{setting: value})
            seen.add((text_appearance(text), axis_styling(ax.xaxis)))
    except (AttributeError, LookupError, TypeError):
        return False
    return len(seen) == 1 + len(changes)


def text_room(text: Text) -> Hashable:
    """Roughly the room that a label takes across its direction."""
    words = text.get_text()
    return bool(words), words.count("\n"), text.get_fontsize(), text.get_rotation()


def legend_room(legend: Legend) -> Hashable:
    return tuple(len(text.get_text()) for text in legend.get_texts())


def _gap_at_end(places: tuple[float, ...], start: float, end: float) -> int:
    """How near the last tick is to the end of its axis, in percent up to 2. There its label overhangs."""
    gaps = (100 * (end - at) / (end - start) + 1e-6 for at in places)
    return int(min((gap for gap in gaps if 0 <= gap < 2), default=2))


def axes_room(ax: Axes) -> Hashable:
    """What decides the margins that these axes need."""
    spec, legend = ax.get_subplotspec(), ax.get_legend()
    room: list[Any] = [spec and spec.get_geometry(), ax.get_aspect(), ax.get_visible(), len(ax.child_axes)]
    titles = (ax.get_title(side) for side in ("left", "center", "right"))  # type: ignore[arg-type]
    room += [title.count("\n") if title else None for title in titles]
    if legend is not None and legend.get_bbox_to_anchor().bounds != ax.bbox.bounds:
        room.append(legend_room(legend))
    room += map(_wording, deferred_legends(ax))
    for axis in shown_axis_pair(ax):
        labels, places, offset = _find_ticks(axis)
        room.append(axis is ax.xaxis and _gap_at_end(places, *axis.get_view_interval()))
        longest = max(labels, key=len, default="").translate(_ZEROS)  # digits are all of one width
        room += [longest, max((text.count("\n") for text in labels), default=0), bool(offset)]
        room += [text_room(axis.label), axis.get_label_position(), repr(axis.get_tick_params())]
    return tuple(room)
