import random
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from ecglib.models import training
from ecglib.models.backend import start_keras
from ecglib.models.training import train
from ecglib.parallel import in_parallel

X = np.random.default_rng(0).normal(size=(96, 4)).astype("float32")
Y = (X[:, :1] > 0).astype("float32")


def build(units=6, rate=0.01, power=2, dropout=0.2, scale=1.0):
    keras = start_keras()

    class Scale(keras.layers.Layer):  # neither this `scale` nor `power` shows in the model's configuration
        def call(self, x):
            return x * scale

    layers = [keras.layers.Dense(units, "relu"), Scale(), keras.layers.Dropout(dropout), keras.layers.Dense(1)]
    model = keras.Sequential([keras.Input((4,)), *layers])
    model.compile(keras.optimizers.Adam(rate), lambda true, guess: keras.ops.abs(true - guess) ** power)
    return model


def flat(trained):
    return np.concatenate([weights.ravel() for weights in trained.model.get_weights()])


@pytest.fixture
def epochs_run(monkeypatch, empty_cache):
    """Grows by one for each epoch that is really trained."""
    done, save = [], training._save
    monkeypatch.setattr(training, "_save", lambda *arguments: (save(*arguments), done.append(1)))
    return done


def test_the_same_training_comes_from_the_cache(epochs_run):
    first, again = (train(build, X, Y, epochs=3, validation=(X[:8], Y[:8])) for _ in range(2))
    assert len(epochs_run) == 3
    assert np.array_equal(flat(first), flat(again)) and first.history.equals(again.history)
    assert list(first.history) == ["loss", "val_loss"] and first.history.loss[3] < first.history.loss[1]


def test_each_epoch_is_augmented_anew_and_the_augmentation_is_part_of_the_key(epochs_run):
    seen = []

    def crop(x, rng, gain=1):
        seen.append(rng.random())
        return gain * x[:, :4] + np.float32(seen[-1])

    wide = np.hstack([X, X])
    first, again = (train(build, wide, Y, epochs=2, augment=crop) for _ in range(2))
    assert len(epochs_run) == 2 and len(set(seen)) == 2 and np.array_equal(flat(first), flat(again))
    assert not np.array_equal(flat(first), flat(train(build, wide, Y, epochs=2, augment=partial(crop, gain=2))))
    with pytest.raises(ValueError, match="a row for each of the 96"):
        train(build, X, Y, epochs=1, augment=lambda x, rng: x[:5])


def test_a_stray_draw_from_pythons_generator_changes_no_weight(empty_cache):
    def disturbed():
        random.random()  # as a Dask worker's own thread may, at any moment
        return build()

    assert np.array_equal(flat(train(disturbed, X, Y, epochs=1)), flat(train(build, X, Y, epochs=1)))


def test_no_change_is_answered_from_the_cache(epochs_run):
    late_x, late_y = X.copy(), Y.copy()
    late_x[-1, -1] += 0.001
    late_y[-1] = 1 - late_y[-1]
    models = [{"units": 7}, {"rate": 0.02}, {"power": 3}, {"dropout": 0.3}, {"scale": 2.0}]
    changes = [{}, {"x": late_x}, {"y": late_y}, {"seed": 1}, {"batch_size": 16}, {"sample_weight": 1 + Y[:, 0]}]
    changes += [{"validation": (X, Y)}, {"epochs": 2}, *({"build": partial(build, **model)} for model in models)]
    for change in changes:
        epochs_run.clear()
        train(**{"build": build, "x": X, "y": Y, "epochs": 1} | change)
        assert len(epochs_run) == change.get("epochs", 1), change


def test_a_killed_training_resumes_to_the_same_weights(epochs_run, monkeypatch, tmp_path):
    killed_after_two = """
import os
from test_training import *
save = training._save
training._save = lambda *arguments: (save(*arguments), len(arguments[2]) == 2 and os._exit(9))
train(build, X, Y, epochs=5)"""
    assert subprocess.run([sys.executable, "-c", killed_after_two], cwd=Path(__file__).parent).returncode == 9
    resumed = train(build, X, Y, epochs=5)
    assert len(epochs_run) == 3
    monkeypatch.setenv("ECGLIB_CACHE", str(tmp_path / "other"))
    unbroken = train(build, X, Y, epochs=5)
    assert np.array_equal(flat(resumed), flat(unbroken)) and resumed.history.equals(unbroken.history)


def test_a_damaged_checkpoint_is_trained_again(epochs_run, empty_cache):
    first = train(build, X, Y, epochs=1)
    (checkpoint,) = empty_cache.glob("trainings/*.npz")
    checkpoint.write_bytes(checkpoint.read_bytes()[:500])
    assert np.array_equal(flat(train(build, X, Y, epochs=1)), flat(first)) and len(epochs_run) == 2


def test_a_training_that_diverges_is_an_error(epochs_run):
    with pytest.raises(FloatingPointError, match="epoch 1"):
        train(build, X, Y * np.nan, epochs=2)
    assert not epochs_run


def test_parallel_results_keep_their_order():
    assert in_parallel(divmod, [(7, 2), (9, 4), (5, 5)]) == [(3, 1), (2, 1), (1, 0)]


@pytest.mark.parametrize(("accuracy", "classes"), [(0.33, 3), (0.55, 3), (0.66, 2), (np.nan, 2)])
def test_a_network_that_hardly_beats_guessing_is_refused(accuracy, classes):
    with pytest.raises(RuntimeError, match="'deep' did not train"):
        training.require_fit("deep", accuracy, classes)
    training.require_fit("deep", 0.56 if classes == 3 else 0.67, classes)
