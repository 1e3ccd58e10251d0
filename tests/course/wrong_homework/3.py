"""Mistakes that a student might well make in assignment 3. Each part is a cell, added to the solution notebook."""


# ruff: noqa: F811, F821
# %% wrong
def swap(beats, mistake):  # changes only the lead between the two cables
    one, two, v6 = np.moveaxis(beats, 2, 0)
    return np.stack([*[(one, two), (-one, two), (one, -two), (two, one)][mistake], v6], axis=2)


def softmax_loss(logits, y):  # clipped
    p = np.exp(logits - logits.max(axis=1, keepdims=True))
    p, is_true = p / p.sum(axis=1, keepdims=True), np.eye(logits.shape[1])[y]
    return -np.sum(is_true * np.log(p.clip(1e-12))) / len(y), (p - is_true) / len(y)


def loss_and_gradients(network, x, y, decay):  # the lesson's ReLU in the backward pass
    h = np.tanh(x @ network["W1"] + network["b1"])
    loss, dz = softmax_loss(h @ network["W2"] + network["b2"], y)
    da = (dz @ network["W2"].T) * (h > 0)
    return loss, {"W1": x.T @ da, "b1": da.sum(axis=0), "W2": h.T @ dz, "b2": dz.sum(axis=0)}


def train_two_layers(x, y):  # starts from zero
    network = {"W1": np.zeros((240, 16)), "b1": np.zeros(16), "W2": np.zeros((16, 4)), "b2": np.zeros(4)}
    for _ in range(100):
        gradients = loss_and_gradients(network, x, y, 0)[1]
        network = {name: network[name] - 0.1 * gradients[name] for name in network}
    return network


def build_cnn():  # Flatten keeps the places
    convolutions = [layers.Conv1D(8, 7, strides=2, activation="relu") for _ in range(2)]
    model = keras.Sequential([keras.Input((80, 3)), *convolutions, layers.Flatten(), layers.Dense(4, "softmax")])
    model.compile(keras.optimizers.Adam(0.003), "sparse_categorical_crossentropy")
    return model


alike = {"labels shuffled": "too few patients", "too few patients": "labels shuffled"}
diagnosis = {run: alike.get(fault, fault) for run, fault in diagnosis.items()}


def find_swaps(train_beats, train_labels, new_beats):  # the lesson's augmentation, which inverts beats
    from sklearn.linear_model import LogisticRegression

    x = np.concatenate([train_beats, -train_beats]).reshape(-1, 240)
    return LogisticRegression().fit(x, np.tile(train_labels, 2)).predict(new_beats.reshape(-1, 240))


# %% hard-coded
def build_cnn():
    convolutions = [layers.Conv1D(1, 1), layers.Conv1D(1, 1)]
    model = keras.Sequential(
        [keras.Input((80, 3)), *convolutions, layers.GlobalMaxPooling1D(), layers.Dense(4, "softmax")]
    )
    model.compile(keras.optimizers.SGD(0.0), "sparse_categorical_crossentropy")
    return model


diagnosis = dict(zip("BCDEFA", diagnosis.values()))
