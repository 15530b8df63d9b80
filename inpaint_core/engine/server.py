"""The engine's side of the pipe. One thread listens all the time, so that a job can be cancelled or abandoned."""

import os
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import IO, Any, NoReturn

from ..bridge.pipe.messages import Message, ProtocolError, read_message, write_message
from ..errors import InputError


class _CancelledError(Exception):
    pass


def serve() -> NoReturn:
    # Whatever a library prints goes to standard error, never into the pipe.
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, loading a library blocks while a thread reads from the standard input itself.
    source = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    requests: SimpleQueue[Message] = SimpleQueue()
    cancelled: set[int] = set()
    threading.Thread(target=_listen, args=(source, requests, cancelled), daemon=True).start()
    while True:
        _answer(requests.get(), output, cancelled)


def _listen(source: IO[bytes], requests: SimpleQueue[Message], cancelled: set[int]) -> None:
    """When the input ends the editor is gone, and so the process ends, even in the middle of a job."""
    status = 1
    try:
        while message := read_message(source):
            if message.kind == "cancel":
                cancelled.add(message.job)
            else:
                requests.put(message)
        status = 0
    except (ProtocolError, MemoryError) as error:
        print(str(error) or "out of memory", file=sys.stderr, flush=True)
    finally:
        os._exit(status)


def _answer(request: Message, output: IO[bytes], cancelled: set[int]) -> None:
    """Do a job, and send its progress, its results and how it ended."""
    writing = threading.Lock()

    def send(kind: str, content: Any = None) -> None:
        with writing:  # Any thread may be the one that compiles.
            write_message(output, Message(kind, request.job, content))

    def report(fraction: float) -> None:
        if request.job in cancelled:
            raise _CancelledError
        send("progress", float(fraction))

    try:
        # Imported late, so that the pipe is already being read while NumPy loads.
        from ..runtime.kernels import on_compile
        from .jobs import load_kernels, results_of

        with on_compile(lambda: send("compiling")):
            if request.kind == "warm":
                load_kernels(report)
            else:
                for result in results_of(request.content, report):
                    send("result", result)
        send("done")
    except _CancelledError:
        send("done")
    except InputError as error:
        send("error", (str(error), None))
    except MemoryError:
        send("error", ("there is not enough memory; work on a smaller area, or close other programs", None))
    except Exception as error:
        traceback.print_exc()
        cause = f"{type(error).__name__}: {error}"
        send("error", (f"the engine failed ({cause}); run `quiltfill doctor`, then restart the editor", cause))
