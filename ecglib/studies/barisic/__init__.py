"""Barišić (2022): beats compressed by an autoencoder, classified by an LSTM, and added to by a GAN.

Here are the three networks, for beats of 260 samples between 0 and 1. `top_up` adds synthetic beats to the rare
classes, `realism` judges those, and `compression` scores a reconstruction. Lesson 03 rebuilds the study.
"""

from functools import cache
from typing import Any

import numpy as np

from ecglib.models.backend import start_keras

# From Barišić (2022), chapter 5.
BEAT, CODE, NOISE = 260, 32, 100  # samples in a beat, numbers in its latent vector, and in the generator's noise
_WEIGHT_DECAY = 1e-5
_CLASSIFIER_UNITS, _CLASSIFIER_DROPOUT, _CLASSIFIER_RATE = 128, 0.1, 0.005
_GENERATOR_UNITS = (128, 256, 512)  # Table 5.3
_DISCRIMINATOR_UNITS = (512, 256, 128, 64)  # Table 5.4
_DECODED_STEPS, _DECODED_CHANNELS = 128, 16  # what the autoencoder's last layer reads (Table 5.1)

# Our choices.
_SLOPE = 0.2  # of the GAN's leaky ReLUs, as is usual since DCGAN (Radford et al., 2016)
_STEADY_BETA_1 = 0.5  # from there too
_INPUT_NOISE, _NOISE_LEFT = 0.5, 0.1  # its standard deviation at first, and the share of that at the end
_STRETCH = 4  # a beat's samples vary by about a quarter
_LONE_FILTER_BIAS = 0.5  # the middle of a beat's range
_READ_WIDTH, _READ_WEIGHT = 1.5, 0.1  # the last layer's initialisation: bumps of this width in samples, and height
_WARM_UP_PARTS = 30  # the learning rate warms up during the first of so many parts of a training
_STEPS_AT_ONCE = 16  # for each call into TensorFlow; the classifier's steps are shorter than a call's overhead


def build_autoencoder(learning_rate: float = 0.0004, steps: int | None = None) -> Any:
    """Build the autoencoder of Table 5.1.

    Parameters
    ----------
    learning_rate
        Adam's; the default is the thesis's.
    steps
        Given the number of training steps, the learning rate warms up and then falls to zero over them, which makes the
        most of a short training. Otherwise it is constant, as in the thesis.

    Returns
    -------
    A compiled Keras model from beats of shape (beats, 260) to the same. Its two layers are the models `encoder`, which
    gives latent vectors of shape (beats, 32, 1), and `decoder`.

    References
    ----------
    Barišić (2022), master's thesis no. 2918, University of Zagreb, chapter 5.

    Examples
    --------
    >>> encoder = build_autoencoder().get_layer("encoder")
    >>> encoder.input_shape, encoder.output_shape
    ((None, 260), (None, 32, 1))
    """
    keras = start_keras()
    layers = keras.layers

    def convolution(filters: int, kernel: int) -> Any:
        # At stride 1 a transposed convolution is an ordinary one with its kernel mirrored, and this is faster.
        # A layer of one filter whose ReLU starts out dead would never learn, hence its positive bias.
        bias = keras.initializers.Constant(_LONE_FILTER_BIAS if filters == 1 else 0.0)
        return layers.Conv1D(filters, kernel, padding="same", activation="relu", bias_initializer=bias)

    encoder = [
        layers.Input((BEAT,)),
        layers.Reshape((BEAT, 1)),
        convolution(filters=16, kernel=5),
        layers.MaxPooling1D(2),
        convolution(filters=64, kernel=5),
        _batch_norm(),
        layers.MaxPooling1D(2),
        convolution(filters=32, kernel=3),
        convolution(filters=1, kernel=3),
        layers.MaxPooling1D(2),
    ]
    decoder = [
        layers.Input((CODE, 1)),
        convolution(filters=1, kernel=3),
        convolution(filters=32, kernel=3),
        layers.UpSampling1D(2),
        convolution(filters=64, kernel=5),
        layers.UpSampling1D(2),
        convolution(filters=_DECODED_CHANNELS, kernel=5),
        layers.Flatten(),
        layers.Dense(BEAT),
    ]
    halves = [keras.Sequential(encoder, name="encoder"), keras.Sequential(decoder, name="decoder")]
    model = keras.Sequential([layers.Input((BEAT,)), *halves])
    decoder[-1].kernel.assign(reading_in_place())
    rate = learning_rate
    if steps:
        warm_up = steps // _WARM_UP_PARTS + 1
        rate = keras.optimizers.schedules.CosineDecay(
            0.0, steps - warm_up + 1, warmup_target=rate, warmup_steps=warm_up
        )
    model.compile(_adam(rate), "mean_squared_error", jit_compile=False)
    return model


def build_classifier(classes: int = 5, stepwise: bool = False) -> Any:
    """Build the LSTM of Table 5.6.

    Parameters
    ----------
    classes
        How many classes there are.
    stepwise
        The table's output of 32 x 1 is either one step of 32 units or, if this is set, 32 steps of one unit.

    Returns
    -------
    A compiled Keras model from latent vectors of shape (beats, 32, 1) to logits of shape (beats, classes).

    References
    ----------
    Barišić (2022), master's thesis no. 2918, University of Zagreb, chapter 5.
    Hochreiter and Schmidhuber (1997), "Long short-term memory", Neural Computation 9(8).

    Examples
    --------
    >>> build_classifier(classes=5).output_shape
    (None, 5)
    """
    keras = start_keras()
    layers = keras.layers
    shape, units = ((CODE, 1), 1) if stepwise else ((1, CODE), CODE)
    model = keras.Sequential([layers.Input((CODE, 1)), layers.Reshape(shape)])
    stack = [
        layers.LSTM(units, return_sequences=True, unroll=not stepwise),
        layers.Flatten(),
        layers.Dense(_CLASSIFIER_UNITS, "relu"),
        layers.Dropout(_CLASSIFIER_DROPOUT),
        layers.Dense(classes),
    ]
    for layer in stack:
        model.add(layer)
    loss = keras.losses.SparseCategoricalCrossentropy(from_logits=True)
    model.compile(_adam(_CLASSIFIER_RATE), loss, jit_compile=stepwise, steps_per_execution=_STEPS_AT_ONCE)
    return model


def build_gan(learning_rate: float = 0.0005, steadied: bool = True, steps: int | None = None) -> Any:
    """Build the GAN of Tables 5.3 and 5.4.

    Parameters
    ----------
    learning_rate
        Adam's, for both networks (Table 5.2).
    steadied
        The two networks chase each other in circles. This damps that in the two usual ways, which the thesis does not
        use: less momentum (beta_1 = 0.5), and a running mean of the weights at the end of each epoch.
    steps
        Given the number of training steps, it is stabilised as in lesson 03, and `steadied` plays no part. The momentum
        is 0.5, and the learning rate falls to zero. The discriminator's input is centred, and gets noise that fades.
        The generator's last layer starts at zero.

    Returns
    -------
    A compiled Keras model. Fit it on real beats of shape (beats, 260); calling it turns Gaussian noise of shape (beats,
    100) into beats.

    References
    ----------
    Barišić (2022), master's thesis no. 2918, University of Zagreb, chapter 5.
    Goodfellow et al. (2014), "Generative adversarial nets", NeurIPS.

    Examples
    --------
    >>> noise = np.random.default_rng(0).normal(size=(3, NOISE))
    >>> tuple(build_gan()(noise).shape)
    (3, 260)
    """
    if steps:
        schedules = start_keras().optimizers.schedules
        model = _gan_class()(schedules.ExponentialDecay(_INPUT_NOISE, steps, _NOISE_LEFT))
        model.compile(_adam(schedules.CosineDecay(learning_rate, steps), beta_1=_STEADY_BETA_1), jit_compile=False)
        return model
    model = _gan_class()()
    options = {"beta_1": _STEADY_BETA_1, "use_ema": True} if steadied else {}
    model.compile(_adam(learning_rate, **options), jit_compile=False)
    return model


def reading_in_place() -> np.ndarray:
    """Initial weights with which the autoencoder's last layer reads each sample from its own place.

    Returns
    -------
    The layer's kernel, of shape (2048, 260). From random weights, it would first have to search for those places.
    """
    places = 2 * np.arange(_DECODED_STEPS) + 0.5  # each step covers two samples
    distance = places[:, None, None] - np.arange(BEAT)
    nearness = np.exp(-0.5 * (distance / _READ_WIDTH) ** 2)
    by_channel = np.resize([_READ_WEIGHT, -_READ_WEIGHT], (_DECODED_CHANNELS, 1))
    return (nearness * by_channel).reshape(-1, BEAT).astype("float32")


def _adam(learning_rate: Any, **options: Any) -> Any:
    return start_keras().optimizers.Adam(learning_rate, weight_decay=_WEIGHT_DECAY, **options)


def _batch_norm() -> Any:
    return start_keras().layers.BatchNormalization(momentum=0.9, epsilon=1e-5)  # PyTorch's, which he used


@cache
def _gan_class() -> type:
    keras = start_keras()
    import tensorflow as tf

    layers, ops = keras.layers, keras.ops

    class GAN(keras.Model):  # type: ignore[name-defined]
        def __init__(self, input_noise: Any = None) -> None:
            super().__init__()
            self.input_noise = input_noise  # its standard deviation, as a function of the step
            generator = [layers.Input((NOISE,))]
            for units in _GENERATOR_UNITS:
                generator += [layers.Dense(units, use_bias=False), _batch_norm(), layers.LeakyReLU(_SLOPE)]
            start = "zeros" if input_noise else "glorot_uniform"
            generator.append(layers.Dense(BEAT, "sigmoid", use_bias=False, kernel_initializer=start))
            discriminator = [layers.Input((BEAT,))]
            if input_noise:
                discriminator.append(layers.Rescaling(_STRETCH, offset=-_STRETCH / 2))
            for units in _DISCRIMINATOR_UNITS:
                discriminator += [layers.Dense(units), layers.LeakyReLU(_SLOPE)]
            self.generator = keras.Sequential(generator)
            self.discriminator = keras.Sequential([*discriminator, layers.Dense(1)])  # the loss has the sigmoid
            self.seeds = keras.random.SeedGenerator()
            self.means = [keras.metrics.Mean(name=name) for name in ("loss", "discriminator_loss")]
            self.built = True

        @property
        def metrics(self) -> list[Any]:
            return self.means

        def call(self, noise: Any) -> Any:
            return self.generator(noise)

        def with_noise(self, beats: Any) -> Any:
            if not self.input_noise:
                return beats
            size = self.input_noise(self.optimizer.iterations)
            return beats + size * keras.random.normal(ops.shape(beats), seed=self.seeds)

        def train_step(self, data: tuple[Any, ...]) -> dict[str, Any]:
            real = data[0]
            noise = keras.random.normal((ops.shape(real)[0], NOISE), seed=self.seeds)
            with tf.GradientTape(persistent=True) as tape:
                on_real = self.discriminator(self.with_noise(real))
                on_fake = self.discriminator(self.with_noise(self.generator(noise, training=True)))
                fooling = ops.mean(ops.softplus(-on_fake))  # binary cross-entropy, from logits
                telling = ops.mean(ops.softplus(-on_real) + ops.softplus(on_fake))
            makers, judges = self.generator.trainable_variables, self.discriminator.trainable_variables
            # Adam keeps its state per weight, so one optimiser for both networks is the same as one each.
            gradients = tape.gradient(fooling, makers) + tape.gradient(telling, judges)
            self.optimizer.apply(gradients, makers + judges)
            return {mean.name: mean(loss) for mean, loss in zip(self.means, (fooling, telling))}

    return GAN
