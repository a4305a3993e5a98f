import struct

import pytest
from otolith._node_c import lib

from tests.cext.hot import Loop, decode

ACC, GYR = (1, -2, 300), (-4000, 5, -32768)


def tagged(source, slot, axes):
    return struct.pack("<B3h", source << 3 | slot << 1, *axes)


@pytest.mark.parametrize(
    ("layout", "data"),
    [
        (lib.OTL_LAYOUT_TAGGED, tagged(1, 2, GYR) + tagged(2, 2, ACC)),
        (lib.OTL_LAYOUT_TAGGED, tagged(2, 0, ACC) + tagged(1, 0, GYR)),
        (lib.OTL_LAYOUT_TAGGED, tagged(2, 3, (9, 9, 9)) + tagged(1, 0, GYR) + tagged(2, 0, ACC)),
        (lib.OTL_LAYOUT_GYR_FIRST, struct.pack("<6h", *GYR, *ACC)),
        (lib.OTL_LAYOUT_HEADED, struct.pack(">B6hbH", 0x68, *ACC, *GYR, 11, 999)),
        (lib.OTL_LAYOUT_ACC_FIRST, struct.pack(">6h", *ACC, *GYR)),
    ],
)
def test_each_layout_gives_the_sample(layout, data):
    loop = Loop(layout)
    assert loop.feed(data)
    assert decode(loop.take()).tolist() == [[*ACC, *GYR]]


@pytest.mark.parametrize("bad", [tagged(0, 1, ACC), tagged(1, 1, GYR) + tagged(2, 2, ACC), tagged(1, 1, GYR) * 2])
def test_a_broken_tagged_stream_is_reported_and_what_came_before_is_kept(bad):
    loop = Loop(lib.OTL_LAYOUT_TAGGED)
    assert not loop.feed(tagged(1, 0, GYR) + tagged(2, 0, ACC) + bad)
    assert decode(loop.take()).tolist() == [[*ACC, *GYR]]


def test_an_empty_headed_record_is_no_sample():
    loop = Loop(lib.OTL_LAYOUT_HEADED)
    assert not loop.feed(b"\x80" + bytes(15))
    assert loop.take() == []


def test_a_short_buffer_is_refused_before_c_can_overrun_it():
    loop = Loop()
    with pytest.raises(ValueError, match="too small"):
        loop.native.tell(loop.state, bytearray(8))
