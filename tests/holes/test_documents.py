"""Erasing from a page must not falsify it."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from benchmarks.measures.score import score
from benchmarks.shapes import Hole, draw
from tests.holes.scenes import PHOTO, heal

WORDS = ("sphinx", "of", "black", "quartz", "judge", "my", "vow", "and", "pack", "boxes", "with", "liquor")
HOLES = {
    "a cell": np.s_[63:88, 99:190],
    "four cells' corners": np.s_[100:142, 250:330],
    "a heading": np.s_[5:27, 200:262],
    "a word": np.s_[211:230, 100:160],
    "parts of three lines": np.s_[244:280, 280:380],
    "a short word": np.s_[270:286, 40:62],
}


def page(written):
    """A table with a blue heading, above a paragraph."""
    rng, font, image = np.random.default_rng(0), ImageFont.load_default(15), Image.new("RGB", (480, 330), "white")
    pen = ImageDraw.Draw(image)
    pen.rectangle((0, 0, 480, 30), (200, 220, 245))
    for line in range(7):
        pen.line((0, line * 30, 480, line * 30), (150, 150, 150))
        pen.line((line * 96, 0, line * 96, 180), (150, 150, 150))
        pen.text((8, 192 + line * 19), " ".join(rng.choice(WORDS, 14)) * written, "black", font)
    for row, column in np.ndindex(6, 5):
        pen.text((column * 96 + 10, row * 30 + 6), str(rng.integers(10**4, 10**7)) * written, "black", font)
    return np.asarray(image)


def scanned(image, degrees):
    turned = cv2.warpAffine(image, cv2.getRotationMatrix2D((290, 120), degrees, 1), (480, 330), borderValue=(255,) * 3)
    lit = cv2.GaussianBlur(turned, (0, 0), 0.7) * np.linspace(0.75, 0.92, 480)[:, None]
    return (lit + np.random.default_rng(0).normal(0, 2.5, (330, 480, 1))).astype(np.uint8)


def mask_of(name):
    mask = np.zeros((330, 480), bool)
    mask[HOLES[name]] = True
    return mask


@pytest.mark.parametrize("name", HOLES)
def test_writing_is_erased_to_its_ground_and_rules_are_carried_through(name):
    mask = mask_of(name)
    np.testing.assert_allclose(heal(page(True), mask)[mask], page(False)[mask], atol=3)


@pytest.mark.parametrize("degrees", [0, 1.5])
@pytest.mark.parametrize("name", ["four cells' corners", "a word", "parts of three lines"])
def test_so_it_is_in_a_scan(name, degrees):
    mask = mask_of(name)
    healed, blank = heal(scanned(page(True), degrees), mask, margin=0), scanned(page(False), degrees)
    apart = cv2.blur(healed[..., 1] - blank[..., 1].astype(float), (3, 3))[cv2.erode(mask.view("u1"), None) > 0]
    assert np.abs(apart).max() < 22  # a letter differs by over 70, and a missing rule by 30


def test_a_net_of_hairlines_is_filled_better_than_by_opencv():
    truth, (ys, xs) = PHOTO[300:600, 500:900].copy(), np.indices((300, 400))
    mask = ((xs + ys) % 60 < 4) | ((xs - ys) % 60 < 4)
    fills = heal(truth, mask), cv2.inpaint(truth, mask.view(np.uint8), 3, cv2.INPAINT_TELEA)
    ours, theirs = (np.abs(fill.astype(int) - truth)[mask].mean() for fill in fills)
    assert ours <= theirs


def test_the_stars_of_a_flag_do_not_make_a_photo_a_page():
    photo = np.asarray(Image.open(Path(__file__).parents[2] / "examples/transfer/astronaut.jpg"))
    blob = np.asarray(draw(Hole("blob", 0.1, 0.3, 60, 70), (512, 512), np.random.default_rng(0))) > 0
    mask = np.roll(blob, -1, axis=1)
    assert score(photo, heal(photo, mask), mask) < 20  # over 35 with the flag's edges carried through as rules
