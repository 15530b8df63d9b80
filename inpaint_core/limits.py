"""The size above which a file or a result is taken for a mistake. Standard library only, so `--help` is quick."""

from contextvars import ContextVar

from .errors import InputError

MAX_PIXELS = 300_000_000
# The command line sets this to its --max-pixels, for results whose size only the library can work out.
result_limit: ContextVar[float] = ContextVar("result_limit", default=float("inf"))


class OverLimitError(InputError):
    """Its message names the file already."""


def require_within_limit(what: str, shape: tuple[int, ...], max_pixels: float, count: int = 1) -> None:
    """`count` is the number of frames or pages."""
    if shape[0] * shape[1] * count > max_pixels:
        raise OverLimitError(
            f"{what} is {f'{count} pictures of ' * (count > 1)}{shape[1]}x{shape[0]}, over the limit of "
            f"{max_pixels / 1e6:g} megapixels; raise --max-pixels if that is meant"
        )
