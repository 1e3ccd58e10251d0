"""The small dilated convolutional network behind the shipped detectors: Keras trains it, NumPy runs it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import blas
from threadpoolctl import ThreadpoolController

from ecglib.models.backend import start_keras

_FORMAT = 1
_BLAS = ThreadpoolController().select(user_api="blas")


def build_dilated(
    inputs: int, outputs: int, width: int, dilations: Sequence[int], kernel: int = 3, stride: int = 1
) -> Any:
    """A Keras model from (steps, `inputs`) to logits of shape (steps / `stride`, `outputs`).

    The first layer reads `kernel` steps at a time. It has no bias and keeps only the size of each filter's
    answer, so the network gives the same output for an input and its negative. Each further layer looks
    `dilation` steps back and ahead, and adds what it finds.
    """
    keras = start_keras()
    layers = keras.layers
    source = keras.Input((None, inputs))
    x = keras.ops.abs(layers.Conv1D(2 * width, kernel, stride, "same", use_bias=False)(source))
    x = layers.Dense(width)(x)
    for dilation in dilations:
        # This is Conv1D(width, 3, dilation_rate=dilation), written so that a CPU trains it faster.
        padded = layers.ZeroPadding1D(dilation)(x)
        before, after = (
            layers.Cropping1D((0, 2 * dilation))(padded),
            layers.Cropping1D((2 * dilation, 0))(padded),
        )
        found = layers.Dense(width, "relu")(layers.Concatenate()([before, x, after]))
        x = x + layers.Dense(width, use_bias=False, kernel_initializer="zeros")(found)
    return keras.Model(source, layers.Dense(outputs)(x))


@dataclass(frozen=True)
class DilatedNetwork:
    """The weights of a `build_dilated` model, and its forward pass without TensorFlow."""

    weights: tuple[np.ndarray, ...]
    dilations: tuple[int, ...]
    stride: int

    @classmethod
    def from_keras(cls, model: Any) -> "DilatedNetwork":
        """Copy the weights of a trained model."""
        dilations = tuple(layer.padding[0] for layer in model.layers if type(layer).__name__ == "ZeroPadding1D")
        return cls(tuple(model.get_weights()), dilations, model.layers[1].strides[0])

    @classmethod
    def load(cls, path: Path) -> "DilatedNetwork":
        """Read a file written by `save`."""
        with np.load(path) as saved:
            if saved["format"] != _FORMAT:
                raise ValueError(f"{path} has format {saved['format']}, from a newer ecglib: please upgrade")
            count = sum(name.startswith("arr_") for name in saved.files)
            weights = tuple(saved[f"arr_{index}"] for index in range(count))
            return cls(weights, tuple(saved["dilations"].tolist()), int(saved["stride"]))

    def save(self, path: Path) -> None:
        """Write the weights as a NumPy archive, which holds no code."""
        np.savez(path, *self.weights, dilations=self.dilations, stride=self.stride, format=_FORMAT)

    def __call__(self, source: np.ndarray) -> np.ndarray:
        """Logits for one sequence of shape (steps, inputs), of any length."""
        piece = 1400 * self.stride  # small enough to stay in the processor's cache
        margin = (sum(self.dilations) + len(self.weights[0]) // self.stride) * self.stride
        source = np.pad(source.astype(np.float32), ((0, -len(source) % self.stride), (0, 0)))
        logits = []
        # These products are small. On a busy machine, threads that wait for each other make them many times slower.
        with _BLAS.limit(limits=1):
            for start in range(0, len(source), piece):
                lead_in = min(start, margin)
                whole = self._forward(source[start - lead_in : start + piece + margin])
                logits.append(whole[lead_in // self.stride : (lead_in + piece) // self.stride])
        return np.concatenate(logits)

    def _forward(self, source: np.ndarray) -> np.ndarray:
        stem, mix, mix_bias, *blocks, head, head_bias = self.weights
        spare = len(stem) - self.stride
        padded = np.pad(source, ((spare // 2, spare - spare // 2), (0, 0)))
        windows = sliding_window_view(padded, len(stem), axis=0)[:: self.stride].transpose(0, 2, 1)
        x = np.abs(np.ascontiguousarray(windows).reshape(len(windows), -1) @ stem.reshape(-1, stem.shape[-1]))
        x = x @ mix + mix_bias
        for dilation, taps, bias, back in zip(self.dilations, blocks[::3], blocks[1::3], blocks[2::3]):
            before, here, after = taps.reshape(3, -1, taps.shape[-1])
            found = x @ here
            found += bias
            if dilation < len(x):
                _add_product(found[dilation:], x[:-dilation], before)
                _add_product(found[:-dilation], x[dilation:], after)
            _add_product(x, np.maximum(found, 0, out=found), back)
        return x @ head + head_bias


def fit_dilated(
    x: np.ndarray,
    y: np.ndarray,
    *,
    width: int,
    dilations: Sequence[int],
    kernel: int,
    epochs: int,
    seed: int = 0,
) -> DilatedNetwork:
    """Train a `build_dilated` model on pieces `x` and targets `y` between 0 and 1; their lengths set the stride."""
    from ecglib.models.training import train  # it needs pandas, which the detectors should not wait for

    def build() -> Any:
        keras = start_keras()
        model = build_dilated(x.shape[2], y.shape[2], width, dilations, kernel, stride=x.shape[1] // y.shape[1])
        falling_rate = keras.optimizers.schedules.CosineDecay(4e-3, max(1, epochs * len(x) // 32))
        loss = keras.losses.BinaryCrossentropy(from_logits=True)
        model.compile(keras.optimizers.Adam(falling_rate, global_clipnorm=1), loss, jit_compile=True)
        return model

    return DilatedNetwork.from_keras(train(build, x, y, epochs=epochs, seed=seed).model)


def _add_product(total: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """`total += left @ right` without a temporary array. BLAS wants columns first, hence the transposes."""
    blas.sgemm(1, right.T, left.T, beta=1, c=total.T, overwrite_c=True)
