"""Who may connect. A browser lets any page open a WebSocket to any port, so the server must know its own."""

import ipaddress
from urllib.parse import urlsplit

from websockets.datastructures import Headers


def refusal(headers: Headers, host: str, loopback: bool) -> str:
    """Why a request is refused, or nothing. The server listens on ``host``, which may be a ``loopback`` address."""
    asked = ",".join(headers.get_all("Host"))
    # Any site can point its own name at 127.0.0.1, and would then be the page's origin.
    if loopback and not _is_own_name(asked, host):
        return f"The viewer does not answer to {asked!r}. Open the address that `prioc view` printed."
    if "Upgrade" in headers and headers.get_all("Origin") not in ([f"http://{asked}"], [f"https://{asked}"]):
        return "Only the viewer's own page may connect to it."
    return ""


def _is_own_name(asked: str, host: str) -> bool:
    try:
        name = urlsplit(f"//{asked}").hostname or ""
        return name in ("localhost", host.lower()) or bool(ipaddress.ip_address(name))
    except ValueError:
        return False
