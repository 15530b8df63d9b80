"""The outline and the pictures that the engine makes for a dialog."""

import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.bridge.actions import ACTIONS
from inpaint_core.bridge.requests import build_request
from inpaint_core.engine import previews
from inpaint_core.engine.jobs import results_of
from inpaint_core.engine.rasters import Placed
from tests.bridge.arrays import HEAL, HOLE, PHOTO, RGB, Arrays


@pytest.mark.parametrize(
    ("name", "values", "corners"),
    [
        ("heal-transparency", {}, (499.5, 599.5, 540.5, 630.5)),
        ("extend-canvas", {"left": 30}, (-30.5, -0.5, 0.5, 816.5)),
    ],
)
def test_what_is_filled_without_a_selection_is_outlined_too(name, values, corners):
    action, document = ACTIONS[f"quiltfill-{name}"], Arrays(np.zeros_like(HOLE), photo=PHOTO * ~HOLE[..., None])
    request = build_request(action, document, action.in_force(action.defaults() | values), previews=True)
    (line,) = next(results_of(request, lambda _: None)).outline
    assert (*np.min(line, axis=0), *np.max(line, axis=0)) == corners


def test_a_huge_preview_is_shrunk_with_its_patch_in_line(monkeypatch):
    monkeypatch.setattr(previews, "_MOST_PIXELS", HOLE.size // 8)
    request = build_request(HEAL, Arrays(), HEAL.in_force(HEAL.defaults()), previews=True)
    backdrop, result = results_of(request, lambda _: None)
    after = Placed.of_raster(backdrop.pixels.pasted(result.after)).pixels[..., :3]
    assert backdrop.reduction == 3
    assert np.array_equal(after, ic.heal(RGB, HOLE)[::3, ::3])
