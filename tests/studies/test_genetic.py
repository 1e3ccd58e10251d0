import subprocess
import sys

import numpy as np
import pytest

from ecglib.studies.kantor import genetic

GENES = {"x": genetic.Gene(-5, 5), "count": genetic.Gene(1, 40, whole=True), "rate": genetic.Gene(1e-4, 1, log=True)}


@pytest.fixture(autouse=True)
def one_process(isolated, monkeypatch):
    monkeypatch.setenv("ECGLIB_JOBS", "1")


def hill(one):
    return -((one["x"] - 2) ** 2) - (one["count"] - 30) ** 2 / 16 - 6 * (np.log10(one["rate"]) + 2) ** 2


def test_selection_takes_the_fittest():
    assert genetic.select([*"abcd"], [0.2, np.nan, 0.9, 0.5], 3) == [*"cda"]


def test_crossover_takes_each_gene_from_a_parent():
    rng = np.random.default_rng(0)
    children = {tuple(genetic.crossover({"a": 1, "b": 2}, {"a": 3, "b": 4}, rng).values()) for _ in range(50)}
    assert children == {(1, 2), (1, 4), (3, 2), (3, 4)}


def test_mutation_has_its_chance_and_repair_mends_only_what_left_its_range():
    rng, start = np.random.default_rng(0), {"x": 0.0, "count": 20, "rate": 0.01}
    assert np.mean([genetic.mutate(start, GENES, rng)["x"] != 0 for _ in range(2000)]) == pytest.approx(0.2, abs=0.03)
    mended = genetic.repair(start | {"count": 41}, GENES, rng)
    assert mended["count"] in range(1, 41) and (mended["x"], mended["rate"]) == (0, 0.01)


def test_breeding_beats_luck_on_a_smooth_hill():
    bred = [genetic.evolve(hill, GENES, 10, 15, seed) for seed in range(8)]
    lucky = [genetic.random_search(hill, GENES, len(bred[0]), seed).fitness.max() for seed in range(8)]
    assert np.median([search.fitness.max() for search in bred]) > max(np.median(lucky), -0.3)
    assert all(search[name].between(gene.low, gene.high).all() for search in bred for name, gene in GENES.items())


def test_a_search_starts_from_the_individuals_that_it_is_given():
    best = {"x": 2, "count": 30, "rate": 0.01}
    search = genetic.evolve(hill, GENES, 4, 2, first=[best])
    assert search.iloc[0].to_dict() == {"generation": 1, **best, "fitness": 0}
    assert search.generation.tolist() == [1, 1, 1, 1, 2, 2]
    for unfit in ([best] * 5, [{"x": 2}]):
        with pytest.raises(ValueError, match="at most 4 individuals, each with the genes x, count, rate"):
            genetic.evolve(hill, GENES, 4, 2, first=unfit)


def test_a_killed_search_goes_on_where_it_stopped(tmp_path):
    (tmp_path / "search.py").write_text("""
import os, sys, joblib
from ecglib.studies.kantor import genetic

@joblib.Memory(sys.argv[1], verbose=0).cache
def fitness(one):
    if len(calls) == int(sys.argv[2]):
        os._exit(9)
    calls.append(one)
    return -one["x"] ** 2

calls = []
print(genetic.evolve(fitness, {"x": genetic.Gene(-1, 1)}, 6, 4).x.tolist(), len(calls))""")

    def search(cache, die_after):
        return subprocess.run(
            [sys.executable, "search.py", cache, die_after], cwd=tmp_path, capture_output=True, text=True
        )

    assert search("interrupted", "11").returncode == 9
    resumed, unbroken = (search(cache, "-1").stdout.rsplit(maxsplit=1) for cache in ("interrupted", "fresh"))
    assert resumed[0] == unbroken[0] and int(resumed[1]) == int(unbroken[1]) - 11
