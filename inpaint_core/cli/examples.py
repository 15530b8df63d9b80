"""What `--help` shows below the options."""

OVERVIEW = """\
examples:
  quiltfill heal photo.jpg mask.png -o healed.jpg
  quiltfill synthesize pebbles.png --size 2048x2048 --tileable -o beach.png
  quiltfill install

'quiltfill COMMAND --help' explains a command.
exit status: 0 done, 1 some of a batch failed, 2 bad input, 130 cancelled"""

EXAMPLES = {
    "heal": (
        "photo.jpg mask.png -o healed.jpg",
        "street.jpg walker.png --shadow -o healed.jpg",
        "photo.jpg --wire 12,80 950,140 -o healed.jpg",
        "scan.tif --dust -o clean.tif",
        "street.jpg walker.png --source street-2.jpg -o healed.jpg",
        "photo.jpg mask.png --offset -240,0 -o patched.jpg",
        "photo.jpg --rect 410,220,90,140 -o healed.jpg",
        "panorama.jpg --rect 0,-10%,100%,10% --wrap sphere -o no-tripod.jpg",
        "painted.png --mask-color magenta --margin 2 -o healed.png",
        "erased.png --transparent -o healed.png",
        "photo.jpg mask.png --variations 4 -o try.jpg",
        "photo.jpg mask.png --guide sketch.png --quality best -o healed.jpg",
    ),
    "select": ("street.jpg walker.png --shadow -o hole.png", "scan.tif --dust --sensitivity 70 -o dust.png"),
    "stack": ("square-1.jpg square-2.jpg square-3.jpg -o empty.jpg",),
    "move": (
        "street.jpg walker.png --offset 120,0 --shadow -o moved.jpg",
        "meadow.jpg --rect 410,220,90,140 --offset -200,15 --keep -o twice.jpg",
    ),
    "extend": ("photo.jpg --left 200 --right 200 -o wider.jpg",),
    "fill": (
        "photo.jpg mask.png gravel.png -o filled.jpg",
        "photo.jpg mask.png --source-mask lawn.png -o filled.jpg",
        "street.jpg wall.png bricks.png --corners auto --shading 1 -o bricked.jpg",
    ),
    "synthesize": (
        "pebbles.png --size 2048x1024 -o beach.png",
        "moss.jpg bark.jpg --size 2k --flips xy --variations 3 -o forest.png",
        "albedo.png --map normal.png --map height.tif --size 4096 --tileable -o material",
        "stones.png --size 1024 --tileable --redo spot.png --frequency less-moss.png --save-layout -o floor.png",
    ),
    "apply-layout": (
        "stones_height.tif floor.layout -o floor_height.tif",
        "stones_4k.png floor.layout --map stones_normal_4k.png -o floor_4k",
    ),
    "flatten": (
        "wall.jpg -o flat.png",
        "floor.jpg --corners 310,420 900,410 1180,790 40,800 --even-light 0.8 -o flat.png",
    ),
    "tile-set": ("stones.png --tile-size 256 -o tiles.png",),
    "tile": ("wall.jpg -o tile.png", "border.png --axes x -o strip.png"),
    "transfer": (
        "portrait.jpg rice.png -o rice-portrait.png",
        "portrait.jpg canvas.png --keep-color --strength 0.8 -o painting.png",
        "photo.png painting.png --texture-map painting-parts.png --target-map photo-parts.png -o painted.png",
    ),
    "batch": (
        "shoot/*.jpg --mask dust.png -o clean",
        "shoot --mask masks --format tif --skip-existing -o clean",
        "shoot --rect -200,-60,190,50 -o unstamped",
        "frames --mask sign.png --sequence -o clean",
    ),
}


def examples_of(command: str) -> str:
    return "examples:\n" + "\n".join(f"  quiltfill {command} {line}" for line in EXAMPLES[command])
