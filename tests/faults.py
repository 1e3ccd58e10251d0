"""Synthetic ECGs, and a generator for each kind of fault that real recorders add. Times are in seconds."""

from dataclasses import dataclass

import numpy as np
from scipy import signal as dsp

from ecglib.data.recording import Recording
from ecglib.models.augmentation.timing import breathing_arrhythmia
from ecglib.report.detection import analyze


@dataclass
class Lead:
    """A recorder, and the shape of the beats in its lead. Heights are shares of the R wave's."""

    fs: float
    seconds: float
    gain: float
    width: float  # of the R wave, as a standard deviation
    p: float
    s: float
    t: float
    rng: np.random.Generator

    @classmethod
    def random(cls, seed, shortest=20, longest=150):
        rng = np.random.default_rng(seed)
        return cls(
            fs=float(rng.choice([100, 130, 250, 300, 500, 1000])),
            seconds=round(np.exp(rng.uniform(np.log(shortest), np.log(longest)))),
            gain=rng.choice([1, 1, -1]) * 10 ** rng.uniform(-1, 3),
            width=rng.uniform(0.008, 0.016),
            p=rng.uniform(0.07, 0.18),
            s=rng.uniform(0.05, 0.7),
            t=rng.uniform(0.12, 0.4),
            rng=rng,
        )

    @property
    def clock(self):
        return np.arange(round(self.seconds * self.fs)) / self.fs

    def draw(self, times):
        """Sinus beats at these times, with a little hiss and breathing."""
        signal = self.rng.normal(0, 0.008, len(self.clock)) + 0.04 * np.sin(1.5 * self.clock)
        for time, rr in zip(times, np.diff(times, prepend=2 * times[0] - times[1])):
            root, size = np.sqrt(min(rr, 1.2)), 1 + 0.06 * np.sin(1.5 * time)
            waves = [(-0.1 - 0.06 * root, 0.022, self.p), (-2.2 * self.width, 0.7 * self.width, -0.08)]
            waves += [
                (0, self.width, size),
                (2.4 * self.width, self.width, -self.s),
                (0.28 * root, 0.05 * root, self.t),
            ]
            self.add(signal, time, waves)
        return signal

    def add(self, signal, time, waves):
        """Add bells, each given by its delay, width and height."""
        near = np.arange(max(0, round((time - 0.4) * self.fs)), min(len(signal), round((time + 0.7) * self.fs)))
        for delay, width, height in waves:
            signal[near] += height * np.exp(-0.5 * ((near / self.fs - time - delay) / width) ** 2)

    def noise(self, low, high):
        """Noise in a band, with a standard deviation of 1."""
        band = dsp.butter(2, [low, min(high, 0.45 * self.fs)], "bandpass", fs=self.fs, output="sos")
        noise = dsp.sosfilt(band, self.rng.normal(size=len(self.clock)))
        return noise / noise.std()

    def hum(self):
        mains = 60 if self.fs == 100 else self.rng.choice([50, 60])
        return np.sin(2 * np.pi * (mains + self.rng.uniform(-0.1, 0.1)) * self.clock + 1)

    def within(self, times):
        return times[(times > 0.3) & (times < self.seconds - 0.45)]

    def steady(self, slowest=55, fastest=100):
        rr = 60 / self.rng.uniform(slowest, fastest)
        beat = np.arange(self.seconds / rr + 5)
        return self.within(np.cumsum(rr * (1 + 0.02 * np.sin(1.3 * beat) + self.rng.normal(0, 0.006, len(beat)))))

    def analysed(self, signal):
        return analyze(Recording(self.gain * signal, self.fs, "synthetic"))


# Each generator takes a `Lead`, and returns a signal and the times of its true beats.


def breathing(lead):
    """Sinus arrhythmia, from faint to that of a deep-breathing test."""
    times = lead.within(breathing_arrhythmia(round(2.5 * lead.seconds), lead.rng))
    return lead.draw(times), times


def surges(lead):
    """A resting rate that now and then rises by up to three quarters within a few beats, as on standing up."""
    rest, rise, period = lead.rng.uniform(0.8, 1.2), lead.rng.uniform(0.3, 0.55), lead.rng.uniform(9, 25)
    times = [0.5]
    while times[-1] < lead.seconds:
        surge = np.exp(-0.5 * ((times[-1] % period - period / 2) / (period / 6)) ** 2)
        times.append(times[-1] + rest * np.exp(-rise * surge + lead.rng.normal(0, 0.015)))
    times = lead.within(np.array(times))
    return lead.draw(times), times


def steadily_fast(lead):
    times = lead.steady(120, 190)
    return lead.draw(times), times


def sinus_arrhythmia_in_hum(lead):
    signal, times = breathing(lead)
    return signal + lead.rng.uniform(0.05, 0.4) * lead.hum() + lead.rng.uniform(0, 0.04) * lead.noise(5, 100), times


def lost_samples(lead):
    """A wireless link drops packets of up to 150 ms, and the file does not say where."""
    times = lead.steady()
    signal, kept = lead.draw(times), np.ones(len(lead.clock), bool)
    for start in lead.rng.uniform(0, lead.seconds, round(lead.rng.uniform(0.5, 1.5) * lead.seconds)):
        end = start + lead.rng.uniform(0.03, 0.15)
        if not np.any((times > start - 0.06) & (times < end + 0.06)):
            kept[round(start * lead.fs) : round(end * lead.fs)] = False
    return signal[kept], np.cumsum(kept)[np.round(times * lead.fs).astype(int)] / lead.fs


def _partly(lead, no_ecg):
    """An ECG for at least 12 s, at the start, at the end or in the middle."""
    seconds, times = lead.rng.uniform(12, 0.8 * lead.seconds), lead.steady()
    start = lead.rng.choice([0, 0, 0.5, 1]) * (lead.seconds - seconds)
    times = times[(times > start + 0.3) & (times < start + seconds - 0.45)]
    return np.where((lead.clock >= start) & (lead.clock < start + seconds), lead.draw(times), no_ecg), times


def noise_at_the_rail(lead):
    """The strap comes off. The amplifier goes to its rail, and spikes lead away from it."""
    rail, noise = lead.rng.uniform(3, 20), lead.rng.uniform(0.02, 0.1) * np.abs(lead.noise(5, 60))
    for time in lead.rng.uniform(0, lead.seconds, round(lead.rng.uniform(1, 3) * lead.seconds)):
        lead.add(noise, time, [(0, lead.rng.uniform(0.005, 0.02), lead.rng.uniform(0.2, 0.8))])
    return _partly(lead, lead.rng.choice([1, -1]) * rail * (1 - noise))


def hum_after_electrodes_off(lead):
    """The loose leads pick up hum, and a knock now and then."""
    noise = lead.rng.uniform(0.1, 2) * lead.hum() + lead.rng.normal(0, 0.005, len(lead.clock))
    for time in lead.rng.uniform(0, lead.seconds, round(lead.rng.uniform(0.1, 0.5) * lead.seconds)):
        lead.add(noise, time, [(0, lead.rng.uniform(0.015, 0.05), lead.rng.normal(0, 0.3))])
    return _partly(lead, noise)


def start_up_swing(lead):
    """A chest strap's high-pass filter settles, from up to fifteen times the height of a beat."""
    times, rise, fall = lead.steady(), lead.rng.uniform(0.03, 0.2), lead.rng.uniform(0.4, 1.5)
    swing = np.exp(-lead.clock / fall) - lead.rng.uniform(0.6, 1) * np.exp(-lead.clock / rise)
    return lead.draw(times) + lead.rng.choice([1, -1]) * lead.rng.uniform(3, 15) * swing, times


def muscle_bursts(lead):
    """Three twitches between beats, up to as high as they are."""
    times = lead.steady(50, 80)
    signal = lead.draw(times)
    for beat in lead.rng.choice(np.arange(2, len(times) - 2, 3), 3, replace=False):
        middle = times[beat] + lead.rng.uniform(0.45, 0.6) * (times[beat + 1] - times[beat])
        burst = np.exp(-0.5 * ((lead.clock - middle) / lead.rng.uniform(0.04, 0.09)) ** 2)
        signal += lead.rng.uniform(0.15, 0.5) * burst * lead.noise(15, 150)
    return signal, times


def tall_t_waves(lead):
    """A hobby board's narrow band leaves T as high as R, in hum and hiss."""
    lead.t, lead.s, times = lead.rng.uniform(0.6, 1.2), lead.rng.uniform(0.5, 1), lead.steady()
    noise = lead.rng.uniform(0, 0.4) * lead.hum() + lead.rng.uniform(0.02, 0.1) * lead.noise(1, 100)
    return lead.draw(times) + noise, times


def tremor(lead):
    times, hz = lead.steady(), lead.rng.uniform(4, 9)
    return lead.draw(times) + lead.rng.uniform(0.05, 0.14) * lead.noise(hz - 1, hz + 1), times


def movement(lead):
    """Slow waves, as high as the sharp R waves that ride on them."""
    lead.width, times = min(lead.width, 0.011), lead.steady(70, 150)
    return lead.draw(times) + lead.rng.uniform(0.1, 0.25) * lead.noise(0.7, 3), times


def jittery_time_stamps(lead):
    """Even samples get stamps that are off by some milliseconds, and are put on an even grid by those."""
    times = lead.steady()
    stamps = np.sort(lead.clock + lead.rng.normal(0, lead.rng.uniform(0.002, 0.008), len(lead.clock)))
    noisy = lead.draw(times) + lead.rng.uniform(0, 0.15) * lead.hum()
    return np.interp(lead.clock, stamps, noisy), times


def ventricular_tachycardia(lead):
    """A run of wide complexes at 130 to 220 a minute. It also returns which beats are in it."""
    sinus, rr, width = lead.steady(), 60 / lead.rng.uniform(130, 220), lead.rng.uniform(0.03, 0.05)
    before = sinus[sinus < 0.35 * lead.seconds]
    count = round(lead.rng.uniform(0.15, 0.35) * lead.seconds / rr)
    run = before[-1] + 0.5 + np.cumsum(np.append(0, lead.rng.normal(rr, 0.004, count - 1)))
    after = sinus[sinus > run[-1] + 0.8]
    signal, height = lead.draw(np.r_[before, after]), lead.rng.choice([1, -1]) * lead.rng.uniform(0.7, 1.8)
    t_wave = (0.45 * rr, 0.17 * rr, -height * lead.rng.uniform(0.3, 0.8))
    for time in run:
        lead.add(signal, time, [(0, width, height), t_wave])
    times = np.r_[before, run, after]
    return signal, times, np.isin(times, run)


def atrial_fibrillation(lead):
    """No fault: what the guards against false AF must leave alone."""
    mean = lead.rng.uniform(0.5, 0.95)
    times = lead.within(np.cumsum(np.maximum(0.3, mean * lead.rng.lognormal(0, 0.22, round(3 * lead.seconds)))))
    lead.p = 0
    return lead.draw(times) + lead.rng.uniform(0.01, 0.05) * lead.noise(4, 9), times


def new_electrode_position(lead):
    """No fault: halfway, the beats change their shape and size, on another baseline and in more hum."""
    times = lead.steady()
    first = lead.draw(times)
    lead.s, lead.t = lead.rng.uniform(0, 2), lead.rng.uniform(-0.3, 0.4)
    second = lead.rng.choice([1, -1]) * 2 ** lead.rng.uniform(-1.5, 1.5) * (lead.draw(times) + 0.1 * lead.hum())
    middle = times[len(times) // 2 : len(times) // 2 + 2].mean()
    return np.where(lead.clock < middle, first, second + lead.rng.uniform(-4, 4)), times


def premature_atrial_beats(lead):
    """No fault: one PAC, and a run of five. It also returns which beats those are."""
    rr = np.diff(lead.steady(55, 85), prepend=0)
    early = np.isin(np.arange(len(rr)), [6, *range(12, 17)])
    rr[early] *= lead.rng.uniform(0.55, 0.7)
    rr[[7, 17]] *= 1.15
    lead.seconds = rr.sum() + 0.6
    return lead.draw(np.cumsum(rr)), np.cumsum(rr), early
