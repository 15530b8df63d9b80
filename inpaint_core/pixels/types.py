"""Names for what the public functions accept."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, Union

from numpy.typing import NDArray

if TYPE_CHECKING:
    from PIL.Image import Image

Array: TypeAlias = NDArray[Any]
Size: TypeAlias = tuple[int, int]  # height, then width
Scalar: TypeAlias = Any  # inside kernels: a NumPy number whose width matters
Raster: TypeAlias = Union[Array, "Image"]
ImageLike: TypeAlias = Union[Array, "Image", Mapping[Any, Any]]
# A result has the type of the input that it stands for.
SameImage = TypeVar("SameImage", bound=ImageLike)
