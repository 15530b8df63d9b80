"""The `quiltfill` command. Nothing heavy is imported until there is work to do."""

import gc
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import NoReturn

from ..errors import InputError
from .parser import build_parser
from .terminal import BAD_INPUT, CANCELLED, OUT_OF_MEMORY, say, start_lightly


def main() -> NoReturn:
    start_lightly()
    gc.set_threshold(500_000)  # Numba's import makes about this many objects, and no garbage.
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A path may hold letters that the output's encoding lacks.
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    # Every file is closed by now, and Python would take a while to dismantle Numba.
    os._exit(run(sys.argv[1:]))


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    try:
        parsed = build_parser().parse_args(arguments or ["--help"])
        return pkgutil.resolve_name(f"inpaint_core.{parsed.run}")(parsed)
    except (InputError, OSError) as error:  # such as a full disk under the cache of compiled code
        say(f"error: {error}")
    except MemoryError:
        say(f"error: {OUT_OF_MEMORY}")
    except KeyboardInterrupt:
        say("cancelled")
        return CANCELLED
    return BAD_INPUT
