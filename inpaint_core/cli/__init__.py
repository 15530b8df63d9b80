"""The `quiltfill` command. Nothing heavy is imported until there is work to do."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from ..errors import InputError
from .parser import build_parser
from .terminal import BAD_INPUT, CANCELLED, OUT_OF_MEMORY, say


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    if arguments is None:
        arguments = sys.argv[1:]
        # The engine has its own threads, and collecting Numba's objects on the way out only delays the prompt.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        atexit.register(gc.freeze)
    try:
        parsed = build_parser().parse_args(arguments or ["--help"])
        return int(parsed.run(parsed))
    except (InputError, OSError) as error:  # such as a full disk under the cache of compiled code
        say(f"error: {error}")
    except MemoryError:
        say(f"error: {OUT_OF_MEMORY}")
    except KeyboardInterrupt:
        say("cancelled")
        return CANCELLED
    return BAD_INPUT
