"""Whom the viewer answers. Every request goes to the test's own server on loopback; only its headers differ."""

import socket
from contextlib import closing
from http.client import HTTPConnection

import pytest

viser = pytest.importorskip("viser")

HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
    "Sec-WebSocket-Protocol": f"viser-v{viser.__version__}",
}


@pytest.fixture(scope="module")
def port():
    from prioc_ros.view.live.server import serving

    with serving("127.0.0.1", 0, "reach.yaml") as server:
        yield server.get_port()


def get(port, target, headers):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request("GET", target, headers=headers)
        return connection.getresponse()


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}", 101),
        ("localhost:9000", "http://localhost:9000", 101),  # through a tunnel
        ("[::1]:9000", "http://[::1]:9000", 101),
        ("127.0.0.1:{port}", "http://other.example", 403),
        ("127.0.0.1:{port}", "http://127.0.0.1:1", 403),
        ("127.0.0.1:{port}", "http://127.0.0.1:{port}.other.example", 403),
        ("127.0.0.1:{port}", "null", 403),
        ("127.0.0.1:{port}", None, 403),
        ("other.example:{port}", "http://other.example:{port}", 403),  # a name that was pointed at this machine
        ("[", "http://[", 403),
    ],
)
def test_only_the_viewers_own_origin_gets_a_websocket(port, host, origin, status):
    headers = {key: value.format(port=port) for key, value in (("Host", host), ("Origin", origin)) if value}
    assert get(port, "/", HANDSHAKE | headers).status == status


def test_a_viewer_for_the_network_answers_to_any_name_but_still_only_to_its_own_page():
    from websockets.datastructures import Headers

    from prioc_ros.view.live.origin import refusal

    for origin, refused in (("http://cell.example:8080", False), ("http://other.example:8080", True)):
        headers = Headers(Host="cell.example:8080", Origin=origin, Upgrade="websocket")
        assert bool(refusal(headers, "0.0.0.0", loopback=False)) == refused


@pytest.mark.parametrize("option", ["websocket", "playbackPath", "%77ebsocket"])
def test_a_link_cannot_give_the_page_another_source(port, option):
    response = get(port, f"/?fixedDpr=1&{option}=other", {})
    assert (response.status, response.getheader("Location")) == (303, "./?fixedDpr=1")
    assert get(port, "/?fixedDpr=1", {}).status == 200


@pytest.mark.parametrize("sent", [b"", b"GET /title HTTP/1.1\r\nHost: 127"])
def test_a_connection_that_the_browser_drops_is_not_reported_as_a_fault(port, caplog, sent):
    with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
        connection.sendall(sent)
        connection.shutdown(socket.SHUT_WR)
        connection.recv(1)
    assert get(port, "/title", {}).status == 200
    assert caplog.text == ""
