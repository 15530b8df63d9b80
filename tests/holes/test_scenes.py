"""Planes, lattices, neighbours, lines and light: made-up scenes whose right fill is known."""

from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from tests.holes.scenes import PHOTO, at_depth, disc, heal, likeness, texture

EXAMPLES = Path(__file__).parents[2] / "examples"
SHAPE = (420, 560)
WALL = np.float32([(-20, -30), (520, 110), (600, 360), (-330, 760)])


def facade(corners, seed=0):
    """Rows of windows on a rough wall, seen with these corners."""
    ys, xs = np.indices((1200, 2000))
    windows = (xs % 125 < 70) & (ys % 120 < 75)
    flat = np.where(windows[..., None], (0.15, 0.2, 0.3), (0.75, 0.6, 0.5)) + 0.1 * texture((1200, 2000, 1), seed, 3)
    to_photo = cv2.getPerspectiveTransform(np.float32([(0, 0), (2000, 0), (2000, 1200), (0, 1200)]), 2 * corners)
    large = cv2.warpPerspective(at_depth(flat, "uint8"), to_photo, (1120, 840), borderValue=(170, 200, 240))
    return cv2.resize(large, SHAPE[::-1], interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize("quality", ["fast", "normal", "best"])
def test_windows_on_a_receding_wall_come_out_in_step(quality):
    truth, mask = facade(WALL), disc(SHAPE, 250, 215, 85)
    assert likeness(heal(truth, mask, quality=quality), truth, mask) > 0.93


@pytest.mark.parametrize("adapt", [True, False])
def test_four_corners_give_the_plane_and_off_finds_none(adapt):
    truth, mask = facade(WALL), disc(SHAPE, 250, 215, 85)
    given, off = (heal(truth, mask, perspective=each, adapt_color=adapt) for each in (WALL.tolist(), "off"))
    assert 1 - likeness(given, truth, mask) < min(0.05, (1 - likeness(off, truth, mask)) / 2)


def test_a_hole_may_span_two_walls():
    left = facade(np.float32([(-200, 110), (280, -100), (280, 540), (-200, 320)]))
    truth = np.hstack([left[:, :280], (left[:, :280][:, ::-1] * (0.6, 0.75, 0.9)).astype(np.uint8)])
    mask = disc(SHAPE, 280, 210, 75)
    assert likeness(heal(truth, mask), truth, mask) > 0.85


@pytest.mark.parametrize(
    ("corners", "cause"),
    [([(0, 0), (90, 0), (0, 90), (90, 90)], "cross"), ([(0, 0), (4, 4), (9, 9), (0, 9)], "one line")],
)
def test_impossible_corners_are_refused(corners, cause):
    with pytest.raises(ic.InputError, match=cause):
        heal(PHOTO[:99, :99], disc((99, 99), 50, 50, 20), perspective=corners)


@pytest.mark.parametrize(("period", "degrees", "side"), [(5.7, 45, 100), (4.3, 15, 70), (8.6, 30, 130), (6.4, 0, 24)])
def test_a_screentone_keeps_its_phase(period, degrees, side):
    ys, xs = np.indices((1200, 1200)) / 4 / period
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    dots = np.hypot((xs * cos + ys * sin) % 1 - 0.5, (ys * cos - xs * sin) % 1 - 0.5) > 0.31
    truth = cv2.resize(dots * np.uint8(255), (300, 300), interpolation=cv2.INTER_AREA)
    mask = np.pad(np.ones((side, side), bool), (300 - side) // 2)
    assert likeness(heal(truth, mask), truth, mask) > 0.95


@pytest.mark.parametrize("noise", [0, 2])
def test_a_speech_bubble_stays_plain_although_its_outline_is_close(noise):
    ys, xs = np.indices((150, 120))
    radius = np.hypot((xs - 60) / 50, (ys - 75) / 67.5)
    page = np.select([radius < 1, radius < 1.03], [245, 0], 160) + np.random.default_rng(0).normal(0, noise, xs.shape)
    mask = (abs(xs - 60) < 30) & (abs(ys - 75) < 49)
    assert heal(page.clip(0, 255).astype(np.uint8), mask)[mask].min() > 230


@pytest.mark.parametrize("seed", range(3))
def test_no_part_of_the_next_animal_enters_the_hole(seed):
    image = PHOTO[330:760, :800].copy()
    for x in (110, 540, 700):  # no gap between them is as wide as the hole, and one reaches into its band
        cv2.ellipse(image, (x, 190), (65, 38), 0, 0, 360, (95, 90, 110), -1)
        for leg in (-45, -25, 25, 45):
            cv2.line(image, (x + leg, 200), (x + leg + 6, 300), (70, 60, 90), 9)
    mask = np.zeros(image.shape[:2], bool)
    mask[120:320, 190:460] = True
    healed = heal(image, mask, seed=seed).astype(int)
    assert (healed[..., 2] > healed[..., 1] + 8)[mask].mean() < 0.003


@pytest.mark.parametrize("rise", [0, 0.25])
def test_a_horizon_runs_through_although_little_of_it_can_be_copied(rise):
    ys, xs = np.indices((360, 520))
    below = ys - 180 - rise * (xs - 260)
    unit = np.where(below[..., None] < 0, (0.7, 0.8, 0.95), (0.2, 0.35, 0.15)) + 0.05 * texture((360, 520, 3))
    truth, mask = at_depth(unit, "uint8"), (abs(xs - 260) < 130) & (abs(ys - 180) < 70)
    source = (abs(below) > 25) | (abs(xs - 260) < 175)
    healed = heal(truth, mask, source_mask=source)
    assert np.abs(healed.astype(int) - truth)[mask & (abs(below) > 3)].max() < 40


@pytest.mark.parametrize("radius", [380, 600])
def test_a_curved_kerb_stays_one_curve(radius):
    ys, xs = np.indices(SHAPE)
    beyond = np.hypot(xs - 280, ys - 190 - radius) - radius
    unit = 0.25 + 0.1 * texture((*SHAPE, 1)) + 0.5 * np.clip(5.5 - np.abs(beyond), 0, 1)[..., None]
    truth, mask = at_depth(unit, "uint8")[..., 0], disc(SHAPE, 280, 200, 85)
    bright = heal(truth, mask) > 140
    assert bright[mask & (abs(beyond) < 1.5)].mean() > 0.97
    assert not bright[mask & (abs(beyond) > 10)].any()


def test_highlights_in_linear_light_leave_no_stain_and_no_dead_channel():
    sky = (np.asarray(Image.open(EXAMPLES / "transfer/sky.jpg")) / 255) ** 2.2
    truth = (sky * (1 + 200 * sky.min(axis=2, keepdims=True) ** 6) + 1e-4).astype(np.float32)
    mask = disc(truth.shape, 150, 105, 22)
    healed = heal(truth, mask)
    assert healed[mask].min() > truth.min() / 2
    assert np.abs(np.log(healed / truth))[mask].mean() < 0.25


@pytest.mark.parametrize("radius", [8, 45])
def test_a_star_on_the_boundary_does_not_light_the_fill(radius):
    ys, xs = np.indices((260, 260))
    night = np.random.default_rng(0).normal(0.01, 0.001, (260, 260, 3))
    star = 80 * np.exp(-((xs - 132 - radius) ** 2 + (ys - 130) ** 2) / 1.5)
    mask = disc(xs.shape, 130, 130, radius)
    healed = heal((night + star[..., None]).astype(np.float32), mask)
    fill = healed[mask & ~disc(xs.shape, 132 + radius, 130, 7)]
    assert fill.min() > 0.004 and fill.max() < 0.017


@pytest.mark.parametrize("radius", [50, 220])
def test_fine_grain_is_as_strong_as_around_the_hole(radius):
    smooth = cv2.resize(PHOTO[330:630, 200:560], None, fx=4, fy=4, interpolation=cv2.INTER_CUBIC)
    truth = (smooth + np.random.default_rng(0).normal(0, 6, smooth.shape)).clip(0, 255).astype(np.uint8)
    mask = disc(truth.shape, 720, 600, radius)
    healed, real = (cv2.Laplacian(each[..., 1], cv2.CV_32F)[mask].std() for each in (heal(truth, mask), truth))
    assert healed / real == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_doubled_width_shows_no_straight_seam_and_no_colour_cast(side):
    image = np.asarray(Image.open(EXAMPLES / "mountains.jpg").reduce(2))
    wide = ic.extend(image, **{side: 320}).astype(float)
    steps = np.abs(np.diff(cv2.blur(wide, (1, 9)), axis=1)).mean(axis=(0, 2))
    over_neighbours = steps / np.median(np.lib.stride_tricks.sliding_window_view(np.pad(steps, 4, "edge"), 9), axis=1)
    assert over_neighbours[np.s_[:320] if side == "left" else np.s_[319:]].max() < 2  # the photo's own reach 2.2
    added = wide[:, :320] if side == "left" else wide[:, 320:]
    np.testing.assert_allclose(added[-40:].mean(axis=(0, 1)), image[-40:].mean(axis=(0, 1)), atol=15)


def test_a_materials_heights_get_no_cliff_and_its_normals_stay_unit():
    albedo = np.asarray(Image.open(EXAMPLES / "textures/gravel.png").convert("RGB"))
    relief = cv2.GaussianBlur(albedo.mean(axis=2), (0, 0), 3)
    vectors = np.dstack([*np.gradient(relief / -6)[::-1], np.ones_like(relief)])
    vectors /= np.linalg.norm(vectors, axis=2, keepdims=True)
    maps = {
        "albedo": albedo,
        "height": (relief * 200).astype(np.uint16),
        "normal": at_depth(vectors / 2 + 0.5, "uint16"),
    }
    healed = heal(maps, disc(relief.shape, 128, 128, 50))
    for name in ("height", "normal"):
        new, old = (
            max(np.abs(np.diff(each[name].astype(int), axis=axis)).max() for axis in (0, 1)) for each in (healed, maps)
        )
        assert new <= 1.5 * old, name
    np.testing.assert_allclose(np.linalg.norm(healed["normal"] / 32767.5 - 1, axis=2), 1, atol=1e-3)


@pytest.mark.parametrize("share", [0.03, 0.5, 0.9])
def test_a_mask_like_noise_is_filled_better_than_by_opencv(share):
    truth = PHOTO[300:600, 500:1100].copy()
    mask = np.random.default_rng(0).random(truth.shape[:2]) < share
    theirs = max(cv2.PSNR(cv2.inpaint(truth, mask.view(np.uint8), 3, method), truth) for method in (0, 1))
    assert cv2.PSNR(heal(truth, mask), truth) >= theirs
    copies = ic.heal(np.arange(mask.size, dtype=float).reshape(mask.shape), mask, adapt_color=False)
    assert not mask.ravel()[copies.astype(int)].any()


def test_a_fence_is_filled_with_texture():
    truth = PHOTO[500:800, 100:600]
    ys, xs = np.indices(truth.shape[:2])
    mask = ((xs + ys) % 56 < 7) | ((xs - ys) % 56 < 7)
    healed = heal(truth, mask)
    assert cv2.PSNR(healed, truth) > 30
    new, old = (cv2.Laplacian(each[..., 1], cv2.CV_32F)[mask].std() for each in (healed, truth))
    assert new / old == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("axis", [0, 1])
def test_scan_lines_are_filled_better_than_by_opencv(axis):
    truth = PHOTO[300:600, 500:1100].copy()
    mask = np.indices(truth.shape[:2])[axis] % 4 < 2
    theirs = max(cv2.PSNR(cv2.inpaint(truth, mask.view(np.uint8), 3, method), truth) for method in (0, 1))
    assert cv2.PSNR(heal(truth, mask), truth) >= theirs
