"""Odd input gives a result, bad input an error that names the cause, and neither a crash."""

import doctest
import inspect

import numpy as np
import pytest
from PIL import Image

import inpaint_core as ic
from inpaint_core.api import textures
from inpaint_core.operations import OPERATIONS
from inpaint_core.textures.blocks.grid import Grid
from tests.textures.samples import as_bytes, disc, noise

SAMPLE = as_bytes(noise())
CLEAR = np.zeros((20, 20, 4), np.uint8)
HOLE = disc(64, 64, 10)
CALLS = {
    "synthesize": lambda image, **options: ic.synthesize(image, (70, 90), quality="best", tileable=True, **options),
    "paths": lambda image, **options: ic.synthesize(image, (150, 160), **options),
    "published": lambda image, **options: ic.synthesize(image, (70, 70), method="efros-freeman", **options),
    "make_tileable": ic.make_tileable,
    "fill_texture": lambda image, **options: ic.fill_texture(image, disc(64, 64, 25), noise(seed=1), **options),
    "transfer": lambda image, **options: ic.transfer(image, noise(seed=1), **options),
    "patch": lambda image, **options: ic.transfer(image, noise(seed=1), method="patch", **options),
    "turned": lambda image, **options: ic.fill_texture(image, HOLE, noise(seed=1), angle=20, shading=1, **options),
    "tile_set": lambda image, **options: ic.tile_set(image, tile_size=32, **options).atlas,
}


@pytest.mark.parametrize(
    "name", ["synthesize", "make_tileable", "tile_set", "fill_texture", "transfer", "apply_layout"]
)
def test_signature_and_example_agree_with_the_product(name):
    function, operation = getattr(ic, name), OPERATIONS[name]
    parameters = inspect.signature(function).parameters
    assert {option.name: parameters[option.name].default for option in operation.options} == {
        option.name: option.default for option in operation.options
    }
    assert {item.name for item in operation.inputs} <= set(parameters)
    (example,) = doctest.DocTestFinder().find(function, globs=vars(textures))
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_seed_alone_decides(call):
    first = call(SAMPLE, threads=1)
    assert np.array_equal(call(SAMPLE, threads=5), first)
    assert not np.array_equal(call(SAMPLE, seed=1), first)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_progress_rises_to_one_and_can_cancel(call, monkeypatch):
    monkeypatch.setattr("inpaint_core.runtime.work._REPORT_SECONDS", 1e-6)
    seen = []
    call(SAMPLE, progress=seen.append)
    assert seen == sorted(seen)
    assert seen[-1] == 1
    assert sum(0 < fraction < 1 for fraction in seen) > 3

    def cancel(fraction):
        if 0.2 < fraction < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        call(SAMPLE, progress=cancel)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_pillow_in_pillow_out(call):
    assert np.array_equal(np.asarray(call(Image.fromarray(SAMPLE)).convert("RGB")), call(SAMPLE))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ic.synthesize(SAMPLE, (9, 9), block=65), r"block is 65, larger than the sample \(64x64\)"),
        (lambda: ic.synthesize(SAMPLE, (9, 9), block=65, method="efros-freeman"), "block is 65"),
        (lambda: ic.synthesize(SAMPLE, (9, 9), window=65, method="efros-leung"), "window is 65"),
        (lambda: ic.synthesize(np.dstack([SAMPLE, as_bytes(~HOLE)]), (9, 9), block=40), "larger than any part"),
        (lambda: ic.synthesize(SAMPLE, (9, 9), block=20, overlap=11), "overlap is 11"),
        (lambda: ic.synthesize(SAMPLE, (9, 9), window=5), "window does not apply"),
        (lambda: ic.synthesize(SAMPLE, (9, 9), window=6, method="wei-levoy"), "use an odd number"),
        (lambda: ic.synthesize(SAMPLE, (0, 9)), "size is 9x0"),
        (lambda: ic.synthesize(SAMPLE, (9.5, 9)), "whole pixels"),
        (lambda: ic.synthesize(SAMPLE, 9), "whole pixels"),
        (lambda: ic.synthesize(SAMPLE, (10**6, 10**6)), "too large"),
        (lambda: ic.synthesize(SAMPLE, (9, 9), seed=-1), "seed is -1"),
        (lambda: ic.synthesize({"a": SAMPLE, "b": SAMPLE[1:]}, (9, 9)), "64x63 but the first map is 64x64"),
        (lambda: ic.synthesize(CLEAR, (9, 9)), "fully transparent"),
        (lambda: ic.synthesize(np.array([[0, np.nan]]), (9, 9)), "NaN or infinity .*x=1, y=0"),
        (lambda: ic.make_tileable(SAMPLE, axes="z"), "axes is 'z'"),
        (lambda: ic.fill_texture(SAMPLE, HOLE), "nothing to fill with"),
        (lambda: ic.fill_texture(SAMPLE, HOLE, source_mask=HOLE), "nothing to copy"),
        (lambda: ic.fill_texture(SAMPLE, HOLE[1:], SAMPLE), "64x63 but the image is 64x64"),
        (lambda: ic.fill_texture({"a": SAMPLE, "b": SAMPLE}, HOLE, SAMPLE), "a single map but .* 'a', 'b'"),
        (lambda: ic.fill_texture(noise(channels=5), HOLE, SAMPLE), "3 channels but the picture's has 5"),
        (lambda: ic.transfer(SAMPLE, SAMPLE, block=70), "block is 70"),
        (lambda: ic.transfer(CLEAR, SAMPLE), "target is fully transparent"),
        (lambda: ic.transfer(SAMPLE, SAMPLE, target_map=SAMPLE), "both or neither"),
        (lambda: ic.transfer(SAMPLE, SAMPLE, target_map=SAMPLE, texture_map=CLEAR), "texture map is 20x20"),
        (lambda: ic.transfer(SAMPLE, {"a": SAMPLE}, mask=HOLE), "a mask needs"),
    ],
)
def test_bad_input_is_named_in_one_line(call, message):
    with pytest.raises(ic.InputError, match=message) as error:
        call()
    assert "\n" not in str(error.value)


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def odd_shape(rng):
    return tuple(pick(rng, 1, 2, 3, 7, 18, 33, 70) for _ in range(2))


def odd_image(rng):
    """Read-only, of any type, range, layout and content, and never wholly transparent."""
    shape, channels = odd_shape(rng), pick(rng, 1, 2, 3, 4)
    stripes = np.indices((*shape, channels))[rng.integers(2)] // rng.integers(1, 9) % 2
    ramp = np.linspace(0, 1, stripes.size).reshape(stripes.shape)
    unit = pick(rng, rng.random(stripes.shape), stripes * 1.0, ramp, stripes * 0 + pick(rng, 0.0, 0.5))
    dtype = np.dtype(pick(rng, "u1", "u2", ">u2", "f2", "f4", "f8"))
    if dtype.kind == "u":
        white = np.iinfo(dtype).max
        values = unit * white
    else:
        white = 1
        values = (unit - pick(rng, 0, 0.5)) * pick(rng, 1, 255, 1e-6, float(np.finfo(dtype).max))
    if channels in (2, 4):
        values[..., -1] = white * (rng.random(shape) < pick(rng, 0.1, 0.9, 1))
        values[0, 0, -1] = white
    image = values.astype(dtype, order=pick(rng, "C", "F"))[:: pick(rng, 1, -1)]
    image.flags.writeable = False
    return image[..., 0] if channels == 1 and rng.random() < 0.5 else image


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", [*range(24), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(24, 150))])
def test_odd_input_gives_a_result(seed):
    rng = np.random.default_rng(seed)
    image, texture, shape = odd_image(rng), odd_image(rng), odd_shape(rng)
    mask = rng.random(image.shape[:2]) < pick(rng, 0.02, 0.5, 1)
    mask[0, 0] = mask[-1, 0] = True
    quality = pick(rng, "fast", "normal", "best")
    method = pick(rng, "efros-freeman", "efros-leung", "wei-levoy")
    small = min(shape[0], 9), min(shape[1], 9)
    looks = {
        "correspondence": pick(rng, "luminance", "blurred-luminance", "orientation"),
        "keep_color": pick(rng, False, True),
        "passes": pick(rng, 1, 3),
        "scale": pick(rng, 1, 1, 0.05, 1.7),
        **pick(rng, {"strength": 0}, {"strength": 1}, {}, {}, {"method": "efros-freeman"}),
    }
    for size, result in (
        (shape, ic.synthesize(image, shape, quality=quality, tileable=pick(rng, False, True, "x", "y"))),
        (small, ic.synthesize(image, small, method=method)),
        (image.shape[:2], ic.make_tileable(image, axes=pick(rng, "xy", "x", "y"))),
        (image.shape[:2], filled := ic.fill_texture(image, mask, texture, quality=quality)),
        (image.shape[:2], rendered := ic.transfer(image, texture, mask=mask, **looks)),
    ):
        assert (result.shape, result.dtype) == (size + image.shape[2:], image.dtype)
        assert np.isfinite(result).all()
    assert np.array_equal(filled[~mask], image[~mask])
    assert np.array_equal(rendered[~mask], image[~mask])


@pytest.mark.parametrize("seed", range(40))
def test_blocks_cover_the_canvas_and_those_of_a_wave_never_meet(seed):
    rng = np.random.default_rng(seed)
    block = rng.integers(1, 12, 2)
    shape = block + rng.integers(0, 40, 2)
    grid = Grid.covering(shape, block, rng.integers(0, block // 2 + 1), rng.random(2) < 0.5)
    for blocks, covers in ((grid, True), (Grid(grid.down.shifted(), grid.across.shifted()), False)):
        covered = np.zeros(shape, bool)
        for wave in blocks.waves():
            uses = np.zeros(shape, int)
            for top, left in wave[:, 2:4]:
                uses[np.ix_((top + np.arange(block[0])) % shape[0], (left + np.arange(block[1])) % shape[1])] += 1
            assert uses.max() == 1
            covered |= uses > 0
        assert covered.all() or not covers
