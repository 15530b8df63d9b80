"""What the default quilting promises of a grown texture and of a tile."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from tests.textures.samples import as_bytes, at_sources, chessboard, cloth, disc, noise, traced, wall, wrap_step


def grainy(pattern):
    return as_bytes(pattern / 255 + np.random.default_rng(0).normal(0, 0.02, pattern.shape))


@pytest.mark.parametrize("quality", ["fast", "normal", "best"])
@pytest.mark.parametrize(
    ("sample", "period"),
    [(chessboard(120, 120, 15), (30, 30)), (wall(110, 130), (24, 30)), (cloth(96, 96), (10, 10))],
    ids=["chessboard", "wall", "cloth"],
)
def test_regular_patterns_stay_regular(sample, period, quality):
    sources = ic.synthesize(traced(grainy(sample)), (230, 260), quality=quality)
    clean = at_sources(sample, sources)
    assert np.array_equal(clean[period[0] :], clean[: -period[0]])
    assert np.array_equal(clean[:, period[1] :], clean[:, : -period[1]])


@pytest.mark.parametrize(("side", "cell"), [(40, 1), (64, 8), (64, 16), (100, 13), (128, 32), (256, 32), (600, 24)])
def test_chessboards_of_any_size_come_out_exact(side, cell):
    board = ic.synthesize(chessboard(side, side, cell), (side + 200, side + 250))
    assert np.array_equal(board[cell:], 255 - board[:-cell])
    assert np.array_equal(board[:, cell:], 255 - board[:, :-cell])


def test_a_chessboard_gains_no_greys():
    assert set(np.unique(ic.synthesize(chessboard(100, 100, 25), (200, 200)))) == {0, 255}


@pytest.mark.parametrize("quality", ["normal", pytest.param("best", marks=pytest.mark.slow)])
def test_a_striking_item_is_rarer_than_in_the_sample(quality):
    sample = as_bytes(noise(128, 128))
    item = disc(128, 128, 6)
    sample[item] = 255, 0, 0
    shares = [
        at_sources(item, ic.synthesize(traced(sample), (400, 400), quality=quality, seed=s)).mean() for s in (0, 1)
    ]
    assert np.mean(shares) < 0.6 * item.mean()


def test_most_of_the_sample_is_used():
    sources = ic.synthesize(traced(noise(96, 96)), (400, 400))["source"].astype(int)
    assert len(np.unique(sources[..., 0] * 96 + sources[..., 1])) > 0.85 * 96 * 96  # 0.87 to 0.92, by the seed


def test_uneven_light_gives_no_patchwork():
    even = noise(128, 128, blur=1)
    lit = even * np.linspace(0.5, 1.4, 128, dtype=np.float32)[None, :, None]
    blotches = [cv2.blur(ic.synthesize(sample, (320, 320)), (32, 32)).std(axis=(0, 1)).mean() for sample in (even, lit)]
    assert blotches[1] < 1.5 * blotches[0]


def test_seams_are_no_steeper_than_the_sample():
    sample = noise(96, 96, blur=4)
    result = ic.synthesize(traced(sample), (200, 200))
    steepest = np.abs(np.diff(sample, axis=1)).max()
    assert np.abs(np.diff(at_sources(sample, result), axis=1)).max() > 2 * steepest
    assert np.quantile(np.abs(np.diff(result["albedo"], axis=1)), 0.9995) < steepest


def test_graph_cuts_go_round_more_pebbles_than_paths(monkeypatch):
    monkeypatch.setattr("inpaint_core.textures.sample.figures.Figures.of", lambda unit: None)  # it would mend them all
    pebbles, rng = np.zeros((160, 160), np.uint8), np.random.default_rng(0)
    for y, x in np.ndindex(8, 8):
        centre = np.array([x, y]) * 20 + 10 + rng.integers(-4, 5, 2)
        cv2.circle(pebbles, centre.tolist(), 6, int(rng.integers(120, 255)), -1)

    def cut_through(**options):
        """Pixels beside a seam at which one piece has a pebble and the other has ground."""
        sources = ic.synthesize(traced(pebbles), (420, 420), block=60, overlap=24, **options)["source"].astype(int)
        stone = np.pad(pebbles > 0, ((0, 1), (0, 1)), mode="edge")
        ys, xs = sources[..., 0], sources[..., 1]
        across = stone[ys, xs + 1][:, :-1] != stone[ys, xs][:, 1:]
        return across.sum() + (stone[ys + 1, xs][:-1] != stone[ys, xs][1:]).sum()

    assert 3 * max(cut_through(quality="best"), cut_through(seam="graph-cut")) < cut_through(seam="path")


@pytest.mark.parametrize("quality", ["fast", "normal", "best"])
@pytest.mark.parametrize(("tileable", "wraps"), [(True, (1, 1)), ("y", (1, 0)), ("x", (0, 1)), (False, (0, 0))])
def test_a_grown_texture_wraps_on_the_axes_asked_for(tileable, wraps, quality):
    result = ic.synthesize(noise(96, 96, blur=3), (150, 170), tileable=tileable, quality=quality)
    assert tuple(wrap_step(result, axis) < 1.5 for axis in (0, 1)) == wraps


@pytest.mark.parametrize(("axes", "wraps"), [("xy", (1, 1)), ("y", (1, 0)), ("x", (0, 1))])
def test_a_picture_is_made_to_wrap_and_keeps_its_middle(axes, wraps):
    image = as_bytes(noise(200, 240, blur=2))
    result = ic.make_tileable(image, axes=axes)
    assert tuple(wrap_step(result, axis) < 1.5 for axis in (0, 1)) == wraps
    assert np.array_equal(result[85:115, 95:145], image[85:115, 95:145])


def test_a_tile_has_no_seam_anywhere_corners_included():
    image = noise(128, 128, blur=4) * np.linspace(0.6, 1.3, 128, dtype=np.float32)[:, None, None]
    offset = np.roll(ic.make_tileable(image), 64, (0, 1))
    for axis in (0, 1):
        assert np.abs(np.diff(offset, axis=axis)).max() < 1.5 * np.abs(np.diff(image, axis=axis)).max()


@pytest.mark.parametrize(
    "make", [ic.make_tileable, lambda board: ic.synthesize(board, (170, 170), tileable=True)], ids=["made", "grown"]
)
def test_a_regular_pattern_is_stretched_to_whole_periods(make):
    tile = make(chessboard(170, 170, 20)) > 127
    for line in (*tile[::7], *tile.T[::7]):
        edges = np.flatnonzero(line != np.roll(line, 1))
        assert set(np.diff(edges, append=edges[0] + 170)) <= {21, 22}


def test_leaning_lines_meet_their_other_ends():
    ys, xs = np.indices((160, 200))
    starts = np.array([15, 41, 80, 103, 140, 178])
    lines = (np.abs((xs - ys / 14)[..., None] - starts).min(axis=2) < 2).astype(np.float32)
    tile = ic.make_tileable(lines, axes="y") > 0.5
    _, _, boxes, _ = cv2.connectedComponentsWithStats(np.roll(tile, 80, axis=0).view(np.uint8))
    assert boxes[1:, cv2.CC_STAT_HEIGHT].tolist() == [160] * 6


@pytest.mark.parametrize("hidden", [disc(64, 64, 14), np.random.default_rng(0).random((64, 64)) < 0.05])
@pytest.mark.parametrize("method", ["quilt", "efros-freeman"])
def test_transparent_parts_are_neither_copied_nor_looked_at(hidden, method):
    sample = np.dstack([noise(), ~hidden]).astype(np.float32)
    result = ic.synthesize(sample, (70, 80), method=method)
    assert (result[..., 3] == 1).all()
    sample[hidden, :3] = np.nan
    assert np.array_equal(ic.synthesize(sample, (70, 80), method=method), result)


@pytest.mark.parametrize("opaque", [~disc(160, 160, 10), disc(160, 160, 60)], ids=["window", "cut-out"])
def test_a_tile_keeps_its_transparent_parts(opaque):
    image = np.dstack([noise(160, 160), opaque]).astype(np.float32)
    result = ic.make_tileable(image)
    assert np.array_equal(result[..., 3], image[..., 3])
    assert wrap_step(result[..., :3], 0) < 1.5 or not opaque[0].any()


def test_floats_keep_their_range():
    sample = noise().astype(np.float64) * 4000 - 3000
    result = ic.synthesize(sample, (100, 100))
    assert result.mean() == pytest.approx(sample.mean(), abs=100)
    assert result.std() == pytest.approx(sample.std(), rel=0.2)


@pytest.mark.parametrize("axes", ["xy", "x"])
def test_a_seamless_picture_is_left_alone(axes):
    grain = np.random.default_rng(0).random((120, 140), np.float32)
    seamless = cv2.GaussianBlur(np.tile(grain, (3, 3)), (0, 0), 2)[120:240, 140:280]
    for image in (seamless, wall(96, 120), chessboard(80, 80, 10)):
        assert np.array_equal(ic.make_tileable(image, axes=axes), image)


def test_a_tile_copies_little_and_from_far_away():
    sources = ic.make_tileable(traced(noise(200, 200, blur=2)))["source"]
    offsets = np.abs(sources - np.indices((200, 200)).transpose(1, 2, 0))
    apart = np.linalg.norm(np.minimum(offsets, 200 - offsets), axis=2)
    assert (apart > 0).mean() < 0.25
    assert np.quantile(apart[apart > 0], 0.05) > 40


def test_several_samples_are_all_used_at_the_first_ones_depth():
    first, second = as_bytes(noise() * (1, 1, 0)), noise(50, 80, seed=1) * np.float32([1, 1, 0.05])
    result = ic.synthesize([first, second], (200, 200))
    assert result.dtype == np.uint8
    assert 0.2 < (result[..., 2] > 3).mean() < 0.8


@pytest.mark.parametrize("method", ["quilt", "efros-freeman"])
def test_only_what_the_source_mask_marks_is_copied(method):
    marked = disc(96, 96, 36)
    assert at_sources(marked, ic.synthesize(traced(noise(96, 96)), (90, 90), source_mask=marked, method=method)).all()


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({}, 1),
        ({"flips": "x"}, 2),
        ({"flips": "xy"}, 4),
        ({"turns": "quarter"}, 4),
        ({"flips": "y", "turns": "quarter"}, 8),
    ],
)
def test_flips_and_turns_give_their_views(options, count):
    sources = ic.synthesize(traced(noise()), (260, 260), **options)["source"]
    steps = np.dstack([np.diff(sources, axis=0)[:, 1:], np.diff(sources, axis=1)[1:]]).reshape(-1, 4)
    assert (np.unique(steps, axis=0, return_counts=True)[1] > 0.02 * len(steps)).sum() == count


def test_variations_are_the_following_seeds():
    variations = ic.synthesize_variations(noise(), (80, 80), count=2, seed=5, tileable=True)
    assert np.array_equal(variations, [ic.synthesize(noise(), (80, 80), seed=seed, tileable=True) for seed in (5, 6)])
