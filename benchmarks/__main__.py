import os
import sys

from benchmarks.measure import GROUPS, main

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.exit(main(sys.argv[1:] or list(GROUPS)))
