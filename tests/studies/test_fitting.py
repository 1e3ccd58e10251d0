from functools import partial

import numpy as np
import pytest

from ecglib.models.backend import start_keras
from ecglib.studies.kantor import fitting
from ecglib.studies.kantor.fitting import train_on_batches

X = np.random.default_rng(0).normal(size=(40, 6)).astype("float32")
Y = (X[:, 0] > 0.5).astype(int)


def network(units=5, adam=(0.01, 0.4, 0.45), activation=None, dropout=0):
    keras = start_keras()
    inputs = keras.Input((6,))
    h = keras.layers.LeakyReLU(0.1)(keras.layers.Dense(units, activation)(inputs))
    h = keras.layers.Dropout(dropout)(h) if dropout else h
    model = keras.Model(inputs, keras.layers.Dense(2, "softmax")(h))
    model.compile(keras.optimizers.Adam(*adam), "sparse_categorical_crossentropy")
    return model


def batches(x, y, rng, rare_weight=3):
    while True:
        rows = rng.integers(len(x), size=8)
        yield x[rows], y[rows], np.where(y[rows], rare_weight, 1.0)


def weights_after(build=network, batches=batches, x=X, steps=12, seed=0):
    return np.concatenate(train_on_batches(build, batches, x, Y, steps, seed).model.get_weights(), axis=None)


@pytest.fixture(autouse=True)
def nothing_kept(empty_cache, monkeypatch):
    monkeypatch.setattr(fitting, "_kept_steps", {})


def test_networks_that_share_a_step_each_get_the_weights_of_kerass_fit():
    # Widening would change a sigmoid layer, whose idle units give 0.5, so that one needs a step of its own.
    for seed, design in enumerate([{}, {"units": 9, "adam": (0.03, 0.9, 0.99)}, {"activation": "sigmoid"}]):
        start_keras().utils.set_random_seed(seed)
        model = network(**design)
        stream = batches(X, Y, np.random.default_rng(seed))
        logs = model.fit(stream, steps_per_epoch=12, shuffle=False, verbose=0).history
        trained = train_on_batches(partial(network, **design), batches, X, Y, 12, seed)
        for ours, theirs in zip(trained.model.get_weights(), model.get_weights(), strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-4)
        assert trained.history.loss.mean() == pytest.approx(logs["loss"][0], abs=1e-4)
    assert len(fitting._kept_steps) == 2


def test_a_training_is_cached_on_its_data_batches_and_settings(empty_cache, monkeypatch):
    first = weights_after()
    changes = [{"x": 2 * X}, {"steps": 13}, {"seed": 1}, {"batches": partial(batches, rare_weight=1)}]
    for change in [*changes, {"build": partial(network, adam=(0.01, 0.5, 0.45))}]:
        assert not np.allclose(weights_after(**change), first), change
    with monkeypatch.context() as patched:
        patched.setattr(fitting, "_run", None)
        assert np.array_equal(weights_after(), first)
    for file in empty_cache.glob("trainings/*.npz"):
        file.write_bytes(file.read_bytes()[:100])
    assert np.array_equal(weights_after(), first)  # trained afresh, by a step that has trained five others


def test_dropout_does_not_depend_on_earlier_trainings(monkeypatch, tmp_path):
    first = weights_after(partial(network, dropout=0.5))
    monkeypatch.setenv("ECGLIB_CACHE", str(tmp_path / "another"))
    assert np.array_equal(weights_after(partial(network, dropout=0.5)), first)


def test_what_cannot_be_trained_is_refused_and_not_cached(empty_cache):
    with pytest.raises(ValueError, match="as many labels as records"):
        weights_after(x=X[:5])
    with pytest.raises(ValueError, match="at least one step"):
        weights_after(steps=0)
    with pytest.raises(ValueError, match="constant learning rate"):
        weights_after(partial(network, adam=[start_keras().optimizers.schedules.CosineDecay(0.1, 10)]))
    with pytest.raises(ValueError, match="ran out after 3 of 12"):
        weights_after(batches=lambda x, y, rng: iter([(x, y)] * 3))
    with pytest.raises(FloatingPointError, match="in step 1"):
        weights_after(x=X * np.nan)
    assert not list(empty_cache.glob("trainings/*"))
