"""Lets a process end with the one that started it, even if that one is killed."""

import os
import threading
import time
from collections.abc import Callable


def when_orphaned(parent: int, end: Callable[[], object]) -> None:
    """Calls `end` in a thread of its own. macOS has no signal for this, so it keeps looking."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        end()

    threading.Thread(target=watch, daemon=True).start()
