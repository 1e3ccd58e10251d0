"""Work sent to a Dask cluster of two workers on this machine."""

import os
import socket
import time

import nbformat
import numpy as np
import pytest

from ecglib import cli
from ecglib.course.runner import run_notebook
from ecglib.parallel import connect, in_parallel
from ecglib.studies.kantor import genetic

distributed = pytest.importorskip("distributed", reason="needs the `cluster` extra")


@pytest.fixture(scope="module")
def address():
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster.scheduler_address
        connect(cluster.scheduler_address).close()


def test_a_search_gives_the_local_results(address, monkeypatch):
    def search():
        return genetic.evolve(lambda one: -(one["x"] ** 2), {"x": genetic.Gene(-1, 1)}, 6, 3)

    monkeypatch.setenv("ECGLIB_JOBS", "1")
    local = search()
    monkeypatch.setenv("ECGLIB_SCHEDULER", address)
    assert search().equals(local)


def test_a_killed_worker_loses_nothing(address, monkeypatch, tmp_path):
    def total(index, values):
        time.sleep(0.05)
        if index == 5 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(9)
        return values.sum()

    cases = [(index, np.random.default_rng(index).integers(1000, size=50_000)) for index in range(12)]
    monkeypatch.setenv("ECGLIB_SCHEDULER", address)
    assert in_parallel(total, cases) == [values.sum() for _, values in cases] and (tmp_path / "died").exists()


def test_a_notebook_trains_on_the_cluster_as_it_does_here(address, tmp_path, monkeypatch):
    code = """
import numpy as np, distributed
from ecglib.models.dilated import fit_dilated
from ecglib.parallel import in_parallel
x = np.random.default_rng(0).random((64, 20, 1), "float32")
def fit(seed):
    network = fit_dilated(x, x, width=2, dilations=(1,), kernel=3, epochs=1, seed=seed)
    return bool(distributed.Worker._instances), float(network(x[0]).sum())
print(*in_parallel(fit, [3])[0])"""
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), tmp_path / "99_mine.ipynb")
    connect(address).run(os.environ.update, {"ECGLIB_CACHE": str(tmp_path / "the workers' cache")})
    printed = []
    for scheduler in (address, None):
        page = run_notebook(tmp_path / "99_mine.ipynb", "quick", tmp_path / "out", scheduler=scheduler)
        (output,) = nbformat.read(page.with_suffix(".ipynb"), 4).cells[0].outputs
        printed.append(output.text.split())
    assert [where for where, _ in printed] == ["True", "False"] and printed[0][1] == printed[1][1]


def test_an_unreachable_scheduler(capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert cli.main(["reproduce", "07", "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "no Dask scheduler answers at tcp://127.0.0.1" in line
