"""Mistakes that a student might well make, for each exercise of lesson 09 in order."""

# ruff: noqa: F811, F821

# %% 1: takes the AUROC to depend on the size of the probabilities
after_dividing, after_flipping = 0.5, 0.1


# %% 2: loses the sign of an inverted T wave
def measure(beat):
    beat = beat - beat[26:29].mean(axis=0)
    r, s = beat[30:43].max(axis=0), beat[30:43].min(axis=0)
    return {"R": r, "S": s, "ST": beat[46], "T": np.abs(beat[52:80]).max(axis=0), "sokolow": r[10:].max() - s[6]}


# %% 2: subtracts one level from all the leads
def measure(beat):
    beat = beat - beat[26:29].mean()
    r, s = beat[30:43].max(axis=0), beat[30:43].min(axis=0)
    return {"R": r, "S": s, "ST": beat[46], "T": beat[52:80].max(axis=0), "sokolow": r[10:].max() - s[6]}


# %% 4: hands in the lesson's own block
my_block, my_network = residual_block, network


# %% 4: forgets the skip connection
def my_block(h, channels, stride):
    for width, step in ((5, stride), (3, 1)):
        h = layers.Conv1D(channels, width, strides=step, padding="same")(layers.ReLU()(layers.BatchNormalization()(h)))
    return h


my_network = network


# %% 4: ends in a softmax
def my_block(h, channels, stride):
    skip = h if stride == 1 and h.shape[-1] == channels else layers.Conv1D(channels, 1, strides=stride)(h)
    for width, step in ((5, stride), (3, 1)):
        h = layers.Conv1D(channels, width, strides=step, padding="same")(layers.ReLU()(layers.BatchNormalization()(h)))
    return skip + h


def my_network():
    inputs = keras.Input((None, 12))
    h = layers.GlobalAveragePooling1D()(my_block(inputs, 16, 2))
    return keras.Model(inputs, layers.Dense(5, activation="softmax")(h))


# %% 5: one gain and one gap for the whole batch
def corrupt(x, rng):
    crops, gap = random_crops(x, rng) * rng.uniform(0.8, 1.2), rng.integers(0, 221)
    crops[:, gap : gap + 30] = 0
    return crops


# %% 5: lets the gap run off the end
def corrupt(x, rng):
    crops = random_crops(x, rng) * rng.uniform(0.8, 1.2, (len(x), 1, 1))
    for crop, gap in zip(crops, rng.integers(0, 250, len(x))):
        crop[gap : gap + 30] = 0
    return crops


# %% 6: expects a rare class to lower the AUROC too
when_rarer = {"auroc": "down", "sensitivity": "same", "precision": "down"}


# %% 7: never considers raising no alarm
def cheapest_threshold(y_true, y_prob, miss_cost):
    def cost(threshold):
        return np.sum((y_prob >= threshold) & (y_true == 0)) + miss_cost * np.sum((y_prob < threshold) & (y_true == 1))

    best = min(sorted(y_prob, reverse=True), key=cost)
    return best, cost(best)


# %% 7: gives the theory's threshold
def cheapest_threshold(y_true, y_prob, miss_cost):
    return 1 / (1 + miss_cost), 0


# %% 9: blanks the record itself, so that the patches add up
def occlusion(probability, record, width):
    before, falls = probability(record[None])[0], np.zeros((record.shape[1], len(record) // width))
    for lead, patch in np.ndindex(falls.shape):
        record[patch * width : (patch + 1) * width, lead] = 0
        falls[lead, patch] = before - probability(record[None])[0]
    return falls
