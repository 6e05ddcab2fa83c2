"""The server of the page. It carries all that the page needs, and contacts nobody."""

import errno
import io
import ipaddress
import logging
import socket
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from http import HTTPStatus
from typing import Any
from unittest.mock import patch

from viser import ViserServer
from websockets.asyncio.server import ServerConnection, serve
from websockets.exceptions import ConnectionClosed, InvalidMessage
from websockets.http11 import Request, Response

from prioc_ros.errors import InputError
from prioc_ros.view.live.origin import refusal
from prioc_ros.view.live.page import answer

DEFAULT_PORT = 8080
_PANEL_PIXELS = 420
# A browser drops connections that it opened in advance, and those of a page that it leaves. That is no fault.
_DROPPED = (EOFError, ConnectionError, ConnectionClosed, InvalidMessage)
_log = logging.getLogger("websockets.server.prioc_ros")
_log.addFilter(lambda record: not (record.exc_info and isinstance(record.exc_info[1], _DROPPED)))


class _LocalServer(ViserServer):
    def request_share_url(self, verbose: bool = True) -> None:
        """Viser would open a public tunnel for any visitor who asks."""


@contextmanager
def serving(host: str, port: int | None, title: str) -> Iterator[ViserServer]:
    """Without a ``port``, the first free one from `DEFAULT_PORT`. Raises InputError if it cannot listen there."""
    address = _address(host, port)

    def receive(connection: ServerConnection, request: Request) -> Response | None:
        if cause := refusal(request.headers, host, ipaddress.ip_address(address).is_loopback):
            return connection.respond(HTTPStatus.FORBIDDEN, f"{cause}\n")
        return None if "Upgrade" in request.headers else answer(connection, request.path, title)

    def serve_ours(*arguments: Any, **options: Any) -> serve:
        return serve(*arguments, **{**options, "process_request": receive, "logger": _log})

    # Viser has no option for who answers a request. It prints a banner and a farewell of its own.
    with patch("websockets.asyncio.server.serve", serve_ours), redirect_stdout(io.StringIO()):
        server = _LocalServer(address, DEFAULT_PORT if port is None else port, title, verbose=False)
    try:
        server.gui.configure_theme(show_logo=False, show_share_button=False)
        server.gui.main_panel.dock_right()
        server.gui.main_panel.set_width(_PANEL_PIXELS)
        yield server
    finally:
        with redirect_stdout(io.StringIO()):
            server.stop()


def url_of(server: ViserServer) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(server.get_host(), server.get_host())
    return f"http://{f'[{host}]' if ':' in host else host}:{server.get_port()}/"


def _address(host: str, port: int | None) -> str:
    """Try the address first: viser waits for ever on one that it cannot use, and moves on from a port that is taken."""
    try:
        found = socket.getaddrinfo(host, port or 0, type=socket.SOCK_STREAM)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        socket.create_server(address, family=family).close()
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        if number in (errno.EADDRINUSE, errno.EACCES):
            cause = "is in use" if number == errno.EADDRINUSE else "needs more rights"
            raise InputError(f"port {port} {cause}. Choose another, or leave the flag out", "--port") from None
        raise InputError(f"{host!r} is not an address of this machine", "--host") from None
    return str(address[0])
