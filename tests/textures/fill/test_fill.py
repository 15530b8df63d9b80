import cv2
import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.operations import FILL_RIM
from inpaint_core.pixels.depth import mix
from inpaint_core.pixels.masks import as_mask
from inpaint_core.region import Box
from inpaint_core.textures.fill.fill import islands
from tests.textures.samples import as_bytes, at_sources, disc, noise, traced, wall

HOLE = disc(140, 160, 30)


def test_a_red_photo_gets_only_its_hole_blue():
    photo, texture = as_bytes(noise(140, 160) * (1.5, 0.1, 0.1)), as_bytes(noise() * (0.1, 0.1, 1.5))
    result = ic.fill_texture(photo, HOLE, texture)
    assert np.array_equal(result[~HOLE], photo[~HOLE])
    assert result[HOLE][:, 0].max() <= texture[..., 0].max() + 5
    assert result[HOLE][:, 2].mean() == pytest.approx(texture[..., 2].mean(), abs=10)


@pytest.mark.parametrize("quality", ["fast", "normal", "best"])
def test_a_pattern_lines_up_with_the_rim(quality):
    truth = wall(150, 170)[10:, 10:]
    result = ic.fill_texture(np.where(HOLE, 0, truth), HOLE, wall(100, 100), quality=quality)
    assert np.abs(result.astype(int) - truth).max() <= 2


def test_a_rim_of_the_same_material_leaves_no_outline():
    photo = noise(140, 160, blur=4)
    result = ic.fill_texture(photo * ~HOLE[..., None], HOLE, noise(seed=1, blur=4) + 0.05)
    steps = np.abs(np.diff(result, axis=1))
    assert steps[HOLE[:, 1:] != HOLE[:, :-1]].mean() < 1.7 * steps.mean()


def test_what_lay_in_the_hole_has_no_effect():
    photo = noise(140, 160)
    spoilt = np.where(HOLE[..., None], np.nan, photo)
    for source in ({"texture": noise(seed=1)}, {"source_mask": np.ones_like(HOLE)}):
        assert np.array_equal(ic.fill_texture(spoilt, HOLE, **source), ic.fill_texture(photo, HOLE, **source))


def test_only_the_marked_part_outside_the_hole_is_copied():
    marked = np.zeros_like(HOLE)
    marked[20:120, :70] = True
    photo = traced(noise(140, 160))
    result = ic.fill_texture(photo, HOLE, source_mask=marked)
    assert at_sources(marked & ~HOLE, result)[HOLE].all()
    assert np.array_equal(ic.fill_texture(photo, HOLE, photo, source_mask=marked)["source"], result["source"])


def test_feathering_mixes_the_hard_fill():
    photo, texture = as_bytes(noise(140, 160)), as_bytes(noise(seed=1))
    coverage = cv2.blur(HOLE.astype(np.float32), (9, 9)).clip(0, 1)
    hard = ic.fill_texture(photo, coverage > 0, texture)
    assert (hard != photo)[HOLE].mean() > 0.9
    assert np.array_equal(ic.fill_texture(photo, coverage, texture), mix(photo, hard, coverage))


def test_the_region_that_editors_send_is_enough():
    photo, texture = noise(140, 160), noise(seed=1)
    ys, xs = np.nonzero(HOLE)
    region = np.s_[ys.min() - FILL_RIM : ys.max() + 1 + FILL_RIM, xs.min() - FILL_RIM : xs.max() + 1 + FILL_RIM]
    whole = ic.fill_texture(photo, HOLE, texture)
    assert np.array_equal(ic.fill_texture(photo[region], HOLE[region], texture), whole[region])


@pytest.mark.parametrize(
    ("photo", "texture", "expected"),
    [
        (np.zeros(3, np.uint8), np.full(3, 0.2, np.float32), [51, 51, 51]),
        (np.zeros(3, np.float32), np.array([255, 0, 51], np.uint8), [1, 0, 0.2]),
        (np.zeros(4, np.uint16), np.full(1, 51, np.uint8), [13107, 13107, 13107, 65535]),
        (np.zeros(1, np.uint8), np.array([100, 0, 0, 255], np.uint8), [27]),
    ],
)
def test_the_texture_takes_the_depth_and_channels_of_the_photo(photo, texture, expected):
    result = ic.fill_texture(np.tile(photo, (140, 160, 1)), HOLE, np.tile(texture, (20, 20, 1)))
    assert result.dtype == photo.dtype
    assert result[70, 80] == pytest.approx(expected)


@pytest.mark.parametrize(("channels", "texture_channels"), [(4, 4), (4, 5), (5, 4), (5, 5)])
def test_the_black_of_cmyk_is_not_taken_for_alpha(channels, texture_channels):
    texture = np.tile(np.array([10, 20, 30, 0, 255], np.uint8)[:texture_channels], (20, 20, 1))
    result = ic.fill_texture(np.full((140, 160, channels), 255, np.uint8), HOLE, texture, alpha=channels == 5)
    assert result[70, 80].tolist() == [10, 20, 30, 0, 255][:channels]


def test_floats_beyond_white_are_brought_into_range_not_clipped():
    result = ic.fill_texture(np.zeros((140, 160), np.uint8), HOLE, noise(channels=1) * 900)
    assert 60 < result[HOLE].mean() < 200
    assert result[HOLE].std() > 25


def test_far_islands_are_separate_jobs():
    mask = np.zeros((500, 700), bool)
    mask[5:20, 10:30] = mask[40:50, 60:70] = mask[480:, 650:690] = True
    parts = islands(as_mask(mask, mask.shape), Box.of_shape(mask.shape))
    assert [(box, hole.sum()) for box, hole in parts] == [((0, 0, 102, 82), 400), ((618, 448, 700, 500), 800)]
    assert np.array_equal(ic.fill_texture(np.zeros(mask.shape), mask, np.ones((9, 9))), mask)


def test_islands_and_edges_are_all_filled():
    mask = disc(140, 160, 40) & ~disc(140, 160, 25)
    mask[:3], mask[-9:, -9:] = True, True
    result = ic.fill_texture(np.zeros((140, 160), np.float32), mask, noise(channels=1, blur=1) / 2 + 0.5)
    assert np.array_equal(result > 0.4, mask)
