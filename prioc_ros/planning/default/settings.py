"""Every tolerance, count and cap of the planner's strategy. core/solver/settings.hpp has those of its two solvers."""

from typing import NamedTuple


class Stop(NamedTuple):
    """A posture's descent stops after ``iterations``, or once a step would gain less than ``precision`` metres."""

    precision: float
    iterations: int


class Breadth(NamedTuple):
    """How many seeded starts a level has, and how many go on after each stage. The core takes four at a time."""

    starts: int
    survivors: tuple[int, ...]


class Likeness(NamedTuple):
    """Two postures count as one if no joint differs by ``joints`` radians, or no error by ``errors`` metres."""

    joints: float
    errors: float


class Settings:
    # Priority constraints. A goal's room is the part of its tolerance that lower levels may use.
    largest_room = 1e-4  # m: a generous tolerance is no reason to be sloppy
    largest_angular_room = 5e-4  # rad
    rise = 0.6  # the share of the room by which a solved goal's error may rise
    fall = 0.3  # and fall. Together they stay under one
    noticed_fall = 1.3  # times what is allowed: only such a fall rejects a result
    spare_tolerance = 0.9  # the share of its unused tolerance that a reached goal may give up
    negligible = 0.05  # the share of the room that is no error at all

    # Penalty weights, relative to the level being solved or, over a motion, to the nominal objective.
    posture_firmness = 10.0  # a posture's search begins at so many times each level's own weights
    posture_reached_weight = 1e4  # and at no less than this for a level that is reached
    motion_firmness = 300.0  # the same for a motion, where the objective pulls on every level
    motion_reached_weight = 1e5
    pin_weight = 1e5  # m² / rad², for the joints of a goal that is missed against an obstacle
    first_level_weight = 1e4  # it leaves a level about a millimetre from its least error
    probe_firmness = 1e5  # for the levels above that one
    anchored_firmness = 1e10  # for levels that are anchored: with less, the motion leaves their basin
    anchored_loss = 1e-3  # m by which that may raise the next level's error
    weight_growth = 30.0  # from one stage to the next: Newton's method follows such a jump in a few steps
    largest_raise = 300.0  # in one penalty update
    largest_weight = 1e20  # past that, rounding outweighs the errors
    penalty_updates = 14  # with that growth, enough to reach it
    missed_stiffening = 0.6  # a weight grows by this power of the drift, if its goal is missed: the error is flat
    window_stiffening = 4 / 3  # and if it lasts: the error spreads out, like the sag of a beam on springs
    excess_weight = 300.0  # on what an error has above its best, times its own weight
    window_excess_weight = 1e4  # in a window's mean, one instant counts for little
    least_progress = 0.9  # a motion's penalty update has stalled if it leaves this share of the drift
    posture_progress = 0.8  # the same for a posture
    faint_drift = 5.0  # times what is allowed: a solve may stop before it notices a smaller one
    pressed_raise = 1.5  # a level whose weight needs this factor grows together with the one that presses on it
    negligible_gain = 0.2  # the share of a level's resolution at which its solve stops
    outweighed = 20.0  # an objective under so many negligible gains no longer costs a level anything
    largest_objective = 10.0  # in nominal ones. It scales the first weights, but a violent seed says nothing of them
    worthwhile_gain = 0.2  # rooms: a level's weight stops growing once no error falls by this
    unsettled_loss = 3.0  # or rises by this

    # Postures.
    shallow_levels = 3  # each level above narrows the basins, so those after these are searched more broadly
    shallow_search = Breadth(32, (7, 11, 4))
    deep_search = Breadth(48, (15, 15, 7))
    start_range = 4.712  # rad: three quarters of a turn each way
    starts_a_reused = 6  # one start in so many keeps the higher levels' joints where a known posture has them
    firmer_restarts = 3  # from the last posture, each with firmer weights, while no other keeps the priorities
    near_turn = 0.7  # rad: a range that is so near a whole turn has about the same posture at both ends
    nudge = 0.02  # rad: enough to leave a singular posture
    idle = 1e-9  # rad: no move at all
    tracked_travel = 1.0  # rad: a descent from a warm start that goes further has left the old minimum
    scattered_postures = 8  # at which a measure is asked which joints it depends on
    home_pull = 1e-4  # m² / rad², on the early stages, so that joints which nothing needs stay near home
    screening = Stop(1e-4, 8)  # a few steps tell the promising starts from the rest
    screening_joints = 11  # each further joint adds
    screening_a_joint = 2  # so many steps, up to those of `rough`
    rough = Stop(1e-4, 25)  # for many starts among obstacles
    scattering = Stop(2e-7, 25)  # for those that ignore the obstacles, and may be clear as they are
    quick = Stop(1e-6, 16)  # for a posture with no motion, which may meet every goal at once
    near = Stop(1e-7, 40)  # for the one descent from the last posture
    precise = Stop(2e-7, 100)  # for the postures that may be the answer
    shared = Stop(1e-11, 100)  # a sum of squares is flat in how its errors are split, and each is going to be bounded
    alike_errors = Likeness(0.0, 5e-4)
    alike_postures = Likeness(0.15, 0.0)  # among obstacles, equal errors may still be different ways round
    quick_starts = 8  # at a time, for the `quick` descents
    problems_in_step = 64  # whose `quick` descents are one call. More would not fit in the cache
    constrained_draws = 4  # sets of starts, until one gives a clear posture that a way leads to
    plain_miss = 2e-3  # m: far more than a `rough` descent leaves undone
    constrained_starts = 16  # of the best postures that ignore the obstacles, so many are moved out of them
    constrained_survivors = 6  # and so many then converge
    faint_violation = 0.01  # a constraint's weight in that first choice, where a posture need only nearly keep it
    keyframe_spacing = 0.25  # s, in a window
    window_keyframes = 12  # the most in one

    # Motions.
    coarse_spacing = 0.1  # s between knots
    coarse_travel = 0.2  # rad or m: or the time in which the fastest joint goes so far, if that is longer
    least_coarse_segments = 10
    window_spacing = 0.04  # s, where a task lasts
    fine_spacing = 0.02  # s, for a level that rides a limit
    fine_segments = 50, 150  # the least and the most
    riding = 0.95  # the share of a limit from which a motion gains from finer knots
    precision = 0.015  # a solve stops once a step would gain half this share of the objective
    loose_precision = 0.04  # from a warm start, where the next plan goes on, and in the shortest time
    warm_caution = 10.0  # times the first barrier and damping, or the bounds that it rides would cut its first step
    iterations = 60  # Newton steps between two penalty updates
    anchored_iterations = 240  # with anchored levels, there is no other seed to spend them on
    refinements = 16  # how often a motion that fails between its samples is solved again
    subdivision = 4  # the parts into which such a gap is cut
    least_sample_time = 1e-4  # s: a shorter gap is not cut
    effort_margin = 1e-3  # the share of an effort limit that is left for peaks between samples
    weighed_postures = 256  # at which a joint is asked how much it may have to hold
    weak_share = 0.9  # of its limit: with more than that, some posture may be too heavy for it
    effort_tolerance = 5e-5  # the share by which a sample may pass its bound
    peak_samples = 8  # between two samples, in the search for peaks
    peak_margin = 0.2  # the share of the margin that a peak keeps
    limit_tolerance = 1e-10  # rad or m: a tenth of what the check allows
    position_rounding = 1e-13  # relative
    promising = 2e-3  # m: a probe this near to the keyframes' error needs no rival

    # The objective.
    gravity_smoothness = 0.03  # keeps a swing toward a lighter posture near 0.1 rad
    modest_motion = 10.0  # rad² / s³: ∫ a² dt of about a radian in a second
    ripple = 2.5e-5  # of the squared inertias: under 1% of a smooth motion's effort, yet it stops a chain shivering
    configuration_pull = 10.0  # modest motions a squared radian: it takes an arm most of the way to its neutral posture
    stray = 0.3  # rad by which a solve may end further from it than its seed, before another path is tried
    central_share = 0.2  # of its range: a joint's zero is neutral if it is so far from both limits

    # Seeds.
    routes = 3  # choices of keyframes for one level
    swings = (1.0, 1), (1.5, 1), (2.0, 1), (1.0, 3), (1.5, 4)  # after those: how far aside, and how many times
    swing_range = 1 / 4  # the share of a joint's range that bounds a swing
    swing_travel = 1 / 6  # and of its travel at full speed
    least_swing = 0.6  # the least share of that which is drawn
    seed_speed = 0.9  # the share of a speed limit that a seed may use
    mild_strain = 1.5  # times a limit: the solver can still mend such a seed
    part_ways = 5  # a worse one is cut back in so many steps
    coasting_time = 0.15  # s for which a moving start carries on
    coasting_share = 1 / 6  # of the duration, at most

    # Durations.
    time_weight = 1e5  # the cost of the squared stretch, in nominal objectives. With less, a long motion saves effort
    stretch_pressure = 2.5e4  # nominal objectives: how hard that presses a motion against its bounds
    hurried_pressure = 25.0  # and how hard the effort does, in the duration that was found
    hurried_firmness = 30.0  # times either, on the penalty weights: no time is to be had by missing a task
    hurried_drift = 100.0  # times what is allowed: against such weights, only a lack of time drifts a task further
    greatest_stretch = 20.0
    trusted_stretch = 0.6  # its logarithm: past that, it is solved for again on knots that suit the new duration
    moving_stretch = 0.05  # the same for a start that moves
    stretch_solves = 3
    spare_times = 1.01, 1.04, 1.08, 1.15  # times the least duration: other knots may need a little more
    duration_growth = 1.25  # from one that is tried to the next, where there is no stretch
    duration_resolution = 0.04  # the share of the duration to which it is then bisected
    nominal_speed = 3.0  # rad/s or m/s, for a joint that states no limit
    ample_factors = 1.2, 2.5, 4.0  # on d / v, √(d / a) and ∛(d / j), for a way d from rest to rest
    short_factors = 1.3, 2.3, 3.5  # the least possible are 1, 2 and 3.2
    inertial_share = 0.5  # of an effort limit: what gravity is taken to leave

    # Limits on a frame's speed and an effort's rate.
    rate_margin = 4e-3  # the share of a limit that is left for peaks between samples
    rate_samples = 3  # parts of a segment, at whose ends the rates are bounded
    rate_half_step = 2e-5  # s, of a central difference: rounding and truncation are both near 1e-9 of a usual rate
    knot_side = 1e-9  # s from a knot, to tell the jerk before it from that after it
    speed_softness = 0.1  # the share of its limit below which a frame's speed is rounded off, so that it is smooth

    # Unpowered joints.
    first_equality_weight = 3.0  # times that of a motor's effort
    equality_tolerance = 1e-7  # N m or N, at the plan's points, where it is written as zero
    balance_tolerance = 1e-6  # N m or N, at the last keyframe
    coasting_margin = 0.25  # the share of what the check allows between the points that is left unused
    coasting_tolerance = 0.01  # of the rest

    # A differential drive.
    first_slip_weight = 3e3  # nominal objectives a (m/s)²: it leaves a slip of some centimetres a second
    slip_tolerance = 0.1  # the share of its limit that the slip may have in the middle of a segment
    peak_slip_tolerance = 0.7  # and at a peak, where more samples than the spline has freedom ask it to be smoother
    seed_slip = 0.1  # the share of its way that a seed may slide, as where it cuts the corners of a path
    slip_samples = 12  # in a segment, in the search for peaks
    slip_margin = 0.4  # twice the share of its limit within which a peak gets samples

    # Contacts. Wrenches are in shares of the weight, and so a moment is about metres of the centre of pressure.
    sole_lever = 0.5  # m: a sole's turn counts as the travel of a point so far away
    planted_weight = 1e6  # nominal objectives a m², at first
    standing_pin_weight = 1e7  # as `pin_weight`. A hundredth of a millimetre there is worth millimetres a level down
    planted_tolerance = 8e-5  # m, at a sample: with a sole's turn, a third of what the check allows
    widest_support = 10.0  # m to each side, for contacts that wedge the robot
    polygon_cuts = 10  # rounds in which the corners of its support are cut off
    face_searches = 8  # steps toward one face of a cone of wrenches
    on_face = 2e-5  # what is left over of a wrench that is on it
    same_face = 1e-4  # the distance of two unit normals that count as one
    balance_give = 2e-5  # by which a face is moved out, so that a keyframe on it is inside
    balance_excess = 1e-3  # by which a point between two samples may be outside: under half of what the check allows
    resting_excess = 1e-4  # and the last point
    resting_reserve = 2e-3  # the share of an effort limit that a keyframe leaves for coming to rest there
    effort_reach = 0.1  # the share of its limit within which an effort is a row of a posture
    excess_unit = 0.01  # m²: an effort that is a tenth past its limit counts in a posture as a centimetre does
    felt_weight = 0.5  # the share of the weight that one leg is taken to feel, for the default smoothness
    coupled_postures = 6  # the most that are searched for together, in the choice of where contacts land
    limb_starts = 8  # for a limb that only the level in hand needs, with the rest at the best posture
    doubtful_turn = 1.5  # rad: a leg with a joint that is further from home may be in another of its solutions
    way_samples = 13  # on the straight way there
    leap = (
        0.7  # rad between two of them, once the feet are put back: within one solution it is under 0.3, and else over 2
    )
    standing_leeway = 0.02, 0.15  # m and rad: how far a path takes the base and the legs beyond both of its ends
    standing_path_rounds = 4000  # in so many dimensions, more seldom find what these do not
    light_joint = 1e-4  # m of the centre of mass a radian: with less, a joint is not moved for the balance alone
    idle_weight = 10.0  # nominal objectives a rad², which hold such a joint at its start
    centering = (
        8.0  # nominal objectives, for a centre of mass that rests one standard deviation of the feet's corners off
    )
    least_spread = 0.01  # m: what that deviation is across two points
    stride_room = 0.02  # m: the length of a step matters to a millimetre
    stride_centering = 3.5  # times a step's length, for the centre of mass off the middle: the rear foot gets a third
    landing_room = 2e-3  # m beyond the clearance, between a body that lands and the other planted ones or the world
    spare_scale = 0.5  # of the scales on soles and friction: a landing or an event keeps to that if it costs nothing
    standing_slowness = 1.3  # times the estimate of a short duration: the first that a floating robot tries
    least_sways = 5.0  # a chosen duration is at least so many times √(h / g), for a centre of mass at the height h
    sag_share = 0.5  # of what the check allows, by which a wrench may curve between two points of the plan
    noticed_sag = 0.2  # of that: where one is too large, the steps with so much get rows
    sag_tightening = 0.7  # if the check still objects, as it may where the base travels or turns far
    swing_ramp = 0.4  # the share of its swing in which a frame rises, and that in which it comes down
    swing_give = 2e-4  # m by which it may be below its arc, which begins and ends on a surface
    base_start_ranges = 0.1, 0.1, 0.1, 1.0, 0.6, 0.4  # m and rad: `start_range` for the joints of a floating base

    # Clearance.
    margin = 5e-4  # m beyond what the check asks
    final_margin = 1e-4  # m: the same at the end, where nothing can slip between two samples
    cushion = 1.0  # nominal objectives: twice the cost of a pair that is at its margin throughout, and not at `reach`
    cushion_fade = 0.15  # the share of the duration over which that fades toward a time when a task counts
    path_margin = 4e-5  # m beyond what the check asks, for a rough path
    resting_depth = -4e-5  # m: the distance that a pair which may touch aims at
    resting_path_margin = 2e-5  # m: its `path_margin`
    parting_margin = 5e-5  # m by which pieces that start too near may come nearer
    parting_pull = 1e-8  # m² / rad² toward the start, in the search for a posture that parts them
    posture_room = 1.2e-5  # m: a shortfall that does not matter, even to a task that is pressed against an obstacle
    motion_tolerance = 3e-5  # m: the same over a motion
    posture_reach = 3e-6  # m: a pair becomes a row of a posture this near to its margin
    reach = 0.01  # m: and of a motion
    own_reach = 0.02  # m: with nothing round the robot few pairs are near, and seeing them sooner saves steps
    deepest = 0.004  # m: a step that sinks deeper could come out on the far side
    samples = 48, 1200  # over a motion: as a rule, and at most
    samples_a_segment = 2, 8  # the range for a slow one
    sample_spacing = 0.004, 0.06  # m: the range of a shape's travel between two samples, which its thickness sets
    obstacle_spacing = 0.03  # m: the travel of a moving obstacle between two samples
    longest_slide = 10.0  # m, for a sliding joint with no limits

    # Paths. The search's own settings are in the core.
    path_attempts = 2  # seeds for one motion
    path_rounds = 20_000  # in each of which a tree grows once. Then the search gives up
    early_path_rounds = 300  # while there are more goal postures to be had
    near_path_rounds = 2000  # to the posture that keeps the arm's configuration
    later_path_rounds = 1000  # once a search has given up
    path_goals = 16  # the most postures that one search takes as goals
    held_error = 3e-3  # in a residual's unit: a path holds a task that both its ends meet so nearly
    timing_grid = 48  # places on a path, and times, among moving obstacles
    detour_share = 0.2  # of the duration, on each side of a blocked stretch
    detour_points = 40
    detour_ramps = 0.1, 0.4  # the range of the share of its time in which it speeds up
    hopeless_haste = 1.5  # the solver shortens a path, but not by this factor
