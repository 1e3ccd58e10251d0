"""How the five methods are fitted without any person's grades: on Holter ECGs with added noise, and on qtdb's waves.

Lesson 05 tests this recipe, and `detectors/grade_quality.ipynb` ships what it fits. All signals are at 250 Hz.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import cohen_kappa_score

from ecglib.data.catalogue import DS2, patient_id
from ecglib.data.database import Database
from ecglib.data.graded import marked_clean, marked_waves
from ecglib.models.augmentation.spoiling import spoiled
from ecglib.models.training import train
from ecglib.signal.filters import bridge_gaps, resample
from ecglib.signal.runs import runs_of
from ecglib.studies.vencel import RATE, WINDOW, build_tcn, in_windows, lstm_inputs, tcn_inputs
from ecglib.studies.vencel.methods import by_limits

_SMITAL_DB = (5, 18)  # the SNRs at which grades 2 and 1 start (Smital et al., 2020)
_SHORTEST_SOURCE = 6 * WINDOW
_LOG_SPEEDS = (-0.25, 0.35)  # a cut is played at 0.8 to 1.4 times its speed
_CHANCE_OF_BLEND, _BLEND_SPREAD = 0.3, 0.7  # that a second lead is added, and the spread of its gain
_HALF_WAVE = 15  # samples from a wave's peak to an edge that has no annotation
_TCN_BATCH = 7  # windows (Vencel, 2021, Table 3.4)
_BEFORE_DROP = 0.75  # of the training, after which the learning rate falls to a tenth
_QUANTILES = np.linspace(0, 1, 41)  # of an index: the candidates for its thresholds
_RULE_B_CANDIDATES = np.arange(-10, 40, 0.5)  # dB


def role(patient: str) -> str:
    """Give a patient one role for all databases, by a hash of their id. Those of mitdb's DS2 always test.

    Parameters
    ----------
    patient
        An id, as `Database.patient` gives it.

    Returns
    -------
    "training", "validation" (one in ten) or "test" (two in ten).
    """
    lot = int(hashlib.sha256(patient.encode()).hexdigest(), 16) % 10
    in_ds2 = patient in {patient_id("mitdb", record) for record in DS2}
    if in_ds2 or (lot < 2 and not patient.startswith("mitdb")):
        return "test"
    return "validation" if lot == 9 else "training"


@cache
def both_leads(database: Database, record: str) -> np.ndarray:
    """Read a record's first two leads. Every call gives the same array.

    Parameters
    ----------
    database, record
        A database with two leads, and the name of one of its records.

    Returns
    -------
    Shape (2, samples), without gaps.
    """
    leads = [bridge_gaps(database.read(record, lead).signal) for lead in (0, 1)]
    return np.array([resample(lead, database.fs, RATE) for lead in leads], np.float32)


def clean_pool(database: Database, records: Iterable[str]) -> list[list[np.ndarray]]:
    """Collect the clean stretches of Holter records.

    Parameters
    ----------
    database, records
        mitdb, whose noise is annotated, or qtdb, whose excerpts were chosen to be clean; and names of its records.

    Returns
    -------
    For each record that has any, a list of arrays of shape (2, samples).
    """
    pool = []
    for record in records:
        leads = both_leads(database, record)
        stretches = [leads]
        if database.name == "mitdb":
            length = round(leads.shape[1] * database.fs / RATE)
            clean = marked_clean(database, record, 0, length) & marked_clean(database, record, 1, length)
            spans = runs_of(clean) * RATE // database.fs
            stretches = [leads[:, start:end] for start, end in spans if end - start > _SHORTEST_SOURCE]
        if stretches:
            pool.append(stretches)
    return pool


def random_cut(pool: list[list[np.ndarray]], rng: np.random.Generator) -> np.ndarray:
    """Cut ten seconds of one lead or a blend of two, at a random speed.

    Parameters
    ----------
    pool
        For each record, a list of arrays of shape (leads, samples), as from `clean_pool`.
    rng
        The source of chance.

    Returns
    -------
    Shape (2500,).
    """
    stretches = pool[rng.integers(len(pool))]
    leads = stretches[rng.integers(len(stretches))]
    last = leads.shape[1] - 1
    speed = min(np.exp(rng.uniform(*_LOG_SPEEDS)), last / WINDOW)
    at = rng.uniform(0, max(0, last - WINDOW * speed)) + speed * np.arange(WINDOW)
    first, second = leads[rng.permutation(len(leads))[:2], int(at[0]) : int(at[-1]) + 2]
    blend = first + second * rng.normal(0, _BLEND_SPREAD) * (rng.random() < _CHANCE_OF_BLEND)
    return np.interp(at - int(at[0]), np.arange(len(blend)), blend)


def graded_examples(
    pools: list[list[list[np.ndarray]]], noises: list[np.ndarray], count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Add noise and faults to clean cuts, and grade them by the SNR that results.

    Parameters
    ----------
    pools
        One `clean_pool` for each database. They take turns.
    noises
        Recordings of noise, each of shape (any length,).
    count
        The number of examples.
    rng
        The source of chance.

    Returns
    -------
    windows, grades
        Each of shape (count, 2500). The grades, 1 to 3, follow from a rule and not from a person.
    """
    examples = [spoiled(random_cut(pools[n % len(pools)], rng), RATE, noises, rng) for n in range(count)]
    windows, snr = map(np.array, zip(*examples))
    return windows, by_limits(snr, _SMITAL_DB)


def wave_examples(
    qtdb: Database, records: Iterable[str], per_lead: int, seed: int, inverted: float = 0.5
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Draw windows for the LSTM, with the waves that a program annotated in them.

    Parameters
    ----------
    qtdb, records
        The database with the annotations of both leads, and names of its records.
    per_lead
        Windows from each lead of each record.
    seed
        Decides which.
    inverted
        The share of them to turn upside down, as swapped electrodes do. The thesis turns none.

    Returns
    -------
    x, y, patients
        `lstm_inputs` of shape (windows, 2500, 40); each sample's wave, from 0 to 3; and each window's patient.
    """
    x, y, patients, rng = [], [], [], np.random.default_rng(seed)
    for record, lead in product(records, (0, 1)):
        signal = both_leads(qtdb, record)[lead]
        picks = rng.permutation(len(signal) // WINDOW)[:per_lead]
        waves = _painted(marked_waves(qtdb, record, f"pu{lead}"), len(signal))
        x.append(lstm_inputs(in_windows(signal)[picks])[0])
        y.append(in_windows(waves)[picks])
        patients += [qtdb.patient(record)] * len(picks)
    inputs = np.concatenate(x)
    inputs[rng.random(len(inputs)) < inverted] *= -1  # the inputs change their sign with the signal's
    return inputs, np.concatenate(y), np.array(patients)


def fit_tcn(
    windows: np.ndarray,
    grades: np.ndarray,
    *,
    blocks: int,
    filters: int,
    rate: float,
    epochs: int,
    seed: int,
    start: list[np.ndarray] | None = None,
) -> Any:
    """Train the direct method's network, or take it from the cache.

    Parameters
    ----------
    windows, grades
        Each of shape (examples, 2500).
    blocks, filters, rate
        As for `build_tcn`.
    epochs, seed
        As for `train`.
    start
        Weights to fine-tune. Without them the grades get class weights, or a short training would never answer 2.

    Returns
    -------
    The trained Keras model.
    """

    def build() -> Any:
        model = build_tcn(blocks, filters, rate, int(_BEFORE_DROP * epochs * len(windows) / _TCN_BATCH))
        if start:
            model.set_weights(start)
        return model

    whole_batches = len(windows) // _TCN_BATCH * _TCN_BATCH
    x, y = tcn_inputs(windows[:whole_batches]), grades[:whole_batches] - 1
    class_weights = (y.size / 3 / np.bincount(y.ravel()).clip(1)).astype(np.float32)
    weights = None if start else class_weights[y]
    return train(build, x, y, epochs=epochs, batch_size=_TCN_BATCH, seed=seed, sample_weight=weights).model


def best_thresholds(index: np.ndarray, grades: np.ndarray) -> tuple[float, float]:
    """Find the pair of thresholds with which an index of quality reaches the highest kappa.

    Parameters
    ----------
    index, grades
        Of one shape: the index, in which higher is better, and the true grades.

    Returns
    -------
    The lower and the upper threshold, for `by_limits`.
    """
    pairs = combinations(np.quantile(index[np.isfinite(index)], _QUANTILES).tolist(), 2)
    return max(pairs, key=lambda pair: cohen_kappa_score(grades.ravel(), by_limits(index, pair).ravel()))


def rule_b_accuracy(snr: np.ndarray, grades: np.ndarray) -> pd.Series:
    """Try thresholds for rule B, which tells windows of grade 1 from the rest.

    Parameters
    ----------
    snr
        Each window's SNR in dB, of shape (windows,).
    grades
        Their true grades, of shape (windows, seconds).

    Returns
    -------
    The share of windows that each threshold gets right, indexed by the threshold in dB.
    """
    is_best = np.median(grades, axis=1) == 1
    return pd.Series({threshold: np.mean((snr > threshold) == is_best) for threshold in _RULE_B_CANDIDATES})


def _painted(annotations: pd.DataFrame, length: int) -> np.ndarray:
    waves = np.zeros(length, np.int8)
    starts = annotations.start.fillna(annotations.peak - _HALF_WAVE)
    ends = annotations.end.fillna(annotations.peak + _HALF_WAVE)
    for wave, start, end in zip(annotations.wave, starts, ends):
        waves[max(0, int(start)) : int(end) + 1] = wave
    return waves
