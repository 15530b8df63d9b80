"""One module for each family of formats.

`read(stream, check_size)` gives the stored picture, and calls `check_size(width, height[, channels, count])` before it
takes memory for pixels. Of the format's own metadata it keeps only what is known to hold no picture.

`write(stream, image, format_name)` gets a picture that the format can hold, and returns a line for anything that it
still had to leave out.
"""

from collections.abc import Callable

from ...metadata.screening import Remark
from ..image_file import ImageFile

CheckSize = Callable[..., None]


def recompressed(image: ImageFile, format_name: str, reason: str = "") -> list[str]:
    """The note for a lossy file that is encoded once more. A new picture needs none."""
    if image.metadata.format != format_name or image.metadata.added is None:
        return []
    cause = f", as {reason}" if reason else ""
    return [Remark(f"the whole picture is recompressed{cause}; use .png or .tif to keep every other pixel as it is")]
