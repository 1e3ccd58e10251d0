"""Mistakes that a student might well make, for each exercise of lesson 03 in order."""

# ruff: noqa: F811, F821

# %% 1: sees that the error stays, and stops there
raised_prd, raised_prdn = "same", "same"


# %% 2: makes the gaps in the targets too
def train_gap_filler(beats):
    beats = np.tile(beats, (5, 1))
    for beat, start in zip(beats, np.random.default_rng(0).integers(0, 221, len(beats))):
        beat[start : start + 40] = 0
    hidden = [layers.Dense(128, "relu"), layers.Dense(16), layers.Dense(128, "relu")]
    model = keras.Sequential([keras.Input((260,)), *hidden, layers.Dense(260)])
    model.compile(keras.optimizers.Adam(0.002), "mean_squared_error")
    model.fit(beats, beats, epochs=4, batch_size=64, verbose=0)
    return model


# %% 2: has no bottleneck
def train_gap_filler(beats):
    return keras.Sequential([keras.Input((260,)), layers.Dense(128, "relu"), layers.Dense(260)])


# %% 3: forgets one of the discriminator's terms
final_d_loss, final_g_loss = np.log(2), np.log(2)


# %% 4: copies the lesson, where both networks move at once
def least_squares_step(generator, discriminator, real, z, d_optimizer, g_optimizer):
    with tf.GradientTape(persistent=True) as tape:
        on_synthetic = discriminator(generator(z))
        d_loss = ops.mean((discriminator(real) - 1) ** 2) + ops.mean(on_synthetic**2)
        g_loss = ops.mean((on_synthetic - 1) ** 2)
    d_gradients = tape.gradient(d_loss, discriminator.trainable_variables)
    g_optimizer.apply(tape.gradient(g_loss, generator.trainable_variables), generator.trainable_variables)
    d_optimizer.apply(d_gradients, discriminator.trainable_variables)
    return d_loss, g_loss


# %% 4: lets the generator's loss move the discriminator too
def least_squares_step(generator, discriminator, real, z, d_optimizer, g_optimizer):
    with tf.GradientTape() as tape:
        d_loss = ops.mean((discriminator(real) - 1) ** 2) + ops.mean(discriminator(generator(z)) ** 2)
    d_optimizer.apply(tape.gradient(d_loss, discriminator.trainable_variables), discriminator.trainable_variables)
    with tf.GradientTape() as tape:
        g_loss = ops.mean((discriminator(generator(z)) - 1) ** 2)
    both = generator.trainable_variables + discriminator.trainable_variables
    g_optimizer.apply(tape.gradient(g_loss, both), both)
    return d_loss, g_loss


# %% 5: trusts the measures to catch a cheat
stores_all = "high", "low"
stores_one = "high", "low"


# %% 6: shuffles the runs, and not the intervals within each
def as_sequences(rr):
    return ((rr - rr.mean(axis=1, keepdims=True)) / (rr.std(axis=1, keepdims=True) + 1e-6))[:, :, None]


def train_real_or_shuffled(rr):
    inputs = as_sequences(np.concatenate([rr, np.random.default_rng(0).permutation(rr)]))
    model = keras.Sequential([keras.Input((None, 1)), layers.LSTM(16), layers.Dense(1, "sigmoid")])
    model.compile(keras.optimizers.Adam(0.01), "binary_crossentropy")
    model.fit(inputs, np.repeat([1, 0], len(rr)), epochs=3, verbose=0)
    return model


# %% 6: has no LSTM
def as_sequences(rr):
    return rr[:, :, None]


def train_real_or_shuffled(rr):
    return keras.Sequential([keras.Input((None, 1)), layers.GlobalAveragePooling1D(), layers.Dense(1, "sigmoid")])


# %% 7: counts each mistake against one class
def ordinary(his):
    return 1 - 5 * (1 - his)


# %% 8: stops at the odds
def class_share(ppv, sensitivity, specificity):
    return ppv / (1 - ppv) * (1 - specificity) / sensitivity
