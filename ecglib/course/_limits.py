"""Running one submission within limits of time and memory. They guard against accidents, and are no sandbox.

`otter run` has no limits, and loses every point if its kernel dies. Here a step, which is a cell or a question's tests,
is interrupted when it overruns. If that does not help, or the process dies, a new process goes on without that step.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from ecglib.course.profiles import CourseError

_WORKER = Path(__file__).with_name("_grading_worker.py")
_POLL = 0.1  # seconds
_CENSUS = 1  # seconds between searches for a process's children, which read every process of the computer
_GRACE = 3  # seconds for an interrupted step to end
_START_UP = 300  # seconds for the worker's own imports, which do not count as the student's time
_MOST_STARTS = 8
_THREAD_SETTINGS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "LOKY_MAX_CPU_COUNT"]
_THREAD_SETTINGS += ["TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS"]

_Outcomes = dict[str, dict[str, Any]]  # by the name of the step


@dataclass(frozen=True)
class _Limits:
    seconds: float
    gigabytes: float


def _run_within_limits(
    code: dict[int, str], questions: list[str], autograder: Path, limits: _Limits, stop: threading.Event
) -> _Outcomes:
    """Run the cells and then the tests. Raises `KeyboardInterrupt` once `stop` is set."""
    steps = [{"name": f"cell {number}", "code": text} for number, text in code.items()]
    steps += [{"name": name} for name in questions]
    outcomes: _Outcomes = {}
    seconds_left = limits.seconds
    for _ in range(_MOST_STARTS):
        # A new process needs the cells again, but for those that ran into a limit.
        waiting = [step for step in steps if _must_run(step, outcomes.get(step["name"]))]
        if seconds_left <= 0 or all(name in outcomes for name in questions):
            break
        with tempfile.TemporaryDirectory(prefix="ecglib-", ignore_cleanup_errors=True) as folder:
            worker = _Worker(waiting, autograder, Path(folder))
            try:
                seconds_left = worker.watch(seconds_left, limits.gigabytes, stop)
            finally:
                worker.kill()
        outcomes |= worker.outcomes
    return {step["name"]: outcomes.get(step["name"], {"trouble": "not reached"}) for step in steps}


def _must_run(step: dict[str, str], outcome: dict[str, Any] | None) -> bool:
    return outcome is None or ("code" in step and not outcome.get("was_stopped"))


class _Worker:
    """One process, in a folder of its own."""

    def __init__(self, steps: list[dict[str, str]], autograder: Path, folder: Path) -> None:
        with zipfile.ZipFile(autograder) as archive:
            archive.extractall(folder)
        (folder / "tests").rename(folder / "files" / "tests")  # as Otter lays them out
        self.outcomes: _Outcomes = {}
        self._journal, self._errors = folder / "journal", folder / "errors"
        self._journal.touch()
        self._read_up_to = 0
        self._step: str | None = None
        self._family: set[psutil.Process] = set()
        self._next_census = 0.0
        with self._errors.open("wb") as errors:
            self._process = psutil.Popen(
                [sys.executable, "-P", _WORKER],
                cwd=folder / "files",
                env=_environment(folder),
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=True,
            )
        with suppress(OSError):  # it did not start, which `watch` reports
            self._process.stdin.write(json.dumps({"steps": steps, "journal": str(self._journal)}).encode() + b"\n")
            self._process.stdin.flush()

    def watch(self, seconds: float, gigabytes: float, stop: threading.Event) -> float:
        """Wait until the process ends, or must be killed. Returns how many of the seconds are left."""
        self._await_the_first_step(stop)
        deadline = time.monotonic() + seconds
        timed, overdue, interrupted = None, deadline, set()
        while True:
            has_ended, now = self._process.poll() is not None, time.monotonic()
            self._read_journal()
            if self._step != timed:  # half of the time is kept for the steps after this one
                timed, overdue = self._step, now + (deadline - now) / 2
            if has_ended:
                cause = f"crashed ({_how_it_ended(self._process.returncode)})"
            elif self._bytes_in_use() > gigabytes * 1e9:
                cause = "out of memory"
            elif now > deadline or now > overdue + _GRACE or (now > overdue and sys.platform == "win32"):
                cause = "timed out"
            else:
                if now > overdue and self._step not in interrupted:
                    interrupted.add(self._step)
                    with suppress(psutil.Error):
                        self._process.send_signal(signal.SIGINT)
                if stop.wait(_POLL):
                    raise KeyboardInterrupt
                continue
            break
        for step in interrupted:
            if step in self.outcomes and self.outcomes[step].get("trouble") == "KeyboardInterrupt":
                self.outcomes[step] |= {"trouble": "timed out", "was_stopped": True}
        if self._step and self._step not in self.outcomes:
            self.outcomes[self._step] = {"trouble": cause, "was_stopped": True}
        return deadline - now

    def kill(self) -> None:
        """End the process, and whatever it started."""
        self._note_the_children()
        if sys.platform != "win32":
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        for process in {self._process, *self._family}:
            with suppress(psutil.Error):
                process.kill()
        self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()

    def _await_the_first_step(self, stop: threading.Event) -> None:
        deadline = time.monotonic() + _START_UP
        while True:
            has_failed = self._process.poll() is not None or time.monotonic() > deadline
            if self._journal.stat().st_size:
                return
            if has_failed:
                raise CourseError(f"the grader's process did not start:\n{self._errors.read_text(errors='replace')}")
            if stop.wait(_POLL):
                raise KeyboardInterrupt

    def _read_journal(self) -> None:
        with suppress(OSError, ValueError), self._journal.open("rb") as journal:  # a student's code may remove it
            journal.seek(self._read_up_to)
            for line in journal:
                if not line.endswith(b"\n"):
                    break
                self._read_up_to += len(line)
                entry = json.loads(line)
                if "started" in entry:
                    self._step = entry["started"]
                else:
                    self.outcomes[entry.pop("ended")] = entry

    def _note_the_children(self) -> None:
        self._next_census = time.monotonic() + _CENSUS
        with suppress(psutil.Error):
            self._family.update(self._process.children(recursive=True))

    def _bytes_in_use(self) -> int:
        if time.monotonic() > self._next_census:
            self._note_the_children()
        total = 0
        for process in (self._process, *self._family):
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total


def _environment(folder: Path) -> dict[str, str]:
    """One thread, no screen, and none of the instructor's recordings or cached trainings."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ECGLIB_")}
    if paths := environment.get("PYTHONPATH"):
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    environment |= dict.fromkeys(_THREAD_SETTINGS, "1")
    environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP", "IPYTHONDIR", "ECGLIB_CACHE"), str(folder))
    environment |= {"ECGLIB_OFFLINE": "1", "MPLBACKEND": "agg", "PYTHONUTF8": "1", "CUDA_VISIBLE_DEVICES": "-1"}
    return environment | {"PIP_NO_INDEX": "1"}  # a forgotten `!pip install` fetches nothing


def _how_it_ended(status: int) -> str:
    with suppress(ValueError):
        return signal.Signals(-status).name
    return f"exit status {status}"
