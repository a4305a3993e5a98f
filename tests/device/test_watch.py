from itertools import islice

import numpy as np
import pytest

from otolith import OtolithError, connect
from otolith.recording import Samples
from tests.nodes import arm, collect, gaps_s, log_files, status, true_time_s


def watched(node, glimpses):
    with connect(node.url) as connected:
        return Samples.joined(glimpse.samples for glimpse in islice(connected.watch(), glimpses))


def test_a_disarmed_node_shows_every_sample_stores_nothing_and_goes_back_to_rest(node):
    true_s = true_time_s(samples := watched(node, 400))
    assert np.diff(true_s) == pytest.approx(64 / 6667 / 1.013, abs=1e-3)
    assert np.ptp(samples.time_s - true_s) < 0.1
    node.wear(7)
    assert not node.firmware.sampler.running
    assert (status(node).files, status(node).samples) == (0, None)


def test_watching_a_logging_node_leaves_its_log_whole_and_no_larger(node, tmp_path):
    arm(node, rate_hz=416)
    node.wear(3)
    assert np.diff(true_time_s(watched(node, 100))).max() < 0.003
    recording = collect(node, tmp_path / "out")
    assert len(gaps_s(recording)) == 0
    assert log_files(tmp_path / "out")[0].stat().st_size < 7 * len(recording.sensors["left_foot"].read())


def test_a_dead_sensor_ends_the_watch_with_a_message(node):
    watched(node, 2)
    node.world.bus_works = False
    with pytest.raises(OtolithError, match="gives no samples"):
        watched(node, 5)
