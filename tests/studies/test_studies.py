"""The studies' networks and rules against the numbers that they print."""

import numpy as np
import pytest

from ecglib.data.diagnoses import labelled_strips, with_one_of
from ecglib.evaluation import scores, spread_sample
from ecglib.models.augmentation.timing import with_atrial_runs
from ecglib.models.backend import start_keras
from ecglib.signal.beat_features import cut_beats
from ecglib.signal.filters import bridge_gaps
from ecglib.signal.pan_tompkins import pan_tompkins
from ecglib.studies import barisic, kantor, ogryczak, vencel
from ecglib.studies.barisic import top_up
from ecglib.studies.barisic.compression import reconstruction_scores
from ecglib.studies.barisic.realism import fidelity_and_coverage
from ecglib.studies.kantor.folded import folded_conv

RNG = np.random.default_rng(0)


def widths(model, kind):
    return [layer.output.shape[1] for layer in model.layers if type(layer).__name__ in kind]


@pytest.mark.parametrize(("side", "flat"), [(20, 64), (40, 1024), (70, 3136), (100, 7744)])
def test_ogryczaks_table_3(side, flat):
    network = ogryczak.build_network(side, 7)
    assert widths(network, ["Flatten", "Dense"]) == [flat, 64, 7]
    assert side != 40 or widths(network, ["Conv2D", "MaxPooling2D"]) == [39, 19, 18, 9, 8, 4]


@pytest.mark.parametrize("side", [20, 40])
def test_ogryczaks_fast_network_learns_the_same_weights(side):
    x, y = RNG.normal(size=(12, 10, 160)).astype("float32"), np.arange(12) % 3
    plain, fast = ogryczak.build_network(side, 3), ogryczak.build_network(side, 3, fast=True)
    start = [weights + RNG.normal(0, 0.01, weights.shape) for weights in plain.get_weights()]  # biases too
    for network in (plain, fast):
        network.set_weights(start)
        network.fit(x, y, batch_size=4, shuffle=False, verbose=0)
    for before, expected, found in zip(start, plain.get_weights(), fast.get_weights(), strict=True):
        assert np.abs(found - expected).mean() < 0.01 * np.abs(expected - before).mean()
    np.testing.assert_allclose(fast(x), plain(x), atol=1e-3)


@pytest.mark.parametrize("channels", [1, 10])
def test_the_1d_rival_is_as_large_as_ogryczaks_network(channels):
    rival = ogryczak.build_1d_network(channels, 7)
    assert widths(rival, ["Conv1D", "MaxPooling1D", "Dense"]) == [157, 78, 75, 37, 34, 17, 64, 7]
    assert rival.count_params() == pytest.approx(91_175, rel=0.06)


def test_a_constant_beat_has_no_details():
    rows = ogryczak.decompose(np.ones((1, 160)))[0]
    assert rows.shape == (10, 160) and np.allclose(rows[1::2], 0, atol=1e-5)
    assert rows[::2, 0] == pytest.approx(np.sqrt(2) ** np.arange(5, 0, -1), rel=1e-5)


@pytest.mark.parametrize(("filters", "kernel", "length"), [(3, 37, 250), (10, 16, 97), (10, 6, 5), (3, 64, 130)])
def test_a_folded_convolution_is_an_ordinary_one(filters, kernel, length):
    x = RNG.normal(size=(2, length, 3)).astype("float32")
    ordinary = start_keras().layers.Conv1D(filters, kernel, padding="same", bias_initializer="random_normal")
    expected, folded = ordinary(x), folded_conv(filters, kernel)
    folded(x)
    folded.set_weights(ordinary.get_weights())
    np.testing.assert_allclose(folded(x), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("segments", "verdict"),
    [
        ("sinus sinus sinus", "sinus"),
        ("sinus sinus af", "af"),
        ("sinus sinus flutter", "flutter"),
        ("af af flutter", "af"),
        ("af flutter sinus", "flutter"),
    ],
)
def test_kantors_vote(segments, verdict):
    assert kantor.vote(segments.split()) == verdict


def test_kantors_images():
    image = kantor.spectrogram(np.sin(2 * np.pi * 10 * np.arange(2500) / 250))
    assert image.shape == (18, 49) and set(image.argmax(axis=0)) == {4}
    aligned = kantor.aligned_beats(np.arange(2500.0), np.array([100, 500, 1200, 2400]), rows=3)
    assert aligned[:, 400].tolist() == [500, 1200, 0] and aligned.shape == (3, 800)


def test_barisics_autoencoder_has_his_weights():
    model = barisic.build_autoencoder()
    assert sum(np.prod(weight.shape) for weight in model.trainable_weights) == 559_993
    assert model.count_params() == 559_993 + 128
    assert model.layers[0].output_shape == (None, 32, 1) and model.output_shape == (None, 260)


@pytest.mark.parametrize("steps", [None, 100])
def test_barisics_gan_has_his_layers(steps):
    gan = barisic.build_gan(steps=steps)
    assert widths(gan.generator, ["Dense"]) == [128, 256, 512, 260]
    assert widths(gan.discriminator, ["Dense"]) == [512, 256, 128, 64, 1]


def bumps(count, rng):
    """Beats of two kinds, which point up or down."""
    bump = np.exp(-((np.arange(260) - 99) ** 2) / 2000)
    return (0.5 + rng.choice([-1, 1], (count, 1)) * rng.uniform(0.3, 0.4, (count, 1)) * bump).astype("float32")


def test_the_stabilised_gan_learns_both_kinds_of_beat():
    rng = np.random.default_rng(0)
    start_keras().utils.set_random_seed(0)
    gan, real = barisic.build_gan(0.001, steps=400), bumps(400 * 32, rng)
    gan.fit(real, real, verbose=0)
    peaks = np.asarray(gan(rng.normal(size=(500, 100))))[:, 94:105].mean(axis=1)
    assert np.mean(peaks > 0.7) > 0.2 and np.mean(peaks < 0.3) > 0.2


@pytest.mark.parametrize("patients", [12, 300])
def test_realism_fails_noise_and_a_collapse(patients):
    rng = np.random.default_rng(0)
    real, new = np.vstack([bumps(patients, rng), np.ones(260)]), bumps(500, rng)  # one real beat is odd
    assert min(fidelity_and_coverage(new, real)) > 0.75
    assert fidelity_and_coverage(rng.random((500, 260)), real) == (0, 0)
    fidelity, coverage = fidelity_and_coverage(new[new[:, 99] > 0.5], real)
    assert fidelity > 0.75 and coverage < 0.7


def test_realism_needs_enough_real_beats():
    with pytest.raises(ValueError, match="over 5 real beats"):
        fidelity_and_coverage(np.zeros((9, 260)), np.zeros((5, 260)))


def test_reconstruction_scores_by_hand():
    # The squared error is 1, the beat's squares sum to 104, and to 4 without its mean.
    row = reconstruction_scores(np.array([[4, 6, 4, 6]]), np.array([[4, 6, 4, 7]]), ratio=2).iloc[0]
    prd = 100 / np.sqrt(104)
    assert row.tolist() == pytest.approx([prd, 50, np.sqrt(1 / 3), 6.0206, 13.8629, 2 / prd], rel=1e-4)


@pytest.mark.parametrize(("wanted", "added", "short"), [(5, 5, 0), (9, 6, 3)])
def test_a_top_up_is_bounded_and_owns_up(wanted, added, short):
    result = top_up.top_up(lambda _: (np.ones((8, 3)), np.arange(8) < 2), wanted, rounds=3)
    assert (len(result.beats), result.short, result.acceptance) == (added, short, 0.25)


def test_the_envelope_ignores_outliers():
    levels = np.repeat([4.0, 5, 6, 50], [60, 70, 60, 10])  # the median deviation is 1
    beats = np.tile(levels[:, None], 20)
    envelope = top_up.ransac_envelope(beats)
    np.testing.assert_allclose(envelope, np.repeat([[3.9], [6.1]], 20, axis=1))
    assert top_up.excess(beats[[0, -1]], envelope) == pytest.approx([0, 20 * 43.9])


def test_the_filter_refuses_flat_lines_noise_and_another_class(real):
    challenge = real("challenge-2020")
    strips = with_one_of(labelled_strips(challenge, "II"), ["sinus", "lbbb", "pac", "pvc"])

    def beats_of(label):
        signals = strips.signal[strips.label == label].map(bridge_gaps)
        beats = np.concatenate([cut_beats(one, pan_tompkins(one, 500), 99, 161) for one in signals])
        return (beats - beats.min(axis=1, keepdims=True)) / np.ptp(beats, axis=1, keepdims=True)

    def passing(beats, label):
        return top_up.passes(beats, envelopes[label]).mean()

    beats = {label: beats_of(label) for label in set(strips.label)}
    envelopes = {label: top_up.ransac_envelope(beats[label]) for label in ("lbbb", "pac", "pvc")}
    flat_lines, noise = np.tile(np.linspace(0, 1, 101)[:, None], 260), RNG.random((200, 260))
    for label in envelopes:
        assert passing(flat_lines, label) == passing(noise, label) == 0
        assert passing(beats[label], label) > 0.4
    # Most beats of a PAC or VPB record are normal, so only the block's envelope can tell its class from sinus rhythm.
    assert passing(beats["sinus"], "lbbb") < 0.02


def test_vencels_networks_have_his_sizes():
    assert vencel.build_lstm().count_params() == 4 * 200 * (40 + 200 + 1) + 4 * 201
    convolutions = 3 * 100 + 29 * 3 * 100 * 100 + 30 * 100
    assert vencel.build_tcn().count_params() == convolutions + 30 * 200 + 200 + 303


def test_saved_weights_give_the_same_network(tmp_path):
    model, x = vencel.build_tcn(2, 4), RNG.normal(size=(1, 50, 1)).astype("float32")
    vencel.save_weights(model, tmp_path / "tcn.npz")
    np.testing.assert_allclose(vencel.load_network(tmp_path / "tcn.npz")(x), model(x), atol=0.05)


def test_a_sample_is_spread_over_the_patients():
    patients = np.array([*"aaaaaabbc", *"dd"])
    chosen = spread_sample([0] * 9 + [1] * 2, patients, 5)
    assert "".join(patients[chosen]) == "aabbcdd"


def test_a_mean_over_some_classes():
    assert scores([*"aabc"], [*"aabb"], [*"wxyz"], mean_over=["a", "b"]).value.macro_f1 == pytest.approx(
        (1 + 2 / 3) / 2
    )


@pytest.mark.parametrize("seed", range(5))
def test_atrial_runs_come_early(seed):
    times, ectopic = with_atrial_runs(np.arange(2000.0), np.random.default_rng(seed))
    assert np.median(np.diff(times)[ectopic[1:]]) < 0.85 < np.median(np.diff(times)[~ectopic[1:]])
