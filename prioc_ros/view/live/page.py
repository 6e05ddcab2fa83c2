"""What the server answers over HTTP: viser's page with our style and scripts in it, and the page's title."""

from http import HTTPStatus
from importlib.resources import files
from urllib.parse import parse_qsl, urlencode

from websockets.asyncio.server import ServerConnection
from websockets.http11 import Response

from prioc_ros.view.markup import RESULT_STYLE, element, html

# With viser's other options, `websocket` and `playbackPath`, a link could feed the page a stranger's script.
_OPTIONS = ("darkMode", "fixedDpr", "initialCamera")
_SCRIPTS = ("fields.js", "link.js", "regions.js", "touch.js")


def answer(connection: ServerConnection, target: str, title: str) -> Response:
    path, _, query = target.partition("?")
    if path == "/title":
        return _response(connection, f"{title} · prioc view", "text/plain")
    if path not in ("/", "/index.html"):
        return connection.respond(HTTPStatus.NOT_FOUND, "The viewer is at /\n")
    options = parse_qsl(query, keep_blank_values=True)
    kept = [(key, value) for key, value in options if key.startswith(_OPTIONS)]
    if kept != options:
        response = connection.respond(HTTPStatus.SEE_OTHER, "")
        response.headers["Location"] = f"./?{urlencode(kept)}"
        return response
    return _response(connection, _page(), "text/html")


def _page() -> str:
    static = files(__package__) / "static"
    style = element("style", RESULT_STYLE, (static / "page.css").read_text("utf-8"))
    scripts = (element("script", (static / name).read_text("utf-8"), type="module") for name in _SCRIPTS)
    page = (files("viser") / "client" / "build" / "index.html").read_text("utf-8")
    return page.replace("<title>Viser</title>", html(element("title", "prioc view"), style, *scripts), 1)


def _response(connection: ServerConnection, text: str, kind: str) -> Response:
    response = connection.respond(HTTPStatus.OK, text)
    del response.headers["Content-Type"]
    response.headers.update({"Content-Type": f"{kind}; charset=utf-8", "Cache-Control": "no-store"})
    return response
