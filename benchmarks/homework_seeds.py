"""What a master's solution scores at several instructor seeds: homework_seeds.py MASTER.ipynb SEED...

It runs the master from top to bottom, so every public and hidden test is tried. Use it after editing one.
"""

import contextlib
import io
import os
import sys
import tempfile

import nbformat

os.environ.setdefault("MPLBACKEND", "agg")


def run(cells: list[str], seed: int) -> tuple[list[str], list[str]]:
    """The scores that the feedback would give, and the cells that failed."""
    scope: dict = {}
    failures = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
        for source in cells:
            try:
                exec(source.replace("\nSEED = 0", f"\nSEED = {seed}"), scope)
            except AssertionError:
                failures.append(source.splitlines()[-1])
    return scope["FOR_THE_STUDENT"] + ["SIMULATED DATA"] * bool(scope["why_simulated"]), failures


if __name__ == "__main__":
    master = nbformat.read(sys.argv[1], 4)
    graded = [cell for cell in master.cells if "otter_ignore" not in cell.metadata.get("tags", [])]
    has_failed = False
    for seed in map(int, sys.argv[2:]):
        scores, failures = run([cell.source for cell in graded if cell.cell_type == "code"], seed)
        print(f"seed {seed}:", *scores, *(f"FAILED {name}" for name in failures), flush=True)
        has_failed |= bool(failures)
    sys.exit(has_failed)
