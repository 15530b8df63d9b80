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
            ("heal healing/facade.webp --transparent -o rebuilt.png",),
            ("healing/facade.webp", "rebuilt.png"), (240, 0, 740, 430),
        ),
        Exhibit(
            "guide", "A guide of rough strokes asks for mountain above and larches below.",
            ("heal photo.jpg photo.mask.png --guide photo.guide.png -o guided.png",),
            ("photo.jpg", "photo.guide.png", "guided.png"), (760, 250, 1090, 650),
        ),
        Exhibit(
            "transparency", "The transparent parts, here white, are filled.",
            ("heal healing/torn.webp --transparent -o mended.png",), ("healing/torn.webp", "mended.png"),
        ),
    ),
    "Select": (
        Exhibit(
            "figure", "The mask hugs the hikers at the right. Their fringe and shadows go, and the others' stay.",
            ("heal selecting/hikers.jpg selecting/hikers.mask.png --shadow -o dune.png",),
            ("selecting/hikers.jpg", "dune.png"),
        ),
        Exhibit(
            "shadow", "A shadow that runs along the outline goes too, but for a trace beside the glint.",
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
            ("synthesize textures/gravel.png --size 720x400 --quality best -o yard.png",),
            ("textures/gravel.png", "yard.png"),
        ),
        Exhibit(
            "concrete", "The light is evened out, and the sample's few marks stay few.",
            ("synthesize textures/concrete.jpg --size 720x400 -o wall.png",), ("textures/concrete.jpg", "wall.png"),
        ),
        Exhibit(
            "brick", "A texture that wraps, laid out two by two.",
            ("synthesize textures/brick.png --size 360x300 --tileable --quality best -o paving.png",),
            ("textures/brick.png", "paving.png*4"),
        ),
        Exhibit(
            "ashlar", "Masonry is laid again in whole stones.",
            ("synthesize textures/ashlar.jpg --size 600x384 -o terrace.png",), ("textures/ashlar.jpg", "terrace.png"),
        ),
        Exhibit(
            "layout", "A layout is saved with one map, and applied to another later.",
            (
                "synthesize textures/gravel.png --size 330x330 --tileable --save-layout -o drive.png",
                "apply-layout textures/gravel.height.png drive.layout -o drive.height.png",
            ),
            ("drive.png", "drive.height.png"),
        ),
        Exhibit(
            "pixel-art", "Pixel art keeps its five colours and its bond. Each pixel is shown four times as large.",
            ("synthesize textures/pixel-bricks.png --size 160x80 --tileable -o dungeon.png",),
            ("textures/pixel-bricks.png", "dungeon.png"), zoom=4,
        ),
        Exhibit(
            "mixed", "Two samples in one texture, also flipped and turned.",
            (
                "synthesize textures/gravel.png textures/lawn.png --size 460x400 --flips xy --turns quarter "
                "-o verge.png",
            ),
            ("textures/gravel.png", "textures/lawn.png", "verge.png"),
        ),
        Exhibit(
            "material", "A material set that wraps. Heights are blended, and normals follow the flips.",
            (
                "synthesize textures/gravel.png --map textures/gravel.height.png --map textures/gravel.normal.jpg "
                "--size 330x330 --tileable --flips xy -o material",
            ),
            ("material/gravel.png", "material/gravel.height.png", "material/gravel.normal.jpg"),
        ),
    ),
    "The published methods": (
        Exhibit(
            "stages", "The three stages of Efros and Freeman's quilting.",
            tuple(
                f"synthesize textures/brick.png --size 320x320 --method efros-freeman --block 64 --overlap 20 "
                f"--stage {stage} -o {stage}.png"
                for stage in ("random", "matched", "cut")
            ),
            ("random.png", "matched.png", "cut.png"),
        ),
        Exhibit(
            "pixels", "A sample, Efros and Leung's growth, and Wei and Levoy's pyramid.",
            tuple(
                f"synthesize textures/lawn.small.png --size 200x200 --method {method} -o {method}.png"
                for method in ("efros-leung", "wei-levoy")
            ),
            ("textures/lawn.small.png", "efros-leung.png", "wei-levoy.png"),
        ),
    ),
    "Tile": (
        Exhibit(
            "tile", "A picture laid out two by two, before and after.",
            ("tile textures/larches.jpg -o forest.png",), ("textures/larches.jpg*4", "forest.png*4"),
        ),
        Exhibit(
            "flatten", "From a photo to a tile: the plane is found and flattened. The tile is laid out two by two.",
            ("flatten textures/paving.jpg --even-light 1 -o flat.png", "tile flat.png -o pavement.png"),
            ("textures/paving.jpg", "pavement.png*4"),
        ),
        Exhibit(
            "wang", "Sixteen Wang tiles, and part of a random layout of them. `stones.tsx` opens in Tiled.",
            ("tile-set textures/gravel.png --tile-size 128 -o stones.png",), ("stones.png", "stones.preview.png"),
            (0, 0, 512, 512),
        ),
    ),
    "Fill": (
        Exhibit(
            "fill", "A path is laid through the meadow. Part of the photo is shown.",
            ("fill photo.jpg fill/path.mask.png textures/concrete.jpg -o path.png",),
            ("fill/path.mask.png", "path.png"),
            (250, 456, 750, 816),
        ),
        Exhibit(
            "perspective", "The same path, paved in perspective and in the meadow's light.",
            (
                "fill photo.jpg fill/path.mask.png textures/gravel.png --corners 480,600 700,600 900,816 280,816 "
                "--scale 0.8 --shading 1 -o paved.png",
            ),
            ("photo.jpg", "paved.png"), (250, 456, 750, 816),
        ),
        Exhibit(
            "floor", "A tiled floor in a room. Its plane is found, and it takes the lamp's light and shadows.",
            ("fill fill/room.jpg fill/room.mask.png textures/ashlar.jpg --corners auto --shading 1 -o tiled.png",),
            ("fill/room.jpg", "tiled.png"),
        ),
    ),
    "Transfer": (
        Exhibit(
            "transfer", "A portrait in gravel.",
            ("transfer transfer/astronaut.jpg textures/gravel.png -o mosaic.png",),
            ("transfer/astronaut.jpg", "mosaic.png"),
        ),
        Exhibit(
            "colors", "With the picture's own colours kept.",
            ("transfer transfer/cat.jpg textures/lawn.png --keep-color -o straw.png",),
            ("transfer/cat.jpg", "straw.png"),
        ),
        Exhibit(
            "strokes", "Small patches keep a painting's strokes whole.",
            ("transfer mountains.jpg transfer/strokes.jpg --method patch -o painted.png",),
            ("transfer/strokes.jpg", "painted.png"),
        ),
        Exhibit(
            "maps", "Two painted maps say what goes where: white in `sky.map.png` marks the cloud.",
            (
                "transfer transfer/word.png transfer/sky.jpg --target-map transfer/word.png "
                "--texture-map transfer/sky.map.png -o skywriting.png",
            ),
            ("transfer/sky.jpg", "skywriting.png"),
        ),
    ),
}  # fmt: skip

FOLDERS = {
    "healing": ("Heal", "Select", "A second photo, patch and move", "Extend"),
    "textures": ("Synthesize", "The published methods", "Tile"),
    "painting": ("Fill", "Transfer"),
}
PICTURES = {
    exhibit: f"gallery/{folder}/{exhibit.name}.jpg"
    for folder, titles in FOLDERS.items()
    for title in titles
    for exhibit in SECTIONS[title]
}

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
            parts.append(f"{exhibit.text}\n\n![{exhibit.name}]({PICTURES[exhibit]})\n\n```sh\n{commands}\n```\n")
    return "\n".join(parts)


def main() -> None:
    """Makes the exhibits that the arguments name, or all."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(ROOT / "examples", Path(scratch, "examples")))
        for exhibit in (each for each in PICTURES if each.name in sys.argv[1:] or not sys.argv[1:]):
            for command in exhibit.commands:
                subprocess.run([sys.executable, "-m", "inpaint_core", *shlex.split(command)], cwd=folder, check=True)
            strip = side_by_side([panel(folder, name, exhibit.crop) for name in exhibit.shown])
            strip = strip.resize((strip.width * exhibit.zoom, strip.height * exhibit.zoom), Image.Resampling.NEAREST)
            strip.save(ROOT / "docs" / PICTURES[exhibit], quality=82, optimize=True)
    (ROOT / "docs" / "gallery.md").write_text(page(), encoding="utf-8")


if __name__ == "__main__":
    main()
