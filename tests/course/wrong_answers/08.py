"""Mistakes that a student might well make in the exercises of lesson 08."""

# ruff: noqa: F821, F811


# %% 2: copies the lesson's features
def my_features(x):
    return [busy_share(x), peak_frequency(x), np.ptp(x)]


# %% 2: divides by zero on a flat line
def my_features(x):
    return [np.mean(x**4) / np.mean(x**2) ** 2, np.std(np.diff(x)), np.sum(x[:-1] * x[1:] < 0)]


# %% 2: depends on the polarity
def my_features(x):
    return [x.max(), x.min(), np.median(x)]


# %% 2: says nothing of the rhythm
def my_features(x):
    return np.abs(x[:3]) % 0.001  # only the last digits, since the size alone tells simulated rhythms apart


# %% 2: pads the lesson's features with noise
def my_features(x):
    return [busy_share(x), *np.sin(1e6 * np.abs(x[[0, 100, 200]]))]


# %% 3: copies the lesson's network
my_cnn = small_cnn


# %% 3: suits two classes only
def my_cnn(classes):
    return small_cnn(2)


# %% 3: sees the whole window, but not through convolutions
def my_cnn(classes):
    return keras.Sequential([keras.Input((LENGTH, 1)), layers.Flatten(), layers.Dense(classes, activation="softmax")])


# %% 4: keeps the old label
nonsense = ecglib.audit(KNeighborsClassifier(1), features, windows.shockable, windows.patient)

# %% 7: forgets the prevalence
false_per_true = {"collapsed": 0.05 / 0.9, "vest": 0.05 / 0.9}

# %% 7: forgets the sensitivity
false_per_true = {"collapsed": 0.15, "vest": 50_000}
