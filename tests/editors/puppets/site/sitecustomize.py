"""Python imports this as it starts. In GIMP's plug-in it collects garbage every second."""

import gc
import os
import signal
import sys

if "COLLECT_GARBAGE" in os.environ and any(word.endswith("quiltfill.py") for word in sys.orig_argv):
    signal.signal(signal.SIGALRM, lambda *_: gc.collect())
    signal.siginterrupt(signal.SIGALRM, False)
    signal.setitimer(signal.ITIMER_REAL, 1, 1)
