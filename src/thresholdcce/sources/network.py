"""Time-outs and retries, for every download."""

import logging
import os
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import requests
from tenacity import RetryCallState, Retrying, retry_if_exception_type

from thresholdcce.errors import InputError

Result = TypeVar("Result")

# A working World Bank can take 45 s over any reply that is not in its cache, lists included.
_CONNECT_SECONDS, _REPLY_SECONDS = 5.0, 120.0
_FIRST_NOTICE_SECONDS, _NOTICE_SECONDS = 5.0, 15.0
_MOST_TRIES = 5
_log = logging.getLogger(__name__)


class BadReplyError(Exception):
    """The server answered, but not with what was asked for."""


class RefusedError(BadReplyError):
    """The server's own message says that it does not know what was asked for."""


FETCH_FAULTS = (requests.RequestException, BadReplyError)


def timeouts() -> tuple[float, float]:
    """Seconds to connect, and seconds of silence. THRESHOLDCCE_TIMEOUT replaces both."""
    if not (text := os.environ.get("THRESHOLDCCE_TIMEOUT")):
        return _CONNECT_SECONDS, _REPLY_SECONDS
    try:
        if 0 < float(text) < 1e6:
            return float(text), float(text)
    except ValueError:
        pass
    raise InputError(f"THRESHOLDCCE_TIMEOUT is {text!r}, but must be a number of seconds above 0.")


def with_retries(
    attempt: Callable[[], Result], what: str, request: Callable[[], Hashable] = lambda: None
) -> Result:
    """If an attempt makes several requests, `request` names the one that it got to."""
    failures: Counter[Hashable] = Counter()

    def enough(state: RetryCallState) -> bool:
        error = state.outcome.exception() if state.outcome else None
        assert error is not None
        kind, most = _allowance(error)
        failures.update([request(), (request(), kind)])
        if failures[request()] >= _MOST_TRIES or failures[request(), kind] >= most:
            return True
        _log.warning("Asking again for %s: %s.", what, describe_fault(error))
        return False

    retrying = Retrying(
        retry=retry_if_exception_type(FETCH_FAULTS),
        stop=enough,
        wait=lambda _: 0.5 * 2 ** failures[request()],
        reraise=True,
    )
    with _saying_that_we_wait(what):
        return retrying(attempt)


def _allowance(error: BaseException) -> tuple[str, int]:
    """The kind of a fault, and how often a request may meet it. No network must be told soon."""
    if _never_connected(error):
        return "unreachable", 2
    if _timed_out(error):
        return "silent", 3
    return ("refused", 3) if isinstance(error, RefusedError) else ("other", _MOST_TRIES)


@contextmanager
def _saying_that_we_wait(what: str) -> Iterator[None]:
    start, ended = time.monotonic(), threading.Event()

    def remind() -> None:
        pause = _FIRST_NOTICE_SECONDS
        while not ended.wait(pause):
            seconds, pause = time.monotonic() - start, _NOTICE_SECONDS
            _log.warning("Waiting for %s (%.0f s so far; a minute is not unusual).", what, seconds)

    threading.Thread(target=remind, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def get_bytes(url: str, most: int) -> bytes:
    limits = timeouts()
    deadline, content = time.monotonic() + 5 * limits[1], b""
    fresh = {"Cache-Control": "no-cache"}
    with requests.get(url, headers=fresh, timeout=limits, stream=True) as reply:
        if reply.status_code != 200:
            raise BadReplyError(f"the server answered {reply.status_code} {reply.reason}")
        for block in reply.iter_content(1 << 14):
            content += block
            if len(content) > most or time.monotonic() > deadline:
                raise BadReplyError("the reply did not end")
    return content


def describe_fault(error: BaseException) -> str:
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made"
    if _never_connected(error):
        return "the server cannot be reached"
    if _timed_out(error):
        return "the server did not answer in time"
    return "the reply was cut off" if isinstance(error, requests.RequestException) else str(error)


def _timed_out(error: BaseException) -> bool:
    # Silence in the middle of a reply comes as a ConnectionError.
    return isinstance(error, requests.Timeout) or "timed out" in str(error)


def _never_connected(error: BaseException) -> bool:
    # requests wraps a failure to connect in urllib3's MaxRetryError, and a dropped line in others.
    return isinstance(error, requests.ConnectionError) and "Max retries" in str(error)
