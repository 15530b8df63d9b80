"""What the dialogs remember, and what they leave behind with a picture."""

import json
import shutil
from pathlib import Path

import pytest

from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.dialog.settings import Settings
from inpaint_core.bridge.setup.system import read_record, write_record
from tests.bridge.arrays import FILL, HEAL


@pytest.mark.parametrize("release", ["d8582dc", "3fc41d7"])
def test_the_released_settings_load_with_all_their_values_and_survive_a_save(tmp_path, release):
    """Each file was written by its release, with every field set to something other than its default."""
    path = Path(shutil.copy(Path(__file__).parents[2] / f"data/settings_{release}.json", tmp_path))
    stored = read_record(path)
    names = {value: value for values in stored.values() for value in values.values() if isinstance(value, str)}
    choices = dict.fromkeys(("layer", "image", "pattern"), names)
    Settings(path).remember(ACTIONS["quiltfill-find-dust"], {}, {}, "")
    actions = {action.settings_key: action for action in reversed(ACTIONS.values())}
    for key, values in stored.items():
        recalled = Settings(path).recall(actions[key], choices, values.pop("picture", "any"))
        assert json.loads(json.dumps(recalled)).items() >= values.items()


def test_a_released_margin_of_0_opens_as_automatic_and_one_chosen_since_stays(tmp_path, settings):
    write_record(tmp_path / "settings.json", {key: {"margin": 0} for key in ("heal", "heal_transparency")})
    assert settings.recall(HEAL, {}, "")["margin"] == "auto"
    settings.remember(HEAL, {**HEAL.defaults(), "margin": 0}, {}, "")
    assert settings.recall(HEAL, {}, "")["margin"] == 0
    assert settings.recall(ACTIONS["quiltfill-heal-transparency"], {}, "")["margin"] == "auto"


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
