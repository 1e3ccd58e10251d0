"""Each kind of fault, on leads of many rates, widths, amplitudes and lengths, through the whole of `analyze`."""

import faults
import numpy as np
import pytest
from faults import Lead

from ecglib.data.recording import Recording
from ecglib.evaluation import match_beats
from ecglib.report.detection import analyze


@pytest.fixture(params=range(100, 108))
def seed(request):
    return request.param


def by_name(*generators):
    return pytest.mark.parametrize("fault", generators, ids=lambda generator: generator.__name__)


def missed_and_false(findings, times):
    fs = findings.recording.fs
    found = np.sum(match_beats(np.round(times * fs).astype(int), findings.beats, fs) >= 0)
    return len(times) - found, len(findings.beats) - found


@by_name(faults.breathing, faults.surges, faults.steadily_fast)
def test_a_sinus_rhythm_has_no_s_beats(fault, seed):
    lead = Lead.random(seed)
    signal, times = fault(lead)
    findings = lead.analysed(signal)
    assert missed_and_false(findings, times) == (0, 0)
    assert set(findings.kinds) == {"N"}


def test_premature_atrial_beats_are_still_found(seed):
    lead = Lead.random(seed, shortest=30)
    signal, _, premature = faults.premature_atrial_beats(lead)
    np.testing.assert_array_equal(lead.analysed(signal).kinds == "S", premature)


@by_name(faults.breathing, faults.sinus_arrhythmia_in_hum, faults.lost_samples)
def test_there_is_no_af_after_steady_p_waves(fault, seed):
    lead = Lead.random(seed, longest=300)
    summary = lead.analysed(fault(lead)[0]).summary()
    assert summary["af_burden"] == 0
    assert summary["rhythm"] != "af"


def test_af_is_still_found(seed):
    lead = Lead.random(seed, longest=300)
    assert lead.analysed(faults.atrial_fibrillation(lead)[0]).summary()["af_burden"] > 0.9


def test_af_that_is_too_short_to_judge_is_not_called_absent(seed):
    lead = Lead.random(seed, shortest=4, longest=7)
    burden = lead.analysed(faults.atrial_fibrillation(lead)[0]).summary()["af_burden"]
    assert burden is None or burden > 0.5


@by_name(faults.noise_at_the_rail, faults.hum_after_electrodes_off, faults.start_up_swing, faults.muscle_bursts)
def test_noise_adds_no_beat(fault, seed):
    lead = Lead.random(seed)
    signal, times = fault(lead)
    findings = lead.analysed(signal)
    missed, false = missed_and_false(findings, times)
    assert missed <= 2 and false == 0  # a beat may share its second with the noise
    assert "V" not in findings.kinds and not findings.af.any() and not len(findings.pauses)


@by_name(faults.tall_t_waves, faults.tremor, faults.movement, faults.jittery_time_stamps, faults.new_electrode_position)
def test_readable_seconds_are_counted(fault, seed):
    lead = Lead.random(seed)
    signal, times = fault(lead)
    missed, false = missed_and_false(lead.analysed(signal), times)
    assert missed <= 2 and false <= 1


def test_ventricular_tachycardia_is_counted_as_v(seed):
    lead = Lead.random(seed)
    signal, times, in_run = faults.ventricular_tachycardia(lead)
    findings = lead.analysed(signal)
    assert missed_and_false(findings, times) == (0, 0)
    np.testing.assert_array_equal(findings.kinds == "V", in_run)
    assert not findings.af.any()
    assert findings.rhythm != "normal" or lead.seconds > 60  # in a longer one, the strip may lie elsewhere


@pytest.mark.parametrize("start, end", [(303.7, 307), (1605.4, 1607.8)], ids=["5:04", "26:45"])
def test_the_tachycardias_of_record_203_are_counted(mitdb, start, end):
    findings = analyze(Recording(mitdb.read("203").signal[round(start - 100) * 360 :][: 200 * 360], 360, "MLII"))
    times = findings.times + round(start - 100)
    assert np.sum(findings.kinds[(times > start) & (times < end)] == "V") >= 7
