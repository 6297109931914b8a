import os
import sys

from benchmarks.measure import GROUPS, main

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    groups = sys.argv[1:] or [*GROUPS, "likelihood"]
    timed_by_wall = [group for group in groups if group != "likelihood"]
    missed = main(timed_by_wall) if timed_by_wall else 0
    if "likelihood" in groups:  # Its rows are in CPU time, and have a table of their own.
        from benchmarks import likelihood

        missed |= likelihood.main()
    sys.exit(missed)
