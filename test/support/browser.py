"""Real Chromium and Firefox, worked with keys, a mouse and a finger, and a `prioc view` for them to visit."""

import json
import os
import select
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import pytest

import prioc_ros

PATIENCE = 120
WIDTH, HEIGHT = 1100, 660
# Without a GPU, every pixel costs time.
COARSE = "?fixedDpr=0.25"
_TOUCH_STEP = 0.01
_FLAGS = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
_WEBDRIVER_KEYS = {"Backspace": "\ue003", "Tab": "\ue004", "Enter": "\ue006", "Escape": "\ue00c", "End": "\ue010"}
_WEBDRIVER_KEYS |= {"ArrowLeft": "\ue012", "ArrowUp": "\ue013", "ArrowDown": "\ue015", "Delete": "\ue017"}
# Each task's cells by their class, once the plan is final.
_ROWS = """[...document.querySelectorAll("[aria-busy=false] .results tbody")].map(task => Object.fromEntries(
    [...task.querySelectorAll("td[class], tr[class]")].map(cell => [cell.className, cell.textContent])))"""

# The panel is ahead of the scene, which takes up its nodes, their places and its own size some frames later.
_DRAWN = """(({canvas, camera, messageQueue, nodeRefFromName, nodePoseData}) => {
    const room = canvas.parentElement.parentElement.getBoundingClientRect();
    const placed = name => nodeRefFromName[name] && (nodePoseData[name]?.poseUpdateState ?? "updated") == "updated";
    const nodes = Object.values(window.__viserSceneTree.getState()).map(node => node.message);
    return !messageQueue.length && nodes.every(({type, name}) => type == "LabelMessage" || placed(name))
        && document.getElementById("prioc-bar").offsetHeight && Math.abs(camera.aspect * room.height - room.width) < 2;
})(window.__viserMutable)"""


class Browser:
    """What a user can do. A subclass has `goto`, `js`, `keys`, `stroke` and `download`."""

    def until(self, expression):
        """The value of a JavaScript expression, once it is true."""
        deadline = time.monotonic() + PATIENCE
        while not (value := self.js(expression)):
            assert time.monotonic() < deadline, f"{expression} stays false on: {self.js('document.body.innerText')}"
            time.sleep(0.1)
        return value

    def table(self, condition="true"):
        return self.until(f"(rows => rows.length && ({condition}) && rows)({_ROWS})")

    def click(self, selector, text="", share=0.5, touch=False):
        """Press an element, at a ``share`` of its width, once nothing covers it."""
        found = f"[...document.querySelectorAll({selector!r})].find(one => one.textContent.includes({text!r}))"
        place = f"""(element => {{
            element?.scrollIntoView({{block: "nearest"}});
            const box = element?.getBoundingClientRect();
            const point = box && [box.x + {share} * box.width, box.y + box.height / 2];
            return point && element.contains(document.elementFromPoint(...point)) && point;
        }})({found})"""
        self.stroke([self.until(place)], touch)

    def pixel(self, node, point):
        """Where a point of a node in the scene lies on the screen, once the scene is drawn."""
        return self.until(f"""{_DRAWN} && (({{camera, canvas, nodeRefFromName}}) => {{
            const box = canvas.getBoundingClientRect(), point = camera.position.clone().set(...{list(point)});
            const seen = nodeRefFromName["{node}"]?.localToWorld(point).project(camera);
            return seen && [box.left + box.width * (1 + seen.x) / 2, box.top + box.height * (1 - seen.y) / 2];
        }})(window.__viserMutable)""")

    def drag(self, item, axis, distance, touch=False):
        """Pull the tip of an item's arrow, once it is drawn, in a single move."""
        node = f"/items/{item}/handle"
        handle = f"window.__viserSceneTree.getState()['{node}'].message.props"
        tip = 0.9 * self.until(f"!{handle}.disable_axes && {handle}.scale")
        points = [[along * (name == axis) for name in "xyz"] for along in (tip, tip + distance)]
        # The page hears of a handle some time before it has placed its arrows.
        self.until(f"""(({{camera, nodeRefFromName}}) => {{
            const node = nodeRefFromName["{node}"], ray = node?.__r3f.root.getState().raycaster;
            if (!ray) return false;
            ray.setFromCamera(node.localToWorld(camera.position.clone().set(...{points[0]})).project(camera), camera);
            return ray.intersectObject(node).some(hit => hit.object.geometry?.type == "CylinderGeometry");
        }})(window.__viserMutable)""")
        self.stroke([self.pixel(node, point) for point in points], touch)

    def open(self, url):
        """Visit the viewer, wait for its table and its scene, and close viser's note that there is no GPU."""
        self.goto(url + COARSE)
        rows = self.table()
        self.js("document.querySelectorAll('.mantine-Notification-closeButton').forEach(button => button.click())")
        self.until(f"!document.querySelector('.mantine-Notification-root') && {_DRAWN}")
        return rows


class Chromium(Browser):
    def __init__(self, page, folder):
        self.page, self._folder, self._devtools = page, folder, page.context.new_cdp_session(page)
        self.goto, self.js = page.goto, page.evaluate

    def keys(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    def stroke(self, points, touch=False):
        """Press at the first point, and let go at the last."""
        if touch:
            # Chromium reads a finger's speed from these times, so a drag is a flick however busy the machine is.
            began = time.time()
            kinds = ["touchStart", *["touchMove"] * (len(points) - 1), "touchEnd"]
            fingers = [*([{"x": x, "y": y}] for x, y in points), []]
            for number, (kind, finger) in enumerate(zip(kinds, fingers, strict=True)):
                event = {"type": kind, "touchPoints": finger, "timestamp": began + number * _TOUCH_STEP}
                self._devtools.send("Input.dispatchTouchEvent", event)
            return
        self.page.mouse.move(*points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.page.mouse.move(*point)
        self.page.mouse.up()

    def download(self, label, touch=False):
        with self.page.expect_download() as started:
            self.click("button", label, touch=touch)
        started.value.save_as(path := self._folder / started.value.suggested_filename)
        return path


class Firefox(Browser):
    def __init__(self, driver, folder):
        self.driver, self._folder, self.goto = driver, folder, driver.navigate

    def js(self, expression):
        return self.driver.execute_script(f"return ({expression})", sandbox=None)

    def keys(self, *keys):
        self.driver.actions.sequence("key", "keyboard").send_keys([_WEBDRIVER_KEYS.get(k, k) for k in keys]).perform()

    def stroke(self, points, touch=False):
        kind = "touch" if touch else "mouse"
        pointer = self.driver.actions.sequence("pointer", kind, {"pointerType": kind})
        pointer.pointer_move(*map(round, points[0])).pointer_down()
        for point in points[1:]:
            pointer.pointer_move(*map(round, point))
        pointer.pointer_up().perform()

    def download(self, label, touch=False):
        for old in self._folder.iterdir():
            old.unlink()
        self.click("button", label, touch=touch)
        deadline = time.monotonic() + PATIENCE
        while (
            len(files := list(self._folder.iterdir())) != 1 or files[0].suffix == ".part" or not files[0].stat().st_size
        ):
            assert time.monotonic() < deadline, "nothing was downloaded"
            time.sleep(0.1)
        return files[0]


def _program(*names):
    """Where it is missing the test is skipped, but in CI it fails."""
    program = next(filter(None, map(shutil.which, names)), None)
    return program or (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not on the PATH")


@contextmanager
def chromium(folder, width=WIDTH, height=HEIGHT):
    """Downloads go to ``folder``."""
    program = _program("chromium", "chromium-browser", "google-chrome")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_FLAGS)
        page = browser.new_page(viewport={"width": width, "height": height}, has_touch=True)
        page.set_default_timeout(1000 * PATIENCE)
        yield Chromium(page, folder)
        browser.close()


@contextmanager
def firefox(folder):
    """Playwright steers only its own build of Firefox. Mozilla's Marionette client steers any."""
    program = _program("firefox-esr", "firefox")
    from marionette_driver.marionette import Marionette

    (downloads := folder / "downloads").mkdir()
    preferences = {
        "browser.download.alwaysOpenPanel": False,
        "browser.download.dir": str(downloads),
        "browser.download.folderList": 2,
        "dom.w3c_touch_events.enabled": 1,
        "webgl.force-enabled": True,
    }
    with ExitStack() as stack:
        with patch.dict(os.environ, DISPLAY=stack.enter_context(_display()), MOZ_ENABLE_WAYLAND="0"):
            files = {"workspace": str(folder), "gecko_log": str(folder / "firefox.log")}
            driver = Marionette(bin=program, app="fxdesktop", port=0, prefs=preferences, **files)
        stack.callback(driver.cleanup)
        driver.instance.profile.restore = False  # or it is tidied once more, noisily, as Python exits
        driver.start_session()
        driver.set_window_rect(0, 0, HEIGHT + 90, WIDTH)
        yield Firefox(driver, downloads)


@contextmanager
def _display():
    """Headless Firefox has no WebGL."""
    command = [_program("Xvfb"), "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", f"{WIDTH}x{HEIGHT + 90}x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert select.select([server.stdout], [], [], PATIENCE)[0]
            yield f":{int(server.stdout.readline())}"
        finally:
            server.terminate()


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
