"""The published quilting and transfer against literal versions, written pixel by pixel from the paper."""

import itertools

import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.reference import quilting
from inpaint_core.reference.window_search import WindowSearch
from inpaint_core.runtime.work import working
from inpaint_core.solvers.paths import cheapest_path
from tests.textures.samples import as_bytes, at_sources, noise, traced


def literal_path(errors):
    total = [list(errors[0])]
    for row in errors[1:]:
        total.append([error + min(total[-1][max(j - 1, 0) : j + 2]) for j, error in enumerate(row)])
    path = [min(range(len(errors[0])), key=total[-1].__getitem__)]
    for row in total[-2::-1]:
        path.insert(0, min((j for j in range(len(row)) if abs(j - path[0]) <= 1), key=row.__getitem__))
    return path


def literal_pass(sample, shape, canvas, rules, rng, maps=None, alpha=1.0):
    """`canvas` maps output pixels to sample pixels."""
    block, overlap, step = rules.block, rules.overlap, rules.block - rules.overlap
    corners = list(itertools.product(range(len(sample) - block + 1), range(sample.shape[1] - block + 1)))
    laid = {}

    def distance(a, b):
        return sum(abs(float(p) - float(q)) ** (1 if rules.absolute else 2) for p, q in zip(a, b, strict=True))

    def mismatch(corner, i, j):
        under = canvas.get((top + i, left + j))
        return 0 if under is None else distance(sample[corner[0] + i, corner[1] + j], sample[under])

    def error(corner):
        total = alpha * sum(mismatch(corner, i, j) for i, j in pixels) * (rules.stage != "random")
        if maps:
            pairs = ((maps[0][corner[0] + i, corner[1] + j], maps[1][top + i, left + j]) for i, j in pixels)
            total += (1 - alpha) * sum(itertools.starmap(distance, pairs))
        return total

    for top, left in itertools.product(*(range(0, max(length - overlap, 1), step) for length in shape)):
        height, width = min(block, shape[0] - top), min(block, shape[1] - left)
        pixels = list(itertools.product(range(height), range(width)))
        before = [(dy, dx) for dy, dx in ((0, step), (step, 0), (step, step)) if (top - dy, left - dx) in laid]
        sequels = {(laid[top - dy, left - dx][0] + dy, laid[top - dy, left - dx][1] + dx) for dy, dx in before}
        if rules.shortcut and len(sequels) == 1 and sequels <= set(corners):
            (corner,) = sequels
        else:
            errors = [error(corner) for corner in corners]
            good = [c for c, e in zip(corners, errors, strict=True) if e <= (1 + rules.tolerance) * min(errors)]
            corner = good[rng.integers(len(good))]
        laid[top, left] = corner
        from_column, from_row = [overlap // 2 * (left > 0)] * height, [overlap // 2 * (top > 0)] * width
        if rules.stage == "cut" and left:
            from_column = literal_path([[mismatch(corner, i, j) for j in range(overlap)] for i in range(height)])
        if rules.stage == "cut" and top:
            from_row = literal_path([[mismatch(corner, i, j) for i in range(overlap)] for j in range(width)])
        for i, j in pixels:
            if j >= from_column[i] and i >= from_row[j]:
                canvas[top + i, left + j] = corner[0] + i, corner[1] + j
    return np.array([[canvas[y, x] for x in range(shape[1])] for y in range(shape[0])])


def test_cheapest_path_by_hand():
    # Greed would start at the 0 and pay 7; the right-hand way costs 2 + 1 + 1.
    assert cheapest_path(np.array([[0, 9, 2], [6, 9, 1], [1, 9, 1]])).tolist() == [2, 2, 2]
    assert cheapest_path(np.array([[1, 5, 5], [5, 1, 5], [5, 5, 1]])).tolist() == [0, 1, 2]


def test_masked_error_of_a_chequerboard_by_hand():
    board = np.pad((np.indices((9, 9)) // 3).sum(axis=0) % 2 == 0, 1).astype(np.float32)
    template = np.array([[1, 0, 0], [0, 1, 1], [0, 1, 1]], np.float32)[..., None]
    weights = np.array([[1, 1, 1], [1, 1, 0], [1, 1, 0]], np.float32)[..., None]
    with working() as work:
        search = WindowSearch(board[..., None], np.pad(np.ones((9, 9), bool), (0, 2)), work)
        only_middle = WindowSearch(board[..., None], np.arange(121).reshape(11, 11) == 4 * 11 + 4, work)
        terms = search.offsets(*np.indices((3, 3)), range(1)).ravel(), template.ravel(), weights.ravel()
        assert only_middle.near_best(*terms, 0, np.zeros(0, int))[1] == [4]
        places, errors = search.near_best(*terms, 0, np.zeros(0, int))
    assert [divmod(place, 11) for place in places] == [(3, 3), (6, 6)]
    assert not errors.any()


@pytest.mark.parametrize("shortcut", [False, True])
@pytest.mark.parametrize("error", ["squared", "absolute"])
@pytest.mark.parametrize("stage", ["random", "matched", "cut"])
@pytest.mark.parametrize(
    ("shape", "block", "overlap", "tolerance"), [((17, 14), 6, 3, 0.1), ((9, 23), 5, 2, 0.6), ((1, 12), 4, 1, 0.0)]
)
def test_quilting_is_the_literal_algorithm(shape, block, overlap, tolerance, stage, error, shortcut):
    sample = noise(15, 17, seed=block)
    result = ic.synthesize(
        traced(sample), shape, method="efros-freeman", block=block, overlap=overlap, tolerance=tolerance, stage=stage,
        error=error, shortcut=shortcut, seed=3,
    )  # fmt: skip
    rules = quilting.Rules(block, overlap * (stage != "random"), tolerance, stage, error == "absolute", shortcut)
    assert np.array_equal(result["source"], literal_pass(sample, shape, {}, rules, np.random.default_rng(3)))
    assert np.array_equal(result["albedo"], at_sources(sample, result))


@pytest.mark.parametrize("passes", [[(9, 2, 0.5)], [(9, 2, 0.1), (6, 1, 0.5), (4, 1, 0.9)]])
@pytest.mark.parametrize("by_maps", [False, True])
def test_transfer_is_the_literal_algorithm(passes, by_maps):
    sample, target = noise(15, 14, 1, seed=1), noise(16, 19, 1, seed=2)
    maps = (noise(15, 14, seed=3), noise(16, 19, seed=4)) if by_maps else (sample, target)
    given = {"texture_map": maps[0], "target_map": maps[1]} if by_maps else {}
    result = ic.transfer(target, traced(sample), method="efros-freeman", block=9, passes=len(passes), **given)
    canvas, rng = {}, np.random.default_rng(0)
    for block, overlap, alpha in passes:
        expected = literal_pass(sample, (16, 19), canvas, quilting.Rules(block, overlap), rng, maps, alpha)
    assert np.array_equal(result["source"], expected)


def test_each_stage_has_fainter_seams():
    sample = noise(blur=3)
    results = [
        ic.synthesize(sample, (100, 100), method="efros-freeman", block=20, overlap=10, stage=stage)
        for stage in ("random", "matched", "cut")
    ]
    random, matched, cut = ((np.diff(result, axis=1) ** 4).mean() for result in results)
    assert random > matched > cut


@pytest.mark.parametrize(
    "options", [{"method": "efros-leung"}, {"method": "wei-levoy"}, {"method": "wei-levoy", "search_rate": 0.5}]
)
def test_pixel_methods_copy_every_map_from_one_place(options):
    sample = as_bytes(noise(24, 27))
    result = ic.synthesize(traced(sample), (20, 31), window=5, **options)
    assert result["albedo"].shape == (20, 31, 3)
    assert np.array_equal(result["albedo"], at_sources(sample, result))
    assert np.abs(np.diff(result["albedo"].astype(int), axis=1)).mean() < 20  # unrelated pixels differ by 35
