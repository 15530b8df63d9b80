"""Photograph the dialogs in the real editors: `.venv/bin/python -m scripts.pictures.editor_screenshots`, as root."""

import argparse
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

# The tests' remote control for the editors, which has no type annotations.
system: Any = import_module("tests.editors.desktop")
editors: Any = import_module("tests.editors.editors")

IN_THE_DOCS = {
    "gimp": ("Heal Selection", "Transfer Texture"),
    "krita": ("Heal Selection", "Extend Canvas"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("docs/images"))
    parser.add_argument("--all", action="store_true", help="every dialog, with its advanced options unfolded")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    every = [title for title, action in editors.TITLES.items() if action.kind == "dialog"]
    system.update_engine()
    for kind in (editors.Gimp, editors.Krita):
        with system.open_desktop() as desktop:
            editor = editors.installed(kind, desktop)
            for title in every if args.all else IN_THE_DOCS[kind.name]:
                name = f"{kind.name}-{title.lower().replace(' ', '-')}.webp"
                _photograph(editor, title, args.all).save(args.folder / name, quality=88)


def _example(name: str, mode: str = "RGB") -> Any:
    return np.asarray(Image.open(system.PROJECT / "examples" / name).convert(mode))


def _photograph(editor: Any, title: str, unfolded: bool) -> Image.Image:
    gravel = {"texture_from": "file", "texture_file": system.inside(editor.desktop.home / "gravel.png")}
    Image.fromarray(_example("textures/gravel.png")).save(editor.desktop.home / "gravel.png")
    photo, firs = _example("photo.jpg"), _example("photo.mask.png", "L")
    scenes: dict[str, tuple[Any, Any, dict[str, Any]]] = {
        "Heal Selection": (photo, firs, {"count": 3}),
        "Heal Transparency": (_example("healing/torn.webp", "RGBA"), None, {}),
        "Move Selection": (photo, firs, {}),
        "Extend Canvas": (photo, None, {"left": 160, "bottom": 120}),
        "Fill with Texture": (photo, firs, {"count": 3}),
        "Texture from Sample": (_example("textures/larches.jpg"), None, {}),
        "Make Tileable": (_example("textures/larches.jpg"), None, {}),
        "Flatten Plane": (photo, None, {"corners": [(350, 600), (800, 600), (1100, 790), (100, 790)]}),
        "Wang Tile Set": (_example("textures/gravel.png")[:160, :160], None, {}),
        "Transfer Texture": (_example("transfer/astronaut.jpg"), None, gravel),
    }
    picture, selection, values = scenes.get(title, (photo, None, {}))
    editor.open(picture, selection)
    editor.remember(title, **values)
    editor.open_dialog(title, *["alt+a"] * unfolded)
    time.sleep(8)  # for the previews
    if title == "Heal Selection":
        # A stroke of Never copy over the wood at the left, and the sources tinted.
        left, top, *_ = editor.desktop.box(f"^{title}$")
        editor.desktop.drag(*((left + x, top + y) for x, y in ((40, 270), (90, 300), (140, 310), (60, 330))))
        editor.desktop.xdotool("key", "t")
        time.sleep(6)
    shot = editor.desktop.picture(f"^{title}$")
    editor.reset()
    return shot


if __name__ == "__main__":
    main()
