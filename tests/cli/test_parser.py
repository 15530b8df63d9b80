"""No command offers an option that it then refuses."""

import argparse

import numpy as np
import pytest
import tifffile

from inpaint_core.cli.parser import build_parser, flag_of, spellings
from inpaint_core.operations import OPERATIONS
from tests.files.samples import disc, photo, save

CORNERS = "2,2 60,6 60,40 2,46"
COMMANDS = {
    "heal": "photo.png mask.png",
    "batch": "photo.png --mask mask.png",
    "select": "photo.png mask.png",
    "move": "photo.png mask.png --offset 20,9",
    "stack": "wide.png wide.png wide.png",
    "extend": "photo.png --top 4",
    "fill": "photo.png mask.png texture.png",
    "synthesize": "photo.png --size 64x48",
    "apply-layout": "photo.png saved.layout",
    "tile": "photo.png",
    "tile-set": "photo.png --tile-size 16",
    "flatten": f"photo.png --corners {CORNERS}",
    "transfer": "photo.png texture.png",
}
# A value for each flag that is no switch or choice, with any flags that it goes with.
VALUES = {
    "--source-mask": "all.png", "--avoid-mask": "mask.png", "--mask": "mask.png", "--guide": "photo.png",
    "--source": "photo.png", "--rect": "9,9,9,9", "--mask-color": "white --mask mask.png",
    "--mask-tolerance": "9 --mask-color white --mask mask.png", "--invert-mask": "--rect 0,0,50,48",
    "--wire": "2,2 60,40", "--sensitivity": "40 --dust", "--follow-wire": "--rect 9,9,9,2", "--variations": "2",
    "--offset": "20,9", "--perspective": CORNERS, "--corners": CORNERS, "--window": "3", "--block": "8",
    "--max-pixels": "1M", "--role": "color", "--map": "mask.png", "--format": "tif", "--size": "40", "--threads": "1",
    "--frequency": "mask.png", "--redo": "mask.png",
    "--reference": "photo.png --sequence", "--map-texture": "texture.png --map mask.png",
}  # fmt: skip
PAIR = "--target-map photo.png --texture-map texture.png --map-weight 2"
# Lines that need other files than their command's usual ones.
WHOLE = {
    ("fill", "--map"): "photo.png mask.png --source-mask all.png --map mask.png",
    ("fill", "--source-mask"): "photo.png mask.png --source-mask all.png",
    ("move", "--invert-mask"): "photo.png rest.png --offset 20,9 --invert-mask",
    ("stack", "--map"): "wide.png wide.png wide.png" + " --map grey.png" * 3,
    ("transfer", "--map"): "texture.png photo.png --map mask.png",
    **{("transfer", flag): f"photo.png texture.png {PAIR}" for flag in PAIR.split()[::2]},
    **{(command, "--transparent"): "erased.png --transparent" for command in ("heal", "batch")},
}


def lines():
    commands = next(action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    for command, parser in commands.choices.items():
        if not (operation := OPERATIONS.get(parser.get_default("operation"))):
            continue
        options = {flag_of(option.name): option for option in operation.options}
        for action in parser._actions:
            flag = next((flag for flag in action.option_strings if flag.startswith("--")), "--help")
            if flag in ("--help", "--output"):
                continue
            line, option = f"{COMMANDS[command]} {flag}", options.get(flag)
            if flag == "--mask-invalid":
                line = line.replace("photo.png", "nan.tif")
            elif flag in VALUES:
                line += f" {VALUES[flag]}"
            elif option and option.kind == "choice":
                line += f" {list(spellings(option))[1]}"
            elif action.nargs != 0:
                line += f" {max(option.minimum, 1) if option else 1}"
            if option and option.only_with:
                line += f" {flag_of(option.only_with[0])} {option.only_with[1][0]}"
            yield f"{command} {WHOLE.get((command, flag), line)}"


@pytest.mark.slow
@pytest.mark.parametrize("line", dict.fromkeys(lines()))
def test_an_option_that_is_offered_is_taken(quiltfill, line):
    wide = np.random.default_rng(0).integers(0, 256, (60, 80, 3), np.uint8).repeat(2, 0).repeat(2, 1)
    files = {"all": disc() | 255, "erased": np.dstack([photo(), ~disc()]), "wide": wide, "grey": wide[..., 0]}
    files["rest"] = ~disc()
    for name, pixels in files.items():
        save(f"{name}.png", pixels)
    tifffile.imwrite("nan.tif", np.where(disc()[..., None], np.nan, photo(dtype=np.float32)), photometric="rgb")
    if "saved.layout" in line:
        quiltfill("synthesize photo.png --size 50 --save-layout -o saved.png")
    quiltfill(f"{line} -o {'out' if line.startswith('batch') or '--map ' in line else 'out.tif'}")
