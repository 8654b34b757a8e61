"""Where the Launcher's "Reliability course" finds or puts the lessons."""

import pytest

from systree_widgets.course.launch import FIRST_NOTEBOOK, prepare_first_lesson
from tests.support import ROOT


@pytest.fixture(autouse=True)
def own_signatures(tmp_path, monkeypatch):
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "signatures"))


@pytest.mark.parametrize(
    "course, current, expected",
    [
        ("root", "data", "root"),  # as `systree lab` starts
        ("root/term 1", "term 1/data", "root/term 1"),
        ("root/term 1/systree-course", "term 1", "root/term 1/systree-course"),
        ("outside", "../outside", "root/systree-course"),
    ],
)
def test_the_course_nearest_the_user_is_used(tmp_path, course, current, expected):
    (tmp_path / course).mkdir(parents=True)
    (tmp_path / course / FIRST_NOTEBOOK).write_text("mine")
    assert prepare_first_lesson(tmp_path / "root", current)[0] == tmp_path / expected / FIRST_NOTEBOOK
    assert (tmp_path / expected / "data/cooling.csv").is_file()
    assert (tmp_path / course / FIRST_NOTEBOOK).read_text() == "mine"


def test_a_checkout_opens_its_own_notebooks_as_on_binder():
    assert prepare_first_lesson(ROOT.resolve(), "")[0] == ROOT.resolve() / "notebooks" / FIRST_NOTEBOOK
