"""Whatever is thrown at a public function, the answer is a sound result or an `InputError` of one line."""

import doctest
import inspect
import os
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from PIL import Image

import inpaint_core as ic
from inpaint_core.holes.wrapping.windows import grown
from inpaint_core.operations import OPERATIONS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FUNCTIONS = [name for name in ic.__all__ if name.islower()]
SIDES = st.sampled_from([24, 41, 17, 9, 5, 3, 2, 1, 70])
SHAPES = st.tuples(SIDES, SIDES)
GENERATORS = st.integers(0, 999).map(np.random.default_rng)
LAYOUTS = st.sampled_from(
    [
        lambda array: array,
        np.asfortranarray,
        lambda array: array[::-1, ::-1],
        lambda array: np.repeat(array, 2, axis=1)[:, ::2],
        lambda array: array.astype(array.dtype.newbyteorder()),
        lambda array: np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape),
    ]
)
# Options are drawn from the table, but no larger than makes a difference to pictures this small.
LARGEST = {
    "margin": 6,
    "window": 9,
    "block": 30,
    "overlap": 8,
    "scale": 3,
    "tile_size": 24,
    "left": 20,
    "top": 20,
    "right": 20,
    "bottom": 20,
}


def examples(count):
    """CI tries this many, and a contributor's run a tenth. The pictures are small, so a failure needs no shrinking."""
    return settings(max_examples=count if os.environ.get("CI") else count // 10 + 2, phases=[Phase.generate])


def frozen(array):
    """Writing to an input then fails the test."""
    array.flags.writeable = False
    return array


@st.composite
def images(draw, shape, channels=(3, 0, 4, 3, 0, 1, 2, 5)):
    count, rng = draw(st.sampled_from(channels)), draw(GENERATORS)
    dtype = np.dtype(draw(st.sampled_from(["u1", "u2", "f2", "f4", "f8"])))
    values = rng.random((*shape, count) if count else shape)
    values = draw(st.sampled_from([values, values.round(), values * 0, values * 0 + 1, values**40]))
    if dtype.kind == "u":
        values *= np.iinfo(dtype).max
    else:
        limits = np.finfo(dtype)
        values *= draw(st.sampled_from([1, 1, 1, -1, 5000, float(limits.max), float(limits.tiny)]))
        values.flat[rng.integers(values.size)] = draw(st.sampled_from([0.0] * 8 + [np.nan, np.inf]))
    if count in (2, 4) and draw(st.booleans()):
        values[..., -1] = (np.iinfo(dtype).max if dtype.kind == "u" else 1) * (rng.random(shape) < 0.9)
    return frozen(draw(LAYOUTS)(values.astype(dtype)))


@st.composite
def masks(draw, shape):
    rng, (rows, columns) = draw(GENERATORS), np.indices(shape)
    y, x = rng.integers(shape)
    distance = np.hypot(rows - y, columns - x)
    shapes = [
        distance < 4, distance == 0, distance > 0, abs(distance - 6) < 2, rows == y, columns >= x, (rows + columns) % 2,
        rng.random(shape) < 0.1, np.minimum(rows, columns) == 0, np.clip(1.5 - distance / 5, 0, 1), distance < 0,
    ]  # fmt: skip
    dtype, white = draw(
        st.sampled_from([("?", 1), ("u1", 255), ("u1", 1), ("u2", 65535), ("i8", 1), ("f2", 1), ("f8", 1)])
    )
    return frozen(draw(LAYOUTS)((draw(st.sampled_from(shapes)) * white).astype(dtype)))


@st.composite
def options(draw, name):
    chosen = {}
    table = sorted(OPERATIONS[name].options, key=lambda option: option.only_with is not None)
    for option in table:
        most = LARGEST.get(option.name, option.maximum)
        if option.kind in ("int", "float"):
            values = (st.integers if option.kind == "int" else st.floats)(option.minimum, most)
        elif option.kind == "offset":
            values = st.tuples(st.integers(-20, 20), st.integers(-20, 20))
        elif option.kind == "corners":
            values = st.sampled_from([*option.choices, ((1, 0), (30, 4), (28, 20), (0, 26))])
        else:
            values = st.sampled_from(option.choices or (False, True))
        chosen[option.name] = draw(st.just(option.default) | values) if option.applies(chosen) else option.default
    if draw(st.integers(0, 3)) == 0:
        chosen = {option.name: option.default for option in table}
    return chosen | {
        "seed": draw(st.sampled_from([0, 1, 2**62])),
        "alpha": draw(st.sampled_from([None, None, False, True])),
    }


@contextmanager
def result_or_clear_error(must_succeed=False):
    try:
        yield
    except ic.InputError as error:
        assert not must_succeed, error
        assert str(error) and "\n" not in str(error)


def ordinary(*pictures):
    """Whether they are finite, opaque and not tiny, which leaves no reason to refuse them."""
    return all(
        np.isfinite(each).all() and min(each.shape[:2]) >= 9 and each.shape[2:] not in ((2,), (4,)) for each in pictures
    )


def hole_of(image, mask, chosen):
    return ic.select_hole(
        image, mask, **{name: chosen[name] for name in ("margin", "shadow", "tighten", "wrap", "alpha")}
    )


def healable(mask, chosen):
    """Whether the mask surely leaves something to copy from. Where a picture wraps, the margin does too."""
    margin = 0 if chosen["margin"] == "auto" else chosen["margin"]
    is_sound = not chosen.get("offset") and (chosen.get("window") or 1) % 2 == 1
    return is_sound and mask.any() and not grown(mask != 0, margin, mask.shape, chosen.get("wrap")).all()


def are_defaults(name, chosen):
    return all(chosen[option.name] == option.default for option in OPERATIONS[name].options)


def assert_like(result, image, shape=None):
    assert (result.shape, result.dtype) == ((shape or image.shape[:2]) + image.shape[2:], image.dtype)
    assert not np.shares_memory(result, image)
    assert np.isfinite(result).all() or not np.isfinite(image).all()


def assert_only_changed(result, image, mask):
    assert_like(result, image)
    assert result[mask == 0].tobytes() == image[mask == 0].tobytes()


@examples(150)
@given(st.data(), SHAPES, options("heal"))
def test_heal(data, shape, chosen):
    image, mask = data.draw(images(shape)), data.draw(masks(shape))
    steering = data.draw(st.fixed_dictionaries({}, optional={"source_mask": masks(shape), "guide": images(shape)}))
    with result_or_clear_error(ordinary(image) and healable(mask, chosen) and not steering and not chosen["alpha"]):
        result = ic.heal(image, mask, **steering, **chosen)
        assert_only_changed(result, image, hole_of(image, mask, chosen))


@examples(40)
@given(st.data(), SHAPES, options("heal"))
def test_heal_with_other_photos(data, shape, chosen):
    image, mask, other = data.draw(images(shape)), data.draw(masks(shape)), data.draw(SHAPES.flatmap(images))
    with result_or_clear_error(), warnings.catch_warnings(action="ignore", category=ic.NotAlignedWarning):
        chosen |= {"offset": None, "margin": 0, "shadow": False}
        assert_only_changed(ic.heal(image, mask, sources=[other, image], **chosen), image, mask)


@examples(60)
@given(st.data(), SHAPES, options("move"))
def test_move(data, shape, chosen):
    image, mask = data.draw(images(shape)), data.draw(masks(shape))
    with result_or_clear_error():
        assert_like(ic.move(image, mask, **chosen | {"offset": chosen["offset"] or (2, 1)}), image)


@examples(30)
@given(st.data(), SHAPES, options("heal"))
def test_heal_variations_of_a_set(data, shape, chosen):
    maps, mask = {key: data.draw(images(shape)) for key in ("albedo", 7)}, data.draw(masks(shape))
    with result_or_clear_error(ordinary(*maps.values()) and healable(mask, chosen) and not chosen["alpha"]):
        for result in ic.heal_variations(maps, mask, count=2, **chosen | {"margin": 0, "shadow": False}):
            for key, image in maps.items():
                assert_only_changed(result[key], image, mask)


@examples(60)
@given(SHAPES.flatmap(lambda shape: images(shape, (4, 2))), options("heal_transparency"))
def test_heal_transparency(image, chosen):
    opaque = image[..., -1] >= (np.iinfo(image.dtype).max if image.dtype.kind == "u" else 1)
    with result_or_clear_error(np.isfinite(image).all() and healable(~opaque, chosen) and chosen["alpha"] is not False):
        result = ic.heal_transparency(image, **chosen)
        assert_like(result, image)
        assert result[..., -1].min() >= (np.iinfo(image.dtype).max if image.dtype.kind == "u" else 1)


@examples(60)
@given(SHAPES.flatmap(images), options("extend"))
def test_extend(image, chosen):
    (height, width), top, left = image.shape[:2], chosen["top"], chosen["left"]
    grows = any(chosen[side] for side in ("left", "top", "right", "bottom"))
    with result_or_clear_error(ordinary(image) and grows and not chosen["alpha"]):
        result = ic.extend(image, **chosen)
        assert_like(result, image, (top + height + chosen["bottom"], left + width + chosen["right"]))
        assert result[top : top + height, left : left + width].tobytes() == image.tobytes()


@examples(150)
@given(SHAPES.flatmap(images), SHAPES, options("synthesize"))
def test_synthesize(sample, shape, chosen):
    with result_or_clear_error(ordinary(sample) and are_defaults("synthesize", chosen) and not chosen["alpha"]):
        assert_like(ic.synthesize(sample, shape, **chosen), sample, shape)


@examples(80)
@given(SHAPES.flatmap(images), options("make_tileable"))
def test_make_tileable(image, chosen):
    with result_or_clear_error(ordinary(image) and min(image.shape[:2]) > 16 and not chosen["alpha"]):
        assert_like(ic.make_tileable(image, **chosen), image)


@examples(15)
@given(SHAPES.flatmap(images), options("tile_set"))
def test_tile_set(sample, chosen):
    with result_or_clear_error(ordinary(sample) and not chosen["alpha"]):
        tiles = ic.tile_set(sample, **chosen)
        assert_like(tiles.atlas, sample, (4 * tiles.tile_size,) * 2)


@examples(60)
@given(SHAPES.flatmap(images), options("flatten"))
def test_flatten(image, chosen):
    with result_or_clear_error(ordinary(image) and chosen["corners"] != "auto" and not chosen["alpha"]):
        result = ic.flatten(image, **chosen)
        assert_like(result, image, result.shape[:2])


@examples(60)
@given(st.data(), SHAPES, st.sampled_from(["synthesize", "make_tileable", "fill_texture", "transfer"]))
def test_a_material_of_any_maps(data, shape, name):
    maps = {key: data.draw(images(shape)) for key in data.draw(st.permutations(["albedo", "height", "normal", 7]))}
    others = {"synthesize": [shape], "fill_texture": [data.draw(masks(shape)), maps], "transfer": [maps]}.get(name, [])
    chosen = data.draw(options(name))
    sound = ordinary(*maps.values()) and are_defaults(name, chosen) and name != "fill_texture"
    with result_or_clear_error(sound and not chosen["alpha"]):
        for key, result in getattr(ic, name)(maps, *others, **chosen).items():
            assert_like(result, maps[key])


@examples(120)
@given(st.data(), SHAPES, SHAPES.flatmap(images) | st.none(), options("fill_texture"))
def test_fill_texture(data, shape, texture, chosen):
    image, mask = data.draw(images(shape)), data.draw(masks(shape))
    source = data.draw(masks(shape) if texture is None else st.none() | masks(texture.shape[:2]))
    sound = texture is not None and ordinary(image, texture) and image.shape[2:] == texture.shape[2:] and mask.any()
    with result_or_clear_error(
        sound and source is None and are_defaults("fill_texture", chosen) and not chosen["alpha"]
    ):
        assert_only_changed(ic.fill_texture(image, mask, texture, source_mask=source, **chosen), image, mask)


@examples(120)
@given(st.data(), SHAPES, SHAPES.flatmap(images), options("transfer"))
def test_transfer(data, shape, texture, chosen):
    target, mask = data.draw(images(shape)), data.draw(st.none() | masks(shape))
    if chosen["correspondence"] == "luminance" and data.draw(st.booleans()):
        chosen |= {"target_map": data.draw(images(shape)), "texture_map": data.draw(images(texture.shape[:2]))}
    sound = ordinary(target, texture) and target.shape[2:] == texture.shape[2:] and "target_map" not in chosen
    with result_or_clear_error(sound and mask is None and are_defaults("transfer", chosen) and not chosen["alpha"]):
        result = ic.transfer(target, texture, mask=mask, **chosen)
        assert_only_changed(result, target, np.ones(shape) if mask is None else mask)


NOISE = frozen(np.random.default_rng(0).integers(0, 256, (60, 80, 3), np.uint8))
HOLE = frozen(np.pad(np.ones((20, 20), bool), ((20, 20), (30, 30))))
SOUND = {
    "heal": {"image": NOISE, "mask": HOLE},
    "heal_variations": {"image": NOISE, "mask": HOLE, "count": 2},
    "heal_frames": {"frames": [NOISE], "mask": HOLE},
    "heal_transparency": {"image": np.dstack([NOISE, ~HOLE * np.uint8(255)])},
    "heal_stack": {"frames": [NOISE.repeat(2, 0).repeat(2, 1)] * 3},
    "move": {"image": NOISE, "mask": HOLE, "offset": (9, 2)},
    "select_hole": {"image": NOISE, "mask": HOLE},
    "select_inside": {"stroke": HOLE},
    "select_wire": {"image": NOISE, "along": [(5, 5), (70, 50)]},
    "select_dust": {"image": NOISE},
    "select_sensor_dust": {"images": [NOISE, NOISE[::-1]]},
    "extend": {"image": NOISE, "left": 12},
    "synthesize": {"sample": NOISE, "shape": (90, 90)},
    "synthesize_variations": {"sample": NOISE, "shape": (90, 90), "count": 2},
    "apply_layout": {"sample": NOISE, "layout": None},
    "make_tileable": {"image": NOISE},
    "tile_set": {"sample": NOISE, "tile_size": 16},
    "flatten": {"image": NOISE, "corners": ((5, 5), (70, 10), (75, 50), (0, 55))},
    "fill_texture": {"image": NOISE, "mask": HOLE, "texture": NOISE[::-1]},
    "transfer": {"target": NOISE, "texture": NOISE[::-1]},
}
NONSENSE = [
    "photo.png", b"x", -1, 10**30, float("nan"), 2j, [], [[1, 2], [3]], (1, 2, 3), {}, {"a": None}, object(),
    np.zeros((0, 4)), np.zeros(5), np.zeros((60, 80, 3, 2)), np.zeros((60, 80), complex), np.full((60, 80), "a"),
    np.full((60, 80), None), np.full((60, 80), -3), Image.new("RGB", (0, 0)),
]  # fmt: skip


def test_a_grey_and_a_coloured_map_of_the_largest_floats():
    own = np.where(HOLE, 0, np.finfo(np.float64).max)
    assert_like(ic.transfer(NOISE, NOISE[::-1], texture_map=own, target_map=np.dstack([own] * 3)), NOISE)


@pytest.fixture(scope="module", autouse=True)
def a_sound_layout():
    """Made only when these tests run, since it takes compiled code."""
    SOUND["apply_layout"]["layout"] = ic.synthesize(NOISE, (90, 90), return_layout=True)[1]


def finished(result):
    """Frames are healed only as they are taken."""
    return list(result) if isinstance(result, Iterator) else getattr(result, "atlas", result)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_nonsense_in_any_argument_is_refused(name):
    function, accepted = getattr(ic, name), []
    for argument in inspect.signature(function).parameters:
        for value in NONSENSE:
            try:
                with result_or_clear_error():
                    finished(function(**SOUND[name] | {argument: value}))
                    accepted.append((argument, value))
            except Exception as error:
                error.add_note(f"{argument}={value!r}")
                raise
    sensible = (("roles", {}), ("guides", []), ("frames", []), ("sources", []), ("redo", []), ("angle", -1))
    for argument, value in accepted:
        if isinstance(value, (np.ndarray, Image.Image)):  # a stroke has no picture to fit, and an array can hold many
            assert (argument == "stroke" and 0 in np.shape(value)) or (argument, np.ndim(value)) == ("images", 4)
        else:
            assert (argument, value) in sensible


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA", "CMYK", "YCbCr", "I", "I;16", "F"])
@pytest.mark.parametrize("name", ["heal", "fill_texture", "transfer"])
def test_pillow_images_of_any_mode(name, mode):
    image = Image.fromarray(NOISE).convert("L" if mode == "I;16" else "RGB").convert(mode)
    given = {key: Image.fromarray(value) if value is HOLE else value for key, value in SOUND[name].items()}
    given |= dict.fromkeys(given.keys() & {"image", "sample", "target", "texture"}, image)
    assert getattr(ic, name)(**given).mode == {"1": "L", "P": "RGB"}.get(mode, mode)


def test_calls_from_several_threads_give_what_single_calls_give():
    def call(name):
        return np.asarray(finished(getattr(ic, name)(**SOUND[name])))

    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(call, FUNCTIONS * 2))
    for result, expected in zip(together, [call(name) for name in FUNCTIONS] * 2, strict=True):
        np.testing.assert_array_equal(result, expected)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstrings_example_runs(name):
    (example,) = doctest.DocTestFinder().find(getattr(ic, name))
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
