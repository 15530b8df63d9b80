"""WebP, AVIF, animations and the lesser formats, through Pillow; and arrays to and from Pillow."""

import io
import re
import struct
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from PIL import Image, UnidentifiedImageError

from ...errors import InputError
from ...metadata.exif import PREFIX, bare, dpi_of, orientation_of
from ...metadata.screening import ATTACHED, CREDENTIALS, PREVIEW, keeps
from ...pixels.strips import strips
from ...pixels.types import Array
from ..image_file import ImageFile, Metadata
from . import CheckSize, recompressed

_FORMATS = ("WEBP", "AVIF", "BMP", "GIF", "PPM", "TGA")
_MODES = {("grey", 1): "L", ("grey", 2): "LA", ("rgb", 3): "RGB", ("rgb", 4): "RGBA", ("cmyk", 4): "CMYK"}
_DEEP_PPM = re.compile(rb"P[36](?:(?:\s|#.*\n)+\d+){2}(?:\s|#.*\n)+\d{4}")
# ITU-T H.273's numbers for sRGB, for "not stated", and for the video curves that viewers show as sRGB.
_PLAIN_PRIMARIES, _PLAIN_CURVES = (1, 2), (1, 2, 6, 13)
_WEBP_CHUNKS = {b"VP8X", b"VP8 ", b"VP8L", b"ALPH", b"ANIM", b"ANMF", b"ICCP", b"EXIF", b"XMP ", b"C2PA"}
REDUCED = "its depth is reduced to 8-bit; convert it to TIFF first to keep it"


def _size(stream: BinaryIO) -> tuple[int, int]:
    """From the header: Pillow allocates a WebP's pixels as it opens it, and cannot open the rarer kinds of BMP."""
    head = stream.read(34)
    if head[:4] == b"RIFF" and head[12:16] == b"VP8X":
        return int.from_bytes(head[24:27], "little") + 1, int.from_bytes(head[27:30], "little") + 1
    if head.startswith(b"BM") and head[14] >= 40:
        width, height = struct.unpack_from("<ii", head, 18)
        return width, abs(height)
    return _opened(stream).size


def _opened(stream: BinaryIO) -> Image.Image:
    try:
        return Image.open(stream, formats=_FORMATS)
    except UnidentifiedImageError:
        raise InputError("it is not an image in a known format; use PNG, JPEG, TIFF or WebP") from None


def read(stream: BinaryIO, check_size: CheckSize) -> ImageFile:
    check_size(*_size(stream))
    stream.seek(0)
    data = stream.read()
    head = data[: 1 << 16]
    if head.startswith(b"BM"):
        return _bmp(stream, head)
    opened = _opened(stream)
    bits = _avif_bits(head) if opened.format == "AVIF" else 16 if _DEEP_PPM.match(head) else 8
    left_out, comment = credentials_in(data), opened.info.get("comment")
    if getattr(opened, "is_animated", False):
        image = animation(opened, check_size)
    elif opened.format == "AVIF" and bits > 8:
        image = ImageFile.of(widened(imagecodecs.avif_decode(data), bits), metadata_of(opened))
    else:
        image = decoded(opened)
    if bits > 8 and image.pixels.dtype == np.uint8:
        image = image.with_note(REDUCED)
    if opened.format == "AVIF":
        image = noting_color_codes(image, head).with_metadata(lossy=True, orientation=image.metadata.orientation or 1)
        left_out += [PREVIEW] * (b"thmb" in head) + [ATTACHED] * (b"tmap" in head[:64] or b"auxid:2" in head)
    elif opened.format == "WEBP":
        chunks = _webp_chunks(data)
        image = image.with_metadata(lossy=b"VP8 " in chunks)
        left_out += [f"its {name.decode('latin-1')!r} chunk" for name in sorted(chunks - _WEBP_CHUNKS)]
    elif opened.format == "GIF" and comment and keeps(comment, False, "a comment", left_out):
        image = image.with_metadata(settings={"comment": comment}, own=("comment",))
    return image.with_metadata(left_out=tuple(left_out))


def animation(opened: Any, check_size: CheckSize) -> ImageFile:
    """Each frame as it is shown, in RGB or RGBA."""
    check_size(*opened.size, 4, opened.n_frames)
    loop, canvas, frames = opened.info.get("loop"), (0, 0, *opened.size), []
    # GIF counts the repeats after the first play, and without a count it plays once.
    plays = (loop or 0) if opened.format != "GIF" else 1 if loop is None else loop and loop + 1
    for index in range(opened.info.get("default_image", 0), opened.n_frames):
        opened.seek(index)
        pixels = np.array(opened.crop(canvas).convert("RGBA"))  # a GIF's frame may reach beyond it
        frames.append((pixels, opened.info.get("duration", 0)))
    channels = 3 if all(pixels[..., 3].min() == 255 for pixels, _ in frames) else 4
    known = replace(metadata_of(opened), plays=plays, bilevel=False)
    first, *further = (
        ImageFile.of(np.ascontiguousarray(pixels[..., :channels]), replace(known, duration=duration))
        for pixels, duration in frames
    )
    return replace(first, further=tuple(further))


def animation_options(image: ImageFile) -> dict[str, Any]:
    durations = [frame.metadata.duration for frame in (image, *image.further)]
    further = [to_pillow(frame) for frame in image.further]
    return {"save_all": True, "append_images": further, "duration": durations, "loop": image.metadata.plays}


def credentials_in(data: bytes) -> list[str]:
    """For `left_out`: the name of Content Credentials, if the file has any."""
    return [CREDENTIALS] * (b"jumdc2pa" in data)


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    options = save_options(image)
    if format_name == "WEBP":
        # Lossless keeps the pixels outside the mask; a source that was lossy WebP should not grow fivefold.
        lossy = image.metadata.lossy and image.metadata.format == "WEBP"
        options |= {"quality": 95} if lossy else {"lossless": True, "exact": True, "quality": 25, "method": 2}
    elif format_name == "AVIF":
        options |= {"quality": 90, "subsampling": "4:4:4", "speed": 8}
    if image.further:
        options |= animation_options(image)
        options["duration"] = list(map(round, options["duration"]))
    stream.write(encoded(to_pillow(image), format_name, **options))
    return recompressed(image, format_name) if image.metadata.lossy else []


def _bmp(stream: BinaryIO, head: bytes) -> ImageFile:
    try:
        image = decoded(_opened(stream))
    except OSError:
        if head[30:34] != b"\3\0\0\0" or head[14] < 40:  # imagecodecs reads the bit fields that Pillow does not.
            raise
        stream.seek(0)
        pixels = imagecodecs.bmp_decode(stream.read())
        if head[14] < 56:  # A short header has no alpha mask, and the decoder would read the first pixel as one.
            pixels = np.ascontiguousarray(pixels[..., :3])
        image = ImageFile.of(pixels, Metadata(format="BMP"))
        if max(field.bit_count() for field in struct.unpack_from("<3I", head, 54)) > 8:
            image = image.with_note(REDUCED)
    if head[14] == 124 and head[70:74] == b"DEBM":  # the fifth version of the header, with a profile embedded
        at, length = struct.unpack_from("<II", head, 126)
        stream.seek(14 + at)
        image = image.with_metadata(profile=stream.read(min(length, 1 << 24)) or None)
    return image


def decoded(opened: Image.Image) -> ImageFile:
    """The pixels and metadata of an opened file."""
    opened.load()
    found = metadata_of(opened)
    if opened.mode.startswith("I"):
        return ImageFile.of(np.asarray(opened).astype(np.uint16), found)
    if opened.mode not in (*_MODES.values(), "F"):
        opened = opened.convert("L" if opened.mode == "1" else "RGBA" if opened.has_transparency_data else "RGB")
    pixels = _to_array(opened)
    return ImageFile(pixels, "cmyk", metadata=found) if opened.mode == "CMYK" else ImageFile.of(pixels, found)


def metadata_of(opened: Image.Image) -> Metadata:
    info, exif = opened.info, bare(opened.info.get("exif"))
    # Pillow makes up 72 dpi for a JPEG that states none.
    stated = info.get("dpi") if opened.format not in ("JPEG", "MPO") or info.get("jfif_unit") else None
    return Metadata(
        profile=info.get("icc_profile") or None,
        exif=exif,
        xmp=info.get("xmp") or None,
        dpi=(float(stated[0]), float(stated[1])) if stated and min(stated) > 0 else dpi_of(exif),
        orientation=orientation_of(exif),
        bilevel=opened.mode == "1",
        format=opened.format or "",
    )


def noting_color_codes(image: ImageFile, head: bytes) -> ImageFile:
    """Add a note if an AVIF or HEIC file names a wide or HDR colour space by a number only, which is then lost."""
    found = re.search(rb"colrnclx\0(.)\0(.)", head, re.DOTALL)
    if image.metadata.profile or not found or (found[1][0] in _PLAIN_PRIMARIES and found[2][0] in _PLAIN_CURVES):
        return image
    return image.with_note("its wide or HDR colour space has no profile and is lost; convert it to TIFF first")


def save_options(image: ImageFile) -> dict[str, Any]:
    known = image.metadata
    exif = known.exif and PREFIX + known.exif
    options = {"icc_profile": known.profile, "exif": exif, "xmp": known.xmp, "dpi": known.dpi}
    return {name: value for name, value in options.items() if value}


def to_pillow(image: ImageFile) -> Image.Image:
    mode = _MODES[image.model, image.channels]
    return Image.frombuffer(mode, image.shape[::-1], np.ascontiguousarray(image.pixels), "raw", mode, 0, 1)


def encoded(picture: Image.Image, format_name: str, **options: Any) -> memoryview:
    """In memory: writing to a file itself, Pillow misses a disk that fills up during its last write."""
    buffer = io.BytesIO()
    picture.save(buffer, format_name, **options)
    return buffer.getbuffer()


def widened(values: Array, bits: int) -> Array:
    """Values of so many bits, stretched over 8 or 16."""
    dtype = np.uint8 if bits <= 8 else np.uint16
    return np.rint(np.linspace(0, np.iinfo(dtype).max, 1 << bits)).astype(dtype)[values]


def _to_array(opened: Image.Image) -> Array:
    """In strips: `np.array` would hold the picture two more times on its way."""
    width, height = opened.size
    sample = np.asarray(opened.crop((0, 0, 1, 1)))
    pixels = np.empty((height, width, *sample.shape[2:]), sample.dtype)
    for rows in strips(pixels.shape):
        pixels[rows] = np.asarray(opened.crop((0, rows.start, width, rows.stop)))
    return pixels


def _avif_bits(head: bytes) -> int:
    """From the flags `high_bitdepth` and `twelve_bit` of the first AV1 configuration box."""
    found = re.search(rb"av1C\x81.(.)", head, re.DOTALL)
    flags = found[1][0] if found else 0
    return 8 if not flags & 0x40 else 12 if flags & 0x20 else 10


def _webp_chunks(data: bytes) -> set[bytes]:
    names, at = set(), 12
    while at + 8 <= min(len(data), 8 + int.from_bytes(data[4:8], "little")):
        name, length = struct.unpack_from("<4sI", data, at)
        names.add(name)
        at += 8 + (16 if name == b"ANMF" else length + length % 2)  # a frame's own chunks lie inside it
    return names
