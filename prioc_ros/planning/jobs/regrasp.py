"""Another grasp, where a task on the carried object is missed: both postures are searched for as one."""

from collections.abc import Iterator, Sequence

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.native import core
from prioc_ros.planning.default.keyframes import Keyframe
from prioc_ros.planning.default.postures import Site
from prioc_ros.planning.default.settings import Settings
from prioc_ros.planning.default.task_residuals import Goal
from prioc_ros.planning.jobs.branch import Branch
from prioc_ros.planning.jobs.pins import at_hand
from prioc_ros.planning.jobs.stage import RESTING, has_moving_target
from prioc_ros.planning.jobs.tour import Tour
from prioc_ros.planning.jobs.two_postures import TwoPostures
from prioc_ros.problem.leg_problem import chosen_tasks
from prioc_ros.robot import Robot
from prioc_ros.robot.world import World
from prioc_ros.tasks import Task
from prioc_ros.tasks.frame_task import FrameTask
from prioc_ros.tasks.task import is_built_in


def regrasp(tour: Tour) -> dict[int, Array]:
    """By event, postures in which a task may do better that is missed while a grasp matters.

    The grasp's own tasks give way only if that reaches the other, and the holder never leaves the object.
    """
    for grasp, (later, place) in _missed_in_hand(tour).items():
        coupled = _Coupled(tour, grasp, later)
        postures = coupled.solved(has_to_reach=grasp.stage.levels[place])
        if postures is None and grasp.is_one_of_many:
            postures = coupled.solved(has_to_reach=None)
        if postures is not None:
            return dict(zip((grasp.event, later.event), postures, strict=True))
    return {}


def _missed_in_hand(tour: Tour) -> dict[Branch, tuple[Branch, int]]:
    """By grasp, the highest task that is missed while its object is carried, and where."""
    missed = [(place, grasp, later) for grasp, later in _carried(tour) for place in later.missed_here]
    return {grasp: (later, place) for place, grasp, later in sorted(missed, key=lambda one: -one[0])}


def _carried(tour: Tour) -> Iterator[tuple[Branch, Branch]]:
    """Each grasp of what lay still, with each later station that the robot comes to with it."""
    grasps: dict[str, Branch] = {}
    for branch in tour.branch.lineage()[1:]:
        yield from ((grasp, branch) for grasp in grasps.values())
        event = branch.stage.timeline.events[branch.event]
        grasps = {
            name: grasp
            for name, grasp in grasps.items()
            if name not in (event.detach, event.attach and event.attach.object)
        }
        lying = {one.name for one in branch.stage.obstacles if not one.held_by}
        if event.attach and event.attach.object in lying and event.time != 0:
            grasps[event.attach.object] = branch


class _Coupled:
    def __init__(self, tour: Tour, grasp: Branch, later: Branch) -> None:
        job, attach = grasp.stage.job, grasp.stage.timeline.events[grasp.event].attach
        assert attach is not None
        self._job, self._tasks, self._choices = job, chosen_tasks(job, tour.choices), tour.choices
        self._pair = pair = TwoPostures(
            grasp.stage.problem.robot, later.stage.problem.robot, attach.object, grasp.postures[0]
        )
        self._first, self._second = self._goals(grasp, pair.first), self._goals(later, pair.second)
        (near,) = at_hand(grasp.stage.obstacles, attach, grasp.stage.problem.robot, grasp.postures[0]).terms(
            pair.first, job.start_state.position
        )
        violations = [Goal(near.for_solvers(pair.first.tree), -1, RESTING, RESTING, Settings.largest_room)]
        self._violations = violations + self._clearance(grasp, later)
        lower, upper = (np.tile(side, 2) for side in (job.joint_limits.lower, job.joint_limits.upper))
        home = np.append(grasp.postures[0], later.postures[0])
        self._site = Site(pair.first, RESTING, lower, upper, home, job.search != "local", False)

    def solved(self, has_to_reach: int | None) -> Array | None:
        """Both postures, if they reach that level. With none, all of the grasp's tasks come first instead."""
        shift = 0 if has_to_reach is not None else 1 + max([goal.level for goal in self._first], default=0)
        later = [goal._replace(level=goal.level + shift) for goal in self._second]
        if not (goals := sorted([*self._first, *later], key=lambda goal: goal.level)):
            return None
        keyframe = Keyframe([*goals, *self._violations], self._site)
        if has_to_reach is not None:
            keyframe.solve_through(has_to_reach)
            figures = zip(goals, keyframe.found[0].norms, strict=False)
            if any(goal.level == has_to_reach and norm > goal.room for goal, norm in figures):
                return None
        keyframe.solve_through(goals[-1].level)
        best = keyframe.found[0]
        return np.reshape(best.posture, (2, -1)) if keyframe.keeps_constraints(best) else None

    def _goals(self, branch: Branch, robot: Robot) -> list[Goal]:
        """Those on frames. The others are left to the search that judges what this one finds."""
        goals, start = [], self._job.start_state.position
        wishes = [wish for wish in branch.stage.wishes(self._choices, branch.event) if not has_moving_target(wish.goal)]
        for place in dict.fromkeys(wish.place for wish in wishes):
            if _is_on_frames(task := self._tasks[place], robot):
                own = zip((wish.goal for wish in wishes if wish.place == place), task.terms(robot, start), strict=True)
                goals += [
                    goal._replace(residual=term.for_solvers(robot.tree), term=term, first=RESTING, shares_level=True)
                    for goal, term in own
                ]
        return goals

    def _clearance(self, grasp: Branch, later: Branch) -> list[Goal]:
        first, second = grasp.stage.problem.clearances, later.stage.problem.clearances
        if not (first and second and grasp.stage.clearance and later.stage.clearance):
            return []
        solids: Sequence = [*first.scene.solids, *map(self._pair.later_solid, second.scene.solids)]
        pairs = np.vstack([first.scene.pairs, second.scene.pairs + len(first.scene.solids)])
        time = later.stage.time_of(later.event)
        aims = np.append(grasp.stage.clearance.aims_at(RESTING), later.stage.clearance.aims_at(time))
        world = World(self._pair.first, solids, pairs)
        spare = core.clearance(world.core, [aims], [0.0], [1.0], Settings.posture_reach)
        return [Goal(spare.violation(0.0, np.inf), -1, RESTING, RESTING, Settings.posture_room)]


def _is_on_frames(task: Task, robot: Robot) -> bool:
    return is_built_in(type(task)) and isinstance(task, FrameTask) and task.frame in robot.tree.frames
