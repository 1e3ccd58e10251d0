"""Finding examples that are copies, or nearly copies, of others."""

import joblib
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.impute import SimpleImputer
from sklearn.neighbors import NearestNeighbors
from sklearn.preprocessing import StandardScaler

from ecglib.evaluation.audit.inputs import Examples

MOST_SEARCHED = 20_000  # examples whose neighbours are looked up, since the time grows with their square
_NEIGHBOURS = 10  # the distance to the last of these tells how crowded an example's surroundings are
_NEAR = 0.1  # a near copy lies within this share of that distance
_MOST_FOR_A_TREE = 8  # features; with more, a search tree is slower than trying every pair
_BY_CHANCE = 1e-4  # the share of unrelated examples that may pass for near copies


def find_duplicates(examples: Examples) -> pd.DataFrame:
    """A row for each copy: its `row`, the earlier `copy_of`, the `kind`, and `same_patient` and `same_label`."""
    content = pd.factorize(np.array(_fingerprints(examples), object))[0]
    originals = np.unique(content, return_index=True)[1]
    pairs = [(row, first, "exact") for row, first in enumerate(originals[content]) if row != first]
    if examples.numbers is not None:
        pairs += [(originals[one], originals[other], "near") for one, other in _near(examples.numbers[originals])]
    table = pd.DataFrame(pairs, columns=["row", "copy_of", "kind"]).astype({"row": int, "copy_of": int})
    table["same_patient"] = examples.patients[table["row"]] == examples.patients[table["copy_of"]]
    has_class = examples._has_class
    table["same_label"] = (has_class[table["row"]] == has_class[table["copy_of"]]).all(axis=1)
    return table


def _fingerprints(examples: Examples) -> list[bytes] | list[str]:
    if examples.numbers is not None:
        return [row.tobytes() for row in examples.numbers + 0.0]  # adding turns -0.0 into 0.0
    if sparse.issparse(examples.x):
        return [row.toarray().tobytes() for row in examples.x]
    return [joblib.hash([joblib.hash(part) for part in np.ravel(row)]) for row in np.asarray(examples.x)]


def _near(numbers: np.ndarray) -> list[tuple[int, int]]:
    """Pairs of rows, the later one first, that lie far closer to each other than to their other neighbours."""
    if len(numbers) < 3:
        return []
    points = StandardScaler().fit_transform(SimpleImputer(keep_empty_features=True).fit_transform(numbers))
    searched = np.arange(0, len(points), -(-len(points) // MOST_SEARCHED))
    algorithm = "auto" if points.shape[1] <= _MOST_FOR_A_TREE else "brute"
    search = NearestNeighbors(n_neighbors=min(_NEIGHBOURS + 1, len(points)), algorithm=algorithm).fit(points)
    distances, neighbours = search.kneighbors(points[searched])
    # With few features, unrelated examples often lie close: in d dimensions, each neighbour is within a share s of
    # the last one's distance with the chance s ** d.
    dimensions = max(1, np.linalg.matrix_rank(points[: 100 * _NEIGHBOURS]))
    share = min(_NEAR, (_BY_CHANCE / _NEIGHBOURS) ** (1 / dimensions))
    close = distances < share * distances[:, -1:]
    earliest: dict[int, int] = {}
    for place, rank in zip(*np.nonzero(close)):
        first, later = sorted((searched[place], neighbours[place, rank]))
        if first != later:
            earliest[later] = min(first, earliest.get(later, first))
    return sorted(earliest.items())
