"""GIMP's procedures in batch mode, with no screen."""

import json
import re
import shutil

import cv2
import numpy as np
import pytest
from PIL import Image

from inpaint_core.pixels.depth import convert_depth
from tests.editors.checks import assert_shows
from tests.editors.desktop import PROJECT, inside
from tests.editors.editors import Gimp


@pytest.fixture(scope="module")
def console(new_desktop):
    with new_desktop() as desktop:
        desktop.install("gimp")
        console = Gimp(desktop)
        console.start("gimp-console", "--no-interface")
        yield console


# Each is in the changelog: by procedure and argument, the facts that differ from a release's.
CHANGED = {
    ("quiltfill-transfer-texture", "method"): {"default": "auto"},
    ("quiltfill-heal-selection", "margin"): {"default": -1, "range": [-1, 500]},
    ("quiltfill-heal-transparency", "margin"): {"default": -1, "range": [-1, 500]},
}


@pytest.mark.parametrize("release", ["d8582dc", "3fc41d7"])
def test_every_released_procedure_still_takes_all_that_it_did(console, release):
    """The files were recorded from the releases, in GIMP."""
    for procedure, signature in json.loads((PROJECT / f"tests/data/procedures_{release}.json").read_bytes()).items():
        now = console.puppet.signature(procedure)
        assert now["results"] == signature["results"]
        for name, then in signature["arguments"].items():
            facts = now["arguments"][name]
            assert set(facts.pop("choices", ())) >= set(then.pop("choices", ())), (procedure, name)
            assert facts == then | CHANGED.get((procedure, name), {}), (procedure, name)


def test_corners_and_an_offset_as_text_and_a_float_that_is_automatic(console, photo, hole, texture):
    corners = (60, 40), (300.5, 70), (320, 200), (-40, 240)
    console.open(photo, hole)
    console.puppet.call("quiltfill-heal-selection", perspective="(60, 40) 300.5,70; 320 200 -40,240")
    assert_shows(console, console.desktop.library("heal", photo, hole, perspective=corners))
    console.open(photo, hole)
    console.puppet.call("quiltfill-heal-selection", offset="60, -5")
    assert_shows(console, console.desktop.library("heal", photo, hole, offset=(60, -5)))
    for given, meant in ((-1, None), (0, 0), (1, 1)):
        console.open(texture)
        console.puppet.call("quiltfill-make-tileable", even_light=given)
        assert_shows(console, console.desktop.library("make_tileable", texture, even_light=meant))


def test_heal_with_arguments(console, photo, hole):
    console.open(photo, hole)
    result = console.puppet.call("quiltfill-heal-selection", seed=9, quality="fast", margin=2, adapt_color=False)
    assert result == ("success", "Heal Selection (seed 9)")
    assert_shows(
        console, console.desktop.library("heal", photo, hole, seed=9, quality="fast", margin=2, adapt_color=False)
    )


def test_textures_as_arguments(console, photo, hole, texture):
    Image.fromarray(texture).save(path := console.desktop.home / "rock.png")
    console.open(photo, hole)
    console.puppet.call("quiltfill-fill-with-texture", texture_from="file", texture_file=inside(path), block=20)
    assert_shows(console, console.desktop.library("fill_texture", photo, hole, texture, block=20))
    name, shape, data = console.puppet.pattern()
    console.puppet.call(
        "quiltfill-texture-from-sample",
        texture_from="pattern",
        texture_pattern=name,
        width=90,
        height=70,
        tileable="yes",
    )
    console.puppet.turn_to_newest_image()
    pattern = np.frombuffer(data, np.uint8).reshape(shape)[..., :3]
    assert_shows(console, console.desktop.library("synthesize", pattern, (70, 90), tileable=True))


@pytest.mark.parametrize("curve", ["linear", "perceptual"])
def test_a_feather_mixes_the_stored_values(console, photo, hole, curve):
    deep, feathered = convert_depth(photo, np.uint16), cv2.GaussianBlur(hole * np.uint8(255), (0, 0), 4)
    console.open(deep, feathered, **{curve: True})
    assert console.puppet.call("quiltfill-heal-selection")[0] == "success"
    assert_shows(console, console.desktop.library("heal", deep, feathered), 1e-3)


def test_32_bit_integers(console, photo, hole):
    console.open(photo.astype(np.uint32) * 0x01010101, hole)
    assert console.puppet.call("quiltfill-heal-selection")[0] == "success"
    expected = console.desktop.library("heal", convert_depth(photo, np.float64), hole)
    np.testing.assert_allclose(console.composite()[..., :3] / 0xFFFFFFFF, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("heal-selection", {"window": 9}, "window applies only when method is efros-leung"),
        ("fill-with-texture", {"texture_file": "/etc/debian_version"}, "only when texture-from is file"),
        ("texture-from-sample", {"width": 10**6, "height": 10**5}, "smaller"),
        ("heal-selection", {"source_area": "painted"}, "Choose the layer"),
        ("fill-with-texture", {"texture_from": "file", "texture_file": "/etc/debian_version"}, "cannot open"),
        ("heal-transparency", {}, "transparent"),
        ("extend-canvas", {}, "how many pixels"),
        ("heal-selection", {"perspective": "1,2 3,4"}, "four corners"),
        ("flatten-plane", {"corners": "0,0 90,90 90,0 0,90"}, "cross"),
        ("transfer-texture", {"map_weight": 2}, "map-weight applies only when target-map is given"),
        ("make-tileable", {"material": True}, "only one map"),
        ("heal-brush", {}, "by hand"),
    ],
)
def test_a_mistake_is_an_error_with_its_cause(console, photo, hole, name, arguments, words):
    console.open(photo, hole)
    status, text = console.puppet.call(f"quiltfill-{name}", **arguments)
    assert status == "execution-error"
    assert words in text
    assert console.puppet.tree() == ["photo"]


def test_the_manuals_batch_script_runs_and_gimp_quits(console, whole_photo):
    desktop, home = console.desktop, console.desktop.home
    manual = (PROJECT / "docs/editors.md").read_text()
    (home / "heal.py").write_text(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1])
    shutil.copy(PROJECT / "examples/photo.jpg", home)
    command = re.search(r"^gimp-console .*", manual, re.MULTILINE)[0]
    status, _, errors = desktop.run("sh", "-c", f"cd && {command}")
    assert status == 0, errors
    changed = np.abs(np.asarray(Image.open(home / "healed.png"))[..., :3].astype(int) - whole_photo).max(axis=2) > 8
    assert changed[293:539, 827:975].mean() > 0.3
    assert not changed[:280].any()


def test_script_fu(console):
    script = """(let* ((image (car (gimp-file-load RUN-NONINTERACTIVE "photo.jpg"))))
        (quiltfill-extend-canvas #:run-mode RUN-NONINTERACTIVE #:image image #:left 10
                                 #:drawables (car (gimp-image-get-layers image)))
        (gimp-file-save RUN-NONINTERACTIVE image "wider.png"))"""
    shutil.copy(PROJECT / "examples/photo.jpg", console.desktop.home)
    command = 'cd && gimp-console -i --batch-interpreter=plug-in-script-fu-eval -b "$0" --quit'
    status, _, errors = console.desktop.run("sh", "-c", command, script)
    assert status == 0, errors
    assert Image.open(console.desktop.home / "wider.png").size == (1236, 816)
