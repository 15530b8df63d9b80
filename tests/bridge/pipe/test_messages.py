"""Messages arrive whole, and anything else on the pipe is a ProtocolError."""

import io
import os
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inpaint_core.bridge.pipe.messages import Message, ProtocolError, read_message, write_message
from inpaint_core.bridge.pipe.rasters import DEPTH_BYTES, Raster
from inpaint_core.region import Box

plain_values = st.recursive(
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


messages = st.builds(Message, st.text(max_size=8), st.integers(), plain_values | st.lists(rasters(), max_size=3))


class Trickle(io.BytesIO):
    """As a pipe may: a few bytes at a time."""

    def readinto(self, buffer):
        return super().readinto(buffer[:3])


def pipe_of(data):
    return io.BufferedReader(Trickle(data))


def encoded(*sent):
    stream = io.BytesIO()
    for message in sent:
        write_message(stream, message)
    return stream.getvalue()


@given(st.lists(messages, max_size=3))
def test_messages_arrive_as_they_were_sent(sent):
    stream = pipe_of(encoded(*sent))
    assert [read_message(stream) for _ in range(len(sent) + 1)] == [*sent, None]


@given(messages, st.data())
def test_a_message_that_is_cut_short_is_refused(message, data):
    whole = encoded(message)
    with pytest.raises(ProtocolError, match="ended in the middle"):
        read_message(pipe_of(whole[: data.draw(st.integers(1, len(whole) - 1))]))


@given(st.text(min_size=1, max_size=40))
def test_text_that_a_python_prints_at_its_start_is_refused(text):
    with pytest.raises(ProtocolError, match="not the start of a message"):
        read_message(pipe_of(text.encode()))


@pytest.mark.parametrize("content", [os.getcwd, np.float64(1), pickle.Pickler])
def test_a_message_can_name_no_other_code(content):
    with pytest.raises(ProtocolError):
        read_message(pipe_of(encoded(Message("run", 1, content))))
