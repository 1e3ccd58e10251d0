"""Seeded training that is cached on its data, code and settings, and goes on after an interruption."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import joblib
import numpy as np
import pandas as pd

from ecglib.data.cache import _only_to_save_time, cache_folder, replacing
from ecglib.models.backend import seeded, start_keras
from ecglib.progress import progress

# Part of each cached training's key. Change it only with a change to `train` that changes the weights,
# since every user's cached trainings are then done again.
_LOOP = "48696fe42285a3b31c15e005c15cda9080315fe81364f2eae735d46e9b7f1911"
_SCORING_BATCH = 256  # examples; with no gradients to keep, a large batch is faster
_LEAST_LEARNT = 1 / 3  # of the way from chance to perfect; our choice, well above what luck gives


@dataclass(frozen=True)
class Trained:
    """A trained Keras model, and its loss and metrics with one row per epoch."""

    model: Any
    history: pd.DataFrame


def train(
    build: Callable[[], Any],
    x: np.ndarray,
    y: np.ndarray,
    *,
    epochs: int,
    batch_size: int = 32,
    seed: int = 0,
    sample_weight: np.ndarray | None = None,
    validation: tuple[np.ndarray, np.ndarray] | None = None,
    augment: Callable[[np.ndarray, np.random.Generator], np.ndarray] | None = None,
) -> Trained:
    """Build a model and fit it, or take it from the cache if this very training was done before.

    The state is saved after every epoch, and a resumed training gives the same weights as an unbroken one.

    Parameters
    ----------
    build
        Returns a compiled Keras model. It is called after seeding, so `seed` also sets the initial weights.
    x, y
        Inputs and targets, each with one example per row: of shape (examples, ...).
    epochs
        How often to go through all the examples.
    batch_size
        Examples in each step of the optimiser.
    seed
        Fixes the initial weights, and the order of the examples in each epoch.
    sample_weight
        How much each example counts in the loss, of shape (examples,). By default all count alike.
    validation
        Inputs and targets to score after each epoch. They never influence the weights.
    augment
        Called as `augment(x, rng)` before each epoch, it returns that epoch's inputs: a row for each row of `x`, such
        as a random crop of it. It must leave `x` as it is, and draw only from `rng`.

    Returns
    -------
    The trained `model`, and its `history` with one row per epoch.
    """
    if not len(x) or len(x) != len(y):
        raise ValueError(f"training needs as many targets as inputs, and some: got {len(x)} and {len(y)}")
    keras = start_keras()
    keras.backend.clear_session()
    first = _inputs_of_epoch(x, augment, seed, 0)
    data = (first, y) if sample_weight is None else (first, y, sample_weight)
    with seeded(seed):
        model = build()
        step = _training_step(model, tuple(array[:batch_size] for array in data))
    state = [*model.variables, *model.optimizer.variables]
    settings = (epochs, batch_size, seed, model.jit_compile, keras.__version__, _LOOP)
    start = [variable.numpy() for variable in state]
    hashed = data if augment is None else (*data, x)  # the first epoch's inputs stand for the code of `augment`
    key = joblib.hash((step, start, hashed, validation, settings), "sha1", coerce_mmap=True)
    checkpoint = cache_folder("trainings", f"{key}.npz")

    history = _restore(checkpoint, state)
    for epoch in progress(range(len(history), epochs), epochs - len(history), "training"):
        order = np.random.default_rng([seed, epoch]).permutation(len(x))
        logs = model.fit(
            _inputs_of_epoch(x, augment, seed, epoch)[order],
            y[order],
            sample_weight=None if sample_weight is None else sample_weight[order],
            batch_size=batch_size,
            shuffle=False,
            verbose=0,
        ).history
        scores = {name: values[0] for name, values in logs.items()}
        if not np.isfinite(scores["loss"]):
            raise FloatingPointError(f"the loss became {scores['loss']} in epoch {epoch + 1}: check the inputs")
        if validation is not None:
            held_out = model.evaluate(*validation, batch_size=_SCORING_BATCH, verbose=0, return_dict=True)
            scores |= {f"val_{name}": value for name, value in held_out.items()}
        history.append(scores)
        _save(checkpoint, state, history)
    del model.train_step  # the traced one, which could not be saved or copied
    return Trained(model, pd.DataFrame(history, index=pd.RangeIndex(1, epochs + 1, name="epoch")))


def require_fit(name: str, accuracy: float, classes: int) -> None:
    """Raise a `RuntimeError` if a network has hardly learnt its own training data: its test score is then no result.

    Parameters
    ----------
    name
        The network's name, for the message.
    accuracy
        On its training data, with the classes weighted equally, as a share of 1.
    classes
        How many classes there are.
    """
    chance = 1 / classes
    least = chance + _LEAST_LEARNT * (1 - chance)
    if not accuracy >= least:
        raise RuntimeError(
            f"the network {name!r} did not train: it gets {accuracy:.0%} of its training data right, where chance "
            f"gets {chance:.0%}. Check the input's scale, the initialisation and the learning rate, or train it longer"
        )


def _inputs_of_epoch(x: np.ndarray, augment: Callable[..., np.ndarray] | None, seed: int, epoch: int) -> np.ndarray:
    if augment is None:
        return x
    augmented = np.asarray(augment(x, np.random.default_rng([seed, epoch, 1])))  # not the stream that shuffles
    if augmented.shape[:1] != x.shape[:1]:
        raise ValueError(f"augment must return a row for each of the {len(x)} examples, but gave {augmented.shape}")
    return augmented


def _training_step(model: Any, batch: tuple[np.ndarray, ...]) -> list[str]:
    """Hashes of the operations in one training step.

    A model's configuration would miss an edit inside a custom layer, loss or `train_step`; the graph has it.
    """
    import tensorflow as tf

    model.optimizer.build(model.trainable_variables)
    tensors = tuple(tf.constant(array, "float32" if array.dtype.kind == "f" else None) for array in batch)
    model.train_step = tf.function(model.train_step, autograph=False)  # so that `fit` need not trace it again
    graph = model.train_step.get_concrete_function(tensors).graph.as_graph_def()
    hashes = []
    for nodes in (graph.node, *(function.node_def for function in graph.library.function)):
        digest = hashlib.sha256()
        for node in nodes:
            digest.update(repr((node.op, list(node.input))).encode())
            for name, value in sorted(node.attr.items()):
                numbered_by_process = value.HasField("func") or name.startswith("_") or name.endswith("_name")
                if not numbered_by_process:
                    digest.update(name.encode() + value.SerializeToString(deterministic=True))
        hashes.append(digest.hexdigest())
    return sorted(hashes)


def _save(checkpoint: Path, state: list[Any], history: list[dict[str, float]]) -> None:
    table = pd.DataFrame(history)
    values = [variable.numpy() for variable in state]
    with _only_to_save_time(), replacing(checkpoint) as temporary:
        np.savez(temporary, *values, history=table.to_numpy(), columns=table.columns.to_numpy(str))


def _restore(checkpoint: Path, state: list[Any]) -> list[dict[str, float]]:
    try:
        with np.load(checkpoint) as saved:
            values = [saved[f"arr_{index}"] for index in range(len(state))]
            history = [dict(zip(saved["columns"].tolist(), row)) for row in saved["history"].tolist()]
    except (OSError, ValueError, KeyError, EOFError, BadZipFile):  # none yet, or damaged: train afresh
        return []
    for variable, value in zip(state, values):
        variable.assign(value)
    return history
