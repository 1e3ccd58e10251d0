"""Time to grade a class's assignment 2, beside `otter run` on one notebook of it: grading.py [SUBMISSIONS].

Each submission is the solution, with a line of its own. `ECGLIB_JOBS` sets how many run side by side. It needs Linux
or macOS, and `quick`'s afdb and ltafdb.
"""

import csv
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

ECGLIB = [sys.executable, "-c", "import sys; from ecglib.cli import main; sys.exit(main())"]


def timed(name: str, count: int, command: list[str | Path]) -> None:
    before, started = os.times(), time.monotonic()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after, seconds = os.times(), time.monotonic() - started
    busy = after.children_user + after.children_system - before.children_user - before.children_system
    print(
        f"{name}, {count} notebooks: {seconds:.0f} s, and {busy:.0f} s of CPU ({busy / count:.1f} s each)", flush=True
    )


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 60
    with TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([*ECGLIB, "homework", folder, "2", "--seed", "0"], check=True)
        (folder / "class").mkdir()
        solution = nbformat.read(folder / "2" / "autograder" / "homework_2.ipynb", 4)
        solution.cells.append(nbformat.v4.new_code_cell())
        for number in range(count):
            solution.cells[-1].source = f"student = {number}"
            nbformat.write(solution, folder / "class" / f"{number}.ipynb")

        timed("ecglib grade", count, [*ECGLIB, "grade", folder / "2", folder / "class", "--out", folder / "out"])
        with (folder / "out" / "grades.csv").open() as table:
            print(sum(row["score"] == row["possible"] for row in csv.DictReader(table)), "earned full marks")
        options = ["--autograder", folder / "2" / "autograder" / "autograder.zip", "--output-dir", folder]
        timed("otter run", 1, [sys.executable, "-m", "otter", "run", folder / "class" / "0.ipynb", *options])
