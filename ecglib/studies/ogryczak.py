"""Ogryczak: types of beat and of rhythm, from a 2D convolutional network that reads wavelet coefficients as an image.

Here are her images and her network. Lesson 04 rebuilds the study.
"""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ecglib.models.backend import start_keras
from ecglib.signal.wavelets import stationary_levels

ROWS = ("C5", "D5", "C4", "D4", "C3", "D3", "C2", "D2", "C1", "D1")  # the order in which PyWavelets gives them
_BEAT = 160  # samples (Ogryczak, section 3.2)
_WAVELET, _LEVELS = "db4", 5  # five levels give her ten rows, and are the most that 160 samples allow
_FOLDED_SIDE = 40  # 10 x 160 numbers are 40 x 40
_CHANNELS = 3  # as in a colour image
_FILTERS, _KERNEL, _POOL, _DENSE_UNITS = (32, 64, 64), 2, 2, 64  # her Table 3
_STEPS_PER_CALL = 32  # of the optimiser, before Keras returns to Python


def decompose(beats: np.ndarray) -> np.ndarray:
    """Take the stationary db4 transform of each beat.

    Parameters
    ----------
    beats
        Of shape (beats, 160), in mV.

    Returns
    -------
    Coefficients of shape (beats, 10, 160), in the order of `ROWS`.

    References
    ----------
    Ogryczak, "ECG signal classification using convolutional neural networks", Gdańsk University of Technology,
    section 3.2.

    Examples
    --------
    A flat line has no detail:

    >>> rows = decompose(np.ones((1, 160)))
    >>> rows.shape, np.allclose(rows[0, ROWS.index("D1")], 0, atol=1e-5)
    ((1, 10, 160), True)
    """
    levels = stationary_levels(beats.astype(np.float32), _WAVELET, _LEVELS)
    return np.stack([levels[row] for row in ROWS], axis=-2)


def build_imager(side: int) -> Any:
    """Build a model without weights that folds 10 x 160 into 40 x 40, and resizes that.

    Parameters
    ----------
    side
        The image's width and height in pixels.

    Returns
    -------
    A Keras model from shape (beats, 10, 160) to (beats, side, side, 3), whose three channels are equal.
    """
    return _imager(side, _CHANNELS)


def build_network(side: int, classes: int, fast: bool = False) -> Any:
    """Build the network of the article's Table 3, with `build_imager` in front so that no image is stored.

    Parameters
    ----------
    side
        The image's width and height in pixels.
    classes
        How many classes there are.
    fast
        Do the same sums in a cheaper order. The weights, the outputs and the gradients are the same, but the layers
        are no longer those of her table, and only the weights can be saved.

    Returns
    -------
    A compiled Keras model from shape (beats, 10, 160) to probabilities of shape (beats, classes).

    References
    ----------
    Ogryczak, "ECG signal classification using convolutional neural networks", Gdańsk University of Technology,
    Table 3.

    Examples
    --------
    >>> model = build_network(side=40, classes=5)
    >>> model.input_shape, model.output_shape
    ((None, 10, 160), (None, 5))
    """
    keras = start_keras()
    layers = keras.layers
    model = keras.Sequential([keras.Input((len(ROWS), _BEAT)), _imager(side, 1 if fast else _CHANNELS)])
    for channels, filters in pairwise((_CHANNELS, *_FILTERS)):
        if fast:
            model.add(_pooled_convolution()(channels, filters))
        else:
            model.add(layers.Conv2D(filters, _KERNEL))
            model.add(layers.MaxPooling2D(_POOL))
        model.add(layers.ReLU())  # after the pooling it gives the same numbers as before it, for a quarter of the work
    return _with_dense_layers(model, classes, _STEPS_PER_CALL if fast else 1)


def build_1d_network(channels: int, classes: int) -> Any:
    """Build her network in one dimension, to find out what the image is worth. The article has no such network.

    It has her layers and her numbers of kernels, and each kernel reads four samples where hers reads 2 x 2 pixels.

    Parameters
    ----------
    channels
        1 for the raw beat, or 10 for the wavelet rows.
    classes
        How many classes there are.

    Returns
    -------
    A compiled Keras model from shape (beats, 160, channels) to probabilities of shape (beats, classes).

    Examples
    --------
    >>> build_1d_network(channels=1, classes=5).count_params(), build_network(side=40, classes=5).count_params()
    (94885, 91045)
    """
    keras = start_keras()
    layers = keras.layers
    model = keras.Sequential([keras.Input((_BEAT, channels))])
    for filters in _FILTERS:
        for layer in (layers.Conv1D(filters, _KERNEL**2), layers.MaxPooling1D(_POOL), layers.ReLU()):
            model.add(layer)
    return _with_dense_layers(model, classes, _STEPS_PER_CALL)


def _with_dense_layers(model: Any, classes: int, steps_per_call: int) -> Any:
    layers = start_keras().layers
    for layer in (layers.Flatten(), layers.Dense(_DENSE_UNITS, "relu"), layers.Dense(classes, "softmax")):
        model.add(layer)
    model.compile(
        "adam",
        "sparse_categorical_crossentropy",
        metrics=["accuracy"],
        jit_compile=False,  # XLA, which speeds up the dilated networks, halves this one's speed on a CPU
        steps_per_execution=steps_per_call,
    )
    return model


def _imager(side: int, channels: int) -> Any:
    keras = start_keras()
    rows = keras.Input((len(ROWS), _BEAT))
    image = keras.layers.Reshape((_FOLDED_SIDE, _FOLDED_SIDE, 1))(rows)
    if side != _FOLDED_SIDE:
        image = keras.layers.Resizing(side, side, "bilinear")(image)
    if channels > 1:
        image = keras.layers.Concatenate()([image] * channels)
    return keras.Model(rows, image, name="image")


@cache
def _pooled_convolution() -> type:
    keras = start_keras()
    ops = keras.ops

    class PooledConvolution(keras.layers.Layer):  # type: ignore[name-defined]
        """`Conv2D` and `MaxPooling2D` in one. An input with one channel stands for `channels` equal ones."""

        def __init__(self, channels: int, filters: int) -> None:
            super().__init__()
            self.kernel = self.add_weight((_KERNEL, _KERNEL, channels, filters), "glorot_uniform")
            self.bias = self.add_weight((filters,), "zeros")

        def call(self, x: Any) -> Any:
            # Equal channels need one convolution, with the sum of their kernels. And a bias moves no maximum.
            kernel = ops.sum(self.kernel, axis=2, keepdims=True) if x.shape[-1] == 1 else self.kernel
            return ops.max_pool(ops.conv(x, kernel), _POOL, _POOL) + self.bias

    return PooledConvolution
