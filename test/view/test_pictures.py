import numpy as np
import pytest
from matplotlib.text import Text
from PIL import Image
from support import robots
from support.tracking import reach

from prioc_ros import Plan, Problem, load_robot, robot_from_urdf
from prioc_ros.problem.playback import Playback
from prioc_ros.sim import Run, trace_tasks
from prioc_ros.sim.tracking import track_plan
from prioc_ros.view import plots
from prioc_ros.view.camera import Camera
from prioc_ros.view.markers import task_markers
from prioc_ros.view.pictures import PICTURES, run_pictures
from prioc_ros.view.raster import draw_solids
from prioc_ros.view.solids import robot_solids

TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def shaped(*parts):
    """A robot whose moving link has these <visual> and <collision> elements."""
    links = robots.link("base"), robots.link("arm", extra="".join(parts))
    return robots.robot(*links, robots.joint("hinge", "base", "arm"))


def part(geometry, xyz="0 0 0", rgb="1 1 1", kind="visual"):
    material = f'<material name="{rgb}"><color rgba="{rgb} 1"/></material>'
    return f'<{kind}><origin xyz="{xyz}"/><geometry><{geometry}/></geometry>{material}</{kind}>'


@pytest.mark.parametrize("order", [1, -1])
def test_a_sphere_shows_through_a_box_just_where_it_sticks_out(order):
    parts = [part('box size="1.6 1.6 1"', "0 0 0.5", "0 0 1"), part('sphere radius="0.5"', "0 0 0.3", "1 0 0")]
    solids = robot_solids(robot_from_urdf(shaped(*parts[::order])))
    image = Image.new("RGB", (200, 200), "black")
    draw_solids(image, solids, [np.eye(4)] * 2, Camera(np.eye(3), 100.0, np.array([100.0, 100.0, 0.0])))
    red, _, blue = np.asarray(image, dtype=int).transpose(2, 0, 1)
    assert (red > blue + 50).sum() == pytest.approx(np.pi * 40**2, rel=0.06)
    assert (red + blue > 0).sum() == pytest.approx(160**2, rel=0.02)


def test_a_mesh_is_drawn_as_its_scaled_hull(tmp_path):
    (tmp_path / "part.obj").write_text(TETRAHEDRON)
    (tmp_path / "arm.urdf").write_text(shaped(part('mesh filename="part.obj" scale="1 2 -3"', "1 0 0")))
    (solid,) = robot_solids(load_robot(tmp_path / "arm.urdf"))
    assert sorted(solid.vertices.tolist()) == [[1, 0, -3], [1, 0, 0], [1, 2, 0], [2, 0, 0]]


@pytest.mark.parametrize(
    "geometry", ['mesh filename="gone.stl"', 'mesh filename="junk.stl"', 'box size="0 0 0"', "box"]
)
def test_an_unreadable_shape_falls_back_on_the_collision_shape_and_then_on_rods(geometry, tmp_path, caplog):
    (tmp_path / "junk.stl").write_text("no mesh")
    (tmp_path / "arm.urdf").write_text(shaped(part(geometry), part('box size="1 2 3"', kind="collision")))
    (solid,) = robot_solids(load_robot(tmp_path / "arm.urdf"))
    assert np.ptp(solid.vertices, axis=0) == pytest.approx([1, 2, 3])
    (tmp_path / "arm.urdf").write_text(shaped(part(geometry)))
    assert robot_solids(load_robot(tmp_path / "arm.urdf"))
    assert "drawn as rods" in caplog.text


def test_rods_come_with_where_the_mesh_was_looked_for(tmp_path, caplog):
    (tmp_path / "arm.urdf").write_text(shaped(part('mesh filename="meshes/gone.stl"')))
    robot_solids(load_robot(tmp_path / "arm.urdf"))
    assert f"(meshes/gone.stl: not found. Looked in {tmp_path / 'meshes'}): arm." in caplog.text


def test_rounding_noise_is_drawn_flat_and_a_long_title_stays_over_its_panel():
    long = robots.planar_arm(4, limit='lower="-3" upper="3"').replace('"joint', '"left_arm_shoulder_pan_joint')
    arm = robot_from_urdf(long, gravity=(0, 0, 0))
    noise = 1e-13 * np.random.default_rng(0).normal(size=(50, 4))
    run, rest = Run(np.linspace(0, 1, 50), noise, noise, noise), reach(arm, [0] * 4, [0] * 4)
    with plots.plot_style():
        problem = Problem(arm, [{"name": "rest", "frame": "tip", "position": [2, 0, 0]}], 1.0)
        figure = plots.torques(Playback.of(problem, rest), run)
        figure.draw_without_rendering()
        titles = [text.get_window_extent() for text in figure.findobj(Text) if "peak 0" in text.get_text()]
    assert [np.ptp(axes.get_ylim()) > 1e-3 for axes in figure.axes] == [True] * 4
    assert [one.x1 < edge for one, edge in zip(titles, [*(t.x0 for t in titles[1:]), figure.bbox.x1], strict=True)] == [
        True
    ] * 4


def test_a_window_that_lasts_until_the_end_is_shaded_until_the_end_of_the_plan_and_not_of_the_run():
    arm = robot_from_urdf(robots.planar_arm())
    problem = Problem(arm, [{"name": "t", "frame": "tip", "position": [1, 0, 0], "during": [0.25, "end"]}], 1.0)
    rest, still = reach(arm, [0, 0], [0, 0]), np.zeros((50, 2))
    run = Run(np.linspace(0, 3, 50), still, still, still)
    (axes,) = plots.task_errors(run, trace_tasks(problem, rest, run), rest.duration).axes
    (shade,) = axes.patches
    edges = axes.transData.inverted().transform(shade.get_verts())[:, 0]
    assert (edges.min(), edges.max()) == pytest.approx((0.25, rest.duration))


def test_a_goal_is_marked_in_the_root_frame_whatever_it_is_relative_to():
    arm = robot_from_urdf(robots.planar_arm())
    task = {"name": "t", "frame": "tip", "relative_to": "link1", "position": [0.7, 0, 9], "free": ["z"]}
    playback = Playback.of(Problem(arm, [task], 1.0), reach(arm, [0, 0], [0, 0]))
    (marker,) = task_markers(playback, np.zeros(1), np.full((1, 2), np.pi / 2))
    assert marker.points[0] == pytest.approx([-0.5, 0, -0.5])
    assert marker.goals[0] == pytest.approx([-0.5, 0, -0.7])


def test_any_robot_and_any_task_is_drawn_and_names_stay_text(tmp_path):
    arm = robot_from_urdf(robots.planar_arm(limit='lower="-3" upper="3" velocity="5" effort="0"'), gravity=(0, 0, 0))
    path = [{"time": 0, "position": [1, 0, 0]}, {"time": 0.01, "position": [0.9, 0, 0.1]}]
    tasks = [
        {"name": r"$\frac{$ 手", "frame": "tip", "position": [1e6, 0, 0], "rpy": [0, 1, 0]},
        {"name": "_" + "long" * 30, "frame": "center_of_mass", "path": path},
        {"name": "posture", "joints": {"joint1": 0.5}, "at": 0.5},
        {"name": "region", "frame": "link2", "inside": {"sphere": {"center": [0, 0, 0], "radius": 0.1}}},
    ]
    problem, plan = Problem(arm, tasks, 1.0), Plan(reach(arm, [0, 0], [0.5, 0.5]), (), True, (), 0, 0.0)
    run = track_plan(problem, plan, 0.005)
    for name, content in run_pictures(problem, plan, run, trace_tasks(problem, plan.trajectory, run), 1.0).items():
        (tmp_path / name).write_bytes(content)
    assert sorted(file.name for file in tmp_path.iterdir()) == sorted(PICTURES)
    for name in PICTURES:
        with Image.open(tmp_path / name) as picture:
            assert np.asarray(picture.convert("L")).std() > 10
