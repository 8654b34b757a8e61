"""``TreeEditor``: build a system on its diagram."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import anywidget
import ipywidgets
import traitlets
from IPython.core.getipython import get_ipython

from ...display.diagram import tree_svg
from ...files.template import template_bytes
from ...files.writing import table_bytes
from ...methods.registry import find_method
from ...model.edits import lineage
from ...model.errors import InputError
from ...model.tree import Tree, as_tree
from ..live.background import DRAG_PAUSE, Background
from . import scene as scenes
from . import uploads
from .answer import Answer, answer, refusal_text
from .commands import EDITS, Edit, blank_tree
from .drafts import Drafts
from .keeper import Keeper, notice, settle_all
from .observers import Fault, PatientlyObserved, trait, tree_trait
from .saved_picture import SavedPicture, require_live_page
from .settings import Settings, Work

STATIC = Path(__file__).parent / "static"
_SCRIPTS = (
    "editor_page.js",
    "editor_writing.js",
    "editor_canvas.js",
    "editor_links.js",
    "editor_form.js",
    "editor_files.js",
    "editor_review.js",
    "editor_host.js",
    "editor.js",
)
_STYLES = ("editor.css", "editor_review.css")
_MOST_UNDOS = 200
_QUICK = 0.15  # seconds of processor time; a method that took longer goes to the background next time


class _Version(NamedTuple):
    tree: Tree
    selected: str
    warnings: tuple[str, ...]
    settings: Settings | None = None  # only if the step from this version replaced them


class TreeEditor(PatientlyObserved, anywidget.AnyWidget):
    """A diagram on which to build a system and type its tests, by mouse or keyboard.

    Each node shows its virtual tests and its 90% limit. :class:`Workbench` adds sliders, a choice of
    method, notes and a test plan. If its cell is run again, it offers the last edits back.

    Parameters
    ----------
    tree
        The system to start from; by default one untested node.

    Attributes
    ----------
    tree
        A trait: edits change it, and setting it redraws and can be undone.
    selected
        A trait: the name of the node being edited.

    Examples
    --------
    >>> import systree_widgets as st
    >>> editor = st.widgets.TreeEditor()
    >>> editor.tree = st.component("pump", passed=45, trials=50)
    >>> editor
    <TreeEditor 'pump': component, 45/50>
    """

    _esm = "\n".join((STATIC / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    _css = "\n".join((STATIC / name).read_text(encoding="utf-8") for name in _STYLES)

    tree = tree_trait()
    selected = trait(str)
    _settings = trait(Settings)
    _published = traitlets.Int(0)  # counts the finished changes
    _scene = traitlets.Dict().tag(sync=True)
    _patch = traitlets.Dict().tag(sync=True)  # during a drag in a large tree: the cards in sight, redrawn
    _state = traitlets.Dict().tag(sync=True)
    # A Workbench's panels, as HTML. They travel with the scene, since every message slows a slider.
    _headline = traitlets.Unicode().tag(sync=True)
    _notes = traitlets.Unicode().tag(sync=True)
    _notices: Any = traitlets.List().tag(sync=True)
    _exports = traitlets.Dict().tag(sync=True)
    _review: Any = traitlets.Dict().tag(sync=True)  # empty unless a table is waiting to be accepted
    _reply = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        tree: Tree | None = None,
        *,
        _settings: Settings | None = None,
        _keeper: Callable[[TreeEditor], Keeper] | None = None,
    ) -> None:
        tree = blank_tree() if tree is None else as_tree(tree)
        # The browser's messages, the notebook's cells and slow work may each come on their own thread.
        self._lock = threading.RLock()
        self._background, self._pause = Background(self._lock), Background(self._lock)
        self._has_settings = _settings is not None
        self._answer = Answer()
        self._outdated = False  # the answer is for an earlier tree or earlier settings
        self._past: deque[_Version] = deque(maxlen=_MOST_UNDOS)
        self._future: list[_Version] = []
        self._warnings: tuple[str, ...] = ()
        self._folded: set[str] = set()
        self._failed: set[str] = set()
        self._slow: set[str] = set()
        self._view, self._gesture = "tree", ""
        self._depth = self._versions = self._openings = 0
        self._travelling = self._in_hand = self._edited = self._dragging = False
        self._on_page = False
        self._faults: list[Fault] = []
        self._fault = ""
        self._asked: Work | None = None
        self._exported: Work | None = None
        self._drawn: tuple[Any, ...] = ()
        self._in_sight: set[str] = set()  # empty unless the tree is large
        self._saved_picture = SavedPicture()
        self._title = "TreeEditor"
        self._downloads: dict[str, tuple[str, Callable[[], bytes]]] = {
            "xlsx": (".xlsx", lambda: table_bytes(self.tree, ".xlsx", self._settings.text())),
            "template": ("template.xlsx", template_bytes),
        }
        self._uploads = uploads.Uploads(self)
        super().__init__(tree=tree, selected=tree.name, _settings=_settings or Settings())
        if _keeper is None and (drafts := Drafts.of_running_cell()):
            settle_all()
        self._keeper = _keeper(self) if _keeper else Keeper(self, drafts)
        self.observe(self._on_tree, "tree")
        self.observe(self._on_selected, "selected")
        self.on_msg(self._on_command)
        self._publish()

    @property
    def _work(self) -> Work:
        return Work(self.tree, self._settings)

    @traitlets.validate("tree")
    def _valid_tree(self, proposal: Any) -> Tree:
        return as_tree(proposal.value)

    @traitlets.validate("selected")
    def _valid_selected(self, proposal: Any) -> str:
        return self.tree[proposal.value].name

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """However many changes are made inside, they are kept, and the browser hears of them, once."""
        with self._lock:
            self._depth += 1
            try:
                yield
            finally:
                self._depth -= 1
                if not self._depth:
                    self._finish()

    @contextmanager
    def _by_hand(self, dragging: bool = False) -> Iterator[None]:
        """A change that no cell is waiting for. While ``dragging``, saving waits for a pause."""
        with self._changing():
            before, self._in_hand, self._dragging = self._work, True, dragging
            try:
                yield
            finally:
                if self._work != before:
                    self._edited, self._fault = True, ""

    def _finish(self) -> None:
        faults, in_hand = self._faults, self._in_hand
        self._faults, self._in_hand = [], False
        if faults and in_hand:
            self._fault = str(faults[0])
        self._publish()
        for _, error in faults:
            if not in_hand:
                raise error
            if shell := get_ipython():
                shell.showtraceback((type(error), error, error.__traceback__))

    def _held_faults(self) -> list[Fault] | None:
        return self._faults if self._depth else None

    def _on_tree(self, change: Any) -> None:
        with self._changing():
            if not self._travelling:
                self._past.append(_Version(change.old, self.selected, self._warnings))
                self._future.clear()
                self._gesture = ""
            if not self._in_hand or change.new._index.names != change.old._index.names:
                self._dragging = False
            if self._depth == 1:  # set from Python
                self._warnings = ()
            if self.selected not in self.tree:
                self.selected = self.tree.name
            self._versions += 1
            self._failed.clear()
            self._folded = {name for name in self._folded if name in self.tree and self.tree[name].children}

    def _on_selected(self, _change: object) -> None:
        with self._changing():
            self._gesture = ""

    def _apply(self, edit: Edit, gesture: str = "") -> None:
        """Edits in a row with the same ``gesture``, such as the steps of one drag, are undone together."""
        with self._changing():
            if edit.settings and self._has_settings and edit.settings != self._settings:
                if gesture != "travel":
                    self._past.append(_Version(self.tree, self.selected, self._warnings, self._settings))
                    self._future.clear()
                self._gesture = gesture = "travel"
                self._settings = edit.settings
            self._travelling = bool(gesture) and gesture == self._gesture
            try:
                self.tree = edit.tree
            finally:
                self._travelling = False
            if edit.selected in self.tree:  # an observer may have set another tree meanwhile
                self.selected = edit.selected
            self._gesture = gesture
            if edit.warnings is not None:
                self._warnings = edit.warnings
                self._folded.clear()
                self._openings += 1

    def _replace(self, work: Work, warnings: tuple[str, ...] = ()) -> None:
        selected = self.selected if self.selected in work.tree else work.tree.name
        self._apply(Edit(work.tree, selected, warnings=warnings, settings=work.settings))

    def _travel(self, source: Any, destination: Any) -> None:
        if source:
            tree, selected, warnings, settings = source.pop()
            destination.append(
                _Version(self.tree, self.selected, self._warnings, settings and self._settings)
            )
            self._warnings = warnings
            self._gesture = "travel"
            self._apply(Edit(tree, selected, settings=settings), gesture="travel")

    def _on_command(self, _widget: object, message: dict[str, Any], buffers: list[Any]) -> None:
        fields = dict(message, **({"data": bytes(buffers[0])} if buffers else {}))
        command, token = fields.pop("do"), fields.pop("token", None)
        if command == "sight":
            self._in_sight = set(fields["keys"])
        elif command == "shown" and not self._on_page:
            with self._changing():
                self._on_page = True
        if command in ("sight", "shown"):
            return
        reply = {"text": "That did not work; the log console has the error.", "refused": True}
        try:
            remark = ""
            if command != "ping":
                with self._by_hand():
                    remark = self._run_command(command, token, fields)
            reply = {"text": remark, "refused": False}
        except InputError as error:
            reply["text"] = refusal_text(error)
        finally:
            self._reply = {**reply, "token": token}

    def _run_command(self, command: str, token: str, fields: dict[str, Any]) -> str:
        if command in EDITS:
            edit = EDITS[command](self.tree, self.selected, **fields)
            self._apply(edit)
            return edit.remark
        if command in uploads.COMMANDS:
            return self._uploads.run(command, **fields)
        if command == "select" and fields["name"] in self.tree:
            self.selected = fields["name"]
        elif command == "find":
            return self._find(fields["text"].strip())
        elif command == "undo":
            self._travel(self._past, self._future)
        elif command == "redo":
            self._travel(self._future, self._past)
        elif command == "fold" and self.tree[name := fields.get("name") or self.selected].children:
            self._folded ^= {name}
            self.selected = name
        elif command == "view":
            self._view = fields["view"]
        elif command == "fail":
            self._failed ^= {fields["block"]}
        elif command == "mend":
            self._failed.clear()
        elif command == "notice" and fields["key"] == "fault":
            self._fault = ""
        elif command == "notice" and (act := self._keeper.actions(fields["key"]).get(fields["action"])):
            act()
        elif command == "download":
            ending, content = self._downloads[fields["kind"]]
            stem = "system_" if fields["kind"] == "template" else scenes.file_stem(self.tree)
            self.send({"token": token, "file": stem + ending}, [content()])
        return ""

    def _find(self, text: str) -> str:
        """Select the next node whose name holds the text."""
        rows = self.tree._index.rows
        found = [name for name in self.tree if text.casefold() in name.casefold()]
        if not found:
            raise InputError(f"No node's name holds {text!r}.")
        self.selected = next((name for name in found if rows[name] > rows[self.selected]), found[0])
        return f"Match {found.index(self.selected) + 1:,} of {len(found):,}. Enter goes to the next."

    def _configure(self, settings: Settings) -> None:
        with self._changing():
            self._settings = settings

    def _current_answer(self) -> Answer:
        """The answer for the present tree and settings, however long it takes."""
        with self._lock:
            self._update_answer()
            if self._outdated:
                self._background.cancel()
                self._answered(self._timed_answer(self.tree, self._settings))
            return self._answer

    def _update_answer(self) -> None:
        tree, settings = self.tree, self._settings._replace(budget=None)
        if self._asked == Work(tree, settings):
            return
        is_first = self._asked is None
        self._asked, self._outdated = Work(tree, settings), True
        if not is_first and (find_method(settings.method).slow or settings.method in self._slow):
            self._background.start(lambda: self._timed_answer(tree, settings), self._answered)
        else:
            self._background.cancel()
            self._answer, self._outdated = self._timed_answer(tree, settings), False

    def _timed_answer(self, tree: Tree, settings: Settings) -> Answer:
        start = time.thread_time()
        found = answer(tree, settings)
        (self._slow.add if time.thread_time() - start > _QUICK else self._slow.discard)(settings.method)
        return found

    def _answered(self, found: Answer) -> None:
        with self._changing():
            self._answer, self._outdated = found, False

    def _publish(self) -> None:
        with self._lock, self.hold_sync():
            if not self._dragging:  # first, so that no fault in a method can cost the work
                self._keep()
            self._update_answer()
            self._folded -= {node.name for node in lineage(self.tree, self.selected)[1:]}
            self._draw()
            self._notices = self._keeper.notices() + (
                [notice(self._fault, "st-refused", "fault", dismiss="Dismiss")] if self._fault else []
            )
            self._state = {
                "published": self._published,
                "selected": self.selected, "undo": bool(self._past), "redo": bool(self._future),
                "outdated": self._outdated, "version": self._versions, "report": "report" in self._downloads,
                "branches": scenes.branches(self.tree, self.selected),
                "dirty": self._keeper.dirty, "exported": not self._dragging,
            }  # fmt: skip
            self._published += 1
            if self._dragging:
                self._pause.start(lambda: None, lambda _: self._settle(), DRAG_PAUSE)
            elif self._saved_picture.is_shown:
                self._pause.start(lambda: None, lambda _: self._settle())

    def _keep(self) -> None:
        if self._exported != (work := self._work):
            self._exports = scenes.exports(work.tree, work.settings if self._has_settings else None)
            self._exported = work
        edited, self._edited = self._edited, False
        self._keeper.keep(edited)

    def _settle(self) -> None:
        """Do what waited for a pause."""
        with self._lock:
            if not self._pause.is_started:
                return
            if self._dragging:
                with self._changing():
                    self._dragging = False
            self._pause.cancel()
            if self._saved_picture.is_shown:  # no limit is better than an outdated one
                result = None if self._outdated else self._answer.result
                if message := self._saved_picture.update(self._picture(result)):
                    self.send(message)

    def _draw(self) -> None:
        subject = (self._versions, self._openings, self._answer, self._view, {*self._folded}, {*self._failed})
        is_drawn = self._view == "blocks" or any(
            item["key"] == self.selected for item in self._scene.get("items", ())
        )
        if subject == self._drawn and is_drawn and (self._dragging or not self._patch):
            return
        if self._dragging and self._in_sight and self._view == "tree":
            patch = scenes.redrawn(self._scene, {self.selected, *self._in_sight}, self.tree, self._answer)
            if patch:
                self._patch, self._drawn = patch, subject
                return
        if self._view == "blocks":
            scene = scenes.blocks_scene(self.tree, self._failed, self._folded)
        else:
            scene = scenes.tree_scene(scenes.visible(self.tree, self._folded, self.selected), self._answer)
        self._scene, self._patch, self._drawn = {**scene, "opened": self._openings}, {}, subject

    def _picture(self, result: Any) -> dict[str, str]:
        """What a saved notebook shows on GitHub, or without a kernel."""
        text = repr(self.tree).replace("Tree", self._title, 1)
        return {"text/plain": text, "image/svg+xml": tree_svg(self.tree, result)}

    def _display_as(self, widget: ipywidgets.Widget) -> None:
        require_live_page()
        with self._lock:
            self._saved_picture.show(widget, self._picture(self._current_answer().result))

    def _ipython_display_(self) -> None:
        self._display_as(self)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        return {**data, **self._picture(self._current_answer().result)}, metadata

    def __repr__(self) -> str:
        return repr(self.tree).replace("Tree", "TreeEditor", 1)

    def close(self) -> None:
        """Remove the editor from the page. Its ``tree`` stays."""
        if hasattr(self, "_keeper") and self.comm is not None:
            self._settle()
            self._background.cancel()
            self._keeper.close()
            self._saved_picture.close()
        super().close()
