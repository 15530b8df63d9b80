"""Mending a texture by painting, and keeping its layout."""

import cv2
import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from inpaint_core.cli import run
from tests.textures.samples import as_bytes, at_sources, disc, masonry, noise, traced, wrap_step

GRAVEL, (TILES, LABELS) = as_bytes(noise(96, 96, blur=2)), masonry(30, 30)
JOBS = {
    "blocks": (GRAVEL, lambda maps, **more: ic.synthesize(maps, (150, 150), tileable=True, **more)),
    "stones": (TILES, lambda maps, **more: ic.synthesize(maps, (150, 150), tileable=True, **more)),
    "tile": (as_bytes(noise(150, 150, blur=2)), ic.make_tileable),
}
SEAMLESS = as_bytes(cv2.GaussianBlur(np.tile(noise(150, 150, blur=0.1), (3, 3, 1)), (0, 0), 1)[150:300, 150:300])
SPOT = np.roll(disc(150, 150, 12), 75, axis=1)  # across the edge


@pytest.mark.parametrize(("sample", "job"), JOBS.values(), ids=JOBS)
def test_a_painted_spot_alone_is_made_again_in_all_maps(sample, job):
    before, after, again = (job(traced(sample), redo=redo) for redo in (None, SPOT, [SPOT, SPOT]))
    for one, other in ((before, after), (after, again)):
        assert (one["source"] != other["source"]).any(axis=2)[SPOT].mean() > 0.9
        assert (one["albedo"] != other["albedo"]).any(axis=2)[SPOT].mean() > 0.9
        assert np.array_equal(one["albedo"][:, 45:105], other["albedo"][:, 45:105])
    assert wrap_step(after["albedo"][63:87], 1) < 1.6


@pytest.mark.parametrize("sample", [GRAVEL, TILES], ids=["blocks", "stones"])
def test_paint_makes_a_part_rarer_or_more_common(sample):
    part = disc(*sample.shape[:2], 12)
    rare, usual, common = (
        at_sources(part, ic.synthesize(traced(sample), (300, 300), frequency=np.where(part, level, 0.5))).mean()
        for level in (0, 0.5, 1)
    )
    assert 5 * rare < usual < common / 1.3


@pytest.mark.parametrize(("sample", "job"), JOBS.values(), ids=JOBS)
def test_a_saved_layout_gives_the_same_texture_and_a_larger_one(sample, job, tmp_path):
    height = noise(*sample.shape[:2], 1, seed=4, blur=3)
    made, layout = job({"albedo": sample, "height": height}, return_layout=True)
    layout.save(tmp_path / "a.layout")
    layout = ic.Layout.load(tmp_path / "a.layout")
    assert np.array_equal(ic.apply_layout(sample, layout), made["albedo"])
    assert np.array_equal(ic.apply_layout({"height": height}, layout)["height"], made["height"])
    large = ic.apply_layout(sample.repeat(3, axis=0).repeat(3, axis=1), layout)
    assert large.shape == (450, 450, 3)
    assert np.abs(cv2.resize(large, (150, 150), interpolation=cv2.INTER_AREA) - made["albedo"].astype(int)).mean() < 2


@pytest.mark.parametrize(("sample", "job"), [*JOBS.values(), (SEAMLESS, ic.make_tileable)], ids=[*JOBS, "seamless"])
def test_a_layout_keeps_the_spots_that_were_made_again(sample, job):
    maps = {"albedo": sample, "height": noise(*sample.shape[:2], 1, seed=4, blur=3)}
    made, layout = job(maps, redo=[SPOT, np.roll(SPOT, 30, axis=1)], return_layout=True)
    applied = ic.apply_layout(maps, ic.Layout.from_bytes(layout.to_bytes()))
    assert all(np.array_equal(applied[key], made[key]) for key in maps)
    large = ic.apply_layout(sample.repeat(2, axis=0).repeat(2, axis=1), layout)
    assert np.abs(cv2.resize(large, (150, 150), interpolation=cv2.INTER_AREA) - made["albedo"].astype(int)).mean() < 2


def test_a_layout_keeps_samples_masks_and_flips_at_any_scale():
    samples, marked = [GRAVEL, as_bytes(noise(64, 80, seed=1, blur=2))], disc(96, 96, 40)
    made, layout = ic.synthesize(
        samples, (120, 120), source_mask=[marked, None], flips="x", turns="quarter", return_layout=True
    )
    large = ic.apply_layout([cv2.resize(each, None, fx=1.5, fy=1.5) for each in samples], layout)
    assert np.abs(cv2.resize(large, (120, 120)) - made.astype(int)).mean() < 5


def test_what_does_not_fit_a_layout_is_named(tmp_path):
    _, layout = ic.synthesize(GRAVEL, (40, 40), return_layout=True)
    for call, message in (
        (lambda: ic.apply_layout(GRAVEL[:50], layout), "same proportions"),
        (lambda: ic.apply_layout([GRAVEL, GRAVEL], layout), "1 sample"),
        (lambda: ic.apply_layout(GRAVEL, "a.layout"), "Layout.load"),
        (lambda: ic.Layout.load(tmp_path / "none"), "cannot read"),
        (lambda: ic.Layout.from_bytes(layout.to_bytes()[:-30]), "damaged"),
        (lambda: ic.synthesize(GRAVEL, (40, 40), redo=SPOT), "redo mask is 150x150"),
        (lambda: ic.synthesize(GRAVEL, (40, 40), frequency=SPOT), "frequency map is 150x150"),
        (lambda: ic.synthesize(GRAVEL, (9, 9), method="wei-levoy", return_layout=True), "do not apply"),
    ):
        with pytest.raises(ic.InputError, match=message):
            call()


def test_the_command_line_mends_saves_and_applies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    height, rarer = GRAVEL[..., 0], as_bytes(0.5 - disc(96, 96, 12) / 2)
    for name, pixels in {"a": GRAVEL, "a_height": height, "spot": SPOT, "rarer": rarer}.items():
        Image.fromarray(pixels).save(f"{name}.png")
    for command in (
        "synthesize a.png --size 150 --redo spot.png --frequency rarer.png --save-layout -o b.png",
        "apply-layout a_height.png b.layout -o b_height.png",
    ):
        assert run(command.split()) == 0
    made, layout = ic.synthesize(GRAVEL, (150, 150), redo=SPOT, frequency=rarer, return_layout=True)
    assert np.array_equal(Image.open("b.png"), made)
    assert np.array_equal(Image.open("b_height.png"), ic.apply_layout({"height": height}, layout)["height"])
