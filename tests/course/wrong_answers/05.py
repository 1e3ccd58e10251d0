"""Mistakes that a student might well make, for each exercise of lesson 05 in order."""

# ruff: noqa: F821, F811

# %% 1: expects more spikes to be spikier
if_amplified, if_faster = "same", "higher"

# %% 2: takes a lower number for a worse grade
best_constant, its_success = 1, 1


# %% 3: an index in the recorder's units
def fit_my_grader(windows, y):
    def index(windows):
        return -np.median(np.abs(around_each_second(filters.band_pass(windows, FS, 25, 100))), axis=-1)

    by_index = fit_thresholds(index(windows), y)
    return lambda new: by_index(index(new))


# %% 3: thresholds that are not fitted
def fit_my_grader(windows, y):
    return lambda new: by_thresholds(kurtosis_index(new), (3.5, 5))


# %% 3: an index that rises with the noise
def fit_my_grader(windows, y):
    by_index = fit_thresholds(-kurtosis_index(windows), y)
    return lambda new: by_index(-kurtosis_index(new))


# %% 4: a low-pass filter
def spectral_wiener(noisy, noise_alone):
    return filters.band_pass(noisy, FS, 0.5, 40)


# %% 4: compares sizes, and not powers
def spectral_wiener(noisy, noise_alone):
    stft = dsp.ShortTimeFFT(dsp.get_window("hann", 32), hop=8, fs=FS)
    values, level = stft.stft(noisy), np.abs(stft.stft(noise_alone)).mean(axis=1, keepdims=True)
    return stft.istft(values * np.maximum(1 - level / (np.abs(values) + 1e-30), 0), k1=len(noisy))


# %% 4: lets the signal's power go negative
def spectral_wiener(noisy, noise_alone):
    stft = dsp.ShortTimeFFT(dsp.get_window("hann", 32), hop=8, fs=FS)
    values, power = stft.stft(noisy), np.mean(np.abs(stft.stft(noise_alone)) ** 2, axis=1, keepdims=True)
    return stft.istft(values * (1 - power / (np.abs(values) ** 2 + 1e-30)), k1=len(noisy))


# %% 5: takes a clean signal for a good grade
without_p, in_bigeminy = 1, 1

# %% 6: counts one convolution in a block
after_one, after_seven = 3, 255


# %% 7: the lesson's causal taps
def my_block(h, dilation):
    first, second = (layers.Conv1D(h.shape[-1], 3, dilation_rate=dilation, padding="causal") for _ in range(2))
    return h + second(first(h))


# %% 7: no residual connection
def my_block(h, dilation):
    first, second = (layers.Conv1D(h.shape[-1], 3, dilation_rate=dilation, padding="same") for _ in range(2))
    return second(first(h))


# %% 7: a network that is never trained
def my_block(h, dilation):
    first, second = (layers.Conv1D(h.shape[-1], 3, dilation_rate=dilation, padding="same") for _ in range(2))
    return h + second(first(h))


def train_my_tcn(x, y):
    signal = keras.Input((None, 1))
    return keras.Model(signal, layers.Dense(3)(my_block(my_block(my_block(signal, 1), 2), 4)))
