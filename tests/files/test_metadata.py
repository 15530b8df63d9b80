"""Profile, resolution and camera data survive; previews do not."""

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageOps, IptcImagePlugin, JpegImagePlugin, PngImagePlugin

from inpaint_core.files import read_image
from tests.files.samples import CAMERA, LENS, WIDE_GAMUT, camera_exif, encoded, photo, pixels_of, save, with_thumbnail
from tests.files.shortcuts import write_image

SUFFIXES = [".jpg", ".png", ".tif", ".webp", ".avif"]
THUMBNAIL = encoded(photo(16, 16), "JPEG")


def converted(source, suffix):
    target = source.with_name(f"out{suffix}")
    image = read_image(source)
    notes = [note for note in write_image(target, image.with_result(image.pixels)) if "left out" not in note]
    assert len(notes) == (source.suffix == suffix and suffix in (".webp", ".avif"))  # these are recompressed
    return target


def seen(path):
    with Image.open(path) as image:
        return np.array(ImageOps.exif_transpose(image)).astype(int)


@pytest.mark.parametrize("target", SUFFIXES)
@pytest.mark.parametrize("source", SUFFIXES)
def test_metadata_survives_between_all_formats(tmp_path, source, target):
    path = save(tmp_path / f"in{source}", photo(), icc_profile=WIDE_GAMUT, exif=camera_exif(), dpi=(300, 240))
    with Image.open(converted(path, target)) as image:
        exif = image.getexif()
        assert image.info["icc_profile"] == WIDE_GAMUT
        assert exif[ExifTags.Base.Model] == CAMERA
        assert exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.LensModel] == LENS
        assert exif.get_ifd(ExifTags.IFD.GPSInfo)[ExifTags.GPS.GPSLatitudeRef] == "N"
        if {source, target} <= {".jpg", ".png", ".tif"}:  # the others have no field for it
            assert tuple(map(float, image.info["dpi"])) == pytest.approx((300, 240), abs=0.02)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_deep_files_keep_metadata_too(tmp_path, suffix):
    image = read_image(save(tmp_path / "in.jpg", photo(), icc_profile=WIDE_GAMUT, exif=camera_exif()))
    write_image(tmp_path / f"deep{suffix}", image.with_pixels(photo(dtype=np.uint16)))
    copy = read_image(tmp_path / f"deep{suffix}")
    np.testing.assert_array_equal(copy.pixels, photo(dtype=np.uint16))
    assert copy.metadata.profile == WIDE_GAMUT
    assert LENS.encode() in copy.metadata.exif


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_no_resolution_is_made_up(tmp_path, suffix):
    assert (
        read_image(converted(save(tmp_path / f"in{suffix}", photo(), exif=camera_exif()), suffix)).metadata.dpi is None
    )


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("source", "target"), [*zip(SUFFIXES, SUFFIXES, strict=True), (".jpg", ".png")])
def test_a_turned_photo_is_seen_upright_and_turned_once(tmp_path, source, target, orientation):
    path = save(tmp_path / f"in{source}", photo(), exif=camera_exif(orientation))
    np.testing.assert_array_equal(read_image(path).pixels, seen(path))
    assert np.abs(seen(converted(path, target)) - seen(path)).mean() < 4


@pytest.mark.parametrize("orientation", range(1, 9))
def test_deep_photos_turn_the_same_way(tmp_path, orientation):
    tifffile.imwrite(tmp_path / "in.tif", photo().astype(np.uint16), extratags=[(274, "H", 1, orientation)])
    expected = seen(save(tmp_path / "in.png", photo(), exif=camera_exif(orientation)))
    np.testing.assert_array_equal(read_image(tmp_path / "in.tif").pixels, expected)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_no_preview_survives(tmp_path, suffix):
    exif = with_thumbnail(camera_exif(maker_note=b"before" + THUMBNAIL + b"after"), THUMBNAIL)
    xmp = (
        b'<rdf:Description GImage:Data="PREVIEW" dc:rights="mine"><xmp:Thumbnails><xmpGImg:image>PREVIEW'
        b"</xmpGImg:image></xmp:Thumbnails></rdf:Description>"
    )
    path = save(tmp_path / "in.jpg", photo(), exif=exif, xmp=xmp)
    assert path.read_bytes().count(THUMBNAIL) == 2
    data = converted(path, suffix).read_bytes()
    assert THUMBNAIL[-60:] not in data
    assert b"PREVIEW" not in data
    assert b'<rdf:Description dc:rights="mine"></rdf:Description>' in data
    with Image.open(tmp_path / f"out{suffix}") as image:
        assert not image.getexif().get_ifd(ExifTags.IFD.IFD1)
        assert image.getexif()[ExifTags.Base.Model] == CAMERA


@pytest.mark.parametrize("target", SUFFIXES)
@pytest.mark.parametrize("source", [".jpg", ".webp"])
def test_an_orientation_that_only_xmp_holds_counts(tmp_path, source, target):
    path = save(tmp_path / f"in{source}", photo(), xmp=b"<tiff:Orientation>6</tiff:Orientation>")
    assert read_image(path).shape == (64, 48)
    assert np.abs(seen(converted(path, target)) - seen(path)).mean() < 4


def test_maker_notes_stay_where_they_were(tmp_path):
    exif = camera_exif(orientation=6)
    with Image.open(
        converted(save(tmp_path / "in.jpg", photo(), exif=with_thumbnail(exif, THUMBNAIL)), ".jpg")
    ) as image:
        assert image.info["exif"].rstrip(b"\0") == exif.rstrip(b"\0")


def test_size_and_orientation_tags_follow_the_pixels(tmp_path):
    path = save(tmp_path / "in.jpg", photo(), exif=camera_exif(6), xmp=b'<x tiff:Orientation="6"/>', dpi=(300, 100))
    with Image.open(converted(path, ".png")) as image:
        camera = image.getexif().get_ifd(ExifTags.IFD.Exif)
        assert (camera[ExifTags.Base.ExifImageWidth], camera[ExifTags.Base.ExifImageHeight]) == image.size == (48, 64)
        assert image.info["xmp"] == b'<x tiff:Orientation="1"/>'
        assert image.info["dpi"] == pytest.approx((100, 300), abs=0.02)


@pytest.mark.parametrize("subsampling", [0, 1, 2])
@pytest.mark.parametrize(("quality", "progressive"), [(60, False), (97, True)])
def test_jpeg_keeps_quality_and_subsampling(tmp_path, quality, progressive, subsampling):
    options = {"quality": quality, "subsampling": subsampling, "progressive": progressive, "exif": camera_exif(6)}
    path = save(tmp_path / "in.jpg", photo(), **options)
    with Image.open(path) as before, Image.open(converted(path, ".jpg")) as after:
        assert after.quantization == before.quantization
        assert JpegImagePlugin.get_sampling(after) == subsampling
        assert ("progressive" in after.info) == progressive
    assert np.abs(pixels_of(tmp_path / "out.jpg", "L") - pixels_of(path, "L").astype(int)).mean() < 0.5


def test_captions_survive_by_way_of_tiff(tmp_path):
    caption = b"\x1c\x02\x78\x00\x05hello"
    resources = b"Photoshop 3.0\x008BIM\x04\x04\0\0\0\0\0\x0a" + caption
    path = save(tmp_path / "in.jpg", photo(), extra=b"\xff\xed" + (len(resources) + 2).to_bytes(2) + resources)
    with Image.open(converted(converted(path, ".tif"), ".jpg")) as image:
        assert IptcImagePlugin.getiptcinfo(image)[2, 120] == b"hello"


def test_png_keeps_text_and_gamma_and_finds_exif_in_text(tmp_path):
    info, exif = PngImagePlugin.PngInfo(), camera_exif(8)
    info.add(b"gAMA", (100000).to_bytes(4))
    info.add_text("Author", "someone")
    info.add_text("Raw profile type exif", f"\nexif\n{len(exif):8}\n{exif.hex()}\n", zip=True)
    with Image.open(converted(save(tmp_path / "in.png", photo(), pnginfo=info), ".png")) as image:
        assert (image.info["gamma"], image.info["Author"], image.size) == (1, "someone", (48, 64))
        assert image.getexif()[ExifTags.Base.Orientation] == 1


def test_geotiff_tags_hold_while_the_picture_stays_in_place(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", photo(), byteorder=">", extratags=[(33550, "d", 3, (2.0, 2.0, 0.0))])
    with tifffile.TiffFile(converted(tmp_path / "in.tif", ".tif")) as file:
        assert file.pages[0].tags[33550].value == (2, 2, 0)
    (note,) = write_image(tmp_path / "larger.tif", read_image(tmp_path / "in.tif").with_metadata(added=None))
    assert "GeoTIFF" in note


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_damaged_exif_never_costs_the_picture(tmp_path):
    rng, exif = np.random.default_rng(0), np.frombuffer(with_thumbnail(camera_exif(), THUMBNAIL[:40]), np.uint8)
    for trial in range(60):
        damaged = exif.copy()
        damaged[rng.integers(6, len(exif), 6)] = rng.integers(0, 256, 6)
        data = encoded(photo(32, 32), "JPEG", exif=exif.tobytes()).replace(exif.tobytes(), damaged.tobytes())
        (tmp_path / "in.jpg").write_bytes(data)
        assert read_image(converted(tmp_path / "in.jpg", SUFFIXES[trial % 5])).shape == (32, 32)
