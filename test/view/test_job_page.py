"""A job is written in real headless Chromium, as docs/viewer.md tells it."""

import numpy as np
import pytest
from support.browser import WIDTH, chromium, viewer
from support.shown_job import ARM, GRASP, PLACE, START, can_at, tip_at

import prioc_ros

pytest.importorskip("viser")

NAME = "<img src=x onerror=window.ran=1>"
PLAIN = f"""\
# Station 2
robot: {{model: arm.urdf}}
start: {{joint1: {START[0]}, joint2: {START[1]}}}
limits: {{acceleration: 10}}
tasks:
  - {{name: take, frame: tip, position: {tip_at(GRASP).round(4).tolist()}}}  # from behind
"""


def test_a_reach_becomes_a_pick_and_place_and_keeps_its_comments(tmp_path):
    (tmp_path / "arm.urdf").write_text(ARM)
    (tmp_path / "job.yaml").write_text(PLAIN)
    with viewer(tmp_path / "job.yaml") as url, chromium(tmp_path) as browser:
        page, faults = browser.page, []
        page.on("pageerror", lambda error: faults.append(error))

        def selected(title):
            browser.until(f"document.querySelector('.heading h3').textContent == {title!r}")

        def enter(label, text):
            page.get_by_label(label, exact=True).fill(str(text))
            browser.keys("Enter")

        def place(point):
            for axis, value in zip("xyz", point.round(4), strict=True):
                enter(f"Position {axis}", value)

        browser.open(url)
        page.get_by_label("Add an obstacle").select_option("sphere")
        selected("Obstacle 'sphere'")
        enter("radius", "30 mm")
        place(can_at(GRASP))
        for name in ("grasp", NAME):
            browser.click("[title='Add an event']")
            selected("Event 'event'")
            enter("name", name)
            selected(f"Event {name!r}")
            if name == "grasp":
                page.get_by_label("Choose: attach object").select_option("sphere")
        enter("detach", "cup")
        assert "no obstacle 'cup'" in browser.until("document.querySelector('.form .failure')?.textContent")
        enter("detach", "sphere")
        page.get_by_label("Add a task").select_option("position")
        selected("Task 'position'")
        enter("frame", "sphere")
        place(can_at(PLACE))
        # The rows move as results come in, so this one is chosen by key.
        page.locator("tbody").first.press("Enter")
        selected("Task 'take'")
        page.get_by_label("Choose: at").select_option("grasp")
        rows = browser.table("rows[0].asked.endsWith('at grasp') && rows[1]?.reached")
        assert [row["asked"] for row in rows] == ["Position of tip · at grasp", f"Position of sphere · at {NAME}"]

        for event, point in (("grasp", can_at(GRASP)), (NAME, can_at(PLACE))):
            browser.click("button.event", event)
            carried = "Object.entries(window.__viserMutable.nodeRefFromName).find(([at]) => /^.carried./.test(at))?.[1]"
            browser.until(
                f"{carried}?.position.toArray().every((one, at) => Math.abs(one - {point.tolist()}[at]) < 1e-3)"
            )
        browser.keys("Delete")
        assert "Removed with it: task 'position'" in browser.until(
            "(note => note.startsWith('Removed') && note)(document.querySelector('.note').textContent)"
        )
        for keys, count in (("Control+z", 2), ("Control+Shift+z", 1), ("Control+z", 2)):
            browser.keys(keys)
            browser.until(f"document.querySelectorAll('.chips.events .chip').length == {count}")
        saved, plan = browser.download("as written"), prioc_ros.load_plan(browser.download("Plan"))
        page.mouse.click(WIDTH - 12, 7)
        browser.until("document.getElementById('prioc-bar').offsetHeight == 0")
        assert (page.evaluate("window.ran"), faults) == (None, [])
    assert saved.read_text().startswith(PLAIN.replace("]}  #", "], at: grasp}  #"))
    problem = prioc_ros.load_problem(saved)
    assert (list(plan.events), problem.obstacles[0].shape.radius) == (["grasp", NAME], 0.03)
    assert np.allclose(plan.trajectory.positions[-1], PLACE, atol=0.01)
