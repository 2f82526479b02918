"""How the kernels are compiled: cached on disk, and announced when they have to be built."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernels allocate nothing, so they can do without reference counts (_nrt), which would
# otherwise cost more than the arithmetic on a short slice.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}
# None of these assumes away NaN, which marks a singular split.
IEEE: frozenset[str] = frozenset()  # so that candidates and ties are exact
FUSED = frozenset({"contract"})  # may multiply and add in one step
VECTORISED = frozenset({"contract", "reassoc", "nsz"})  # may also reorder sums

# Numba's cache notices a change only in a function's own file, so the rest goes into its name.
_SHARED = map(Path(__file__).with_stem, ("compilation", "lanes", "kernel", "block_kernel"))
_STAMP = hashlib.sha256(b"".join(map(Path.read_bytes, _SHARED))).hexdigest()[:8]


def helper(arithmetic: frozenset[str]) -> Callable[[Function], Function]:
    """For a function that only compiled code calls."""
    return njit(no_cpython_wrapper=True, fastmath=set(arithmetic), **_OPTIONS)


def entry_point(arithmetic: frozenset[str]) -> Callable[[Function], Function]:
    """For a function that Python calls too. Its machine code is kept for later runs."""

    def compiled(function: Function) -> Function:
        function.__qualname__ += f"_{_STAMP}"
        try:
            # Numba turns to the user's cache folder if the package's is read-only.
            dispatcher = njit(cache=True, fastmath=set(arithmetic), **_OPTIONS)(function)
        except RuntimeError:
            dispatcher = njit(fastmath=set(arithmetic), **_OPTIONS)(function)
            _ANNOUNCER.outlook = "No folder is writable to keep it in; set NUMBA_CACHE_DIR to one."
        _ANNOUNCER.awaited.append(dispatcher)
        return cast(Function, dispatcher)

    return compiled


class _Announcer(event.Listener):
    def __init__(self) -> None:
        self.awaited: list[object] = []
        self.outlook = "Later runs reuse it."
        self.silent = False

    def on_start(self, compilation: Any) -> None:
        if not self.silent and compilation.data["dispatcher"] in self.awaited:
            self.silent = True
            print(
                f"thresholdcce: compiling the estimator, which takes a few seconds. {self.outlook}",
                file=sys.stderr,
            )

    def on_end(self, compilation: Any) -> None:
        pass


_ANNOUNCER = _Announcer()
event.register("numba:compile", _ANNOUNCER)
