"""Download a file, with urllib3's retries and through the user's proxy."""

from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass, url2pathname

import urllib3

from loopwise_connectors.local.certificates import fall_back_on_certifi

_TIMEOUT_SECONDS = 60
_LONGEST_PAUSE_SECONDS = 120


class _Retry(urllib3.Retry):
    def get_retry_after(self, response: urllib3.BaseHTTPResponse) -> float | None:
        """Give up on a server that asks for a long wait, and ignore a header that is not a time."""
        try:
            seconds = super().get_retry_after(response)
        except urllib3.exceptions.InvalidHeader:
            return None
        if seconds and seconds > _LONGEST_PAUSE_SECONDS:
            raise OSError(
                f"the server asks for a wait of more than {_LONGEST_PAUSE_SECONDS} seconds"
            )
        return seconds


_RETRY = _Retry(
    total=4,
    backoff_factor=1,
    status_forcelist=[HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS, *range(500, 600)],
    raise_on_status=False,
)


def download(url: str) -> bytes:
    """Return the content, after up to five tries. Raise `OSError` with the cause if they fail."""
    if (parts := urlsplit(url)).scheme == "file":
        return Path(url2pathname(parts.path)).read_bytes()
    fall_back_on_certifi()
    headers = {"User-Agent": f"Loopwise/{version('loopwise')}"}
    try:
        with _connections_for(url) as connections:
            response = connections.request(
                "GET", url, headers=headers, retries=_RETRY, timeout=_TIMEOUT_SECONDS
            )
    except urllib3.exceptions.HTTPError as error:
        raise OSError(getattr(error, "reason", None) or error) from None
    if response.status != HTTPStatus.OK:
        raise OSError(f"HTTP {response.status} {response.reason}")
    return response.data


def _connections_for(url: str) -> urllib3.PoolManager:
    parts = urlsplit(url)
    proxy = getproxies().get(parts.scheme)
    if not proxy or proxy_bypass(parts.netloc):
        return urllib3.PoolManager()
    address = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
    login = urllib3.make_headers(proxy_basic_auth=address.auth and unquote(address.auth))
    return urllib3.ProxyManager(address._replace(auth=None).url, proxy_headers=login)
