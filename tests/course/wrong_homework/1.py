"""Mistakes that a student might well make in assignment 1. Each part is a cell, added to the solution notebook."""


# ruff: noqa: F821
# %% wrong
def low_pass_kernel(cutoff, fs, width):  # the factor 2 is missing
    weights = np.sinc(cutoff * (np.arange(width) - width // 2) / fs) * np.hamming(width)
    return weights / weights.sum()


def apply_kernel(x, kernel):  # zeros beyond the ends
    return np.convolve(x, kernel, "same")


def remove_hum(x, fs):  # only the FFT's own frequencies
    spectrum, f = np.fft.rfft(x), np.fft.rfftfreq(len(x), 1 / fs)
    peak = np.argmax(np.abs(spectrum) * (np.abs(f - 55) < 6))
    spectrum[peak] = 0
    return np.fft.irfft(spectrum, len(x)), f[peak]


def local_level(x, fs):  # the mean
    largest = [np.abs(x[start : start + round(fs)]).max() for start in range(0, len(x), round(fs))]
    return np.repeat([np.mean(largest[max(0, i - 3) : i + 4]) for i in range(len(largest))], round(fs))[: len(x)]


def pick_peaks(x, threshold, distance):  # from left to right
    kept = []
    for n in range(1, len(x) - 1):
        if x[n] > max(threshold, x[n - 1], x[n + 1]) and (not kept or n - kept[-1] >= distance):
            kept.append(n)
    return np.array(kept, int)


def similarity(x, template):  # the means stay in
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(x, len(template) // 2), len(template))
    return windows @ template / (np.linalg.norm(windows, axis=1) * np.linalg.norm(template) + 1e-12)


def detect_beats(signal, fs):  # the lesson's
    from ecglib.signal.pan_tompkins import complete_pan_tompkins

    return complete_pan_tompkins(signal, fs)
