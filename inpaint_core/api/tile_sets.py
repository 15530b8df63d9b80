"""Sets of Wang tiles, and the file that tells the Tiled map editor about one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic
from xml.etree import ElementTree

import numpy as np

from ..operations import OPERATIONS
from ..pixels.types import Raster, SameImage
from ..runtime.work import Progress, working
from ..textures.options import SynthesisOptions
from ..textures.synthesis import Synthesizer
from ..textures.tiling.wang import EDGES, laid_out, random_layout, usual_side, wang_tiles
from .texture_inputs import Roles, as_samples, generator, require_memory

_COLUMNS, _PREVIEW = 4, 6
_EDGE_COLORS = {"A": "#ff0000", "B": "#0060ff"}


@dataclass(frozen=True)
class TileSet(Generic[SameImage]):
    """What `tile_set` returns. Two tiles fit where the edges that meet are of the same kind."""

    tiles: list[SameImage]
    edges: tuple[tuple[int, int, int, int], ...]  # each tile's top, right, bottom and left: 0 or 1
    tile_size: int
    atlas: SameImage  # the tiles in four rows of four, which fit each other and wrap
    preview: SameImage  # a random layout of six by six

    def tsx(self, image: str, name: str) -> bytes:
        """A tileset file for Tiled, with an edge set for its terrain brush. `image` is the atlas's relative path."""
        side, whole = str(self.tile_size), str(_COLUMNS * self.tile_size)
        root = ElementTree.Element(
            "tileset", version="1.10", name=name, tilewidth=side, tileheight=side, tilecount=str(len(self.tiles)),
            columns=str(_COLUMNS),
        )  # fmt: skip
        ElementTree.SubElement(root, "image", source=image, width=whole, height=whole)
        wang_sets = ElementTree.SubElement(root, "wangsets")
        wang_set = ElementTree.SubElement(wang_sets, "wangset", name=name, type="edge", tile="-1")
        for kind, color in _EDGE_COLORS.items():
            ElementTree.SubElement(wang_set, "wangcolor", name=kind, color=color, tile="-1", probability="1")
        for index, edges in enumerate(self.edges):
            # Clockwise from the top, each edge followed by a corner, which has no colour.
            colors = ",".join(f"{kind + 1},0" for kind in edges)
            ElementTree.SubElement(wang_set, "wangtile", tileid=str(index), wangid=colors)
        ElementTree.indent(root)
        return ElementTree.tostring(root, "UTF-8", xml_declaration=True)


def tile_set(
    sample: SameImage | Sequence[SameImage],
    *,
    source_mask: Raster | Sequence[Raster | None] | None = None,
    frequency: Raster | Sequence[Raster | None] | None = None,
    tile_size: int | None = None,
    quality: str = "normal",
    even_light: float | None = None,
    roles: Roles = None,
    seed: int = 0,
    threads: int | None = None,
    alpha: bool | None = None,
    progress: Progress | None = None,
) -> TileSet[SameImage]:
    """Sixteen square tiles that cover any area without a seam, and without repeating in step.

    sample, source_mask, frequency, quality, even_light
        As for `synthesize`.
    tile_size
        16 to 4096 pixels. By default the sample's shorter side, up to 1024; for a small sample twice that, up to 256;
        and for irregular stones or loose items, room for about ten in a row.

    >>> import numpy as np, inpaint_core as ic
    >>> stones = ic.tile_set(np.random.default_rng(0).random((48, 48)), tile_size=32)
    >>> len(stones.tiles), stones.atlas.shape
    (16, (128, 128))

    See Cohen et al., "Wang Tiles for Image and Texture Generation", 2003.
    """
    options = OPERATIONS["tile_set"].checked(tile_size=tile_size, quality=quality, even_light=even_light)
    rng, settings = generator(seed), SynthesisOptions(options["quality"], even_light=options["even_light"])
    with working(threads, progress) as work:
        picture, samples, _ = as_samples(sample, source_mask, frequency, roles, alpha)
        synthesizer = Synthesizer.of(samples, settings, work.part(0, 0.05))
        side = options["tile_size"] or usual_side(synthesizer, min(samples[0].shape))
        require_memory((_PREVIEW * side, _PREVIEW * side), picture.maps * 2, "a preview")
        tiles = wang_tiles(synthesizer, side, rng, work.part(0.05, 1))
    atlas = laid_out(tiles, np.arange(len(tiles)).reshape(-1, _COLUMNS).tolist())
    preview = laid_out(tiles, random_layout(_PREVIEW, _PREVIEW, rng))
    return TileSet(list(map(picture.restore, tiles)), EDGES, side, picture.restore(atlas), picture.restore(preview))
