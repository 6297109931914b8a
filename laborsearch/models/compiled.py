"""Compilation of the loops that NumPy cannot vectorize."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code for later processes.

    numba caches beside the source or, if that is read-only, in the user's cache folder or NUMBA_CACHE_DIR.
    It does not notice edits to a function in another file, so a kernel calls only kernels of its own file.
    """
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # No folder is writable: compile in every process.
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
