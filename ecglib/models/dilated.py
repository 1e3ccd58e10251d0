"""The small dilated convolutional network behind the shipped detectors: Keras trains it, ONNX Runtime runs it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ecglib.models.backend import start_keras
from ecglib.models.runtimes import _import_onnxruntime

_FORMAT = 1  # of the .npz and of the .onnx files
_ANSWERS_AT_ONCE = 4000  # few enough for a layer's values to stay in the processor's cache
_BATCH = 32
_FIRST_LEARNING_RATE = 4e-3  # it falls to 0 along half a cosine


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
        if Path(path).suffix == ".onnx":
            return _Exported(Path(path))
        with np.load(path) as saved:
            _require_known_format(saved["format"], path)
            count = sum(name.startswith("arr_") for name in saved.files)
            weights = tuple(saved[f"arr_{index}"] for index in range(count))
            return cls(weights, tuple(saved["dilations"].tolist()), int(saved["stride"]))

    def save(self, path: Path) -> None:
        """Write the network to a file that holds no code.

        Parameters
        ----------
        path
            An ONNX model if it ends in `.onnx`, which is how the detectors ship. Otherwise a NumPy archive.
        """
        if Path(path).suffix == ".onnx":
            Path(path).write_bytes(self._onnx)
        else:
            np.savez(path, *self.weights, dilations=self.dilations, stride=self.stride, format=_FORMAT)

    def __call__(self, source: np.ndarray) -> np.ndarray:
        """Run the network on one sequence of any length.

        Parameters
        ----------
        source
            Shape (steps, inputs). Zeros fill it up to a multiple of `stride`.

        Returns
        -------
        Logits of shape (steps / `stride`, outputs).
        """
        if len(source) % self.stride:
            source = np.pad(source, ((0, -len(source) % self.stride), (0, 0)))
        session = _session(self._onnx)
        piece = _ANSWERS_AT_ONCE * self.stride
        margin = (sum(self.dilations) + self._taps // self.stride) * self.stride  # all that one answer can see
        logits = []
        for start in range(0, len(source), piece):
            lead_in = min(start, margin)
            channels = np.ascontiguousarray(source[start - lead_in : start + piece + margin].T, np.float32)
            answers = session.run(None, {"source": channels[None, :, None, :]})[0][0, :, 0, :].T
            logits.append(answers[lead_in // self.stride : (lead_in + piece) // self.stride])
        return np.concatenate(logits)

    @cached_property
    def _taps(self) -> int:
        return len(self.weights[0])

    @cached_property
    def _onnx(self) -> bytes:
        from ecglib.models.onnx_export import to_onnx  # a slow import, which the shipped networks do without

        layout = {"format": _FORMAT, "dilations": self.dilations, "stride": self.stride, "taps": self._taps}
        return to_onnx(self.weights, self.dilations, self.stride, {"ecglib": json.dumps(layout, default=int)})


class _Exported(DilatedNetwork):
    """A network from an ONNX file, whose weights are unpacked only if someone asks for them."""

    def __init__(self, path: Path) -> None:
        file = path.read_bytes()
        try:
            layout = json.loads(_session(file).get_modelmeta().custom_metadata_map["ecglib"])
        except ImportError:
            raise
        except Exception as error:  # ONNX Runtime's errors share no narrower class
            raise ValueError(f"{path} is damaged, or is not a network that ecglib saved") from error
        _require_known_format(layout["format"], path)
        vars(self).update(
            _onnx=file, _taps=layout["taps"], dilations=tuple(layout["dilations"]), stride=layout["stride"]
        )

    @cached_property
    def weights(self) -> tuple[np.ndarray, ...]:  # type: ignore[override]
        from ecglib.models.onnx_export import weights_in

        return weights_in(self._onnx)


def _require_known_format(number: int, path: Path) -> None:
    if number != _FORMAT:
        raise ValueError(f"{path} has format {number}, from a newer ecglib: please upgrade")


@lru_cache(maxsize=32)
def _session(file: bytes) -> Any:
    """Kept apart from the networks, so that those can be sent to other processes."""
    onnxruntime = _import_onnxruntime()
    options = onnxruntime.SessionOptions()
    # These layers are small. On a busy machine, threads that wait for each other make them many times slower.
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(file, options, providers=["CPUExecutionProvider"])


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
    """Train a `build_dilated` model, or take it from the cache.

    Parameters
    ----------
    x
        Inputs of shape (pieces, steps, inputs).
    y
        Targets from 0 to 1, of shape (pieces, steps / stride, outputs). The two lengths set the stride.
    width
        Channels in each layer.
    dilations
        For each layer after the first, how many answers back and ahead it looks.
    kernel
        Steps that the first layer reads at a time.
    epochs
        Passes over the pieces.
    seed
        Sets the initial weights and the order of the pieces.

    Returns
    -------
    The trained network, which runs without TensorFlow.
    """
    from ecglib.models.training import train  # it needs pandas, which the detectors should not wait for

    def build() -> Any:
        keras = start_keras()
        model = build_dilated(x.shape[2], y.shape[2], width, dilations, kernel, stride=x.shape[1] // y.shape[1])
        falling_rate = keras.optimizers.schedules.CosineDecay(_FIRST_LEARNING_RATE, max(1, epochs * len(x) // _BATCH))
        loss = keras.losses.BinaryCrossentropy(from_logits=True)
        model.compile(keras.optimizers.Adam(falling_rate, global_clipnorm=1), loss, jit_compile=True)
        return model

    return DilatedNetwork.from_keras(train(build, x, y, epochs=epochs, batch_size=_BATCH, seed=seed).model)
