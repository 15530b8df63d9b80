"""Whatever arrives on the pipe, the reader gives a message or a ProtocolError."""

import io
import json
import struct
import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inpaint_core.bridge.pipe.messages import (
    DEPTH_BYTES,
    Message,
    ProtocolError,
    Raster,
    read_message,
    write_message,
)
from inpaint_core.region import Box

json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=4), inner, max_size=3),
    max_leaves=8,
)


@st.composite
def rasters(draw):
    box = Box(0, 0, draw(st.integers(0, 4)), draw(st.integers(0, 4))).moved(draw(st.integers(-9, 9)), -3)
    channels, depth = draw(st.integers(1, 5)), draw(st.sampled_from(list(DEPTH_BYTES)))
    size = box.area * channels * DEPTH_BYTES[depth]
    return Raster(box, channels, depth, draw(st.binary(min_size=size, max_size=size)))


messages = st.builds(
    Message,
    st.text(max_size=8),
    st.integers(),
    st.dictionaries(st.text(max_size=4), json_values, max_size=3),
    st.dictionaries(st.text(max_size=4), rasters(), max_size=3),
)


class Trickle(io.BytesIO):
    """As a pipe may: a few bytes at a time."""

    def read(self, count):
        return super().read(min(count, 3))


def encoded(*sent):
    stream = io.BytesIO()
    for message in sent:
        write_message(stream, message)
    return stream.getvalue()


def framed(header):
    return b"QFIL" + struct.pack("<I", len(header)) + header


def header_with(**changes):
    return framed(json.dumps({"kind": "run", "job": 1, "body": {}, "rasters": [], **changes}).encode())


def assert_sound_or_refused(data):
    with suppress(ProtocolError):
        message = read_message(io.BytesIO(data))
        assert (message is None) == (not data)
        for raster in message.rasters.values() if message else ():
            assert len(raster.data) == raster.box.area * raster.channels * DEPTH_BYTES[raster.depth]


@given(st.lists(messages, max_size=3))
def test_messages_arrive_as_they_were_sent(sent):
    stream = Trickle(encoded(*sent))
    assert [read_message(stream) for _ in range(len(sent) + 1)] == [*sent, None]


@given(messages, st.data())
def test_a_message_that_is_cut_short_is_refused(message, data):
    whole = encoded(message)
    with pytest.raises(ProtocolError, match="ended in the middle"):
        read_message(io.BytesIO(whole[: data.draw(st.integers(1, len(whole) - 1))]))


@settings(max_examples=300)
@given(messages, st.data())
def test_a_damaged_message(message, data):
    damaged = bytearray(encoded(message))
    for place in data.draw(st.lists(st.integers(0, len(damaged) - 1), min_size=1, max_size=3)):
        damaged[place] = data.draw(st.integers(0, 255))
    assert_sound_or_refused(bytes(damaged))


@given(
    st.binary(max_size=40)
    | st.binary(max_size=40).map(framed)
    | json_values.map(json.dumps).map(str.encode).map(framed)
)
def test_noise(data):
    assert_sound_or_refused(data)


@given(st.sampled_from(["kind", "job", "body", "rasters"]), json_values)
def test_any_value_in_any_field(key, value):
    assert_sound_or_refused(header_with(**{key: value}))


@settings(max_examples=300)
@given(st.integers(0, 3), json_values | st.lists(st.integers() | st.booleans(), min_size=4, max_size=4))
def test_any_value_in_a_description_of_pixels(place, value):
    layout = ["image", [0, 0, 2, 2], 4, "uint8"]
    layout[place] = value
    assert_sound_or_refused(header_with(rasters=[layout]) + bytes(64))


def test_endless_nesting_is_refused():
    with pytest.raises(ProtocolError, match="not JSON"):
        read_message(io.BytesIO(framed(b"[" * 500_000)))


def test_a_size_that_is_a_lie_takes_little_memory(tmp_path):
    (path := tmp_path / "stream").write_bytes(header_with(rasters=[["image", [0, 0, 10**9, 10**9], 4, "float64"]]))
    tracemalloc.start()
    with path.open("rb") as stream, pytest.raises(ProtocolError):
        read_message(stream)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6
