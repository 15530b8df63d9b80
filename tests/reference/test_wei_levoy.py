import numpy as np
import pytest

from inpaint_core.reference.growth import grow_texture
from inpaint_core.reference.wei_levoy import sample_pyramid, synthesize_pyramid
from inpaint_core.runtime.work import working


def literal_synthesis(levels, shape, reach, search_rate, rng):
    square = [(dy, dx) for dy in range(-reach, reach + 1) for dx in range(-reach, reach + 1)]
    causal = [step for step in square if step < (0, 0)]

    def neighbourhood(image, parent, y, x):
        parts = [(image, y + dy, x + dx) for dy, dx in causal]
        if parent is not None:
            parts += [(parent, y // 2 + dy, x // 2 + dx) for dy, dx in square]
        return np.concatenate([plane[v % plane.shape[0], u % plane.shape[1]] for plane, v, u in parts], dtype=float)

    def whole(level, y, x):
        return min(y, x) >= reach and level.usable[y - reach :, x - reach :][
            : 2 * reach + 1, : 2 * reach + 1
        ].sum() == len(square)

    parent = parent_output = None
    for depth in reversed(range(len(levels))):
        level = levels[depth]
        places = [
            (y, x)
            for y, x in np.ndindex(level.usable.shape)
            if whole(level, y, x) and (parent is None or whole(parent, y // 2, x // 2))
        ]
        known = np.array([neighbourhood(level.values, parent and parent.values, *place) for place in places])
        size = tuple(int(np.ceil(side / 2**depth)) for side in shape)
        sources = np.argwhere(level.usable)[rng.integers(level.usable.sum(), size=size)]
        output = level.values[sources[..., 0], sources[..., 1]]
        for y, x in np.ndindex(size):
            v, u = sources[y, x - 1] + (0, 1)
            skip = x > 0 and search_rate < 1 and rng.random() >= search_rate
            if not (skip and u < level.usable.shape[1] and level.usable[v, u]):
                differences = abs(known - neighbourhood(output, parent_output, y, x))
                v, u = places[(differences ** (2 if search_rate == 1 else 1)).sum(axis=1).argmin()]
            sources[y, x], output[y, x] = (v, u), level.values[v, u]
        parent, parent_output = level, output
    return sources


def pyramid(sample, usable, shape, window, rng, work):
    return synthesize_pyramid(sample, usable, shape, window, 0.5, rng, work)


@pytest.mark.parametrize("search_rate", [1.0, 0.5, 0.0])
@pytest.mark.parametrize(("channels", "window", "shape"), [(1, 3, (16, 12)), (3, 5, (13, 19))])
def test_equals_the_literal_version(channels, window, shape, search_rate):
    sample, usable = np.random.default_rng(0).random((33, 39, channels), np.float32), np.ones((33, 39), bool)
    usable[:9, 30:] = False
    sample[~usable] = np.nan
    levels = sample_pyramid(sample, usable, window // 2)
    assert len(levels) > 1
    with working() as work:
        sources = synthesize_pyramid(sample, usable, shape, window, search_rate, np.random.default_rng(1), work)
    expected = literal_synthesis(levels, shape, window // 2, search_rate, np.random.default_rng(1))
    np.testing.assert_array_equal(sources, expected)


def test_pyramid_is_gaussian_and_ignores_unusable_pixels():
    sample, usable = np.zeros((32, 32, 1), np.float32), np.ones((32, 32), bool)
    sample[16, 16], sample[:4], usable[:4] = 256, 99, False
    expected = np.zeros((16, 16))
    expected[7:10, 7:10] = np.outer([1, 6, 1], [1, 6, 1])  # every second tap of 1 4 6 4 1
    np.testing.assert_allclose(sample_pyramid(sample, usable, 1)[1].values[..., 0], expected, atol=1e-4)


@pytest.mark.parametrize("method", [pyramid, grow_texture])
def test_pixel_methods_take_any_size_and_copy_usable_pixels_only(method):
    rng = np.random.default_rng(0)
    sides = [1, 2, 3, 6, 17]
    for _ in range(80):
        size, shape = map(tuple, rng.choice(sides, (2, 2)).tolist())
        usable = rng.random(size) < rng.choice([0.2, 0.97, 1])
        usable.flat[rng.integers(usable.size)] = True
        sample = rng.random((*size, rng.integers(1, 5)), np.float32) * int(rng.integers(2))  # half are flat
        with working() as work:
            sources = method(sample, usable, shape, int(rng.integers(1, 12)), rng, work)
        assert (sources.shape, sources.dtype) == ((*shape, 2), np.int32)
        assert sources.min() >= 0
        assert usable[sources[..., 0], sources[..., 1]].all()


@pytest.mark.parametrize("method", [pyramid, grow_texture])
def test_pixel_methods_can_be_cancelled(monkeypatch, method):
    monkeypatch.setattr("inpaint_core.runtime.work._REPORT_SECONDS", 0)

    def cancel(fraction):
        if 0.3 < fraction < 0.4:
            raise KeyboardInterrupt

    rng = np.random.default_rng(0)
    with pytest.raises(KeyboardInterrupt), working(progress=cancel) as work:
        method(rng.random((20, 20, 1), np.float32), np.ones((20, 20), bool), (20, 20), 5, rng, work)
