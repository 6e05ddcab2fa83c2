"""A saved problem reads back as the same problem."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from support import robots
from support.every_key import OBSTACLES, TASKS, write_scene

from prioc_ros import InputError, PositionTask, Problem, load_problem, load_robot, robot_from_urdf, save_problem
from prioc_ros.problem.obstacle import OBSTACLE_SHAPES
from prioc_ros.problem.problem_writer import problem_yaml
from prioc_ros.tasks.task import KINDS

ROOT = Path(__file__).parents[2]
REACH = PositionTask("reach", "tip", [0.5, 0, 0.3])


def assert_same(saved, problem):
    def comparable(one):
        shapes = [vars(obstacle.shape) for obstacle in one.obstacles]
        meshes = [keys | {"triangles": None, "file": Path(keys.get("file", "")).resolve()} for keys in shapes]
        fields = {field.name: getattr(one, field.name) for field in dataclasses.fields(Problem) if field.init}
        robot = one.robot
        return fields | {
            "robot": (robot.urdf, robot.source.resolve(), dict(robot.locked), [*robot.gravity], robot.touching_links),
            "obstacles": [vars(own) | {"shape": mesh} for own, mesh in zip(one.obstacles, meshes, strict=True)],
        }

    assert comparable(saved) == comparable(problem)


def test_every_key_kind_and_shape_survives_and_the_folder_can_move(tmp_path):
    source = write_scene(tmp_path / "project")
    problem = load_problem(source)
    built_in = {keys for keys, kind in KINDS.items() if kind.__module__.startswith("prioc_ros")}
    assert {frozenset(key for keys in built_in for key in keys if key in task) for task in TASKS} == built_in
    assert set(OBSTACLE_SHAPES) - {"points"} <= {key for obstacle in OBSTACLES for key in obstacle}
    (source.parent / "saved").mkdir()
    save_problem(problem, source.parent / "saved/copy.yaml")
    assert_same(load_problem(source.parent / "saved/copy.yaml"), problem)
    written, original = (yaml.safe_load(path.read_text()) for path in (source.parent / "saved/copy.yaml", source))
    keys = {"format", *(field.name for field in dataclasses.fields(Problem) if field.init)}
    assert keys - written.keys() == {"start_base", "contacts"}, "those are for a floating base"
    assert written["robot"].keys() == original["robot"].keys()

    (tmp_path / "anywhere.yaml").write_text(problem_yaml(problem))
    assert_same(load_problem(tmp_path / "anywhere.yaml"), problem)
    shutil.move(source.parent, tmp_path / "moved")
    assert load_problem(tmp_path / "moved/saved/copy.yaml").tasks == problem.tasks


@pytest.mark.parametrize("name", ["config/demo.yaml", "config/reference.yaml", "examples/tray.yaml"])
def test_the_shipped_problems_survive(tmp_path, name):
    problem = load_problem(ROOT / name)
    save_problem(problem, tmp_path / "copy.yaml")
    assert_same(load_problem(tmp_path / "copy.yaml"), problem)


def test_names_stay_names_and_numbers_keep_every_digit(tmp_path):
    (tmp_path / "coman").with_suffix(".urdf").write_text(robots.planar_arm())
    robot = load_robot("coman.urdf", folder=tmp_path, gravity=np.array([0, -1, 1e-7]), locked={"joint1": np.float32(1)})
    names = ["1e3", "010", "null", "true", "no", "~", "<<", "=1+1", "<script>", "a: b #c", " 手\u2028\xa0'\"\\ ", "*x"]
    tasks = [PositionTask(name, "tip", [0.1 + 0.2, 1e-5, -1 / 3]) for name in names]
    problem = Problem(robot, tasks, duration=1)
    save_problem(problem, tmp_path / "copy.yaml")
    assert_same(load_problem(tmp_path / "copy.yaml"), problem)


def test_a_package_address_stays_one_where_it_still_leads_to_the_file(tmp_path):
    (tmp_path / "arms/config").mkdir(parents=True)
    (tmp_path / "arms/package.xml").write_text("<package><name>arms</name></package>")
    (tmp_path / "arms/arm.urdf").write_text(robots.planar_arm())
    problem = Problem(load_robot("package://arms/arm.urdf", folder=tmp_path / "arms"), [REACH])
    save_problem(problem, tmp_path / "arms/config/reach.yaml")
    assert "package://arms/arm.urdf" in (tmp_path / "arms/config/reach.yaml").read_text()
    assert yaml.safe_load(problem_yaml(problem))["robot"]["model"] == str(tmp_path.resolve() / "arms/arm.urdf")


def test_what_no_file_can_hold_is_refused_and_the_old_file_stays(tmp_path):
    class Own(PositionTask):
        pass

    (tmp_path / "arm.urdf").write_text(robots.planar_arm())
    (tmp_path / "kept.yaml").write_text("mine")
    robot = load_robot(tmp_path / "arm.urdf")
    path = [{"time": step / 2000, "position": [0, 0, 1]} for step in range(2000)]
    for problem, message in [
        (Problem(robot_from_urdf(robots.planar_arm()), [REACH]), "this robot has none. Use load_robot"),
        (Problem(robot, [Own("own", "tip", [0, 0, 1])]), "task 'own' cannot be saved, because Own has no goal_keys"),
        (Problem(robot, [{"name": name, "frame": "tip", "path": path} for name in "abcde"]), "limit of 50000 values"),
        ("reach.yaml", "expected a Problem"),
    ]:
        with pytest.raises(InputError, match=message):
            save_problem(problem, tmp_path / "kept.yaml")
    assert (tmp_path / "kept.yaml").read_text() == "mine"
