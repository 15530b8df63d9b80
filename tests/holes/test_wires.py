"""Thin lines that no piece can carry through a hole."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from tests.holes.scenes import DTYPES, at_depth, disc, texture, with_garbage

SHAPE = (480, 480)
HOLE = disc(SHAPE, 240, 240, 80)
STEEP, LEVEL = ((200, 0), (290, 480)), ((0, 200), (480, 215))


def landscape(*wires, width=3):
    """A sky above a textured ground, in 0 to 1, and the cores of the dark wires drawn over it."""
    scene = np.where(np.indices((*SHAPE, 3))[0] < 250, (0.7, 0.8, 0.95), 0.35 + 0.3 * texture((*SHAPE, 3)))
    scene += np.random.default_rng(0).normal(0, 0.004, scene.shape)
    cover = np.zeros(SHAPE, np.uint8)
    for wire in wires:
        cv2.line(cover, *wire, 255, width, cv2.LINE_AA)
    return scene * (1 - cover[..., None] / 255), cv2.erode(cover, np.ones((3, 3), np.uint8)) == 255


def heal(scene, dtype="uint8", mask=HOLE, **options):
    healed = ic.heal(with_garbage(at_depth(scene, dtype), mask, 0), mask, **options)
    return healed / (np.iinfo(dtype).max if healed.dtype.kind == "u" else 1)


@pytest.mark.parametrize("quality", ["fast", "normal", "best"])
@pytest.mark.parametrize("wires", [[STEEP], [STEEP, LEVEL]], ids=["over the horizon", "across another"])
def test_a_wire_is_unbroken(wires, quality):
    scene, core = landscape(*wires)
    assert heal(scene, quality=quality)[core].max() < 0.3


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("dtype", DTYPES)
def test_a_wire_is_unbroken_at_every_depth(dtype, channels):
    scene, core = landscape(STEEP, LEVEL)
    healed = heal(np.dstack([scene, np.ones(SHAPE)])[..., :channels], dtype)
    assert healed[core][:, :3].max() < 0.3
    assert healed.min() >= 0
    assert (healed[..., 3:] == 1).all()


def test_a_wire_is_not_copied_from_outside_the_source_mask():
    scene, core = landscape(STEEP)
    far = cv2.dilate(core.view(np.uint8), np.ones((15, 15), np.uint8)) == 0
    assert heal(scene, source_mask=far)[disc(SHAPE, 240, 240, 60)].min() > 0.25


def test_two_stubs_in_line_are_not_joined():
    scene, _ = landscape(((240, 135), (240, 160)), ((240, 320), (240, 345)))
    assert heal(scene)[disc(SHAPE, 240, 240, 25)].min() > 0.25


def test_a_stroke_along_a_wire_removes_it():
    scene, _ = landscape(STEEP)
    stroke = np.zeros(SHAPE, np.uint8)
    cv2.line(stroke, (218, 96), (272, 384), 1, 24)
    assert heal(scene, mask=stroke > 0)[150:330].min() > 0.25


def test_a_guide_stroke_elsewhere_leaves_the_wires_alone():
    scene, core = landscape(STEEP, LEVEL)
    strokes = np.zeros((*SHAPE, 4), np.uint8)
    strokes[disc(SHAPE, 195, 285, 8)] = 128, 128, 128, 255
    assert heal(scene, guide=strokes)[core].max() < 0.3
