from array import array

import numpy as np
import pytest
from otolith._node_c import ffi, lib

from otolith.simulation import SensorErrors, simulate_walk
from otolith_node.errors import Refusal
from otolith_node.tuning import filter_settings
from tests.cext.hot import DPS_PER_COUNT, G_PER_COUNT, SI_PER_COUNT, angle_deg, run_filters, to_counts

RATE_HZ = 104


@pytest.fixture(scope="module")
def walk():
    return simulate_walk(strides=25, turns_deg={12: 120}, standing_s=12, seed=3)


def test_tilt_follows_a_walking_shank_on_a_biased_gyro(walk):
    errors = SensorErrors(acc_bias_mps2=0, scale_error=0)
    time_s = np.arange(0, walk.duration_s, 1 / 208)
    gravity, _, filters = run_filters(to_counts(walk.sense("left_shank", time_s, errors)), 208)
    true_up = walk.pose("left_shank", time_s, errors).rotation[:, 2]
    assert np.median(angle_deg(gravity, true_up)[time_s > 12]) < 1
    bias_radps = np.array(list(filters.observer.bias_radps_q30)) / 2**30
    assert np.degrees(abs(bias_radps - walk.sensor("left_shank", errors).gyr_bias_radps)).max() < 0.05


def test_stance_is_found_once_a_stride_and_only_while_the_foot_rests(walk):
    time_s = np.arange(0, walk.duration_s, 1 / RATE_HZ)
    _, flags, _ = run_filters(to_counts(walk.sense("right_foot", time_s)), RATE_HZ)
    stance = flags & lib.OTL_FLAG_STANCE > 0
    position_m = walk.pose("right_foot", time_s, SensorErrors()).position_m
    assert np.linalg.norm(np.gradient(position_m, time_s, axis=0), axis=1)[stance].max() < 0.25
    for stride in walk.strides.query("foot == 'right'").itertuples():
        during = stance[(time_s >= stride.start_s) & (time_s < stride.end_s)]
        assert np.count_nonzero(np.diff(during.astype(int)) == 1) == 1
    still = flags & lib.OTL_FLAG_STILL > 0
    assert still[(time_s > 4) & (time_s < 11)].mean() > 0.8
    assert not still[(time_s > walk.moving_s[0] + 2) & (time_s < walk.moving_s[1] - 2)].any()


def calibration_of(matrix, bias):
    return {
        "matrix_ppm": np.rint(matrix * 1e6).astype(int).ravel().tolist(),
        "bias_micro": [round(b * 1e6) for b in bias],
    }


def test_calibration_matches_floating_point():
    random = np.random.default_rng(1)
    matrices, biases = np.eye(3) + random.uniform(-0.05, 0.05, (2, 3, 3)), random.uniform(-0.3, 0.3, (2, 3))
    calibration = {"acc": calibration_of(matrices[0], biases[0]), "gyr": calibration_of(matrices[1], biases[1])}
    fields = array("i", filter_settings(G_PER_COUNT, DPS_PER_COUNT, calibration))
    settings, motion = ffi.from_buffer("otl_filter_settings *", fields), ffi.new("otl_motion *")
    for counts in random.integers(-25000, 25000, (50, 6)):
        lib.otl_calibrate(ffi.addressof(settings.acc), ffi.addressof(settings.gyr), counts.tolist(), motion)
        acc, gyr = (counts * SI_PER_COUNT).reshape(2, 3) - biases
        assert np.array(list(motion.acc_g_q24)) / 2**24 == pytest.approx(matrices[0] @ acc / 9.80665, abs=1e-3)
        assert np.array(list(motion.gyr_radps_q24)) / 2**24 == pytest.approx(matrices[1] @ gyr, abs=3e-3)


def test_a_calibration_that_would_overflow_is_refused():
    wild = calibration_of(2.5 * np.eye(3), [0, 0, 0])
    with pytest.raises(Refusal, match="too far"):
        filter_settings(G_PER_COUNT, DPS_PER_COUNT, {"acc": wild, "gyr": wild})
