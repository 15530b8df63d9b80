import cv2
import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.pixels.depth import mix
from inpaint_core.textures.transfer.correspondence import correspondence_map
from tests.textures.samples import as_bytes, at_sources, disc, noise, traced, wrap_step

TARGET = np.repeat(noise(120, 140, 1, seed=5, blur=7), 3, axis=2)
TEXTURE = noise(96, 96, 1, blur=2) * np.array([0.3, 0.9, 0.2], np.float32)


def likeness(result, target=TARGET):
    return np.corrcoef(result.mean(axis=2).ravel(), target.mean(axis=2).ravel())[0, 1]


@pytest.mark.parametrize("correspondence", ["luminance", "blurred-luminance"])
def test_the_picture_shows_and_is_made_of_the_texture(correspondence):
    result = ic.transfer(TARGET, traced(TEXTURE), correspondence=correspondence)
    assert likeness(result["albedo"]) > 0.7
    assert likeness(at_sources(TEXTURE, result)) > 0.3  # by the choice of blocks alone
    assert result["albedo"].mean(axis=(0, 1)) == pytest.approx(TEXTURE.mean(axis=(0, 1)), rel=0.15)
    assert (np.diff(result["source"], axis=1) == (0, 1)).all(axis=2).mean() > 0.8


def test_tonal_ranges_are_matched():
    result = ic.transfer(TARGET * 0.2 + 0.8, TEXTURE * 0.4)
    assert likeness(result) > 0.7
    assert result.mean() == pytest.approx(0.4 * TEXTURE.mean(), rel=0.2)


def test_strength_brings_out_the_picture():
    weak, usual, strong = (likeness(ic.transfer(TARGET, TEXTURE, strength=strength)) for strength in (0, 0.5, 1))
    assert abs(weak) < 0.2 < usual < strong


def test_scale_resizes_the_grain():
    flat = np.full((120, 140, 3), 0.5, np.float32)
    small, large = (np.abs(np.diff(ic.transfer(flat, TEXTURE, scale=scale), axis=1)).mean() for scale in (1, 3))
    assert small > 2.5 * large


def test_colours_can_be_kept():
    target = TARGET * np.where(np.arange(140)[:, None] < 70, (1, 0.4, 0.4), (0.4, 0.4, 1))
    result = ic.transfer(target, TEXTURE, keep_color=True)
    assert np.array_equal(result.argmax(axis=2), target.argmax(axis=2))
    assert np.abs(np.diff(result[:, :70], axis=1)).mean() > 1.5 * np.abs(np.diff(target[:, :70], axis=1)).mean()


def stripes(height, width, upright):
    ys, xs = np.indices((height, width))
    return (0.5 + 0.4 * np.sin(np.where(upright, xs, ys))).astype(np.float32)


def test_correspondence_maps_by_hand():
    assert correspondence_map(np.array([[[1, 0, 0], [1, 1, 1]]], np.float32), "luminance").ravel() == pytest.approx(
        [0.27, 1]
    )
    spot = np.pad(np.ones((1, 1, 1), np.float32), ((20, 20), (20, 20), (0, 0)))
    assert correspondence_map(spot, "blurred-luminance")[20, 20, 0] == pytest.approx(1 / (2 * np.pi * 3**2), rel=0.01)
    for upright, sign in ((True, 1), (False, -1)):
        direction = correspondence_map(stripes(60, 60, upright)[..., None], "orientation")[30, 30]
        assert direction == pytest.approx([sign * 0.5 / 1.1, 0], abs=0.01)


@pytest.mark.parametrize("method", ["quilt", "efros-freeman"])
def test_orientation_picks_stripes_that_run_the_same_way(method):
    upright, wanted = np.indices((64, 64))[1] < 32, np.indices((80, 60))[0] < 40
    texture = traced(stripes(64, 64, upright))
    result = ic.transfer(stripes(80, 60, wanted), texture, correspondence="orientation", method=method)
    assert (at_sources(upright, result) == wanted).mean() > 0.85


@pytest.mark.parametrize("scale", [1, 1.5])
def test_painted_maps_say_what_goes_where(scale):
    left, wanted = np.indices((96, 96))[1] < 48, disc(120, 140, 40)
    texture = np.where(left[..., None], TEXTURE[..., [1, 0, 2]], TEXTURE)
    result = ic.transfer(TARGET, texture, target_map=wanted, texture_map=as_bytes(left), scale=scale)
    assert ((result.argmax(axis=2) == 0) == wanted).mean() > 0.95


def test_a_mask_feathers_the_hard_result_and_only_its_bounds_are_read():
    coverage = cv2.blur(disc(120, 140, 30).astype(np.float32), (9, 9)).clip(0, 1)
    hard = ic.transfer(TARGET, TEXTURE, mask=coverage > 0)
    assert np.array_equal((hard != TARGET).any(axis=2), coverage > 0)
    assert np.array_equal(ic.transfer(TARGET, TEXTURE, mask=coverage), mix(TARGET, hard, coverage))
    ys, xs = np.nonzero(coverage)
    bounds = np.s_[ys.min() : ys.max() + 1, xs.min() : xs.max() + 1]
    assert np.array_equal(ic.transfer(TARGET[bounds], TEXTURE, mask=coverage[bounds] > 0), hard[bounds])


def test_alpha_is_kept_and_hidden_colour_ignored():
    alpha = cv2.blur(disc(120, 140, 45).astype(np.float32), (5, 5))
    target = as_bytes(np.dstack([TARGET, alpha]))
    hidden = target[..., 3] == 0
    result = ic.transfer(target, TEXTURE)
    assert np.array_equal(result[..., 3], target[..., 3])
    assert np.array_equal(result[hidden], target[hidden])
    assert (result != target)[~hidden].any(axis=1).mean() > 0.9
    target[hidden, :3] = 255
    assert np.array_equal(ic.transfer(target, TEXTURE)[~hidden], result[~hidden])


def test_guides_rebuild_a_moved_picture_from_its_own_pixels():
    style, place = noise(80, 90), np.indices((80, 90), np.float32).transpose(1, 2, 0) / 90
    wanted = np.roll(place, 30, axis=1)
    guides = [(place[..., axis], wanted[..., axis], 10) for axis in (0, 1)]
    result = ic.transfer(np.zeros_like(style), style, guides=guides)
    assert np.median(np.abs(result - np.roll(style, 30, axis=1))) < 0.002


@pytest.mark.parametrize("method", ["patch", "quilt"])
@pytest.mark.parametrize("weights", [(8, 0.5), (0.5, 8)])
def test_of_two_guides_that_disagree_the_heavier_wins(method, weights):
    left, wanted = np.indices((96, 96))[1] < 48, np.indices((120, 140))[0] < 60
    guides = [(left, wanted, weights[0]), (left, ~wanted, weights[1])]
    result = ic.transfer(TARGET, traced(TEXTURE), guides=guides, method=method)
    assert (at_sources(left, result) == (wanted == (weights[0] > 1))).mean() > 0.9


def test_small_patches_keep_strokes_whole_and_do_not_wash_out():
    strokes = noise(128, 128, blur=1) * 0.6 + np.linspace(0, 0.4, 128, dtype=np.float32)[:, None, None]
    result = ic.transfer(TARGET, traced(strokes), method="patch")
    assert likeness(cv2.blur(result["albedo"], (7, 7))) > 0.8
    assert (np.diff(result["source"], axis=1) == (0, 1)).all(axis=2).mean() > 0.7
    assert np.abs(np.diff(result["albedo"], axis=1)).mean() > 0.8 * np.abs(np.diff(strokes, axis=1)).mean()


def test_small_patches_copy_nothing_transparent():
    texture = np.dstack([TEXTURE, ~disc(96, 96, 30)]).astype(np.float32)
    assert at_sources(texture[..., 3], ic.transfer(TARGET, traced(texture), method="patch")).all()


@pytest.mark.parametrize(
    ("guides", "message"),
    [
        ((TEXTURE, TARGET, 1), "not a list of"),
        ([(TARGET, TEXTURE, 1)], "need the same size"),
        ([(TEXTURE, TARGET, -1)], "weight of guide 1"),
        ([(TEXTURE, TARGET, 0)], "weight of 0"),
    ],
)
def test_a_wrong_guide_is_named(guides, message):
    with pytest.raises(ic.InputError, match=message):
        ic.transfer(TARGET, TEXTURE, guides=guides)


@pytest.mark.parametrize("method", ["quilt", "patch"])
@pytest.mark.parametrize(("tileable", "wraps"), [(True, (1, 1)), ("x", (0, 1))])
def test_a_tileable_transfer_wraps(method, tileable, wraps):
    target = cv2.blur(np.tile(TARGET[:90, :100], (3, 3, 1)), (15, 15))[90:180, 100:200]
    # One column says little: by the seed, its step is 1 to 1.8 times the usual.
    result, *_ = results = [ic.transfer(target, TEXTURE, method=method, tileable=tileable, seed=n) for n in range(4)]
    assert tuple(np.mean([wrap_step(each, axis) for each in results]) < 1.5 for axis in (0, 1)) == wraps
    assert likeness(result, target) > 0.5
    assert result.mean() == pytest.approx(TEXTURE.mean(), rel=0.2)
