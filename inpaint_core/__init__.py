"""Quiltfill: heal photos, grow textures and re-render pictures by copying real pixels.

The names in ``__all__`` are the public interface; every submodule is private.

Images are NumPy arrays of shape ``(H, W)`` or ``(H, W, C)`` and type ``uint8``, ``uint16`` or float, or Pillow
images, or dicts of same-sized maps (a material set, led by its first map). Results are new, of the input's type.
Masks are ``(H, W)``; white means fill and grey feathers. Every function also takes:

seed
    The same input and seed give the same output; another seed gives another plausible one.
threads
    How many cores to use; all of them by default. It never changes the result.
alpha
    Whether the last channel is straight alpha. By default it is when there are two or four channels.
roles
    For a material set: what some maps hold, where their keys do not say. ``"color"``, ``"scalar"``, ``"normal"``
    (or ``"normal-gl"``, ``"normal-dx"``) or ``"copy"``, by key.
progress
    Called on the caller's thread with the fraction done. Raising from it cancels the work.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, NotAlignedWarning

if TYPE_CHECKING:
    from .api.healing import extend, heal, heal_transparency, heal_variations
    from .api.moving import move
    from .api.selecting import select_dust, select_hole, select_inside, select_sensor_dust, select_wire
    from .api.sequences import heal_frames
    from .api.stacks import heal_stack
    from .api.surfaces import fill_texture, flatten
    from .api.textures import Layout, apply_layout, make_tileable, synthesize, synthesize_variations
    from .api.tile_sets import TileSet, tile_set
    from .api.transfer import transfer

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Layout",
    "NotAlignedWarning",
    "TileSet",
    "apply_layout",
    "extend",
    "fill_texture",
    "flatten",
    "heal",
    "heal_frames",
    "heal_stack",
    "heal_transparency",
    "heal_variations",
    "make_tileable",
    "move",
    "select_dust",
    "select_hole",
    "select_inside",
    "select_sensor_dust",
    "select_wire",
    "synthesize",
    "synthesize_variations",
    "tile_set",
    "transfer",
]

# Loaded on first use: the editors' Python has no NumPy, and `quiltfill --help` should not wait for Numba.
_HOMES = {
    **dict.fromkeys(("extend", "heal", "heal_transparency", "heal_variations"), "healing"),
    **dict.fromkeys(("fill_texture", "flatten"), "surfaces"),
    **dict.fromkeys(("Layout", "apply_layout", "make_tileable", "synthesize", "synthesize_variations"), "textures"),
    **dict.fromkeys(("TileSet", "tile_set"), "tile_sets"),
    **dict.fromkeys(("select_dust", "select_hole", "select_inside", "select_sensor_dust", "select_wire"), "selecting"),
    "heal_frames": "sequences",
    "heal_stack": "stacks",
    "move": "moving",
    "transfer": "transfer",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".api.{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
