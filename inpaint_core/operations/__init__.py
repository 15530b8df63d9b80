"""One table of every operation, its inputs and its options.

The library's checks, the command line, GIMP's procedures and Krita's dialogs are all built from it. It is also
copied into the plug-ins, so it imports only the standard library and `errors`.
"""

from . import healing, textures
from .schema import COUNT, FILL_RIM, MAX_SIDE, SEED, THREADS, Input, Operation, Option

__all__ = ["COUNT", "FILL_RIM", "MAX_SIDE", "OPERATIONS", "SEED", "THREADS", "Input", "Operation", "Option"]

OPERATIONS = {operation.name: operation for operation in (*healing.ROWS, *textures.ROWS)}
