"""Mistakes that a student might well make in the exercises of lesson 07."""

# ruff: noqa: F821, F811

# %% 1: misses that each class has a recorder of its own
faults_of_a = {1, 2, 3, 8}

# %% 1: lists every question
faults_of_a = set(range(1, 9))

# %% 2: lists only what the authors admit
faults_of_b = {3, 8}


# %% 3: chooses the features before the folds
def sound_accuracy(x, y, keep):
    kept = np.argsort(f_classif(x, y)[0])[-keep:]
    return cross_val_score(NearestCentroid(), x[:, kept], y, cv=FOLDS).mean()


# %% 3: lets the test patients into the centroids
def sound_accuracy(x, y, keep):
    y_pred = np.zeros_like(y)
    for training, test in FOLDS.split(x, y):
        kept = x[:, np.argsort(f_classif(x[training], y[training])[0])[-keep:]]
        y_pred[test] = NearestCentroid().fit(kept, y).predict(kept[test])
    return np.mean(y_pred == y)


# %% 3: always answers with chance
def sound_accuracy(x, y, keep):
    return 0.5


# %% 4: takes every interval below the claim for a refutation
by_interval = dict.fromkeys(["86 to 89", "72 to 88", "80 to 84"], "does not hold here")
