from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from otolith.errors import OtolithError
from otolith.recording import SEGMENTS
from otolith.simulation import Gait, Posture, simulate_walk
from otolith.simulation.body.anatomy import JOINTS
from otolith.simulation.body.foot import IMPACT_S
from tests.simulation.body.gaits import GAITS, short_walk

every_gait = pytest.mark.parametrize("name", GAITS)


def largest_gap_m(walk, segments):
    time_s = np.arange(0, walk.duration_s, 0.004)
    return max(
        np.abs(
            walk.pose(JOINTS[segment].parent, time_s).point(walk.body.joint_m(segment))
            - walk.pose(segment, time_s).position_m
        ).max()
        for segment in segments
    )


def heel_and_toe(walk, foot, time_s):
    pose = walk.pose(f"{foot}_foot", time_s)
    return pose.point(walk.body.heel_m), pose.point(walk.body.toe_m)


def mean_cycle(angles, starts_s, ends_s, column):
    times = np.linspace(starts_s, ends_s, 100, endpoint=False)
    return np.interp(times, angles.time_s, angles[column]).mean(axis=1)


def mean_cycles(walk, foot, columns):
    strides = walk.strides.query("steady and foot == @foot")
    angles = walk.angles(np.arange(0, walk.duration_s, 0.01))
    return [mean_cycle(angles, strides.start_s, strides.end_s, f"{foot}_{column}_deg") for column in columns]


@every_gait
def test_segments_stay_joined(name):
    assert set(JOINTS) | {"pelvis"} == set(SEGMENTS)
    assert largest_gap_m(short_walk(name), JOINTS) < 1e-9


@settings(max_examples=40)
@given(
    gait=st.sampled_from(list(GAITS.values())),
    length=st.floats(0.4, 1.25),
    changes=st.fixed_dictionaries(
        {},
        optional={
            "cadence_spm": st.floats(40, 200),
            "stance_share": st.floats(0.3, 0.8),
            "limp": st.floats(-1, 1),
            "variability": st.floats(0, 0.1),
        },
    ),
    strides=st.integers(3, 5),
    height_m=st.floats(1.2, 2.1),
    turn_deg=st.floats(-180, 180),
    seed=st.integers(0, 99),
)
def test_any_gait_is_joined_or_refused(gait, length, changes, strides, height_m, turn_deg, seed):
    gait = replace(gait, stride_length_m=length * gait.stride_length_m, **changes)
    try:
        walk = simulate_walk(gait, strides=strides, height_m=height_m, turns_deg={0: turn_deg}, standing_s=0, seed=seed)
    except OtolithError:
        reject()
    assert largest_gap_m(walk, ["left_foot", "right_foot"]) < 1e-9


@every_gait
def test_feet_rest_and_roll_without_slipping(name):
    walk = short_walk(name)
    for stride in walk.strides.itertuples():
        heel, toe = heel_and_toe(walk, stride.foot, np.linspace(stride.foot_flat_s, stride.heel_off_s, 9))
        assert np.ptp(heel, axis=0).max() < 1e-9
        assert np.allclose(heel[:, 2], toe[:, 2])

        landing = heel_and_toe(walk, stride.foot, np.linspace(stride.start_s + IMPACT_S, stride.foot_flat_s, 9))
        first = 0 if GAITS[name].strike_pitch_deg > 0 else 1
        assert np.allclose(landing[first], (heel, toe)[first])
        assert landing[1 - first][0, 2] > heel[0, 2]

        rising_heel, pushing_toe = heel_and_toe(walk, stride.foot, np.linspace(stride.heel_off_s, stride.foot_off_s, 9))
        assert np.allclose(pushing_toe, toe)
        assert (np.diff(rising_heel[:, 2]) > 0).all()


@pytest.mark.parametrize("name", [name for name, gait in GAITS.items() if not gait.rise_m])
def test_the_swinging_foot_clears_the_floor(name):
    walk = short_walk(name)
    for stride in walk.strides.itertuples():
        sole_m = np.min(heel_and_toe(walk, stride.foot, np.linspace(stride.foot_off_s, stride.end_s, 101)), 0)[:, 2]
        assert sole_m.min() > -5e-4
        assert sole_m[25:75].min() > GAITS[name].clearance_m / 5


@every_gait
def test_the_stride_table_is_what_the_heels_did(name):
    walk = short_walk(name)
    assert walk.strides.foot.tolist() == ["left", "right"] * 6
    for stride in walk.strides.itertuples():
        other = "right" if stride.foot == "left" else "left"
        settle_s = 1.3 * (stride.foot_flat_s - stride.start_s) + 0.02
        start, end = heel_and_toe(walk, stride.foot, np.array([stride.start_s, stride.end_s]) + settle_s)[0]
        opposite = heel_and_toe(walk, other, stride.opposite_strike_s + settle_s)[0][0]
        assert np.hypot(*(end - start)[:2]) == pytest.approx(stride.stride_length_m, abs=1e-3)
        assert (end - start)[2] == pytest.approx(stride.rise_m, abs=1e-3)
        for heel, along_m in ((end, stride.step_length_m), (start, stride.stride_length_m - stride.step_length_m)):
            assert np.hypot(*(heel - opposite)[:2]) == pytest.approx(np.hypot(along_m, stride.step_width_m), abs=1e-3)


def test_the_gait_is_the_one_asked_for():
    gait = Gait(stride_length_m=1.2, cadence_spm=100, step_width_m=0.13, stance_share=0.63, variability=0.03)
    steady = simulate_walk(gait, strides=300).strides.query("steady")
    assert steady.stride_length_m.mean() == pytest.approx(1.2, rel=0.005)
    assert steady.stride_time_s.mean() == pytest.approx(1.2, rel=0.005)
    assert steady.step_width_m.mean() == pytest.approx(0.13, abs=0.003)
    assert ((steady.foot_off_s - steady.start_s) / steady.stride_time_s).mean() == pytest.approx(0.63, abs=0.003)
    assert steady.step_time_s.std() / 0.6 == pytest.approx(0.03, rel=0.15)


@pytest.mark.parametrize(("limp", "spared", "sound"), [(0.7, "left", "right"), (-0.7, "right", "left")])
def test_a_limp_spares_one_leg(limp, spared, sound):
    steady = simulate_walk(Gait(limp=limp)).strides.query("steady").eval("stance_s = foot_off_s - start_s")
    mean = steady.groupby("foot").mean()
    assert mean.stance_s[spared] < 0.97 * mean.stance_s[sound]
    assert mean.step_length_m[sound] < 0.9 * mean.step_length_m[spared]


def test_only_a_run_has_flight():
    for name, flies in (("running", True), ("fast", False)):
        steady = short_walk(name).strides.query("steady")
        assert set(steady.foot_off_s < steady.opposite_strike_s) == {flies}


def test_turns_change_the_heading():
    walk = simulate_walk(strides=12, turns_deg={2: 180, 7: -90})
    assert walk.strides.groupby("foot").turn_deg.sum().tolist() == pytest.approx([90, 90], abs=4)
    assert walk.strides.query("foot == 'left'").turn_deg.abs().gt(20).to_numpy().nonzero()[0].tolist() == [2, 3, 7]
    assert walk.pose("pelvis", walk.duration_s).rotation[0, :2, 0] == pytest.approx([0, 1], abs=0.01)


@every_gait
def test_every_walk_starts_and_ends_in_the_posture(name):
    walk = short_walk(name)
    angles = walk.angles([-100, *walk.moving_s, 1e6]).drop(columns="time_s")
    assert np.allclose(angles, simulate_walk(strides=1).angles(0).drop(columns="time_s"), atol=1e-4)
    assert angles.left_knee_flexion_deg[0] == pytest.approx(Posture().knee_flexion_deg, abs=0.01)


def test_the_neutral_posture_has_no_angles():
    angles = simulate_walk(strides=2, posture=Posture.neutral()).angles([0, 100]).drop(columns="time_s")
    assert angles.shape == (2, 42)
    assert np.allclose(angles, 0, atol=1e-4)


def test_an_imperfect_posture_has_the_angles_on_paper():
    posture = replace(Posture.neutral(), pelvic_tilt_deg=10, knee_flexion_deg=20, leg_lean_deg=3, arm_spread_deg=8)
    angles = simulate_walk(strides=1, posture=posture).angles(0).iloc[0]
    for side in ("left", "right"):
        assert angles[f"{side}_hip_flexion_deg"] == pytest.approx(10 + 20 / 2 - 3, abs=0.1)
        assert angles[f"{side}_ankle_dorsiflexion_deg"] == pytest.approx(20 / 2 + 3, abs=0.1)
        assert angles[f"{side}_shoulder_adduction_deg"] == pytest.approx(-8)
    assert angles.lumbar_flexion_deg == pytest.approx(-10)


def test_both_sides_walk_alike_with_normal_peaks():
    walk = simulate_walk(Gait(variability=0), strides=8)
    columns = [column[5:-4] for column in walk.angles(0) if column.startswith("left_")]
    left, right = (dict(zip(columns, mean_cycles(walk, foot, columns), strict=True)) for foot in ("left", "right"))
    assert np.allclose(list(left.values()), list(right.values()), atol=1)
    for column, peak, degrees, percent in (
        ("hip_flexion", np.argmin, (-20, -5), (42, 58)),
        ("hip_flexion", np.argmax, (23, 38), (78, 99)),
        ("hip_adduction", np.argmax, (3, 10), (8, 35)),
        ("knee_flexion", np.argmax, (55, 68), (68, 76)),
        ("ankle_dorsiflexion", np.argmax, (8, 20), (35, 52)),
        ("ankle_dorsiflexion", np.argmin, (-25, -10), (60, 70)),
        ("shoulder_flexion", np.argmax, (8, 25), (40, 60)),
    ):
        when = peak(left[column])
        assert percent[0] <= when <= percent[1], column
        assert degrees[0] <= left[column][when] <= degrees[1], column


@pytest.mark.parametrize("foot", ["left", "right"])
def test_angle_cycles_resemble_a_real_walk(public_data, foot):
    trial = public_data / "neura" / "S02_walk"
    real = pd.read_csv(trial / "ref_angles.csv").dropna()
    strides = pd.read_csv(trial / "ref_strides.csv").query("turn == 0 and foot == @foot")
    simulated = mean_cycles(simulate_walk(), foot, ["hip_flexion", "knee_flexion", "ankle_dorsiflexion"])
    for cycle, column in zip(simulated, ["hip_flexion", "knee_flexion_jc", "ankle_dorsiflexion"], strict=True):
        reference = mean_cycle(real, strides.ic_s, strides.next_ic_s, f"{foot}_{column}")
        assert np.corrcoef(cycle, reference)[0, 1] > 0.8, column


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Gait(cadence_spm=float("nan")), "cadence_spm=nan"),
        (lambda: Posture(knee_flexion_deg=-5), "from 0 to 40"),
        (lambda: simulate_walk(strides=0), "strides=0"),
        (lambda: simulate_walk(strides=2.5), "whole number"),
        (lambda: simulate_walk(seed=-1), "seed=-1"),
        (lambda: simulate_walk(Gait(stride_length_m=3)), "cannot reach"),
        (lambda: simulate_walk(turns_deg={20: 90}), "from 0 to 19"),
        (lambda: simulate_walk(turns_deg={3: 180, 4: 90}), "meets another turn"),
        (lambda: short_walk("healthy").pose("tail", 0), "no segment 'tail'"),
        (lambda: short_walk("healthy").angles([0, np.inf]), "finite seconds"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(OtolithError, match=message):
        attempt()
