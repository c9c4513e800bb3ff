"""Numba compilation, cached on disk."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from hs2pd_planner.runtime.cache import cache_folder

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Numba compiles a function anew for each width of integer, and for each constant, that it is given.
wide = cast(Callable[[Any], int], np.int64)

# Numba misses changes in a kernel's callees, so any change to a kernel file gets a new folder.
_SOURCES = b"".join(
    path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*kernel.py"))
)
_SETTING = f"{__file__} {sys.version} {numba.__version__}".encode()
KERNEL_FOLDER = cache_folder() / "kernels" / hashlib.sha256(_SETTING + _SOURCES).hexdigest()[:16]


def _compile(function: Function, **options: bool) -> Function:
    default, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(KERNEL_FOLDER)
    try:
        # Without reference counts (_nrt), passing tuples of arrays is several times faster.
        jit = numba.njit(nogil=True, _nrt=False, error_model="numpy", **options)
        return cast(Function, jit(function))
    finally:
        numba.config.CACHE_DIR = default


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It may not allocate arrays."""
    return _compile(function, cache=True)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def inline(function: Function) -> Function:
    """Like `helper`, for the small functions of inner loops."""
    return _compile(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
