"""A plan in which CoMan just stands, with no planner involved."""

import numpy as np
from support.standing import standing

from prioc_ros import Plan, TaskResult
from prioc_ros.problem.contact_efforts import carried_by_contacts


def standing_still(**keys):
    problem, times = standing(**keys), np.linspace(0.0, 2.0, 5)
    states = np.array(problem.start_state)[:, None].repeat(len(times), axis=1)
    results = tuple(TaskResult(task.name, 0.1, False) for task in problem.tasks)
    return problem, Plan(carried_by_contacts(problem, times, states), results, True, (), 0, 0.0)
