"""Clouds, obstacles that move and `touch` in the viewer."""

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation
from support.browser import chromium, viewer
from support.scenes import rod_arm

from prioc_ros import load_problem
from prioc_ros.view.balls import Balls
from prioc_ros.view.live.draft import load_draft
from prioc_ros.view.live.handles import handle_of, moved
from prioc_ros.view.live.source import problem_text

pytest.importorskip("viser")

SCAN, BALL = 1, 2
TURN = Rotation.from_rotvec([0.2, -0.1, 0.3])
PLACING = {"position": [0.5, 0.1, -0.3], "rpy": [0, 0, 0.2], "scale": 0.001}
MOTION = [{"time": 0.2, "offset": [0, 0, 0.1]}, {"time": 1.2, "offset": [-0.5, 0, 0.1]}]


def floor(count):
    """In millimetres."""
    return np.random.default_rng(0).uniform([-300, -300, 0], [300, 300, 0], (count, 3))


def write_cell(folder, cloud=None, count=500):
    np.save(folder / "scan.npy", floor(count))
    (folder / "arm.urdf").write_text(rod_arm().urdf)
    obstacles = [
        {"name": "scan", "points": {"radius": 0.01, **PLACING, **(cloud or {"file": "scan.npy"})}, "allow": ["ball"]},
        {"name": "ball", "sphere": {"center": [0.9, 0.3, 0.3], "radius": 0.05}, "motion": MOTION, "touch": ["link2"]},
    ]
    tasks = [{"name": "reach", "frame": "tip", "position": [0.8, 0, 0.3]}]
    problem = {"robot": {"model": "arm.urdf"}, "duration": 1, "tasks": tasks, "obstacles": obstacles}
    (folder / "cell.yaml").write_text(yaml.safe_dump(problem))
    return folder / "cell.yaml"


def saved(opened, draft, folder):
    (folder / "saved.yaml").write_text(problem_text(opened, draft))
    return load_draft(folder / "saved.yaml")


@pytest.mark.parametrize("cloud", [None, {"points": floor(500).tolist()}], ids=["file", "list"])
def test_a_cloud_is_moved_about_its_handle_and_saved_as_it_is_planned_with(tmp_path, cloud):
    draft = load_draft(write_cell(tmp_path, cloud))
    problem, item, place = draft.original, draft.items[SCAN], np.array([0.4, 0.2, -0.5])
    handle = handle_of(item, problem, np.zeros(2))
    assert moved(item, problem, handle.position.astype(np.float32), handle.rotation) is item
    edited = moved(moved(item, problem, place), problem, place, TURN.as_matrix())
    assert edited.shape.points == pytest.approx(TURN.apply(floor(500) / 1000) + place, abs=1e-6)
    assert (edited.shape.radius, edited.allow) == (0.01, ("ball",))
    assert handle_of(edited, problem, np.zeros(2)).position == pytest.approx(place)
    changed = draft.with_item(SCAN, edited)
    assert saved(draft, changed, tmp_path).obstacles == changed.obstacles


def test_edits_are_saved_after_a_sensor_has_written_its_next_scan(tmp_path):
    draft = load_draft(write_cell(tmp_path, count=20_000))
    np.save(tmp_path / "scan.npy", floor(30_000))
    assert saved(draft, draft, tmp_path).obstacles == list(load_problem(tmp_path / "cell.yaml").obstacles)


def test_a_click_takes_a_cloud_on_a_point_and_not_through_a_gap():
    from prioc_ros.view.live.picking import Surfaces, picked

    items = {1: (Surfaces(shape=Balls(np.array([[2, 0.1, 0], [2, -0.1, 0], [-2, 0, 0]]), 0.01)), np.eye(4))}
    assert [picked(items, np.array([0, y, 0.0]), np.array([1.0, 0, 0]), 0) for y in (0.105, 0.0)] == [1, 0]


def test_the_page_moves_a_ball_with_the_time_and_lets_a_cloud_be_dragged(tmp_path):
    path = write_cell(tmp_path)
    on_the_arm, grid = [0, -100, 300], np.mgrid[-300:301:20, -300:301:20, :1].reshape(3, -1).T
    np.save(tmp_path / "scan.npy", np.vstack([grid, Rotation.from_euler("z", -0.2).apply(on_the_arm)]))
    with viewer(path) as url, chromium(tmp_path) as browser:
        browser.open(url)
        points = f"window.__viserSceneTree.getState()['/items/{SCAN}/handle/shape'].message.props.points"
        browser.until(f"{points}.length == {grid.size}")
        offset = f"window.__viserMutable.nodeRefFromName['/items/{BALL}'].position"
        browser.until(f"Math.hypot({offset}.x + 0.4, {offset}.z - 0.1) < 1e-4")
        browser.click(".track [type=range]", share=0.01)
        browser.until(f"Math.hypot({offset}.x, {offset}.z - 0.1) < 1e-4")

        browser.stroke([browser.pixel(f"/items/{BALL}/handle", [0, 0, 0])])
        browser.drag(BALL, "z", 0.1)
        browser.stroke([browser.pixel(f"/items/{SCAN}/handle", [0.2, 0.2, 0])])
        browser.drag(SCAN, "z", -0.1)
        browser.until(f"{points}.length == {grid.size + 3}")
        browser.until("+document.querySelector('[aria-label=\"Position z\"]').value < -0.35")
        (scan, ball), given = load_problem(browser.download("Problem")).obstacles, load_problem(path).obstacles
    assert np.allclose(scan.shape.points - given[0].shape.points, [0, 0, -0.1], atol=0.02)
    assert scan.shape.file == given[0].shape.file
    assert ball.shape.center == pytest.approx([0.9, 0.3, 0.4], abs=0.02)
    assert (ball.motion, ball.touch) == (given[1].motion, ("link2",))
