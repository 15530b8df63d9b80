from itertools import product
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.textures.tiling.wang import random_layout
from tests.textures.samples import chessboard, noise, traced

SAMPLE = noise(96, 96, blur=3)


@pytest.fixture(scope="module")
def tiles():
    return ic.tile_set(SAMPLE, tile_size=72)


def test_every_pair_of_like_edges_fits_and_no_other(tiles):
    assert sorted(tiles.edges) == list(product((0, 1), repeat=4))
    usual = np.abs(np.diff(SAMPLE, axis=0)).mean()
    for (one, its), (other, others) in product(zip(tiles.tiles, tiles.edges, strict=True), repeat=2):
        assert (np.abs(one[-1] - other[0]).mean() < 1.6 * usual) == (its[2] == others[0])
        assert (np.abs(one[:, -1] - other[:, 0]).mean() < 1.6 * usual) == (its[1] == others[3])


def test_the_tiles_differ_inside(tiles):
    middles = np.array([tile[20:-20, 20:-20].ravel() for tile in tiles.tiles])
    assert np.corrcoef(middles)[np.triu_indices(16, 1)].mean() < 0.3


def test_the_atlas_wraps_and_the_preview_has_no_seam(tiles):
    assert np.array_equal(tiles.atlas[72:144, 144:216], tiles.tiles[6])
    assert tiles.preview.shape == (432, 432, 3)
    for picture, axis in product((np.tile(tiles.atlas, (2, 2, 1)), tiles.preview), (0, 1)):
        steps = np.abs(np.diff(picture, axis=axis)).mean(axis=(1 - axis, 2))
        assert steps.max() < 1.6 * np.median(steps)


def test_a_regular_pattern_stays_in_step():
    board = ic.tile_set(chessboard(96, 96, 8), tile_size=64).preview
    assert np.array_equal(board[8:], 255 - board[:-8])
    assert np.array_equal(board[:, 8:], 255 - board[:, :-8])


def test_the_tileset_file_keeps_names_as_text_and_gives_each_tiles_edges(tiles):
    name = 'grès <"&"> 石'
    root = ElementTree.fromstring(tiles.tsx(f"{name}.png", name))
    assert [root.get(key) for key in ("name", "tilewidth", "tilecount", "columns")] == [name, "72", "16", "4"]
    assert root.find("image").attrib == {"source": f"{name}.png", "width": "288", "height": "288"}
    colors = {int(tile.get("tileid")): tile.get("wangid") for tile in root.iter("wangtile")}
    assert len(colors) == 16
    assert colors[tiles.edges.index((1, 0, 0, 1))] == "2,0,1,0,1,0,2,0"


def test_the_tiles_have_no_pattern_in_common_that_would_recur_in_step(tiles):
    """Of sixteen unrelated tiles the mean has a sixteenth of the variance."""
    soft = np.array([cv2.GaussianBlur(tile.mean(axis=2), (0, 0), 2) for tile in tiles.tiles])
    assert soft.mean(axis=0).var() < 0.12 * soft.var()


def test_a_layout_of_twelve_by_twelve_is_not_like_itself_one_tile_further():
    """With sixteen unrelated tiles, the correlation would be a sixteenth."""
    tiles = ic.tile_set(noise(192, 192, blur=2), quality="fast").tiles
    layout = np.block(
        [[tiles[each][..., 0] for each in row] for row in random_layout(12, 12, np.random.default_rng(0))]
    )
    for lines in (layout, layout.T):
        assert np.corrcoef(lines[192:].ravel(), lines[:-192].ravel())[0, 1] < 0.2


def test_motifs_are_whole_and_only_those_on_an_edge_are_shared():
    sample = np.full((96, 96), 255, np.uint8)
    for centre in ((20, 22), (47, 16), (72, 30), (30, 50), (58, 55), (18, 78), (78, 76)):
        cv2.circle(sample, centre, 9, 0, -1)
    made = ic.tile_set(sample, tile_size=200, quality="fast")
    left, top, width, height, area = cv2.connectedComponentsWithStats(255 - made.atlas)[2][1:].T
    inner = (left > 0) & (top > 0) & (left + width < 800) & (top + height < 800)
    assert set(area[inner]) == {np.sum(sample == 0) // 7}
    assert np.corrcoef(np.reshape(made.tiles, (16, -1)))[np.triu_indices(16, 1)].mean() < 0.2


def test_courses_of_unequal_height_and_tone_make_no_bands():
    rng, heights = np.random.default_rng(0), [24, 40] * 4
    heads = [np.isin(np.arange(256) // 2, np.cumsum(rng.integers(12, 30, 20))) for _ in heights]
    joints = np.repeat(heads, heights, axis=0) | np.isin(np.arange(256) % 64, (0, 1, 24, 25))[:, None]
    tones = np.repeat([0.5, 0.6] * 4, heights)[:, None, None]
    sample = np.where(joints[..., None], 0.1, tones + noise(256, 256) / 8)
    rows = np.median(ic.tile_set(sample, tile_size=192).atlas, axis=(1, 2))
    assert np.ptp(np.quantile(rows, (0.25, 0.85))) < 0.04


def test_tiles_of_stones_of_unequal_lengths_are_covered_and_fit():
    rng = np.random.default_rng(0)
    heads = [np.isin(np.arange(240) // 2, np.cumsum(rng.integers(6, 30, 20))) for _ in range(8)]
    joints = np.repeat(heads, 30, axis=0) | (np.arange(240)[:, None] % 30 < 2)
    made = ic.tile_set(traced(np.where(joints[..., None], 0.1, 0.5 + noise(240, 240) / 8)), tile_size=150)
    steps = np.diff(made.preview["source"][..., 1], axis=1)[:, 149::150]
    assert np.isin(steps, (0, 1, 2)).mean() > 0.8
