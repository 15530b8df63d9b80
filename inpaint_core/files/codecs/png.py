"""PNG at every depth. libpng does the pixels; the chunks around them are read and written here."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from PIL import Image, PngImagePlugin

from ...metadata import exif, photoshop
from ...metadata.pillow_info import from_hex
from ...metadata.screening import ATTACHED, CREDENTIALS, Remark, keeps
from ...pixels.types import Array
from ..image_file import ImageFile, Metadata
from ..palette import PALETTE_LOST, as_bits, as_indices
from . import CheckSize
from .pillow import REDUCED, animation, animation_options, encoded, to_pillow

_SIGNATURE_BYTES, _HEADER_END = 8, 33
_GREY, _PALETTE = 0, 3
_PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
_ANIMATION_CHUNKS = (b"acTL", b"fcTL", b"fdAT")
_COLOR_CHUNKS = (b"gAMA", b"cHRM", b"sRGB", b"cICP", b"mDCV", b"cLLI")
_TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
_XMP_KEY = b"XML:com.adobe.xmp"
_HEX = b"Raw profile type "
_HEX_KEYS = {b"exif": "exif", b"app1": "exif", b"xmp": "xmp", b"8bim": "photoshop", b"iptc": "iptc", b"icc": "profile"}
# Calibration, scale, offset, stereo and time. They stay true whatever happens to the pixels.
_OTHER_CHUNKS = (b"pHYs", b"pCAL", b"sCAL", b"oFFs", b"sTER", b"tIME")
# Background and significant bits. They stay true as long as the depth and the colour type stay.
_TYPED_CHUNKS = (b"bKGD", b"sBIT")
_DECODER_HINTS = (b"hIST", b"sPLT", b"iDOT", b"orNT")
_NAMES = {b"caBX": CREDENTIALS, b"gmAP": ATTACHED, b"gdAT": ATTACHED}
_LONGEST_INFLATED = 1 << 25
_METRE = 1 / 0.0254


def read(stream: BinaryIO, check_size: CheckSize) -> ImageFile:
    width, height, bits, kind = struct.unpack_from(">IIBB", stream.read(_HEADER_END), 16)
    check_size(width, height)
    stream.seek(0)
    data = memoryview(stream.read())
    chunks = list(_chunks(data))
    others = [(name, bytes(whole[8:-4])) for name, whole in chunks if name not in (b"IDAT", b"fdAT")]
    named, known = dict(others), _metadata(others, (bits, kind))
    # Given no other chunk, a decoder cannot stumble over damaged metadata.
    wanted = _PIXEL_CHUNKS + _ANIMATION_CHUNKS * (b"acTL" in named)
    bare = b"".join([data[:_SIGNATURE_BYTES], *(whole for name, whole in chunks if name in wanted)])
    if b"acTL" in named and (opened := PngImagePlugin.PngImageFile(io.BytesIO(bare))).n_frames > 1:
        if opened.info.get("default_image"):
            known = replace(known, left_out=(*known.left_out, "the still picture that stands in for the animation"))
        image = animation(opened, check_size)
        image = replace(image, metadata=replace(known, duration=image.metadata.duration, plays=image.metadata.plays))
        return image.with_note(REDUCED) if bits > 8 else image
    image = ImageFile.of(imagecodecs.png_decode(bare), known).with_metadata(
        bilevel=(bits, kind) == (1, _GREY),
        palette=_palette(named[b"PLTE"], named.get(b"tRNS")) if kind == _PALETTE else None,
    )
    if _SIGNATURE_BYTES + sum(len(whole) for _, whole in chunks) < len(data):
        image = image.with_metadata(left_out=(*known.left_out, Remark("data after the end of the picture")))
    if kind == _GREY and 1 < bits < 8:
        image = image.with_note(Remark(f"its {bits}-bit greys are stretched to 8 bits"))
    return image


def write(stream: BinaryIO, image: ImageFile, format_name: str) -> list[str]:
    bits, indices, palette = as_bits(image), as_indices(image), image.metadata.palette
    if image.further:
        data = encoded(to_pillow(image), format_name, **animation_options(image))
    elif bits is not None:
        data = encoded(Image.fromarray(bits), format_name)
    elif indices is not None and palette is not None:
        indexed = Image.fromarray(indices)
        indexed.putpalette(palette[:, :3].tobytes())
        data = encoded(indexed, format_name, **({"transparency": palette[:, 3].tobytes()} if image.has_alpha else {}))
    else:
        # On photos this is six times as fast as zlib's default, for files a tenth larger.
        fast = {"strategy": imagecodecs.PNG.STRATEGY.RLE, "filter": imagecodecs.PNG.FILTER.PAETH}
        data = memoryview(imagecodecs.png_encode(np.ascontiguousarray(image.pixels), 1, **fast))
    stream.write(data[:_HEADER_END])
    for name, body in _metadata_chunks(image, format_name, (data[24], data[25])):
        stream.write(struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body)))
    stream.write(data[_HEADER_END:])
    return [PALETTE_LOST] if palette is not None and indices is None else []


def _chunks(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    at, name = _SIGNATURE_BYTES, b""
    while name != b"IEND":
        end = at + 12 + int.from_bytes(data[at : at + 4], "big")
        if end > len(data):
            raise EOFError("it ends early")
        name = bytes(data[at + 4 : at + 8])
        yield name, data[at:end]
        at = end


def _palette(colors: bytes, opacities: bytes | None) -> Array:
    palette = np.frombuffer(colors, np.uint8).reshape(-1, 3)
    if not opacities:
        return palette
    return np.column_stack([palette, np.frombuffer(opacities.ljust(len(palette), b"\xff"), np.uint8, len(palette))])


def _metadata(chunks: list[tuple[bytes, bytes]], kind: tuple[int, int]) -> Metadata:
    found: dict[str, Any] = {}
    kept: list[tuple[bytes, bytes]] = []
    left_out: list[str] = []
    for name, body in chunks:
        key, _, rest = body.partition(b"\0")
        with suppress(ValueError, IndexError, struct.error, zlib.error):  # a damaged chunk is not worth the picture
            if name == b"iCCP":
                found["profile"] = _inflated(rest[1:])
            elif name == b"eXIf":
                found["exif"] = body
            elif name == b"pHYs" and body[8] == 1:
                found["dpi"] = tuple(value / _METRE for value in struct.unpack_from(">II", body))
            elif name in _TEXT_CHUNKS and key == _XMP_KEY:
                found["xmp"] = _text(name, rest)
            elif name in _TEXT_CHUNKS and key.startswith(_HEX) and key[len(_HEX) :].lower() in _HEX_KEYS:
                found.setdefault(_HEX_KEYS[key[len(_HEX) :].lower()], from_hex(_text(name, rest)))
            elif _is_kept(name, body, left_out):
                kept.append((name, body))
    if found.get("iptc", b"").startswith(b"8BIM"):
        found["iptc"] = photoshop.iptc_of(found["iptc"])
    block = exif.bare(found.pop("exif", None))
    typed = [(name, body[:6]) for name, body in chunks if name in _TYPED_CHUNKS and kind[1] != _PALETTE]
    return Metadata(
        **found, exif=block, orientation=exif.orientation_of(block), format="PNG", left_out=tuple(left_out),
        settings={"chunks": kept, "kind": kind, "typed": typed},
        own=("text",) * any(name in _TEXT_CHUNKS for name, _ in kept),
    )  # fmt: skip


def _is_kept(name: bytes, body: bytes, left_out: list[str]) -> bool:
    """Whether a chunk is copied as it is."""
    key, _, rest = body.partition(b"\0")
    if name in (*_PIXEL_CHUNKS, *_ANIMATION_CHUNKS, *_TYPED_CHUNKS, *_DECODER_HINTS) or key.startswith(b"exif:"):
        return False  # the last are ImageMagick's copies of EXIF tags, which would go stale
    if name in _TEXT_CHUNKS:
        return keeps(_text(name, rest), False, f"the text {key[:79].decode('latin-1')!r}", left_out)
    label = _NAMES.get(name, f"its {name.decode('latin-1')!r} chunk")
    # A lower-case last letter marks a chunk that does not depend on the pixels.
    if name in (*_COLOR_CHUNKS, *_OTHER_CHUNKS) or name[3:].islower():
        return keeps(body, False, label, left_out)
    left_out.append(label)
    return False


def _text(name: bytes, rest: bytes) -> bytes:
    if name == b"iTXt":
        text = rest[2:].split(b"\0", 2)[2]
        return _inflated(text) if rest[0] else text
    return _inflated(rest[1:]) if name == b"zTXt" else rest


def _inflated(data: bytes) -> bytes:
    return zlib.decompressobj().decompress(data, _LONGEST_INFLATED)


def _metadata_chunks(image: ImageFile, format_name: str, kind: tuple[int, int]) -> Iterator[tuple[bytes, bytes]]:
    known = image.metadata
    if known.profile:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(known.profile)
    if known.dpi and max(known.dpi) * _METRE < 2**31:
        yield b"pHYs", struct.pack(">IIB", *(round(value * _METRE) for value in known.dpi), 1)
    if known.exif:
        yield b"eXIf", known.exif
    if known.xmp:
        yield b"iTXt", _XMP_KEY + bytes(5) + known.xmp
    for key, block in (("8bim", known.photoshop), ("iptc", known.iptc)):
        if block:
            digits = f"\n{key}\n{len(block):8}\n{block.hex()}\n".encode()
            yield b"zTXt", _HEX + key.encode() + bytes(2) + zlib.compress(digits)
    settings = image.settings_for(format_name)
    yield from settings.get("chunks", ())
    if settings.get("kind") == kind:
        yield from settings["typed"]
