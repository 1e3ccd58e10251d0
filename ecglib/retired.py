"""What only the notebooks of earlier releases use. Nothing here is for new code, and a reader can skip it.

Each name answers at its old address too, through `old_names.py`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ecglib.analysis.beats import _legible, supraventricular_probability
from ecglib.analysis.beats.inputs import FEWEST_BEATS
from ecglib.analysis.quality import RANGES
from ecglib.course.profiles import _ptbxl_path, record_sets
from ecglib.data.catalogue import Selection
from ecglib.data.download import Downloader
from ecglib.models.dilated import DilatedNetwork
from ecglib.signal.beat_features import beat_features
from ecglib.signal.rr import follows_a_gap, moved_apart

SNR_RANGE = RANGES["snr"]  # dB, for the network's answers 0 and 1
SHAPES = np.array(["N", "V", "F"])  # the classes of `label_beats`' trees; S beats have the shape of N
_S_THRESHOLD = 0.25  # for `label_beats`, chosen by cross-validation inside mitdb's DS1
_FIRST_WITH_LBBB = (180, 256, 279, 286, 287, 338)  # PTB-XL's ids


def selections(notebook: str, profile: str) -> list[Selection]:
    """The records of a notebook that does not name its own, in the order in which it unpacks them."""
    sets = record_sets(profile)
    chapman_examples = Selection("ecg-arrhythmia", tuple(f"WFDBRecords/01/010/JS000{n}" for n in ("08", "12")))
    ptbxl_examples = Selection("ptb-xl", tuple(f"records500/00000/00{n}_hr" for n in ("127", "269")))
    wearable = tuple(f"data/01/01_01_{doing}" for doing in ("klud", "chodza", "drepy", "beh"))
    wanted: dict[str, list[str | Selection]] = {
        "00_reading_an_ecg": ["mitdb", "nstdb", "qtdb", chapman_examples, ptbxl_examples],
        "01_af_rr_statistics": ["afdb", "ltafdb", "mitdb"],
        "02_flutter_cnn_ga": ["ecg-arrhythmia", "ptb-xl", "challenge-2020", "challenge-2017", "mitdb"],
        "03_cae_lstm_gan": ["challenge-2020", "mitdb"],
        "04_wavelet_cnn_beats": ["mitdb", "nstdb", "ltafdb"],
        "05_signal_quality": ["graded", "challenge-2011", "mitdb", "qtdb, both leads", "nstdb", "ecg-arrhythmia"],
        "06_your_own_ecg": [Selection("mitdb", ("202",)), Selection("ctu-motion", wearable)],
    }
    return [sets[one] if isinstance(one, str) else one for one in wanted.get(notebook, [])]


def _with_left_blocks(ptbxl: Selection) -> Selection:
    """Lesson 02 of 1fdcc43 needs a class LBBB. Chapman's label is too loose for it, and `quick`'s PTB-XL has none."""
    added = tuple(_ptbxl_path(number, "lr") for number in _FIRST_WITH_LBBB)
    return replace(ptbxl, records=ptbxl.records + added)


def download(database: str, files: Sequence[str]) -> None:
    """Bring `files`, given by their usual paths, into the cache; sound ones already there are kept."""
    with Downloader() as downloader:
        if absent := downloader.download(database, files):
            raise downloader.incomplete(database, absent)


def label_beats(signal: np.ndarray, fs: float, beats: np.ndarray, trees: Any, timing: DilatedNetwork) -> np.ndarray:
    """Name beats by their shape, and then by their timing. Paced beats are not recognised.

    Parameters
    ----------
    signal, fs, beats
        As for `classify_beats`.
    trees
        A LightGBM booster from `beat_features` to the probabilities of the `SHAPES`.
    timing
        The network for `supraventricular_probability`.

    Returns
    -------
    One letter for each beat.
    """
    if len(beats) < FEWEST_BEATS:
        return np.full(len(beats), "Q")
    features = np.column_stack(list(beat_features(signal, fs, beats).values()))
    kinds = SHAPES[trees.predict(features).argmax(axis=1)]
    kinds[~_legible(signal, fs, beats)] = "Q"
    apart = moved_apart(beats, fs, follows_a_gap(signal, beats))
    early = supraventricular_probability(apart, fs, np.isin(kinds, ["V", "F"]), timing) > _S_THRESHOLD
    kinds[early & (kinds == "N")] = "S"
    return kinds
