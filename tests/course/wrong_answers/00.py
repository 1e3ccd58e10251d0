"""Mistakes that a student might well make, for each exercise of lesson 00 in order."""
# ruff: noqa: F821, F811

# %% 1: the lead that looks along the heart vector
flattest_lead = "II"

# %% 2: takes the block for a slow sinus rhythm
three_rhythms = ["AF", "bigeminy", "sinus"]


# %% 3: the median of the whole recording
def holter_report(r_peaks, fs):
    rr = np.diff(r_peaks) / fs
    return 60 / rr.mean(), list(np.flatnonzero(rr < 0.85 * np.median(rr)) + 1)


# %% 3: the mean of the last eight, which a pause moves
def holter_report(r_peaks, fs):
    rr = np.diff(r_peaks) / fs
    return 60 / rr.mean(), [i + 1 for i in range(1, len(rr)) if rr[i] < 0.85 * rr[max(0, i - 8) : i].mean()]


# %% 4: amplitudes, not powers
def find_hum(x, fs):
    height = np.mean([spectrum(piece, fs)[1] for piece in x[: len(x) // fs * fs].reshape(-1, fs)], axis=0)
    for mains in (50, 60):
        at = min(mains, fs - mains)
        if 10 * np.log10(height[at] / np.median(height[at - 5 : at + 6])) > 10:
            return mains
    return 0


# %% 4: forgets aliasing
def find_hum(x, fs):
    power = np.mean([spectrum(piece, fs)[1] ** 2 for piece in x[: len(x) // fs * fs].reshape(-1, fs)], axis=0)
    for mains in (50, 60):
        if mains < len(power) and power[mains] > 10 * np.median(power[mains - 5 : mains + 6]):
            return mains
    return 0


# %% 5: half a cycle
hum_width = 3


# %% 6: reads the signal's end before its start
def filter_forwards(b, a, x):
    y = np.zeros(len(x))
    for n in range(len(x)):
        y[n] = sum(b[k] * x[n - k] for k in range(len(b))) - sum(a[k] * y[n - k] for k in range(1, len(a)))
    return y


# %% 6: calls SciPy
def filter_forwards(b, a, x):
    return lfilter(b, a, x)


# %% 7: the fixed threshold
def my_detector(signal, fs):
    return fixed_threshold(signal, fs)


# %% 7: a fixed threshold that is low enough for the small beat
def my_detector(signal, fs):
    integrated = integrate(signal, fs)
    return find_peaks(integrated, height=0.08 * integrated.max(), distance=0.2 * fs)[0]


# %% 7: an adaptive threshold, and no search-back
def my_detector(signal, fs):
    return pan_tompkins.pan_tompkins(signal, fs)


# %% 7: a search-back, and no adaptive threshold
def my_detector(signal, fs):
    integrated = integrate(signal, fs)
    threshold, beats, rejected = integrated.max() / 4, [], []
    for candidate in find_peaks(integrated, distance=0.2 * fs)[0]:
        if len(beats) > 1 and rejected and candidate - beats[-1] > 1.66 * np.median(np.diff(beats[-9:])):
            beats += [one for one in rejected if integrated[one] > threshold / 2][:1]
            rejected = []
        if integrated[candidate] > threshold:
            beats, rejected = [*beats, candidate], []
        else:
            rejected.append(candidate)
    return np.array(beats)


# %% 8: trust in the search-back
after_a_knock = "most"
