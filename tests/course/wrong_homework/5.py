"""Mistakes that a student might well make in assignment 5. Each part is a cell, added to the solution notebook."""


# ruff: noqa: F811, F821
# %% wrong
def quality_indices(windows, fs):  # SciPy's kurtosis, which subtracts 3; amplitudes in place of powers
    from scipy.stats import kurtosis

    size, f = np.abs(np.fft.rfft(windows)), np.fft.rfftfreq(windows.shape[1], 1 / fs)
    return kurtosis(windows, axis=1), size @ ((f >= 5) & (f <= 15)) / (size @ ((f >= 1) & (f <= 40)))


def pca_errors(train, new, k):  # not centred
    shapes = np.linalg.svd(train, full_matrices=False)[2][:k]
    return np.mean((new - new @ shapes.T @ shapes) ** 2, axis=1)


def train_autoencoder(clean):  # a ReLU at the end, which cannot go below zero
    encoder = keras.Sequential([keras.Input((256,)), layers.Dense(64, activation="relu")])
    decoder = keras.Sequential([keras.Input((64,)), layers.Dense(256, activation="relu")])
    both = keras.Sequential([encoder, decoder])
    both.compile("adam", "mse")
    both.fit(clean, clean, epochs=10, verbose=0)
    return encoder, decoder


def add_at_snr(clean, noise, snr):  # scales the amplitude by the ratio of the powers
    noise = noise - noise.mean(axis=1, keepdims=True)
    return clean + noise * (clean.std(axis=1) / noise.std(axis=1) / 10 ** (snr / 10))[:, None]


def flagged_shares(scores, faults, false_alarms):  # the threshold comes from all the windows
    return {fault: np.mean(scores[faults == fault] > np.quantile(scores, 1 - false_alarms)) for fault in set(faults)}


def auroc_gain(is_bad, first, second, people):  # draws windows
    from sklearn.metrics import roc_auc_score

    draws = [np.arange(len(people)), *np.random.default_rng(0).integers(len(people), size=(200, len(people)))]
    gains = [roc_auc_score(is_bad[rows], first[rows]) - roc_auc_score(is_bad[rows], second[rows]) for rows in draws]
    return gains[0], *np.quantile(gains[1:], [0.025, 0.975])


def train_flagger(clean):  # the plain autoencoder
    return keras.Sequential(list(train_autoencoder(clean)))


# %% hard-coded
def train_autoencoder(clean):
    return tuple(keras.Sequential([keras.Input((a,)), layers.Dense(b)]) for a, b in ((256, 64), (64, 256)))


def train_flagger(clean):
    return keras.Sequential([keras.Input((256,)), layers.Identity()])
