"""No copy of the old picture is carried over, wherever a file keeps it; and what is left out is named in one line."""

import base64
import struct
import zlib

import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, PngImagePlugin

from inpaint_core import InputError
from inpaint_core.files import read_image
from tests.files.samples import (
    CAMERA,
    camera_exif,
    captions,
    encoded,
    photo,
    resource,
    save,
    segment,
    with_thumbnail,
    xmp_packet,
)  # fmt: skip
from tests.files.shortcuts import write_image

SMALL = np.random.default_rng(0).integers(0, 256, (32, 32, 3), np.uint8)
COPIES = {
    "jpeg": encoded(SMALL, "JPEG"),
    "webp": encoded(SMALL, "WEBP", lossless=True),
    "raw": SMALL.tobytes(),
    "deflated": zlib.compress(SMALL.tobytes()),
}


def jpeg(**options):
    return "in.jpg", encoded(photo(), "JPEG", **options)


def photoshop(number, body):
    return jpeg(extra=segment(0xED, b"Photoshop 3.0\0" + resource(number, body)))


def png(name, body):
    data = encoded(photo(), "PNG")
    chunk = len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4)
    return "in.png", data[:-12] + chunk + data[-12:]


def hex_text(kind, block):
    return png(b"zTXt", f"Raw profile type {kind}\0\0".encode() + zlib.compress(f"\n{kind}\n9\n{block.hex()}".encode()))


def tiff(tag, body):
    return "in.tif", encoded(photo(), "TIFF", tiffinfo={tag: body})


def exif_with(tag, body):
    exif = Image.Exif()
    exif[0x8769] = {tag: body}
    return exif.tobytes()


def nikon_note(*values):
    """A directory with its own TIFF header, from which its offsets count."""
    table, heap = struct.pack("<H", len(values)), b""
    for tag, value in values:
        table += struct.pack("<HHII", tag, 7, len(value), 14 + 12 * len(values) + len(heap))
        heap += value
    return b"Nikon\0\2\x10\0\0II*\0\x08\0\0\0" + table + bytes(4) + heap


def riff(name, body):
    data = encoded(photo(), "WEBP", xmp=b"<x/>") + name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)
    return "in.webp", data[:4] + struct.pack("<I", len(data) - 8) + data[8:]


def in_xmp(template, copy):
    return xmp_packet(template % base64.encodebytes(copy).replace(b"\n", b"&#xA;"))


PLACES = {
    "EXIF thumbnail": lambda copy: jpeg(exif=with_thumbnail(camera_exif(), copy)),
    "EXIF tag": lambda copy: jpeg(exif=exif_with(0xC000, copy)),
    "maker note": lambda copy: jpeg(exif=camera_exif(maker_note=b"Maker\0" + copy)),
    "maker's entry": lambda copy: jpeg(exif=camera_exif(maker_note=nikon_note((1, b"12345"), (0x100, copy)))),
    "XMP thumbnail": lambda copy: jpeg(xmp=in_xmp(b"<xmp:Thumbnails><g:image>%s</g:image></xmp:Thumbnails>", copy)),
    "XMP element": lambda copy: jpeg(xmp=in_xmp(b"<my:Before>%s</my:Before>", copy)),
    "XMP attribute": lambda copy: jpeg(xmp=in_xmp(b'<my:Edit my:Before="%s"/>', copy)),
    "XMP comment": lambda copy: jpeg(xmp=in_xmp(b"<!-- %s -->", copy)),
    "IPTC preview": lambda copy: photoshop(1028, captions((2, 120, b"A lawn"), (2, 202, copy))),
    "IPTC object": lambda copy: photoshop(1028, captions((8, 10, copy))),
    "Photoshop thumbnail": lambda copy: photoshop(1036, copy),
    "Photoshop plug-in": lambda copy: photoshop(4000, copy),
    "Photoshop's EXIF": lambda copy: photoshop(1058, with_thumbnail(camera_exif(), copy)[6:]),
    "Photoshop's XMP": lambda copy: photoshop(1060, in_xmp(b"<my:Before>%s</my:Before>", copy)),
    "JFXX": lambda copy: jpeg(extra=segment(0xE0, b"JFXX\0\x13" + copy)),
    "thermal frame": lambda copy: jpeg(extra=segment(0xE1, b"FLIR\0\1\0\0" + copy)),
    "nameless segment": lambda copy: jpeg(extra=segment(0xE3, copy)),
    "credentials": lambda copy: jpeg(extra=segment(0xEB, b"JP\0\1jumdc2pa") + segment(0xEB, b"JP\0\1" + copy)),
    "comment": lambda copy: jpeg(comment=base64.b64encode(copy)),
    "after the scan": lambda copy: ("in.jpg", jpeg()[1][:-2] + segment(0xE9, copy) + b"\xff\xd9"),
    "after the end": lambda copy: ("in.jpg", jpeg()[1] + copy),
    "Samsung's trailer": lambda copy: ("in.jpg", jpeg()[1] + copy + b"SEFT"),
    "PNG IPTC": lambda copy: hex_text("iptc", captions((2, 202, copy))),
    "PNG EXIF": lambda copy: hex_text("exif", with_thumbnail(camera_exif(), copy)),
    "PNG segment": lambda copy: hex_text("APP12", copy),
    "PNG text": lambda copy: png(b"tEXt", b"workflow\0" + b'{"image": "%s"}' % base64.b64encode(copy)),
    "PNG numbers": lambda copy: png(b"tEXt", b"pixels\0" + str(list(copy)).encode()),
    "PNG chunk": lambda copy: png(b"prVw", copy),
    "PNG credentials": lambda copy: png(b"caBX", copy),
    "after a PNG": lambda copy: ("in.png", encoded(photo(), "PNG") + copy),
    "TIFF tag": lambda copy: tiff(65000, copy),
    "TIFF description": lambda copy: tiff(270, base64.b64encode(copy).decode()),
    "TIFF IPTC": lambda copy: tiff(33723, captions((2, 202, copy))),
    "TIFF XMP": lambda copy: tiff(700, in_xmp(b"<my:Before>%s</my:Before>", copy)),
    "WebP chunk": lambda copy: riff(b"PRVW", copy),
    "GIF comment": lambda copy: ("in.gif", encoded(photo(), "GIF", comment=base64.b64encode(copy))),
}


def shows(path, copy):
    """Whether a piece from the middle of the copy is in the file, in any spelling."""
    data = path.read_bytes()
    if path.suffix == ".png":
        with PngImagePlugin.PngImageFile(path) as image:
            data += "".join(image.text.values()).encode()
    piece = copy[-120:][len(copy[:-120]) * 2 % 3 :]
    spellings = (piece[:12], piece[:12].hex().encode(), str(list(piece[:6]))[1:-1].encode())
    return any(each in data for each in (*spellings, *(base64.b64encode(piece[at : at + 9]) for at in (0, 18))))


@pytest.mark.parametrize("kind", COPIES)
@pytest.mark.parametrize("place", PLACES)
def test_a_copy_is_left_out_and_named(tmp_path, place, kind):
    name, data = PLACES[place](COPIES[kind])
    (source := tmp_path / name).write_bytes(data)
    assert shows(source, COPIES[kind])
    image, target = read_image(source), source.with_stem("out")
    notes = write_image(target, image.with_result(image.pixels))
    assert not shows(target, COPIES[kind])
    assert sum("left out: " in note for note in notes) == 1


def test_captions_and_camera_data_outlive_the_previews_beside_them(tmp_path):
    shot, copy = bytes(range(256)) * 30, COPIES["jpeg"]
    note = nikon_note((0x84, b"lens data"), (0x100, copy), (0x91, shot))
    exif = Image.Exif()
    exif.update({271: "NIKON CORPORATION", 272: CAMERA, 0x8769: {37500: note}})
    iptc = captions((2, 120, "Газон. ".encode("cp1251") * 99), (2, 202, copy), (2, 116, b"mine"))
    _, data = jpeg(
        exif=with_thumbnail(exif.tobytes(), copy),
        xmp=in_xmp(b"<dc:title>A lawn</dc:title><my:Before>%s</my:Before>", copy),
        extra=segment(0xED, b"Photoshop 3.0\0" + resource(1028, iptc)),
    )
    (tmp_path / "in.jpg").write_bytes(data)
    image = read_image(tmp_path / "in.jpg")
    write_image(tmp_path / "out.jpg", image.with_result(image.pixels))
    with Image.open(tmp_path / "out.jpg") as result:
        assert result.info["exif"] == exif.tobytes().replace(copy, bytes(len(copy)))[: len(result.info["exif"])]
        assert result.getexif().get_ifd(0x8769)[37500].endswith(shot)
        assert result.info["xmp"] == xmp_packet(b"<dc:title>A lawn</dc:title>")
        assert result.info["photoshop"][1028] == iptc.replace(captions((2, 202, copy)), b"")


@pytest.mark.parametrize(
    ("place", "name", "can_be_made_again"),
    [
        ("EXIF thumbnail", "previews", True),
        ("IPTC preview", "previews", True),
        ("credentials", "Content Credentials", True),
        ("PNG credentials", "Content Credentials", True),
        ("thermal frame", "thermal", False),
        ("after the end", "attached", False),
        ("TIFF tag", "tag 65000", False),
    ],
)
def test_the_input_is_replaced_only_if_no_picture_is_lost(tmp_path, place, name, can_be_made_again):
    file, data = PLACES[place](COPIES["jpeg"])
    (path := tmp_path / file).write_bytes(data)
    image = read_image(path)
    if can_be_made_again:
        assert write_image(path, image.with_result(image.pixels)) == [f"{path}: left out: {name}"]
    else:
        with pytest.raises(InputError, match=f"would hold less.*{name}"):
            write_image(path, image.with_result(image.pixels))


def test_an_exr_keeps_only_plain_attributes(tmp_path):
    header = {
        "owner": "a studio",
        "before": base64.b64encode(COPIES["raw"]).decode(),
        "preview": OpenEXR.PreviewImage(np.zeros((4, 4), [(name, "u1") for name in "rgba"])),
    }
    OpenEXR.File(dict(header), {"Y": photo(channels=0, dtype=np.float32)}).write(str(tmp_path / "in.exr"))
    (note,) = write_image(tmp_path / "out.exr", read_image(tmp_path / "in.exr"))
    assert note.endswith("left out: previews, the attribute before")
    assert header.keys() & OpenEXR.File(str(tmp_path / "out.exr")).header().keys() == {"owner"}


def test_pages_that_were_not_worked_on_are_left_out(tmp_path):
    with tifffile.TiffWriter(tmp_path / "in.tif") as file:
        for pixels in (photo(), photo(), photo()[::2, ::2]):
            file.write(pixels, photometric="rgb", metadata=None)
    (note,) = write_image(tmp_path / "out.tif", read_image(tmp_path / "in.tif").with_result(photo(seed=1)))
    assert note.endswith("left out: pages of another size, all pages but the first")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.tif", key=slice(None)), photo(seed=1))


def test_a_jpeg_is_written_without_a_temporary_file(tmp_path, monkeypatch):
    """A kill would leave that file behind, and no handler could remove it."""
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "absent"))
    image = read_image(save(tmp_path / "in.jpg", photo()))
    assert write_image(tmp_path / "out.jpg", image.with_result(~image.pixels)) == []
