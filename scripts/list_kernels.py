"""Write the list of kernels that are compiled ahead, by running every public function."""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from PIL import Image

import inpaint_core
from benchmarks.dense import fence
from inpaint_core.operations import OPERATIONS
from inpaint_core.pixels.depth import convert_depth
from inpaint_core.pixels.types import Array
from inpaint_core.runtime.ahead import LIST, OTHERS, name_of
from inpaint_core.runtime.forms import form_of, written
from inpaint_core.runtime.kernels import Kernel


def main() -> None:
    photo = np.array(Image.open(Path(__file__).parents[1] / "examples/photo.jpg"))[200:800, 300:900]
    photo[296:304] = 255  # a line for the pieces to be bent onto
    groups = {
        "heal": _used_by([partial(inpaint_core.heal, photo, _hole(600, 200))]),
        "quilt": _used_by([partial(inpaint_core.synthesize, photo[:256, :256], (600, 600))]),
    }
    groups[OTHERS] = [entry for entry in _used_by(_other_calls()) if not any(entry in each for each in groups.values())]
    parts = (f'"{name}": [\n' + ",\n".join(entries) + "\n]" for name, entries in groups.items())
    LIST.write_text("{\n" + ",\n".join(parts) + "\n}\n")


def _used_by(calls: Iterable[Callable[..., object]]) -> list[str]:
    used: dict[Any, None] = {}
    compiled_for = Kernel.compiled_for

    def noted(kernel: Kernel, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        used[name_of(kernel), tuple(map(form_of, arguments))] = None
        return compiled_for(kernel, arguments)

    with patch.object(Kernel, "compiled_for", noted):
        for call in calls:
            call(threads=1)
    return [json.dumps([name, [written(form) for form in forms]]) for name, forms in used]


def _other_calls() -> Iterator[Callable[..., object]]:
    photo, small = _picture(160), _picture(40)
    for picture in (photo, convert_depth(photo, np.uint16), convert_depth(photo[..., :1], np.float32)):
        yield partial(inpaint_core.heal, picture, _hole(160, 48))
        yield partial(inpaint_core.synthesize, picture, (200, 200))
    yield partial(inpaint_core.heal, photo, _hole(160, 3), source_mask=~_hole(160, 60))
    yield partial(inpaint_core.heal, photo, _hole(160, 48), source_mask=_hole(160, 52))  # too thin for pieces
    yield partial(inpaint_core.heal, photo, _hole(160, 48), guide=photo[::-1], margin=2)
    yield partial(inpaint_core.heal_transparency, np.dstack([photo, ~_hole(160, 24) * np.uint8(255)]))
    yield partial(inpaint_core.heal, np.tile(photo[:8, :8], (20, 20, 1)), _hole(160, 48))
    crossed = _picture(240)
    crossed[116:124] = 255  # a line for the pieces to be bent onto
    yield partial(inpaint_core.heal, crossed, _hole(240, 80))
    yield partial(inpaint_core.extend, photo, right=24)
    rows, columns = np.indices((240, 240))
    grid = np.where((rows % 30 < 4) | (columns % 30 < 4), 255, crossed[..., 0]).astype(np.uint8)
    yield partial(inpaint_core.heal, grid, _hole(240, 80), perspective=((0, 0), (240, 40), (240, 200), (0, 240)))
    yield partial(inpaint_core.heal, np.sin(rows * 1.1) * np.sin(columns * 1.1), _hole(240, 80))  # a fine lattice
    yield partial(inpaint_core.heal, _picture(320), fence(320, 320))
    arguments = {
        "heal": (small, _hole(40, 8)),
        "fill_texture": (photo, _hole(160, 48), small),
        "synthesize": (small, (48, 48)),
        "make_tileable": (photo,),
        "transfer": (small, small[::-1]),
    }
    for name, inputs in arguments.items():
        function = partial(getattr(inpaint_core, name), *inputs)
        yield function
        # Any choice may lead to kernels of its own.
        defaults = OPERATIONS[name].checked()
        for option in OPERATIONS[name].options:
            for choice in option.choices if option.applies(defaults) and option.kind == "choice" else ():
                if choice != option.default:
                    yield partial(function, **{option.name: choice})


def _picture(side: int) -> Array:
    """Stripes with grain, so that a search has something to find."""
    rows, columns = np.ogrid[:side, :side]
    stripes = 100 + 60 * np.sin(columns / 3) + 30 * np.sin(rows / 7)
    return (stripes[..., None] + np.random.default_rng(0).integers(0, 40, (side, side, 3))).astype(np.uint8)


def _hole(side: int, size: int) -> Array:
    hole = np.zeros((side, side), bool)
    start = (side - size) // 2
    hole[start : start + size, start : start + size] = True
    return hole


if __name__ == "__main__":
    main()
