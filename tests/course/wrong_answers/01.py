"""Mistakes that a student might well make, for each exercise of lesson 01 in order."""

# ruff: noqa: F811, F821

# %% 1: takes bigeminy for random
bigeminy_tpr = 2 / 3

# %% 2: lets the first detail reach up to the sampling rate
f_wave_level, hum_level = 8, 5


# %% 3: does not scale
def my_knn(x_train, y_train, x_test, k):
    return KNeighborsClassifier(k).fit(x_train, y_train).predict(x_test)


# %% 3: scales the test rows by their own range
def my_knn(x_train, y_train, x_test, k):
    model = KNeighborsClassifier(k).fit(MinMaxScaler().fit_transform(x_train), y_train)
    return model.predict(MinMaxScaler().fit_transform(x_test))


# %% 3: ignores k
def my_knn(x_train, y_train, x_test, k):
    return knn(x_train, y_train, x_test, 1)


# %% 4: forgets the duplicates
expected_accuracy = 0.5


# %% 5: deals out the rows
def patient_wise_cv(classify, x, y, patients, n_folds):
    y_pred = np.zeros(len(y), bool)
    for fold in range(n_folds):
        is_test = np.arange(len(y)) * n_folds // len(y) == fold
        y_pred[is_test] = classify(x[~is_test], y[~is_test], x[is_test])
    return y_pred


# %% 5: deals out the patients in turn
def patient_wise_cv(classify, x, y, patients, n_folds):
    y_pred = np.zeros(len(y), bool)
    for fold in range(n_folds):
        is_test = np.isin(patients, np.unique(patients)[fold::n_folds])
        y_pred[is_test] = classify(x[~is_test], y[~is_test], x[is_test])
    return y_pred


# %% 5: leaves the predictions in the order of the folds
def patient_wise_cv(classify, x, y, patients, n_folds):
    folds = [np.isin(patients, np.unique(patients)[fold::n_folds]) for fold in range(n_folds)]
    return np.concatenate([classify(x[~is_test], y[~is_test], x[is_test]) for is_test in folds])


# %% 6: draws rows
def patient_bootstrap(y_true, y_pred, patients, metric, n_draws=2000):
    draws = np.random.default_rng(0).integers(len(y_true), size=(n_draws, len(y_true)))
    return np.quantile([metric(y_true[rows], y_pred[rows]) for rows in draws], [0.025, 0.975])


# %% 6: counts a patient once, however often they are drawn
def patient_bootstrap(y_true, y_pred, patients, metric, n_draws=2000):
    rng, names = np.random.default_rng(0), np.unique(patients)
    draws = [np.isin(patients, rng.choice(names, len(names))) for _ in range(n_draws)]
    return np.quantile([metric(y_true[rows], y_pred[rows]) for rows in draws], [0.025, 0.975])


# %% 6: leaves 5 % on each side
def patient_bootstrap(y_true, y_pred, patients, metric, n_draws=2000):
    rng, rows_of = np.random.default_rng(0), [np.flatnonzero(patients == name) for name in np.unique(patients)]
    picks = rng.integers(len(rows_of), size=(n_draws, len(rows_of)))
    draws = [np.concatenate([rows_of[index] for index in picked]) for picked in picks]
    return np.quantile([metric(y_true[rows], y_pred[rows]) for rows in draws], [0.05, 0.95])


# %% 7: allows as many false alarms as there are people with AF
needed_specificity = 0.99


# %% 8: does not weight the parts by their size
def best_question(x, y):
    tried = []
    for column, feature in enumerate(x.T):
        values = np.unique(feature)
        for threshold in (values[:-1] + values[1:]) / 2:
            tried.append((y[feature <= threshold].var() + y[feature > threshold].var(), column, threshold))
    return min(tried)[1:]


# %% 8: looks at the first column only
def best_question(x, y):
    values = np.unique(x[:, 0])
    middles = (values[:-1] + values[1:]) / 2
    left = [x[:, 0] <= threshold for threshold in middles]
    return 0, middles[np.argmin([one.sum() * y[one].var() + (~one).sum() * y[~one].var() for one in left])]
