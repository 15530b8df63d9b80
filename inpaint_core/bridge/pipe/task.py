"""Work that an editor watches from a timer on its main thread."""

import time

TICK_MILLISECONDS = 10
# Work that is over sooner needs no progress window.
QUIET_SECONDS = 0.8
WORKING = "Working…"
COMPILING = "Compiling for this computer, which happens once…"


class BackgroundTask:
    def __init__(self, title: str) -> None:
        self.title = title
        self.status = WORKING
        self.fraction = 0.0
        self.error: str | None = None
        self.finished = False
        self.succeeded = False

    @property
    def over(self) -> bool:
        """Whether it ended, was cancelled or failed."""
        return self.finished or self.error is not None

    def tick(self) -> None:
        """Do whatever is due on the main thread."""

    def cancel(self) -> None:
        self.finished = True

    def wait(self) -> None:
        """For scripts, which have no window to keep alive."""
        self.tick()
        while not self.over:
            time.sleep(TICK_MILLISECONDS / 1000)
            self.tick()


def sentence(text: str) -> str:
    """An error's text as a dialog shows it."""
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."
