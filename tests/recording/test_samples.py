"""What users stored with a release opens whole in every later one. These samples are never regenerated."""

import shutil
from datetime import UTC, datetime
from pathlib import Path

import pytest

from otolith import open_recording
from tests.nodes import status

SAMPLES = Path(__file__).resolve().parents[1] / "samples"


def test_a_download_folder_of_version_1():
    recording = open_recording(SAMPLES / "download-1")
    sensor = recording.sensors["left_foot"]
    samples = sensor.read()
    assert len(samples) == 715
    assert samples.acc_mps2.sum(axis=0) == pytest.approx([-165.68684, -439.73264, 40.35289], abs=1e-4)
    assert samples.gyr_radps.sum(axis=0) == pytest.approx([1436.86134, 43.93763, 2.41347], abs=1e-4)
    assert samples.time_s[-1] == pytest.approx(14.761, abs=0.02)
    assert (recording.start_utc - datetime(2027, 1, 15, 8, tzinfo=UTC)).total_seconds() == pytest.approx(
        6.228, abs=0.02
    )
    assert (sensor.details["label"], sensor.details["calibration"]) == ("Zoë", "stored on the node")
    assert {row["record"] for row in sensor.node_results()} == {"tilt", "state", "marker", "gap", "health", "stop"}
    assert ["overflowed" in note for note in recording.notes] == [True]


def test_settings_of_version_1(node):
    shutil.copy(SAMPLES / "settings-1.json", node.board.home.root / "otolith.json")
    node.cut_power()
    found = status(node)
    assert (found.segment, found.label, found.rate_hz, found.calibrated, found.faults) == (
        "left_foot",
        "Zoë",
        52,
        True,
        [],
    )
