"""What is committed holds together."""

import ast
import json
import re
import subprocess
import sys

import nbformat
import pytest
from conftest import REPOSITORY

from ecglib.course.places import detector_notebooks, find_notebooks
from ecglib.course.publish import pages, with_current_results
from ecglib.course.results import PROTOCOLS, read_results

NOTEBOOKS = sorted(REPOSITORY.glob("notebooks/*.ipynb"))
LAYERS = ["signal", "data", "evaluation", "models", "studies", "readers", "analysis", "report", "course"]
FOR_ALL_LAYERS = {"__version__", "bundled", "old_names", "parallel", "progress"}
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS + detector_notebooks(), ids=lambda path: path.stem)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_one_way(layer):
    imported = set()
    for path in (REPOSITORY / "ecglib" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {f"{getattr(node, 'module', '')}.{name.name}".lstrip(".") for name in node.names}
    used = {name.split(".")[1] for name in imported if name.startswith("ecglib.")}
    allowed = {*FOR_ALL_LAYERS, *LAYERS[: LAYERS.index(layer) + 1]}
    assert used <= allowed | ({"retired"} if layer == LAYERS[-1] else set())


def test_the_library_stays_light():
    program = """
import sys, ecglib
assert "scipy" not in sys.modules
import numpy as np
signal = (np.arange(9000) % 300 < 8) * 1.0
beats = ecglib.detect_qrs(signal, 360)
assert len(beats) > 20
ecglib.detect_af(beats, 360)
ecglib.classify_beats(signal, 360, beats)
for function in (ecglib.classify_rhythm, ecglib.grade_quality, ecglib.delineate):
    function(signal, 360)
assert not {"tensorflow", "keras", "wfdb"} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", program], check=True)
    assert sum(path.stat().st_size for path in REPOSITORY.glob("ecglib/analysis/weights/*")) < 5e6


@pytest.mark.parametrize("page", pages(REPOSITORY), ids=lambda path: path.name)
def test_docs_quote_the_committed_results_and_link_to_files(page):
    text = page.read_text("utf-8")
    assert with_current_results(text, REPOSITORY / "figures") == text, "run `make publish`"
    assert [link for link in re.findall(r"\]\((?!http|#)([^)#]+)", text) if not (page.parent / link).exists()] == []


@each_notebook
def test_a_notebook_is_committed_with_a_clean_reference_run(path):
    run = json.loads((REPOSITORY / "figures" / path.stem / "run.json").read_text())
    assert (run["profile"], run["simulated"]) == ("reference", False)
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    counts = [cell.execution_count for cell in cells]
    assert None not in counts and counts == sorted(set(counts))
    outputs = [output for cell in cells for output in cell.outputs]
    assert not [output for output in outputs if output.output_type == "error" or output.get("name") == "stderr"]
    assert "Profile: reference" in outputs[0].data["text/html"] and path.stat().st_size < 2e6


@pytest.mark.parametrize("path", find_notebooks()[1:6], ids=lambda path: path.stem)
def test_a_study_has_its_five_headline_rows(path):
    headline = read_results(REPOSITORY / "figures" / path.stem).query("experiment == 'headline'")
    assert sorted(headline.protocol) == sorted(PROTOCOLS) and headline.metric.nunique() == 1
    ours = headline.query("protocol != 'published'")
    assert ((ours.low <= ours.value) & (ours.value <= ours.high)).all()


def test_the_map_of_the_studies_names_real_files():
    named = re.findall(r"`((?:fig|table)[^`]+\.(?:png|csv))`", (REPOSITORY / "docs" / "studies.md").read_text("utf-8"))
    assert len(named) > 50 and [name for name in named if not any(REPOSITORY.glob(f"figures/*/{name}"))] == []
