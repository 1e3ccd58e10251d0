"""The process in which one submission runs: its cells, and then Otter's test of each question.

`_limits.py` starts this file in a folder with the autograder's files, and watches it. It is told its steps on standard
input, and notes the start and the end of each in a journal, so that a crash loses only the step that caused it.
"""

import io
import json
import os
import signal
import sys
import threading
from pathlib import Path
from typing import Any

_MOST_OUTPUT = 5_000_000  # characters in a step; a long training's progress bars print a tenth of that
_LONGEST_MESSAGE = 600  # characters


class _TooMuchOutput(BaseException):
    """No `Exception`, so that a student's `except Exception` lets it through."""


class _Sink(io.TextIOBase):
    """Takes the place of standard output and error, and keeps only a count."""

    encoding = "utf-8"
    count = 0

    def write(self, text: str) -> int:
        self.count += len(text)
        if self.count > _MOST_OUTPUT:
            self.count = 0  # IPython may have something to print about it
            raise _TooMuchOutput
        return len(text)

    def fileno(self) -> int:
        return 1  # which leads nowhere


def _start_shell() -> Any:
    """IPython without a kernel: magics work, and nothing is drawn, stored or listened for."""
    from IPython.core.interactiveshell import InteractiveShell
    from traitlets.config import Config

    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.enable_matplotlib = lambda gui=None: (None, "agg")
    shell.showtraceback = shell.showsyntaxerror = lambda *_, **__: None
    return shell


def _run_cell(shell: Any, code: str) -> None:
    shell.run_cell(code).raise_error()


def _run_tests(shell: Any, path: Path, outcome: dict[str, Any]) -> None:
    """Fill in the outcome, also if a test is cut short."""
    from otter.nbmeta_config import NBMetadataConfig
    from otter.test_files import create_test_file

    tests = create_test_file(str(path), NBMetadataConfig())
    tests.test_cases.sort(key=lambda case: not case.hidden)  # those with the points first
    try:
        tests.run(shell.user_ns)
    finally:
        is_whole = len(tests.test_case_results) == len(tests.test_cases)
        outcome["score"] = tests.score if is_whole or not tests.all_or_nothing else 0
        outcome["tests"] = [
            {"hidden": one.test_case.hidden, "passed": one.passed, "message": _reason(one.message)}
            for one in tests.test_case_results
        ]
        notes = getattr(sys.modules.get("marking"), "FOR_THE_STUDENT", [])
        outcome["notes"] = notes.copy()
        notes.clear()


def _reason(message: str) -> str:
    """Otter's message starts with two lines about the test, and one of its code."""
    return message.split("\n", 3)[-1].removeprefix("AssertionError: ")[:_LONGEST_MESSAGE]


def _end_with_the_grader(pipe: int) -> None:
    """The pipe closes when the grader ends, however that happens."""
    os.read(pipe, 1)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _main() -> None:
    plan, folder = json.loads(sys.stdin.buffer.readline()), Path.cwd()
    threading.Thread(target=_end_with_the_grader, args=(os.dup(0),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)  # so that `input()` fails, and does not wait
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]  # optional to Otter's imports, and takes seconds
    import otter.test_files  # noqa: F401  (before any step's clock runs)

    shell = _start_shell()
    sys.path.append(str(folder))
    os.dup2(1, 2)  # until here, an error was the installation's, and the grader shows it
    with open(plan["journal"], "a", encoding="utf-8", buffering=1) as journal:
        for step in plan["steps"]:
            outcome = {"ended": step["name"]}
            sys.stdout = sys.stderr = _Sink()
            journal.write(json.dumps({"started": step["name"]}) + "\n")
            try:
                if "code" in step:
                    _run_cell(shell, step["code"])
                else:
                    os.chdir(folder)
                    _run_tests(shell, folder / "tests" / f"{step['name']}.py", outcome)
            except _TooMuchOutput:
                outcome["trouble"] = "too much output"
            except BaseException as error:
                outcome["trouble"] = "out of memory" if isinstance(error, MemoryError) else type(error).__name__
                outcome["message"] = str(error)[:_LONGEST_MESSAGE]
            journal.write(json.dumps(outcome) + "\n")
    os._exit(0)  # without waiting for a student's threads


if __name__ == "__main__":
    _main()
