"""Taking a stroke back at each moment at which Krita can deliver the key."""

import time

import pytest

from inpaint_core.bridge.brush.brush import Brush
from inpaint_core.bridge.brush.heal_queue import HealQueue
from inpaint_core.bridge.brush.strokes import Mark, Stroke
from tests.bridge.arrays import Arrays


@pytest.mark.parametrize("moment", ["read_layer", "check", "add_layers"])
def test_a_stroke_is_either_dropped_or_left_for_the_editor_to_undo(engine, settings, monkeypatch, moment):
    document, queue, dropped = Arrays(), HealQueue(), []
    brush, verb = Brush(queue, engine, settings), getattr(document, moment)

    def interrupted(*arguments):
        if not dropped and (moment != "check" or queue.turns[0].session.fraction):
            dropped.append(brush.take_back(document.key))
        return verb(*arguments)

    monkeypatch.setattr(document, moment, interrupted)
    brush.stroke(document, Mark(Stroke([(520, 615)], 12).mask(document.canvas())))
    while queue.turns:
        queue.tick()
        time.sleep(0.01)
    assert dropped == [moment != "add_layers"]
    assert len(document.added) == (moment == "add_layers")
