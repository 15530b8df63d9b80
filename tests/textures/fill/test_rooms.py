"""A new floor lies on the floor's plane, and looks photographed."""

import tracemalloc

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from tests.textures.samples import as_bytes, chessboard, disc, noise


def room(planks=True, yaw=0.0):
    """Tiled walls and a floor, the floor's mask, and the distance to it."""
    ys, xs = np.indices((480, 640))
    rays = np.dstack([(xs - 320) / 520, (ys - 240) / 520, np.ones(xs.shape)])
    rays = rays @ cv2.Rodrigues(np.array([0.2, 0, 0]))[0] @ cv2.Rodrigues(np.array([0.0, yaw, 0]))[0] + 1e-9
    distances = np.array([1.5, 5, -2.2, 3]) / rays[..., [1, 2, 0, 0]]
    distances[distances < 0] = np.inf
    side, (x, y, z) = distances.argmin(axis=2), np.moveaxis(rays * distances.min(axis=2, keepdims=True), 2, 0)
    walls = 205 - 110 * ((np.where(side == 1, x, z) % 0.5 < 0.03) | (y % 0.3 < 0.03))
    photo = np.where(side == 0, 140 - 70 * planks * (x % 0.25 < 0.02), walls).astype(np.uint8)
    return cv2.GaussianBlur(photo, (0, 0), 0.7), side == 0, distances[..., 0]


@pytest.mark.parametrize(("planks", "yaw"), [(True, 0), (True, 0.4), (False, 0), (False, 0.4)])
def test_auto_corners_find_the_floor_and_not_a_wall(planks, yaw):
    photo, floor, distance = room(planks, yaw)
    white = ic.fill_texture(photo, floor, chessboard(120, 120, 20), corners="auto")[:, 170:470] > 127
    assert white[330:].mean() == pytest.approx(0.5, abs=0.1)
    far, near = (np.diff(white[row - 14 : row + 15]).mean() for row in (345, 460))
    assert far / near == pytest.approx(distance[345, 320] / distance[460, 320], rel=0.15)


def test_auto_corners_refuse_a_floor_that_no_line_lies_on():
    photo, floor, _ = room(planks=False)
    with pytest.raises(ic.InputError, match="no plane was found at the mask"):
        ic.fill_texture(photo, floor & np.roll(disc(480, 640, 45), 170, axis=0), noise(), corners="auto")


def test_a_floor_takes_the_rooms_light_blur_and_grain():
    photo, floor, _ = room()
    photo, floor, lamp = photo[200:, 100:500, None], floor[200:, 100:500], np.array([0.6, 0.5, 0.38])
    grain = np.random.default_rng(0).normal(0, 3, (*floor.shape, 1))
    dim = as_bytes((cv2.GaussianBlur(photo, (0, 0), 1.6)[..., None] * lamp + grain) / 255)
    board = chessboard(160, 160, 40) // 2 + 100
    plain, shaded = (ic.fill_texture(dim, floor, board, shading=amount)[140:].astype(np.float32) for amount in (0, 1))
    assert shaded.mean(axis=(0, 1)) / plain.mean() == pytest.approx(lamp, abs=0.07)
    flat = cv2.morphologyEx(plain[..., 1], cv2.MORPH_GRADIENT, np.ones((15, 15))) == 0
    assert np.diff(shaded[..., 1])[flat[:, 1:]].std() / 2**0.5 == pytest.approx(3, rel=0.3)
    assert np.abs(np.diff(cv2.blur(shaded[..., 1], (1, 15)))).max() < 0.45 * 127 * lamp[1]


def test_a_small_fill_reads_little_of_a_large_texture():
    photo, hole, texture = as_bytes(noise(100, 100)), disc(100, 100, 20), np.tile(as_bytes(noise(seed=1)), (60, 60, 1))
    ic.fill_texture(photo, hole, texture[:64, :64])  # loading the kernels takes memory too
    tracemalloc.start()
    result = ic.fill_texture(photo, hole, texture)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result != photo)[hole].mean() > 0.9
    assert peak < 1.5 * texture.nbytes
