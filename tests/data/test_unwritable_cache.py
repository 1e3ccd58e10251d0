"""A cache that only saves time must not stop a run."""

import shutil

import numpy as np
import pytest

from ecglib.data.catalogue import Selection, entry
from ecglib.data.database import Database
from ecglib.data.locate import locate
from ecglib.models.backend import start_keras
from ecglib.models.training import train


@pytest.fixture
def spoil_cache(monkeypatch, tmp_path):
    def spoil():
        (tmp_path / "file").touch()  # not even root can make a folder in it
        monkeypatch.setenv("ECGLIB_CACHE", str(tmp_path / "file" / "cache"))

    return spoil


def test_beats_are_read_from_the_users_own_folder(simulated, spoil_cache, tmp_path, monkeypatch, capsys):
    database = simulated("mitdb", "100")
    expected = database.beats("100").samples
    shutil.copytree(database.path("100.atr").parent, tmp_path / "data" / "mitdb" / entry("mitdb").version)
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path / "data"))
    spoil_cache()
    selection = Selection("mitdb", ("100",))
    for _ in range(2):
        assert np.array_equal(Database(selection, locate(selection)).beats("100").samples, expected)
    (notice,) = capsys.readouterr().err.splitlines()
    assert "cannot be written to" in notice and "ECGLIB_CACHE" in notice


def test_the_simulator_writes_elsewhere(simulated, spoil_cache):
    expected = simulated("qtdb", "sel30").read("sel30").signal
    spoil_cache()
    assert np.array_equal(simulated("qtdb", "sel30").read("sel30").signal, expected)


def test_a_network_trains(spoil_cache):
    keras = start_keras()

    def build():
        model = keras.Sequential([keras.Input((1,)), keras.layers.Dense(1)])
        model.compile("sgd", "mse")
        return model

    spoil_cache()
    x = np.linspace(-1, 1, 8)[:, None]
    first, second = train(build, x, 3 * x, epochs=2).history["loss"]
    assert second < first
