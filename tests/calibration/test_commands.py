import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from otolith import OtolithError, connect, export, open_recording
from otolith.calibration import apply_calibrations, read_calibrations, write_calibrations
from tests.calibration.hand import Hand, errors, measured, recording, robot
from tests.nodes import arm, collect, only_samples, status

SAMPLE = Path(__file__).parents[1] / "samples" / "calibration-1.json"
SHORT = Hand().samples()


@pytest.fixture
def sample():
    (calibration,) = read_calibrations(SAMPLE)
    return calibration


def test_a_file_of_format_1_is_read_and_written_alike(sample, tmp_path):
    assert max(errors(sample)) < 0.001
    write_calibrations([sample], tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(SAMPLE.read_bytes())


def test_calibrate_then_export_gives_the_true_motion(run, refusal, tmp_path):
    hand = Hand().faces().turns()
    (source,) = export(recording(left_foot=hand.samples()), tmp_path / "raw")
    file = tmp_path / "c.json"
    assert "before" in run("calibrate", source, "--out", file)
    run("export", source, "--calibration", file, "--out", tmp_path / "out")
    found = only_samples(open_recording(tmp_path / "out"))
    assert np.std(found.acc_mps2 - hand.true(found.time_s).acc_mps2) < 0.016
    assert np.std(found.gyr_radps - hand.true(found.time_s).gyr_radps) < 0.0011
    assert "overwrite the input" in refusal("export", source, "--calibration", file, "--out", source.parent)
    assert "ends in .json" in refusal("calibrate", source, "--out", source)
    assert "nowhere on Earth" in refusal("calibrate", source, "--gravity", "nan", "--out", file)
    assert "either INPUT" in refusal("calibrate", "--reference", source, "--out", file)


def test_a_folder_is_calibrated_against_one_reference(run, tmp_path):
    time_s = np.arange(0, 30, 0.01)
    (reference,) = export(recording(ref_robot=robot(time_s)), tmp_path)
    export(recording(head=measured(robot(time_s)), pelvis=measured(robot(time_s, (0.1, 0, 0), (0, 3, 0)))), tmp_path)
    run("calibrate", tmp_path, "--reference", reference, "--out", tmp_path / "c.json")
    found = read_calibrations(tmp_path / "c.json")
    assert {each.sensor: max(errors(each)) < 0.001 for each in found} == {"head": True, "pelvis": True}


def test_a_file_replaces_what_the_log_holds(node, sample, run, tmp_path):
    run("configure", "--port", node.url, "--calibration", SAMPLE)
    arm(node)
    node.wear(3)
    stored = collect(node, tmp_path / "logs").sensors["left_foot"]
    expected = sample.apply(stored.uncalibrated().read())
    run("export", tmp_path / "logs", "--calibration", SAMPLE, "--node-results", "--out", tmp_path / "out")
    for found in (stored.read(), only_samples(open_recording(tmp_path / "out" / "left_foot.csv"))):
        assert found.acc_mps2 == pytest.approx(expected.acc_mps2, abs=1e-4)
        assert found.gyr_radps == pytest.approx(expected.gyr_radps, abs=1e-4)
    run("configure", "--port", node.url, "--clear-calibration")
    assert not status(node).calibrated


def test_one_nodes_calibration_is_not_given_to_another(node, sample, refusal, tmp_path):
    write_calibrations([foreign := replace(sample, node="abc")], file := tmp_path / "c.json")
    arm(node)
    node.wear(2)
    collect(node, tmp_path / "logs")
    assert "(node abc), not for" in refusal("configure", "--port", node.url, "--calibration", file)
    assert "(node abc), not for" in refusal("export", tmp_path / "logs", "--calibration", file, "--out", tmp_path / "o")
    with connect(node.url) as connected, pytest.raises(OtolithError, match="for node abc"):
        connected.configure(calibration=foreign)
    assert not status(node).calibrated


def test_among_several_sensors_only_its_own_gets_it_and_only_once(sample):
    result = apply_calibrations(apply_calibrations(recording(left_foot=SHORT, pelvis=SHORT), [sample]), [sample])
    assert np.array_equal(result.sensors["left_foot"].read().acc_mps2, sample.acc(SHORT.acc_mps2))
    assert result.sensors["pelvis"].read() is SHORT
    assert "No calibration was given for pelvis" in result.notes[0]
    with pytest.raises(OtolithError, match="not for head, pelvis"):
        apply_calibrations(recording(head=SHORT, pelvis=SHORT), [sample])
    with pytest.raises(OtolithError, match="2 calibrations for left_foot"):
        apply_calibrations(recording(left_foot=SHORT), [sample, sample])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "newer Otolith"),
        ('"bias_radps": [', '"bias_radps": [1,', "not an intact"),
        ('"calibrations"', '"other"', "not an intact"),
        ("{", "\0", "not an intact"),
        ("0.97", "9.7", "no working sensor"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, message):
    (file := tmp_path / "c.json").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(OtolithError, match=message):
        read_calibrations(file)
