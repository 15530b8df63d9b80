"""After the warm-up, no job waits for the compiler."""

import subprocess
import sys
from pathlib import Path

import pytest

# In a process of its own, where no other test has compiled anything.
SCRIPT = """
import sys
import numpy as np
from PIL import Image
import inpaint_core as ic
from inpaint_core.pixels.depth import convert_depth
from inpaint_core.engine.warm_up import warm_up
from inpaint_core.runtime.kernels import dispatcher_of

def compiled():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("inpaint_core")]
    kernels = {each.__wrapped__ for module in modules for each in vars(module).values() if hasattr(each, "is_kernel")}
    return {(kernel.__name__, str(form)) for kernel in kernels for form in dispatcher_of(kernel)[0].signatures}

warm_up(lambda fraction: None)
warm = compiled()
assert warm
photo = np.asarray(Image.open("examples/photo.jpg").convert("RGBA"))[300:700, 300:800].copy()
photo[:9, :9] = 0
photo[170:176, :, :3] = 255  # a line through the hole
hole = np.zeros(photo.shape[:2], bool)
hole[150:260, 200:330] = hole[20:24, 40:43] = hole[380:, :200] = True
for depth, channels in (("uint8", [0, 1, 2]), ("uint16", [0, 1, 2, 3]), ("float16", [1]), ("float64", [1, 3])):
    picture = convert_depth(photo, depth)[..., channels]
    sample = picture[200:300, :120]
    guide = picture[::-1] if depth == "uint16" else None
    ic.heal(picture, hole, quality="best" if depth == "uint8" else "fast", guide=guide)
    ic.heal(np.tile(picture[:20, :25], (20, 20, 1)), hole)
    ic.extend(sample, left=30, top=10)
    ic.fill_texture(picture, hole, sample)
    ic.synthesize(sample, (200, 260), tileable=True)
    ic.make_tileable(sample)
    ic.transfer(picture[:120, :150], sample, keep_color=True, scale=0.7)
assert compiled() == warm, compiled() - warm
"""


@pytest.mark.slow
def test_the_warm_up_compiles_what_real_photos_need():
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
