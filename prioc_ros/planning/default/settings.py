"""Every tolerance, count and cap of the planner's strategy. core/solver/settings.hpp has those of its two solvers."""

from typing import NamedTuple


class Stop(NamedTuple):
    """A posture's descent stops after ``iterations``, or once a step would gain less than ``precision`` metres."""

    precision: float
    iterations: int


class Breadth(NamedTuple):
    """How many seeded starts a level has, and how many go on after each stage."""

    starts: int
    survivors: tuple[int, ...]


class Likeness(NamedTuple):
    """Two postures count as one if no joint differs by ``joints`` radians, or no error by ``errors`` metres."""

    joints: float
    errors: float


class Settings:
    # Priority constraints. A goal's room is the part of its tolerance that lower levels may use.
    largest_room, largest_angular_room = 1e-4, 5e-4
    """In metres and radians: a generous tolerance is no reason to be sloppy."""
    rise, fall = 0.6, 0.3
    """The shares of the room by which a solved goal's error may rise and fall. Together they stay under one."""
    noticed_fall, spare_tolerance = 1.3, 0.9
    """A fall counts from so many times what is allowed, and a reached goal may use this share of what it has left."""
    negligible = 0.05
    """The share of the room that is no error at all."""

    # Penalty weights, relative to the level being solved or, over a motion, to the nominal objective.
    posture_firmness, posture_reached_weight = 10.0, 1e4
    """A posture's search begins at so many times a level's own weights, and at no less than this if it is reached."""
    motion_firmness, motion_reached_weight = 300.0, 1e5
    """The same for a motion, where the objective pulls on every level."""
    first_level_weight, probe_firmness = 1e4, 1e5
    """A level's search over a motion begins at this weight, which leaves it about a millimetre from its least error."""
    anchored_firmness, anchored_loss = 1e6, 1e-3
    """For levels that are held where they are, and the metres by which that may raise the next one's error."""
    weight_growth = 30.0
    """From one stage to the next. Newton's method follows a jump of this size in a few steps."""
    largest_raise, largest_weight = 300.0, 1e20
    """In one penalty update, and in all: past that, rounding outweighs the objective."""
    missed_stiffening, window_stiffening = 0.6, 4 / 3
    """See `Priorities.raised`. The second is that of a beam on springs."""
    penalty_updates = 14
    """With that growth, enough to reach the largest weight."""
    excess_weight, window_excess_weight = 300.0, 1e4
    """On what an error has above its best, times its own weight. In a window's mean, one instant counts little."""
    least_progress, posture_progress, faint_drift = 0.9, 0.8, 5.0
    """An update has stalled if it leaves these shares of the drift. One under the third may have gone unseen."""
    pressed_raise = 1.5
    """A level whose weight would have to grow by this factor is raised together with the one that presses on it."""
    negligible_gain, outweighed = 0.2, 20.0
    """A share of a level's resolution that ends a solve, and how many of those the objective can no longer cost it."""
    largest_objective = 10.0
    """In nominal ones, as a scale for the first weights. A seed that costs more is violent, and says nothing."""
    worthwhile_gain, unsettled_loss = 0.2, 3.0
    """In rooms. A level's weight stops growing once no error falls by the first or rises by the second."""

    # Postures.
    shallow_search, deep_search, shallow_levels = Breadth(32, (7, 11, 4)), Breadth(48, (15, 15, 7)), 3
    """Each level above narrows the basins. With the best posture so far, these counts fill the core's packs of four."""
    start_range, nudge = 4.712, 0.02
    """In radians: three quarters of a turn each way, and enough to leave a singular posture."""
    starts_a_reused = 6
    """One in so many keeps the higher levels' joints where a known posture has them."""
    home_pull = 1e-4
    """On the early stages, so that joints which nothing needs stay near home."""
    screening, screening_a_joint, screening_joints = Stop(1e-4, 8), 2, 11
    """A few steps tell the promising starts from the rest: so many more for each joint past these, up to `rough`."""
    rough, near, precise = Stop(1e-4, 25), Stop(1e-7, 40), Stop(2e-7, 100)
    shared = Stop(1e-11, 100)
    """A sum of squares is flat in how its errors are split, and each of them is going to be bounded."""
    alike_errors, alike_postures = Likeness(0.0, 5e-4), Likeness(0.15, 0.0)
    """Among obstacles, postures with the same errors are still different ways round."""
    constrained_starts, constrained_survivors = 16, 6
    """Of the best postures that ignore the obstacles: how many are moved out of them, and how many then converge."""
    faint_violation = 0.01
    """The weight of a constraint in that first choice, where a posture need only be near to keeping it."""
    keyframe_spacing, window_keyframes = 0.25, 12
    """In seconds, and the most in one window."""

    # Motions.
    coarse_spacing, window_spacing, fine_spacing = 0.1, 0.04, 0.02
    """Between knots, in seconds: as a rule, where a task lasts, and for a level that rides a limit."""
    least_coarse_segments, fine_segments = 10, (50, 150)
    precision, warm_precision = 0.015, 0.04
    """A solve stops once a step promises half this share of the objective. After a warm one, the next plan goes on."""
    warm_caution = 10.0
    """Times the first barrier and damping. A warm start rides its bounds, which would else cut its first step short."""
    ripple = 2.5e-5
    """Of the squared inertias. It costs a smooth motion under 1% of its effort, and stops a long chain shivering."""
    iterations, anchored_iterations = 60, 240
    """Newton steps between two penalty updates. With anchored levels, there is no other seed to spend them on."""
    refinements, subdivision = 16, 4
    """How often a motion that fails between its samples is solved again, and into how many parts a gap is cut."""
    effort_margin, effort_leeway = 1e-3, 5e-5
    """Shares of an effort limit: left for peaks between samples, and by which a sample may pass its bound."""
    peak_samples, peak_margin = 8, 0.2
    """Peaks are sought at so many times between two samples, and then held at this share of that margin."""
    limit_leeway, position_rounding = 1e-10, 1e-13
    """In radians or metres. The first is a tenth of what the check allows."""
    promising = 2e-3
    """In metres. A probe this near to the keyframes' error needs no rival."""
    riding, mild_strain = 0.95, 1.5
    """As shares of a limit: a motion that would gain from finer knots, and a seed that the solver can still mend."""

    # The default smoothness, and the nominal objective.
    gravity_smoothness, modest_motion = 0.03, 10.0
    """See `objective_weights`. The second is ∫ a² dt of about a radian in a second."""

    # Seeds.
    routes, swings = 3, ((1.0, 1), (1.5, 1), (2.0, 1), (1.0, 3), (1.5, 4))
    """For one level: through so many choices of keyframes, then swung aside so far and so many times."""
    swing_range, swing_travel, least_swing = 1 / 4, 1 / 6, 0.6
    """Shares of a joint's range and of its travel at full speed that bound a swing, and the least that is drawn."""
    seed_speed, part_ways = 0.9, 5
    """The share of a speed limit that a seed may use, and into how many parts a way that strains the limits is cut."""
    coasting_time, coasting_share = 0.15, 1 / 6
    """How long a moving start carries on, in seconds and at most as a share of the duration."""

    # Durations.
    duration_growth, nominal_speed = 1.25, 3.0
    """From one duration tried to the next, and in rad/s or m/s for a joint that states no limit."""
    ample_factors, short_factors = (1.2, 2.5, 4.0), (1.3, 2.3, 3.5)
    """On d / v, √(d / a) and ∛(d / j), whose least for a way d from rest to rest are 1, 2 and 3.2."""
    inertial_share = 0.5
    """Of an effort limit: what gravity is taken to leave."""

    # Unpowered joints, in N m or N.
    first_equality_weight = 3.0
    """Times that of a motor's effort."""
    coasting_margin, coasting_leeway = 0.25, 0.01
    """Shares of what the check allows between the points."""
    equality_leeway, balance_leeway = 1e-7, 1e-6
    """At the plan's points, where it is written as zero, and at the last keyframe."""

    # Clearance, in metres.
    margin, passing_margin, passing_fade = 5e-4, 1.5e-3, 0.15
    """Beyond what the check asks. Where no task counts, samples lie far apart; that fades over a share of the time."""
    path_margin, parting_margin = 1e-4, 5e-5
    """Beyond what the check asks of a rough path, and by how much pieces that start too near may come nearer."""
    posture_leeway, posture_room, motion_leeway = 3e-6, 1.2e-5, 3e-5
    """Shortfalls that do not matter, even to a task that is pressed against an obstacle."""
    reach, deepest = 0.03, 0.004
    """A pair becomes a row this near to its margin, and no step sinks deeper: it could come out on the far side."""
    samples, samples_a_segment = (160, 1200), (2, 8)
    """The usual and the largest number over a motion, and the range for a slow segment."""
    sample_spacing, least_sample_time = (0.004, 0.06), 1e-4
    """The range of a shape's travel between two samples, which its thickness sets, and their least gap in seconds."""
    longest_slide = 10.0
    """Of a sliding joint with no limits, as a lever."""
    parting_pull, parting_steps = 1e-4, 30
    """In metres a radian from the start, for the search of a posture that parts the pairs which start too near."""

    # The path search.
    path_attempts, path_rounds, rival_path_rounds, path_shortenings = 2, 60, 10, 12
    """Seeds for one motion, rounds of growth without and with a goal in plain sight, and rounds of shortcuts."""
    path_batch, shortcuts = 8, 4
    """Targets, and postures along each edge, that are checked at once. Shortcuts that are tried at once."""
    longest_edge, blocked_edge = 1.2, 0.8
    """In radians, and the share of its free part that a blocked edge keeps: a node at an obstacle leads nowhere."""
    way_spread, way_widening, tree_spread, spread_factors = 0.4, 2.5, 0.3, (0.3, 1.5)
    """In radians: of targets about the straight way, at first and more by the end, and about the tree. Each varies."""
    least_joint_scale, other_joints = 0.05, 0.1
    """What a joint that moves no shape counts in nearness, and all but the slowest in a piece's time."""
    worthwhile_path = 0.6
    """A goal behind an obstacle has to be this much nearer than any in plain sight."""
    shortcut_ends, shortcut_joints = (-0.2, 1.2), (0.2, 1.3)
    """The ranges that a shortcut's ends and its share of the joints are drawn from. Past 0 or 1 means all."""
    detour_share, detour_points, detour_ramps = 0.2, 40, (0.1, 0.4)
    """A detour's share of the duration on each side of a block, its samples, and its shares to speed up in."""
    hopeless_haste = 1.5
    """The solver shortens a path, but not by this factor."""
