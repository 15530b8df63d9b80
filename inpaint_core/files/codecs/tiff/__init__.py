"""TIFF at every depth and with all its pages, through tifffile."""

from .reading import read
from .writing import write

__all__ = ["read", "write"]
