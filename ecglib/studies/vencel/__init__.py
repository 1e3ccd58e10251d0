"""Vencel (2021): five ways to grade the quality of a long recording, second by second.

Here are his two networks, which label each sample of a window at 250 Hz. `methods` has the five methods, which build on
`wave_rules`, `wiener` and `time_frequency`, and `zero_shot` fits them. Lesson 05 rebuilds the study.
"""

from pathlib import Path
from typing import Any

import numpy as np

from ecglib.models.backend import start_keras
from ecglib.studies.vencel.time_frequency import fsst, inverse_fsst

RATE, WINDOW = 250, 2500  # Hz, and samples in a window of 10 s

# From Vencel (2021), sections 3.1 and 3.2.
_BAND = slice(1, 21)  # the FSST's bins between 0.5 and 40 Hz
_FEATURES = 40  # the real and the imaginary part of each
_LSTM_UNITS, _LSTM_RATE = 200, 0.01
_WAVES, _GRADES = 4, 3  # classes of the LSTM, and of the TCN
_CONVOLUTIONS = 2  # in a block of the TCN
_GRADIENT_LIMIT = 1

# He does not give these.
_TAPS, _DROPOUT = 3, 0.05  # of each convolution
_DROP = 0.1  # the factor by which the learning rate falls
_NEVER = 10**9  # training steps

_MOST_SCORED = 239  # windows of one person: BUT QDB has at least 40 graded minutes of each, but for a few samples

_BATCH = 6  # windows that are labelled at a time
_NO_ZERO = 1e-30  # keeps a flat line from dividing by zero
_FORMAT = 1  # of the weights' file
_ARRAYS_PER_BLOCK, _OTHER_ARRAYS = 8, 4  # of a TCN's weights: two for each dense layer and each normalisation


def build_lstm(steps_to_drop: int = _NEVER) -> Any:
    """Build the delineator, trained as in Table 3.1.

    Parameters
    ----------
    steps_to_drop
        After each so many training steps, the learning rate falls to a tenth.

    Returns
    -------
    A compiled Keras model from `lstm_inputs` to logits of shape (windows, samples, 4): none, P, QRS and T.

    References
    ----------
    Vencel (2021), master's thesis, Brno University of Technology, section 3.1.

    Examples
    --------
    >>> model = build_lstm()
    >>> model.input_shape, model.output_shape
    ((None, None, 40), (None, None, 4))
    """
    keras = start_keras()
    layers = [
        keras.Input((None, _FEATURES)),
        keras.layers.LSTM(_LSTM_UNITS, return_sequences=True),
        keras.layers.Dense(_WAVES),
    ]
    return _compiled(keras.Sequential(layers), _LSTM_RATE, steps_to_drop)


def build_tcn(blocks: int = 15, filters: int = 100, rate: float = 0.001, steps_to_drop: int = _NEVER) -> Any:
    """Build the temporal convolutional network. The defaults are those of Table 3.4.

    Parameters
    ----------
    blocks
        How many residual blocks. Each looks twice as far back as the one before.
    filters
        In each convolution.
    rate
        Adam's first learning rate.
    steps_to_drop
        After each so many training steps, the learning rate falls to a tenth.

    Returns
    -------
    A compiled Keras model from `tcn_inputs` to logits of shape (windows, samples, 3): grades 1, 2 and 3.

    References
    ----------
    Vencel (2021), master's thesis, Brno University of Technology, section 3.2.
    Bai, Kolter and Koltun (2018), "An empirical evaluation of generic convolutional and recurrent networks for sequence
    modeling", arXiv:1803.01271.

    Examples
    --------
    >>> build_tcn(blocks=2, filters=8).output_shape
    (None, None, 3)
    """
    keras = start_keras()
    layers = keras.layers
    x = source = keras.Input((None, 1))
    for block in range(blocks):
        skipped = x if block else layers.Dense(filters)(x)
        for _ in range(_CONVOLUTIONS):
            x = _causal_convolution(x, filters, dilation=2**block)
        x = layers.ReLU()(x + skipped)
    return _compiled(keras.Model(source, layers.Dense(_GRADES)(x)), rate, steps_to_drop)


def _causal_convolution(x: Any, filters: int, dilation: int) -> Any:
    """A causal `Conv1D` with normalisation, ReLU and dropout. As a dense layer on delayed copies it trains faster."""
    layers = start_keras().layers
    reach = (_TAPS - 1) * dilation
    padded = layers.ZeroPadding1D((reach, 0))(x)
    delayed = [layers.Cropping1D((tap * dilation, reach - tap * dilation))(padded) for tap in range(_TAPS)]
    x = layers.Concatenate()(delayed)
    x = layers.Dense(filters)(x)
    x = layers.GroupNormalization(groups=-1)(x)
    x = layers.ReLU()(x)
    return layers.SpatialDropout1D(_DROPOUT)(x)


def _compiled(model: Any, rate: float, steps_to_drop: int) -> Any:
    keras = start_keras()
    falling = keras.optimizers.schedules.ExponentialDecay(rate, max(1, steps_to_drop), _DROP, staircase=True)
    loss = keras.losses.SparseCategoricalCrossentropy(from_logits=True)
    optimizer = keras.optimizers.Adam(falling, clipnorm=_GRADIENT_LIMIT)
    model.compile(optimizer, loss, metrics=["accuracy"], jit_compile=True)
    return model


def in_windows(signal: np.ndarray) -> np.ndarray:
    """Cut a signal, or its labels, into windows of 10 s.

    Parameters
    ----------
    signal
        Of shape (samples,), at 250 Hz.

    Returns
    -------
    Rows of shape (windows, 2500). The last is filled up by mirroring.
    """
    return np.pad(signal, (0, -len(signal) % WINDOW), "symmetric").reshape(-1, WINDOW)


def scored_windows(people: np.ndarray, seed: int = 0) -> np.ndarray:
    """Choose the windows to score, so that no person outweighs the others.

    BUT QDB has a whole graded day of three people, and under two hours of each of the other twelve.

    Parameters
    ----------
    people
        Whose each window is, of shape (windows,).
    seed
        Decides which of a person's windows count.

    Returns
    -------
    Bools of shape (windows,): all of a person's windows, or 40 minutes of them, drawn at random.
    """
    rng = np.random.default_rng(seed)
    is_scored = np.zeros(len(people), bool)
    for person in np.unique(people):
        own = np.flatnonzero(people == person)
        is_scored[rng.permutation(own)[:_MOST_SCORED]] = True
    return is_scored


def lstm_inputs(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Prepare windows for the LSTM.

    Parameters
    ----------
    windows
        Of shape (windows, samples), at 250 Hz, in any unit.

    Returns
    -------
    features
        The FSST's band from 0.5 to 40 Hz, standardised over these windows, of shape (windows, samples, 40).
    snr
        In dB, of shape (windows,). It takes what lies inside the band for signal, and all else for noise.
    """
    features, snr = [], []
    for window in windows - windows.mean(axis=1, keepdims=True):
        transform = fsst(window)
        inside = inverse_fsst(transform, _BAND)
        band = transform[:, _BAND]
        features.append(np.c_[band.real, band.imag])
        signal_energy = np.sum(inside**2) + _NO_ZERO
        noise_energy = np.sum((window - inside) ** 2) + _NO_ZERO
        snr.append(10 * np.log10(signal_energy / noise_energy))
    x = np.array(features)
    spread = x.std(axis=1).mean(axis=0) + _NO_ZERO
    standardised = (x - x.mean(axis=(0, 1))) / spread
    return standardised.astype(np.float32), np.array(snr)


def tcn_inputs(windows: np.ndarray) -> np.ndarray:
    """Prepare windows for the TCN.

    Parameters
    ----------
    windows
        Of shape (windows, samples), at 250 Hz, in any unit.

    Returns
    -------
    Shape (windows, samples, 1). Each has a median of 0 and a standard deviation of 1, since recorders differ in gain.
    """
    centred = windows - np.median(windows, axis=1, keepdims=True)
    scaled = centred / (centred.std(axis=1, keepdims=True) + _NO_ZERO)
    return scaled.astype(np.float32)[..., None]


def most_likely(model: Any, inputs: np.ndarray) -> np.ndarray:
    """Label each sample of each window.

    Parameters
    ----------
    model
        The LSTM or the TCN.
    inputs
        Its inputs, of shape (windows, samples, features).

    Returns
    -------
    Class numbers from 0, of shape (windows, samples).
    """
    # Each new batch size costs a compilation, so there are only two.
    whole = len(inputs) - len(inputs) % _BATCH
    batches = [inputs[first : first + _BATCH] for first in range(0, whole, _BATCH)]
    batches += [inputs[first : first + 1] for first in range(whole, len(inputs))]
    return np.concatenate([model.predict_on_batch(batch).argmax(axis=2).astype(np.int8) for batch in batches])


def save_weights(model: Any, path: Path) -> None:
    """Write a network's weights as a NumPy archive, in half precision.

    Parameters
    ----------
    model
        The LSTM or the TCN.
    path
        The `.npz` file to write.
    """
    np.savez(path, *(weights.astype(np.float16) for weights in model.get_weights()), format=_FORMAT)


def load_network(path: Path) -> Any:
    """Rebuild a network from its weights.

    Parameters
    ----------
    path
        A file that `save_weights` wrote.

    Returns
    -------
    The compiled LSTM or TCN.
    """
    with np.load(path) as saved:
        if saved["format"] != _FORMAT:
            raise ValueError(f"{path} has weights in format {saved['format']}, which needs a newer ecglib")
        weights = [saved[f"arr_{index}"].astype(np.float32) for index in range(len(saved.files) - 1)]
    *_, last_kernel, last_bias = weights
    if last_bias.shape == (_WAVES,):
        model = build_lstm()
    else:
        blocks = (len(weights) - _OTHER_ARRAYS) // _ARRAYS_PER_BLOCK
        model = build_tcn(blocks, filters=len(last_kernel))
    model.set_weights(weights)
    return model
