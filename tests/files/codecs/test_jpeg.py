"""From JPEG to JPEG, only the blocks that changed are encoded again."""

import cv2
import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps

from inpaint_core.files import read_image
from inpaint_core.files.codecs.jpeg import blocks, huffman
from inpaint_core.region import Box
from tests.files.samples import camera_exif, encoded, photo, pixels_of, save
from tests.files.shortcuts import write_image

GRAINY = photo(75, 109) // 2 + np.random.default_rng(0).integers(0, 100, (75, 109, 3), np.uint8)


def by_pillow(pixels=GRAINY, mode=None, **options):
    return lambda path: Image.fromarray(pixels).convert(mode).save(path, **options)


def by_opencv(sampling):
    return lambda path: cv2.imwrite(str(path), GRAINY, [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, sampling])


KINDS = {
    "4:4:4": by_pillow(subsampling=0, optimize=True),
    "4:2:2": by_pillow(subsampling=1, quality=100),
    "4:2:0": by_pillow(subsampling=2),
    "4:4:0": by_opencv(cv2.IMWRITE_JPEG_SAMPLING_FACTOR_440),
    "4:1:1": by_opencv(cv2.IMWRITE_JPEG_SAMPLING_FACTOR_411),
    "progressive": by_pillow(progressive=True, quality=92),
    "progressive and smooth": by_pillow(photo(75, 109) // 16, progressive=True, restart_marker_blocks=9),
    "grey": by_pillow(mode="L"),
    "progressive grey": by_pillow(mode="L", progressive=True, subsampling=2),
    "rgb": by_pillow(keep_rgb=True),
    "cmyk": by_pillow(mode="CMYK"),
    "ycck": lambda path: path.write_bytes(
        imagecodecs.jpeg8_encode(np.dstack([GRAINY, GRAINY[..., 0]]), 90, colorspace="CMYK", outcolorspace="YCCK")
    ),
    "restarts": by_pillow(restart_marker_blocks=3),
    "three tables": by_pillow(qtables=[[3] * 64, [9] * 64, [5] * 63 + [300]]),
}


@pytest.fixture(autouse=True)
def narrow_bands(monkeypatch):
    """So that these small pictures have several, as photos do."""
    monkeypatch.setattr(blocks, "_BAND_BLOCKS", 90)


@pytest.mark.parametrize("kind", KINDS)
def test_only_touched_blocks_change(tmp_path, kind):
    KINDS[kind](source := tmp_path / "in.jpg")
    image, target = read_image(source), tmp_path / "out.jpg"
    painted = image.pixels.copy()
    painted[32:48, 32:64] = painted[64:, 96:] = 250
    assert write_image(target, image.with_result(painted)) == []
    far = np.ones(image.shape, bool)
    far[31:49, 31:65] = far[63:, 95:] = False  # decoders spread subsampled colour by a pixel
    result = pixels_of(target)
    np.testing.assert_array_equal(result[far], pixels_of(source)[far])
    assert np.abs(result[34:46, 34:62] - 250.0).max() <= 2
    assert np.abs(result[66:, 98:] - 250.0).max() <= 2
    with Image.open(source) as old, Image.open(target) as new:
        assert (new.layer, new.quantization) == (old.layer, old.quantization)
        assert new.info.get("progressive") == old.info.get("progressive")
    assert target.stat().st_size < 1.05 * source.stat().st_size


@pytest.mark.parametrize("kind", KINDS)
def test_new_blocks_show_what_was_given(tmp_path, kind):
    KINDS[kind](tmp_path / "in.jpg")
    image = read_image(tmp_path / "in.jpg")
    smooth = photo(75, 109, image.channels * (image.channels > 1), seed=3) // 4 + 90
    write_image(tmp_path / "out.jpg", image.with_result(smooth))
    assert np.abs(pixels_of(tmp_path / "out.jpg") - smooth.astype(int)).mean() < 4


@pytest.mark.parametrize("orientation", [2, 3, 6, 7])
def test_many_edits_of_a_turned_photo_cost_the_rest_nothing(tmp_path, orientation):
    def seen():
        with Image.open(path) as image:
            return np.array(ImageOps.exif_transpose(image))

    path = save(tmp_path / "in.jpg", GRAINY, exif=camera_exif(orientation))
    first = seen()
    for value in (0, 100, 200):
        image = read_image(path)
        painted = image.pixels.copy()
        painted[5:15, 5:15] = value
        assert write_image(path, image.with_result(painted)) == []
    np.testing.assert_array_equal(seen()[34:], first[34:])
    assert abs(seen()[7:13, 7:13].mean() - 200) < 10


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize(
    ("orientation", "added", "kept"),
    [(1, Box(16, 48, 5, 47), True), (6, Box(3, 16, 32, 5), True), (1, Box(10, 0, 0, 0), False)],
)
def test_a_larger_canvas_keeps_the_blocks_if_they_stay_on_the_grid(tmp_path, orientation, added, kept, progressive):
    image = read_image(save(tmp_path / "in.jpg", GRAINY, exif=camera_exif(orientation), progressive=progressive))
    larger = np.pad(image.pixels, ((added.top, added.bottom), (added.left, added.right), (0, 0)), constant_values=30)
    notes = write_image(tmp_path / "out.jpg", image.with_metadata(added=added).with_result(larger))
    assert ["multiple of its blocks of 16" in note for note in notes] == [True] * (not kept)
    inner, result = Box.of_shape(image.shape).grown(-16), read_image(tmp_path / "out.jpg").pixels
    assert np.array_equal(result[inner.moved(added.left, added.top).slices], image.pixels[inner.slices]) == kept
    assert np.abs(result - larger.astype(int)).mean() < (4 if kept else 10)


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_blocks": 2}])
def test_a_damaged_scan_comes_out_as_it_was_shown(tmp_path, options):
    rng, sound = np.random.default_rng(0), np.frombuffer(encoded(GRAINY[..., 0], "JPEG", **options), np.uint8)
    for _ in range(25):
        damaged = sound.copy()
        damaged[rng.integers(len(sound) - 200, len(sound) - 2, 2)] = rng.integers(0, 200, 2)
        (tmp_path / "in.jpg").write_bytes(damaged.tobytes().replace(b"\xff\0", b"\xfe\0"))
        image = read_image(tmp_path / "in.jpg")
        write_image(tmp_path / "out.jpg", image.with_result(image.pixels))
        assert np.abs(pixels_of(tmp_path / "out.jpg") - image.pixels.astype(int)).mean() < 4


def test_no_code_is_too_long_or_all_ones():
    counts = np.zeros(256, np.int64)
    counts[:40] = 2 ** np.arange(40)
    entries = huffman.encoding_table(huffman.best_table(counts))[:40]
    lengths, codes = entries & 255, entries >> 8
    assert 1 == lengths.min() < lengths.max() <= 16
    assert (codes < 2**lengths - 1).all()
