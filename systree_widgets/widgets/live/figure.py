"""``LiveFigure``: controls joined to a matplotlib figure."""

from __future__ import annotations

import base64
import html
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import Any

import ipywidgets
from matplotlib.figure import Figure

from ...model import checks
from ...model.errors import InputError
from .background import Background
from .callbacks import error_text
from .deferred_legend import make_legends
from .main_thread import on_main_thread
from .painter import WIDTH, Painter
from .picture import Caption, Picture, make_caption

_SAVED_SCREEN = (990, False)  # pixels wide, and dark or not, of the picture that is saved in the notebook
_SAVED_CAPTION = "systree_caption"  # in the output's metadata, where the JupyterLab extension finds it
_LEAST_PIXELS, _MOST_PIXELS = 200, 2_000
_BUSY_AFTER = 0.1  # seconds; to announce a quicker frame would only delay it

# Jupyter keeps every widget for ever, even when its cell is run again, so only the figures used last keep
# their artists and pixels. The others draw theirs again if they are ever needed.
_MOST_PAINTERS = 6
_painters: OrderedDict[int, Painter] = OrderedDict()
# Frames are drawn on the main thread, but reading a caption draws on whichever thread asks.
_painting = threading.RLock()


class LiveFigure(ipywidgets.VBox):
    """A figure that follows some controls.

    Parameters
    ----------
    draw
        Called as ``draw(ax, **values)`` with empty axes and each control's value. It may return a caption:
        text, an object with a rich display (such as a result), or a list of these. It is not called for
        values that a slider only passed through.
    alt
        What the picture shows, for those who cannot see it.
    title
        A heading above the controls.
    panels
        A number of axes side by side, ``(rows, columns)``, or a dict of keywords for ``Figure.subplots``.
        With more than one, ``draw`` gets an array of axes.
    height
        In inches; the width is 6.6.
    **controls
        Widgets with a ``value``. A button gives its number of clicks. An editor gives its ``tree``, and
        stays in its own cell.

    Attributes
    ----------
    controls
        The controls, by keyword.
    figure, caption, error
        The matplotlib figure, the caption's words, and the exception that ``draw`` raised or None.

    Examples
    --------
    >>> from systree_widgets.widgets import LiveFigure, Slider
    >>> def draw(ax, p):
    ...     ax.plot(range(11), [p**n for n in range(11)])
    ...     return f"Ten in series: {p**10:.3f}"
    >>> live = LiveFigure(draw, p=Slider.reliability("each part", 0.9))
    >>> live.controls["p"].value = 0.99
    >>> live.caption
    'Ten in series: 0.904'
    """

    def __init__(
        self,
        draw: Callable[..., Any],
        /,
        *,
        alt: str = "",
        title: str = "",
        panels: int | tuple[int, int] | Mapping[str, Any] = 1,
        height: float = 3.4,
        **controls: ipywidgets.Widget,
    ) -> None:
        self._watches: list[tuple[ipywidgets.Widget, str]] = []
        if not callable(draw):
            raise InputError(f"The first argument is the function that draws, not a {type(draw).__name__}.")
        self._panels, self._height = _panel_options(panels), _inches(height)
        traits = {name: _trait_of(name, control) for name, control in controls.items()}
        self.controls = MappingProxyType(controls)
        self._draw_frame, self._sources, self._alt, self._title = draw, traits, str(alt), str(title)
        self._clicks: dict[ipywidgets.Button, int] = {}
        self._drawn: dict[str, Any] = {}  # the controls' values in the last frame
        self._caption = Caption()
        self._error: Exception | None = None
        self._screen = self._browsers_screen = _SAVED_SCREEN
        self._outdated, self._drawing = True, False
        self._in_browser = self._frame_in_flight = False
        self._hurried = self._unfinished = self._displayed = self._moved = False
        self._sending = threading.RLock()
        self._busy_sign = Background(self._sending)

        self._picture = Picture(shape=WIDTH / self._height, watched=[c.model_id for c in controls.values()])
        self._picture.alt = self._alt or self._title or "A figure that follows the controls"
        self._picture.add_class("st-live-picture").on_msg(self._on_message)
        self._panel = ipywidgets.Box([controls[name] for name in controls if traits[name] != "tree"])
        self._panel.add_class("st-live-controls")
        heading = [ipywidgets.HTML(html.escape(self._title)).add_class("st-live-title")] if title else []
        super().__init__([*heading, self._panel, self._picture])
        self.add_class("st-live")
        for name, control in controls.items():
            if trait := traits[name]:
                control.observe(self._on_change, trait)
                self._watches.append((control, trait))
            else:
                self._clicks[control] = 0
                control.on_click(self._on_click)
        self.refresh()

    @property
    def figure(self) -> Figure:
        with _painting:
            self._outdated |= id(self) not in _painters
            self._catch_up()
            make_legends(figure := self._painter().figure)
            return figure

    @property
    def caption(self) -> str:
        self._catch_up()
        return self._caption.text

    @property
    def error(self) -> Exception | None:
        self._catch_up()
        return self._error

    def refresh(self) -> None:
        """Draw again, after a change that no control made."""
        self._redraw()

    def _redraw(self) -> None:
        self._outdated, self._moved = True, self._displayed
        on_main_thread(self._offer_frame)

    def _offer_frame(self) -> None:
        with _painting:
            # While a frame is on its way, changes only pile up here. The browser's receipt queues behind
            # all of them, so the next frame shows the newest values and the rest are never drawn.
            if not self._frame_in_flight:
                self._catch_up(hurried=self._in_browser)

    def _on_change(self, _change: object) -> None:
        self._redraw()

    def _on_click(self, button: ipywidgets.Button) -> None:
        self._clicks[button] += 1
        self._redraw()

    def _on_message(self, _picture: Picture, message: dict[str, Any], _buffers: object) -> None:
        on_main_thread(partial(self._answer, message))

    def _answer(self, message: dict[str, Any]) -> None:
        """The browser is ready for a frame, and says what a view's screen is like if that has changed."""
        with _painting:
            self._in_browser, self._frame_in_flight = True, False
            if message["pixels"]:
                pixels = min(max(int(message["pixels"]), _LEAST_PIXELS), _MOST_PIXELS)
                self._browsers_screen = pixels, message["dark"]
            self._aim(*self._browsers_screen)
            # A change that overtook the browser's word that the controls rest shows that they do not.
            self._catch_up(hurried=self._outdated or not message.get("rested"))
            self._picture.send({"answered": message["changes"]})
            if not self._frame_in_flight and self._error is None and id(self) in _painters:
                _painters[id(self)].prepare()

    def _aim(self, pixels: int, dark: bool) -> None:
        if self._screen != (pixels, dark):
            self._screen, self._outdated = (pixels, dark), True
            _painters.pop(id(self), None)

    def _catch_up(self, hurried: bool = False) -> None:
        """A ``hurried`` frame may put off its slow parts, until the browser says that the controls rest."""
        with _painting:
            if self._drawing or self.comm is None:
                return
            self._hurried = hurried
            self._outdated |= self._unfinished and not hurried
            # An observer that raises keeps a change from the observers after it, such as this figure's.
            values = self._values()
            if self._outdated or any(values[name] is not drawn for name, drawn in self._drawn.items()):
                self._show()

    def _postpone(self) -> bool:
        """Whether the frame being drawn may leave something unfinished, which it is then taken to do."""
        self._unfinished = self._hurried
        return self._hurried

    def _painter(self) -> Painter:
        if id(self) not in _painters:
            _painters[id(self)] = Painter(self._height, self._panels, *self._screen)
        _painters.move_to_end(id(self))
        while len(_painters) > _MOST_PAINTERS:
            _painters.popitem(last=False)
        return _painters[id(self)]

    def _show(self) -> None:
        picture, painter = self._picture, self._painter()
        self._drawing = True
        if self._in_browser:
            self._busy_sign.start(lambda: True, partial(setattr, picture, "busy"), _BUSY_AFTER)
        png, source = b"", getattr(getattr(self._draw_frame, "__code__", None), "co_filename", None)
        try:
            self._outdated, self._unfinished, self._error = False, False, None
            self._drawn = self._values()
            self._caption = make_caption(self._draw_frame(self._empty_axes(painter), **self._drawn))
            png = painter.paint()
        except Exception as error:
            self._caption, self._error = Caption(), error
        except KeyboardInterrupt:
            self._caption, self._error = Caption(), InputError("Interrupted. Move a control to draw again.")
            raise
        finally:
            self._drawing, self._frame_in_flight = False, self._in_browser
            with self._sending, picture.hold_sync():
                self._busy_sign.cancel()
                picture.png, picture.caption = png, self._caption.markup
                picture.error = "" if self._error is None else error_text(self._error, source)
                picture.frame, picture.busy, picture.unfinished = picture.frame + 1, False, self._unfinished
                picture.moved = self._moved

    def _empty_axes(self, painter: Painter) -> Any:
        return painter.empty_axes()

    def _values(self) -> dict[str, Any]:
        return {
            name: getattr(control, self._sources[name]) if self._sources[name] else self._clicks[control]
            for name, control in self.controls.items()
        }

    def _repr_mimebundle_(self, **options: Any) -> Any:
        """The widget, with a picture for GitHub and for notebooks opened without a kernel."""
        with _painting:
            self._aim(*_SAVED_SCREEN)  # until an open view next asks for a frame
            self._catch_up()
            self._displayed = True
        data = {**super()._repr_mimebundle_(**options), "text/plain": repr(self)}
        if self._error is None:
            data["image/png"] = base64.b64encode(self._picture.png).decode()
        else:
            data["text/plain"] += f"\n{self._picture.error}"
        picture = {"width": round(100 * WIDTH), "alt": self._picture.alt}
        return data, {"image/png": picture, _SAVED_CAPTION: self._caption.markup}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._title or self._alt or ', '.join(self.controls)}>"

    def close(self) -> None:
        """Stop following the controls, and free the figure."""
        if getattr(self, "comm", None) is None:
            return
        for control, trait in self._watches:
            control.unobserve(self._on_change, trait)
        for button in self._clicks:
            button.on_click(self._on_click, remove=True)
        _painters.pop(id(self), None)
        for part in self.children:
            part.close()
        super().close()


def _trait_of(name: str, control: object) -> str:
    """The trait that holds a control's value; empty for a button."""
    if isinstance(control, ipywidgets.Button):
        return ""
    for trait in ("value", "tree"):
        if isinstance(control, ipywidgets.Widget) and control.has_trait(trait):
            return trait
    raise InputError(
        f"{name}= must be a control, such as Slider({name!r}, 5, 0, 10), not a {type(control).__name__}. "
        "The other options are alt, title, panels and height."
    )


def _panel_options(panels: Any) -> Mapping[str, Any]:
    if isinstance(panels, Mapping):
        return panels
    rows, columns = panels if isinstance(panels, tuple | list) and len(panels) == 2 else (1, panels)
    return {"nrows": checks.count(rows, "panels", 1, 12), "ncols": checks.count(columns, "panels", 1, 12)}


def _inches(height: Any) -> float:
    if not 0.5 <= checks.number(height, "height") <= 30:
        raise InputError(f"height is in inches, from 0.5 to 30, such as 3.4; got {height}.")
    return float(height)
