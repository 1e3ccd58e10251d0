"""Vencel's two networks, which label each sample of a window at 250 Hz."""

from pathlib import Path
from typing import Any

import numpy as np

from ecglib.models.backend import start_keras
from ecglib.signal.time_frequency import fsst, inverse_fsst

RATE, WINDOW = 250, 2500
_BAND = slice(1, 21)  # the FSST's bins between 0.5 and 40 Hz
_FORMAT = 1


def build_lstm(steps_to_drop: int = 10**9) -> Any:
    """The compiled delineator, from 40 FSST features to logits for none, P, QRS and T."""
    keras = start_keras()
    layers = [keras.Input((None, 40)), keras.layers.LSTM(200, return_sequences=True), keras.layers.Dense(4)]
    return _compiled(keras.Sequential(layers), 0.01, steps_to_drop)


def build_tcn(blocks: int = 15, filters: int = 100, rate: float = 0.001, steps_to_drop: int = 10**9) -> Any:
    """The compiled temporal convolutional network, from the signal to logits for grades 1, 2 and 3."""
    keras = start_keras()
    layers = keras.layers
    x = source = keras.Input((None, 1))
    for block in range(blocks):
        skipped = x if block else layers.Dense(filters)(x)
        for _ in range(2):
            # This is a causal Conv1D(filters, 3, dilation_rate=2**block), written so that a CPU trains it faster.
            padded = layers.ZeroPadding1D((2 * 2**block, 0))(x)
            taps = [layers.Cropping1D((tap * 2**block, (2 - tap) * 2**block))(padded) for tap in range(3)]
            x = layers.GroupNormalization(groups=-1)(layers.Dense(filters)(layers.Concatenate()(taps)))
            x = layers.SpatialDropout1D(0.05)(layers.ReLU()(x))
        x = layers.ReLU()(x + skipped)
    return _compiled(keras.Model(source, layers.Dense(3)(x)), rate, steps_to_drop)


def _compiled(model: Any, rate: float, steps_to_drop: int) -> Any:
    keras = start_keras()
    falling = keras.optimizers.schedules.ExponentialDecay(rate, max(1, steps_to_drop), 0.1, staircase=True)
    loss = keras.losses.SparseCategoricalCrossentropy(from_logits=True)
    model.compile(keras.optimizers.Adam(falling, clipnorm=1), loss, metrics=["accuracy"], jit_compile=True)
    return model


def in_windows(signal: np.ndarray) -> np.ndarray:
    """A signal as rows of 10 s. The last is filled up by mirroring."""
    return np.pad(signal, (0, -len(signal) % WINDOW), "symmetric").reshape(-1, WINDOW)


def lstm_inputs(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The FSST's band from 0.5 to 40 Hz, standardised over these windows; and each one's SNR in dB.

    That SNR takes what lies inside the band for signal, and all else for noise.
    """
    features, snr = [], []
    for window in windows - windows.mean(axis=1, keepdims=True):
        transform = fsst(window)
        inside = inverse_fsst(transform, _BAND)
        features.append(np.c_[transform[:, _BAND].real, transform[:, _BAND].imag])
        snr.append(10 * np.log10((np.sum(inside**2) + 1e-30) / (np.sum((window - inside) ** 2) + 1e-30)))
    x = np.array(features)
    return ((x - x.mean(axis=(0, 1))) / (x.std(axis=1).mean(axis=0) + 1e-30)).astype(np.float32), np.array(snr)


def tcn_inputs(windows: np.ndarray) -> np.ndarray:
    """Each window with a median of 0 and a standard deviation of 1, since recorders differ in gain."""
    centred = windows - np.median(windows, axis=1, keepdims=True)
    return (centred / (centred.std(axis=1, keepdims=True) + 1e-30)).astype(np.float32)[..., None]


def most_likely(model: Any, inputs: np.ndarray) -> np.ndarray:
    """The class of each sample of each window."""
    # Each new batch size costs a compilation, so there are only two.
    whole = len(inputs) - len(inputs) % 6
    batches = [*inputs[:whole].reshape(-1, 6, *inputs.shape[1:]), *inputs[whole:, None]]
    return np.concatenate([model.predict_on_batch(batch).argmax(axis=2).astype(np.int8) for batch in batches])


def save_weights(model: Any, path: Path) -> None:
    """Write a network's weights as a NumPy archive, in half precision."""
    np.savez(path, *(weights.astype(np.float16) for weights in model.get_weights()), format=_FORMAT)


def load_network(path: Path) -> Any:
    """The LSTM or TCN whose weights `save_weights` wrote."""
    with np.load(path) as saved:
        if saved["format"] != _FORMAT:
            raise ValueError(f"{path} has weights in format {saved['format']}, which needs a newer ecglib")
        weights = [saved[f"arr_{index}"].astype(np.float32) for index in range(len(saved.files) - 1)]
    is_lstm = weights[-1].shape == (4,)
    model = build_lstm() if is_lstm else build_tcn(blocks=(len(weights) - 4) // 8, filters=len(weights[-2]))
    model.set_weights(weights)
    return model
