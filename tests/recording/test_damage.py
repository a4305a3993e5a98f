import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from otolith import OtolithError, open_recording
from tests.nodes import only_samples


def blocks_of(data):
    return [data[at : at + 512] for at in range(0, len(data), 512)]


def resealed(block):
    return bytes(block[:508]) + struct.pack("<I", zlib.crc32(block[:508]))


def rows_in(blocks):
    starts = [(int.from_bytes(block[12:16], "little"), block[9]) for block in blocks if block[8] == 2]
    return [row for first, count in starts for row in range(first, first + count)]


@pytest.fixture(scope="session")
def opened(tmp_path_factory):
    path = tmp_path_factory.mktemp("damaged") / "copy.otl"

    def open_bytes(data):
        path.write_bytes(data)
        return open_recording(path)

    return open_bytes


injuries = st.tuples(st.floats(0.01, 1), st.integers(0, 1500), st.binary(max_size=600))


@given(st.lists(injuries, min_size=1, max_size=4))
def test_overwritten_dropped_and_inserted_bytes_cost_only_the_blocks_they_touch(one_log, opened, injuries):
    data, samples = one_log
    damaged = bytearray(data)
    for place, removed, inserted in injuries:
        at = int(place * len(damaged))
        damaged[at : at + removed] = inserted
    rows = rows_in([block for block in blocks_of(data) if block in damaged])
    recording = opened(damaged)
    found = only_samples(recording)
    assert np.array_equal(found.acc_mps2, samples.acc_mps2[rows])
    assert np.array_equal(found.gyr_radps, samples.gyr_radps[rows])
    assert np.ptp(found.time_s - samples.time_s[rows]) < 0.005
    if len(rows) < len(samples):
        assert recording.notes


@given(st.integers(3 * 512, 100 * 512))
def test_a_truncated_log_gives_its_whole_blocks_and_says_so(one_log, opened, length):
    data, _ = one_log
    recording = opened(data[:length])
    assert len(only_samples(recording)) == len(rows_in(blocks_of(data)[: length // 512]))
    assert any("breaks off" in note for note in recording.notes)


def test_the_note_says_how_much_was_lost_and_when(one_log, opened):
    data, samples = one_log
    lost = rows_in([blocks_of(data)[40]])
    notes = " ".join(opened(data[: 40 * 512 + 99] + b"\xff\0" + data[40 * 512 + 101 :]).notes)
    assert "1 damaged" in notes
    assert f"{len(lost)} samples" in notes
    assert f"at {samples.time_s[lost[0] - 1]:.1f} s" in notes


def test_an_undamaged_log_has_nothing_to_say(one_log, opened):
    assert opened(one_log[0]).notes == []


def test_a_log_whose_start_is_wiped_is_described_by_a_later_copy(one_log, opened):
    data, _ = one_log
    recording = opened(bytes(8192) + data[8192:])
    assert len(only_samples(recording)) == len(rows_in(blocks_of(data)[16:]))
    assert recording.sensors["left_foot"].details["label"] == "P07"
    assert any("lacks its first" in note for note in recording.notes)


def test_samples_without_any_description_are_refused_not_guessed(one_log, opened):
    with pytest.raises(OtolithError, match="description is lost"):
        opened(one_log[0][1024 : 50 * 512])


def test_blocks_are_rescued_from_an_image_in_any_order_and_twice_over(one_log, opened):
    data, samples = one_log
    random = np.random.default_rng(0)
    pieces = [*blocks_of(data), *blocks_of(data)[:20], *(random.bytes(512) for _ in range(9000))]
    found = only_samples(opened(b"".join(pieces[i] for i in random.permutation(len(pieces)))))
    assert np.array_equal(found.acc_mps2, samples.acc_mps2)
    assert found.time_s == pytest.approx(samples.time_s, abs=1e-4)


def test_a_newer_format_is_named(one_log, refusal, tmp_path):
    same_blocks = b"".join(resealed(b"OTL\x02" + block[4:]) for block in blocks_of(one_log[0]))
    for data in (same_blocks, b"OTL\x02 and a layout of its own"):
        (tmp_path / "new.otl").write_bytes(data)
        assert "format 2" in refusal("export", tmp_path / "new.otl", "--out", tmp_path / "out")


@given(st.integers(0, 9), st.integers(4, 507), st.binary(min_size=1, max_size=6))
def test_nonsense_behind_a_valid_checksum_never_crashes(one_log, opened, number, at, nonsense):
    blocks = blocks_of(one_log[0])[1:11]
    blocks[number] = resealed(blocks[number][:at] + nonsense + blocks[number][at + len(nonsense) :])
    try:
        sensors = opened(b"".join(blocks)).sensors.values()
        times_s = [sensor.read().time_s for sensor in sensors]
        assert all(list(sensor.node_results()) for sensor in sensors)
    except OtolithError:
        return
    assert all((np.diff(time_s) >= 0).all() for time_s in times_s)
