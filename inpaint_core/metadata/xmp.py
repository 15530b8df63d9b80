"""XMP. It is edited as text, so that a packet that is not well-formed is kept too."""

import re

from .screening import CREDENTIALS, PREVIEW, holds_picture, is_harmless

_THUMBNAILS = rb"\w+:Thumbnails"
_PROVENANCE = rb"dcterms:provenance"
# They describe originals, depth maps, gain maps and videos that are attached to the file, and those are left out.
_ATTACHMENTS = (
    rb"G(?:Image|Depth):\w+|G?Container:Directory|hdrgm:\w+|xmpNote:HasExtendedXMP"
    rb"|G?Camera:(?:MotionPhoto|MicroVideo)\w*"
)
_ANY_VALUE = re.compile(rb"""\s[\w:.-]++\s*=\s*(?:"[^"]*"|'[^']*')|<([\w:.-]++)[^<>]*+>[^<]++</\1\s*>""")
_PANORAMA = re.compile(rb"""GPano:(\w+)(?:\s*=\s*["']|>)\s*([\w.]+)""")
_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:\s*=\s*["']|>)\s*)([1-8])""")


def screened(xmp: bytes, left_out: list[str]) -> bytes | None:
    """Only the properties whose values are plain text or numbers."""
    for names, name in ((_THUMBNAILS, PREVIEW), (_PROVENANCE, CREDENTIALS)):
        if (without := _without_properties(xmp, names)) != xmp:
            xmp = without
            left_out.append(name)
    plain = _ANY_VALUE.sub(lambda value: b"" if holds_picture(value[0]) else value[0], xmp)
    if not is_harmless(plain):
        left_out.append("XMP")
        return None
    if plain != xmp:
        left_out.append("binary data in XMP")
    return _without_properties(plain, _ATTACHMENTS)


def orientation_of(xmp: bytes | None) -> int | None:
    found = _ORIENTATION.search(xmp or b"")
    return int(found[2]) if found else None


def with_orientation(xmp: bytes, orientation: int) -> bytes:
    return _ORIENTATION.sub(rb"\g<1>%d" % orientation, xmp)


def without_panorama(xmp: bytes) -> bytes:
    return _without_properties(xmp, rb"GPano:\w+")


def panorama_wrap(xmp: bytes | None, shape: tuple[int, int]) -> str | None:
    """How a picture wraps by its Photo Sphere properties: "sphere", "x" for a full circle without poles, or not."""
    found = dict(_PANORAMA.findall(xmp or b""))
    if found.get(b"ProjectionType", b"").lower() not in (b"equirectangular", b"cylindrical"):
        return None
    sizes = {name: float(value) for name, value in found.items() if re.fullmatch(rb"\d+(\.\d*)?", value)}
    width, height = sizes.get(b"CroppedAreaImageWidthPixels"), sizes.get(b"CroppedAreaImageHeightPixels")
    # Editors crop a picture and leave its metadata: then the proportions no longer match.
    ratio = width / height if width and height else 2
    if abs(shape[1] / ratio - shape[0]) > 2 or (width and width < sizes.get(b"FullPanoWidthPixels", 0) - 1):
        return None
    spherical = found[b"ProjectionType"].lower() == b"equirectangular"
    return "sphere" if spherical and abs(shape[1] / 2 - shape[0]) <= 2 else "x"


def _without_properties(xmp: bytes, names: bytes) -> bytes:
    """XMP writes a property as an element or as an attribute."""
    xmp = re.sub(rb"<(%s)(?:\s[^>]*?)?(?:/>|>.*?</\1\s*>)" % names, b"", xmp, flags=re.DOTALL)
    return re.sub(rb"""\s(?:%s)\s*=\s*(?:"[^"]*"|'[^']*')""" % names, b"", xmp)
