"""Runs, one at a time, in a process that Cancel can end. It is kept, to start only once."""

import logging
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from bayes_sr.support.errors import InputError
from bayes_sr.web import calls
from bayes_sr.web.workspace import Run

CRASHED = (
    "The process that does the work ended abruptly. The computer may have run out of memory.\n"
    "Close other programs, or use fewer stocks or draws, and try again."
)

log = logging.getLogger("bayes_sr")


@dataclass(eq=False)
class Job:
    run: Run
    step: str = "Waiting for another analysis to finish."
    share: float | None = None  # of this step, if it is known
    notes: list[str] = field(default_factory=list)
    cancelled: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def seconds(self) -> int:
        return round(time.time() - self.run.outcome.started)


class Worker:
    def __init__(self) -> None:
        self._jobs: deque[Job] = deque()  # the first is in hand
        self._changed = threading.Condition()
        self._process: Any = None
        self._closed = False

    def __enter__(self) -> Self:
        threading.Thread(target=self._work, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closed = True
            self._stop()
            self._changed.notify()

    def get_ready(self) -> None:
        with self._changed:
            if self._closed or (self._process and self._process.is_alive()):
                return
            from loky.backend import get_context  # which never imports the user's script again

            context = get_context("loky")
            self._line, theirs = context.Pipe()
            # It closes with this process, however that ends.
            lifeline, self._held = context.Pipe(duplex=False)
            self._process = context.Process(target=calls.serve, args=(theirs, lifeline))
            self._process.start()
            theirs.close()
            lifeline.close()

    def start(self, run: Run) -> None:
        with self._changed:
            self._jobs.append(Job(run))
            self._changed.notify()

    def job(self, analysis: Path) -> Job | None:
        """An analysis has one at most."""
        with self._changed:
            return next((job for job in self._jobs if job.run.folder.parent == analysis), None)

    def cancel(self, job: Job) -> None:
        with self._changed:
            if job not in self._jobs:
                return
            job.cancelled = True
            if job is self._jobs[0]:
                self._stop()
            else:
                self._end(job, "cancelled", "")
        job.ended.wait(10)

    def _stop(self) -> None:
        if self._process:
            self._process.terminate()
            self._held.close()
            self._process.join(5)
            self._process = None

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._jobs or self._closed)
                if self._closed:
                    return
                job = self._jobs[0]
            state, text = self._follow(job)
            with self._changed:
                if not self._closed:  # else it stays "running", and is later known as cut short
                    self._end(job, state, text)

    def _follow(self, job: Job) -> tuple[str, str]:
        job.step = "Starting."
        try:
            with self._changed:
                if job.cancelled or self._closed:
                    return "cancelled", ""
                self.get_ready()
                line = self._line
            line.send((job.run.folder, job.run.outcome.call))
            while True:
                match line.recv():
                    case "step", text:
                        job.step, job.share = text, None
                    case "share", share:
                        job.share = share
                    case "note", text:
                        job.notes.append(text)
                    case state, text:
                        return state, text
        except (EOFError, OSError):
            with self._changed:
                self._stop()
            return ("cancelled", "") if job.cancelled else ("failed", CRASHED)

    def _end(self, job: Job, state: str, text: str) -> None:
        try:
            job.run.save(state=state, text=text, notes=tuple(dict.fromkeys(job.notes)))
        except InputError as error:
            log.warning("%s", error)
        self._jobs.remove(job)
        job.ended.set()
