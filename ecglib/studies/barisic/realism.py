"""Whether synthetic beats look like real ones, and whether every kind of real beat is among them."""

import numpy as np
from scipy.spatial.distance import cdist

_NEIGHBOURS = 5  # as in Naeem et al. (2020)


def fidelity_and_coverage(synthetic: np.ndarray, real: np.ndarray) -> tuple[float, float]:
    """Compare synthetic beats with real ones, by the ball around each real beat that reaches its fifth neighbour.

    No ball is larger than the median one. Otherwise, with few patients, an odd beat's ball would even hold noise.

    Parameters
    ----------
    synthetic, real
        Of shape (beats, samples), in one unit. Take one real beat from each patient: a patient's beats are so alike
        that their balls would be tiny.

    Returns
    -------
    fidelity
        The share of the synthetic beats that lie in some ball, also called precision. Noise gets 0.
    coverage
        The share of the balls that hold a synthetic beat. It is low after a mode collapse.

    References
    ----------
    Kynkäänniemi et al. (2019), "Improved precision and recall metric for assessing generative models", NeurIPS.
    Naeem et al. (2020), "Reliable fidelity and diversity metrics for generative models", ICML.

    Examples
    --------
    Half of the real "beats" are low and half are high, and the generator makes only low ones:

    >>> real = np.array([[0], [1], [2], [3], [4], [5], [100], [101], [102], [103], [104], [105]])
    >>> fidelity_and_coverage(np.array([[2.5], [2.6]]), real)
    (1.0, 0.5)
    """
    if len(real) <= _NEIGHBOURS or not len(synthetic):
        raise ValueError(
            f"it needs over {_NEIGHBOURS} real beats and some synthetic ones, but got {len(real)} and {len(synthetic)}"
        )
    radii = np.sort(cdist(real, real), axis=1)[:, _NEIGHBOURS]  # column 0 is the beat itself
    is_inside = cdist(synthetic, real) <= np.minimum(radii, np.median(radii))
    return float(is_inside.any(axis=1).mean()), float(is_inside.any(axis=0).mean())
