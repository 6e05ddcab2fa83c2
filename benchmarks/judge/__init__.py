"""A judge of motions that shares no code with the planner. docs/cells.md has the method.

It reads a problem as the plain data of a problem file. Pinocchio gives the kinematics and the dynamics, SciPy the
motion between the points, trimesh the triangles, and coal their contacts. A job is played back in MuJoCo: see
docs/job-figures.md.
"""
