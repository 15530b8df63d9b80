"""Palettes, plain grounds, ranges and normals come through every operation."""

import cv2
import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from inpaint_core.pixels.materials import roles_of
from inpaint_core.pixels.palette import snapped
from inpaint_core.pixels.picture import as_picture
from tests.textures.samples import as_bytes, disc, noise

SLOPE = np.linspace(0.6, 1.2, 64, dtype=np.float32)[:, None]
JOBS = {
    "synthesize": lambda sample: ic.synthesize(sample, (100, 130), tileable=True),
    "redo": lambda sample: ic.synthesize(sample, (100, 130), redo=disc(100, 130, 20)),
    "evened": lambda sample: ic.synthesize(sample, (80, 80), even_light=1),
    "make_tileable": ic.make_tileable,
    "tile_set": lambda sample: ic.tile_set(sample, tile_size=32).atlas,
    "fill": lambda sample: ic.fill_texture(sample * 0, np.ones(sample.shape[:2], bool), sample, scale=0.8, angle=10),
}


def colors(picture):
    return set(map(bytes, picture.reshape(-1, 3)))


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
@pytest.mark.parametrize("count", [8, 200])
def test_no_colour_is_added_to_a_palette(job, count):
    sample = np.array(Image.fromarray(as_bytes(noise() * SLOPE)).quantize(count).convert("RGB"))
    result = job(sample)
    assert not np.array_equal(result, sample)
    assert len(colors(result)) > count / 4
    assert colors(result) <= colors(sample)


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("side", [20, 320])
def test_each_pixel_is_snapped_to_its_nearest_colour(side, channels):
    rng = np.random.default_rng(0)
    pixels, palette = (rng.integers(256, size=(*shape, channels), dtype=np.uint8) for shape in ((side, side), (9,)))
    least = np.square(pixels[:, :, None] - palette.astype(int)).sum(axis=3).min(axis=2)
    assert np.array_equal(np.square(snapped(pixels, palette).astype(int) - pixels).sum(axis=2), least)


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_floats_stay_in_the_samples_range(job):
    sample = (noise() * SLOPE) ** 6
    result = job(sample)
    assert not np.array_equal(result, sample)
    assert sample.min() <= result.min() < result.max() <= sample.max()


def dots(side, radius, gap, margin):
    """Each of its own colour, with smooth edges, on a ground that is not quite white."""
    rng, sample, centres = np.random.default_rng(0), np.full((side, side, 3), 250, np.uint8), []
    for centre in rng.integers(margin, side - margin, (1500, 2)):
        if not centres or np.hypot(*(centre - centres).T).min() > gap:
            centres.append(centre)
            cv2.circle(sample, centre.tolist(), radius, rng.integers(0, 120, 3).tolist(), -1, cv2.LINE_AA)
    return sample


@pytest.mark.parametrize("sizes", [(96, 11, 28, 20), (128, 4, 13, 12)], ids=["few", "many"])
def test_motifs_do_not_fuse_and_their_ground_stays_exact(sizes):
    sample = dots(*sizes)
    result = ic.synthesize(sample, (240, 240), tileable=True)
    own, new = (
        cv2.connectedComponentsWithStats((each != 250).any(axis=2).view(np.uint8))[2][1:, 4]
        for each in (sample, np.tile(result, (2, 2, 1)))
    )
    assert new.max() <= own.max()
    assert (result != 250).mean() == pytest.approx((sample != 250).mean(), rel=0.25)


def test_a_motif_is_seldom_next_to_itself():
    result = ic.synthesize(dots(160, 7, 34, 12), (400, 400))
    centres = cv2.connectedComponentsWithStats((result != 250).any(axis=2).view(np.uint8))[3][1:]
    shown = result[tuple(centres.astype(int).T[::-1])]
    nearest = np.linalg.norm(centres[:, None] - centres, axis=2).argsort(axis=1)[:, 1]
    assert (shown == shown[nearest]).all(axis=1).mean() < 0.02


def test_a_lone_normal_map_is_known_by_its_pixels_and_a_blue_sky_is_not():
    down, across = np.gradient(40 * noise(channels=1, blur=2)[..., 0])
    vectors = np.dstack([-across, down, np.ones_like(down)])
    sample = as_bytes(vectors / np.linalg.norm(vectors, axis=2, keepdims=True) / 2 + 0.5)
    assert np.linalg.norm(ic.synthesize(sample, (150, 150)) / 127.5 - 1, axis=2) == pytest.approx(1, abs=0.02)
    assert roles_of(as_picture(as_bytes(noise() / 10 + (0.42, 0.58, 0.93)))) == ("color",)
