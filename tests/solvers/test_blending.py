"""Blending spreads a step in light over a piece, and nothing else."""

import numpy as np
import pytest

from inpaint_core.runtime.work import working
from inpaint_core.solvers.blending import blend, find_seams

PIECE = np.pad(np.ones((60, 60), bool), 8)


def blended(values):
    pieces = PIECE.astype(np.int32) - 1
    ends = find_seams(pieces, ~PIECE)
    with working() as work:
        blend(values, pieces, ~PIECE, ends, np.zeros((len(ends), 3), np.float32), 1, True, work)
    return values


def test_a_piece_takes_the_light_around_it():
    values = np.full((76, 76, 3), 100, np.float32)
    values[PIECE] = 120
    assert np.abs(blended(values) - 100).max() < 1


@pytest.mark.parametrize("row", [7, 8], ids=["outside", "inside"])
def test_a_thin_line_along_a_seam_casts_no_glow(row):
    values = np.full((76, 76, 3), 100, np.float32)
    values[row] = 75
    assert np.abs(blended(values)[16:60, 16:60] - 100).max() < 2
