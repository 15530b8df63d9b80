"""Which part of a picture a preview shows."""

from ..region import Box

# The most that the previews measure, as width and height.
PREVIEW_SIZE = (560, 400)
THUMBNAIL_SIZE = (76, 54)
# The large preview reaches at least this share of the result's size beyond it.
SURROUNDINGS = 0.25


def view_around(focus: Box, whole: Box, size: tuple[int, int], surroundings: float) -> Box:
    """Of `size`'s shape, around `focus`, at 100 % if that fits."""
    zoom = max(1.0, (1 + 2 * surroundings) * max(focus.width / size[0], focus.height / size[1]))
    width, height = min(round(size[0] * zoom), whole.width), min(round(size[1] * zoom), whole.height)
    left = min(max((focus.left + focus.right - width) // 2, whole.left), whole.right - width)
    top = min(max((focus.top + focus.bottom - height) // 2, whole.top), whole.bottom - height)
    return Box(left, top, left + width, top + height)
