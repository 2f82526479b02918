"""Work spread over threads, in a way that changes no number."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from threading import Event, local
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")

_WORKER = local()


def checkpoint() -> None:
    """Only the main thread hears Ctrl-C. A long task calls this, to end when its caller has."""
    if getattr(_WORKER, "abandoned", None) and _WORKER.abandoned.is_set():
        raise CancelledError


def in_order(
    run: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Iterator[Result]:
    """Like Executor.map, but it does not take all tasks ahead."""
    if threads == 1:
        yield from map(run, tasks)
        return
    abandoned = Event()
    pool = ThreadPoolExecutor(
        threads, initializer=setattr, initargs=(_WORKER, "abandoned", abandoned)
    )
    waiting: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            waiting.append(pool.submit(run, task))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        yield from (future.result() for future in waiting)
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)
