"""Simulators behind one small protocol. Each is imported from its own module, so that none needs another."""

from prioc_ros.sim.run import Run, run_loop, save_run
from prioc_ros.sim.simulator import Simulator

__all__ = ["Run", "Simulator", "run_loop", "save_run"]
