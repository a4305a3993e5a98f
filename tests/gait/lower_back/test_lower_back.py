from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from otolith import OtolithError
from otolith.gait.lower_back import lower_back_gait
from otolith.recording import ArraySensor, Samples
from otolith.simulation import Gait, simulate_walk
from tests.gait.walks import ChunkedSensor, felt, repeated
from tests.validation.lower_back import against_cameras


def sensed(gait, **options):
    return simulate_walk(gait, strides=12, **options).recording(["pelvis"]).sensors["pelvis"].read()


@cache
def healthy():
    return sensed(Gait(), turns_deg={6: 90})


def gait_of(samples, height_m=1.75):
    return lower_back_gait(ArraySensor("pelvis", samples), height_m=height_m)


def test_a_walk_has_its_steps_cadence_and_turn():
    gait = gait_of(healthy())
    (bout,) = gait.bouts.itertuples()
    assert bout.steps == len(gait.steps) == pytest.approx(23, abs=2)
    assert bout.cadence_spm == pytest.approx(110, abs=3)
    assert (bout.turns, bout.reason) == (1, "")
    assert gait.turns["turn_deg"].item() == pytest.approx(90, abs=15)


@pytest.mark.parametrize("gait", [Gait.shuffling(), Gait.stairs_up(), Gait(limp=0.8, cadence_spm=90), Gait.running()])
def test_other_gaits_have_their_cadence(gait):
    assert gait_of(sensed(gait)).bouts["cadence_spm"].item() == pytest.approx(gait.cadence_spm, rel=0.05)


def test_speed_is_empty_without_a_height_and_in_running():
    for gait, cause in ((gait_of(healthy(), None), "height"), (gait_of(sensed(Gait.running())), "running")):
        assert gait.bouts[["speed_mps", "stride_length_m"]].isna().all(axis=None)
        assert cause in gait.bouts["reason"].item()


def test_mounting_changes_nothing():
    samples, turn = healthy(), Rotation.random(random_state=1)
    turned = Samples(samples.time_s, turn.apply(samples.acc_mps2), turn.apply(samples.gyr_radps))
    pd.testing.assert_frame_equal(gait_of(turned).steps, gait_of(samples).steps, atol=1e-6)


def test_chunks_and_windows_change_nothing():
    samples = repeated(healthy(), 40)
    whole = gait_of(samples)
    assert samples.time_s[-1] > 700
    assert list(whole.bouts["steps"]) == [len(gait_of(healthy()).steps)] * 40
    chunked = lower_back_gait(ChunkedSensor("pelvis", samples, 777), height_m=1.75)
    pd.testing.assert_frame_equal(chunked.steps, whole.steps, check_exact=True)


def test_no_step_spans_lost_samples():
    samples = healthy()
    steps = gait_of(samples[np.abs(samples.time_s - 8) > 0.2]).steps
    assert len(steps) > 15
    assert not ((steps["start_s"] < 8.2) & (steps["end_s"] > 7.8)).any()


def _not_walking():
    time_s = np.arange(0, 120, 0.01)
    road = gaussian_filter1d(np.random.default_rng(0).normal(size=(3, len(time_s))), 12)
    road /= road.std()
    crank = 2 * np.pi * 1.25 * time_s
    return {
        "rest": felt(time_s, 0 * time_s, 0 * time_s, 0 * time_s),
        "one sample": healthy()[:1],
        "vehicle": felt(time_s, 0.01 * road[0], 0.02 * road[1], 0.005 * road[2]),
        "bicycle": felt(time_s, 0.001 * road[0], 0.003 * np.sin(2 * crank), 0.5 + 0.04 * np.sin(crank)),
        "handling": felt(time_s, 0.03 * road[0], 0.03 * road[1], 0.6 * road[2]),
    }


@pytest.mark.parametrize("name", _not_walking())
def test_other_movement_is_not_walking(name):
    gait, walked = gait_of(_not_walking()[name]), gait_of(healthy())
    assert gait.bouts.empty
    assert list(gait.bouts) == list(walked.bouts)


def test_too_few_samples_a_second_are_refused():
    with pytest.raises(OtolithError, match="too few"):
        gait_of(healthy()[::10])


def test_agreement_with_cameras(public_data):
    figures = against_cameras(public_data)
    assert figures["walking_f1"] >= 0.8
    assert figures["bouts_found_pct"] >= 90
    assert figures["speed_mae_mps"] <= 0.1
