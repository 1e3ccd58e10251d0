"""How often the 95 % intervals cover a known accuracy, and a known gain. The predictions are simulated.

Each patient has 20 examples. Their chance of a correct prediction is the true accuracy, plus a term for the patient and
a term for the seed. `python benchmarks/interval_coverage.py` prints the table that docs/library.md sums up.
"""

import numpy as np
import pandas as pd

from ecglib.course.publish import as_markdown
from ecglib.evaluation import gain, scores

STUDIES = 400  # for each row, so that a coverage of 95 % is measured to about one point
EXAMPLES = 20  # of each patient
ACCURACY, GAIN = 0.7, 0.05
PATIENT_REACH = 0.15  # where patients are "alike", their term is uniform within this
FAILING_SHARE, FAILING_TERM, OTHERS_TERM = 0.2, -0.6, 0.15  # where "a fifth fail"; the mean is 0
CASES = [  # the kind of patients, their number, seeds, and the standard deviation over seeds
    ("alike", 10, 3, 0.01),
    ("alike", 100, 3, 0.01),
    ("a fifth fail", 10, 3, 0.01),
    ("a fifth fail", 25, 3, 0.01),
    ("a fifth fail", 100, 3, 0.01),
    ("alike", 100, 3, 0.04),
    ("alike", 100, 10, 0.04),
]


def simulate(
    accuracy: float, kind: str, patients: np.ndarray, seeds: int, seed_sd: float, rng: np.random.Generator
) -> np.ndarray:
    """Whether each seed's prediction of each example is correct."""
    count = patients.max() + 1
    if kind == "alike":
        by_patient = rng.uniform(-PATIENT_REACH, PATIENT_REACH, count)
    else:
        by_patient = np.where(rng.random(count) < FAILING_SHARE, FAILING_TERM, OTHERS_TERM)
    chance = accuracy + by_patient[patients] + rng.normal(0, seed_sd, (seeds, 1))
    return rng.random(chance.shape) < chance


def coverage(kind: str, patient_count: int, seeds: int, seed_sd: float) -> dict[str, str]:
    rng = np.random.default_rng(0)
    patients = np.repeat(np.arange(patient_count), EXAMPLES)
    y_true = np.ones(len(patients), bool)
    covered = []
    for _ in range(STUDIES):
        y_pred = simulate(ACCURACY, kind, patients, seeds, seed_sd, rng)
        rival = simulate(ACCURACY - GAIN, kind, patients, seeds, seed_sd, rng)
        score = scores(y_true, y_pred, patients).loc["accuracy"]
        difference = gain(y_true, y_pred, rival, patients).loc["accuracy"]
        one_seed = scores(y_true, y_pred[0], patients).loc["accuracy"]
        covered.append(
            {
                "a score": score.low <= ACCURACY <= score.high,
                "a gain": difference.low <= GAIN <= difference.high,
                "a score, from one seed": one_seed.low <= ACCURACY <= one_seed.high,
            }
        )
    sizes = {
        "patients": f"{patient_count}, {kind}",
        "seeds": str(seeds),
        "SD over seeds (points)": f"{100 * seed_sd:.0f}",
    }
    return sizes | {name: f"{100 * share:.0f} %" for name, share in pd.DataFrame(covered).mean().items()}


if __name__ == "__main__":
    print(as_markdown(pd.DataFrame([coverage(*case) for case in CASES]).set_index("patients")))
