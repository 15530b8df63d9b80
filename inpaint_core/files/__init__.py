"""Image files: depth, colour profile, orientation, metadata and safe writes."""

from .color import in_colors_of
from .image_file import ImageFile
from .reading import read_image
from .writing import check_output, require_nothing_lost, write_images

__all__ = ["ImageFile", "check_output", "in_colors_of", "read_image", "require_nothing_lost", "write_images"]
