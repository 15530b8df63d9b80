"""Each command gives what the library gives."""

import inspect
import shlex
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, ImageOps

import inpaint_core as ic
from inpaint_core.cli.examples import EXAMPLES
from inpaint_core.cli.invocation import Invocation
from inpaint_core.cli.parser import build_parser
from inpaint_core.operations import OPERATIONS
from tests.files.samples import CAMERA, WIDE_GAMUT, camera_exif, disc, panorama_xmp, photo, pixels_of, save

PHOTO, MASK, TEXTURE = photo(), disc(), photo(40, 40, seed=5)
RIGHT = np.tile(np.arange(64) >= 40, (48, 1))
BOX = np.pad(np.ones((8, 12), bool), ((20, 20), (10, 42)))
GUIDE = np.where(disc(radius=5)[..., None], np.uint8([200, 40, 40]), PHOTO)
ERASED = np.dstack([PHOTO, 255 - MASK // 2])
PAINTED = np.where(MASK[..., None], np.uint8([255, 0, 255]), PHOTO)
CORNERS = [(-4, 2), (60, 8), (60, 40), (-4, 47)]

LINES = {
    "heal photo.png mask.png": lambda: ic.heal(PHOTO, MASK),
    "heal photo.png --seed 7 mask.png --quality fast --margin 2 --no-adapt-color --threads 1": lambda: ic.heal(
        PHOTO, MASK, seed=7, quality="fast", margin=2, adapt_color=False
    ),
    "heal photo.png mask.png --method efros-leung --window 5": lambda: ic.heal(
        PHOTO, MASK, method="efros-leung", window=5
    ),
    "heal photo.png mask.png --source-mask right.png": lambda: ic.heal(PHOTO, MASK, source_mask=RIGHT),
    "heal photo.png mask.png --guide guide.png": lambda: ic.heal(PHOTO, MASK, guide=GUIDE),
    "heal photo.png --rect 10,20,12,8": lambda: ic.heal(PHOTO, BOX),
    "heal photo.png mask.png --rect 10,20,12,8 --rect 40,0,99,99": lambda: ic.heal(PHOTO, BOX | RIGHT | (MASK > 0)),
    "heal photo.png --rect 0,0,40,48 --invert-mask": lambda: ic.heal(PHOTO, RIGHT),
    "heal photo.png inverse.png --invert-mask": lambda: ic.heal(PHOTO, MASK),
    "heal painted.png --mask-color magenta": lambda: ic.heal(PHOTO, MASK),
    "heal photo.png painted.png --mask-color 250,0,255 --mask-tolerance 5": lambda: ic.heal(PHOTO, MASK),
    "heal photo.png --mask mask.png --quality BEST --margin 2px": lambda: ic.heal(
        PHOTO, MASK, quality="best", margin=2
    ),
    "heal photo.png mask.png --mask right.png --margin 5%": lambda: ic.heal(PHOTO, RIGHT | (MASK > 0), margin=2),
    "heal photo.png inverse.png --mask box.png --invert-mask": lambda: ic.heal(PHOTO, (MASK > 0) & ~BOX),
    "heal photo.png --rect -54,-28,12,8": lambda: ic.heal(PHOTO, BOX),
    "heal photo.png --rect 10, 20, 12 x 8": lambda: ic.heal(PHOTO, BOX),
    "heal photo.png --rect -37.5%,0,37.5%,100%": lambda: ic.heal(PHOTO, RIGHT),
    "heal painted.png --mask-colour magenta": lambda: ic.heal(PHOTO, MASK),
    "heal photo.png two.png --mask-color red --mask-color blue": lambda: ic.heal(PHOTO, RIGHT | (MASK > 0)),
    "heal photo.png mask.png --avoid-mask right.png --avoid-mask box.png": lambda: ic.heal(
        PHOTO, MASK, avoid_mask=RIGHT | BOX
    ),
    "heal photo.png mask.png --perspective OFF": lambda: ic.heal(PHOTO, MASK, perspective="off"),
    "heal photo.png --perspective -4,2 60,8 60,40 -4,47 mask.png": lambda: ic.heal(PHOTO, MASK, perspective=CORNERS),
    "heal photo.png right.png --wrap xy": lambda: ic.heal(PHOTO, RIGHT, wrap="xy"),
    "extend photo.png --left 25% --top 25% --right 3px": lambda: ic.extend(PHOTO, left=16, top=12, right=3),
    "synthesize texture.png --size 150% x 50px": lambda: ic.synthesize(TEXTURE, (50, 60)),
    "synthesize texture.png photo.png --size 60 --flips XY --even-light 50%": lambda: ic.synthesize(
        [TEXTURE, PHOTO], (60, 60), flips="xy", even_light=0.5
    ),
    "synthesize photo.png painted.png --size 60 --source-mask inverse.png --source-mask right.png": lambda: (
        ic.synthesize([PHOTO, PAINTED], (60, 60), source_mask=[~MASK, RIGHT])
    ),
    "flatten photo.png --corners=-4,2,60,8,60,40,-4,47 --aspect 4:3": lambda: ic.flatten(PHOTO, CORNERS, aspect=4 / 3),
    "fill photo.png --mask mask.png texture.png --angle -30° --scale 0,5 --shading 1": lambda: ic.fill_texture(
        PHOTO, MASK, TEXTURE, angle=-30, scale=0.5, shading=1
    ),
    "tile photo.png --role normal-dx": lambda: ic.make_tileable({"n": PHOTO}, roles={"n": "normal-dx"})["n"],
    "transfer photo.png texture.png --target-map mask.png --texture-map texture.png --map-weight 2 "
    "--target-map photo.png --texture-map texture.png --map-weight 0.5": lambda: ic.transfer(
        PHOTO, TEXTURE, guides=[(TEXTURE, MASK, 2), (TEXTURE, PHOTO, 0.5)]
    ),
    "heal erased.png --transparent": lambda: ic.heal_transparency(ERASED),
    "heal erased.png mask.png --no-alpha": lambda: ic.heal(ERASED, MASK, alpha=False),
    "extend photo.png --left 5 --bottom 9": lambda: ic.extend(PHOTO, left=5, bottom=9),
    "synthesize texture.png --size 70x50": lambda: ic.synthesize(TEXTURE, (50, 70)),
    "synthesize --tileable texture.png --size 60 --block 16": lambda: ic.synthesize(
        TEXTURE, (60, 60), tileable=True, block=16
    ),
    "synthesize texture.png --size 60 --tileable y": lambda: ic.synthesize(TEXTURE, (60, 60), tileable="y"),
    "fill photo.png mask.png texture.png": lambda: ic.fill_texture(PHOTO, MASK, TEXTURE),
    "fill photo.png texture.png --rect 10,20,12,8": lambda: ic.fill_texture(PHOTO, BOX, TEXTURE),
    "fill photo.png mask.png --source-mask right.png": lambda: ic.fill_texture(PHOTO, MASK, source_mask=RIGHT),
    "tile photo.png --axes x": lambda: ic.make_tileable(PHOTO, axes="x"),
    "transfer photo.png texture.png --passes 2 --strength 0.8 --keep-color --mask mask.png": lambda: ic.transfer(
        PHOTO, TEXTURE, passes=2, strength=0.8, keep_color=True, mask=MASK
    ),
    "transfer photo.png texture.png --target-map mask.png --texture-map texture.png": lambda: ic.transfer(
        PHOTO, TEXTURE, target_map=MASK, texture_map=TEXTURE
    ),
}


@pytest.mark.parametrize("line", LINES)
def test_a_command_gives_the_librarys_pixels_and_says_nothing(quiltfill, line):
    for name, pixels in {
        "right": RIGHT,
        "guide": GUIDE,
        "inverse": ~MASK,
        "erased": ERASED,
        "painted": PAINTED,
        "box": BOX,
        "two": np.dstack([MASK, MASK * 0, RIGHT * np.uint8(255)]),
    }.items():
        save(f"{name}.png", pixels)
    assert quiltfill(f"{line} -o out.png") == ""
    np.testing.assert_array_equal(pixels_of("out.png"), LINES[line]())


@pytest.mark.parametrize("line", [f"{command} {line}" for command, lines in EXAMPLES.items() for line in lines])
def test_the_examples_in_the_help_are_valid(line):
    invocation = Invocation.of(build_parser().parse_args(shlex.split(line)))
    function = getattr(ic, invocation.operation.name)
    assert invocation.options_for((600, 800)).keys() <= inspect.signature(function).parameters.keys()


@pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
def test_the_help_shows_every_option(quiltfill, capfd, operation):
    with pytest.raises(SystemExit, match="0"):
        quiltfill(f"{operation.command} --help")
    shown = capfd.readouterr().out
    assert all(f"--{option.name.replace('_', '-')}" in shown for option in operation.options)
    assert f"examples:\n  quiltfill {operation.command} " in shown


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("heal photo.png mask.png", lambda seed: ic.heal(PHOTO, MASK, seed=seed)),
        ("synthesize texture.png --size 50", lambda seed: ic.synthesize(TEXTURE, (50, 50), seed=seed)),
        ("tile photo.png", lambda seed: ic.make_tileable(PHOTO, seed=seed)),
    ],
)
def test_variations_are_numbered(quiltfill, line, call):
    assert "try-5.png" in quiltfill(f"{line} --variations 5 --seed 4 -o try.png")
    for number in (1, 2, 5):
        np.testing.assert_array_equal(pixels_of(f"try-{number}.png"), call(3 + number))


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("1024 x 768", (768, 1024)),
        ("2k", (2048, 2048)),
        ("2Kx0.5K", (512, 2048)),
        ("90px×30px", (30, 90)),
        ("8*9", (9, 8)),
    ],
)
def test_sizes_as_people_type_them(text, shape):
    assert build_parser().parse_args(["synthesize", "a.png", "--size", text, "-o", "b.png"]).size == shape


@pytest.mark.parametrize(
    ("twice", "options"),
    [
        ("--seed 1 --seed 2", {"seed": 2}),
        ("--no-adapt-color --adapt-color", {}),
        ("-o other.png", {}),
        ("--guide texture.png --guide photo.png", {"guide": PHOTO}),
    ],
)
def test_of_a_repeated_option_the_last_counts_and_a_note_says_so(quiltfill, twice, options):
    assert "more than once" in quiltfill(f"heal photo.png mask.png {twice} -o out.png")
    np.testing.assert_array_equal(pixels_of("out.png"), ic.heal(PHOTO, MASK, **options))


def test_invalid_pixels_are_selected(quiltfill):
    depth = np.full((48, 64), 2, np.float32)
    depth[4:8, 4:8], depth[20, 20], depth[30, 30] = np.nan, np.inf, -np.inf
    tifffile.imwrite("depth.tif", depth)
    quiltfill("heal depth.tif --mask-invalid -o out.tif")
    np.testing.assert_allclose(tifffile.imread("out.tif"), 2, rtol=1e-5)


def test_a_panorama_wraps_unasked_and_stays_a_panorama(quiltfill):
    sphere, tripod = photo(32, 64), np.arange(32)[:, None].repeat(64, 1) >= 28
    save("360.webp", sphere, lossless=True, xmp=panorama_xmp(64, 32))
    assert "360-degree" in quiltfill("heal 360.webp --rect 0,-4,100%,4 -o out.webp")
    np.testing.assert_array_equal(pixels_of("out.webp"), ic.heal(sphere, tripod, wrap="sphere"))
    assert panorama_xmp(64, 32) in Path("out.webp").read_bytes()
    assert quiltfill("heal 360.webp --rect 0,-4,100%,4 --wrap off -o out.webp") == ""
    np.testing.assert_array_equal(pixels_of("out.webp"), ic.heal(sphere, tripod))


def test_a_tile_set_comes_with_its_preview_and_a_file_for_tiled(quiltfill):
    save("height.png", TEXTURE[..., 0])
    assert "texture.tsx" in quiltfill("tile-set texture.png --map height.png --tile-size 32 -o set")
    expected = ic.tile_set({"color": TEXTURE, "height": TEXTURE[..., 0]}, tile_size=32)
    np.testing.assert_array_equal(pixels_of("set/texture.png"), expected.atlas["color"])
    np.testing.assert_array_equal(pixels_of("set/height.png"), expected.atlas["height"])
    np.testing.assert_array_equal(pixels_of("set/texture.preview.png"), expected.preview["color"])
    assert ElementTree.parse("set/texture.tsx").find("image").get("source") == "texture.png"


def test_several_samples_have_their_maps_and_a_map_its_role(quiltfill):
    save("a.png", TEXTURE[..., 0])
    save("b.png", PHOTO[..., 0])
    quiltfill("synthesize texture.png photo.png --map a.png --map b.png --role a=scalar --size 70 -o set")
    samples = [{"color": pixels, "a": pixels[..., 0]} for pixels in (TEXTURE, PHOTO)]
    np.testing.assert_array_equal(pixels_of("set/a.png"), ic.synthesize(samples, (70, 70), roles={"a": "scalar"})["a"])


def test_a_grey_target_of_a_guided_transfer_is_noted(quiltfill):
    line = "transfer mask.png texture.png --target-map mask.png --texture-map texture.png -o out.png"
    assert "mask.png is grey" in quiltfill(line)


@pytest.mark.parametrize(
    ("line", "call"),
    [
        ("heal photo.png mask.png", lambda maps: ic.heal(maps, MASK)),
        ("extend photo.png --top 6", lambda maps: ic.extend(maps, top=6)),
        ("synthesize photo.png --size 80x60", lambda maps: ic.synthesize(maps, (60, 80))),
        ("tile photo.png", ic.make_tileable),
        ("transfer texture.png photo.png", lambda maps: ic.transfer(TEXTURE, maps)),
        (
            "fill photo.png mask.png texture.png --map-texture texture.png",
            lambda maps: ic.fill_texture(maps, MASK, dict.fromkeys(maps, TEXTURE)),
        ),
    ],
)
def test_a_material_set_goes_to_a_folder_each_map_at_its_depth(quiltfill, line, call):
    height = photo(channels=0, dtype=np.float32) * 50
    tifffile.imwrite("height.tif", height)
    quiltfill(f"{line} --map height.tif -o new/set")
    expected = call({"color": PHOTO, "height": height})
    np.testing.assert_array_equal(pixels_of("new/set/photo.png"), expected["color"], strict=True)
    np.testing.assert_array_equal(tifffile.imread("new/set/height.tif"), expected["height"], strict=True)


@pytest.mark.parametrize(
    "command", ["heal in.tif mask.png", "heal in.tif mask.png --guide guide.png", "fill in.tif mask.png layer.png"]
)
@pytest.mark.parametrize(
    ("photometric", "channels", "extras", "dtype"),
    [
        ("rgb", 3, (), np.uint16), ("rgb", 3, (), np.float32), ("rgb", 4, (1,), np.uint8), ("rgb", 4, (0,), np.uint8),
        ("minisblack", 2, (2,), np.uint16), ("separated", 4, (), np.uint8), ("separated", 5, (2,), np.uint8),
    ],
)  # fmt: skip
def test_only_the_hole_changes_in_any_kind_of_file(quiltfill, command, photometric, channels, extras, dtype):
    pixels = photo(channels=channels, dtype=dtype)
    tifffile.imwrite("in.tif", pixels, photometric=photometric, extrasamples=extras)
    save("guide.png", np.dstack([GUIDE, disc(radius=5)]))
    save("layer.png", np.dstack([TEXTURE, ~disc(40, 40, 0, 0, 5)]))
    quiltfill(f"{command} -o out.tif")
    result = tifffile.imread("out.tif")
    np.testing.assert_array_equal(result[MASK == 0], pixels[MASK == 0], strict=True)
    assert (result != pixels)[MASK > 0].mean() > 0.5


def test_a_one_bit_scan_stays_one_bit(quiltfill):
    stripes = np.tile(np.arange(64) % 8 < 4, (48, 1))
    save("scan.png", stripes | (MASK > 0))
    quiltfill("heal scan.png mask.png -o out.png")
    np.testing.assert_array_equal(pixels_of("out.png"), stripes, strict=True)


@pytest.mark.parametrize("drawn_upright", [True, False])
def test_a_phone_photo_is_healed_where_the_user_sees_the_spot(quiltfill, drawn_upright):
    save("phone.jpg", np.where(MASK, 255, 60).astype(np.uint8), exif=camera_exif(6), quality=95)
    save("spot.png", np.rot90(MASK, -1) if drawn_upright else MASK)
    quiltfill("heal phone.jpg spot.png --margin 4 -o out.jpg")
    with Image.open("out.jpg") as result:
        assert result.getexif()[ExifTags.Base.Model] == CAMERA
        assert ImageOps.exif_transpose(result).size == (48, 64)
        assert np.array(result).max() < 80


def test_a_texture_takes_the_photos_profile_and_range(quiltfill):
    save("wide.png", np.full((48, 64, 3), [0, 0, 200], np.uint8), icc_profile=WIDE_GAMUT)
    save("red.png", np.full((20, 20, 3), [255, 0, 0], np.uint8))
    tifffile.imwrite("float.tif", np.full((20, 20, 3), [0, 1, 0], np.float32), photometric="rgb")
    for texture, expected in (("red.png", [219, 0, 0]), ("float.tif", [0, 255, 0])):
        quiltfill(f"fill wide.png mask.png {texture} -o out.png")
        with Image.open("out.png") as result:
            assert result.info["icc_profile"] == WIDE_GAMUT
            np.testing.assert_allclose(result.getpixel((24, 20)), expected, atol=2)


def test_losses_and_a_likely_inverted_mask_are_noted(quiltfill):
    save("erased.png", ERASED)
    save("inverse.png", ~MASK)
    said = quiltfill("heal erased.png inverse.png --quality fast -o out.jpg").splitlines()
    assert "--invert-mask" in said[0]
    assert "alpha" in said[1]
    assert Path("out.jpg").exists()


def test_a_photo_is_replaced_only_on_request(quiltfill):
    quiltfill("heal photo.png mask.png -o photo.png --overwrite-input")
    np.testing.assert_array_equal(pixels_of("photo.png"), ic.heal(PHOTO, MASK))


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("tile-set texture.png --tile-size 16 -o stones.png", "stones.tsx"),
        ("tile-set texture.png --tile-size 16 -o stones.png", "stones.preview.png"),
        ("heal photo.png mask.png --variations 2 -o try.png", "try-2.png"),
        ("synthesize texture.png --size 50 --save-layout -o floor.png", "floor.layout"),
        ("tile photo.png --map mask.png -o set", "set/mask.png"),
    ],
)
def test_a_file_that_the_user_did_not_name_is_replaced_only_on_request(quiltfill, line, name):
    Path("set").mkdir()
    Path(name).write_bytes(b"mine")
    assert f"{name} exists already" in quiltfill(line, status=2)
    assert Path(name).read_bytes() == b"mine"
    quiltfill(f"{line} --overwrite")
    assert Path(name).read_bytes() != b"mine"


def test_a_transfer_takes_invalid_pixels(quiltfill):
    target = photo(dtype=np.float32)
    tifffile.imwrite("target.tif", np.where(MASK[..., None], np.nan, target), photometric="rgb")
    quiltfill("transfer target.tif texture.png --mask-invalid -o out.tif")
    result = tifffile.imread("out.tif")
    assert np.isfinite(result).all()
    np.testing.assert_array_equal(result[MASK == 0], target[MASK == 0])


def test_only_the_surroundings_of_a_hole_are_copied_and_the_result_is_the_same(quiltfill, monkeypatch):
    large, mask = np.tile(photo(100, 100), (6, 6, 1)), disc(600, 600, 580, 300)
    expected, shapes, heal = ic.heal(large, mask, margin=1), [], ic.heal
    monkeypatch.setattr(ic, "heal", lambda image, **options: shapes.append(image.shape) or heal(image, **options))
    quiltfill(f"heal {save('large.bmp', large)} {save('spot.png', mask)} --margin 1 -o out.bmp")
    np.testing.assert_array_equal(pixels_of("out.bmp"), expected)
    assert max(shapes[0]) < 300
