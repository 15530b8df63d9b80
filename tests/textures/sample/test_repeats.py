import cv2
import numpy as np
import pytest

from inpaint_core.textures.sample.repeats import find_lattice
from tests.textures.samples import as_bytes, as_sample, chessboard, masonry, noise


def herringbone():
    """Boards of 16 by 64 pixels, of random tones."""
    rows, columns = np.indices((300, 300)) // 16
    along = (columns - rows) % 8
    boards = np.where(along < 4, rows * 40 + columns - along + 8, 1000 + columns * 40 + rows + along)
    joints = cv2.morphologyEx(boards.astype(np.float32), cv2.MORPH_GRADIENT, np.ones((2, 2))) > 0
    return as_bytes(np.where(joints, 0.2, np.random.default_rng(0).normal(0.55, 0.05, 2000)[boards]))


@pytest.mark.parametrize(
    ("picture", "periods"),
    [(chessboard(100, 100, 13), (26, 26)), (masonry(20, 60, 0.5)[0], (40, 60)), (herringbone(), (128, 128))],
    ids=["chessboard", "bricks", "herringbone"],
)
def test_periods(picture, periods):
    assert find_lattice(as_sample(picture)).periods == pytest.approx(periods, abs=0.3)


@pytest.mark.parametrize("blur", [1, 4, 10])
def test_noise_has_no_lattice(blur):
    assert find_lattice(as_sample(noise(128, 128, blur=blur))) is None
