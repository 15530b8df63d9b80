"""The rows for textures."""

from dataclasses import replace

from .schema import IMAGE, MASK, QUALITY, SOURCE_MASK, Input, Operation, Option

# What a map of a material set may hold. A plain "normal" map's convention is read from its pixels.
ROLES = ("color", "scalar", "normal", "normal-gl", "normal-dx", "copy")

_TEXTURE = Input("texture", "texture", "Texture", "The texture to copy from.")

_QUILT_ONLY = ("method", ("quilt",))
_PUBLISHED_ONLY = ("method", ("efros-freeman",))
_ANY_QUILTING = ("method", ("quilt", "efros-freeman"))
_BLOCK = Option(
    "block", "int", None, "Block", "Side of the pieces that are copied, in pixels; chosen from the texture by default.",
    2, 4096, advanced=True,
)  # fmt: skip
_EVEN_LIGHT = Option(
    "even_light", "float", None, "Even out light",
    "0 keeps the light, 1 evens out blotches too; by default only a clear trend goes.", 0, 1,
)  # fmt: skip
_SCALE = Option("scale", "float", 1.0, "Texture scale", "Enlarge or shrink the texture first.", 0.05, 8)
_CORNERS_HELP = "The four corners of anything rectangular on the wall or floor; auto finds the plane."
_TILEABLE = Option(
    "tileable", "choice", False, "Tileable", "Make the result wrap, on both axes or on one.",
    choices=(False, True, "x", "y"),
)  # fmt: skip
_FREQUENCY = Input(
    "frequency", "paint", "Rarer or more common",
    "Paint on the sample: dark is used less, light more, and mid-grey or transparent as usual.", False,
)  # fmt: skip
_REDO = Input(
    "redo", "spots", "Make again", "Of the result's size: where it is white, that spot alone is made again.", False
)
_LAYOUT = Input("layout", "layout", "Layout", "The file that was saved with an earlier texture.")
_SAMPLE = Input("sample", "texture", "Sample", "The texture to grow.")
_SYNTHESIZE_OPTIONS = (
    replace(QUALITY, only_with=_QUILT_ONLY),
    replace(_TILEABLE, only_with=("method", ("quilt", "wei-levoy"))),
    Option(
        "flips", "choice", "none", "Flips", "Also use the sample mirrored: left to right (x), top to bottom (y).",
        choices=("none", "x", "y", "xy"), only_with=_QUILT_ONLY,
    ),
    Option(
        "turns", "choice", "none", "Turns", "Also use the sample turned, by half or by quarter turns.",
        choices=("none", "half", "quarter"), only_with=_QUILT_ONLY,
    ),
    replace(_EVEN_LIGHT, only_with=_QUILT_ONLY),
    Option(
        "method", "choice", "quilt", "Method", "quilt is fastest and looks best; the others are as published.",
        choices=("quilt", "efros-freeman", "efros-leung", "wei-levoy"), advanced=True,
    ),
    replace(_BLOCK, only_with=_ANY_QUILTING),
    Option(
        "overlap", "int", None, "Overlap", "Pixels that neighbouring blocks share; at most half a block.",
        1, 2048, advanced=True, only_with=_ANY_QUILTING,
    ),
    Option(
        "tolerance", "float", 0.1, "Tolerance", "How much worse than the best match a block may be; 0.1 is 10 percent.",
        0, 10, advanced=True, only_with=_ANY_QUILTING,
    ),
    Option(
        "seam", "choice", "auto", "Seam", "How blocks are joined; auto takes graph-cut where paths would show.",
        choices=("auto", "path", "graph-cut"), advanced=True, only_with=_QUILT_ONLY,
    ),
    Option(
        "stage", "choice", "cut", "Stage", "Stop at random blocks, at matched blocks, or cut the matched blocks.",
        choices=("cut", "matched", "random"), advanced=True, only_with=_PUBLISHED_ONLY,
    ),
    Option(
        "error", "choice", "squared", "Error", "How differences between pixels add up.",
        choices=("squared", "absolute"), advanced=True, only_with=_PUBLISHED_ONLY,
    ),
    Option(
        "shortcut", "bool", False, "Shortcut", "Skip the search where a block can continue its neighbours.",
        advanced=True, only_with=_PUBLISHED_ONLY,
    ),
    Option(
        "window", "int", None, "Window", "Side of the square that is matched around each pixel; odd.",
        3, 99, advanced=True, only_with=("method", ("efros-leung", "wei-levoy")),
    ),
    Option(
        "search_rate", "float", 1.0, "Search rate", "Share of pixels searched for; the rest continue their neighbour.",
        0, 1, advanced=True, only_with=("method", ("wei-levoy",)),
    ),
)  # fmt: skip
_FILL_OPTIONS = (
    QUALITY,
    Option("corners", "corners", "off", "Perspective", _CORNERS_HELP, choices=("off", "auto"), reads_all=True),
    _SCALE,
    Option("angle", "float", 0.0, "Angle", "Turn the texture anticlockwise, in degrees.", -360, 360),
    Option(
        "shading", "float", 0.0, "Keep shading", "How far it takes the photo's light, shadows, blur and grain.",
        0, 1, reads_all=True,
    ),
    _BLOCK,
)  # fmt: skip
_FLATTEN_OPTIONS = (
    Option("corners", "corners", "auto", "Corners", _CORNERS_HELP, choices=("auto",)),
    replace(_EVEN_LIGHT, default=0.0, help="0 keeps the light, 1 evens out blotches too."),
    Option(
        "aspect", "float", None, "Aspect", "The rectangle's true width over its height; estimated by default.",
        0.02, 50, advanced=True,
    ),
)  # fmt: skip
_TILE_SET_OPTIONS = (
    Option("tile_size", "int", None, "Tile size", "Side of a tile, in pixels; from the sample by default.", 16, 4096),
    QUALITY,
    _EVEN_LIGHT,
)
_IN_BLOCKS = ("method", ("auto", "quilt", "efros-freeman"))
_TRANSFER_OPTIONS = (
    Option(
        "strength", "float", 0.5, "Strength", "Towards 0 the texture stays intact; towards 1 the picture shows best.",
        0, 1, only_with=("method", ("auto", "quilt", "patch")),
    ),
    _SCALE,
    Option("keep_color", "bool", False, "Keep colours", "Take only light and shade from the texture."),
    _TILEABLE,
    Option(
        "correspondence", "choice", "luminance", "Match by", "What the texture follows in the picture.",
        choices=("luminance", "blurred-luminance", "orientation"),
    ),
    Option(
        "method", "choice", "auto", "Method",
        "quilt keeps a texture's items whole, patch a painting's strokes; auto takes patch with maps.",
        choices=("auto", "quilt", "patch", "efros-freeman"),
    ),
    Option("passes", "int", 3, "Passes", "Each pass uses smaller blocks.", 1, 8, advanced=True, only_with=_IN_BLOCKS),
    replace(
        _BLOCK, help="Side of the first pass's pieces, in pixels; chosen from the pictures by default.",
        only_with=_IN_BLOCKS,
    ),
)  # fmt: skip

ROWS = (
    Operation(
        "fill_texture", "fill", "Fill with Texture", "Quilt a texture, or a marked part of the photo, into the mask.",
        (IMAGE, MASK, replace(_TEXTURE, required=False), SOURCE_MASK), _FILL_OPTIONS,
        lead_metavar="PHOTO", selection="mask", extent="canvas", reads="rim",
    ),
    Operation(
        "synthesize", "synthesize", "Texture from Sample", "Grow a texture of any size from a sample.",
        (_SAMPLE, SOURCE_MASK, _FREQUENCY, _REDO), _SYNTHESIZE_OPTIONS,
        takes_shape=True, selection="input", result="image",
    ),
    Operation(
        "make_tileable", "tile", "Make Tileable", "Rework a picture's edges so that it repeats without a seam.",
        (IMAGE, _REDO),
        (
            Option("axes", "choice", "xy", "Axes", "The directions in which it repeats.", choices=("xy", "x", "y")),
            _EVEN_LIGHT,
        ),
        result="tile",
    ),
    Operation(
        "apply_layout", "apply-layout", "Apply Layout",
        "Lay other or larger maps of a material out as a saved layout says.",
        (replace(_SAMPLE, help="A map of the layout's material, at any scale."), _LAYOUT), (),
        selection="input", result="image",
    ),
    Operation(
        "tile_set", "tile-set", "Wang Tile Set", "Make 16 tiles that fit together without ever repeating.",
        (_SAMPLE, SOURCE_MASK, _FREQUENCY), _TILE_SET_OPTIONS, selection="input", result="tile set",
    ),
    Operation(
        "flatten", "flatten", "Flatten Plane", "Give the head-on view of a wall or floor in a photo.",
        (IMAGE,), _FLATTEN_OPTIONS, lead_metavar="PHOTO", selection="ignored", result="image",
    ),
    Operation(
        "transfer", "transfer", "Transfer Texture", "Re-render a picture in a texture.",
        (
            Input("target", "image", "Target", "The picture to re-render."),
            _TEXTURE,
            Input("mask", "mask", "Mask", "Re-render only where this is white; grey feathers.", False),
            Input("target_map", "map", "Target map", "Of the target's size: match this, not the picture.", False),
            Input("texture_map", "map", "Texture map", "Of the texture's size: the target map's counterpart.", False),
        ),
        _TRANSFER_OPTIONS,
        set_owner="texture", selection="optional mask", reads="rim",
    ),
)  # fmt: skip
