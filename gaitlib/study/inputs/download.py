"""One file over HTTP, from a host that may limit the rate of requests."""

import sys
import threading
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

import requests

TIMEOUT_S = 5, 30  # to connect, and between two chunks
ATTEMPTS, FIRST_WAIT_S, LONGEST_WAIT_S = 6, 1.0, 300.0
PASSING = {408, 429, 500, 502, 503, 504}


class Failed(Exception):
    pass


class Downloader:
    """Shared by threads, so that all of them wait when one is told to."""

    def __init__(self) -> None:
        self._not_before, self._reached, self._given_up = 0.0, False, threading.Event()
        self._cause = ""

    def save(self, url: str, target: Path) -> None:
        for attempt in range(ATTEMPTS):
            if self._given_up.wait(max(0, self._not_before - time.monotonic())):
                raise Failed(self._cause)
            cause, wait_s = self._try(url, target, FIRST_WAIT_S * 2**attempt)
            if not cause:
                return
            if wait_s > LONGEST_WAIT_S or attempt == ATTEMPTS - 1:
                break
            print(f"Waiting {wait_s:.0f} s: {cause}", file=sys.stderr)
            self._not_before = max(self._not_before, time.monotonic() + wait_s)
        self._cause = cause
        self._given_up.set()
        raise Failed(cause)

    def _try(self, url: str, target: Path, wait_s: float) -> tuple[str, float]:
        """Why it failed, if it did, and how long to wait for another try."""
        try:
            with requests.get(url, timeout=TIMEOUT_S, stream=True) as response:
                self._reached, status = True, response.status_code
                if response.ok:
                    with target.open("wb") as file:
                        file.writelines(response.iter_content(2**16))
                    return "", 0
                asked_s = _retry_after_s(response.headers.get("Retry-After", ""))
                spent = response.headers.get("X-RateLimit-Remaining") == "0"
                if status == 429 or status == 403 and (asked_s or spent):
                    asks = f", and asks to wait {asked_s:.0f} s" if asked_s else ""
                    return f"the host's rate limit is reached (HTTP {status}){asks}", max(wait_s, asked_s)
                return f"HTTP {status}", max(wait_s, asked_s) if status in PASSING else float("inf")
        except requests.RequestException as error:  # without a network, waiting would only delay the build
            return type(error).__name__, wait_s if self._reached else float("inf")


def _retry_after_s(header: str) -> float:
    """It holds seconds or a date."""
    try:
        return (
            float(header)
            if header.strip().isdecimal()
            else (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds()
        )
    except (ValueError, TypeError):
        return 0
