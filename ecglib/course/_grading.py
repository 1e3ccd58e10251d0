"""`ecglib grade`: a folder of submissions, side by side, going on where an earlier run stopped."""

import hashlib
import json
import math
import os
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path

import joblib

from ecglib.course._assignment import _ZIP, _read_about, _require_otter
from ecglib.course._grade_reports import _Graded, _write_reports
from ecglib.course._submissions import _read_submission
from ecglib.course.profiles import CourseError
from ecglib.data.cache import replacing, sha256
from ecglib.parallel import _MOST_JOBS
from ecglib.progress import progress


def _grade_folder(assignment: Path, submissions: Path, out: Path, timeout: float | None, gigabytes: float) -> None:
    """Grade each file, write the reports, and say where they are."""
    about = _read_about(assignment)
    timeout = about["timeout"] if timeout is None else timeout
    for option, value in {"--timeout": timeout, "--memory": gigabytes}.items():
        if not 0 < value < math.inf:
            raise CourseError(f"{option} needs a number above 0, and not {value:g}")
    files = _files_in(submissions, out)
    _require_otter()
    from ecglib.course._limits import _Limits, _run_within_limits

    (out / "details").mkdir(parents=True, exist_ok=True)
    limits, stop, edition = _Limits(float(timeout), float(gigabytes)), threading.Event(), sha256(assignment / _ZIP)
    questions = list(about["points"])

    def grade(path: Path) -> _Graded:
        graded = _Graded(path.relative_to(submissions).as_posix(), _read_submission(path, about))
        if graded.submission.fault:
            return graded
        key = hashlib.sha256(json.dumps([graded.file, graded.submission.code, edition, repr(limits)]).encode())
        kept = out / "details" / f"{key.hexdigest()[:24]}.json"
        with suppress(OSError, ValueError, KeyError):
            graded.outcomes, graded.was_kept = json.loads(kept.read_bytes())["outcomes"], True
            return graded
        graded.outcomes = _run_within_limits(graded.submission.code, questions, assignment / _ZIP, limits, stop)
        with replacing(kept) as temporary:
            temporary.write_text(json.dumps({"file": graded.file, "outcomes": graded.outcomes}, indent=1))
        return graded

    with ThreadPoolExecutor(_jobs()) as pool:  # each thread only watches a process
        try:
            futures = [pool.submit(grade, path) for path in files]
            for future in progress(as_completed(futures), len(futures), "grading"):
                future.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    results = [future.result() for future in futures]
    _write_reports(results, about, out)
    print(f"Graded {len(results)} files, of which {sum(one.was_kept for one in results)} were done in an earlier run.")
    if troubled := sum(one.status() != "ok" for one in results):
        print(f"Look at the status of {troubled} of them.")
    if about["simulated"]:
        print("This assignment's data are SIMULATED, so do not use these marks.")
    print(f"Points: {out / 'grades.csv'}\nTo mark by hand: {out / 'written.html'}\nTo hand back: {out / 'feedback'}")


def _files_in(submissions: Path, out: Path) -> list[Path]:
    """Also those in subfolders, as a learning platform's download has them; but no hidden ones, nor our own output."""
    if not submissions.is_dir():
        raise CourseError(f"{submissions} is no folder: put the students' notebooks into one, and name that")
    if submissions.resolve().is_relative_to(out.resolve()):
        raise CourseError(f"--out {out} holds the submissions: name a folder of its own")
    files = []
    for path in sorted(submissions.rglob("*")):
        is_hidden = any(part.startswith(".") or part == "__MACOSX" for part in path.relative_to(submissions).parts)
        is_file = path.is_file() or not path.exists()  # a broken link gets a row too
        if is_file and not is_hidden and not path.parent.resolve().is_relative_to(out.resolve()):
            files.append(path)
    if not files:
        raise CourseError(f"{submissions} holds no files")
    return files


def _jobs() -> int:
    chosen = os.environ.get("ECGLIB_JOBS", "")
    return int(chosen) if chosen.isdecimal() and int(chosen) else min(joblib.cpu_count(), _MOST_JOBS)
