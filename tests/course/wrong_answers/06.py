"""Mistakes that a student might well make in the exercises of lesson 06."""

# ruff: noqa: F811, F821


# %% 1: closes up the lost rows
def read_board(text):
    settings = dict(line[2:].split(" = ") for line in text.splitlines()[:3])
    counts = np.loadtxt(text.splitlines(), delimiter=",")[:, 1]
    return (counts - float(settings["zero"])) / float(settings["counts per mV"]), float(settings["sampling rate"])


# %% 1: takes the settings from the example
def read_board(text):
    counters, counts = np.loadtxt(text.splitlines(), delimiter=",", dtype=int).T
    positions = np.r_[0, np.cumsum(np.diff(counters) % 256)]
    signal = np.full(positions[-1] + 1, np.nan)
    signal[positions] = (counts - 512) / 200
    return signal, 250


# %% 2: turns the ratio upside down
true_fs, true_heart_rate = 1000, 280

# %% 5: expects the count to suffer most
most_harmed, least_harmed = "pNN50", "RMSSD"


# %% 6: compares with the whole recording
def without_outliers(nn):
    ratios = nn / np.nanmedian(nn)
    return np.where((ratios >= 0.6) & (ratios <= 1 / 0.6), nn, np.nan)


# %% 6: counts NaN as neighbours
def without_outliers(nn):
    ratios = nn / pd.Series(nn).rolling(121, center=True, min_periods=1).median().to_numpy()
    return np.where((ratios >= 0.6) & (ratios <= 1 / 0.6), nn, np.nan)


# %% 6: takes the mean
def without_outliers(nn):
    known = pd.Series(nn).dropna()
    ratios = known / known.rolling(121, center=True, min_periods=1).mean()
    return known.where(ratios.between(0.6, 1 / 0.6)).reindex(range(len(nn))).to_numpy()


# %% 6: takes one neighbour too few
def without_outliers(nn):
    known = pd.Series(nn).dropna()
    ratios = known / known.rolling(120, center=True, min_periods=1).median()
    return known.where(ratios.between(0.6, 1 / 0.6)).reindex(range(len(nn))).to_numpy()


# %% 6: deletes the outliers
def without_outliers(nn):
    ratios = nn / pd.Series(nn).rolling(121, center=True, min_periods=1).median().to_numpy()
    return nn[(ratios >= 0.6) & (ratios <= 1 / 0.6)]
