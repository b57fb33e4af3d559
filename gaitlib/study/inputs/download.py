"""One file over HTTP, from a host that may limit the rate of requests."""

import sys
import threading
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

import requests
import tenacity

TIMEOUT_S = 5, 30  # to connect, and between two chunks
ATTEMPTS, FIRST_WAIT_S, LONGEST_WAIT_S = 6, 1.0, 300.0
PASSING = {408, 429, 500, 502, 503, 504}


class Failed(Exception):
    """The file cannot be downloaded now. The message is the cause."""


class _Passing(Failed):
    """A failure that is worth another try, though no sooner than the host asks."""

    def __init__(self, cause: str, asked_s: float = 0) -> None:
        super().__init__(cause)
        self.asked_s = asked_s


class Downloader:
    """Shared by threads, so that all of them wait when one is told to, and give up when one does."""

    def __init__(self) -> None:
        self._not_before = 0.0
        self._has_network = False
        self._given_up = threading.Event()
        self._cause = ""

    def save(self, url: str, target: Path) -> None:
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_Passing),
            stop=tenacity.stop_after_attempt(ATTEMPTS),
            wait=_wait_s,
            before_sleep=_announce_wait,
            sleep=self._hold_back,
            reraise=True,
        )
        try:
            retrying(self._get, url, target)
        except Failed as cause:
            self._cause = str(cause)
            self._given_up.set()
            raise

    def _hold_back(self, wait_s: float) -> None:
        """The waiting itself comes before each thread's next request."""
        self._not_before = max(self._not_before, time.monotonic() + wait_s)

    def _get(self, url: str, target: Path) -> None:
        if self._given_up.wait(max(0, self._not_before - time.monotonic())):
            raise Failed(self._cause)
        try:
            with requests.get(url, timeout=TIMEOUT_S, stream=True) as response:
                self._has_network = True
                if not response.ok:
                    raise _refusal(response)
                with target.open("wb") as file:
                    file.writelines(response.iter_content(2**16))
        except requests.RequestException as error:
            # Without a network, waiting would only delay the build.
            failure = _Passing if self._has_network else Failed
            raise failure(type(error).__name__) from None


def _wait_s(state: tenacity.RetryCallState) -> float:
    growing_s = tenacity.wait_exponential(FIRST_WAIT_S)(state)
    return max(growing_s, _last_failure(state).asked_s)


def _announce_wait(state: tenacity.RetryCallState) -> None:
    print(f"Waiting {state.upcoming_sleep:.0f} s: {_last_failure(state)}", file=sys.stderr)


def _last_failure(state: tenacity.RetryCallState) -> _Passing:
    failure = state.outcome and state.outcome.exception()
    assert isinstance(failure, _Passing)
    return failure


def _refusal(response: requests.Response) -> Failed:
    status, asked_s = response.status_code, _retry_after_s(response.headers.get("Retry-After", ""))
    is_spent = response.headers.get("X-RateLimit-Remaining") == "0"
    is_rate_limit = status == 429 or (status == 403 and (asked_s or is_spent))  # 403 is GitHub's way
    cause = f"HTTP {status}"
    if is_rate_limit:
        asks = f", and asks to wait {asked_s:.0f} s" if asked_s else ""
        cause = f"the host's rate limit is reached ({cause}){asks}"
    if (is_rate_limit or status in PASSING) and asked_s <= LONGEST_WAIT_S:
        return _Passing(cause, asked_s)
    return Failed(cause)


def _retry_after_s(header: str) -> float:
    """It holds seconds or a date."""
    if header.strip().isdecimal():
        return float(header)
    try:
        return (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
    except (ValueError, TypeError):
        return 0
