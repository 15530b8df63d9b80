"""TIFF at every depth and with all its pages, through tifffile."""

from .reading import read, size
from .writing import write

__all__ = ["read", "size", "write"]
