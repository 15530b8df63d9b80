"""The engine's side of the pipe. One thread listens all the time, so that a job can be cancelled or abandoned."""

import os
import queue
import sys
import threading
import traceback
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
    requests: queue.SimpleQueue[Message] = queue.SimpleQueue()
    cancelled: set[int] = set()
    threading.Thread(target=_listen, args=(source, requests, cancelled), daemon=True).start()
    while True:
        write_message(output, _answer(requests.get(), output, cancelled))


def _listen(source: IO[bytes], requests: "queue.SimpleQueue[Message]", cancelled: set[int]) -> None:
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


def _answer(request: Message, output: IO[bytes], cancelled: set[int]) -> Message:
    """Do a job, sending its progress and results, and return the message that ends it."""

    writing = threading.Lock()

    def send(kind: str, *contents: Any) -> None:
        with writing:  # Any thread may be the one that compiles.
            write_message(output, Message(kind, request.job, *contents))

    def report(fraction: float) -> None:
        if request.job in cancelled:
            raise _CancelledError
        send("progress", {"fraction": fraction})

    try:
        # Imported late, so that the pipe is already being read while NumPy loads.
        from ..runtime.kernels import on_compile
        from .jobs import results_of

        with on_compile(lambda: send("progress", {"fraction": 0.0, "compiling": True})):
            for body, rasters in results_of(request, report):
                send("result", body, rasters)
        return Message("done", request.job)
    except _CancelledError:
        return Message("cancelled", request.job)
    except InputError as error:
        text = str(error)
    except MemoryError:
        text = "there is not enough memory; work on a smaller area, or close other programs"
    except Exception as error:
        traceback.print_exc()
        cause = f"{type(error).__name__}: {error}"
        text = f"the engine failed ({cause}); run `quiltfill doctor`"
        return Message("error", request.job, {"text": text, "cause": cause})
    return Message("error", request.job, {"text": text})
