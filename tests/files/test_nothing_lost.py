"""What a file holds beside its picture is kept, or its loss is told; and it is never replaced by less."""

import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from inpaint_core import InputError
from inpaint_core.files import read_image
from inpaint_core.metadata.xmp import panorama_wrap
from tests.files.samples import encoded, panorama_xmp, photo, resource, save, segment
from tests.files.shortcuts import write_image

THUMBNAIL = encoded(photo(16, 16), "JPEG")
INFRARED = photo(channels=0, dtype=np.uint16, seed=2)


def blackened(path):
    image = read_image(path)
    return image.with_result(*(np.zeros_like(each.pixels) for each in (image, *image.further)))


def scan(path, infrared=None, orientation=1, **options):
    with tifffile.TiffWriter(path, **options) as file:
        file.write(photo(dtype=np.uint16), extratags=[(274, "H", 1, orientation)], metadata=None)
        file.write(photo()[::8, ::8], subfiletype=1, metadata=None)
        file.write(INFRARED, description="infrared", metadata=None, **infrared or {})
    return path


@pytest.mark.parametrize("orientation", [1, 6])
@pytest.mark.parametrize("infrared", [{"rowsperstrip": 5}, {"subfiletype": 1}])
def test_a_scan_keeps_its_pages_in_their_order_and_turned_alike(tmp_path, orientation, infrared):
    path = scan(tmp_path / "scan.tif", infrared, orientation)
    assert write_image(path, read_image(path)) == []
    turns = -(orientation == 6)
    with tifffile.TiffFile(path) as file:
        picture, thumbnail, last = file.pages
        np.testing.assert_array_equal(picture.asarray(), np.rot90(photo(dtype=np.uint16), turns), strict=True)
        np.testing.assert_array_equal(last.asarray(), np.rot90(INFRARED, turns), strict=True)
        assert (thumbnail.shape, last.description) == (np.rot90(photo(6, 8), turns).shape, "infrared")


@pytest.mark.parametrize("options", [{}, {"ome": True}, {"compression": "lzw", "rowsperstrip": 7}, {"tile": (16, 16)}])
def test_a_stack_is_still_a_stack(tmp_path, options):
    stack, path = np.stack([photo(seed=seed) for seed in range(3)]), tmp_path / "in.tif"
    tifffile.imwrite(path, stack, photometric="rgb", **options)
    write_image(path, read_image(path).with_result(*stack[::-1]))
    stack = stack[::-1]
    np.testing.assert_array_equal(tifffile.imread(path), stack)


def test_a_tiff_keeps_tags_that_are_unknown_here(tmp_path):
    tifffile.imwrite(
        path := tmp_path / "in.tif", photo(), extratags=[(65000, "s", 0, "bed 4"), (318, "2I", 2, (1, 3) * 2)]
    )
    write_image(path, blackened(path))
    with tifffile.TiffFile(path) as file:
        assert (file.pages[0].tags[65000].value, file.pages[0].tags[318].value) == ("bed 4", (1, 3, 1, 3))


PATH, GUIDES = resource(2000, bytes(range(26)) * 3000, b"Outline"), resource(1032, b"odd")


def with_resources(path):
    """The path is so long that it runs over two segments."""
    data = GUIDES + resource(1036, bytes(28) + THUMBNAIL) + PATH
    return save(
        path, photo(), extra=b"".join(segment(0xED, b"Photoshop 3.0\0" + data[at:][:60000]) for at in (0, 60000))
    )


def test_photoshops_resources_are_kept_but_for_the_thumbnail(tmp_path):
    path = with_resources(tmp_path / "in.jpg")
    for name in ("a.jpg", "b.png", "c.tif", "d.jpg", "e.tif"):
        assert write_image(tmp_path / name, blackened(path)) == [f"{tmp_path / name}: left out: previews"] * (
            name < "b"
        )
        path = tmp_path / name
    with tifffile.TiffFile(path) as file:
        assert file.pages[0].tags[34377].value == GUIDES + PATH


def test_what_is_about_places_goes_when_they_move(tmp_path):
    for path, word in (
        (with_resources(tmp_path / "in.jpg"), "paths"),
        (scan(tmp_path / "in.tif"), "all pages but"),
        (save(tmp_path / "360.jpg", photo(32, 64), xmp=panorama_xmp(64, 32)), "panorama"),
    ):
        image = read_image(path).with_metadata(added=None)
        assert word in write_image(tmp_path / "out.tif", image.with_result(photo(50, 70)))[-1]
        known = read_image(tmp_path / "out.tif").metadata
        assert known.photoshop == (GUIDES if word == "paths" else None)
        assert b"GPano:" not in (known.xmp or b"")


def test_a_jpeg_keeps_comments_and_makers_records(tmp_path):
    records = segment(0xFE, b"one") + segment(0xFE, b"two") + segment(0xE6, b"GoPro\0gyroscope")
    (path := tmp_path / "in.jpg").write_bytes(encoded(photo(), "JPEG", extra=records) + b"time of day SEFT")
    assert write_image(path, blackened(path)) == []
    assert records in path.read_bytes()
    assert path.read_bytes().endswith(b"\xff\xd9time of day SEFT")


def test_a_cameras_large_preview_goes_like_any_thumbnail(tmp_path):
    data = encoded(photo(), "MPO", append_images=[Image.fromarray(photo(16, 16))], save_all=True)
    second = data.index(b"MPF\0") + 70  # where the index gives its type
    (path := tmp_path / "in.jpg").write_bytes(data[:second] + struct.pack("<I", 0x010002) + data[second + 4 :])
    assert write_image(path, blackened(path)) == [f"{path}: left out: previews"]
    assert path.read_bytes().count(b"\xff\xd8\xff") == 1


def png_with(path, name, body):
    info = PngImagePlugin.PngInfo()
    info.add(name, body)
    return save(path, photo(), pnginfo=info)


@pytest.mark.parametrize(("name", "body"), [(b"prVt", b"mine"), (b"sBIT", b"\5\6\5"), (b"tIME", b"\7\xe0\1\1\0\0\0")])
def test_a_png_keeps_chunks_that_stay_true(tmp_path, name, body):
    path = png_with(tmp_path / "in.png", name, body)
    assert write_image(path, blackened(path)) == []
    assert name + body in path.read_bytes()


@pytest.mark.parametrize(
    ("make", "word"),
    [
        (lambda folder: scan(folder / "in.tif"), "all pages but"),
        (lambda folder: with_resources(folder / "in.jpg"), "paths"),
        (lambda folder: save(folder / "in.jpg", photo(), comment="hello"), "comment"),
        (lambda folder: png_with(folder / "in.png", b"tEXt", b"Author\0someone"), "text"),
    ],
)
def test_what_another_format_leaves_behind_is_told(tmp_path, make, word):
    assert word in " ".join(write_image(tmp_path / "out.webp", read_image(make(tmp_path))))


FRAMES = {"save_all": True, "append_images": [Image.fromarray(photo(seed=1))]}
LOSSES = {
    "stereo.jpg": lambda path: save(path, photo(), format="MPO", **FRAMES),
    "motion.jpg": lambda path: path.write_bytes(encoded(photo(), "JPEG") + b"\0\0\0\x18ftypmp42"),
    "portrait.jpg": lambda path: save(path, photo(), extra=segment(0xE1, b"http://ns.adobe.com/xmp/extension/\0")),
    "layers.tif": lambda path: tifffile.imwrite(path, photo(), extratags=[(37724, 7, 15, b"Adobe Photoshop")]),
    "imagej.tif": lambda path: tifffile.imwrite(path, np.stack([INFRARED] * 2), imagej=True),
    "private.png": lambda path: png_with(path, b"mkBF", b"layers"),
    "deep.avif": lambda path: path.write_bytes(imagecodecs.avif_encode(INFRARED >> 6, bitspersample=10, speed=10)),
    "really a png.jpg": lambda path: save(path, photo(), format="PNG"),
}


@pytest.mark.parametrize("name", LOSSES)
def test_a_file_is_never_replaced_by_less(tmp_path, name):
    LOSSES[name](path := tmp_path / name)
    before = path.read_bytes()
    with pytest.raises(InputError, match="would hold less"):
        write_image(path, blackened(path))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


@pytest.mark.parametrize(
    ("xmp", "shape", "wrap"),
    [
        (panorama_xmp(800, 400), (400, 800), "sphere"),
        (panorama_xmp(800, 400), (100, 200), "sphere"),
        (b"<GPano:ProjectionType>equirectangular</GPano:ProjectionType>", (400, 800), "sphere"),
        (panorama_xmp(800, 200), (200, 800), "x"),
        (panorama_xmp(600, 300, full_width=800), (300, 600), None),
        (panorama_xmp(800, 400), (400, 500), None),
        (None, (400, 800), None),
    ],
)
def test_a_panorama_is_known_by_its_metadata(xmp, shape, wrap):
    assert panorama_wrap(xmp, shape) == wrap
