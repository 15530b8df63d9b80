"""Serve jobs on standard input and output, or with --warm-up compile every kernel, printing the fraction done."""

import sys

if __name__ == "__main__":
    if sys.argv[1:] == ["--warm-up"]:
        from .warm_up import warm_up

        warm_up(lambda fraction: print(f"{fraction:.3f}", flush=True))
    else:
        from .server import serve

        serve()
