"""Kantor's inputs, networks and voting rule. His signals are at 250 Hz."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal as dsp

from ecglib.models.backend import start_keras
from ecglib.models.folded import folded_conv
from ecglib.signal.beat_features import cut_beats

# Each block is (filters, kernel, pool).
SHALLOW = ((3, 37, 3), (10, 27, 3), (10, 16, 2), (10, 6, 2))  # Table 6.2
SHALLOW_IN_PROSE = ((3, 37, 3), (10, 27, 3), (10, 10, 3), (10, 6, 2))
DEEP = ((3, 37, 1), (8, 27, 2), *((3, kernel, pool) for kernel in (16, 32, 64) for pool in (1, 1, 1, 2)))  # Table 6.7
_SLOPE = 0.1


def spectrogram(signal: np.ndarray) -> np.ndarray:
    """The log power in the 18 lowest bins (rows) of Hamming windows of 100 samples, 50 apart (columns)."""
    power = dsp.spectrogram(signal, 250, "hamming", 100, 50, detrend=False)[2]
    return np.log10(power[:18] + 1e-8)


def aligned_beats(signal: np.ndarray, beats: np.ndarray, rows: int = 50) -> np.ndarray:
    """One row of 3.2 s around each beat that is far enough from the ends, filled up with rows of zeros."""
    image = cut_beats(signal, beats[(beats >= 400) & (beats <= len(signal) - 400)][:rows], 400, 400)
    return np.pad(image, ((0, rows - len(image)), (0, 0)))


def vote(segments: Sequence[str] | np.ndarray) -> str:
    """A record's class from its segments': sinus only if all are, and a tie between the other two is flutter."""
    af, flutter = list(segments).count("af"), list(segments).count("flutter")
    return "af" if af > flutter else "flutter" if flutter else "sinus"


def build_1d(
    length: int,
    classes: int,
    blocks: Sequence[tuple[int, int, int]] = SHALLOW,
    dense: Sequence[int] = (20, 10),
    learning_rate: float = 0.001,
    beta_1: float = 0.4,
    beta_2: float = 0.45,
) -> Any:
    """A compiled 1D network; the defaults are the shallow one's."""
    layers = start_keras().layers
    stack = [layers.Input((length,)), layers.Reshape((length, 1))]
    for filters, kernel, pool in blocks:
        # Pooling first gives the same numbers as the activation first, for less work.
        stack += [folded_conv(filters, kernel), *[layers.MaxPooling1D(pool)] * (pool > 1), layers.LeakyReLU(_SLOPE)]
    return _with_head(stack, dense, classes, learning_rate, beta_1, beta_2)


def build_2d(shape: Sequence[int], filters: Sequence[int] = (16, 32, 64, 128)) -> Any:
    """The compiled two-class 2D network of Table 6.1."""
    layers = start_keras().layers
    stack = [layers.Input(shape), layers.Reshape((*shape, 1)), layers.Conv2D(filters[0], 5, padding="same")]
    # With Keras's default momentum, a training this short would end before the running means had settled.
    stack += [layers.BatchNormalization(momentum=0.9), layers.LeakyReLU(_SLOPE)]
    for count in filters[1:]:
        stack += [
            layers.Conv2D(count, 3, padding="same"),
            layers.MaxPooling2D(2, padding="same"),
            layers.LeakyReLU(_SLOPE),
        ]
    return _with_head(stack, (128, 30), 2, 0.001, 0.9, 0.99)


def _with_head(stack: list[Any], dense: Sequence[int], classes: int, *adam: float) -> Any:
    keras = start_keras()
    stack = [*stack, keras.layers.Flatten()]
    for units in dense:
        stack += [keras.layers.Dense(units), keras.layers.LeakyReLU(_SLOPE)]
    model = keras.Sequential([*stack, keras.layers.Dense(classes, "softmax")])
    loss = "sparse_categorical_crossentropy"
    model.compile(keras.optimizers.Adam(*adam), loss, weighted_metrics=["accuracy"], jit_compile=False)
    return model
