"""Ogryczak's wavelet images and her convolutional network."""

from typing import Any

import numpy as np

from ecglib.models.backend import start_keras
from ecglib.signal.wavelets import stationary_levels

ROWS = ("C5", "D5", "C4", "D4", "C3", "D3", "C2", "D2", "C1", "D1")  # the order in which PyWavelets gives them


def decompose(beats: np.ndarray) -> np.ndarray:
    """Beats of 160 samples as 10 x 160 stationary db4 coefficients, in the order of `ROWS`."""
    levels = stationary_levels(beats.astype(np.float32), "db4", 5)
    return np.stack([levels[row] for row in ROWS], axis=-2)


def build_imager(side: int) -> Any:
    """A model without weights that folds 10 x 160 into 40 x 40, resizes that, and gives it three equal channels."""
    keras = start_keras()
    rows = keras.Input((10, 160))
    image = keras.layers.Reshape((40, 40, 1))(rows)
    if side != 40:
        image = keras.layers.Resizing(side, side, "bilinear")(image)
    return keras.Model(rows, keras.layers.Concatenate()([image] * 3), name="image")


def build_network(side: int, classes: int) -> Any:
    """The compiled network of the article's Table 3, with `build_imager` in front so that no image is stored."""
    keras = start_keras()
    layers = keras.layers
    model = keras.Sequential([keras.Input((10, 160)), build_imager(side)])
    for filters in (32, 64, 64):
        # ReLU after the pooling gives the same numbers as before it, for a quarter of the work.
        for layer in (layers.Conv2D(filters, 2), layers.MaxPooling2D(2), layers.ReLU()):
            model.add(layer)
    for layer in (layers.Flatten(), layers.Dense(64, "relu"), layers.Dense(classes, "softmax")):
        model.add(layer)
    # XLA, which speeds up the dilated networks, halves this one's speed on a CPU.
    model.compile("adam", "sparse_categorical_crossentropy", metrics=["accuracy"], jit_compile=False)
    return model
