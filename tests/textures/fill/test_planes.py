"""Flattening a plane, and laying a texture on one."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.textures.sample.repeats import lattice_of
from tests.textures.samples import as_bytes, chessboard, disc, noise, wall

SHAPE = 300, 400


def photographed(flat, yaw=50, lens=450):
    """The picture as a wall that is turned away from a camera, and where its corners come to lie."""
    height, width = flat.shape[:2]
    cos, sin = np.cos(np.radians(yaw)), np.sin(np.radians(yaw))
    camera = np.array([[lens, 0, SHAPE[1] / 2], [0, lens, SHAPE[0] / 2], [0, 0, 1]])
    matrix = camera @ [[cos, 0, -cos * width / 2], [0, 1, -height / 2], [sin, 0, 2 * height - sin * width / 2]]
    corners = np.array([(0, 0, 1), (width, 0, 1), (width, height, 1), (0, height, 1)]) @ matrix.T
    shift = np.array([[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]])
    photo = cv2.warpPerspective(flat, np.linalg.inv(shift) @ matrix @ shift, SHAPE[::-1], borderValue=(128,) * 3)
    return photo, corners[:, :2] / corners[:, 2:]


def inside(corners):
    return cv2.fillPoly(np.zeros(SHAPE, np.uint8), [np.rint(corners).astype(np.int32)], 1) > 0


def periods(picture):
    return lattice_of(np.atleast_3d(picture / np.float32(255)), np.ones(picture.shape[:2], bool)).periods


def test_flattening_undoes_a_camera_from_any_corner_either_way_round():
    original = noise(200, 300, blur=4)
    photo, corners = photographed(original)
    flat = ic.flatten(photo, corners)
    assert flat.shape[1] / flat.shape[0] == pytest.approx(1.5, rel=0.08)
    assert np.abs(cv2.resize(flat, (300, 200)) - original)[4:-4, 4:-4].mean() < 0.005
    assert ic.flatten(photo, np.roll(corners[::-1], 2, axis=0)) == pytest.approx(flat, abs=1e-3)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float64])
def test_a_picture_seen_head_on_is_only_cropped(dtype):
    image = (noise() * 250).astype(dtype)
    assert ic.flatten(image, [(5, 10), (55, 10), (55, 40), (5, 40)]) == pytest.approx(image[10:40, 5:55], abs=1e-3)


def test_the_plane_of_a_wall_is_found_and_its_courses_come_out_level():
    photo, _ = photographed(cv2.resize(wall(144, 240), None, fx=2, fy=2), yaw=35)
    flat = ic.flatten(photo).astype(float)
    assert (flat == 128).mean() < 0.02
    left, right = (half.mean(axis=1) for half in np.array_split(flat, 2, axis=1))
    assert np.corrcoef(left, right)[0, 1] > 0.9


@pytest.mark.parametrize(
    ("corners", "message"),
    [
        (None, "no plane was found"),
        ([(0, 0), (50, 50), (50, 0), (0, 50)], "cross"),
        ([(500, 0), (550, 0), (550, 50), (500, 50)], "no visible part"),
    ],
)
def test_corners_that_give_no_view_are_refused(corners, message):
    with pytest.raises(ic.InputError, match=message):
        ic.flatten(noise(120, 120), corners)


def test_evening_out_takes_blotches_and_leaves_the_pattern():
    bricks = wall(192, 210)[..., None] / np.float32(400)
    blotched = bricks * np.exp(3 * noise(192, 210, 1, blur=18) + noise(192, 210, seed=1, blur=18) - 2)
    whole = [(0, 0), (210, 0), (210, 192), (0, 192)]
    results = [ic.flatten(blotched, whole, even_light=amount) for amount in (0, 0.5, 1)]
    spreads = [cv2.blur(result, (30, 24))[12:-12, 15:-15].std(axis=(0, 1)).mean() for result in results]
    assert spreads[0] > spreads[1] > spreads[2]
    assert spreads[2] < 0.3 * spreads[0]
    assert np.corrcoef(results[2].mean(axis=2).ravel(), bricks.ravel())[0, 1] > 0.95


@pytest.mark.parametrize("corners", ["given", "auto"])
def test_a_fill_is_regular_on_its_plane(corners):
    photo, quad = photographed(cv2.resize(wall(120, 150), None, fx=2, fy=2), yaw=35)
    mask = inside(quad)
    result = ic.fill_texture(photo, mask, chessboard(96, 96, 12), corners=quad if corners == "given" else corners)
    assert np.array_equal(result[~mask], photo[~mask])
    down, across = periods(ic.flatten(result, quad))
    assert down == pytest.approx(across, rel=0.15)
    assert down == pytest.approx(24, rel=0.02 if corners == "given" else 0.3)


def test_scale_and_angle():
    stripes = np.tile(np.repeat(np.uint8([0, 255]), 5), (60, 6))
    canvas = np.zeros((120, 120), np.uint8)
    assert periods(ic.fill_texture(canvas, canvas == 0, stripes, scale=2))[1] == pytest.approx(20, abs=0.2)
    # Upright stripes that are turned anticlockwise by 45 degrees run from the top left to the bottom right.
    turned = ic.fill_texture(canvas, canvas == 0, stripes, angle=45).astype(int)
    assert np.abs(turned[1:, 1:] - turned[:-1, :-1]).mean() < 5 < 50 < np.abs(turned[1:, :-1] - turned[:-1, 1:]).mean()


def test_a_floor_fades_to_its_mean_at_the_horizon_without_aliasing(monkeypatch):
    monkeypatch.setattr("inpaint_core.textures.fill.planes._MOST_PIXELS", 2e5)
    canvas = np.zeros((120, 160), np.uint8)
    floor = [(60, 60), (100, 60), (140, 120), (20, 120)]  # its horizon is at y = 30
    result = ic.fill_texture(canvas, np.indices(canvas.shape)[0] >= 25, chessboard(60, 60, 6), corners=floor)
    assert result[110:].std() > 80
    assert np.abs(result[40:52] - 127.5).mean() < 6


def test_a_mask_past_the_horizon_is_refused():
    with pytest.raises(ic.InputError, match="past the horizon"):
        ic.fill_texture(noise(), disc(64, 64, 5), noise(), corners=[(28, 55), (36, 55), (56, 63), (8, 63)])


@pytest.mark.parametrize("pattern", [wall(240, 240), chessboard(240, 240, 20) // 3 + 120], ids=["wall", "chessboard"])
def test_shading_keeps_a_shadow_and_not_the_old_pattern(pattern):
    photo = as_bytes(pattern / 255 * np.where(np.arange(240) < 100, 0.4, 1))
    plain, everywhere = np.full((32, 32), 200, np.uint8), np.ones((240, 240), bool)
    result = ic.fill_texture(photo, everywhere, plain, shading=1)
    dark, lit = result[20:-20, 20:70], result[20:-20, 130:-20]
    assert lit.mean() == pytest.approx(200, abs=8)
    assert dark.mean() == pytest.approx(85, abs=12)
    assert max(dark.std(), lit.std()) < 4
    assert (ic.fill_texture(photo, everywhere, plain) == 200).all()


def test_shading_keeps_a_thin_shadow_and_not_the_old_joints():
    leg = cv2.line(np.zeros((240, 240), np.uint8), (40, 0), (150, 170), 1, 6) > 0
    ys, xs = np.indices(leg.shape)
    photo = np.where((ys % 40 == 20) | (xs % 40 == 20), 90, 200) * np.where(leg, 0.5, 1)
    result = ic.fill_texture(photo.astype(np.uint8), np.ones_like(leg), np.full((32, 32), 200, np.uint8), shading=1)
    assert np.median(result[leg]) == pytest.approx(110, abs=15)
    assert result[cv2.dilate(leg.view(np.uint8), np.ones((15, 15))) == 0].min() > 185


def test_a_wall_is_mended_from_its_own_near_part():
    photo, quad = photographed(chessboard(240, 360, 20), yaw=40)
    mask = np.roll(disc(*SHAPE, 25), 50, axis=1)
    near = inside(quad) & (np.arange(SHAPE[1]) < 210)
    result = ic.fill_texture(photo * ~mask, mask, source_mask=near, corners=quad)
    assert np.abs(result[mask].astype(int) - photo[mask]).mean() < 30
