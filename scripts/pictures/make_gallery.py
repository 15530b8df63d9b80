"""Write docs/gallery.md and its pictures, by running each command that the page shows.

Run it with the project's Python: `.venv/bin/python scripts/pictures/make_gallery.py`.
"""

import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
GAP = 8


@dataclass(frozen=True)
class Exhibit:
    """`shown` names inputs and results, left to right. A name may end in `*4`, to lay a tile out two by two."""

    name: str
    text: str
    commands: tuple[str, ...]
    shown: tuple[str, ...]
    crop: tuple[int, int, int, int] | None = None
    zoom: int = 1


SECTIONS = {
    "Heal": (
        Exhibit(
            "heal", "The firs are removed. Part of the photo is shown.",
            ("heal photo.jpg photo.mask.png -o healed.png",), ("photo.jpg", "healed.png"), (726, 250, 1226, 650),
        ),
        Exhibit(
            "facade", "A hole in a receding façade is filled in perspective, with nothing set. Part is shown.",
            ("heal facade.webp --transparent -o rebuilt.png",), ("facade.webp", "rebuilt.png"), (240, 0, 740, 430),
        ),
        Exhibit(
            "guide", "A guide of rough strokes asks for mountain above and larches below.",
            ("heal photo.jpg photo.mask.png --guide photo.guide.png -o guided.png",),
            ("photo.jpg", "photo.guide.png", "guided.png"), (760, 250, 1090, 650),
        ),
        Exhibit(
            "transparency", "The transparent parts, here white, are filled.",
            ("heal torn.webp --transparent -o mended.png",), ("torn.webp", "mended.png"),
        ),
    ),
    "Select": (
        Exhibit(
            "shadow", "The mask hugs the fig. Its fringe and its shadow go with it, but for a trace beside the glint.",
            ("heal selecting/fig.jpg selecting/fig.mask.png --shadow -o bowl.png",), ("selecting/fig.jpg", "bowl.png"),
        ),
        Exhibit(
            "wire", "A wire, drawn onto the photo, is followed from its two ends.",
            ("heal selecting/wire.jpg --wire 3,44 497,320 -o no-wire.png",), ("selecting/wire.jpg", "no-wire.png"),
        ),
        Exhibit(
            "dust", "Sensor spots, specks and hairs, drawn onto the photo, are found with no mask.",
            ("heal selecting/dusty.jpg --dust -o clean.png",), ("selecting/dusty.jpg", "clean.png"),
        ),
    ),
    "A second photo, patch and move": (
        Exhibit(
            "second-photo", "A darker, tilted frame gives back the peak behind the red balloon. The frames are staged.",
            ("heal frames/1.jpg --rect 123,58,104,140 --source frames/2.jpg -o peak.png",),
            ("frames/1.jpg", "frames/2.jpg", "peak.png"),
        ),
        Exhibit(
            "stack", "With a third frame, no mask is needed.",
            ("stack frames/1.jpg frames/2.jpg frames/3.jpg -o empty.png",),
            ("frames/1.jpg", "frames/3.jpg", "empty.png"),
        ),
        Exhibit(
            "patch", "The large stone is patched over with the ground to its left. Part of the photo is shown.",
            ("heal mountains.jpg --rect 478,418,50,46 --offset -110,0 -o patched.png",),
            ("mountains.jpg", "patched.png"), (260, 250, 640, 480),
        ),
        Exhibit(
            "move", "The same stone, loosely selected, moves up the slope.",
            ("move mountains.jpg --rect 478,418,50,46 --offset -90,-60 -o moved.png",),
            ("mountains.jpg", "moved.png"), (260, 250, 640, 480),
        ),
    ),
    "Extend": (
        Exhibit(
            "extend", "The canvas grows at the left and at the bottom.",
            ("extend mountains.jpg --left 90 --bottom 60 -o wider.png",), ("mountains.jpg", "wider.png"),
        ),
    ),
    "Synthesize": (
        Exhibit(
            "gravel", "At the best quality, cuts go round the stones.",
            ("synthesize gravel.png --size 720x400 --quality best -o yard.png",), ("gravel.png", "yard.png"),
        ),
        Exhibit(
            "concrete", "The light is evened out, and the sample's few marks stay few.",
            ("synthesize concrete.jpg --size 720x400 -o wall.png",), ("concrete.jpg", "wall.png"),
        ),
        Exhibit(
            "brick", "A texture that wraps, laid out two by two.",
            ("synthesize brick.png --size 360x300 --tileable --quality best -o paving.png",),
            ("brick.png", "paving.png*4"),
        ),
        Exhibit(
            "ashlar", "Masonry is laid again in whole stones.",
            ("synthesize ashlar.jpg --size 600x384 -o terrace.png",), ("ashlar.jpg", "terrace.png"),
        ),
        Exhibit(
            "layout", "A layout is saved with one map, and applied to another later.",
            (
                "synthesize gravel.png --size 330x330 --tileable --save-layout -o drive.png",
                "apply-layout gravel.height.png drive.layout -o drive.height.png",
            ),
            ("drive.png", "drive.height.png"),
        ),
        Exhibit(
            "pixel-art", "Pixel art keeps its five colours and its bond. Each pixel is shown four times as large.",
            ("synthesize pixel-bricks.png --size 160x80 --tileable -o dungeon.png",),
            ("pixel-bricks.png", "dungeon.png"), zoom=4,
        ),
        Exhibit(
            "mixed", "Two samples in one texture, also flipped and turned.",
            ("synthesize gravel.png lawn.png --size 460x400 --flips xy --turns quarter -o verge.png",),
            ("gravel.png", "lawn.png", "verge.png"),
        ),
        Exhibit(
            "material", "A material set that wraps. Heights are blended, and normals follow the flips.",
            (
                "synthesize gravel.png --map gravel.height.png --map gravel.normal.jpg --size 330x330 --tileable "
                "--flips xy -o material",
            ),
            ("material/gravel.png", "material/gravel.height.png", "material/gravel.normal.jpg"),
        ),
    ),
    "The published methods": (
        Exhibit(
            "stages", "The three stages of Efros and Freeman's quilting.",
            tuple(
                f"synthesize brick.png --size 320x320 --method efros-freeman --block 64 --overlap 20 --stage {stage} "
                f"-o {stage}.png"
                for stage in ("random", "matched", "cut")
            ),
            ("random.png", "matched.png", "cut.png"),
        ),
        Exhibit(
            "pixels", "A sample, Efros and Leung's growth, and Wei and Levoy's pyramid.",
            tuple(
                f"synthesize lawn.small.png --size 200x200 --method {method} -o {method}.png"
                for method in ("efros-leung", "wei-levoy")
            ),
            ("lawn.small.png", "efros-leung.png", "wei-levoy.png"),
        ),
    ),
    "Tile": (
        Exhibit(
            "tile", "A picture laid out two by two, before and after.",
            ("tile larches.jpg -o forest.png",), ("larches.jpg*4", "forest.png*4"),
        ),
        Exhibit(
            "flatten", "From a photo to a tile: the plane is found and flattened. The tile is laid out two by two.",
            ("flatten paving.jpg --even-light 1 -o flat.png", "tile flat.png -o pavement.png"),
            ("paving.jpg", "pavement.png*4"),
        ),
        Exhibit(
            "wang", "Sixteen Wang tiles, and part of a random layout of them. `stones.tsx` opens in Tiled.",
            ("tile-set gravel.png --tile-size 128 -o stones.png",), ("stones.png", "stones.preview.png"),
            (0, 0, 512, 512),
        ),
    ),
    "Fill": (
        Exhibit(
            "fill", "A path is laid through the meadow. Part of the photo is shown.",
            ("fill photo.jpg path.mask.png concrete.jpg -o path.png",), ("path.mask.png", "path.png"),
            (250, 456, 750, 816),
        ),
        Exhibit(
            "perspective", "The same path, paved in perspective and in the meadow's light.",
            (
                "fill photo.jpg path.mask.png gravel.png --corners 480,600 700,600 900,816 280,816 --scale 0.8 "
                "--shading 1 -o paved.png",
            ),
            ("photo.jpg", "paved.png"), (250, 456, 750, 816),
        ),
        Exhibit(
            "floor", "A tiled floor in a room. Its plane is found, and it takes the lamp's light and shadows.",
            ("fill room.jpg room.mask.png ashlar.jpg --corners auto --shading 1 -o tiled.png",),
            ("room.jpg", "tiled.png"),
        ),
    ),
    "Transfer": (
        Exhibit(
            "transfer", "A portrait in gravel.",
            ("transfer astronaut.jpg gravel.png -o mosaic.png",), ("astronaut.jpg", "mosaic.png"),
        ),
        Exhibit(
            "colors", "With the picture's own colours kept.",
            ("transfer cat.jpg lawn.png --keep-color -o straw.png",), ("cat.jpg", "straw.png"),
        ),
        Exhibit(
            "strokes", "Small patches keep a painting's strokes whole.",
            ("transfer mountains.jpg strokes.jpg --method patch -o painted.png",), ("strokes.jpg", "painted.png"),
        ),
        Exhibit(
            "maps", "Two painted maps say what goes where: white in `sky.map.png` marks the cloud.",
            ("transfer word.png sky.jpg --target-map word.png --texture-map sky.map.png -o skywriting.png",),
            ("sky.jpg", "skywriting.png"),
        ),
    ),
}  # fmt: skip

INTRODUCTION = """# Gallery

Each picture is made by the command under it, run in `examples/`, and is shown at its own size.
[The credits](../examples/CREDITS.md) name the photographers. `scripts/pictures/make_gallery.py` writes this page.
"""


def panel(folder: Path, name: str, crop: tuple[int, int, int, int] | None) -> Image.Image:
    with Image.open(folder / name.removesuffix("*4")) as file:
        picture = Image.alpha_composite(Image.new("RGBA", file.size, "white"), file.convert("RGBA")).crop(crop)
    if not name.endswith("*4"):
        return picture
    tiles = Image.new("RGBA", (2 * picture.width, 2 * picture.height))
    for corner in ((0, 0), (picture.width, 0), (0, picture.height), picture.size):
        tiles.paste(picture, corner)
    return tiles


def side_by_side(panels: list[Image.Image]) -> Image.Image:
    width = sum(each.width + GAP for each in panels) - GAP
    strip, left = Image.new("RGB", (width, max(each.height for each in panels)), "white"), 0
    for each in panels:
        strip.paste(each, (left, 0))
        left += each.width + GAP
    return strip


def page() -> str:
    parts = [INTRODUCTION]
    for title, exhibits in SECTIONS.items():
        parts.append(f"## {title}\n")
        for exhibit in exhibits:
            commands = "\n".join(f"quiltfill {command}" for command in exhibit.commands)
            parts.append(f"{exhibit.text}\n\n![{exhibit.name}](gallery/{exhibit.name}.jpg)\n\n```sh\n{commands}\n```\n")
    return "\n".join(parts)


def main() -> None:
    pictures = ROOT / "docs" / "gallery"
    pictures.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(ROOT / "examples", Path(scratch, "examples")))
        for exhibit in (exhibit for exhibits in SECTIONS.values() for exhibit in exhibits):
            for command in exhibit.commands:
                subprocess.run([sys.executable, "-m", "inpaint_core", *shlex.split(command)], cwd=folder, check=True)
            strip = side_by_side([panel(folder, name, exhibit.crop) for name in exhibit.shown])
            strip = strip.resize((strip.width * exhibit.zoom, strip.height * exhibit.zoom), Image.Resampling.NEAREST)
            strip.save(pictures / f"{exhibit.name}.jpg", quality=82, optimize=True)
    (ROOT / "docs" / "gallery.md").write_text(page(), encoding="utf-8")


if __name__ == "__main__":
    main()
