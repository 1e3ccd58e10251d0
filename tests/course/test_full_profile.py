"""`make test-full`: the `full` profile's own databases, loaders and branches, on few simulated records."""

import shutil
from dataclasses import replace

import nbformat
import pytest

from ecglib.course.places import find_notebooks
from ecglib.course.results import PROTOCOLS, read_results
from ecglib.course.runner import run_notebook
from ecglib.course.sources import databases_named_in, wanted_records
from ecglib.data.catalogue import entry
from ecglib.data.simulator import simulate

# The notebook's first cell: the sizes of `quick`, and fewer records, but the databases and patterns of `full`.
CUT_DOWN = """
from dataclasses import replace
from ecglib.course import lesson, profiles, sources
from ecglib.models import training

def quick_sizes(self, sizes=lesson.Lesson.sizes, **given):
    # A size that names a database, such as where the signals come from, stays that of `full`.
    chosen = {{name: full if str(full) in self.data else quick for name, (quick, _, full) in given.items()}}
    return sizes(self, **{{name: (value,) * 3 for name, value in chosen.items()}})

def fewer(one):
    return replace(one, at_least=10, records=() if one.pattern else {records}.get(one.database, one.records))

lesson.Lesson.sizes = quick_sizes
training.require_fit = lambda *_, **__: None  # at these sizes a network need not learn
sources.record_sets = lambda profile: {{name: fewer(one) for name, one in profiles.record_sets(profile).items()}}
"""


def selections(source, profile):
    return wanted_records(source.stem, profile, databases_named_in(source)).values()


@pytest.mark.slow
@pytest.mark.parametrize("source", find_notebooks()[1:6], ids=lambda path: path.stem)
def test_full_runs_from_end_to_end(source, tmp_path, monkeypatch):
    few, records = {one.database: one for one in selections(source, "quick")}, {}
    for whole in selections(source, "full"):
        part = replace(few.get(whole.database, whole), signals=whole.signals, labels=())
        records[whole.database] = part.records
        folder = tmp_path / "data" / whole.database / entry(whole.database).version
        folder.mkdir(parents=True)
        for path in simulate(part).values():
            shutil.copy(path, folder)
    notebook = nbformat.read(source, 4)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(CUT_DOWN.format(records=records)))
    nbformat.write(notebook, tmp_path / source.name)
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path / "data"))
    run_notebook(tmp_path / source.name, "full", tmp_path / "out")
    headline = read_results(tmp_path / "out" / "figures" / source.stem).query("experiment == 'headline'")
    assert set(headline.dropna(subset="value").protocol) == set(PROTOCOLS)
