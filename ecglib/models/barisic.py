"""Barišić's autoencoder, GAN and LSTM, for beats of 260 samples between 0 and 1."""

from functools import cache
from typing import Any

import numpy as np

from ecglib.models.backend import start_keras

BEAT, CODE, NOISE = 260, 32, 100


def build_autoencoder(learning_rate: float = 0.0004, steps: int | None = None) -> Any:
    """The compiled network of Table 5.1. Its two layers are the models `encoder` and `decoder`.

    Given the number of training `steps`, the learning rate warms up and then falls to zero over them, which makes
    the most of a short training. Otherwise it is constant, as in the thesis.
    """
    keras = start_keras()
    layers = keras.layers

    def convolution(filters: int, kernel: int) -> Any:
        # At stride 1 a transposed convolution is an ordinary one with its kernel mirrored, and this is faster.
        # A layer of one filter whose ReLU starts out dead would never learn, hence its positive bias.
        bias = keras.initializers.Constant(0.5 * (filters == 1))
        return layers.Conv1D(filters, kernel, padding="same", activation="relu", bias_initializer=bias)

    encoder = [layers.Input((BEAT,)), layers.Reshape((BEAT, 1)), convolution(16, 5), layers.MaxPooling1D(2)]
    encoder += [convolution(64, 5), _batch_norm(), layers.MaxPooling1D(2)]
    encoder += [convolution(32, 3), convolution(1, 3), layers.MaxPooling1D(2)]
    decoder = [layers.Input((CODE, 1)), convolution(1, 3), convolution(32, 3), layers.UpSampling1D(2)]
    decoder += [convolution(64, 5), layers.UpSampling1D(2), convolution(16, 5), layers.Flatten(), layers.Dense(BEAT)]
    halves = [keras.Sequential(encoder, name="encoder"), keras.Sequential(decoder, name="decoder")]
    model = keras.Sequential([layers.Input((BEAT,)), *halves])
    # The last layer starts out reading each sample from its own place, and need not search 2,048 inputs for it.
    nearness = np.exp(-0.5 * ((2 * np.arange(128)[:, None, None] + 0.5 - np.arange(BEAT)) / 1.5) ** 2)
    decoder[-1].kernel.assign((nearness * np.resize([0.1, -0.1], (16, 1))).reshape(-1, BEAT).astype("float32"))
    rate = learning_rate
    if steps:
        warm_up = steps // 30 + 1
        rate = keras.optimizers.schedules.CosineDecay(
            0.0, steps - warm_up + 1, warmup_target=rate, warmup_steps=warm_up
        )
    model.compile(_adam(rate), "mean_squared_error", jit_compile=False)
    return model


def build_classifier(classes: int = 5, stepwise: bool = False) -> Any:
    """The compiled LSTM of Table 5.6, which gives logits.

    The table's output of 32 x 1 is either one step of 32 units or, `stepwise`, 32 steps of one unit.
    """
    keras = start_keras()
    layers = keras.layers
    shape, units = ((CODE, 1), 1) if stepwise else ((1, CODE), CODE)
    model = keras.Sequential([layers.Input((CODE, 1)), layers.Reshape(shape)])
    lstm = layers.LSTM(units, return_sequences=True, unroll=not stepwise)
    for layer in (lstm, layers.Flatten(), layers.Dense(128, "relu"), layers.Dropout(0.1), layers.Dense(classes)):
        model.add(layer)
    loss = keras.losses.SparseCategoricalCrossentropy(from_logits=True)
    model.compile(_adam(0.005), loss, jit_compile=stepwise, steps_per_execution=16)
    return model


def build_gan(learning_rate: float = 0.0005, steadied: bool = True) -> Any:
    """The compiled GAN of Tables 5.3 and 5.4. Fit it on real beats; calling it turns noise into beats.

    The two networks chase each other in circles. `steadied` damps that in the two usual ways, which the thesis
    does not use: less momentum (beta_1 = 0.5), and a running mean of the weights at the end of each epoch.
    """
    model = _gan_class()()
    model.compile(_adam(learning_rate, **{"beta_1": 0.5, "use_ema": True} if steadied else {}), jit_compile=False)
    return model


def _adam(learning_rate: Any, **options: Any) -> Any:
    return start_keras().optimizers.Adam(learning_rate, weight_decay=1e-5, **options)


def _batch_norm() -> Any:
    return start_keras().layers.BatchNormalization(momentum=0.9, epsilon=1e-5)  # PyTorch's, which he used


@cache
def _gan_class() -> type:
    keras = start_keras()
    import tensorflow as tf

    layers, ops = keras.layers, keras.ops

    class GAN(keras.Model):  # type: ignore[name-defined]
        def __init__(self) -> None:
            super().__init__()
            generator, discriminator = [layers.Input((NOISE,))], [layers.Input((BEAT,))]
            for units in (128, 256, 512):
                generator += [layers.Dense(units, use_bias=False), _batch_norm(), layers.LeakyReLU(0.2)]
            for units in (512, 256, 128, 64):
                discriminator += [layers.Dense(units), layers.LeakyReLU(0.2)]
            self.generator = keras.Sequential([*generator, layers.Dense(BEAT, "sigmoid", use_bias=False)])
            self.discriminator = keras.Sequential([*discriminator, layers.Dense(1)])  # the loss has the sigmoid
            self.seeds = keras.random.SeedGenerator()
            self.means = [keras.metrics.Mean(name=name) for name in ("loss", "discriminator_loss")]
            self.built = True

        @property
        def metrics(self) -> list[Any]:
            return self.means

        def call(self, noise: Any) -> Any:
            return self.generator(noise)

        def train_step(self, data: tuple[Any, ...]) -> dict[str, Any]:
            real = data[0]
            noise = keras.random.normal((ops.shape(real)[0], NOISE), seed=self.seeds)
            with tf.GradientTape(persistent=True) as tape:
                on_real, on_fake = self.discriminator(real), self.discriminator(self.generator(noise, training=True))
                fooling = ops.mean(ops.softplus(-on_fake))  # binary cross-entropy, from logits
                telling = ops.mean(ops.softplus(-on_real) + ops.softplus(on_fake))
            makers, judges = self.generator.trainable_variables, self.discriminator.trainable_variables
            # Adam keeps its state per weight, so one optimiser for both networks is the same as one each.
            self.optimizer.apply(tape.gradient(fooling, makers) + tape.gradient(telling, judges), makers + judges)
            return {mean.name: mean(loss) for mean, loss in zip(self.means, (fooling, telling))}

    return GAN
