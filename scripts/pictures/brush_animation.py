"""Film the healing brush in the real Krita: `.venv/bin/python -m scripts.pictures.brush_animation`, as root.

The frames are screenshots, and their pace is set here: the film shows no timing.
"""

import argparse
import itertools
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image

# The tests' remote control for the editors, which has no type annotations.
system: Any = import_module("tests.editors.desktop")
editors: Any = import_module("tests.editors.editors")

CROP = 480, 230, 1080, 660
# The brush's size, and its way through the photo's pixels: over two firs and a scree.
STROKES = (
    (76, ((913, 350), (897, 420), (928, 390), (940, 425), (915, 475), (880, 480), (870, 535), (825, 540))),
    (50, ((1042, 332), (1022, 365), (1003, 410))),
    (56, ((515, 275), (522, 305), (560, 305), (612, 318))),
)
STEP, STEP_MILLISECONDS, PAUSE_MILLISECONDS = 18, 50, 900


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("film", nargs="?", type=Path, default=Path("docs/images/brush.webp"))
    path = parser.parse_args().film
    system.update_engine()
    with system.open_desktop() as desktop:
        frames, durations = zip(*_film(editors.installed(editors.Krita, desktop)), strict=True)
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=durations, quality=85, kmax=0, loop=0)


def _film(krita: Any) -> list[tuple[Image.Image, int]]:
    desktop = krita.desktop
    photo = np.asarray(Image.open(system.PROJECT / "examples/photo.jpg").crop(CROP))
    krita.open(photo)
    krita.start_brush(STROKES[0][0])
    krita.puppet.turn_view(1, 0, False)
    time.sleep(1)
    corner = cv2.minMaxLoc(cv2.matchTemplate(np.asarray(desktop.picture()), photo, cv2.TM_SQDIFF))[2]
    window = desktop.box(krita.puppet.window_id())
    frames = []

    def shoot(milliseconds: int) -> None:
        time.sleep(milliseconds / 1000 + 0.1)
        frames.append((desktop.picture().crop(window), milliseconds))

    shoot(PAUSE_MILLISECONDS)
    for size, way in STROKES:
        points = np.subtract(way, CROP[:2]) + corner
        steps = (np.linspace(a, b, 2 + int(np.hypot(*b - a) / STEP))[1:] for a, b in itertools.pairwise(points))
        krita.puppet.brush_size(size)
        before = krita.puppet.retouchings()
        desktop.drag(points[0], release=False)
        for x, y in itertools.chain(*steps):
            desktop.xdotool("mousemove", round(x), round(y))
            shoot(STEP_MILLISECONDS)
        desktop.xdotool("mouseup", 1)
        system.wait_for(lambda before=before: krita.puppet.retouchings() != before, "the fill")
        shoot(PAUSE_MILLISECONDS)
    desktop.xdotool("mousemove", 0, 0)
    shoot(2 * PAUSE_MILLISECONDS)
    return frames


if __name__ == "__main__":
    main()
