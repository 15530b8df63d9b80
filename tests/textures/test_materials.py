"""What an engine needs of a material set: level heights, unit normals that follow turns, and untouched labels."""

import cv2
import numpy as np
import pytest

import inpaint_core as ic
from inpaint_core.pixels.materials import Normals, roles_of, steepest_steps, without_cliffs
from inpaint_core.pixels.picture import as_picture
from tests.textures.samples import as_bytes, at_sources, disc, noise, traced

HEIGHT = noise(96, 96, 1, seed=3, blur=4)[..., 0]
HOLE = disc(96, 96, 28)


def normals_of(height, green_down=False):
    down, across = np.gradient(20 * height)
    vectors = np.dstack([-across, -down if green_down else down, np.ones_like(down)])
    return (vectors / np.linalg.norm(vectors, axis=2, keepdims=True) / 2 + 0.5).astype(np.float32)


def material(green_down=False):
    return {
        **traced(as_bytes(noise(96, 96))),
        "height": (HEIGHT * 65535).astype(np.uint16),
        "normal": normals_of(HEIGHT, green_down),
    }


def steepest(plane):
    return max(np.abs(np.diff(plane.astype(float), axis=axis)).max() for axis in (0, 1))


def twice(maps):
    return {key: np.concatenate([np.concatenate([pixels] * 2)] * 2, axis=1) for key, pixels in maps.items()}


def raised(maps):
    return maps | {"height": maps["height"] // 2 + np.uint16(30_000)}


JOBS = {
    "synthesize": lambda maps: ic.synthesize(maps, (150, 170)),
    "tileable": lambda maps: twice(ic.synthesize(maps, (101, 131), tileable=True, flips="x")),
    "make_tileable": lambda maps: twice(ic.make_tileable(maps)),
    "fill": lambda maps: ic.fill_texture(raised(maps), HOLE, maps),
    "turned fill": lambda maps: ic.fill_texture(raised(maps), HOLE, maps, angle=30),
    "tile_set": lambda maps: ic.tile_set(maps, tile_size=64).preview,
}


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
def test_heights_have_no_cliffs_normals_are_unit_and_labels_are_copies(job):
    maps = material()
    result = job(maps)
    assert {key: pixels.dtype for key, pixels in result.items()} == {key: pixels.dtype for key, pixels in maps.items()}
    assert steepest(at_sources(maps["height"], result)) > 2 * steepest(maps["height"])
    assert steepest(result["height"]) <= 1.5 * steepest(maps["height"])
    assert np.linalg.norm(result["normal"] * 2 - 1, axis=2) == pytest.approx(1, abs=1e-4)
    assert np.array_equal(result["source"], result["source"].round())


def test_heights_keep_their_relief():
    result = ic.synthesize(material(), (150, 170))
    slopes = [np.diff(plane.astype(float)).ravel() for plane in (result["height"], at_sources(HEIGHT * 65535, result))]
    assert np.median(np.abs(slopes[0] - slopes[1])) < 0.3 * np.median(np.abs(slopes[1]))


@pytest.mark.parametrize("key", ["height", "id"])
def test_a_later_map_steers_the_blocks_where_the_colour_is_plain(key):
    ys, xs = np.indices((90, 90))
    cells = ((ys // 15 + xs // 15) % 2 * 200).astype(np.uint8)

    def edges_out_of_step(maps):
        shown = at_sources(cells, ic.synthesize(traced(np.zeros_like(cells)) | maps, (150, 150)))
        edges = shown[:, 1:] != shown[:, :-1]
        return (edges[1:] != edges[:-1]).sum()

    assert edges_out_of_step({key: cells}) < 0.5 * edges_out_of_step({})


@pytest.mark.parametrize("green_down", [False, True], ids=["OpenGL", "DirectX"])
@pytest.mark.parametrize(
    "job",
    [
        lambda maps: ic.synthesize(maps, (160, 160), flips="xy", turns="quarter"),
        lambda maps: ic.fill_texture(maps, np.ones((96, 96), bool), maps, angle=70),
        lambda maps: ic.flatten(maps, [(30, 5), (90, 35), (62, 91), (2, 61)]),
    ],
    ids=["synthesize", "fill", "flatten"],
)
def test_normals_follow_flips_and_turns(job, green_down):
    result = job(material(green_down))
    true = normals_of(result["height"] / 65535, green_down)
    for channel in (0, 1):
        assert np.corrcoef(result["normal"][..., channel].ravel(), true[..., channel].ravel())[0, 1] > 0.9


@pytest.mark.parametrize(
    ("key", "role"),
    [
        ("Rock035_2K_NormalDX.jpg", "normal-dx"), ("rock_nor_gl_2k.exr", "normal-gl"), ("T_Rock_N.tga", "normal"),
        ("rough_metal_baseColor.png", "color"), ("metal_plate_rough_4k.png", "scalar"), ("Displacement", "scalar"),
        ("wall.ao.tif", "scalar"), ("mat_ID", "copy"), ("metal_plate.png", "copy"), ("abnormal", "copy"), (7, "copy"),
        ("Oak_COL_VAR1_2K_METALNESS.jpg", "color"), ("Oak_NRM16_2K_METALNESS.tif", "normal"),
        ("Oak_METALNESS_2K_METALNESS.png", "scalar"), ("Oak_COL_3K_SPECULAR.jpg", "color"),
        ("Metal049_2K_Metalness.jpg", "scalar"),
    ],
)  # fmt: skip
def test_roles_by_name(key, role):
    assert roles_of(as_picture({"first": noise(), key: noise()})) == ("color", role)


def test_a_given_role_overrules_the_name():
    maps = material()
    result = ic.synthesize(maps, (120, 120), roles={"height": "copy", "albedo": "copy"})
    assert all(np.array_equal(result[key], at_sources(maps[key], result)) for key in ("albedo", "height"))


@pytest.mark.parametrize(
    ("roles", "message"),
    [({"hieght": "scalar"}, "no map of"), ({"height": "bump"}, "use one of"), ({"height": "normal"}, "one channel")],
)
def test_a_wrong_role_is_named(roles, message):
    with pytest.raises(ic.InputError, match=message):
        ic.make_tileable(material(), roles=roles)


def test_signed_and_two_channel_normals_keep_their_form():
    signed = normals_of(HEIGHT) * 2 - 1
    assert Normals.of(signed, "normal").renormalized(signed * 0.7) == pytest.approx(signed, abs=1e-5)
    packed = as_bytes(normals_of(HEIGHT) * (1, 1, 0))
    assert np.array_equal(Normals.of(packed, "normal").renormalized(packed), packed)


def test_a_cliff_becomes_a_ramp_and_the_rest_stays():
    plane = np.zeros((20, 60, 1), np.uint8)
    plane[:, 30:] = 100
    free = cv2.rectangle(np.zeros((20, 60), np.uint8), (30, 0), (59, 19), 1, -1) > 0
    ramp = without_cliffs(plane, np.array([8.0]), free)
    assert steepest_steps(ramp).tolist() == [10]
    assert np.array_equal(ramp[:, :30], plane[:, :30])
    assert np.array_equal(ramp[:, 45:], plane[:, 45:])
