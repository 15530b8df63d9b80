import numpy as np
import pytest

from inpaint_core import InputError
from inpaint_core.reference import window_search
from inpaint_core.reference.window_search import WindowSearch, fitting_reach, window_centres
from inpaint_core.runtime.work import working

DY, DX = np.mgrid[-1:2, -1:2].reshape(2, -1)


def test_worked_chequerboard():
    board = np.kron([[1, 0, 1], [0, 1, 0], [1, 0, 1]], np.ones((3, 3)))
    padded = np.pad(board, 1)[..., None]  # so coordinates count from 1
    template = np.array([1, 0, 0, 0, 1, 1, 0, 1, 1], np.float32)
    weights = np.array([1, 1, 1, 1, 1, 0, 1, 1, 0], np.float32)

    def best_among(where):
        centres = np.zeros((11, 11), bool)
        centres[where] = True
        with working() as work:
            search = WindowSearch(padded, centres, work)
            offsets = search.offsets(DY, DX, range(1)).ravel()
            places, errors = search.near_best(offsets, template, weights, 0.1, np.zeros(0, np.int64))
        return {divmod(int(place), 11): error for place, error in zip(places, errors, strict=True)}

    assert best_among(np.s_[1:10, 1:10]) == {(4, 4): 0, (7, 7): 0}
    assert best_among(np.s_[5, 5]) == {(5, 5): 4}


@pytest.mark.parametrize("absolute", [False, True])
@pytest.mark.parametrize("threads", [1, 3])
def test_finds_what_scoring_every_window_finds(monkeypatch, absolute, threads):
    monkeypatch.setattr(window_search, "_JOB", 2)
    rng = np.random.default_rng(0)
    source = rng.random((70, 90, 2), np.float32)
    centres = window_centres(rng.random((70, 90)) > 0.02, 1)
    everywhere = np.flatnonzero(centres)
    windows = np.array([source[y - 1 : y + 2, x - 1 : x + 2].ravel() for y, x in np.argwhere(centres)], float)
    with working(threads) as work:
        search = WindowSearch(source, centres, work, absolute=absolute)
        offsets = search.offsets(DY, DX, range(2)).ravel()
        for terms in range(19):
            wanted, weights = rng.random((2, terms), np.float32)
            truth = abs(windows[:, :terms] - wanted) ** (1 if absolute else 2) @ weights
            near = truth <= 1.5 * truth.min()
            for guesses in (rng.integers(-999, 9999, 5), everywhere[[truth.argmin()]]):
                places, errors = search.near_best(offsets[:terms], wanted, weights, 0.5, guesses)
                np.testing.assert_array_equal(places, everywhere[near])
                np.testing.assert_allclose(errors, truth[near], rtol=1e-5)


@pytest.mark.parametrize(("shape", "reach"), [((1, 1), 0), ((2, 40), 0), ((40, 3), 1), ((10, 10), 4), ((40, 40), 5)])
def test_window_shrinks_to_fit(shape, reach):
    assert fitting_reach(np.ones(shape, bool), 11) == reach


def test_nothing_usable_is_an_error():
    with pytest.raises(InputError, match="nothing to copy from"):
        fitting_reach(np.zeros((5, 5), bool), 3)
