"""One line that names the cause, exit status 2, and nothing written."""

import re
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import inpaint_core
from tests.files.samples import disc, photo, save

HEAL = "heal photo.png mask.png -o out.png"
GROW = "synthesize texture.png -o out.png --size"
CAUSES = {
    "mend photo.png": "invalid choice",
    "heal photo.png mask.png": "required: -o",
    "heal photo.png -o out.png": "nothing is selected",
    "heal absent.png mask.png -o out.png": "absent.png: No such file",
    "heal photo.png text.png -o out.png": "text.png: it is not an image",
    "heal cut.png mask.png -o out.png": "cut.png: .*truncated",
    "heal photo.png texture.png -o out.png": "texture.png is 40x40 but photo.png is 64x48",
    "heal photo.png black.png -o out.png": "black.png is empty",
    "heal photo.png clear.png -o out.png": "clear.png is empty",
    "heal photo.png white.png -o out.png": "nothing to copy from.*--invert-mask",
    "heal photo.png --rect 0,0,64,48 -o out.png": "nothing to copy from",
    "heal photo.png --rect 64,0,5,5 -o out.png": "outside the picture",
    "heal photo.png --rect 1,2,3 -o out.png": "X,Y,WIDTH,HEIGHT",
    "heal photo.png --rect 1,2,0,3 -o out.png": "empty",
    "heal photo.png --mask-color ff00ff -o out.png": "no pixel has the colour",
    "heal photo.png --mask-color 300,0,0 -o out.png": "not a colour",
    "heal photo.png --transparent -o out.png": "no alpha",
    "heal nan.tif mask.png -o out.tif": "NaN",
    "heal photo.png mask.png -o photo.png": "also an input",
    "heal photo.png mask.png -o link.png": "also an input",
    f"{HEAL} --source-mask mask.png": "source mask leaves nothing",
    f"{HEAL} --source-mask black.png": "source mask is empty",
    f"{HEAL} --guide texture.png": "guide is 40x40",
    f"{HEAL} --transparent": "takes no mask",
    f"{HEAL} --mask-tolerance 3": "without --mask-color",
    f"{HEAL} --window 9": "window does not apply",
    f"{HEAL} --method efros-leung --window 8": "odd",
    f"{HEAL} --quality great": "invalid choice",
    f"{HEAL} --margin -1": "margin is -1",
    f"{HEAL} --seed -1": "seed is -1",
    f"{HEAL} --threads 0": "threads is 0",
    f"{HEAL} --variations 0": "variations is 0",
    f"{HEAL} --max-pixels 1000": "photo.png is 64x48.*--max-pixels",
    f"{HEAL} --max-pixels lots": "500M",
    f"{HEAL} --qual fast": "unrecognized",
    f"{HEAL} --margin 2.5": "not a length",
    f"{HEAL} --margin 2000%": "margin is 960",
    f"{HEAL} --avoid-mask white.png": "avoid mask leaves nothing",
    f"{HEAL} --avoid-mask texture.png": "texture.png is 40x40 but photo.png is 64x48",
    f"{HEAL} --perspective 0,0 9,9 9,0 0,9": "cross",
    f"{HEAL} --perspective 0,0,9": "four points",
    f"{HEAL} --perspective maybe": "'auto', 'off'",
    f"{HEAL} --wrap round": "invalid choice",
    "heal photo.png --rect -99,0,5,5 -o out.png": "outside the picture",
    "heal photo.png --mask-invalid -o out.png": "no NaN",
    "heal clear.png mask.png -o out.png": "--no-alpha",
    "flatten moving.png -o moving.png --overwrite-input": "would hold less.*all frames but the first",
    "tile-set texture.png --tile-size 64 --max-pixels 20000 -o out.png": "over the limit",
    "flatten photo.png --corners 0,0 60,0 60,40 0,40 --aspect 4 --max-pixels 4000 -o out.png": "over the limit",
    "fill photo.png mask.png texture.png --scale 8 --max-pixels 9999 -o out.png": "over the limit",
    "transfer photo.png texture.png --scale 8 --max-pixels 9999 -o out.png": "over the limit",
    f"{GROW} 1,024": "WIDTHxHEIGHT",
    f"{GROW} 99 photo.png --map mask.png": "same maps",
    f"{GROW} 99 photo.png --source-mask mask.png": "each sample needs one --source-mask",
    f"{GROW} 99 --role other.png=normal": "none of texture.png",
    f"{GROW} 99 --role bumpy": "not a role",
    f"{GROW} 99 --role copy --role scalar": "two roles",
    "transfer photo.png texture.png --target-map mask.png -o out.png": "in pairs",
    "transfer photo.png texture.png --map-weight 2 -o out.png": "one --map-weight",
    "batch photo.png --mask . --sequence -o out": "one mask file",
    "batch photo.png --mask texture.png --sequence -o out": "same size",
    "batch photo.png --mask mask.png --reference photo.png -o out": "without --sequence",
    "extend photo.png -o out.png": "nothing to extend",
    "extend photo.png --left 900000 --top 900000 -o out.png": "over the limit",
    "extend photo.png --left 20000 -o out.webp": "16383",
    f"{GROW} 0x10": "zero",
    f"{GROW} big": "WIDTHxHEIGHT",
    f"{GROW} 999999x999999": "over the limit",
    f"{GROW} 99 --block 41": "block",
    f"{GROW} 99 --tolerance nan": "tolerance is nan",
    "synthesize texture.png --size 99 --map photo.png -o set": "'photo.png' is 64x48.*40x40",
    "synthesize texture.png --size 99 --map texture.png -o set": "two results",
    "tile photo.png --map mask.png -o .": "also an input",
    "tile photo.png --map mask.png -o text.png": "cannot write",
    "fill photo.png mask.png -o out.png": "nothing to fill with",
    "fill photo.png mask.png texture.png --map mask.png -o set": "--map-texture",
    "transfer photo.png texture.png --invert-mask -o out.png": "no mask",
    "batch photo.png --mask absent.png -o out": "absent.png",
    "batch photo.png --mask black.png -o out": "empty",
    "batch photo.png --mask mask.png -o .": "also an input",
    "batch photo.png --mask mask.png --format doc -o out": "extension",
    "batch nan.tif nan.jpg --mask mask.png --format png -o out": "two results",
    "batch mask.png --mask mask.png -o out": "no photos",
}


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


@pytest.mark.parametrize("line", CAUSES)
def test_bad_input(quiltfill, line):
    save("black.png", disc() * 0)
    save("white.png", disc() | 255)
    save("clear.png", np.zeros((48, 64, 4), np.uint8))
    tifffile.imwrite("nan.tif", np.where(disc(x=50), np.nan, photo(channels=0, dtype=np.float32)))
    save("moving.png", photo(), save_all=True, append_images=[Image.fromarray(photo(seed=1))])
    Path("text.png").write_text("no picture")
    Path("cut.png").write_bytes(Path("photo.png").read_bytes()[:500])
    Path("link.png").hardlink_to("photo.png")
    before = contents()
    assert re.fullmatch(f"quiltfill: error: .*{CAUSES[line]}.*\n", quiltfill(line, status=2))
    assert contents() == before


@pytest.mark.parametrize("output", ["absent/out.png", "out.doc", "out", "."])
def test_a_hopeless_output_is_reported_before_the_work(quiltfill, monkeypatch, output):
    monkeypatch.setattr(inpaint_core, "heal", lambda **_: pytest.fail("the work was started"))
    assert "cannot write" in quiltfill(f"heal photo.png mask.png -o {output}", status=2)


def test_running_out_of_memory_is_one_line(quiltfill, monkeypatch):
    monkeypatch.setattr(inpaint_core, "heal", lambda **_: np.empty(2**60, np.uint8))
    assert re.fullmatch("quiltfill: error: there is not enough memory.*\n", quiltfill(HEAL, status=2))


def test_a_layout_keeps_the_size_limit(quiltfill):
    quiltfill("synthesize texture.png --size 90 --save-layout -o saved.png")
    assert "over the limit" in quiltfill("apply-layout texture.png saved.layout --max-pixels 4000 -o out.png", status=2)
