"""The obstacles in the scene."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.problem import Obstacle
from prioc_ros.problem.playback import Playback
from prioc_ros.robot import Robot
from prioc_ros.ros.markers.scene import Color, Scene, Solid, faded, placed
from prioc_ros.view.solids import HELD_COLOR, obstacle_path

_OBSTACLE_COLOR, _CARRIED_COLOR = (0.62, 0.6, 0.56, 0.7), (*HELD_COLOR, 1.0)
_FAINT = 0.25


def draw_obstacles(scene: Scene, robot: Robot, obstacles: Sequence[Obstacle]) -> None:
    """One that moves has its path, and is faint where it starts."""
    for item in obstacles:
        solids = _solids(scene, robot, item, _OBSTACLE_COLOR)
        start, color = placed(item.offsets_at(0.0)[0]), _OBSTACLE_COLOR
        if np.ptp(path := obstacle_path(item), axis=0).any():
            scene.moving += [(solid, item) for solid in solids]
            scene.line("obstacles", path, faded(color, 1.0))
            color = faded(color, _FAINT)
        scene.items += [replace(solid, placement=start @ solid.placement, color=color) for solid in solids]


class Carried:
    """The objects that a job attaches or detaches, with their ``names``. They stay faint where they start."""

    def __init__(self, scene: Scene, playback: Playback) -> None:
        self._playback, self._robot, stages = playback, playback.problem.robot, playback.stages
        indices = [at for at in playback.carried if len({stage.obstacles[at].held_by for stage in stages}) > 1]
        self.names = [stages[0].obstacles[at].name for at in indices]
        self._solids = {
            id(stage): [
                solid for at in indices for solid in _solids(scene, self._robot, stage.obstacles[at], _CARRIED_COLOR)
            ]
            for stage in stages
        }
        first = self._solids[id(stages[0])]
        scene.items += [replace(solid, color=faded(solid.color, _FAINT)) for solid in first if not solid.link]

    def at(self, time: float, posture: Array | None = None) -> list[Solid]:
        """Held by a robot in this ``posture``, or else by the real one."""
        solids = self._solids[id(self._playback.stage_at(time))]
        if posture is None:
            return solids
        kinematics, root = self._robot.kinematics(posture), self._robot.root_link
        return [
            replace(one, placement=kinematics.placement(one.link or root)[0] @ one.placement, link="") for one in solids
        ]


def _solids(scene: Scene, robot: Robot, item: Obstacle, color: Color) -> list[Solid]:
    """One that is held is fixed to the nearest link that moves, which has a transform even if its frame has none."""
    frame = robot.frame(item.held_by or robot.root_link)
    links = (name for name in robot.bare.own_links if robot.frame(name).joint == frame.joint >= 0)
    link, own = next(links, ""), Scene(scene.reach, base=scene.base)
    own.shape(
        "obstacles",
        item.shape,
        np.linalg.solve(robot.frame(link).placement, frame.placement) if link else frame.placement,
        color,
    )
    return [replace(solid, link=link) for solid in own.items if isinstance(solid, Solid)]
