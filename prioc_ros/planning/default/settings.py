"""Every tolerance, count and cap of the planner's strategy. core/solver/settings.hpp has those of its two solvers."""

from typing import NamedTuple


class Stop(NamedTuple):
    """A posture's descent stops after ``iterations``, or once a step would gain less than ``precision`` metres."""

    precision: float
    iterations: int


class Settings:
    # Priority constraints. A goal's room is the part of its tolerance that lower levels may use.
    largest_room, largest_angular_room = 1e-4, 5e-4
    """In metres and radians: a generous tolerance is no reason to be sloppy."""
    rise, fall = 0.6, 0.3
    """The shares of the room by which a solved goal's error may rise and fall. Together they stay under one."""
    negligible = 0.05
    """The share of the room that is no error at all."""

    # Penalty weights, relative to the level being solved or, over a motion, to the nominal objective.
    posture_firmness, posture_reached_weight = 10.0, 1e4
    """A posture's search begins at so many times a level's own weights, and at no less than this if it is reached."""
    motion_firmness, motion_reached_weight = 300.0, 1e5
    """The same for a motion, where the objective pulls on every level."""
    first_level_weight, probe_firmness = 1e4, 1e5
    """A level's search over a motion begins at this weight, which leaves it about a millimetre from its least error."""
    anchored_firmness, anchored_loss = 1e8, 1e-3
    """For levels that are held where they are, and the metres by which that may raise the next one's error."""
    weight_growth = 30.0
    """From one stage to the next. Newton's method follows a jump of this size in a few steps."""
    largest_raise, largest_weight = 300.0, 1e16
    """In one penalty update, and in all: past that, rounding outweighs the objective."""
    penalty_updates = 12
    """With that growth, enough to reach the largest weight."""
    cap_weight, window_cap_weight = 300.0, 1e4
    """Times the goal's own. Over a window the penalty is a mean, in which a few instants count for little."""
    worthwhile_gain, unsettled_loss = 0.2, 3.0
    """In rooms. A level's weight stops growing once no error falls by the first or rises by the second."""

    # Postures.
    starts, survivors = 48, (12, 10, 8, 5)
    """Seeded starts a level, and how many go on after each stage."""
    start_range, nudge = 4.712, 0.02
    """In radians: three quarters of a turn each way, and enough to leave a singular posture."""
    home_pull = 1e-4
    """On the early stages, so that joints which nothing needs stay near home."""
    glance_precision, glance_iterations = 1e-4, (8, 25)
    """A few steps tell the promising starts from the rest. More joints need more, within this range."""
    rough, near, precise = Stop(1e-4, 25), Stop(1e-7, 40), Stop(2e-7, 100)
    shared = Stop(1e-11, 100)
    """A sum of squares is flat in how its errors are split, and each of them is going to be bounded."""
    alike_error, alike_share, alike_posture = 5e-4, 0.03, 0.15
    """Two candidates are one if their errors differ by less, in metres and as a share, or their joints in radians."""
    distance_cost = 1e-3
    """In metres of error a radian from home. It only breaks ties."""
    constrained_starts, constrained_survivors = 16, 6
    """Of the best postures that ignore the obstacles: how many are moved out of them, and how many then converge."""
    keyframe_spacing, window_keyframes = 0.25, 12
    """In seconds, and the most in one window."""

    # Motions.
    coarse_spacing, window_spacing, fine_spacing = 0.1, 0.04, 0.02
    """Between knots, in seconds: as a rule, where a task lasts, and for a level that rides a limit."""
    least_coarse_segments, fine_segments = 10, (50, 150)
    precision, warm_precision = 0.015, 0.02
    """A solve stops once a step promises half this share of the objective. After a warm one, the next plan goes on."""
    ripple = 2.5e-5
    """Of the squared inertias. It costs a smooth motion under 1% of its effort, and stops a long chain shivering."""
    iterations, anchored_iterations = 60, 240
    """Newton steps between two penalty updates. With anchored levels, there is no other seed to spend them on."""
    refinements, subdivision = 16, 4
    """How often a motion that fails between its samples is solved again, and into how many parts a gap is cut."""
    effort_margin = 1e-3
    """The share of an effort limit that is left for peaks between samples."""
    routes, detours = 3, ((1.0, 1), (1.5, 1), (2.0, 1), (1.0, 3), (1.5, 4))
    """Seeds for one level: through so many choices of keyframes, then swung aside so far and so many times."""
    promising = 2e-3
    """In metres. A probe this near to the keyframes' error needs no rival."""
    riding, mild_strain = 0.95, 1.5
    """As shares of a limit: a motion that would gain from finer knots, and a seed that the solver can still mend."""
    duration_growth, nominal_speed = 1.25, 3.0
    """From one duration tried to the next, and in rad/s or m/s for a joint that states no limit."""

    # Unpowered joints, in N m or N.
    first_equality_weight = 3.0
    """Times that of a motor's effort."""
    equality_leeway, balance_leeway = 1e-7, 1e-6
    """At the plan's points, where it is written as zero, and at the last keyframe."""

    # Clearance, in metres.
    margin, passing_margin, passing_fade = 5e-4, 1.5e-3, 0.15
    """Beyond what the check asks. Where no task counts, samples lie far apart; that fades over a share of the time."""
    posture_leeway, motion_leeway = 3e-6, 3e-5
    """A shortfall that does not matter, even to a task that is pressed against an obstacle."""
    reach, deepest = 0.03, 0.004
    """A pair becomes a row this near to its margin, and no step sinks deeper: it could come out on the far side."""
    samples, samples_a_segment = (160, 1200), (2, 8)
    """The usual and the largest number over a motion, and the range for a slow segment."""
    path_attempts, path_rounds, path_shortenings = 2, 60, 12
    hopeless_haste = 1.5
    """The solver shortens a path, but not by this factor."""
