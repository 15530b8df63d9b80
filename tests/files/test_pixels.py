"""Pixels come back as they went in; where a format cannot hold them, a note says so."""

import importlib.util
import mmap
import os
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import cv2
import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageSequence

from inpaint_core import InputError
from inpaint_core.files import ImageFile, in_colors_of, read_image
from inpaint_core.files.color import as_rgb
from tests.files.samples import WIDE_GAMUT, disc, encoded, photo, pixels_of, save
from tests.files.shortcuts import write_image

HEIC = Path(__file__).with_name("data") / "turned.heic"


def copied(source, name=None):
    """The path of a file that was read and written again, without a word of loss."""
    target = source.with_name(name or f"copy{source.suffix}")
    assert write_image(target, read_image(source)) == []
    return target


def assert_same(found, expected):
    np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [0, 2, 3, 4])
def test_png_keeps_depth_and_channels(tmp_path, channels, dtype):
    pixels, path = photo(channels=channels, dtype=dtype), tmp_path / "in.png"
    path.write_bytes(imagecodecs.png_encode(pixels))
    assert_same(read_image(path).pixels, pixels)
    assert read_image(path).has_alpha == (channels in (2, 4))
    assert_same(imagecodecs.png_decode(copied(path).read_bytes()), pixels)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float16, np.float32, np.float64])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("photometric", "channels", "extras"),
    [
        ("minisblack", 0, ()), ("minisblack", 2, (2,)), ("rgb", 3, ()), ("rgb", 4, (2,)), ("rgb", 4, (1,)),
        ("rgb", 4, (0,)), ("rgb", 6, (2, 0, 0)), ("separated", 4, ()), ("separated", 5, (2,)),
    ],
)  # fmt: skip
def test_tiff_keeps_depth_and_channels(tmp_path, photometric, channels, extras, order, dtype):
    pixels, path = photo(channels=channels, dtype=dtype), tmp_path / "in.tif"
    tifffile.imwrite(path, pixels, photometric=photometric, extrasamples=extras, byteorder=order, compression="lzw")
    assert read_image(path).has_alpha == any(extras)
    with tifffile.TiffFile(path) as before, tifffile.TiffFile(copied(path)) as after:
        # Premultiplied doubles have no wider type to be divided in.
        rounding = 1e-15 if extras == (1,) and dtype == np.float64 else 0
        np.testing.assert_allclose(after.asarray(), pixels, rtol=rounding, strict=True)
        for name in ("photometric", "extrasamples", "compression"):
            assert getattr(after.pages[0], name) == getattr(before.pages[0], name)


@pytest.mark.parametrize(
    "layout", [{"tile": (16, 16)}, {"bigtiff": True}, {"planarconfig": "separate"}, {"compression": "packbits"}]
)
def test_tiff_layouts_read_alike(tmp_path, layout):
    pixels = photo(dtype=np.uint16)
    stored = np.moveaxis(pixels, 2, 0) if "planarconfig" in layout else pixels
    tifffile.imwrite(tmp_path / "in.tif", stored, photometric="rgb", **layout)
    assert_same(read_image(tmp_path / "in.tif").pixels, pixels)
    assert_same(tifffile.imread(copied(tmp_path / "in.tif")), pixels)


def test_tiff_is_right_where_mapping_a_file_rewinds_it(tmp_path, monkeypatch):
    """As it does on Windows."""
    usual = mmap.mmap

    def rewinding(descriptor, *arguments, **options):
        os.lseek(descriptor, 0, os.SEEK_SET)
        return usual(descriptor, *arguments, **options)

    monkeypatch.setattr(mmap, "mmap", rewinding)
    tifffile.imwrite(tmp_path / "in.tif", photo(200, 300), software="a scanner")
    assert_same(read_image(copied(tmp_path / "in.tif")).pixels, photo(200, 300))


def test_tiff_with_jpeg_inside_is_rgb(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", photo(), compression="jpeg")
    assert np.abs(tifffile.imread(copied(tmp_path / "in.tif")) - photo().astype(int)).mean() < 6


@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (np.float16, 1), (np.float32, 1)])
def test_tiff_where_zero_is_white_is_seen_so_and_stays_so(tmp_path, dtype, white):
    stored = (photo(channels=0, dtype=float) ** 9 * white).astype(dtype)
    tifffile.imwrite(tmp_path / "in.tif", stored, photometric="miniswhite")
    image = read_image(tmp_path / "in.tif")
    assert_same(image.pixels, white - stored)
    image.pixels[0, 0], stored[0, 0] = 0, white
    write_image(tmp_path / "out.tif", image)
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        assert file.pages[0].photometric == tifffile.PHOTOMETRIC.MINISWHITE
        assert_same(file.asarray(), stored)


def test_tiff_that_names_no_colour_model_keeps_its_values(tmp_path):
    values, path = photo(channels=0, dtype=np.float32), tmp_path / "in.tif"
    tifffile.imwrite(path, values, byteorder="<")
    path.write_bytes(path.read_bytes().replace(struct.pack("<HHI", 262, 3, 1), struct.pack("<HHI", 263, 3, 1), 1))
    assert_same(read_image(path).pixels, values)
    assert_same(tifffile.imread(copied(path)), values)


@pytest.mark.parametrize("bits", [2, 4, 10, 12, 14])
@pytest.mark.parametrize(("photometric", "channels"), [("minisblack", 0), ("miniswhite", 0), ("rgb", 3)])
def test_tiff_keeps_an_odd_depth(tmp_path, bits, photometric, channels):
    values = (photo(47, 61, channels, np.uint16) >> 16 - bits).astype(np.uint8 if bits < 8 else np.uint16)
    tifffile.imwrite(tmp_path / "in.tif", values, bitspersample=bits, photometric=photometric)
    with tifffile.TiffFile(copied(tmp_path / "in.tif")) as file:
        assert file.pages[0].bitspersample == bits
        assert_same(file.asarray(), values)


def test_new_colours_in_a_small_palette_get_all_8_bits(tmp_path):
    colormap = np.zeros((3, 256), np.uint16)
    tifffile.imwrite(tmp_path / "in.tif", photo(channels=0) >> 4, colormap=colormap, bitspersample=4)
    write_image(tmp_path / "out.tif", read_image(tmp_path / "in.tif").with_pixels(photo()))
    assert_same(tifffile.imread(tmp_path / "out.tif"), photo())


def test_tiff_keeps_a_palette_of_16_bits(tmp_path):
    colormap = np.random.default_rng(0).integers(0, 65536, (3, 256), np.uint16)
    tifffile.imwrite(tmp_path / "in.tif", photo(channels=0), colormap=colormap)
    with tifffile.TiffFile(copied(tmp_path / "in.tif")) as file:
        assert_same(file.pages[0].colormap, colormap)


def test_opencv_tiff_has_alpha(tmp_path):
    cv2.imwrite(str(tmp_path / "in.tif"), photo(channels=4))
    assert read_image(tmp_path / "in.tif").has_alpha


def test_premultiplied_colour_is_seen_straight(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", np.full((4, 4, 4), [51, 0, 17, 51], np.uint8), extrasamples=[1])
    assert pixels_of(copied(tmp_path / "in.tif", "out.png"))[0, 0].tolist() == [255, 0, 85, 51]


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("mode", ["1", "P"])
def test_one_bit_and_palette_files_stay_so(tmp_path, mode, suffix):
    path = tmp_path / f"in{suffix}"
    Image.fromarray(photo()).convert(mode).save(path)
    assert_same(read_image(path).pixels, pixels_of(path, "L" if mode == "1" else "RGB"))
    with Image.open(copied(path)) as copy:
        assert copy.mode == mode
        assert_same(np.array(copy.convert("RGB")), pixels_of(path, "RGB"))


def test_palette_with_transparency(tmp_path):
    path = tmp_path / "in.png"
    Image.fromarray(photo()).quantize(16).save(path, transparency=bytes([0, 128]))
    image = read_image(path)
    assert_same(image.pixels, pixels_of(path, "RGBA"))
    assert_same(pixels_of(copied(path)), pixels_of(path))
    assert_same(pixels_of(copied(path), "RGBA"), image.pixels)
    image.pixels[0, 0] = 1, 2, 3, 4
    assert "palette" in write_image(tmp_path / "new.png", image)[0]
    assert_same(pixels_of(tmp_path / "new.png"), image.pixels)


def test_lossless_webp_keeps_even_hidden_colour(tmp_path):
    pixels = np.dstack([photo(), disc()])
    assert_same(pixels_of(copied(save(tmp_path / "in.webp", pixels, lossless=True, exact=True))), pixels)


def test_lossy_webp_stays_lossy(tmp_path):
    (note,) = write_image(tmp_path / "out.webp", read_image(save(tmp_path / "in.webp", photo(), quality=80)))
    assert "recompressed" in note
    assert b"VP8 " in (tmp_path / "out.webp").read_bytes()[:64]


def test_a_lossless_animation_gives_a_lossless_webp(tmp_path):
    path = save(tmp_path / "in.webp", photo(), lossless=True, append_images=[Image.fromarray(photo(seed=1))])
    assert_same(pixels_of(copied(path), "RGB"), photo())


def bit_field_bmp(values, fields, extra=b""):
    """32 bits a pixel, top row first."""
    header = struct.pack("<iiHHI20x3I", values.shape[1], -values.shape[0], 1, 32, 3, *fields) + extra
    start = 18 + len(header)
    length = len(header) + 4 if extra else 40
    return b"BM" + struct.pack("<I4xII", start + values.nbytes, start, length) + header + values.tobytes()


@pytest.mark.parametrize("shifts", [(24, 4, 16), (0, 12, 22), (16, 8, 0)])
def test_a_bmp_may_have_its_channels_anywhere(tmp_path, shifts):
    values = sum(photo()[..., channel].astype("<u4") << shift for channel, shift in enumerate(shifts))
    (tmp_path / "in.bmp").write_bytes(bit_field_bmp(values, [255 << shift for shift in shifts]))
    assert_same(pixels_of(copied(tmp_path / "in.bmp")), photo())


def test_a_bmp_with_a_profile_hands_it_on(tmp_path):
    values = np.zeros((4, 4), "<u4")
    rest = struct.pack("<4x4s52xII4x", b"DEBM", 124 + values.nbytes, len(WIDE_GAMUT))
    (tmp_path / "in.bmp").write_bytes(bit_field_bmp(values, (0xFF0000, 0xFF00, 0xFF), rest) + WIDE_GAMUT)
    assert read_image(copied(tmp_path / "in.bmp", "out.png")).metadata.profile == WIDE_GAMUT


@pytest.mark.parametrize("name", ["in.bmp", "in.tga", "in.ppm", "in.gif", "in.avif"])
def test_lesser_formats(tmp_path, name):
    path = save(tmp_path / name, photo())
    assert not read_image(path).notes
    assert_same(pixels_of(copied(path, "out.png")), pixels_of(path, "RGB"))


def test_deep_avif_is_read_deep(tmp_path):
    pixels = photo(dtype=np.uint16)
    (tmp_path / "in.avif").write_bytes(imagecodecs.avif_encode(pixels >> 6, 100, bitspersample=10, speed=10))
    assert np.abs(read_image(tmp_path / "in.avif").pixels - pixels.astype(int)).max() <= 64


@pytest.mark.parametrize(
    ("data", "word"),
    [
        (imagecodecs.avif_encode(photo(), speed=10, primaries=9, transfer=16), "HDR"),
        (b"P6\n# a comment\n2 1\n65535\n" + bytes(12), "depth"),
    ],
    ids=["avif", "ppm"],
)
def test_what_reading_loses_is_said(tmp_path, data, word):
    (tmp_path / "in").write_bytes(data)
    assert word in read_image(tmp_path / "in").notes[0]


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
@pytest.mark.parametrize("names", ["Y", "RGB", "RGBA", "RGBZA"])
def test_exr_keeps_every_value(tmp_path, names, dtype):
    planes = {name: photo(channels=0, dtype=dtype, seed=seed) * 90 - 20 for seed, name in enumerate(names)}
    planes |= {"A": np.clip(photo(channels=0, dtype=dtype) * 3 - 1, 0, 1)} if "A" in names else {}
    OpenEXR.File({"owner": "a studio"}, dict(planes)).write(str(tmp_path / "in.exr"))
    copy = OpenEXR.File(str(copied(tmp_path / "in.exr")), separate_channels=True)
    assert copy.header()["owner"] == "a studio"
    assert copy.channels().keys() == planes.keys()
    for name, plane in planes.items():
        assert_same(copy.channels()[name].pixels, plane)


def test_radiance_keeps_every_value_and_its_exposure(tmp_path):
    light = np.random.default_rng(0).uniform(0, 1, (20, 30, 3)).astype(np.float32) ** 8 * 900
    data = bytes(imagecodecs.rgbe_encode(light, out=9999)).replace(b"FORMAT", b"# a comment\nEXPOSURE=2.5\nFORMAT")
    (path := tmp_path / "sky.hdr").write_bytes(data)
    np.testing.assert_allclose(read_image(path).pixels.max(axis=2), light.max(axis=2), rtol=0.01)
    assert_same(cv2.imread(str(copied(path)), cv2.IMREAD_UNCHANGED)[..., ::-1], read_image(path).pixels)
    assert b"\nEXPOSURE=2.5\n" in copied(path).read_bytes()


def needs(module):
    return pytest.mark.skipif(not (importlib.util.find_spec(module) or os.environ.get("CI")), reason=f"no {module}")


@pytest.mark.parametrize(
    "absent", [pytest.param("pillow_heif", marks=needs("pi_heif")), pytest.param("pi_heif", marks=needs("pillow_heif"))]
)
def test_heic_is_read_upright(monkeypatch, absent):
    """Stored 64 wide and 48 high with a white top left corner, to be turned clockwise."""
    monkeypatch.setitem(sys.modules, absent, None)
    pixels = read_image(HEIC).pixels
    assert pixels.shape == (64, 48, 3)
    assert pixels[:8, -8:].min() > 240 > 15 > pixels[:8, :8].max()


@needs("pillow_heif")
def test_heic_is_not_turned_twice(tmp_path):
    write_image(tmp_path / "out.heic", read_image(HEIC).with_metadata(profile=WIDE_GAMUT))
    copy = read_image(tmp_path / "out.heic")
    assert np.abs(copy.pixels - read_image(HEIC).pixels.astype(int)).mean() < 2
    assert copy.metadata.profile == WIDE_GAMUT


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    image = ImageFile.of(photo())
    write_image(tmp_path / "in.exr", image)
    for module in ("OpenEXR", "pi_heif", "pillow_heif"):
        monkeypatch.setitem(sys.modules, module, None)
    for extra, source, target in (("exr", tmp_path / "in.exr", "out.exr"), ("heif", HEIC, "out.heic")):
        with pytest.raises(InputError, match=rf"quiltfill\[{extra}\]"):
            read_image(source)
        with pytest.raises(InputError, match=f"{extra} extra"):
            write_image(tmp_path / target, image)


def test_a_decoder_that_cannot_be_loaded_is_not_blamed_on_the_file(monkeypatch):
    def open_heif(*_, **__):
        raise ImportError("DLL load failed")

    monkeypatch.setitem(sys.modules, "pillow_heif", SimpleNamespace(open_heif=open_heif))
    with pytest.raises(InputError, match=r"decoder cannot be loaded \(DLL"):
        read_image(HEIC)


@pytest.mark.parametrize("name", ["UPPER.PNG", "really a png.jpg", "без расширения", "写真 1.tif"])
def test_content_decides_the_format(tmp_path, name):
    (tmp_path / name).write_bytes(encoded(photo(), "PNG"))
    assert_same(tifffile.imread(copied(tmp_path / name, "résultat 写真.TIFF")), photo())


@pytest.mark.parametrize(
    ("image", "name", "word", "expected"),
    [
        (ImageFile.of(np.full((8, 8), 257 * 90, np.uint16)), "out.jpg", "8-bit", 90),
        (ImageFile.of(np.full((8, 8), 7, np.float32)), "out.png", "clipped", 65535),
        (ImageFile.of(np.full((8, 8, 2), [0, 51], np.uint8)), "out.jpg", "alpha", 204),
        (ImageFile(np.full((8, 8, 4), [255, 0, 0, 0], np.uint8), "cmyk"), "out.png", "CMYK", [0, 255, 255]),
        (ImageFile(np.full((8, 8, 4), 9, np.uint8), "rgb"), "out.png", "extra channel", [9, 9, 9]),
    ],
)
def test_what_a_format_cannot_hold_is_said(tmp_path, image, name, word, expected):
    (note,) = write_image(tmp_path / name, image)
    assert word in note
    assert pixels_of(tmp_path / name)[0, 0].tolist() == expected


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"keep_rgb": True}, {"restart_marker_rows": 1}])
@pytest.mark.parametrize("channels", [0, 3])
def test_jpeg_is_decoded_as_pillow_does(tmp_path, channels, options):
    path = save(tmp_path / "in.jpg", photo(37, 53, channels), **options)
    assert_same(read_image(path).pixels, pixels_of(path))


def test_cmyk_jpeg_stays_cmyk(tmp_path):
    Image.fromarray(photo()).convert("CMYK").save(tmp_path / "in.jpg", quality=95)
    image = read_image(tmp_path / "in.jpg")
    assert (image.model, image.has_alpha) == ("cmyk", False)
    assert np.abs(as_rgb(image).pixels - photo().astype(int)).mean() < 2
    assert "recompressed" in write_image(tmp_path / "out.jpg", image)[0]  # it does not say what has changed
    assert np.abs(pixels_of(tmp_path / "out.jpg") - image.pixels.astype(int)).mean() < 1


@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535), (np.float32, 1)])
def test_a_texture_keeps_its_look_in_a_wide_gamut_photo(dtype, white):
    red = ImageFile.of(np.full((2, 3, 4), [white, 0, 0, white], dtype))
    converted = in_colors_of(red, ImageFile.of(photo()).with_metadata(profile=WIDE_GAMUT))
    # The red of sRGB is 219 of 255 in Adobe RGB, which has the same red primary.
    np.testing.assert_allclose(converted.pixels[0, 0] / white * 255, [219, 0, 0, 255], atol=2)


def test_a_gif_whose_frames_use_all_256_colours_keeps_them(tmp_path):
    rng, frames = np.random.default_rng(0), []
    for _ in range(3):
        frames.append(Image.fromarray(rng.integers(0, 256, (48, 64), np.uint8)))
        frames[-1].putpalette(np.arange(256, dtype=np.uint8).repeat(3).tobytes())
    frames[0].save(tmp_path / "in.gif", save_all=True, append_images=frames[1:], optimize=False)
    image = read_image(tmp_path / "in.gif")
    painted = [np.where(disc()[..., None], photo(), each.pixels) for each in (image, *image.further)]
    write_image(tmp_path / "out.gif", image.with_result(*painted))
    with Image.open(tmp_path / "out.gif") as result:
        for frame, new in zip(frames, ImageSequence.Iterator(result), strict=True):
            assert_same(np.array(new.convert("RGB"))[disc() == 0], np.array(frame.convert("RGB"))[disc() == 0])
