"""A Pillow result's `info` describes the photo and holds no copy of it."""

import base64
import io

import pytest
from PIL import ExifTags, Image, PngImagePlugin

import inpaint_core as ic
from tests.files.samples import (
    CAMERA,
    WIDE_GAMUT,
    camera_exif,
    captions,
    disc,
    encoded,
    photo,
    resource,
    segment,
    with_thumbnail,
    xmp_packet,
)  # fmt: skip

THUMBNAIL = encoded(photo(16, 16), "JPEG")
EXIF, TITLE = with_thumbnail(camera_exif(6), THUMBNAIL), b"<dc:title>A lawn</dc:title>"
XMP = xmp_packet(TITLE + b"<my:Before>%s</my:Before>" % base64.b64encode(THUMBNAIL))


def healed(format_name, **options):
    return ic.heal(Image.open(io.BytesIO(encoded(photo(), format_name, **options))), disc())


@pytest.mark.parametrize("format_name", ["JPEG", "PNG", "WEBP"])
def test_exif_loses_its_thumbnail_and_nothing_else(format_name):
    result = healed(format_name, exif=EXIF, icc_profile=WIDE_GAMUT)
    assert result.info["exif"] == camera_exif(6)[: len(result.info["exif"])]
    assert (result.getexif()[ExifTags.Base.Model], result.getexif()[ExifTags.Base.Orientation]) == (CAMERA, 6)
    assert result.info["icc_profile"] == WIDE_GAMUT


def test_a_jpegs_xmp_and_resources_lose_their_previews():
    resources = resource(1036, THUMBNAIL) + resource(1028, captions((2, 120, b"A lawn"), (2, 202, THUMBNAIL)))
    info = healed("JPEG", xmp=XMP, extra=segment(0xED, b"Photoshop 3.0\0" + resources), dpi=(300, 300)).info
    assert (info["xmp"], info["dpi"]) == (xmp_packet(TITLE), (300, 300))
    assert info["photoshop"] == {1028: captions((2, 120, b"A lawn"))}


def test_a_pngs_text_is_kept_if_it_is_plain():
    text = PngImagePlugin.PngInfo()
    text.add_text("Author", "someone")
    text.add_text("Before", base64.b64encode(THUMBNAIL))
    text.add_text("Raw profile type exif", f"\nexif\n{len(EXIF)}\n{EXIF.hex()}\n")
    result = healed("PNG", pnginfo=text)
    assert result.info.keys() == {"Author", "exif"}
    assert result.getexif()[ExifTags.Base.Orientation] == 6
