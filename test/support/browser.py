"""Real headless Chromium, and a `prioc view` for it to visit."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import prioc_ros

PATIENCE = 120
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]


@contextmanager
def chromium_page(width=1000, height=760):
    """Where Chromium is missing the test is skipped, but in CI it fails."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(1000 * PATIENCE)
        yield page
        browser.close()


@contextmanager
def viewer(*arguments):
    """The page's address. Ctrl-C must then end the command quietly."""
    command = [sys.executable, "-m", "prioc_ros.cli", "view", "--port", "0", "--json", *map(str, arguments)]
    variables = {**os.environ, "PYTHONPATH": str(Path(prioc_ros.__file__).parents[1])}
    process = subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=variables,
        # A shell ignores Ctrl-C in what it runs in the background, and children inherit that.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        assert select.select([process.stdout], [], [], PATIENCE)[0]
        line = process.stdout.readline()
        assert line, process.stderr.read()
        yield json.loads(line)["url"]
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=PATIENCE)
        assert (process.returncode, out) == (0, ""), err
        assert "Traceback" not in err
    finally:
        process.kill()
        print(process.communicate()[1], file=sys.stderr)
