"""Every frame of an animation and every page of a TIFF is healed; and elevation models."""

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageSequence

from tests.files.samples import disc, photo

MARK, NEAR = disc(radius=7) > 0, disc(radius=16) > 0
DURATIONS = [40, 250, 90]


def marked(pixels, level=255):
    return np.where(MARK[..., None], np.array([level, 0, level], pixels.dtype), pixels)


def has_mark(pixels):
    return (pixels[..., 0].astype(float) / 2 - pixels[..., 1] > 0).any()


def greenish(seed=0):
    return photo(seed=seed) // 48 * 16 + np.uint8([20, 120, 20])


def save_clip(name, frames=None, **options):
    """A still ground, on which a spot moves along the right edge."""
    if frames is None:
        frames = [marked(greenish()) + disc(x=56, y=8 + 14 * at, radius=4)[..., None] // 5 for at in range(3)]
    first, *others = map(Image.fromarray, frames)
    first.save(name, save_all=True, append_images=others, duration=DURATIONS, lossless=True, **options)


def frames_of(name):
    with Image.open(name) as clip:
        frames = [(np.array(each.convert("RGBA")), each.info["duration"]) for each in ImageSequence.Iterator(clip)]
    assert [duration for _, duration in frames] == DURATIONS
    return np.array([pixels for pixels, _ in frames])


def loop_of(name):
    with Image.open(name) as clip:
        return clip.info.get("loop")


@pytest.mark.parametrize(
    ("source", "loop", "target", "new_loop"),
    [
        ("gif", 0, "gif", 0), ("gif", 2, "gif", 2), ("gif", None, "gif", None), ("webp", 3, "webp", 3),
        ("png", 3, "png", 3), ("gif", 2, "webp", 3), ("gif", None, "png", 1),  # GIF does not count the first play
    ],
)  # fmt: skip
def test_an_animation_keeps_its_timing_and_all_else(quiltfill, source, loop, target, new_loop):
    save_clip(f"in.{source}", **{} if loop is None else {"loop": loop})
    assert quiltfill(f"heal in.{source} mask.png -o out.{target}") == ""
    before, after = frames_of(f"in.{source}"), frames_of(f"out.{target}")
    assert has_mark(before) and not has_mark(after)
    np.testing.assert_array_equal(after[:, ~NEAR], before[:, ~NEAR])
    assert np.ptp(after[:, NEAR], axis=0).max() == 0  # the fill does not flicker
    assert loop_of(f"out.{target}") == new_loop


@pytest.mark.parametrize("suffix", ["gif", "png", "webp"])
def test_a_sprite_leaves_no_trail(quiltfill, suffix):
    frames = [np.dstack([marked(greenish()), ~disc(x=56, y=8 + 14 * at, radius=5)]) for at in range(3)]
    save_clip(f"in.{suffix}", frames, disposal=2 * (suffix == "gif"))
    quiltfill(f"heal in.{suffix} mask.png -o in.{suffix} --overwrite-input")
    np.testing.assert_array_equal(frames_of(f"in.{suffix}")[..., 3], np.array(frames)[..., 3])


def test_a_colour_is_selected_in_every_frame(quiltfill):
    save_clip("in.png", [greenish(), marked(greenish(1)), greenish(2)])
    quiltfill("heal in.png --mask-color magenta -o out.png")
    assert not has_mark(frames_of("out.png"))


@pytest.mark.parametrize(
    "line", ["extend in.gif --left 9", "fill in.gif mask.png texture.png", "heal in.gif mask.png --offset 20,9"]
)
def test_other_operations_keep_an_animation_too(quiltfill, line):
    save_clip("in.gif")
    quiltfill(f"{line} -o out.gif")
    assert frames_of("out.gif").shape == (3, 48, 73 if "--left" in line else 64, 4)


def test_a_format_without_frames_says_so_and_frames_count_towards_the_limit(quiltfill):
    save_clip("in.gif")
    assert "left out: all frames but the first" in quiltfill("heal in.gif mask.png -o out.jpg")
    assert "3 pictures of 64x48" in quiltfill("heal in.gif mask.png --max-pixels 9000 -o out.gif", status=2)


@pytest.mark.parametrize("options", [{}, {"byteorder": ">"}, {"bigtiff": True}])
def test_a_scans_pages_are_healed_and_its_thumbnail_is_made_anew(quiltfill, options):
    infrared = np.where(MARK, 0, 50000).astype(np.uint16)
    with tifffile.TiffWriter("scan.tif", **options) as file:
        file.write(marked(greenish() * np.uint16(257), 65535), metadata=None)
        file.write(infrared, description="infrared", tile=(16, 16), compression="zlib", metadata=None)
        file.write(marked(greenish())[::2, ::2], subfiletype=1, metadata=None)
    assert "each of its 2 pages" in quiltfill("heal scan.tif mask.png -o scan.tif --overwrite-input")
    with tifffile.TiffFile("scan.tif") as file:
        picture, second, thumbnail = file.pages
        assert not has_mark(picture.asarray()) and not has_mark(thumbnail.asarray())
        assert (thumbnail.is_reduced, thumbnail.shape, thumbnail.dtype) == (True, (24, 32, 3), np.uint8)
        np.testing.assert_allclose(second.asarray(), 50000, atol=1)
        assert second.description == "infrared"


def save_ground(dtype, no_data, void):
    """A slope that starts below sea level, if its type can."""
    ground = (np.arange(64) * 3 + np.arange(48)[:, None] % 4 - 80 * (dtype != "uint32")).astype(dtype)
    tags = [(33550, "d", 3, (30, 30, 0)), (42113, "s", 0, str(no_data))]
    with tifffile.TiffWriter("dem.tif") as file:
        stored = np.where(void, np.array(no_data, dtype), ground)
        file.write(stored, extratags=tags, metadata=None)
        file.write(stored[::2, ::2], subfiletype=1, metadata=None)
    return ground


@pytest.mark.parametrize(
    ("dtype", "no_data"), [("int16", -32768), ("int32", -9999), ("uint32", 2**32 - 1), ("float32", -3.4e38)]
)
def test_the_voids_of_an_elevation_model_are_filled(quiltfill, dtype, no_data):
    ground = save_ground(dtype, no_data, MARK)
    assert quiltfill("heal dem.tif --mask-invalid -o out.tif") == ""
    with tifffile.TiffFile("out.tif") as file:
        result, overview = (page.asarray() for page in file.pages)
        assert (file.pages[0].tags[42113].value, file.pages[0].tags[33550].value) == (str(no_data), (30, 30, 0))
    np.testing.assert_array_equal(result[~MARK], ground[~MARK], strict=True)
    assert np.abs(result - ground.astype(float)).max() <= 8
    assert np.abs(overview - ground[::2, ::2].astype(float)).max() <= 10


def test_a_void_beside_the_hole_stays_and_does_not_leak_into_the_fill(quiltfill):
    sea = np.tile(np.arange(64) < 15, (48, 1))
    ground = save_ground("int16", -32768, sea | MARK)
    quiltfill("heal dem.tif --rect 16,12,17,17 -o out.tif")
    result = tifffile.imread("out.tif")
    assert (result[sea] == -32768).all()
    assert np.abs(result - ground)[~sea].max() <= 20


def test_a_loose_mask_is_tightened_round_the_thing_in_every_frame(quiltfill):
    things = [disc(x=x, y=24, radius=5)[..., None] for x in (22, 32, 42)]
    save_clip("in.png", [np.where(thing, np.uint8([255, 0, 255]), np.uint8([30, 140, 30])) for thing in things])
    assert "narrowed" in quiltfill("heal in.png --rect 10,10,44,28 --tighten -o out.png")
    with Image.open("out.png") as result:
        assert not any(has_mark(np.array(frame.convert("RGB"))) for frame in ImageSequence.Iterator(result))
