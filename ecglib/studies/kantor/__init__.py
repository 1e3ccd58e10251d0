"""Kantor: atrial fibrillation and flutter from convolutional networks whose shape a genetic algorithm chooses.

Here are his inputs (at 250 Hz), networks and voting rule. `genetic` is the search, `folded` a faster way to compute the
same convolution, and `fitting` trains many networks of one design. Lesson 02 rebuilds the study.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import signal as dsp

from ecglib.models.backend import start_keras
from ecglib.signal.beat_features import cut_beats
from ecglib.studies.kantor.folded import folded_conv

# Each block is (filters, kernel, pool).
SHALLOW = ((3, 37, 3), (10, 27, 3), (10, 16, 2), (10, 6, 2))  # Table 6.2
SHALLOW_IN_PROSE = ((3, 37, 3), (10, 27, 3), (10, 10, 3), (10, 6, 2))
DEEP = (  # Table 6.7
    *((3, 37, 1), (8, 27, 2)),
    *((3, 16, 1), (3, 16, 1), (3, 16, 1), (3, 16, 2)),
    *((3, 32, 1), (3, 32, 1), (3, 32, 1), (3, 32, 2)),
    *((3, 64, 1), (3, 64, 1), (3, 64, 1), (3, 64, 2)),
)

# The rest of his settings (Kantor, 2022, chapter 6).
_RATE = 250  # Hz
_SLOPE = 0.1  # of the leaky ReLUs
_WINDOW, _OVERLAP, _BINS = 100, 50, 18  # the spectrogram's: samples, samples, and rows up to about 40 Hz
_HALF_ROW = 400  # samples to each side of an aligned beat
_FIRST_KERNEL_2D, _KERNEL_2D, _DENSE_2D = 5, 3, (128, 30)  # Table 6.1
_ADAM_2D = (0.001, 0.9, 0.99)  # learning rate, beta_1 and beta_2

_LEAST_POWER = 1e-8  # mV²/Hz; gives a flat line a logarithm
_MOMENTUM = 0.9  # with Keras's default, a training this short would end before the running means had settled


def spectrogram(signal: np.ndarray) -> np.ndarray:
    """Make his first kind of image, from Hamming windows of 100 samples that lie 50 apart.

    Parameters
    ----------
    signal
        One lead in mV at 250 Hz, of shape (samples,).

    Returns
    -------
    The log10 of the power, of shape (18, windows). Rows are frequencies 2.5 Hz apart, from 0.

    References
    ----------
    Kantor (2022), master's thesis, Brno University of Technology, chapter 6.

    Examples
    --------
    Flutter waves at 300 a minute are strongest in the row for 5 Hz:

    >>> image = spectrogram(np.sin(2 * np.pi * 5 * np.arange(2500) / 250))
    >>> image.shape, 2.5 * int(image.mean(axis=1).argmax())
    ((18, 49), 5.0)
    """
    _, _, power = dsp.spectrogram(signal, _RATE, "hamming", _WINDOW, _OVERLAP, detrend=False)
    return np.log10(power[:_BINS] + _LEAST_POWER)


def aligned_beats(signal: np.ndarray, beats: np.ndarray, rows: int = 50) -> np.ndarray:
    """Make his second kind of image: one row of 3.2 s around each beat that is far enough from the ends.

    Parameters
    ----------
    signal
        One lead in mV at 250 Hz, of shape (samples,).
    beats
        Ascending sample indices.
    rows
        The image's height. Later beats are dropped, and missing ones are rows of zeros.

    Returns
    -------
    The image in mV, of shape (rows, 800).
    """
    has_room = (beats >= _HALF_ROW) & (beats <= len(signal) - _HALF_ROW)
    image = cut_beats(signal, beats[has_room][:rows], _HALF_ROW, _HALF_ROW)
    return np.pad(image, ((0, rows - len(image)), (0, 0)))


def vote(segments: Sequence[str] | np.ndarray) -> str:
    """Decide a record's class from its segments' (section 6.3.5).

    Parameters
    ----------
    segments
        The class of each: "af", "flutter" or "sinus".

    Returns
    -------
    "sinus" only if all are. Otherwise the commoner of the other two, and "flutter" in a tie.

    References
    ----------
    Kantor (2022), master's thesis, Brno University of Technology, section 6.3.5.

    Examples
    --------
    >>> vote(["sinus", "sinus", "af"])
    'af'
    """
    af = list(segments).count("af")
    flutter = list(segments).count("flutter")
    if af > flutter:
        return "af"
    return "flutter" if flutter else "sinus"


def build_1d(
    length: int,
    classes: int,
    blocks: Sequence[tuple[int, int, int]] = SHALLOW,
    dense: Sequence[int] = (20, 10),
    learning_rate: float = 0.001,
    beta_1: float = 0.4,
    beta_2: float = 0.45,
) -> Any:
    """Build a 1D network. The defaults are the shallow one's, of Table 6.2.

    Parameters
    ----------
    length
        Samples in each input.
    classes
        How many classes there are.
    blocks
        Filters, kernel size and pool size of each convolution. A pool of 1 is none.
    dense
        Units in each hidden dense layer.
    learning_rate, beta_1, beta_2
        Adam's settings.

    Returns
    -------
    A compiled Keras model from shape (examples, length) to probabilities of shape (examples, classes).

    References
    ----------
    Kantor (2022), master's thesis, Brno University of Technology, Tables 6.2 and 6.7.

    Examples
    --------
    >>> model = build_1d(length=2500, classes=3)
    >>> model.input_shape, model.output_shape
    ((None, 2500), (None, 3))
    """
    layers = start_keras().layers
    stack = [layers.Input((length,)), layers.Reshape((length, 1))]
    for filters, kernel, pool in blocks:
        stack.append(folded_conv(filters, kernel))
        # Pooling first gives the same numbers as the activation first, for less work.
        pooling = layers.MaxPooling1D(pool)  # made even if unused: Keras numbers layers, and the cache knows the names
        if pool > 1:
            stack.append(pooling)
        stack.append(layers.LeakyReLU(_SLOPE))
    return _with_head(stack, dense, classes, learning_rate, beta_1, beta_2)


def build_2d(shape: Sequence[int], filters: Sequence[int] = (16, 32, 64, 128)) -> Any:
    """Build the two-class 2D network of Table 6.1.

    Parameters
    ----------
    shape
        Rows and columns of each image.
    filters
        In each convolution.

    Returns
    -------
    A compiled Keras model from shape (examples, rows, columns) to probabilities of shape (examples, 2).

    References
    ----------
    Kantor (2022), master's thesis, Brno University of Technology, Table 6.1.

    Examples
    --------
    >>> build_2d((18, 49)).output_shape
    (None, 2)
    """
    layers = start_keras().layers
    stack = [
        layers.Input(shape),
        layers.Reshape((*shape, 1)),
        layers.Conv2D(filters[0], _FIRST_KERNEL_2D, padding="same"),
        layers.BatchNormalization(momentum=_MOMENTUM),
        layers.LeakyReLU(_SLOPE),
    ]
    for count in filters[1:]:
        stack += [
            layers.Conv2D(count, _KERNEL_2D, padding="same"),
            layers.MaxPooling2D(2, padding="same"),
            layers.LeakyReLU(_SLOPE),
        ]
    return _with_head(stack, _DENSE_2D, 2, *_ADAM_2D)


def _with_head(stack: list[Any], dense: Sequence[int], classes: int, *adam: float) -> Any:
    keras = start_keras()
    stack = [*stack, keras.layers.Flatten()]
    for units in dense:
        stack += [keras.layers.Dense(units), keras.layers.LeakyReLU(_SLOPE)]
    model = keras.Sequential([*stack, keras.layers.Dense(classes, "softmax")])
    loss = "sparse_categorical_crossentropy"
    model.compile(keras.optimizers.Adam(*adam), loss, weighted_metrics=["accuracy"], jit_compile=False)
    return model
