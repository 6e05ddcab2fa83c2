"""The viewer under single keys, a mouse and a finger, in Chromium and in Firefox."""

import re
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
import yaml
from support import robots
from support.browser import chromium, firefox, viewer

pytest.importorskip("viser")

X, Y, Z = (f"[aria-label='Position {axis}']" for axis in "xyz")
TIME = "[type=text][aria-label='Time (s)']"
SELECTED = "document.querySelector('.heading h3').textContent"
CAMERA = "window.__viserMutable.camera.position.toArray()"
FAILURE = "document.querySelector('[aria-busy=false] .failure')?.textContent"
SAVE_ROW = (
    "[...document.querySelectorAll('button')].find(one => one.textContent == 'Problem').getBoundingClientRect().y"
)
# `release` sends what was held, up to the first message that `stays`. When none stays, it holds no more.
HOLD_MESSAGES = """(link => {
    const send = link.sendMessage, held = [];
    link.sendMessage = message => held.push(message);
    window.release = stays => {
        while (held.length && !stays(held[0])) send(held.shift());
        if (!held.length) link.sendMessage = send;
    };
})(window.__viserMutable)"""


@pytest.fixture(scope="module", params=[chromium, firefox])
def browser(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("browser")) as started:
        yield started


def write_problem(folder, tasks, obstacles=(), name="reach.yaml"):
    """An arm in the plane y = 0, so that a goal's y is its error."""
    (folder / "arm.urdf").write_text(robots.planar_arm())
    problem = {"robot": {"model": "arm.urdf"}, "start": {"joint1": -1, "joint2": 1.2}, "duration": 1}
    (folder / name).write_text(yaml.safe_dump({**problem, "tasks": tasks, "obstacles": list(obstacles)}))
    return folder / name


def saved(browser, touch=False):
    return yaml.safe_load(browser.download("Problem", touch).read_text())


def text_of(field):
    return f'document.querySelector("{field}").value'


def retype(browser, field, *keys):
    browser.click(field)
    browser.keys("End", *["Backspace"] * len(browser.js(text_of(field))), *keys)


def test_what_is_typed_is_what_is_planned_and_saved(browser, tmp_path):
    with viewer(write_problem(tmp_path, [{"name": "tip", "frame": "tip", "position": [0.6, 0.25, 0.3]}])) as url:
        browser.open(url)
        browser.click(Y)
        browser.keys("End", "Backspace", "Backspace")
        browser.table("rows[0].error == '0.0 mm'")  # "0." was planned, and must stay as it is.
        browser.keys("3")
        browser.table("rows[0].error == '300.0 mm'")
        assert browser.js(text_of(Y)) == "0.3"

        # Emptied, it stands for the value before the edit, says so, and shows it again when it is left.
        browser.keys(*["Backspace"] * 3)
        browser.table("rows[0].error == '250.0 mm'")
        assert "Not a number, so 0.25 still counts" in browser.js("document.body.innerText")
        browser.keys("Tab")
        assert browser.js(text_of(Y)) == "0.25"

        # With no pause between the fields, or before the button.
        retype(browser, X, *"0.55", "Tab", *"-0.3", "Tab", *"0,405")
        assert saved(browser)["tasks"][0]["position"] == [0.55, -0.3, 0.405]
        assert [browser.js(text_of(field)) for field in (X, Y, Z)] == ["0.55", "-0.3", "0.405"]

        # On a slow link, the answer to one entry comes after the next entry, and must not undo it.
        browser.js(HOLD_MESSAGES)
        retype(browser, Y, *"-.07", "Enter", "ArrowUp", "ArrowUp", "ArrowDown", "Enter")
        browser.js("window.release(message => message.updates?.value.includes('-0.069'))")
        browser.table("rows[0].error == '70.0 mm'")
        browser.keys("9", "Escape")
        browser.js("window.release(() => false)")
        browser.table("rows[0].error == '69.0 mm'")
        # A pause may come after any key, so this is no number until it is whole.
        browser.keys("End", "x", "ArrowLeft", *"e12", "Delete", "Enter")
        browser.until(f"document.body.innerText.includes('Nothing was moved') && {text_of(Y)} == '-0.069'")

        retype(browser, TIME, *"0.25", "Enter", "Backspace", "Backspace", *"03", "Enter")
        browser.until("document.querySelector('.track [type=range]').value == '0.03'")


@pytest.mark.parametrize("touch", [False, True], ids=["mouse", "finger"])
def test_arrows_inside_a_shape_can_be_grabbed_and_every_edit_saved(browser, tmp_path, touch):
    room = {"box": {"center": [0.6, 0, 0.3], "size": [0.6, 0.6, 0.6]}}
    tasks = [
        {"name": "tip", "frame": "tip", "position": [0.6, 0, 0.3]},
        {"name": "room", "frame": "tip", "inside": room},
    ]
    crate = {"name": "crate", "box": {"center": [0.1, 0, -0.45], "size": [0.4, 0.4, 0.4]}}
    cup = {"name": "cup", "sphere": {"center": [0, 0, 0], "radius": 0.02}, "held_by": "link1"}
    with viewer(write_problem(tmp_path, tasks, [crate, cup])) as url:
        browser.open(url)
        camera = browser.js(CAMERA)
        browser.drag(0, "z", 0.1, touch)
        browser.until(f"Math.abs({text_of(Z)} - 0.4) < 0.02")

        browser.stroke([browser.pixel("/items/2/handle", [0, 0, -0.1])], touch)
        browser.until(f"{SELECTED} == \"Obstacle 'crate'\"")
        browser.until("!document.body.innerText.includes('Higher')")
        height = browser.js(SAVE_ROW)
        browser.drag(2, "z", 0.4, touch)
        assert "starts in collision" in browser.until(FAILURE)
        assert browser.js(CAMERA) == pytest.approx(camera)
        assert browser.js(SAVE_ROW) == pytest.approx(height, abs=0.5)
        # Chromium coasts on for seconds after a flick across the scene, and the tap must count all the same.
        browser.stroke([(20, 560), (620, 560)], touch)
        edited = saved(browser, touch)
        assert edited["obstacles"][0]["box"]["center"] == pytest.approx([0.1, 0, -0.05], abs=0.02)
        assert edited["tasks"][0]["position"] == pytest.approx([0.6, 0, 0.4], abs=0.02)


def test_the_page_says_what_was_asked_what_failed_and_that_the_command_stopped(browser, tmp_path):
    pillar = {"sphere": {"center": [0, 1, 0], "radius": 0.1}}
    tasks = [
        {"name": "grasp", "frame": "tip", "position": [0.77015, 0, 0.42074], "rpy": [0, 0, 0], "required": True},
        {"name": "away", "frame": "link2", "outside": pillar, "during": [0.2, 0.9]},
    ]
    name = "<b>&.yaml"
    with viewer(write_problem(tmp_path, tasks, name=name)) as url:
        before = browser.open(url)
        assert [row["asked"] for row in before] == [
            "Pose of tip · at the end · required",
            "link2 must stay outside a sphere · from 0.2 s to 0.9 s",
        ]
        browser.until(f"document.title == '{name} · prioc view'")

        # The quick plans of a drag let a required task be missed.
        browser.drag(0, "z", -0.2)
        assert re.search(r"'grasp' is missed by [\d.]+ mm and [\d.e-]+ deg", browser.until(FAILURE))
        assert browser.table("document.querySelector('.stale')") == before

        with other_site(tmp_path) as other:
            browser.goto(other)
            assert connects(browser, url) is False
        browser.open(url)
        assert connects(browser, url) is True
        assert "has stopped" not in browser.js("document.body.innerText")
    browser.until("document.body.innerText.includes('prioc view has stopped') && document.title.startsWith('Stopped')")


def connects(browser, url):
    import viser

    socket = f"new WebSocket('ws://{urlsplit(url).netloc}', 'viser-v{viser.__version__}')"
    handlers = "{onopen() { done(true); this.close() }, onerror() { done(false) }}"
    return browser.js(f"new Promise(done => Object.assign({socket}, {handlers}))")


@contextmanager
def other_site(folder):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()
