"""Simulators behind one small protocol. Each is imported from its own module, so that none needs another."""

from prioc_ros.sim.run import Run, run_loop, save_run
from prioc_ros.sim.simulator import Simulator
from prioc_ros.sim.task_traces import TaskTrace, trace_tasks
from prioc_ros.sim.tracked_run import RunResult, TrackedRun

__all__ = ["Run", "RunResult", "Simulator", "TaskTrace", "TrackedRun", "run_loop", "save_run", "trace_tasks"]
