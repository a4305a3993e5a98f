import re

import numpy as np
import pytest

from otolith import OtolithError, connect
from otolith.calibration import read_calibrations
from otolith.device import guided
from otolith.simulation.node import feeds
from tests.calibration.hand import GRAVITY, Hand, errors, measured
from tests.nodes import arm, collect, make_node, only_samples, status


@pytest.fixture
def held_by(tmp_path):
    nodes = []

    def make(hand, rate_scale=1.04):
        def motion(time_s):
            return measured(hand.true(time_s), seed=round(1000 * time_s[0]))

        nodes.append(make_node(tmp_path / "node", motion=motion, rate_scale=rate_scale))
        return nodes[-1]

    yield make
    for node in nodes:
        node.close()


def test_the_command_calibrates_a_node_whose_rate_is_off_and_its_later_logs_are_right(held_by, run, tmp_path):
    hand = Hand()
    hand.end_s = 9
    node = held_by(hand.turn().faces(["-z", "-y", "-x"]).turns(axes="yx"))
    said = run("calibrate", "--port", node.url, "--out", tmp_path / "node.json")
    for words in ("with +z up", "+z up, still", "moving", "[8/9 done]", "before", "Stored on node"):
        assert words in said
    (found,) = read_calibrations(tmp_path / "node.json")
    assert max(errors(found)) < 0.001
    assert (found.node, status(node).calibrated) == (status(node).node, True)
    arm(node)
    node.wear(5)
    logged = only_samples(collect(node, tmp_path / "out"))
    assert logged.acc_mps2.mean(axis=0) == pytest.approx([GRAVITY, 0, 0], abs=0.01)
    assert logged.gyr_radps.mean(axis=0) == pytest.approx(np.zeros(3), abs=3e-4)


def test_doing_as_told_is_enough(held_by, monkeypatch):
    monkeypatch.setattr(feeds, "_BATCH_SAMPLES", 16)  # so that the chip does not look ahead of the hand
    hand, told = Hand(), []
    node = held_by(hand, rate_scale=0.96)

    def obey(guidance):
        if guidance.instruction not in told and (face := re.search(r"with (..) up", guidance.instruction)):
            told.append(guidance.instruction)
            hand.end_s = node.world.now_s + 0.5
            hand.lay(face[1])
            if "turn it" in guidance.instruction:
                hand.turn()

    with connect(node.url) as connected:
        found = guided.calibrate_node(connected, obey)
    assert len(told) == 9
    assert max(errors(found)) < 0.001
    assert not status(node).calibrated


def test_giving_up_names_what_is_missing(held_by, monkeypatch):
    monkeypatch.setattr(guided, "_PATIENCE_S", 8)
    hand = Hand()
    hand.end_s = 9
    node = held_by(hand.turn().faces(["-z", "+x"]))
    missing = r"missing: -x up, \+y up, -y up, a whole turn about x, a whole turn about y\."
    with connect(node.url) as connected, pytest.raises(OtolithError, match=missing):
        guided.calibrate_node(connected, lambda guidance: None)
