"""The command line: arguments in, tables or JSON out. Each command imports its work only when it runs."""

import atexit
import gc
import io
import os
import sys


def main() -> None:
    # Our matrices are small: BLAS threads would only spin, and make results depend on the core count.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A legacy code page must not fail work that is done.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Collecting garbage among the libraries' objects, as they load and at exit, takes a fifth of a command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from laborsearch.cli.app import app

    app(prog_name="laborsearch")
