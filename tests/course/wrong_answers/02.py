"""Mistakes that a student might well make, for each exercise of lesson 02 in order."""

# ruff: noqa: F821, F811

# %% 1: forgets AF's false alarms
lazy_accuracy, lazy_balanced_accuracy, lazy_macro_f1 = 0.9, 2 / 3, 2 / 3


# %% 2: leaves out the class weights
def train_my_cnn(x, y):
    inputs = keras.Input((1000,))
    h = layers.Conv1D(8, 9, strides=4, activation="relu")(layers.Reshape((1000, 1))(inputs))
    model = keras.Model(inputs, layers.Dense(3, activation="softmax")(layers.GlobalMaxPooling1D()(h)))
    model.compile(keras.optimizers.Adam(0.005), "sparse_categorical_crossentropy")
    model.fit(x, y, epochs=15, verbose=0)
    return model


# %% 2: never trains, so that each class gets a third
def train_my_cnn(x, y):
    inputs = keras.Input((1000,))
    h = layers.GlobalAveragePooling1D()(layers.Conv1D(8, 9)(layers.Reshape((1000, 1))(inputs)))
    return keras.Model(inputs, layers.Dense(3, activation="softmax", kernel_initializer="zeros")(h))


# %% 4: pools over frequency too
def train_my_image_cnn(images, y):
    inputs = keras.Input((30, None))
    h = layers.BatchNormalization(momentum=0.9)(layers.Reshape((30, -1, 1))(inputs))
    h = layers.GlobalAveragePooling2D()(layers.Conv2D(8, 3, padding="same", activation="relu")(h))
    model = keras.Model(inputs, layers.Dense(3, activation="softmax")(h))
    model.compile(keras.optimizers.Adam(0.005), "sparse_categorical_crossentropy")
    model.fit(images, y, epochs=15, verbose=0)
    return model


# %% 4: leaves out the class weights
def train_my_image_cnn(images, y):
    inputs = keras.Input((30, None))
    h = layers.BatchNormalization(momentum=0.9)(layers.Reshape((30, -1, 1))(inputs))
    h = keras.ops.mean(layers.Conv2D(8, 3, padding="same", activation="relu")(h), axis=2)
    model = keras.Model(inputs, layers.Dense(3, activation="softmax")(layers.Flatten()(h)))
    model.compile(keras.optimizers.Adam(0.005), "sparse_categorical_crossentropy")
    model.fit(images, y, epochs=15, verbose=0)
    return model


# %% 4: flattens the time
def train_my_image_cnn(images, y):
    inputs = keras.Input(images.shape[1:])
    h = layers.Conv2D(8, 3, activation="relu")(layers.Reshape((30, -1, 1))(inputs))
    return keras.Model(inputs, layers.Dense(3, activation="softmax")(layers.Flatten()(h)))


# %% 5: breeds as the lesson does, with a coin for each gene
def next_generation(population, fitnesses, rng):
    children = [population[fitnesses.argmax()]]
    while len(children) < len(population):
        mother, father = (population[max(rng.choice(len(population), 3), key=fitnesses.item)] for parent in "12")
        children.append(mutate(crossover(mother, father, rng), rng))
    return np.clip(children, 0, 1)


# %% 5: draws the parents with no tournament
def next_generation(population, fitnesses, rng):
    children = [population[fitnesses.argmax()]]
    while len(children) < len(population):
        (mother, father), cut = rng.choice(population, 2), rng.integers(1, population.shape[1])
        children.append(mutate([*mother[:cut], *father[cut:]], rng))
    return np.clip(children, 0, 1)


# %% 5: gives all of a child's genes the same nudge
def next_generation(population, fitnesses, rng):
    children, genes = [population[fitnesses.argmax()]], population.shape[1]
    while len(children) < len(population):
        mother, father = (population[max(rng.choice(len(population), 3), key=fitnesses.item)] for parent in "12")
        child = np.where(np.arange(genes) < rng.integers(1, genes), mother, father)
        children.append(child + (rng.random(genes) < 0.2) * rng.normal(0, 0.2))
    return np.clip(children, 0, 1)


# %% 5: only sorts the population
def next_generation(population, fitnesses, rng):
    return population[np.argsort(-fitnesses)]


# %% 6: takes patients whom an honest network calls flutter too
telling_patients = "flutter, Chapman"

# %% 7: expects the regular case to be the easy one
keeps_more = 0.8
