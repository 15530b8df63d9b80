"""Image files: depth, colour profile, orientation, metadata and safe writes."""

from .color import as_rgb, in_colors_of
from .formats import MAX_PIXELS, check_output, read_image, require_within_limit, write_image, write_images
from .image_file import ImageFile, Metadata

__all__ = [
    "MAX_PIXELS",
    "ImageFile",
    "Metadata",
    "as_rgb",
    "check_output",
    "in_colors_of",
    "read_image",
    "require_within_limit",
    "write_image",
    "write_images",
]
