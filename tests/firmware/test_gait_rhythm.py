import numpy as np
import pytest

from otolith import analyze
from otolith.simulation import Gait, simulate_walk
from tests.firmware.test_daily_life import summaries
from tests.nodes import arm, collect, make_node
from tests.validation.foot_tracking import HARD_RUNNING, read
from tests.validation.phase import node_rhythm


def foot_node(tmp_path, walk, rate_hz=104):
    node = make_node(tmp_path / "node", motion=lambda time_s: walk.sense("left_foot", time_s))
    arm(node, segment="left_foot", rate_hz=rate_hz)
    return node


@pytest.mark.parametrize("gait", [Gait(cadence_spm=50, stride_length_m=0.5), Gait(), Gait.running()])
def test_the_observer_follows_slow_walking_to_running(gait):
    found = node_rhythm(simulate_walk(gait, strides=30).recording(["left_foot"]).sensors["left_foot"].read())
    assert len(found) == pytest.approx(30, abs=1)
    assert found.cadence_spm.median() == pytest.approx(gait.cadence_spm, rel=0.03)


@pytest.mark.parametrize("trial", ["healthy_2x20m", "ms_patient"])
def test_real_strides_agree_with_the_host(public_data, trial):
    path = public_data / "gaitmap" / trial / "left_foot.csv"
    host, found = analyze(path).strides, node_rhythm(read(path))
    assert len(found) == pytest.approx(len(host), rel=0.05)
    assert found.cadence_spm.median() == pytest.approx(120 / host.stride_time_s.median(), rel=0.03)


def test_real_standing_counts_nothing(public_data):
    samples = read(public_data / "neura/S02_walk/left_foot.csv")
    assert node_rhythm(samples).time_s.min() > 11


@pytest.mark.parametrize("rate_hz", [52, 416])
def test_the_node_tells_phase_and_cadence_and_logs_the_cadence(tmp_path, rate_hz):
    node, told = foot_node(tmp_path, simulate_walk(strides=30, standing_s=10), rate_hz), []
    for _ in range(130):
        node.wear(0.5)
        told.append(node.firmware.sampler.report())
    assert (told[0]["steps"], told[0]["cadence_spm_x10"], told[0]["gait_phase_q16"]) == (0, None, None)
    assert (told[-1]["steps"] / 2, told[-1]["gait_cycles"]) == pytest.approx((30, 30), abs=1)
    assert told[-1]["cadence_spm_x10"] is None
    cycles = np.array([each["samples"] / rate_hz * Gait().cadence_spm / 120 for each in told[30:60]])
    phases = np.array([each["gait_phase_q16"] / 65536 for each in told[30:60]])
    assert abs(np.exp(2j * np.pi * (phases - cycles)).mean()) > 0.9
    logged = summaries(collect(node, tmp_path / "out").sensors["left_foot"]).cadence_spm.dropna()
    assert logged.tolist() == pytest.approx([Gait().cadence_spm], rel=0.03)


def test_a_rhythm_that_is_not_followed_gives_no_cadence(tmp_path):
    node = foot_node(tmp_path, simulate_walk(HARD_RUNNING, strides=30))
    node.wear(65)
    found = summaries(collect(node, tmp_path / "out").sensors["left_foot"])
    assert found.moving_pct.max() > 20
    assert found.cadence_spm.isna().all()
