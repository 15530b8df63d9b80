"""How each peer is called, and the environment that holds them.

They live apart from Quiltfill: OpenCV's contrib build replaces the plain one, and Resynthesizer is under the GPL.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

PACKAGES = ("numpy", "pillow", "opencv-contrib-python-headless", "resynthesizer")
# A peer is handed the hole's bounding box and this many pixels around it.
MARGINS = {"resynthesizer": 50, "gmic": 200, "shiftmap": 200, "telea": 10}
PATCH_COPIERS = ("resynthesizer", "gmic", "shiftmap")


def prepare(folder: Path) -> tuple[Path, str]:
    """The Python of the peers' environment, which is made if need be, and the versions in it."""
    python = folder / "bin" / "python"
    ask = f"from importlib.metadata import version; print(', '.join(p + ' ' + version(p) for p in {PACKAGES[2:]}))"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    if subprocess.run([python, "-c", ask], capture_output=True).returncode:
        subprocess.run([python, "-m", "pip", "install", *PACKAGES], check=True, stdout=sys.stderr)
    return python, subprocess.check_output([python, "-c", ask], text=True).strip()


def gmic_version() -> str:
    digits = subprocess.check_output(["gmic", "-v", "0", "echo_stdout", "$_version"], stderr=subprocess.DEVNULL)
    return f"G'MIC {'.'.join(digits.decode().strip())}"


def resynthesizer_heal(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    import resynthesizer

    # Heal Selection's: no tiling, random order, no maps, sensitivity 0.117, 16 neighbours, 500 tries.
    settings = resynthesizer.TImageSynthParameters(0, 0, 1, 0.0, 0.117, 16, 500)
    return np.asarray(resynthesizer.resynthesize(Image.fromarray(image), Image.fromarray(_white(mask)), settings))


def gmic_heal(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    return _gmic([image, _white(mask)], "inpaint_matchpatch[0] [1],0,9,10,5,1")


def gmic_synthesize(sample: np.ndarray, shape: list[int]) -> np.ndarray:
    return _gmic([sample], f"syntexturize_matchpatch {shape[1]},{shape[0]}")


def gmic_transfer(target: np.ndarray, texture: np.ndarray) -> np.ndarray:
    return _gmic([target, texture], "stylize[0] [1]")


def shiftmap_heal(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    import cv2

    xphoto: Any = cv2.xphoto  # type: ignore[attr-defined]
    filled = np.zeros_like(image)
    xphoto.inpaint(cv2.cvtColor(image, cv2.COLOR_RGB2Lab), _white(~mask), filled, xphoto.INPAINT_SHIFTMAP)
    return cv2.cvtColor(filled, cv2.COLOR_Lab2RGB)


def telea_heal(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    import cv2

    return cv2.inpaint(image, _white(mask), inpaintRadius=3, flags=cv2.INPAINT_TELEA)


def _white(mask: np.ndarray) -> np.ndarray:
    return mask * np.uint8(255)


def _gmic(images: list[np.ndarray], command: str) -> np.ndarray:
    """The first image after `command`. Files are uncompressed, so that they cost next to no time."""
    with tempfile.TemporaryDirectory() as folder:
        names = [f"{index}.pnm" for index in range(len(images))]
        for name, image in zip(names, images, strict=True):
            Image.fromarray(image).save(Path(folder, name))
        steps = f"{command} keep[0] cut 0,255 round output result.ppm".split()
        subprocess.run(["gmic", "-v", "-1", *names, *steps], cwd=folder, check=True)
        return np.asarray(Image.open(Path(folder, "result.ppm")).convert("RGB"))
