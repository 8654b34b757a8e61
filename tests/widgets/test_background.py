"""Slow work stops when a newer change arrives, so that it does not compete with a slider."""

import threading

import pytest

import systree_widgets as st
from systree_widgets.methods import cancellation
from systree_widgets.widgets.editor import workbench
from systree_widgets.widgets.live.background import Background
from tests.support import parts
from tests.widgets.commands import send


@pytest.mark.parametrize("method", ["exact", "conservative"])
def test_a_cancelled_method_stops_and_gives_its_limit_when_asked_again(method):
    tree, cancelled, found = st.series("line", *parts((9, 10), (10, 10))), threading.Event(), []
    cancelled.set()
    with cancellation.until(cancelled):
        found.append(st.assess(tree, method=method, confidence=0.8123))
    assert not found
    alone = st.assess(st.component("both", passed=9, trials=10), confidence=0.8123).lower
    assert st.assess(tree, method=method, confidence=0.8123).lower == pytest.approx(alone, abs=0.05)


def test_a_drag_waits_on_one_thread_and_sooner_work_does_not_wait_for_it():
    background, delivered, timers = Background(threading.RLock()), [], set()
    for step in range(20):
        background.start(lambda step=step: step, delivered.append, pause=3600)
        timers.add(background._timer)
    background.start(lambda: "sooner", delivered.append, pause=0)
    background.wait()
    assert len(timers) == 1 and delivered == ["sooner"]


@pytest.mark.slow
def test_a_sliders_step_stops_the_limit_to_sign(monkeypatch):
    started, moved, finished, to_sign = threading.Event(), threading.Event(), [], workbench.to_sign

    def watched(tree, settings):
        started.set()
        moved.wait(60)
        signed = to_sign(tree, settings)
        finished.append(settings.confidence)
        return signed

    monkeypatch.setattr(workbench, "to_sign", watched)
    bench = st.Workbench(st.series("line", *parts((9, 10), (11, 12))), confidence=0.8234)
    send(bench._editor, "shown")
    assert started.wait(60)
    bench._confidence.value = 0.95
    moved.set()
    bench._signer.wait()
    bench.close()
    assert finished == [0.95] and bench._signed.confidence == 0.95
