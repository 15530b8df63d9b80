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
        _start_lightly()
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


def _start_lightly() -> None:
    """Spare a process that is ours alone the work that its libraries would do for nothing."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the engine has its own threads
    # Where SciPy is installed, Numba imports it to look for BLAS, which no kernel uses. None means "not installed".
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
    # Numba makes very many objects that last. Looking for garbage among them, now or on the way out, finds none.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
