from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from otolith import OtolithError
from otolith.balance import robot_balance
from tests.validation.balance import LOLA, PAPER, WRONG, robot_errors, walk

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize("forces", ["model", "sensors"])
def test_only_the_full_state_bounds_the_covariance(forces):
    state, accelerations = (
        robot_errors("straight", variant=f"{forces}-{measured}", tuning=PAPER, reset=False)["trace_growth"]
        for measured in ("state", "accelerations")
    )
    assert state < 1.1
    assert accelerations > 2


@pytest.mark.parametrize("name", ["straight", "curve", "push", "board"])
def test_it_follows_the_robot_without_a_reset(name):
    errors = robot_errors(name)
    assert errors["resets"] == 0
    assert errors["tilt_deg"] < 0.05
    assert errors["height_mm"] < 10
    assert errors["horizontal_mps"] < 0.04
    assert errors["end_position_m"] < 0.2


@pytest.mark.parametrize("wrong", WRONG)
def test_wrong_parameters_do_little_harm(wrong):
    errors = robot_errors("straight", biped=replace(LOLA, **wrong))
    assert errors["height_mm"] < 5
    assert errors["horizontal_mps"] < 0.04


def test_the_reset_brings_a_floating_model_down():
    without, after = (robot_errors("shove", from_s=6, tuning="paper-robot", reset=reset) for reset in (False, True))
    assert without["highest_mm"] > 150
    assert after["highest_mm"] < 60
    assert "floated" in robot_balance(walk("shove").log, tuning="paper-robot").notes[0]


def test_the_reset_lifts_a_sinking_model():
    log = walk("straight").log
    found = robot_balance(log.assign(imu_z_mps2=log.imu_z_mps2 - 1), variant="sensors-state")
    assert "sank" in found.notes[0]
    assert found.table.com_height_m.min() > 0.75


def test_the_foot_height_correction_undoes_a_plan_that_goes_through_the_floor():
    log = walk("straight").log
    wrong = log.assign(left_z_m=log.left_z_m - 0.02)
    true, uncorrected, corrected = (
        robot_balance(each).table.com_height_m
        for each in (log, wrong, wrong.assign(left_lift_m=log.left_lift_m + 0.02))
    )
    assert (corrected - true).abs().mean() < 0.002
    assert (uncorrected - true).abs().mean() > 0.01


def test_the_pendulum_gives_the_tilt_alone():
    errors = robot_errors("shove", variant="pendulum")
    assert set(errors) == {"tilt_deg", "rate_dps"}
    assert errors["tilt_deg"] < 0.05 < walk("shove").truth.tilt_forward_deg.std()


@pytest.mark.parametrize(
    ("spoil", "told"),
    [
        (lambda log: log.drop(columns="left_z_m"), "no column left_z_m"),
        (lambda log: log[:2], "2 rows"),
        (lambda log: log.assign(com_x_m="far"), "no number for com_x_m in row 1"),
        (lambda log: log.drop(index=range(50, 60)), "after row 50"),
        (lambda log: log.assign(imu_z_mps2=9.8), "gravity"),
        (lambda log: log.assign(com_z_m=880), "in metres"),
        (lambda log: log.drop(columns="shift_x_m"), "jumps"),
        (lambda log: log.assign(imu_forward_rad=3.0 * (log.time_s > 9)), "diverged at 9"),
    ],
)
def test_a_bad_log_is_named(spoil, told):
    with pytest.raises(OtolithError, match=told):
        robot_balance(spoil(walk("straight").log))


def test_the_command_reads_a_log(run, refusal, tmp_path):
    walk("curve").write_log(log := tmp_path / "log.csv")
    run("balance", log, "--out", tmp_path / "out", "--robot", SAMPLES / "robot-1.toml", "--theta", 0.5)
    table = pd.read_csv(tmp_path / "out/balance.csv")
    assert (table.com_forward_mps - walk("curve").truth.com_forward_mps).std() < 0.04
    assert (tmp_path / "out/balance.png").read_bytes().startswith(b"\x89PNG")
    assert "--height does not apply" in refusal("balance", log, "--out", tmp_path / "out", "--height", 1.7)
    assert "theta" in refusal("balance", log, "--out", tmp_path / "out", "--theta", 2)


def test_the_first_layout_is_still_read():
    assert robot_balance(SAMPLES / "robot-log-1.csv").table.com_height_m.to_numpy() == pytest.approx(0.88, abs=0.003)
