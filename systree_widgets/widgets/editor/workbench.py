"""``Workbench``: the tree editor, with the limit, sliders, notes and the next tests."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import ipywidgets
import traitlets

from ...display.tables import escaped
from ...files.choices import warning_text
from ...files.numerals import number_text
from ...methods.lifetimes.results import LifeResult
from ...methods.registry import all_methods
from ...methods.results import Result
from ...model.advice import Audience
from ...model.errors import InputError
from ...model.tree import Tree, as_tree
from ..live.background import DRAG_PAUSE, Background
from ..live.slider import Slider
from ..live.tree_sliders import TreeSliders
from .answer import has_lives, refusal_text, stopping_matters, to_sign
from .commands import Edit, blank_tree
from .drafts import Drafts
from .form import typed_number
from .keeper import FileKeeper, opened, settle_all
from .observers import Fault, PatientlyObserved, trait, tree_trait
from .opening import ReviewedFile, ReviewingKeeper
from .panels import headline_html, notes_html, plan_html
from .review import Review
from .settings import CHECKS, Settings, Work
from .tree_editor import TreeEditor

_PLANNING, _SIGNING = threading.Lock(), threading.Lock()  # shared by all Workbenches
_RECORD = ("trials", "failures", "time", "stopped")
_STOPPING = {"not known": None, "at a failure": "failure", "at a fixed time": "time"}


class Workbench(PatientlyObserved, ipywidgets.VBox):
    """Build a system on its diagram, type its tests, and watch the limit follow.

    If its cell is run again, it offers the last edits back. :meth:`open` keeps them in a file.

    Parameters
    ----------
    tree
        The system to start from; by default one untested node.
    method, confidence, mission_time, stopped
        As for :func:`assess`. Life records with no mission time give the mean life of :func:`assess_life`.
        Whatever the method, the limit to sign is shown too, and the report headlines it.
    budget
        For the next tests; by default about a quarter of what the tests so far cost.

    Attributes
    ----------
    tree, selected, method, confidence, mission_time, stopped, budget
        Traits: each follows its control, and setting one moves the control. ``selected`` is a node's name.
    result
        What ``assess`` or ``assess_life`` returns now; None while the tree has no limit.

    Examples
    --------
    >>> import systree_widgets as st
    >>> bench = st.Workbench(st.component("pump", passed=45, trials=50))
    >>> bench.confidence = 0.95
    >>> bench.result
    Result(estimate=0.9000, lower=0.8012, confidence=0.95, method='virtual_system')
    """

    tree = tree_trait()
    selected = trait(str)
    method = trait(str)
    confidence = trait(float)
    mission_time: float | None = trait(float)
    stopped: str | None = trait(str)
    budget: float | None = trait(float)
    _dirty = traitlets.Bool(False)  # there is a file, and it lacks the present work

    def __init__(
        self,
        tree: Tree | None = None,
        *,
        method: str = "virtual_system",
        confidence: float = 0.9,
        mission_time: float | None = None,
        stopped: str | None = None,
        budget: float | None = None,
    ) -> None:
        given = Settings(method, confidence, mission_time, stopped, budget)._asdict()
        self._build(TreeEditor(tree, _settings=Settings(**{key: CHECKS[key](given[key]) for key in given})))

    @classmethod
    def open(
        cls,
        path: str | os.PathLike[str],
        *,
        start: Tree | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        decimal: str | None = None,
        results: str | os.PathLike[str] | None = None,
        logic: str | None = None,
        layout: str | None = None,
        columns: Mapping[str, str] | None = None,
        answers: Mapping[str, str] | None = None,
    ) -> Workbench:
        """A Workbench whose tree and settings are kept in a file, and saved as they change.

        A file that holds anything more, such as remarks, other sheets or formatting, is never written over.
        The work then goes beside it, as ``pumps.workbench.xlsx`` for ``pumps.xlsx``, and opening the same
        path finds it again. A change made on disk is read in.

        If the reader has a question about the file, the Workbench asks it, and has no tree until the reading
        is accepted. Any other refusal is raised.

        Parameters
        ----------
        path
            Any file that :func:`read` takes, or a new one that ends in ``.csv``, ``.tsv`` or ``.xlsx``. A new
            file is made at the first change.
        start
            The system to start from if there is no file yet; by default one untested node.
        sheet, encoding, decimal, results, logic, layout, columns, answers
            As for :func:`read`.

        Returns
        -------
        Workbench

        Examples
        --------
        >>> import pathlib, tempfile
        >>> import systree_widgets as st
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "cooling.csv")
        ...     bench = st.Workbench.open(path, start=st.example("cooling"))
        ...     bench.confidence = 0.95
        ...     again = st.Workbench.open(path)
        ...     bench.close(), again.close()
        (None, None)
        >>> again.tree, again.confidence
        (<Tree 'cooling system': series, 11/12, 6 components>, 0.95)
        """
        return cls._on_file(
            path, True, start, sheet=sheet, encoding=encoding, decimal=decimal, results=results, logic=logic,
            layout=layout, columns=columns, answers=answers,
        )  # fmt: skip

    @classmethod
    def _document(cls, path: str | os.PathLike[str], **options: str | None) -> Workbench:
        """As :meth:`open`, for a tab of JupyterLab: nothing is written until :meth:`_save`."""
        return cls._on_file(path, False, None, **options)

    @classmethod
    def _on_file(
        cls, path: str | os.PathLike[str], automatic: bool, start: Tree | None, /, **options: Any
    ) -> Workbench:
        work = Work(blank_tree() if start is None else as_tree(start), Settings())
        warnings: tuple[str, ...] = ()
        file = ReviewedFile(path, **options)
        settle_all()
        found = file.load_or_review(any_refusal=not automatic)  # a tab has no code in which to give an option
        if isinstance(found, Review):
            work = Work(blank_tree(), Settings())
        elif found:
            work, warnings = opened(file, found)
        drafts = Drafts.of_file(file.path, options.get("sheet"))
        editor = TreeEditor(
            work.tree,
            _settings=work.settings,
            _keeper=lambda editor: ReviewingKeeper(
                editor, file, drafts, found=bool(found), automatic=automatic
            ),
        )
        editor._warnings = warnings
        if isinstance(found, Review):
            cast(ReviewingKeeper, editor._keeper).begin_review(found)
        bench = cls.__new__(cls)
        bench._build(editor)
        return bench

    def _save(self) -> Path:
        """Returns the file that holds the work, which may be a copy beside the one that was opened."""
        with self._editor._by_hand():
            return cast(FileKeeper, self._editor._keeper).save()

    def _revert(self) -> None:
        with self._editor._by_hand():
            cast(FileKeeper, self._editor._keeper).load()

    def _renamed(self, path: str | os.PathLike[str]) -> None:
        with self._editor._by_hand():
            cast(FileKeeper, self._editor._keeper).follow_rename(path)

    def _build(self, editor: TreeEditor) -> None:
        self._editor, settings = editor, editor._settings
        self._planner = Background(editor._lock, _PLANNING)
        self._signer = Background(editor._lock, _SIGNING)
        self._to_sign: Work | None = None
        self._signed: Result | LifeResult | None = None
        self._signing = False
        self._planned = editor.tree, settings.budget, settings.mission_time
        self._plan = ipywidgets.HTML(plan_html(*self._planned)).add_class("st-plan")
        self._refusals = {
            name: ipywidgets.HTML().add_class("st-refusal") for name in ("mission_time", "budget")
        }
        self._record = _alone(editor.tree)
        self._sliders = TreeSliders(self._record, "results")
        self._confidence = Slider.confidence(settings.confidence)
        # A widget's own ``open()`` connects it to the page, and ipywidgets calls that on the instance.
        connect = super().open
        self.__dict__["open"] = lambda *path, **more: (
            type(self).open(*path, **more) if path or more else connect()
        )
        super().__init__(tree=editor.tree, selected=editor.selected, **settings._asdict())
        self._stopping = self._menu("stopped")
        self._life = _box("st-row", self._number_box("mission_time", "none: mean life"), self._stopping)
        self._lay_out()

        editor.observe(self._follow_editor, ["tree", "selected"])
        self.observe(self._tell_editor, ["tree", "selected"])
        editor.observe(self._follow_settings, "_settings")
        editor.observe(self._show, "_published")
        self.observe(self._on_setting, list(Settings._fields))
        self._sliders.observe(self._on_sliders, "value")
        self._confidence.observe(
            lambda change: self._choose("confidence", change.new, dragging=True), "value"
        )
        with editor._changing():
            editor._title = "Workbench"
            editor._downloads["report"] = "_report.html", self._report

    @property
    def result(self) -> Result | LifeResult | None:
        return self._editor._current_answer().result

    @traitlets.validate("tree", "selected", *Settings._fields)
    def _valid(self, proposal: Any) -> Any:
        if proposal.trait.name == "selected":
            return self._editor.tree[proposal.value].name
        return {"tree": as_tree, **CHECKS}[proposal.trait.name](proposal.value)

    def _held_faults(self) -> list[Fault] | None:
        return self._editor._held_faults()

    def _choose(self, name: str, value: object, dragging: bool = False) -> None:
        """A control has a new value: from the user, unless it is only following its trait."""
        if value != getattr(self, name):
            with self._editor._by_hand(dragging):
                setattr(self, name, value)

    def _lay_out(self) -> None:
        def title(words: str) -> ipywidgets.HTML:
            return ipywidgets.HTML(words).add_class("st-heading")

        notes = _box("st-column", title("What to know"), _box("st-notes"))
        plan = _box(
            "st-column", _box("st-row", title("What to test next"), self._number_box("budget", "automatic"))
        )
        plan.children += (self._refusals["budget"], self._plan)
        self.children = [
            _box("st-top"),  # the editor fills this and the notes
            self._life,
            self._refusals["mission_time"],
            self._editor.add_class("st-editor-holder"),
            self._sliders,
            _box("st-row", self._confidence, self._menu("method")),
            _box("st-advice", notes, plan),
        ]
        self.add_class("st-workbench")

    def _menu(self, name: str) -> ipywidgets.Dropdown:
        methods = {method.title: method.name for method in all_methods().values()}
        label, options = ("method", methods) if name == "method" else ("life tests ended", _STOPPING)
        menu = ipywidgets.Dropdown(description=label, options=list(options.items()))

        def show(_change: object = None) -> None:
            menu.index = list(options.values()).index(getattr(self, name))  # a value of None would clear it

        show()
        self.observe(show, name)
        menu.observe(lambda change: self._choose(name, change.new), "value")
        return menu

    def _number_box(self, name: str, placeholder: str) -> ipywidgets.Text:
        """A box for a number that may be left empty."""
        label = name.replace("_", " ")
        box = ipywidgets.Text(description=label, placeholder=placeholder, continuous_update=False)

        def show(_change: object = None) -> None:
            box.value = "" if (value := getattr(self, name)) is None else number_text(value)

        def read(_change: object) -> None:
            try:
                self._choose(name, typed_number(box.value, f"The {label}"))
                self._refusals[name].value = ""
            except InputError as error:
                show()
                self._refusals[name].value = f'<p role="alert">{escaped(refusal_text(error))}</p>'

        show()
        self.observe(show, name)
        box.observe(read, "value")
        return box

    def _follow_editor(self, _change: object) -> None:
        with self.hold_trait_notifications():  # so that no observer sees a selection from another tree
            self.tree, self.selected = self._editor.tree, self._editor.selected

    def _follow_settings(self, change: Any) -> None:
        with self.hold_trait_notifications():
            for name, value in change.new._asdict().items():
                setattr(self, name, value)

    def _tell_editor(self, change: Any) -> None:
        setattr(self._editor, change.name, getattr(self, change.name))

    def _on_setting(self, _change: object) -> None:
        slider = self._confidence
        self._editor._configure(Settings(*(getattr(self, name) for name in Settings._fields)))
        if slider.value != (confidence := self.confidence):
            slider.min, slider.max = min(slider.min, confidence), max(slider.max, confidence)
            slider.value = confidence

    def _on_sliders(self, change: Any) -> None:
        tree, moved = self._editor.tree, change.new
        if moved.name in tree and _has_sliders(node := tree[moved.name]) and moved != _alone(node):
            record = {key: getattr(moved, key) for key in _RECORD}
            changed = tree.with_record(moved.name, **(node._fields() | record))
            with self._editor._by_hand(dragging=True):
                self._record = moved
                self._editor._apply(Edit(changed, moved.name), gesture="sliders")

    def _show(self, _change: object = None) -> None:
        editor = self._editor
        answer = editor._answer
        self._sign()
        self._show_headline()
        notes = [
            *(warning_text(warning, Audience.WORKBENCH) for warning in editor._warnings),
            *(() if answer.result is None else answer.result._notes_for(Audience.WORKBENCH)),
        ]
        editor._notes = notes_html(notes or ["Notes on the result will appear here."])
        self._life.layout.display = None if has_lives(editor.tree) else "none"
        self._stopping.layout.display = None if stopping_matters(*editor._work) else "none"
        self._sliders.layout.visibility = None if _has_sliders(editor.tree[editor.selected]) else "hidden"
        # Only on a change: slow work that ends in the middle of a drag must not pull the slider back.
        if (record := _alone(editor.tree[editor.selected])) != self._record:
            self._sliders.value = self._record = record
        self._replan()
        (self.add_class if editor._review else self.remove_class)("st-in-review")
        self._dirty = editor._keeper.dirty

    def _show_headline(self) -> None:
        editor = self._editor
        editor._headline = headline_html(editor._answer, editor._outdated, self._signed, self._signing)

    def _sign(self) -> None:
        def deliver(signed: Result | LifeResult | None) -> None:
            self._signed, self._signing = signed, False
            self._show_headline()

        tree, settings = self._editor._work
        question = Work(tree, settings._replace(method=Settings().method, budget=None))
        if not self._editor._on_page:  # it can take seconds, and only a page shows it
            self._signing = True
        elif question != self._to_sign:
            self._to_sign, self._signing = question, True
            self._signer.start(lambda: to_sign(*question), deliver, DRAG_PAUSE)

    def _replan(self) -> None:
        def deliver(markup: str) -> None:
            self._plan.value = markup
            self._plan.remove_class("st-stale")

        with self._editor._lock:
            if self._planned != (question := (self._editor.tree, self.budget, self.mission_time)):
                self._planned = question
                self._plan.add_class("st-stale")
                self._planner.start(lambda: plan_html(*question), deliver, DRAG_PAUSE)

    def _report(self) -> bytes:
        from ...display.report.page import (
            report_html,  # it brings in matplotlib, which nothing else here needs
        )

        life: dict[str, Any] = {"mission_time": self.mission_time, "stopped": self.stopped}
        return report_html(
            self.tree, self.confidence, source=self._editor._keeper.source, budget=self.budget,
            warnings=self._editor._warnings, **(life if has_lives(self.tree) else {}),
        ).encode()  # fmt: skip

    def _ipython_display_(self) -> None:
        self._editor._display_as(self)

    def _repr_mimebundle_(self, **options: Any) -> Any:
        return {**super()._repr_mimebundle_(**options), **self._editor._picture(self.result)}

    def __repr__(self) -> str:
        return repr(self.tree).replace("Tree", "Workbench", 1)

    def close(self) -> None:
        """Remove the Workbench from the page. Its ``tree`` stays."""
        if getattr(self, "comm", None) is not None:
            self._planner.cancel()
            self._signer.cancel()
            waiting = list(self.children)
            while waiting:
                part = waiting.pop()
                waiting.extend(getattr(part, "children", ()))
                part.close()
        super().close()


def _box(style: str, *children: ipywidgets.Widget) -> ipywidgets.Box:
    return ipywidgets.Box(children).add_class(style)


def _has_sliders(node: Tree) -> bool:
    """A slider would overwrite a stated value or individual lifetimes."""
    return not node._stated and node.lifetimes is None and not (node.shape and node.time is None)


def _alone(node: Tree) -> Tree:
    """A node's own record, without its parts."""
    return Tree(node.name, **{key: getattr(node, key) for key in _RECORD})
