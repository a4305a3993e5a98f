from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from otolith import OtolithError
from otolith.calibration import calibrate
from otolith.calibration.poses import FACE_DIRECTIONS
from otolith.recording import Samples
from tests.calibration.hand import (
    ACC_BIAS,
    ACC_MATRIX,
    GYR_BIAS,
    GYR_MATRIX,
    Hand,
    errors,
    measured,
    recording,
    robot,
)
from tests.validation.calibration import recorded_figures

SESSION = Hand().faces().turns()


def fit(samples, **options):
    (calibration,) = calibrate(recording(sensor=samples), **options)
    return calibration


def assert_recovered(found, within=0.001):
    assert max(errors(found)) < within
    assert found.acc.bias == pytest.approx(ACC_BIAS, abs=0.005)
    assert found.gyr.bias == pytest.approx(GYR_BIAS, abs=3e-4)
    assert all(after < before / 10 for before, after in found.residuals.values())


@pytest.mark.parametrize("rate_hz", [50, 1000])
def test_faces_and_turns_give_all_24_parameters(rate_hz):
    assert_recovered(found := fit(SESSION.samples(rate_hz)))
    assert "opposite faces" in found.acc.method
    assert "3 whole turns" in found.gyr.method


def test_opposite_faces_also_show_how_the_chip_is_turned_in_its_housing():
    matrix = Rotation.from_rotvec([0.01, -0.02, 0.015]).as_matrix() @ ACC_MATRIX
    found = fit(measured(SESSION.true(np.arange(0, SESSION.end_s, 0.01)), acc_matrix=matrix))
    assert found.acc.matrix == pytest.approx(matrix, abs=0.001)


def test_free_poses_give_the_gyro_too():
    assert_recovered(found := fit(Hand().free(24).samples()))
    assert "free poses" in found.acc.method


def test_the_diagonal_model_has_no_cross_terms():
    found = fit(SESSION.samples(), model="diagonal")
    assert found.acc.matrix == pytest.approx(np.diag(np.diag(ACC_MATRIX)), abs=0.001)
    assert found.gyr.matrix == pytest.approx(np.diag(np.diag(GYR_MATRIX)), abs=0.001)


def test_local_gravity_scales_the_accelerometer():
    assert fit(SESSION.samples(), gravity_mps2=9.78).acc.matrix == pytest.approx(ACC_MATRIX * 9.78 / 9.80665, abs=5e-4)


def test_uneven_stamps_lost_samples_and_gaps():
    random = np.random.default_rng(1)
    time_s = np.cumsum(random.uniform(0.002, 0.012, 8200))
    time_s = time_s[(random.random(len(time_s)) > 0.05) & (abs(time_s - 8.2) > 0.3) & (abs(time_s - 15) > 0.4)]
    assert_recovered(fit(measured(SESSION.true(time_s))))


def test_packets_under_one_stamp():
    samples = SESSION.samples(200)
    assert_recovered(fit(replace(samples, time_s=samples.time_s[np.arange(len(samples)) // 8 * 8])))


def test_turns_in_strokes_backwards_and_double_count_but_setting_straight_does_not():
    hand = Hand().faces().lay("+x").turn(8).turn(15, 0.5, 0.5).turn(200, 2, 2).turn(120, 1, 0.5).turn(25, 0.5).turn(5)
    assert_recovered(found := fit(hand.lay("-y").turn(-360).lay("+z").turn(720).samples()))
    assert "3 whole turns" in found.gyr.method


def test_turns_that_fall_short_are_set_aside():
    found = fit(Hand().free(20).turns(345).samples())
    assert errors(found)[1] < 0.001
    assert "not whole" in found.notes[0]


def test_a_file_with_the_moves_cut_out_and_the_times_closed_up():
    samples = SESSION.samples()
    # Each turn runs from 34.5, 45 or 55.5 s for 3 s. Too little is left after the first two to make a pose.
    spans_s = [*((4.5 * face + 4.6, 4.5 * face + 7.4) for face in range(6)), (32, 38), (42.5, 48.5), (53, 61)]
    kept = samples[np.any([(samples.time_s > a) & (samples.time_s < b) for a, b in spans_s], axis=0)]
    found = fit(replace(kept, time_s=np.arange(len(kept)) / 100))
    assert max(errors(found)) < 0.001
    assert found.residuals["tilt_after_move_deg"][1] < 0.1
    assert not found.notes


def test_a_clipped_move_is_left_out():
    hand = Hand().free(20).rotate(np.array([2.5, 0, 0]), 0.5).free(2, seed=1)
    samples = hand.samples()
    assert_recovered(fit(replace(samples, gyr_radps=samples.gyr_radps.clip(-7, 7))))


def test_a_crooked_housing_gets_no_cross_terms_that_it_cannot_show():
    hand = Hand()
    for up in FACE_DIRECTIONS + np.random.default_rng(0).normal(0, 0.03, (6, 3)):
        hand.lay(up).turn()
    found = fit(hand.samples())
    assert np.diag(found.acc.matrix) == pytest.approx(np.diag(ACC_MATRIX), abs=0.002)
    assert "accelerometer's cross-axis terms" in found.notes[0]
    with pytest.raises(OtolithError, match="poses on its edges"):
        fit(hand.samples(), model="full")


def spliced(samples):
    return samples[np.linalg.norm(samples.gyr_radps - GYR_BIAS, axis=1) < 0.005]


def in_g(samples):
    return replace(samples, acc_mps2=samples.acc_mps2 / 9.81)


def with_gyro_reversed(samples):
    return replace(samples, gyr_radps=-samples.gyr_radps)


def near_upright():
    hand = Hand()
    for up in np.random.default_rng(0).normal([0, 0, 1], 0.1, (20, 3)):
        hand.lay(up)
    return hand.samples()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Hand().faces(["+x", "-x", "+y", "-z"]).samples(), "5 found, and none has -y up"),
        (near_upright, r"none has \+x, -x, \+y, -y, -z up"),
        (lambda: SESSION.samples()[:1], "0 found"),
        (lambda: robot(np.arange(0, 20, 0.01)), "0 found"),
        (lambda: spliced(SESSION.samples()), "determine the gyro about x, y, z"),
        (lambda: with_gyro_reversed(SESSION.samples()), "gyro contradicts the accelerometer"),
        (lambda: in_g(SESSION.samples()), "in m/s²"),
    ],
)
def test_a_refusal_names_what_is_missing(make, message):
    with pytest.raises(OtolithError, match=message):
        fit(make())


def test_a_known_motion_calibrates_several_sensors_wherever_they_sit_and_whatever_their_clocks():
    def worn(rate_hz, ahead_s, *place):
        true = robot(np.arange(1, 40, 1 / rate_hz), *place)
        return measured(replace(true, time_s=true.time_s + ahead_s))

    a, b = worn(50, 0), worn(1000, 123.456, (0.1, -0.2, 0.05), (1, 2, -0.5))
    reference = recording(robot=robot(np.arange(0, 42, 0.012)))
    for found in calibrate(recording(a=a[abs(a.time_s - 20) > 1], b=b), reference=reference):
        assert_recovered(found)
    assert fit(a, reference=reference, model="diagonal").gyr.model == "diagonal"


def test_a_wrong_or_poor_reference_is_refused():
    true = robot(np.arange(0, 30, 0.01))
    faster = robot(1.3 * true.time_s)
    flat = Hand().turn().turn(-360).true(true.time_s)
    for reference, message in [
        (Samples(true.time_s, faster.acc_mps2, faster.gyr_radps), "does not follow"),
        (replace(true, acc_mps2=-true.acc_mps2), "does not follow"),
        (flat, "too little independent acceleration along x, y, z"),
        (true[:200], "share less than 5 s"),
    ]:
        with pytest.raises(OtolithError, match=message):
            fit(measured(true), reference=recording(robot=reference))


def test_recorded_sessions(public_data):
    found = recorded_figures(public_data)
    assert found["ferraris_session_worst_turn_after_deg"] < 0.5
    assert found["annotated_session_worst_turn_after_deg"] < 0.5
    assert found["unseen_poses_gravity_after_mps2"] < 0.005
    assert found["unseen_moves_tilt_after_deg"] < 1
