import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from otolith.simulation import simulate_walk
from tests.cext.hot import SI_PER_COUNT, Filters, angle_deg, run_filters, to_counts
from tests.cext.reference_observer import reference_gravity

G_COUNTS = 9.80665 / SI_PER_COUNT[0]
UP = np.array([0, 0, 1.0])


def against_reference(counts, rate_hz, order):
    values = counts * SI_PER_COUNT
    expected = reference_gravity(values[:, :3] / 9.80665, values[:, 3:], rate_hz, order)
    return Filters(rate_hz, order=order).run(counts)[0], expected


def spinning(rate_counts, rate_hz, duration_s, bias_counts=0):
    """The counts of a sensor that turns steadily about a fixed axis, and the true vertical."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    up = Rotation.from_rotvec(-np.outer(time_s, np.array(rate_counts) * SI_PER_COUNT[3])).apply(UP)
    rates = np.broadcast_to(np.add(rate_counts, bias_counts), up.shape)
    return np.hstack([(up * G_COUNTS).round(), rates]).astype(np.int16), up


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("rate_hz", [50, 208, 1000])
def test_a_walking_foot_stays_within_a_twentieth_of_a_degree_of_floating_point(rate_hz, order):
    walk = simulate_walk(strides=20, turns_deg={5: 90}, seed=2)
    time_s = np.arange(walk.moving_s[0], walk.moving_s[1], 1 / rate_hz)[:10000]
    found, expected = against_reference(to_counts(walk.sense("left_foot", time_s)), rate_hz, order)
    assert angle_deg(found, expected).max() < 0.05


def test_a_real_sensor_in_fast_motion_stays_as_close(public_data):
    path = public_data / "broad/21_undisturbed_fast_combined/sensor.csv"
    values = np.loadtxt(path, delimiter=",", skiprows=15000, max_rows=12000)[:, 1:]
    assert np.linalg.norm(values[:, 3:], axis=1).max() > 8
    found, expected = against_reference((values / SI_PER_COUNT).round().astype(np.int16), 286, 2)
    assert angle_deg(found, expected).max() < 0.05


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("rate_hz", [50, 104, 1000])
def test_a_spin_at_full_scale_on_every_axis_is_followed(rate_hz, order):
    counts, up = spinning([32767, -32768, 32767], rate_hz, 60)
    gravity, _ = Filters(rate_hz, order=order).run(counts)
    assert angle_deg(gravity, up).max() < 0.1
    assert np.linalg.norm(gravity, axis=1) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("order", [1, 2])
def test_full_scale_shaking_at_resonance_does_not_overflow(order):
    counts = np.zeros((3000, 6), np.int16)
    counts[:, :3] = np.where(np.arange(3000)[:, None] // 350 % 2, 32767, -32768)
    counts[:, 3] = 100 * (-1) ** np.arange(3000)
    found, expected = against_reference(counts, 50, order)
    assert abs(expected).max() > 13
    assert abs(found - expected).max() < 0.2  # an overflow would be a jump of 256 g


@pytest.mark.parametrize("rate_hz", [50, 1000])
def test_a_tumbling_fall_keeps_the_tilt_and_a_long_one_is_recovered_from(rate_hz):
    counts, up = spinning([2000, 1000, 0], rate_hz, 150)
    counts[10 * rate_hz : 12 * rate_hz, :3] = counts[40 * rate_hz : 100 * rate_hz, :3] = 0
    error_deg = angle_deg(run_filters(counts, rate_hz)[0], up)
    assert error_deg[: 40 * rate_hz].max() < 0.05
    assert error_deg[115 * rate_hz :].max() < 0.05


def test_a_bias_is_learnt_without_ever_resting():
    time_s = np.arange(60000) / 100
    roll = 0.8 * np.sin(2 * np.pi * time_s / 5)
    up = np.column_stack([0 * roll, np.sin(roll), np.cos(roll)])
    rates = np.outer(np.gradient(roll, time_s), [1, 0, 0]) + np.radians([1.5, -1, 0.5])
    counts = np.hstack([up * G_COUNTS, rates / SI_PER_COUNT[3]]).round()
    gravity, flags, _ = run_filters(counts, 100)
    error_deg = angle_deg(gravity, up)
    assert not (flags & 2).any()
    assert error_deg[1000:2000].mean() > 2
    # The 0.5 °/s about the mean vertical is not observed, and rocks the tilt by 0.5 * 0.8 * 5 / 2π = 0.32°.
    assert error_deg[-1000:].max() < 0.35


@pytest.mark.parametrize("rate_counts", [250, 400, 550, 800])
def test_an_hour_of_going_in_circles_does_not_make_the_bias_run_away(rate_counts):
    counts, up = spinning([0, 0, rate_counts], 50, 3600, bias_counts=[1, 0, 0])
    assert angle_deg(run_filters(counts, 50)[0], up)[-3000:].max() < 0.2


@pytest.mark.parametrize(("rate_hz", "moving"), [(50, True), (104, True), (50, False)])
def test_nothing_drifts_over_a_day(rate_hz, moving):
    time_s = np.arange(60 * rate_hz) / rate_hz
    pitch = 0.4 + moving * 0.6 * np.sin(2 * np.pi * time_s)
    rate = moving * 0.6 * 2 * np.pi * np.cos(2 * np.pi * time_s)
    up = np.column_stack([-np.sin(pitch), 0 * pitch, np.cos(pitch)])
    exact = np.hstack([up * G_COUNTS, np.outer(rate, [0, 1, 0]) / SI_PER_COUNT[3] + [7.3, -4.6, 2.2]])
    minute = (exact + np.random.default_rng(0).normal(0, 1, exact.shape)).round().astype(np.int16)
    filters, errors_deg = Filters(rate_hz), []
    for count in range(1, 24 * 60 + 1):
        gravity, _ = filters.run(minute)
        if count % 60 == 0:
            errors_deg.append(angle_deg(gravity, up).max())
    assert max(errors_deg) < 0.1
    assert np.ptp(errors_deg) < 0.01
    assert np.linalg.norm(gravity, axis=1) == pytest.approx(1, abs=0.001)
