"""The `breathtable` command."""

import gc
import os
import signal
import sys

__all__ = ["main"]


def main() -> None:
    # The arrays are small, so BLAS threads only slow the start and compete with --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that no draft of a file is left behind
    try:
        gc.disable()  # imports make many objects and no garbage
        from breathtable_cli.app import run

        gc.freeze()
        gc.enable()
        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a further one ends the process, and its workers follow
        sys.stderr.write("Interrupted.\n")
        sys.exit(130)
