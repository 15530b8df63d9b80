"""Runs after the other tests that share an editor."""

import pytest

from tests.editors.desktop import wait_for
from tests.editors.editors import Gimp, Krita


@pytest.mark.parametrize("kind", [Gimp, Krita], ids=lambda kind: kind.name)
def test_the_editor_quits_cleanly_and_takes_the_engine_with_it(launched, kind, photo, hole):
    editor = launched(kind)
    editor.open(photo, hole)
    editor.run("Heal Now")
    assert len(editor.desktop.engines()) == 1
    editor.reset()
    editor.quit()
    wait_for(editor.puppet.has_ended, "the editor to quit")
    wait_for(lambda: not editor.desktop.engines(), "the engine to quit")
    assert (editor.puppet.folder / "ended").read_text() == "0"
