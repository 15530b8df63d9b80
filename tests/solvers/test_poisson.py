import numpy as np
import pytest

from inpaint_core.solvers.poisson import Membrane


def direct(across, down, anchor, force):
    width = anchor.shape[1]
    matrix = np.diag(anchor.ravel().astype(float))
    for ties, step in ((across, 1), (down, width)):
        for at in np.flatnonzero(ties):
            matrix[np.ix_([at, at + step], [at, at + step])] += ties.flat[at] * np.array([[1, -1], [-1, 1]])
    return np.linalg.solve(matrix, force.ravel()).reshape(force.shape)


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 2), (7, 3), (16, 16), (33, 41)])
def test_it_agrees_with_a_direct_solve(shape):
    rng = np.random.default_rng(shape)
    across, down = rng.uniform(0.3, 1, (2, *shape)).astype(np.float32)
    across[:, -1] = down[-1] = 0
    anchor = np.zeros(shape, np.float32)
    anchor[0] = 1
    force = rng.normal(size=shape).astype(np.float32)
    expected = direct(across, down, anchor, force)
    solved = Membrane(across, down, anchor).solve(force, 12, lambda: None)
    np.testing.assert_allclose(solved, expected, atol=2e-3 * np.abs(expected).max())


def test_untied_pixels_stay_zero():
    nothing, anchor = np.zeros((4, 5), np.float32), np.zeros((4, 5), np.float32)
    anchor[1, 2] = 2
    np.testing.assert_allclose(
        Membrane(nothing, nothing, anchor).solve(3 * anchor, 3, lambda: None), 1.5 * anchor, 1e-5
    )
