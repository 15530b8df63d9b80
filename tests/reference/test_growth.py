import numpy as np
import pytest

from inpaint_core.reference.growth import grow_hole, grow_texture
from inpaint_core.runtime.work import working


def literal_growth(source, usable, values, filled, todo, window, rng):
    """The published pseudocode; returns {pixel: source pixel}."""
    reach = window // 2
    ys, xs = np.mgrid[-reach : reach + 1, -reach : reach + 1]
    gaussian = np.exp(-(ys**2 + xs**2) / (2 * (window / 6.4) ** 2))
    values, filled = np.pad(values.astype(float), ((reach,), (reach,), (0,))), np.pad(filled, reach)

    def square(array, y, x):
        return array[y : y + window, x : x + window]

    def filled_neighbours(pixel):
        return square(filled, *pixel)[reach - 1 : reach + 2, reach - 1 : reach + 2].sum()

    corners = [corner for corner in np.ndindex(usable.shape) if square(usable, *corner).sum() == window**2]
    windows = np.array([square(source, *corner) for corner in corners], float)
    left, sources, threshold = [tuple(pixel) for pixel in np.argwhere(todo)], {}, 0.3
    while left:
        frontier = [pixel for pixel in left if filled_neighbours(pixel)]
        frontier = [frontier[i] for i in rng.permutation(len(frontier))]
        progress = False
        for y, x in sorted(frontier, key=filled_neighbours, reverse=True):
            weights = gaussian * square(filled, y, x)
            squares = ((windows - np.nan_to_num(square(values, y, x))) ** 2).mean(axis=3)
            errors = (squares * weights).sum(axis=(1, 2)) / weights.sum()
            candidates = np.flatnonzero(errors <= 1.1 * errors.min())
            pick = candidates[rng.integers(len(candidates))]
            if errors[pick] < threshold:
                values[y + reach, x + reach], filled[y + reach, x + reach] = windows[pick, reach, reach], True
                sources[y, x] = corners[pick][0] + reach, corners[pick][1] + reach
                left.remove((y, x))
                progress = True
        if not progress:
            threshold *= 1.1
    return sources


def grown(values, known, todo, usable, window, seed=1):
    with working() as work:
        return grow_hole(values, known, todo, usable, window, np.random.default_rng(seed), work)


def texture(sample, usable, shape, window, seed=1):
    with working() as work:
        return grow_texture(sample, usable, shape, window, np.random.default_rng(seed), work)


@pytest.mark.parametrize(("channels", "window"), [(1, 3), (1, 7), (3, 5), (4, 9)])
@pytest.mark.parametrize("dark_source", [False, True], ids=["plain", "threshold-must-rise"])
def test_hole_equals_the_literal_version(channels, window, dark_source):
    values = np.random.default_rng(0).random((26, 31, channels), np.float32)
    todo, ignored = np.zeros((2, 26, 31), bool)
    todo[5:12, 6:11] = todo[:3, :4] = ignored[12:14, 4:9] = True
    known = ~todo & ~ignored
    usable = known & (np.arange(31) > 7)
    if dark_source:
        usable[:, :16] = False
        values = np.where(usable[..., None], values * 0.2, values * 0.3 + 0.6)
    values[~known] = np.nan

    expected = np.dstack(np.indices(todo.shape))
    for pixel, source in literal_growth(values, usable, values, known, todo, window, np.random.default_rng(1)).items():
        expected[pixel] = source
    result = grown(values, known, todo, usable, window)
    assert result.dtype == np.int32
    np.testing.assert_array_equal(result, expected)


def test_texture_equals_the_literal_version():
    sample, usable = np.random.default_rng(0).random((14, 16, 3), np.float32), np.ones((14, 16), bool)
    rng = np.random.default_rng(1)
    top, left = divmod(rng.integers(12 * 14), 14)
    values, filled, expected = np.zeros((11, 13, 3)), np.zeros((11, 13), bool), np.zeros((11, 13, 2), int)
    values[4:7, 5:8], filled[4:7, 5:8] = sample[top : top + 3, left : left + 3], True
    expected[4:7, 5:8] = np.dstack(np.mgrid[top : top + 3, left : left + 3])
    for pixel, source in literal_growth(sample, usable, values, filled, ~filled, 5, rng).items():
        expected[pixel] = source
    np.testing.assert_array_equal(texture(sample, usable, (11, 13), 5), expected)


def test_restores_a_chequerboard():
    board = ((np.indices((36, 36)) // 3).sum(axis=0) % 2).astype(np.float32)[..., None]
    todo = np.zeros((36, 36), bool)
    todo[13:25, 14:24] = True
    sources = grown(board * ~todo[..., None], ~todo, todo, ~todo, 9)
    np.testing.assert_array_equal(board[sources[..., 0], sources[..., 1]], board)


def test_any_masks_get_filled_from_usable_pixels():
    """Islands among ignored pixels, and sources too thin for any window, included."""
    rng = np.random.default_rng(0)
    for _ in range(150):
        shape = tuple(rng.integers(1, 14, 2))
        kinds = rng.choice(4, shape, p=rng.dirichlet([0.7] * 4))  # usable, only known, to fill, ignored
        kinds.flat[rng.integers(kinds.size)] = 0
        todo = kinds == 2
        sources = grown(rng.random((*shape, 2), np.float32), kinds < 2, todo, kinds == 0, int(rng.integers(1, 12)))
        assert (kinds[tuple(sources[todo].T)] == 0).all()
        np.testing.assert_array_equal(sources[~todo], np.argwhere(~todo))
