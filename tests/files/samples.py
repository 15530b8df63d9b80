"""Small pictures and metadata, made without the code under test."""

import io
import struct

import cv2
import imagecodecs
import numpy as np
from PIL import ExifTags, Image

WIDE_GAMUT = imagecodecs.cms_profile("adobergb")
CAMERA = "Test Camera 7"
LENS = "50 mm prime"


def photo(height=48, width=64, channels=3, dtype=np.uint8, seed=0):
    """Smooth, like a photo, and using every bit of its depth. No `channels` gives (H, W)."""
    coarse = np.random.default_rng(seed).uniform(0.1, 0.9, (height // 6 + 2, width // 6 + 2, channels or 1))
    values = cv2.resize(coarse, (width, height)).reshape((height, width, channels) if channels else (height, width))
    return (values * (np.iinfo(dtype).max if np.dtype(dtype).kind == "u" else 1)).astype(dtype)


def disc(height=48, width=64, x=24, y=20, radius=9):
    return cv2.circle(np.zeros((height, width), np.uint8), (x, y), radius, 255, -1)


def encoded(pixels, format_name, **options):
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, format_name, **options)
    return buffer.getvalue()


def save(path, pixels, **options):
    Image.fromarray(pixels).save(path, **options)
    return path


def pixels_of(path, mode=None):
    with Image.open(path) as image:
        return np.array(image.convert(mode) if mode else image)


def camera_exif(orientation=1, maker_note=b"maker's own"):
    exif = Image.Exif()
    exif[ExifTags.Base.Model] = CAMERA
    exif[ExifTags.Base.Orientation] = orientation
    exif[ExifTags.IFD.Exif] = {
        ExifTags.Base.LensModel: LENS,
        ExifTags.Base.ExifImageWidth: 64,
        ExifTags.Base.ExifImageHeight: 48,
        ExifTags.Base.MakerNote: maker_note,
    }
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N"}
    return exif.tobytes()


def with_thumbnail(exif, thumbnail):
    """Append a second directory, as cameras do, to a block of `camera_exif`."""
    block = bytearray(exif[6:]) + bytes(len(exif) % 2)
    link = 10 + 12 * struct.unpack_from(">H", block, 8)[0]
    struct.pack_into(">I", block, link, len(block))
    block += struct.pack(">H HHII HHII I", 2, 513, 4, 1, len(block) + 30, 514, 4, 1, len(thumbnail), 0)
    return exif[:6] + bytes(block) + thumbnail


def panorama_xmp(width, height, full_width=None):
    return (
        f'<rdf:Description GPano:ProjectionType="equirectangular" GPano:FullPanoWidthPixels="{full_width or width}" '
        f'GPano:CroppedAreaImageWidthPixels="{width}" GPano:CroppedAreaImageHeightPixels="{height}"/>'
    ).encode()


def xmp_packet(properties):
    return b'<x:xmpmeta><rdf:RDF><rdf:Description rdf:about="">%s</rdf:Description></rdf:RDF></x:xmpmeta>' % properties


def captions(*data_sets):
    """IPTC, from each one's record, number and value."""
    return b"".join(struct.pack(">3BH", 0x1C, *numbers, len(value)) + value for *numbers, value in data_sets)


def resource(number, body, name=b""):
    """One of Photoshop's."""
    named = bytes([len(name)]) + name + bytes(len(name) % 2 == 0)
    return b"8BIM" + struct.pack(">H", number) + named + struct.pack(">I", len(body)) + body + bytes(len(body) % 2)


def segment(marker, body):
    return bytes([0xFF, marker]) + (len(body) + 2).to_bytes(2) + body
