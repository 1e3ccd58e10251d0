"""A 1-D convolution that a CPU runs many times faster when there are only a few channels."""

import math
from functools import cache
from typing import Any

import numpy as np

from ecglib.models.backend import start_keras

_WIDE = 48  # output channels, at most, once folded: enough to keep a processor's vector units busy


def folded_conv(filters: int, kernel_size: int, kernel_initializer: str = "glorot_uniform") -> Any:
    """Make a layer with the weights and the outputs of `Conv1D(filters, kernel_size, padding="same")`.

    A processor multiplies wide matrices well and narrow ones badly. So several time steps are laid side by side as
    channels, and the kernel is spread into the band matrix that does the same sums on those.

    Parameters
    ----------
    filters
        Output channels.
    kernel_size
        In time steps.
    kernel_initializer
        Keras's name for the weight initialisation.

    Returns
    -------
    A Keras layer from shape (examples, steps, channels) to (examples, steps, filters).
    """
    return _layer_class()(filters, kernel_size, kernel_initializer)


@cache
def _layer_class() -> type:
    keras = start_keras()
    ops = keras.ops

    class FoldedConv1D(keras.layers.Layer):  # type: ignore[name-defined]
        def __init__(self, filters: int, kernel_size: int, initializer: str, **options: Any) -> None:
            super().__init__(**options)
            self.initializer = initializer
            self.filters = filters
            self.size = kernel_size
            self.fold = max(1, _WIDE // filters)  # time steps that are laid side by side

        def build(self, shape: tuple[int, ...]) -> None:
            self.kernel = self.add_weight((self.size, shape[-1], self.filters), self.initializer)
            self.bias = self.add_weight((self.filters,), "zeros")

        def call(self, x: Any) -> Any:
            _, length, channels = x.shape
            fold = self.fold
            steps = math.ceil(length / fold)  # of the folded signal
            taps = math.ceil((self.size - 1) / fold) + 1  # of the folded kernel

            lag = np.arange(taps * fold)[:, None] - np.arange(fold)  # of each input from each output
            picks = (lag[..., None] == np.arange(self.size)).astype("float32")
            band = ops.transpose(ops.tensordot(picks, self.kernel, 1), (0, 2, 1, 3))

            padded_steps = steps + taps - 1
            left = (self.size - 1) // 2
            right = padded_steps * fold - length - left
            padded = ops.pad(x, ((0, 0), (left, right), (0, 0)))
            folded = ops.reshape(padded, (-1, padded_steps, fold * channels))

            wide = ops.conv(folded, ops.reshape(band, (taps, fold * channels, fold * self.filters)))
            wide = wide + ops.tile(self.bias, [fold])
            return ops.reshape(wide, (-1, steps * fold, self.filters))[:, :length]

    return FoldedConv1D
