"""Mistakes that a student might well make in assignment 2. Each part is a cell, added to the solution notebook."""


# ruff: noqa: F821
# %% wrong
def rr_features(rr):  # not normalised
    sizes = np.abs(np.diff(rr))
    return np.column_stack([np.sqrt(np.mean(sizes**2, 1)), np.median(sizes, 1), np.mean(sizes > 0.05, 1)])


def held_out_scores(make_model, x, y, patients, n_folds):  # deals out rows, and not patients
    scores = np.zeros(len(y))
    for fold in range(n_folds):
        is_test = np.arange(len(y)) % n_folds == fold
        scores[is_test] = make_model().fit(x[~is_test], y[~is_test]).predict_proba(x[is_test])[:, 1]
    return scores


def at_prevalence(y_true, alarm, prevalence):  # counts the PPV in the sample
    hits = np.sum(y_true & alarm)
    return hits / y_true.sum(), hits / max(1, alarm.sum()), 2 * hits / (y_true.sum() + alarm.sum())


def f1_interval(y_true, alarm, patients, prevalence):  # draws readings
    draws = np.random.default_rng(0).integers(len(alarm), size=(2000, len(alarm)))
    return np.quantile([at_prevalence(y_true[rows], alarm[rows], prevalence)[2] for rows in draws], [0.025, 0.975])


def confirmed(alarm, patients, k):  # across patients
    return np.convolve(alarm, np.ones(k))[: len(alarm)] == k


def af_alarm(train_rr, train_is_af, train_patients, new_rr):  # a wide spread, whatever its cause
    return new_rr.std(axis=1) / new_rr.mean(axis=1) > 0.1
