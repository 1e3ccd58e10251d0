"""Mistakes that a student might well make, for each exercise of lesson 04 in order."""

# ruff: noqa: F821, F811

# %% 1: filters once, and not five times
flat_c5, flat_d5 = np.sqrt(2), 0


# %% 2: a dense network
def train_raw_network(windows, y):
    return keras.Sequential([keras.Input((160,)), layers.Dense(512, "relu"), layers.Dense(7, "softmax")])


# %% 2: global pooling, which makes the rival a third of her size
def train_raw_network(windows, y):
    convolutions = [layers.Conv1D(kernels, 4, activation="relu") for kernels in (32, 64, 64)]
    head = [layers.GlobalMaxPooling1D(), layers.Dense(64, "relu"), layers.Dense(7, "softmax")]
    return keras.Sequential([keras.Input((160,)), layers.Reshape((160, 1)), *convolutions, *head])


# %% 2: the right network, never trained
def train_raw_network(windows, y):
    return keras.Sequential([keras.Input((160,)), layers.Reshape((160, 1)), ogryczak.build_1d_network(1, 7)])


# %% 3: goes by the number of beats
loses_most, taken_for = "A", "N"


# %% 4: lets the donor bring its resting level along
def swap_probe(classify, windows, labels, width):
    falls = []
    for start in range(0, 160, width):
        swapped = windows.copy()
        swapped[:, start : start + width] = np.roll(windows, 1, axis=0)[:, start : start + width]
        falls.append(np.mean(classify(windows) == labels) - np.mean(classify(swapped) == labels))
    return falls


# %% 4: never puts a stretch back
def swap_probe(classify, windows, labels, width):
    intact, donors, swapped, falls = np.mean(classify(windows) == labels), np.roll(windows, 1, 0), windows.copy(), []
    donors += np.median(windows, axis=1, keepdims=True) - np.median(donors, axis=1, keepdims=True)
    for start in range(0, 160, width):
        swapped[:, start : start + width] = donors[:, start : start + width]
        falls.append(intact - np.mean(classify(swapped) == labels))
    return falls


# %% 6: gives each input convolutions of its own
def train_siamese(beat, template, is_pvc):
    inputs = keras.Input((96, 2)), keras.Input((96, 2))
    features = [layers.GlobalMaxPooling1D()(layers.Conv1D(8, 7)(one)) for one in inputs]
    return keras.Model(inputs, layers.Dense(2, "softmax")(layers.Subtract()(features)))


# %% 6: subtracts the samples, with no convolution
def train_siamese(beat, template, is_pvc):
    inputs = keras.Input((96, 2)), keras.Input((96, 2))
    return keras.Model(inputs, layers.Dense(2, "softmax")(layers.Flatten()(layers.Subtract()(inputs))))


# %% 6: trains on batches without a PVC
def train_siamese(beat, template, is_pvc):
    inputs = keras.Input((96, 2)), keras.Input((96, 2))
    shared = keras.Sequential([layers.Conv1D(8, 7), layers.GlobalMaxPooling1D()])
    model = keras.Model(inputs, layers.Dense(2, "softmax")(layers.Subtract()([shared(one) for one in inputs])))
    model.compile(keras.optimizers.Adam(0.1), "sparse_categorical_crossentropy")
    model.fit((beat[is_pvc == 0], template[is_pvc == 0]), is_pvc[is_pvc == 0], verbose=0)
    return model
