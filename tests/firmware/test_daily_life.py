import numpy as np
import pandas as pd
import pytest

from otolith import analyze, open_recording, simulate
from otolith.recording import Samples
from otolith.simulation import simulate_walk
from tests.nodes import arm, collect, log_files, make_node

WALK = simulate_walk(strides=20)
WALKS_AT_S = np.array([130, 333.3, 500])


def worn(tmp_path, segment, rate_hz=104, fault=lambda node: None, **settings):
    def motion(time_s):
        since_s = time_s - WALKS_AT_S[np.maximum(np.searchsorted(WALKS_AT_S, time_s) - 1, 0)]
        samples = WALK.sense(segment, since_s)
        return Samples(time_s, samples.acc_mps2, samples.gyr_radps)

    node = make_node(tmp_path / "node", motion=motion)
    arm(node, segment=segment, rate_hz=rate_hz, **settings)
    node.wear(250)
    fault(node)
    node.wear(350)
    return collect(node, tmp_path / "out")


def summaries(sensor):
    return pd.DataFrame(sensor.node_results()).query("record == 'summary'")


@pytest.mark.parametrize("rate_hz", [52, 416])
def test_the_same_strides_come_from_less_data_and_rest_is_no_loss(tmp_path, rate_hz):
    whole, sparse = (worn(tmp_path / str(daily), "left_foot", rate_hz, daily_life=daily) for daily in (False, True))
    assert sparse.notes == []
    expected, found = analyze(whole).strides, analyze(sparse).strides
    assert len(found) == len(expected) >= 57
    assert found["start_s"].to_numpy() == pytest.approx(expected["start_s"], abs=0.012)
    assert found["stride_length_m"].to_numpy() == pytest.approx(expected["stride_length_m"], abs=0.01)
    sizes = [sum(path.stat().st_size for path in log_files(tmp_path / name / "out")) for name in ("False", "True")]
    assert sizes[1] < 0.5 * sizes[0]

    sensor = sparse.sensors["left_foot"]
    time_s = sensor.read().time_s
    holes = np.flatnonzero(np.diff(time_s) > 0.1)
    assert sensor.rests_s() == pytest.approx(np.column_stack([time_s[holes], time_s[holes + 1]]))
    for moves_s in WALKS_AT_S + WALK.moving_s[0] - 5.2:
        assert not ((sensor.rests_s()[:, 1] > moves_s - 1) & (sensor.rests_s()[:, 0] < moves_s + 20)).any()


@pytest.mark.parametrize("segment", ["right_foot", "pelvis"])
def test_summaries_come_every_minute_and_count_the_steps(tmp_path, segment):
    found = summaries(worn(tmp_path, segment, daily_life=True).sensors[segment])
    assert np.diff(found["time_s"]).max() < 61
    assert found["steps"].sum() == pytest.approx(3 * 40, rel=0.1)
    assert (found["moving_pct"].iloc[0], found["moving_pct"].max() > 15) == (0, True)


def test_steps_are_not_counted_where_there_is_no_rule(tmp_path):
    assert summaries(worn(tmp_path, "left_hand").sensors["left_hand"])["steps"].isna().all()


def test_a_loss_during_rest_is_still_a_loss(tmp_path):
    recording = worn(tmp_path, "left_foot", fault=lambda node: node.world.wait_us(5_000_000), daily_life=True)
    (note,) = recording.notes
    assert "overflowed" in note
    assert float(note.split("(")[1].split()[0]) < 3.2


@pytest.mark.parametrize(("segment", "tolerance"), [("left_foot", 0.15), ("pelvis", 0.2)])
def test_steps_of_real_people(public_data, tmp_path, segment, tolerance):
    counted = expected = 0
    for trial in sorted(public_data.glob("ipol/s*"))[:4]:
        expected += len(analyze(trial).strides)
        download = simulate(tmp_path / trial.name, replay=trial / f"{segment}.csv")
        counted += summaries(open_recording(download).sensors[segment])["steps"].sum()
    assert counted == pytest.approx(expected, rel=tolerance)
