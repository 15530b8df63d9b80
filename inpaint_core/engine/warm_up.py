"""Compiling at set-up, so that no job has to wait: small jobs that between them call every kernel."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from .. import fill_texture, heal, make_tileable, synthesize, transfer
from ..pixels.depth import convert_depth
from ..pixels.types import Array
from ..region import Box
from ..solvers.expansion import expand, neighbours_of


def warm_up(progress: Callable[[float], object]) -> None:
    jobs = list(_jobs())
    for index, job in enumerate(jobs):
        progress(index / len(jobs))
        job()
    progress(1.0)


def _jobs() -> Iterator[Callable[[], object]]:
    photo, small, crossed = _stripes(160), _stripes(40), _stripes(240)
    crossed[116:124] = 255
    crossed[20:44, 30:54] = 255, 0, 0  # a thing that must stay out
    rows, columns = np.indices((240, 240))
    # First what a heal needs last, since the command line has this run beside its own compiling.
    yield partial(heal, photo, _square(160, 48), source_mask=_square(160, 52))  # too thin for pieces; it renders
    yield _cut
    if find_spec("imagecodecs"):  # an editor's engine opens no files, and lacks their libraries
        yield partial(_change_jpeg, small)
    yield partial(heal, np.tile(photo[:8, :8], (20, 20, 1)), _square(160, 48))  # an exact pattern
    yield partial(heal, photo, _square(160, 3))
    yield partial(heal, crossed, _square(240, 80))
    yield partial(heal, crossed, _square(240, 80), perspective=((0, 0), (240, 40), (240, 200), (0, 240)))
    yield partial(heal, np.sin(rows * 1.1) * np.sin(columns * 1.1), _square(240, 80))  # a fine lattice
    for picture in (photo, convert_depth(photo, np.uint16), convert_depth(photo[..., :1], np.float64)):
        yield partial(heal, picture, _square(160, 48))
        yield partial(synthesize, picture, (200, 200))
    yield partial(fill_texture, photo, _square(160, 48), small)
    yield partial(make_tileable, photo)
    yield partial(synthesize, np.pad(_square(24, 8), 20) * np.uint8(255), (64, 64))  # a motif on a plain ground
    yield partial(transfer, small, small[::-1], method="patch")
    yield partial(transfer, small, small[::-1])


def _cut() -> None:
    pictures, costs, labels = np.zeros((2, 1, 4), np.float32), np.zeros((2, 4), np.float32), np.zeros(4, np.int32)
    expand(pictures, costs, neighbours_of(np.arange(4), 2, 2), labels, np.arange(2), 1.0)


def _change_jpeg(pixels: Array) -> None:
    from ..files import ImageFile, read_image, write_images

    with tempfile.TemporaryDirectory() as folder:
        write_images([(path := Path(folder, "photo.jpg"), ImageFile.of(pixels))])
        write_images([(path, read_image(path).with_metadata(added=Box(0, 0, 0, 0)).with_result(~pixels))])


def _stripes(side: int) -> Array:
    """With grain, so that a search has something to find."""
    rows, columns = np.ogrid[:side, :side]
    stripes = 100 + 60 * np.sin(columns / 3) + 30 * np.sin(rows / 7)
    return (stripes[..., None] + np.random.default_rng(0).integers(0, 40, (side, side, 3))).astype(np.uint8)


def _square(side: int, size: int) -> Array:
    start = (side - size) // 2
    return np.pad(np.ones((size, size), bool), (start, side - size - start))
