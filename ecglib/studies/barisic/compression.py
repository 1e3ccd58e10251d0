"""How well a beat survives compression."""

import numpy as np
import pandas as pd


def reconstruction_scores(original: np.ndarray, rebuilt: np.ndarray, ratio: float = 260 / 32) -> pd.DataFrame:
    """Score rebuilt beats by Barišić's measures.

    Parameters
    ----------
    original, rebuilt
        The beats before and after compression, of shape (beats, samples), in one unit.
    ratio
        The compression ratio. His autoencoder turns 260 samples into 32 numbers.

    Returns
    -------
    One row for each beat. PRD is the error's size as a percentage of the beat's, and PRDN of the beat's once its mean
    is removed. RMS is in the beats' unit. The SNR is given in decibels, and with the natural logarithm in place of
    log10. QS is `ratio` over PRD.

    References
    ----------
    Barišić (2022), master's thesis no. 2918, University of Zagreb, chapter 6.

    Examples
    --------
    A beat that comes back a tenth too small has a PRD of 10 %, and an SNR of 20 dB:

    >>> beat = np.array([[1.0, -1.0, 1.0, -1.0]])
    >>> reconstruction_scores(beat, 0.9 * beat).loc[0, ["PRD", "SNR (dB)"]].round(1).tolist()
    [10.0, 20.0]
    """
    original = original.astype(float)
    error = ((original - rebuilt) ** 2).sum(axis=1)
    variation = original.var(axis=1) * original.shape[1]
    prd = 100 * np.sqrt(error / (original**2).sum(axis=1))
    return pd.DataFrame(
        {
            "PRD": prd,
            "PRDN": 100 * np.sqrt(error / variation),
            "RMS": np.sqrt(error / (original.shape[1] - 1)),
            "SNR (dB)": 10 * np.log10(variation / error),
            "SNR (ln)": 10 * np.log(variation / error),
            "QS": ratio / prd,
        }
    )
