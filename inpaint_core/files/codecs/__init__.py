"""One module for each family of formats.

`read(stream, check_size)` returns the picture as stored, and calls `check_size(width, height[, channels])` before it
takes memory for pixels. `write(stream, image, format_name)` gets a picture that the format can hold, and returns a
line for anything that it still had to leave out.
"""

from collections.abc import Callable

CheckSize = Callable[..., None]
FIRST_ONLY = "only the first of its pictures is used"
