"""How the kernel is compiled: cached on disk, and announced when it has to be built."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without reference counts (_nrt), which would
# otherwise cost more than the arithmetic on a short slice.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}


def _internal(fastmath: set[str] | bool) -> Callable[[Function], Function]:
    return njit(no_cpython_wrapper=True, fastmath=fastmath, **_OPTIONS)


# For functions that only compiled code calls. None assumes away NaN, which marks a singular split.
helper = _internal(False)  # IEEE arithmetic, so that candidates and ties are exact
fused = _internal({"contract"})  # may multiply and add in one step
vectorised = _internal({"contract", "reassoc", "nsz"})  # may also reorder sums


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    try:
        # Numba turns to the user's cache folder if the package's is read-only.
        dispatcher = njit(cache=True, **_OPTIONS)(function)
        outlook = "Later runs reuse it."
    except RuntimeError:
        dispatcher = njit(**_OPTIONS)(function)
        outlook = "No folder is writable to keep it in; set NUMBA_CACHE_DIR to one that is."
    event.register("numba:compile", _Announcer(dispatcher, outlook))
    return cast(Function, dispatcher)


class _Announcer(event.Listener):
    def __init__(self, dispatcher: object, outlook: str) -> None:
        self.dispatcher = dispatcher
        self.outlook = outlook

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] is self.dispatcher:
            print(
                f"thresholdcce: compiling the estimator, which takes a few seconds. {self.outlook}",
                file=sys.stderr,
            )

    def on_end(self, compilation: Any) -> None:
        pass
