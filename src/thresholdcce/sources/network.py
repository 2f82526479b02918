"""Time-outs and retries, for every download."""

import os
import time
from collections.abc import Callable
from typing import TypeVar

import requests
from tenacity import RetryCallState, Retrying, retry_if_exception_type, wait_exponential

from thresholdcce.errors import InputError

Result = TypeVar("Result")

_CONNECT_SECONDS = 5.0
# The World Bank can take most of a minute over an uncached page of data.
DATA_SECONDS, LIST_SECONDS = 60.0, 10.0


class BadReplyError(Exception):
    """The server answered, but not with what was asked for."""


class RefusedError(BadReplyError):
    """The server's own message says that it does not know what was asked for."""


FETCH_FAULTS = (requests.RequestException, BadReplyError)


def timeouts(read: float) -> tuple[float, float]:
    """Seconds to connect, and seconds of silence. THRESHOLDCCE_TIMEOUT replaces both."""
    if not (text := os.environ.get("THRESHOLDCCE_TIMEOUT")):
        return _CONNECT_SECONDS, read
    try:
        if 0 < float(text) < 1e6:
            return float(text), float(text)
    except ValueError:
        pass
    raise InputError(f"THRESHOLDCCE_TIMEOUT is {text!r}, but must be a number of seconds above 0.")


def with_retries(attempt: Callable[[], Result]) -> Result:
    """Five tries with growing pauses; two if the server is out of reach, so that we say so soon."""

    def enough(state: RetryCallState) -> bool:
        error = state.outcome.exception() if state.outcome else None
        print(f"Try {state.attempt_number} failed: {error!r}", flush=True)
        unreachable = isinstance(error, requests.Timeout) or _never_connected(error)
        return state.attempt_number >= (
            2 if unreachable else 3 if isinstance(error, RefusedError) else 5
        )

    retrying = Retrying(
        retry=retry_if_exception_type(FETCH_FAULTS),
        stop=enough,
        wait=wait_exponential(0.5),
        reraise=True,
    )
    return retrying(attempt)


def get_bytes(url: str, most: int) -> bytes:
    limits = timeouts(LIST_SECONDS)
    deadline, content = time.monotonic() + 30 * limits[1], b""
    with requests.get(url, timeout=limits, stream=True) as reply:
        if reply.status_code != 200:
            raise BadReplyError(f"the server answered {reply.status_code} {reply.reason}")
        for block in reply.iter_content(1 << 14):
            content += block
            if len(content) > most or time.monotonic() > deadline:
                raise BadReplyError("the reply did not end")
    return content


def describe_fault(error: BaseException) -> str:
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the server did not answer in time"
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made"
    if _never_connected(error):
        return "the server cannot be reached"
    return "the reply was cut off" if isinstance(error, requests.RequestException) else str(error)


def _never_connected(error: BaseException | None) -> bool:
    # requests wraps a failure to connect in urllib3's MaxRetryError, and a dropped line in others.
    return isinstance(error, requests.ConnectionError) and "Max retries" in str(error)
