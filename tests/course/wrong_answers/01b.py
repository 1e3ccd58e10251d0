"""Mistakes that a student might well make, for each exercise of lesson 01b in order."""

# ruff: noqa: F821, F811

# %% 1: the probability, and not its logarithm
loss_at_zero = 0.5

# %% 2: forgets that the ReLU is off
three_gradients = [3, 3, 0]


# %% 3: forgets the ReLU's slope
def backward(network, x, y):
    a, h, p = forward(network, x)
    dz = (p - y) / len(x)
    da = np.outer(dz, network["v"])
    return {"W": x.T @ da, "b": da.sum(axis=0), "v": h.T @ dz, "c": dz.sum(), "x": da @ network["W"].T}


# %% 3: sums over the examples, where the loss is their mean
def backward(network, x, y):
    a, h, p = forward(network, x)
    da = np.outer(p - y, network["v"]) * (a > 0)
    return {"W": x.T @ da, "b": da.sum(axis=0), "v": h.T @ (p - y), "c": np.sum(p - y), "x": da @ network["W"].T}


# %% 3: right gradients, but starts from zero
def backward(network, x, y):
    a, h, p = forward(network, x)
    dz = (p - y) / len(x)
    da = np.outer(dz, network["v"]) * (a > 0)
    return {"W": x.T @ da, "b": da.sum(axis=0), "v": h.T @ dz, "c": dz.sum(), "x": da @ network["W"].T}


def train_network(x, y, hidden, rate=0.5, steps=500):
    network = {"W": np.zeros((x.shape[1], hidden)), "b": np.zeros(hidden), "v": np.zeros(hidden), "c": 0.0}
    for _ in range(steps):
        gradients = backward(network, x, y)
        network = {name: value - rate * gradients[name] for name, value in network.items()}
    return network


# %% 4: forgets the channels that come in
new_parameters, flattened = 32 * (3 + 1), 160


# %% 5: a dense network
def train_shift_invariant_cnn(x, y):
    model = compiled(keras.Sequential([layers.Dense(32, activation="relu"), layers.Dense(2, activation="softmax")]))
    model.fit(x, y, batch_size=64, epochs=5, verbose=0)
    return model


# %% 5: the lesson's own CNN, with a weight for each place
def train_shift_invariant_cnn(x, y):
    model = build_cnn(0)
    model.fit(x, y, batch_size=64, epochs=10, verbose=0)
    return model


# %% 6: fixes the rate, and leaves the initialisation
def their_network():
    hidden = layers.Dense(32, activation="relu", kernel_initializer="zeros")
    return compiled(keras.Sequential([keras.Input((64,)), hidden, layers.Dense(2, activation="softmax")]))


# %% 7: trusts the network to have learnt the width
upside_down = "stay"


# %% 8: takes the timing, and never uses it
def train_image_model(images, timing, y):
    image, rr = keras.Input((5, 64, 1)), keras.Input((2,))
    features = layers.Flatten()(layers.Conv2D(4, (3, 7), activation="relu")(image))
    joined = layers.Concatenate()([features, 0 * rr])
    return keras.Model((image, rr), layers.Dense(2, activation="softmax")(joined))


# %% 8: flattens the image, with no convolution
def train_image_model(images, timing, y):
    image, rr = keras.Input((5, 64, 1)), keras.Input((2,))
    joined = layers.Concatenate()([layers.Flatten()(image), rr])
    return keras.Model((image, rr), layers.Dense(2, activation="softmax")(joined))
