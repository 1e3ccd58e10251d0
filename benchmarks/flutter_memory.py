"""Peak memory of one of lesson 02's trainings at the sizes of `full`: flutter_memory.py [STEPS]. Needs Linux.

It runs the notebook's own functions and sizes on random signals of `full`'s shape, for the 1D CNN and for the 2D CNN on
spectrograms, and then predicts every record, as a fold does. Each batch is dropped after its step, so a few steps reach
the peak of any number. Beside that stands the memory for making all of a training's examples at once.
"""

import ast
import os
import re
import sys
import tempfile
import tracemalloc
from itertools import islice
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import nbformat
import numpy as np

from ecglib.course.profiles import PROFILES
from ecglib.studies.kantor import fitting

NOTEBOOK = Path(__file__).parents[1] / "notebooks" / "02_flutter_cnn_ga.ipynb"
PATIENTS = 9 * (445 + 40)  # at most: the flutter patients of all Chapman and PTB-XL, and four times as many twice
LISTED_SAMPLES = 10_646 * 5000 + 21_799 * 1000  # lead II of every record, which the notebook holds meanwhile
CONSTANTS = {"FS", "keras", "layers", "SHALLOW", "HIS_ADAM", "ADAM_2D"}
SAMPLED_BATCHES = 50  # for the examples made at once, whose memory is scaled up


def from_the_notebook() -> dict[str, Any]:
    """Its imports, functions and constants, with the sizes of `full`."""
    cells = [cell for cell in nbformat.read(NOTEBOOK, 4).cells if cell.cell_type == "code"]
    tree = ast.parse("\n".join(cell.source for cell in cells if not cell.metadata.get("tags")))
    (call,) = (
        node for node in ast.walk(tree) if isinstance(node, ast.Call) and ast.unparse(node.func) == "lesson.sizes"
    )
    size = {str(one.arg): ast.literal_eval(one.value)[PROFILES.index("full")] for one in call.keywords}
    names: dict[str, Any] = {"size": SimpleNamespace(**size), "SEEDS": [0], "STEPS": 10 * size["epoch"]}
    for node in tree.body:
        is_constant = isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) in CONSTANTS
        if is_constant or isinstance(node, ast.Import | ast.ImportFrom | ast.FunctionDef):
            exec(ast.unparse(node), names)
    return names


def peak_gigabytes() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9


def main(steps: int) -> None:
    lesson, rng = from_the_notebook(), np.random.default_rng(0)
    listed = np.ones(LISTED_SAMPLES)
    x, y = rng.standard_normal((PATIENTS, 4, 1000), "float32"), rng.integers(3, size=PATIENTS)
    train = np.arange(PATIENTS - PATIENTS // lesson["size"].folds)
    fitting._FEWEST_STEPS_FOR_XLA = 1  # compile as a long training does
    print(f"{x.shape} simulated, beside {listed.nbytes / 1e9:.1f} GB of records; {steps} of {lesson['STEPS']:,} steps")

    lesson["cnn"](x, y, train, 0, steps=steps)
    print(f"1D CNN, batch by batch: the process peaks at {peak_gigabytes():.2f} GB")
    lesson["image_cnn"](x, y, train, 0, lesson["spectrogram"], steps=steps)
    print(f"and then the 2D CNN: {peak_gigabytes():.2f} GB")

    tracemalloc.start()
    examples = np.concatenate([batch[0] for batch in islice(lesson["batches"](x, y, rng), SAMPLED_BATCHES)])
    lesson["spectrogram"](examples)
    at_once = tracemalloc.get_traced_memory()[1] * lesson["STEPS"] / SAMPLED_BATCHES
    print(f"all spectrograms at once, scaled from {len(examples):,}: {at_once / 1e9:.1f} GB for the arrays alone")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ECGLIB_CACHE"] = folder  # so that nothing comes from the cache
        main(int(sys.argv[1]) if sys.argv[1:] else 20)
