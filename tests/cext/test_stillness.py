import numpy as np
import pytest
from otolith._node_c import ffi, lib
from scipy import signal, stats

from tests.cext.hot import SI_PER_COUNT, Filters

# Noise densities of the order that the chips' data sheets give, in µg and millidegrees a second per √Hz.
DENSITIES = {"lsm6dsox": (110, 3.8), "lsm6ds3tr-c": (130, 5), "icm-42688-p": (70, 2.8), "mpu-6050": (400, 5)}
WIDEST, NARROWEST = (488, 70000), (61, 4375)  # µg and µ°/s per count
BIAS_DPS = np.array([1.1, -0.73, 0.245])


def rest(rate_hz, duration_s, chip="lsm6dsox", steps=WIDEST, seed=0):
    """Unrounded counts of a chip on a table, behind its own low-pass filter."""
    per_count = np.repeat(steps, 3) * 1e-6
    white = np.random.default_rng(seed).normal(size=(rate_hz * duration_s, 6))
    sigma = np.repeat(np.array(DENSITIES[chip]) * [1e-6, 1e-3], 3) * np.sqrt(rate_hz / 2)
    return (signal.lfilter([0.75], [1, -0.25], white, axis=0) * sigma + [0.1, -0.2, 0.97, *BIAS_DPS]) / per_count


def still_seconds(filters, counts):
    """The verdict on each window."""
    flags = filters.run(np.round(counts))[1]
    return flags[filters.rate_hz - 1 :: filters.rate_hz] & lib.OTL_FLAG_STILL > 0


def calibrated_filters():
    filters = Filters(200, steps=NARROWEST)
    assert still_seconds(filters, rest(200, 30, steps=NARROWEST))[-1]
    return filters


@pytest.mark.parametrize("samples", [32, 208, 1000])
def test_the_statistics_agree_with_scipy(samples):
    random = np.random.default_rng(samples)
    lopsided = np.r_[0, np.where(random.random(samples - 1) < 0.8, 1023, -1023)]
    for offsets in (random.normal(0, 0.6, samples), random.exponential(40, samples), lopsided, -lopsided):
        values = offsets.round().astype(int) - 31000
        filters = Filters(1000, steps=(30, 3000))
        filters.state.stillness.window_samples += 1  # so that the sums stay to be read
        filters.run(np.outer(values, [1, 0, 0, 0, 0, 0]))
        assert filters.state.stillness.samples == samples
        found = ffi.new("otl_statistics *")
        lib.otl_moments_reduce(ffi.addressof(filters.state.stillness.channels[0].window), samples, found)
        close = {"abs": 1 / 256 + 1e-6}
        assert found.mean_q8 / 256 == pytest.approx(stats.tmean(values), **close)
        assert found.variance_q8 / 256 == pytest.approx(stats.tvar(values), **close)
        assert found.third_q8 / 256 == pytest.approx(abs(stats.moment(values, 3)), rel=1e-9, **close)
        grubbs = found.extreme_q8 / 16 / np.sqrt(found.variance_q8)
        assert grubbs == pytest.approx(abs(stats.zscore(values, ddof=1)).max(), rel=0.01)


@pytest.mark.parametrize("steps", [WIDEST, NARROWEST])
@pytest.mark.parametrize("rate_hz", [50, 200, 1000])
@pytest.mark.parametrize("chip", DENSITIES)
def test_every_chip_rests_at_every_rate_and_range_and_gives_away_its_bias(chip, rate_hz, steps):
    filters, counts = Filters(rate_hz, steps=steps), rest(rate_hz, 200, chip, steps)
    assert still_seconds(filters, counts)[1:].mean() >= 0.97
    bias_dps = np.degrees(np.array(list(filters.state.observer.bias_radps_q30)) / 2**30)
    assert bias_dps == pytest.approx(counts.round()[:, 3:].mean(0) * steps[1] * 1e-6, abs=0.01)


def disturbance(test):
    """In σ, over a window: something that this test must see."""
    time_s = np.arange(200) / 200
    return {
        lib.OTL_TEST_VARIANCE: np.sqrt(2) * np.sin(2 * np.pi * 9 * time_s),  # a tremor no stronger than the noise
        lib.OTL_TEST_THIRD_MOMENT: 5.0 * (np.arange(200) % 25 == 3),
        lib.OTL_TEST_GRUBBS: 9.0 * (np.arange(200) == 150),
        lib.OTL_TEST_THREE_SIGMA: np.full(200, 2.5),  # a tilt of 0.15°
    }[test]


@pytest.mark.parametrize("test", range(4))
def test_each_test_sees_its_kind_of_movement_and_rest_returns(test):
    filters, counts = calibrated_filters(), rest(200, 5, steps=NARROWEST, seed=1)
    counts[:200, 0] += counts[:, 0].std() * disturbance(test)
    assert not still_seconds(filters, counts[:200])[0]
    assert filters.state.stillness.failed & 1 << test
    assert still_seconds(filters, counts[200:])[2:].all()


def test_a_lasting_tremor_is_not_learnt_as_rest_within_a_minute():
    filters, counts = calibrated_filters(), rest(200, 60, steps=NARROWEST, seed=1)
    counts[:, 4] += counts[:, 4].std() * np.tile(disturbance(lib.OTL_TEST_VARIANCE), 60)
    assert still_seconds(filters, counts).mean() < 0.1


def test_the_critical_values_follow_a_chip_that_becomes_quieter_or_noisier():
    filters = Filters(200, steps=NARROWEST)
    quiet = rest(200, 1800, steps=NARROWEST)
    noisy = quiet + 0.7 * (quiet - quiet.mean(0))
    assert still_seconds(filters, noisy[:4000])[-10:].all()
    assert still_seconds(filters, quiet[:2000])[-5:].all()
    verdicts = still_seconds(filters, noisy)
    assert not verdicts[:300].any()
    assert verdicts[-100:].mean() > 0.95


def test_a_jolt_ends_standstill_at_that_very_sample():
    counts = rest(200, 1, steps=NARROWEST, seed=1)
    counts[70, 1] += 1500
    still = calibrated_filters().run(counts.round())[1] & lib.OTL_FLAG_STILL > 0
    assert still[:70].all()
    assert not still[70:].any()


@pytest.mark.parametrize("change", [[-205, 410, -1988, 0, 0, 0], [0, 0, 0, 0, 0, 100]], ids=["falling", "turning"])
def test_smooth_motion_with_the_noise_of_rest_is_not_standstill(change):
    assert not still_seconds(Filters(200), rest(200, 20) + change).any()


def test_a_real_sensor_rests_before_its_trial_and_never_during_slow_motion(public_data):
    trial = public_data / "broad/11_undisturbed_slow_translation_B"
    values = np.loadtxt(trial / "sensor.csv", delimiter=",", skiprows=1)[:, 1:]
    moving = np.flatnonzero(np.loadtxt(trial / "ref_orientation.csv", delimiter=",", skiprows=1, usecols=5))
    still = Filters(286).run((values / SI_PER_COUNT).round())[1] & lib.OTL_FLAG_STILL > 0
    assert still[600 : moving[0] - 1500].mean() > 0.9
    assert still[moving].mean() < 0.005
