"""The types of arguments. Each raises `ArgumentTypeError` with the form that it wants."""

import math
import re
from argparse import ArgumentTypeError
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ..operations.textures import ROLES
from ..region import Box

_LENGTH = r"[-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})\s*(?:px|k|%)?"
_BETWEEN = r"[\s,;x×*()]"


class Share(NamedTuple):
    """A length as a part of the picture's side, which is not known yet."""

    part: Fraction


Length = int | Share


def in_pixels(length: Length, side: int) -> Fraction:
    return length.part * side if isinstance(length, Share) else Fraction(length)


class Rectangle(NamedTuple):
    x: Length  # from the right if negative
    y: Length
    width: Length
    height: Length

    def on(self, shape: tuple[int, ...]) -> Box:
        """All pixels that it touches in a picture of this shape."""
        x, y, width, height = (in_pixels(length, shape[1 - index % 2]) for index, length in enumerate(self))
        x, y = x + shape[1] * (x < 0), y + shape[0] * (y < 0)
        return Box(math.floor(x), math.floor(y), math.ceil(x + width), math.ceil(y + height))


def path(text: str) -> Path:
    """Windows' shells leave `~` to the program, and others do inside quotes or after `=`."""
    return Path(text).expanduser() if re.match(r"~([/\\]|$)", text) else Path(text)


def length(text: str, words: tuple[str, ...] = ()) -> Length | str:
    if (word := text.strip().lower()) in words:
        return word
    if len(found := _lengths(text)) != 1:
        raise ArgumentTypeError(f"{text!r} is not a length; use whole pixels or a per cent, such as 90, 90px or 10%")
    return found[0]


def size(text: str) -> tuple[Length, Length]:
    """WxH, or one length for both, as (height, width)."""
    found = _lengths(text)
    # A comma between digits is refused, since 1,024 could be one number or two.
    if len(found) not in (1, 2) or re.search(r"\d,\d", text) or any(in_pixels(side, 1) < 0 for side in found):
        raise ArgumentTypeError(f"{text!r} is not a size; use WIDTHxHEIGHT, such as 1024x768, 2k or 300%")
    if not all(in_pixels(side, 1) for side in found):
        raise ArgumentTypeError(f"the size {text} has a side of zero; use at least 1x1")
    return found[-1], found[0]


def offset(text: str) -> tuple[int, int]:
    found = [step for step in _lengths(text) if isinstance(step, int)]
    if len(found) != 2 or "%" in text:
        raise ArgumentTypeError(f"{text!r} is not an offset; use whole pixels to the right and down, such as 120,-10")
    return found[0], found[1]


def rectangle(text: str) -> Rectangle:
    if len(found := _lengths(text)) != 4:
        raise ArgumentTypeError(f"{text!r} is not a rectangle; use X,Y,WIDTH,HEIGHT, such as 40,30,200,100")
    if min(in_pixels(side, 1) for side in found[2:]) <= 0:
        raise ArgumentTypeError(f"the rectangle {text} is empty; use a width and a height of at least 1")
    return Rectangle(*found)


def _lengths(text: str) -> list[Length]:
    """The lengths in the text, or an empty list if it holds anything else."""
    found: list[Length] = []
    if re.fullmatch(f"{_BETWEEN}*{_LENGTH}(?:{_BETWEEN}+{_LENGTH})*{_BETWEEN}*", text.lower()):
        for word in re.findall(_LENGTH, text.lower()):
            value = Fraction(word.rstrip(" pxk%")) * (1024 if word.endswith("k") else 1)
            if value.denominator > 1 and not word.endswith("%"):
                return []
            found.append(Share(value / 100) if word.endswith("%") else int(value))
    return found


def number(text: str) -> float:
    """A float, which may also be typed as 0,8 or 80% or 4:3 or 30°."""
    plain = re.sub(r"°$|deg$", "", text.strip().lower()).replace(",", ".")
    above, _, below = plain.replace("%", "/100").replace(":", "/").partition("/")
    try:
        return float(above) / float(below or 1)
    except (ValueError, ZeroDivisionError):
        raise ArgumentTypeError(f"{text!r} is not a number; use, for example, 0.8 or 80%") from None


def corners(text: str) -> str | tuple[tuple[float, float], ...]:
    """Points, or a word such as auto, which the operation's option then checks."""
    if text.isalpha():
        return text.lower()
    try:
        numbers = [float(word.removesuffix("px")) for word in re.split(r"[\s,;()]+", text) if word]
        return tuple(zip(numbers[::2], numbers[1::2], strict=True))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not four points; use X,Y four times: 0,9 80,0 80,70 0,50") from None


def points(text: str) -> tuple[tuple[float, float], ...]:
    with suppress(ArgumentTypeError):
        if not isinstance(found := corners(text), str) and len(found) >= 2:
            return found
    raise ArgumentTypeError(f"{text!r} is not two or more points; use X,Y for each end: 12,80 950,140")


def role(text: str) -> tuple[str, str]:
    """FILE=ROLE as the file's name and the role; without a file, the name is empty."""
    name, _, word = text.rpartition("=")
    if word.lower() not in ROLES:
        raise ArgumentTypeError(f"{word!r} is not a role; use FILE=ROLE with one of {', '.join(ROLES)}")
    return Path(name).name, word.lower()


def color(text: str) -> tuple[int, int, int]:
    from PIL import ImageColor

    spelling = re.sub(r"^([0-9a-fA-F]{6})$", r"#\1", re.sub(r"^([\d ,]+,[\d ]+)$", r"rgb(\1)", text.strip()))
    try:
        red, green, blue = ImageColor.getrgb(spelling)[:3]
        bytes((red, green, blue))  # refuses values above 255
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a colour; use a name, ff00ff, or 255,0,255") from None
    return red, green, blue


def level(text: str, most: int = 255) -> int:
    found = _lengths(text)
    if len(found) != 1 or not 0 <= in_pixels(found[0], most) <= most:
        raise ArgumentTypeError(f"{text!r} is out of range; use a whole number from 0 to {most}, or a per cent")
    return round(in_pixels(found[0], most))


def pixel_limit(text: str) -> int:
    found = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) ?(?:([MG])P?X?)?", text.upper())
    count = round(float(found[1]) * {None: 1, "M": 1e6, "G": 1e9}[found[2]]) if found else 0
    if count < 1:
        raise ArgumentTypeError(f"{text!r} is not a number of pixels; use, for example, 500M or 500000000")
    return count


# These read several numbers, which the shell may have split into several words.
NUMBER_LISTS = (size, offset, rectangle, corners, points)
