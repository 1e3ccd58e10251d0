"""Mistakes that a student might well make in assignment 6. Each part is a cell, added to the solution notebook."""


# ruff: noqa: F821
# %% wrong
def qrs_axis(beats):  # the textbook's shortcut, from I and aVF
    sums = beats[:, 24:37].sum(axis=1)
    return np.degrees(np.arctan2(sums[:, 5], sums[:, 0]))


def brier_skill(y_true, p):  # against always answering a half
    return 1 - np.mean((p - y_true) ** 2) / 0.25


def calibration_error(y_true, p, bins):  # the lesson's bins of equal width
    return np.abs(np.bincount((p * bins).astype(int), p - y_true)).sum() / len(p)


def fit_platt(p, y_true):  # on the probability, and not its logit
    from sklearn.linear_model import LogisticRegression

    line = LogisticRegression().fit(p[:, None], y_true)
    return lambda new: line.predict_proba(new[:, None])[:, 1]


def at_new_prevalence(p, old, new):  # scales the probability, and not the odds
    return np.minimum(1, p * new / old)


right_report = subgroup_report


def subgroup_report(y_true, p, groups):  # drops the small groups
    return right_report(y_true, p, groups).dropna()


def predict_findings(train_x, train_y, new_x):  # yes or no, in place of probabilities
    from sklearn.linear_model import LogisticRegression

    train, new = (np.array([median_beat(record).ravel() for record in part]) for part in (train_x, new_x))
    return np.column_stack([LogisticRegression().fit(train, labels).predict(new) for labels in train_y.T])
