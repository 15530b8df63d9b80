"""--source, --offset, move and stack."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from tests.files.samples import disc, photo, save
from tests.given.test_second_photo import HOLE, SCENE, error, frame_of, red_pixels, with_figure
from tests.holes.scenes import with_garbage


def pixels_of(name):
    return np.asarray(Image.open(name))


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("heal photo.png mask.png --offset -20,3", lambda: ic.heal(photo(), disc(), offset=(-20, 3))),
        ("move photo.png mask.png --offset -9 4 --keep", lambda: ic.move(photo(), disc(), (-9, 4), keep=True)),
    ],
)
def test_an_offset_gives_the_librarys_pixels(quiltfill, line, call):
    quiltfill(f"{line} -o out.png")
    np.testing.assert_array_equal(pixels_of("out.png"), call())


def test_a_source_is_used_and_one_that_does_not_line_up_is_named_once(quiltfill):
    save("scene.png", with_garbage(SCENE, HOLE, 0)), save("hole.png", HOLE), save("frame.png", frame_of(SCENE))
    said = quiltfill("heal scene.png hole.png --source frame.png --source texture.png --variations 2 -o out.png")
    assert said.count("could not be aligned") == said.count("note: texture.png could not be aligned") == 1
    assert error(pixels_of("out-1.png")) < 6


def test_stack(quiltfill):
    for number, x in enumerate((200, 90, 300)):
        save(f"{number}.png", with_figure(SCENE, x, 160))
    assert quiltfill("stack 0.png 1.png 2.png -o out.png") == ""
    assert not red_pixels(pixels_of("out.png"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("heal photo.png mask.png --source texture.png -o texture.png", "also an input"),
        ("heal photo.png mask.png --source photo.png --map mask.png -o out", "material set"),
        ("move photo.png mask.png -o out.png", "no offset"),
        ("move photo.png mask.png --offset 12 -o out.png", "not an offset"),
        ("stack photo.png -o out.png", "three frames"),
        ("stack photo.png texture.png -o out.png", "three frames"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(quiltfill, line, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in quiltfill(line, status=2)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
