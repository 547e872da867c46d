"""Slows the guessing of a secret."""

import hashlib
import hmac
import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from cbmdash.service.lru_cache import LruCache

FREE_TRIES = 5
_LONGEST_WAIT_SECONDS = 60.0
_FORGET_SECONDS = 3600.0
_CLIENTS_HELD = 10_000


class TooManyTries(Exception):
    """The client must wait. Its try was not looked at, so it learns nothing."""

    def __init__(self, seconds: int) -> None:
        super().__init__(f"Too many failed tries. Wait {seconds} s, then try again.")
        self.seconds = seconds


@dataclass
class _Failures:
    count: int = 0
    last: float = 0.0


class Secret:
    """Compared in constant time. After a few failures a client waits, twice as long for each further one."""

    def __init__(self, text: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._digest, self._clock = _digest(text) if text else None, clock
        self._failures: LruCache[str, _Failures] = LruCache(_CLIENTS_HELD)
        self._lock = threading.Lock()

    def matches(self, given: str, client: str) -> bool:
        """Whether `given` is the secret. An unset secret matches nothing."""
        with self._lock:
            failures, now = self._failures.get(client, _Failures), self._clock()
            if now - failures.last > _FORGET_SECONDS:
                failures.count = 0
            if failures.count >= FREE_TRIES:
                pause = min(2.0 ** min(failures.count - FREE_TRIES + 1, 10), _LONGEST_WAIT_SECONDS)
                if (left := failures.last + pause - now) > 0:
                    raise TooManyTries(math.ceil(left))
            if self._digest and hmac.compare_digest(_digest(given), self._digest):
                failures.count = 0
                return True
            failures.count, failures.last = failures.count + 1, now
            return False


def _digest(text: str) -> bytes:
    """Equal in length whatever the text, so that the comparison gives away no length either."""
    return hashlib.sha256(text.encode(errors="surrogatepass")).digest()
