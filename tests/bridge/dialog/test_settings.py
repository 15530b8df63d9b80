"""What the dialogs remember, and what they leave behind with a picture."""

import json
import shutil
from pathlib import Path

import pytest

from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.dialog.settings import Settings
from inpaint_core.bridge.setup.system import write_record
from tests.bridge.arrays import FILL, HEAL

# Written by the first release's own code, with every field set to something other than its default.
RELEASED = Path(__file__).parents[2] / "data/released_settings.json"


def test_the_released_settings_load_with_all_their_values_and_survive_a_save(tmp_path):
    stored = json.loads(RELEASED.read_bytes())
    del stored["format"]
    names = {value: value for values in stored.values() for value in values.values() if isinstance(value, str)}
    choices = dict.fromkeys(("layer", "image", "pattern"), names)
    settings = Settings(Path(shutil.copy(RELEASED, tmp_path)))
    settings.remember(ACTIONS["quiltfill-heal-brush"], {}, {}, "")
    actions = [action for action in ACTIONS.values() if action.kind == "dialog" and action.settings_key in stored]
    assert len(actions) == len(stored) == 7
    for action in actions:
        assert settings.recall(action, choices, "any").items() >= stored[action.settings_key].items()


def test_layers_are_remembered_by_name(settings):
    settings.remember(HEAL, {**HEAL.defaults(), "guide": "7", "margin": 9}, {"layer": {"7": "Sketch"}}, "a.xcf")
    recalled = settings.recall(HEAL, {"layer": {"7": "Sky", "12": "Sketch"}}, "a.xcf")
    assert (recalled["guide"], recalled["margin"]) == ("12", 9)
    assert settings.recall(HEAL, {"layer": {"7": "Sky"}}, "a.xcf")["guide"] == ""


@pytest.mark.parametrize(
    ("action", "own", "general"),
    [
        (HEAL, {"source_area": "painted", "source_layer": "7", "guide": "7", "avoid_mask": "7"}, {"margin": 4}),
        (HEAL, {"perspective": ((0, 0), (9, 0), (9, 9), (0, 9)), "wrap": "sphere", "material": True}, {"count": 2}),
        (FILL, {"texture_from": "layer", "texture_layer": "7"}, {"corners": "auto"}),
    ],
)
def test_what_belongs_to_a_picture_stays_with_it(settings, action, own, general):
    choices = {"layer": {"7": "Layer 1"}}
    settings.remember(action, {**action.defaults(), **own, **general}, choices, "a.xcf")
    assert settings.recall(action, choices, "a.xcf") == {**action.defaults(), **own, **general}
    assert settings.recall(action, choices, "b.xcf") == {**action.defaults(), **general}


@pytest.mark.parametrize("stored", [b"", b"\xff{", b"[]", b'{"format": 2, "heal": {"margin": 9}}', None])
def test_damaged_or_newer_settings_give_the_defaults(tmp_path, settings, stored):
    if stored is None:
        write_record(tmp_path / "settings.json", {"heal": {"margin": -1, "quality": [], "guide": 5, "unknown": 1}})
    else:
        (tmp_path / "settings.json").write_bytes(stored)
    assert settings.recall(HEAL, {"layer": {}}, "a.xcf") == HEAL.defaults()
