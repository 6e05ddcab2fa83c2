"""`prioc view` in real headless Chromium."""

import csv
import re
import signal
import socket
import threading
from urllib.parse import urlsplit

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support import robots
from support.browser import PATIENCE, chromium, viewer
from support.every_key import write_scene

import prioc_ros
from prioc_ros.cli import main
from prioc_ros.view.raster import world_points
from prioc_ros.view.solids import robot_solids

pytest.importorskip("viser")

SCRIPT, FORMULA = "<script>window.ran=1</script><img src=x>", "=1+1"


def test_the_table_follows_the_priorities_and_the_targets_and_all_can_be_saved(tmp_path):
    (tmp_path / "arm.urdf").write_text(robots.planar_arm())
    tasks = [
        {"name": SCRIPT, "frame": "tip", "position": [0.6, 0, 0.3]},
        {"name": FORMULA, "frame": "tip", "position": [0.3, 0, 0.3]},
    ]
    problem = {"robot": {"model": "arm.urdf"}, "start": {"joint1": -1, "joint2": 1.2}, "duration": 1, "tasks": tasks}
    (tmp_path / "reach.yaml").write_text(yaml.safe_dump(problem))
    with viewer(tmp_path / "reach.yaml") as url, chromium(tmp_path) as browser:
        page = browser.page
        assert urlsplit(url).hostname == "127.0.0.1"
        addresses, faults = [], []
        page.on("request", lambda request: addresses.append(request.url))
        page.on("pageerror", lambda error: faults.append(error))
        first, second = browser.open(url)
        assert (first["level"], first["name"], "reached" in first) == ("1", SCRIPT, True)
        assert (second["level"], second["name"], "missed" in second) == ("2", FORMULA, True)
        assert float(second["error"].removesuffix(" mm")) == pytest.approx(300, abs=0.2)
        assert SCRIPT in second["reason"]

        browser.click("button", "Lower")
        first, second = browser.table(f"rows[0].name == '{FORMULA}'")
        assert (first["level"], "reached" in first) == ("1", True)
        assert (second["level"], second["name"], "missed" in second) == ("2", SCRIPT, True)

        # Viser does this when the panel has moved. The drag waits until the scene ends above the playback again.
        browser.js("(link => link.syncCanvasSize(link.canvas.offsetWidth, innerHeight))(window.__viserMutable)")
        browser.drag(0, "z", 0.2)
        browser.table("parseFloat(rows[1].error) > 350")
        plan = prioc_ros.load_plan(browser.download("Plan"))
        saved = prioc_ros.load_problem(browser.download("Problem"))
        assert [task.name for task in saved.tasks] == [FORMULA, SCRIPT]
        assert saved.tasks[1].position == pytest.approx([0.6, 0, 0.5], abs=0.02)
        gap = np.linalg.norm(np.subtract(*(task.position for task in saved.tasks)))
        assert plan.tasks[1].error == pytest.approx(gap, abs=2e-4)
        assert browser.table()[1]["error"] == f"{1000 * plan.tasks[1].error:.1f} mm"
        with browser.download("CSV").open() as stream:
            assert next(csv.reader(stream))[-2:] == [f"'{FORMULA}/error", f"{SCRIPT}/error"]

        page.get_by_label("Position x").fill("0.3")
        browser.table("parseFloat(rows[1].error) < 230")
        browser.click("button", "Undo all edits")
        browser.table(f"rows[1].name == '{FORMULA}' && Math.abs(parseFloat(rows[1].error) - 300) < 0.3")

        # The elbow is at its start when scrubbed to 0, and leaves it when played.
        start = saved.robot.kinematics(saved.start_state.position).placement(saved.robot.frame("link2"))[0, 2, 3]
        at_start = f"Math.abs(window.__viserMutable.nodeRefFromName['/robot/2'].position.z - {start}) < 1e-4"
        page.wait_for_function(f"!({at_start})", polling=100)
        browser.click(".track [type=range]", share=0.01)
        page.wait_for_function(at_start, polling=100)
        browser.click("button", "Play")
        page.wait_for_function(f"!({at_start})", polling=100)

        report = browser.download("Report")
        assert (page.evaluate("window.ran"), page.locator("img[src=x]").count(), faults) == (None, 0, [])
        assert [address for address in addresses if not address.startswith((url, "blob:", "data:"))] == []
        page.goto(report.as_uri())
        assert page.locator(".results .name").all_text_contents() == [SCRIPT, FORMULA]
        assert page.locator("script, img[src=x]").count() == 0
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 300)") == [True] * 3


def test_every_kind_of_goal_and_obstacle_is_drawn(tmp_path):
    from prioc_ros.view.live.draft import Draft
    from prioc_ros.view.live.editor import Editor
    from prioc_ros.view.live.replanner import Outcome
    from prioc_ros.view.live.scene import Scene
    from prioc_ros.view.live.server import serving

    draft = Draft.of(prioc_ros.load_problem(write_scene(tmp_path)))
    with serving("127.0.0.1", 0, "scene") as server:
        Scene(server, draft, None, None, None).show_draft(Editor(draft, 0.1), Outcome(draft), None)
        robot = draft.original.robot.bare
        kinematics = robot.kinematics(draft.original.start_state.position)
        for number, solid in enumerate(robot_solids(robot)):
            path = f"/robot/{solid.frame.joint + 1}"
            body, mesh = (server.scene.get_handle_by_name(name) for name in (path, f"{path}/{number}"))
            drawn = Rotation.from_quat(np.roll(body.wxyz, -1)).apply(np.array(mesh.vertices, float)) + body.position
            assert drawn == pytest.approx(world_points(solid, kinematics.placement(solid.frame)[0]), abs=1e-6)
        for index, item in draft.items.items():
            parts = [server.scene.get_handle_by_name(f"/items/{index}/handle/{part}") for part in ("shape", "goal")]
            assert any(parts) == (item.name != "posture" and index not in draft.indices("events"))
            if item.name in ("sphere", "box", "cylinder", "capsule", "plane"):
                origin, rotation = item.shape.placement()
                distances = item.shape.distance(parts[0].vertices @ rotation.T + origin).value
                assert np.abs(distances).max() < 1e-6


def test_ctrl_c_in_the_middle_of_a_solve_ends_that_solve_and_the_command(monkeypatch, capsys):
    """A solve that is left running in another thread aborts Python's exit."""
    solving = []

    def interrupted(problem):
        solving.append(threading.current_thread())
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        threading.Event().wait(PATIENCE)

    monkeypatch.setattr(prioc_ros, "plan", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(["view", "--port", "0", "--no-browser"]) == 0
    finally:
        signal.signal(signal.SIGINT, usual)
    assert solving == [threading.main_thread()]
    assert "Traceback" not in capsys.readouterr().err


def test_an_address_that_cannot_be_used_is_bad_input(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["view", "--port", str(port)]) == 2
    assert re.fullmatch(rf"--port: port {port} is in use\. .*\n", capsys.readouterr().err)
    assert main(["view", "--host", "a..b"]) == 2
    assert capsys.readouterr().err == "--host: 'a..b' is not an address of this machine\n"
