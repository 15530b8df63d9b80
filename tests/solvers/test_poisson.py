import numpy as np
import pytest

from inpaint_core.runtime.work import working
from inpaint_core.solvers.poisson import Membrane


def solutions(membrane, forces, steps, threads=1):
    with working(threads) as work:
        return membrane.solve(forces, steps, work)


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
    (solved,) = solutions(Membrane(across, down, anchor), force[None], 12)
    np.testing.assert_allclose(solved, expected, atol=2e-3 * np.abs(expected).max())


def test_untied_pixels_stay_zero():
    nothing, anchor = np.zeros((4, 5), np.float32), np.zeros((4, 5), np.float32)
    anchor[1, 2] = 2
    (solved,) = solutions(Membrane(nothing, nothing, anchor), 3 * anchor[None], 3)
    np.testing.assert_allclose(solved, 1.5 * anchor, 1e-5)


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("steps", [1, 3, 4])
def test_a_force_has_one_solution_wherever_it_stands_among_others(threads, steps):
    across, down, anchor, force = np.random.default_rng(0).uniform(0.01, 1, (4, 90, 70)).astype(np.float32)
    across[:, -1] = down[-1] = 0
    first, other, last = solutions(
        Membrane(across, down, anchor / 99), np.array([force, -force, force]), steps, threads
    )
    assert first.any()
    np.testing.assert_array_equal(first, last)
    np.testing.assert_array_equal(first, -other)
