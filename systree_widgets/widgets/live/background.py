"""Work that must not hold up the page."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from ...methods.cancellation import until

_PAUSE = 0.2  # seconds without a change, before slow work starts
DRAG_PAUSE = 0.5  # and for what can wait until a slider rests


class _Job(NamedTuple):
    work: Callable[[], Any]
    deliver: Callable[[Any], None]
    due: float
    cancelled: threading.Event


class _Timer(threading.Thread):
    """Runs a job when it is due. Until then a later job can take its place, so a drag needs one thread."""

    def __init__(self, job: _Job, run: Callable[[_Job], None]) -> None:
        super().__init__(daemon=True)
        self._job, self._run = job, run
        self._is_waiting, self._guard = True, threading.Lock()
        self.start()

    def replace(self, job: _Job) -> bool:
        """Returns whether this timer will run the job on time."""
        with self._guard:
            if is_possible := self._is_waiting and job.due >= self._job.due:
                self._job = job
            return is_possible

    def run(self) -> None:
        while self._is_waiting:
            time.sleep(max(self._job.due - time.monotonic(), 0.0))
            with self._guard:
                self._is_waiting = time.monotonic() < self._job.due
        if not self._job.cancelled.is_set():
            self._run(self._job)


class Background:
    """Does the newest piece of work on another thread, and stops any that a newer one overtook.

    Threads take turns at the interpreter, so work that ran on would slow every step of a slider.
    Those that share a ``turn`` work one at a time.
    """

    def __init__(self, lock: threading.RLock, turn: threading.Lock | None = None) -> None:
        self._lock = lock  # its owner's, which is held to start work and to deliver it
        self._turn = turn or threading.Lock()
        self._job: _Job | None = None
        self._timer: _Timer | None = None

    @property
    def is_started(self) -> bool:
        """Whether work was started since the last ``cancel``."""
        return self._job is not None

    def start(self, work: Callable[[], Any], deliver: Callable[[Any], None], pause: float = _PAUSE) -> None:
        self.cancel()
        self._job = job = _Job(work, deliver, time.monotonic() + pause, threading.Event())
        if self._timer is None or not self._timer.replace(job):
            self._timer = _Timer(job, self._run)

    def _run(self, job: _Job) -> None:
        with self._turn, until(job.cancelled):
            if self._job is not job:
                return
            done = job.work()
        with self._lock:
            if self._job is job:
                job.deliver(done)

    def cancel(self) -> None:
        job, self._job = self._job, None
        if job is not None:
            job.cancelled.set()  # last, so that work which stops has no claim to be delivered

    def wait(self) -> None:
        if self._job is not None and self._timer is not None:
            self._timer.join()
