"""The flags that find the mask in the photo, and `quiltfill select`."""

import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from benchmarks.blemishes import cover_of, painted
from tests.selection.scenes import CONCRETE, disc, shaded, sky, soft

SKY = sky(120, 180)
BALL = disc(SKY.shape, 90, 60, 20)


def write(name, pixels, **options):
    Image.fromarray(pixels).save(name, **options)


def read(name):
    return np.asarray(Image.open(name))


def test_a_grown_mask_is_told_in_one_line_and_can_be_saved(quiltfill):
    photo = painted(SKY, soft(BALL, 1.2), 20)
    write("ball.png", photo)
    write("tight.png", BALL)
    said = quiltfill("heal ball.png tight.png -o out.png")
    assert said.count("\n") == 1 and "grew the mask" in said
    assert np.array_equal(read("out.png"), ic.heal(photo, BALL))
    quiltfill("select ball.png tight.png --margin AUTO -o hole.png")
    assert np.array_equal(read("hole.png"), 255 * ic.select_hole(photo, BALL))
    assert not quiltfill("heal ball.png tight.png --margin 0 -o out.png")
    assert np.array_equal(read("out.png")[~BALL], photo[~BALL])


def test_a_circled_thing_goes_with_its_shadow(quiltfill):
    shadow = cover_of(np.array([(90, 75.0), (150, 85)]), 12, SKY.shape) > 0.5
    write("ball.png", painted(shaded(SKY, shadow), soft(BALL, 0.8), (200, 30, 30)))
    write("loop.png", disc(SKY.shape, 90, 60, 38) & ~disc(SKY.shape, 90, 60, 34))
    quiltfill("select ball.png loop.png --fill-loops --tighten --shadow -o hole.png")
    hole = read("hole.png") > 0
    assert hole[BALL | shadow].all() and not hole[:28].any()


@pytest.mark.parametrize("gesture", ["--wire 5,32 175,88", "stroke.png --follow-wire"])
def test_a_wire_is_removed(quiltfill, gesture):
    write("wire.png", painted(SKY, cover_of(np.array([(0, 30.0), (180, 90)]), 2, SKY.shape), 20))
    write("stroke.png", cover_of(np.array([(60, 52.0), (120, 70)]), 14, SKY.shape) > 0.5)
    quiltfill(f"heal wire.png {gesture} -o out.png")
    assert np.abs(read("out.png").astype(int) - SKY).max() < 20


@pytest.mark.parametrize(("flags", "said"), [("--dust", "no dust"), ("--wire 5,32 175,88", "no wire between 5,32 and")])
def test_with_nothing_to_find_the_photo_is_copied_and_the_user_told(quiltfill, flags, said):
    write("sky.png", SKY)
    assert said in quiltfill(f"heal sky.png {flags} -o out.png")
    assert np.array_equal(read("out.png"), SKY)


def test_a_batch_heals_the_sensors_spots_also_where_they_are_hard_to_see(quiltfill):
    spot, turned = disc(SKY.shape, 40, 30, 5), Image.Exif()
    turned[0x0112] = 6
    write("a.png", shaded(SKY, spot, 1.5, 0.15))
    write("b.png", shaded(sky(120, 180, 1), spot, 1.5, 0.15), exif=turned)
    write("c.png", rough := shaded(CONCRETE[:120, :180], spot, 1.5, 0.15))
    assert not ic.select_dust(rough)[spot].any()
    quiltfill("batch a.png b.png c.png --dust --threads 1 -o out")
    assert np.abs(read("out/a.png").astype(int) - SKY).max() < 12
    assert (read("out/c.png") != rough).any(axis=2)[spot].mean() > 0.8


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("heal photo.png mask.png --sensitivity 70 -o o.png", "without --dust"),
        ("heal photo.png --dust --sensitivity 170 -o o.png", "0 to 100"),
        ("heal photo.png --wire 3,4 -o o.png", "two or more points"),
        ("heal photo.png --dust --follow-wire -o o.png", "needs a stroke"),
        ("select photo.png mask.png -o mask.png", "also an input"),
    ],
)
def test_a_wrong_flag_is_named(quiltfill, line, said):
    assert said in quiltfill(line, status=2)
