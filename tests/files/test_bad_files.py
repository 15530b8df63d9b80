"""A file that cannot be used gets one clear line, before memory is taken."""

import os
import struct
import tracemalloc
import zlib
from contextlib import suppress

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint_core import InputError
from inpaint_core.files import ImageFile, read_image
from inpaint_core.files.reading import pixel_count
from inpaint_core.limits import MAX_PIXELS
from tests.files.samples import camera_exif, encoded, photo, with_thumbnail
from tests.files.shortcuts import write_image

SUFFIXES = [".png", ".jpg", ".tif", ".webp", ".avif", ".exr", ".bmp", ".gif", ".hdr"]


def sound_file(tmp_path, suffix):
    write_image(path := tmp_path / f"in{suffix}", ImageFile.of(photo()))
    return path


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "No such file"),
        (lambda path: path.mkdir(), "a folder"),
        (lambda path: path.touch(), "empty"),
        (lambda path: path.write_text("<html>Not found</html>"), "not an image"),
        pytest.param(
            lambda path: os.mkfifo(path),
            "not a plain file",
            marks=pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="Windows keeps no pipes among files"),
        ),
        (lambda path: tifffile.imwrite(path, np.zeros((4, 4), np.int64)), "int64"),
        (lambda path: tifffile.imwrite(path, photo(), photometric="cielab"), "CIELAB"),
        (lambda path: tifffile.imwrite(path, photo(), extratags=[(50706, "B", 4, (1, 4, 0, 0))]), "raw file"),
        (lambda path: path.write_bytes(imagecodecs.jpeg8_encode(photo(), lossless=True)), "lossless"),
        (lambda path: path.write_bytes(imagecodecs.jpeg8_encode(photo(dtype="u2") >> 4, bitspersample=12)), "12-bit"),
        (lambda path: path.write_bytes(encoded(photo(), "BMP").replace(b"\x18\0\0", b"\x18\0\4", 1)), "not read"),
    ],
)
def test_the_file_and_the_cause_are_named(tmp_path, make, cause):
    make(tmp_path / "in.tif")
    with pytest.raises(InputError, match=rf"in\.tif: .*{cause}"):
        read_image(tmp_path / "in.tif")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("share", [0.003, 0.03, 0.5, 0.95])
def test_a_truncated_file_is_refused_quietly(tmp_path, capfd, suffix, share):
    path = sound_file(tmp_path, suffix)
    os.truncate(path, int(path.stat().st_size * share))
    with pytest.raises(InputError, match="cannot read"):
        read_image(path)
    assert capfd.readouterr() == ("", "")


def test_the_end_of_a_thumbnail_does_not_pass_for_the_end_of_a_jpeg(tmp_path):
    exif = with_thumbnail(camera_exif(), encoded(photo(8, 8), "JPEG"))
    (tmp_path / "in.jpg").write_bytes(encoded(photo(), "JPEG", exif=exif)[:-200])
    with pytest.raises(InputError, match="truncated"):
        read_image(tmp_path / "in.jpg")


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_damaged_file_gives_a_picture_or_an_error(tmp_path, suffix):
    path, rng, pictures = sound_file(tmp_path, suffix), np.random.default_rng(0), []
    sound = np.fromfile(path, np.uint8)
    for _ in range(100):
        damaged = sound.copy()
        damaged[rng.integers(0, min(400, len(sound)), 3)] = rng.integers(0, 256, 3)
        damaged.tofile(path)
        with suppress(InputError):
            pictures.append(read_image(path, 10**6))
    assert len(pictures) < 100
    assert all(picture.pixels.size and picture.extra_channels >= 0 for picture in pictures)


def huge_png(path):
    header = b"IHDR" + struct.pack(">IIBBBBB", 60000, 60000, 8, 2, 0, 0, 0)
    data = encoded(photo(), "PNG")
    path.write_bytes(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])


def huge_tiff(path):
    tifffile.imwrite(path, photo())
    with tifffile.TiffFile(path, mode="r+") as file:
        for tag in ("ImageWidth", "ImageLength"):
            file.pages[0].tags[tag].overwrite(60000)


def replacing(make, old, new):
    return lambda path: path.write_bytes(make(path).replace(old, new, 1))


@pytest.mark.parametrize(
    "make",
    [
        huge_png,
        huge_tiff,
        replacing(lambda _: encoded(photo(), "JPEG"), struct.pack(">HH", 48, 64), struct.pack(">HH", 60000, 60000)),
        replacing(lambda _: encoded(photo(), "BMP"), struct.pack("<II", 64, 48), struct.pack("<II", 60000, 60000)),
        replacing(lambda _: encoded(photo(channels=4), "WEBP"), b"\x3f\0\0\x2f\0\0", (59999).to_bytes(3, "little") * 2),
        replacing(
            lambda path: sound_file(path.parent, ".exr").read_bytes(),
            struct.pack("<4i", 0, 0, 63, 47),
            struct.pack("<4i", 0, 0, 59999, 59999),
        ),
    ],
)
def test_an_absurd_header_is_refused_before_memory_is_taken(tmp_path, make):
    make(tmp_path / "huge")
    tracemalloc.start()
    with pytest.raises(InputError, match=r"60000x60000.*--max-pixels"):
        read_image(tmp_path / "huge")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_an_absurd_frame_of_a_small_gif_is_refused(tmp_path):
    data = encoded(photo(), "GIF", save_all=True, append_images=[Image.fromarray(photo(seed=1))], disposal=2)
    before, _, after = data.rpartition(struct.pack("<cHHHH", b",", 0, 0, 64, 48))
    (tmp_path / "in.gif").write_bytes(before + struct.pack("<cHHHH", b",", 0, 0, 30000, 30000) + after)
    with pytest.raises(InputError, match="--max-pixels"):
        read_image(tmp_path / "in.gif")


def test_the_limit_is_exact_and_can_be_raised(tmp_path):
    path = sound_file(tmp_path, ".png")
    assert read_image(path, 48 * 64).shape == (48, 64)
    with pytest.raises(InputError, match="limit"):
        read_image(path, 48 * 64 - 1)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_pixels_are_counted_from_the_header(tmp_path, suffix):
    assert pixel_count(sound_file(tmp_path, suffix)) == 48 * 64
    assert pixel_count(tmp_path / "absent") == 0


@pytest.mark.slow
def test_a_200_megapixel_photo_opens(tmp_path):
    (tmp_path / "in.jpg").write_bytes(encoded(np.zeros((12288, 16384), np.uint8), "JPEG"))
    assert 200e6 < read_image(tmp_path / "in.jpg").pixels.size < MAX_PIXELS
