"""Whether some bytes could hold a picture."""

import re


class Remark(str):
    """A note, or the name of something left out, that does not count as a loss for --overwrite-input."""


PREVIEW = Remark("previews")
CREDENTIALS = Remark("Content Credentials")  # they sign the old pixels, and hold thumbnails of them
ATTACHED = "an attached gain map, depth map, picture or video"

_TINY = 256  # bytes: nine by nine pixels
_SIGNATURE = re.compile(
    rb"\xff\xd8\xff[\xdb\xe0\xe1]|\xff\xda\0[\x08\x0c][\1\3]|\x89PNG|RIFF....WEBP|GIF8[79]a|\xff\x4f\xff\x51"
    rb"|ftyp(?:hei|mif|avi|mp4|iso|qt  )"
    rb"|/9j/[4-7]\w{4}|iVBORw0KGgo|UklGR.{6}XRUJQ|R0lGOD[dl]h|(?i:ffd8ff[de])",  # in base 64 and hexadecimal
    re.DOTALL,
)
# Bytes spelt as text: long words with nothing but white space between them, or a long row of small numbers.
_WORD = rb"""[^\0- ",;<>|\x7f-\xff]{40,}+"""
_SPELT = re.compile(rb"%s(?:\s++%s)*+|(?:\b[0-9a-fA-F]{1,3}[\s,]++){%d,}+" % (_WORD, _WORD, _TINY + 1))
_LINE_BREAK = re.compile(rb"&#(?:x0*[aAdD]|1[03]);")
_CONTROL = re.compile(rb"[\1-\x08\x0e-\x1a\x1c-\x1f]")


def holds_picture(data: bytes) -> bool:
    """Whether an image file, or text that spells binary data, can be found in it."""
    if _SIGNATURE.search(data):
        return True
    text = _LINE_BREAK.sub(b" ", data.replace(b"\0", b""))  # without its zeros, UTF-16 reads as ASCII
    return any(len(run) > _TINY * 4 / 3 and len(set(run)) > 4 for run in _SPELT.findall(text))


def is_harmless(data: bytes) -> bool:
    """For data of an unknown kind: whether it is tiny or is plain text."""
    if len(data) > _TINY:
        is_utf8 = data.decode(errors="ignore").encode() == data
        has_words = data.count(b" ") > len(data) / 40  # then it may be text in an older encoding
        if _CONTROL.search(data) or not (is_utf8 or has_words):
            return False
    return not holds_picture(data)


def keeps(data: bytes, is_known: bool, name: str, left_out: list[str]) -> bool:
    """Whether to carry a field over. `is_known` says that its kind is not meant for pictures."""
    kept = not holds_picture(data) if is_known else is_harmless(data)
    if not kept:
        left_out.append(name)
    return kept
