"""``prioc view``"""

import ipaddress
import logging
import os
import sys
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from prioc_ros.cli.options import json_option
from prioc_ros.cli.progress import working
from prioc_ros.cli.results import Results
from prioc_ros.resources import resource_path
from prioc_ros.view.live.draft import load_draft

_log = logging.getLogger(__name__)


@click.command("view")
@click.argument("problem_path", metavar="[PROBLEM]", required=False)
@click.option("--host", metavar="ADDRESS", default="127.0.0.1", show_default=True, help="Where to listen.")
@click.option("--port", metavar="N", type=click.IntRange(0, 65535), help="By default, the first free one from 8080.")
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@json_option
def command(problem_path: str | None, host: str, port: int | None, no_browser: bool, as_json: bool) -> None:
    """Drag targets, reorder priorities and write jobs in a browser.

    Without a PROBLEM, it shows the built-in reach. Stop it with Ctrl-C.
    """
    source = resource_path("config/demo.yaml") if problem_path is None else problem_path
    with working("Reading"):
        draft = load_draft(source)
    # These need the extra, and `prioc --help` must work without it.
    from prioc_ros.view.live.server import serving, url_of
    from prioc_ros.view.live.session import Session

    title, results = Path(source).name.encode(errors="replace").decode(), Results(as_json)
    with serving(host, port, title) as server:
        session, url = Session(server, draft, title), url_of(server)
        if not ipaddress.ip_address(server.get_host()).is_loopback:
            _log.warning("the page has no password: whoever can reach %s can see and edit the problem.", host)
        with suppress(KeyboardInterrupt):
            results.say(f"Open {url} in a browser. Ctrl-C stops it.")
            results.finish(lambda: {"url": url})
            if not (no_browser or as_json) and _has_screen():
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            session.run()


def _has_screen() -> bool:
    """Without one, Python would start a text browser on top of this terminal."""
    return sys.platform != "linux" or any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))
