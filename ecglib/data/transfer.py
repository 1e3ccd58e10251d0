"""Getting files from one HTTP server: over connections that are kept, patiently, and from where a try stopped."""

import re
import threading
import time
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3 import Retry
from urllib3.exceptions import ConnectTimeoutError, InvalidHeader, MaxRetryError

from ecglib.data.cache import sha256
from ecglib.data.meter import Meter

CONNECTIONS = 6  # at once, as a browser opens; PhysioNet is reported to give each about 30 kB/s
RETRIES = 9  # after waits of 0, 2, 4, ... 60, 60, 60 s: four minutes in all
RETRIES_WITH_FALLBACK = 3  # six seconds, since another server can be asked
LONGEST_BACKOFF_SECONDS = 60
LONGEST_RETRY_AFTER_SECONDS = 600  # a server that asks for more is better tried another time
CONNECT_SECONDS = 5  # for each of a host's addresses
CONNECT_SECONDS_WITH_FALLBACK = 1.5  # S3 has many addresses, and a dead network lets each of them time out
READ_SECONDS = 30  # between two packets
_BUSY = (408, 429, 500, 502, 503, 504)  # HTTP statuses that may pass
_CHUNK_BYTES = 1 << 16
_HTML = re.compile(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|\?xml|html|head|body|title|meta|script|h1)", re.IGNORECASE)
_LASTING = re.compile(r"CERTIFICATE_VERIFY_FAILED|Tunnel connection failed: 4\d\d")  # waiting mends neither


class TransferError(Exception):
    """A file did not arrive. The message gives its address and the cause."""


class Unreachable(TransferError):
    """No connection to the server has ever been made."""


class NotFound(TransferError):
    """The server answered HTTP 404."""


class Forbidden(TransferError):
    """The server answered HTTP 403: it refuses us or, as S3 does, it says so of a file that it lacks."""


class Server:
    """One server, for the length of one download.

    Parameters
    ----------
    url
        The address below which its files lie.
    meter
        Where to count the bytes.
    stop
        Set by another thread to end all waits and transfers.
    has_fallback
        Whether another server has the same files, so that this one is soon given up.

    Attributes
    ----------
    reached
        Whether a connection was ever made, which shows that there is a network.
    """

    def __init__(self, url: str, meter: Meter, stop: threading.Event, has_fallback: bool = False) -> None:
        self.url = url
        self.reached = False
        self._meter = meter
        self._stop = stop
        self._has_fallback = has_fallback
        self._given_up: TransferError | None = None
        self._quiet_until = 0.0
        self._patience = _Patience(
            total=RETRIES_WITH_FALLBACK if has_fallback else RETRIES,
            status_forcelist=_BUSY,
            backoff_factor=1,
            backoff_max=LONGEST_BACKOFF_SECONDS,
            raise_on_status=False,
        )
        self._patience.server = self
        self._session = requests.Session()  # which takes proxies and certificates from the environment
        self._session.hooks["response"].append(self._note_answer)  # a redirect is an answer too
        adapter = HTTPAdapter(pool_maxsize=CONNECTIONS, max_retries=self._patience)
        self._session.mount("http://", adapter)
        self._session.mount("https://", adapter)

    def close(self) -> None:
        """Close the connections."""
        self._session.close()

    def get(self, path: str, partial: Path, known_hash: str | None = None) -> None:
        """Download one file, going on from what an earlier try left.

        Parameters
        ----------
        path
            The file's path below the server's address.
        partial
            Where to write it. After a `TransferError` this may hold the file's beginning.
        known_hash
            The SHA-256 that it must have.
        """
        url = f"{self.url}/{quote(path)}"
        for _ in range(2):  # the fault may lie in a beginning that was kept, so start afresh once
            self._get_to_the_end(url, partial)
            if known_hash is None or sha256(partial) == known_hash:
                return
            partial.unlink()
        raise TransferError(f"could not download {url}: its checksum differs from the one in the server's list")

    def hold_off(self, seconds: float, cause: str) -> None:
        """Wait, and let no other thread ask the server meanwhile."""
        self._wait(0)
        now = time.monotonic()
        if seconds > 0 and now >= self._quiet_until:
            self._meter.say(f"{urlsplit(self.url).hostname} {cause}; trying again in {seconds:.0f} s")
        self._quiet_until = max(self._quiet_until, now + seconds)
        self._wait(seconds)

    def _note_answer(self, *_: Any, **__: Any) -> None:
        self.reached = True

    def _wait(self, seconds: float) -> None:
        if self._stop.wait(max(seconds, 0)):
            raise TransferError(f"the download from {self.url} was stopped")

    def _get_to_the_end(self, url: str, partial: Path) -> None:
        # urllib3 repeats a request only until its answer begins. A body that breaks off is counted here.
        patience: Retry = self._patience
        while True:
            had = _size(partial)
            with self._ask(url, had) as response:
                continues = response.headers.get("Content-Range", "").startswith(f"bytes {had}-")
                if had and response.status_code != 200 and not continues:
                    partial.unlink()  # the server cannot go on from there
                    continue
                try:
                    self._save(url, response, partial, append=continues)
                    return
                except requests.RequestException as error:
                    fault = error
            if continues and _size(partial) > had:
                patience = self._patience  # it is getting somewhere
            try:
                patience = patience.increment("GET", url, error=fault)
            except MaxRetryError:
                raise self._give_up(url, "the file was cut off") from fault
            patience.sleep()

    def _ask(self, url: str, start: int) -> requests.Response:
        """The answer to a request for a file from byte `start` on, with its body still unread."""
        self._wait(self._quiet_until - time.monotonic())
        if self._given_up:
            raise self._given_up
        headers = {"Range": f"bytes={start}-", "Accept-Encoding": "identity"} if start else {}
        in_a_hurry = self._has_fallback and not self.reached
        timeout = (CONNECT_SECONDS_WITH_FALLBACK if in_a_hurry else CONNECT_SECONDS, READ_SECONDS)
        try:
            response = self._session.get(url, headers=headers, stream=True, timeout=timeout)
        except Unreachable as error:
            self._given_up = error
            raise
        except requests.RequestException as error:
            cause = getattr(error.args[0], "reason", error) if error.args else error
            raise self._give_up(url, f"the connection failed ({cause})") from error
        status = response.status_code
        if status == 200 or (start and status in (206, 416)):
            return response
        response.raw.drain_conn()  # so that the connection can be used again
        fault = f"the server answered HTTP {status}"
        if status in _BUSY:
            raise self._give_up(url, f"{fault} again and again")
        kind = {403: Forbidden, 404: NotFound}.get(status, TransferError)
        raise kind(f"could not download {url}: {fault}")

    def _save(self, url: str, response: requests.Response, partial: Path, append: bool) -> None:
        length = response.headers.get("Content-Length", "")
        if length.isdigit() and "Content-Encoding" not in response.headers:
            self._meter.expect(str(partial), int(length))
        chunks = response.iter_content(_CHUNK_BYTES)
        chunk = next(chunks, b"")
        # Look before writing: a login page must not replace half of a large file.
        is_page = _HTML.match(chunk) or (not chunk.strip() and "html" in response.headers.get("Content-Type", ""))
        if is_page and not append:
            raise TransferError(f"{url} answered with an HTML page, not data: a login or a proxy may be in the way")
        if not chunk:
            raise requests.ConnectionError("the answer is empty")
        self._wait(0)
        with partial.open("ab" if append else "wb") as file:
            while chunk:
                file.write(chunk)
                self._meter.add(str(partial), len(chunk))
                chunk = next(chunks, b"")
                self._wait(0)  # once stopped, the file may be another run's
        self._meter.expect(str(partial), 0)

    def _give_up(self, url: str, fault: str) -> TransferError:
        self._given_up = TransferError(f"could not download {url}: {fault}")
        return self._given_up


class _Patience(Retry):
    """urllib3's retries, with waits that are announced and can be ended, and with none if there is no network."""

    server: Server

    def new(self, **changes: Any) -> "_Patience":
        following = super().new(**changes)
        following.server = self.server
        return following

    def increment(self, *arguments: Any, **details: Any) -> "_Patience":
        error = details.get("error")
        cause = getattr(error, "original_error", error)  # what lies behind a proxy's error
        # To urllib3, a refused connection and an unknown host are kinds of ConnectTimeoutError.
        if isinstance(cause, ConnectTimeoutError) and not self.server.reached:
            raise Unreachable(f"{self.server.url} cannot be reached ({type(cause).__name__})")
        self.server.reached = True
        if lasting := _LASTING.search(str(error)):
            raise requests.ConnectionError(f"{lasting[0]}: a login or a proxy may be in the way")
        return super().increment(*arguments, **details)

    def sleep(self, response: Any = None) -> None:
        if response is None:
            self.server.hold_off(self.get_backoff_time(), "broke off")
            return
        try:
            asked = self.get_retry_after(response) or 0
        except InvalidHeader:
            asked = 0
        if asked > LONGEST_RETRY_AFTER_SECONDS:
            raise requests.ConnectionError(f"HTTP {response.status}: come back in {asked / 60:.0f} minutes")
        self.server.hold_off(max(asked, self.get_backoff_time()), f"is busy (HTTP {response.status})")


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
