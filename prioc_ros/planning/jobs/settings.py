"""Every count and cap of the planner of jobs."""

from enum import IntEnum

from prioc_ros.planning.default.settings import Stop


class Effort(IntEnum):
    """How hard a station is searched for. Each is tried on the whole job before the next."""

    QUICK = 0
    """Descents on all goals at once that ignore the obstacles, and count if they end clear of them."""
    WIDE = 1
    """More of them, which are then moved out of the obstacles."""
    STRICT = 2
    """Level by level, so that a goal may be missed."""


class JobSettings:
    # Stations. What has three values has one for each effort.
    descent = Stop(1e-7, 20)
    starts = 11, 32  # seeded ones, beside the postures of the event before
    further_starts = 16  # at the anchors of a branch that has come to the last one
    spreads = 1.0, 0.6, 1.0, 0.3  # the shares of their way from home that the starts go, in turn
    moved_out = 12  # of the postures that meet the goals within an obstacle
    postures = 6, 12, 6  # that one station keeps
    alike = 0.1  # rad or m: postures that differ by less in every joint count as one
    same_hold = 1e-4  # m or rad: and so do grasps
    stations = 4000, 1000, 60  # the most that are searched for. After that, only the branch in hand is finished
    regrasps = 3  # the most grasps that are searched for again, each together with a later station

    # Tours.
    rivals = 3, 3, 1  # branches that reach the last anchor, of which the shortest is linked first
    tours = 24, 24, 12  # the most that are linked
    path_rounds = 300, 2000, 20_000
    held_rounds = 8  # what one round counts for on a way that has to hold goals, which are projected onto at each step
    failed_rounds = 10_000, 15_000, 20_000  # in all the searches that give up. Then only quick ones are made
    failed_ways = 4  # after so many, a tour keeps its gaps
    held_travel = 2.0  # the factor on the travel of a way on which a position lasts. It is short, or there is none
    on_the_way = 9  # seeds between the neighbours of a station, where times are fixed
    gap_error = 1e6  # rooms, on the highest level of a station that no way was found to

    # Paths with a speed.
    sample_length = 0.02  # m between two samples
    sample_turn = 0.1  # rad
    beams = 12, 96, 96  # postures that go on from one sample to the next
    ranks = 4  # levels that have weights of their own, where a path cannot be followed
    alike_penalty = 1.02  # times the least: of such tracks, the one that begins nearest is taken
    singular = 0.03  # a least singular value that costs a track as much as a joint at its top speed
    veer = 0.5  # the share of a joint's top speed at which a posture tries another way

    # Lower tasks that give way across events.
    doubted_levels = 3  # the highest that are missed
    all_room = 1e3  # m
    room_bisections = 5

    # Legs.
    pin_tolerance = 1e-3  # rad or m, at a rest that a later leg starts from
    miss_tolerance = 2e-5  # the same where a goal is missed, since the posture then decides by how much
    lead = 0.04  # s for which a path with a speed goes on past an event that is passed
    corridor = 0.3  # rad about the track of a path with a speed
    corridor_tolerance = 0.05  # rad
    strayed = 3e-3  # a leg that ends further from its station has the rest of the job searched for again
    lift = 1.5e-3  # m that a carried object keeps on its way from what it may touch
    seed_points = 24  # between two events
    half_way = 0.45  # of the estimate from rest to rest, which is generous: the time to its middle
    strain_samples = 16
    retimings = 4  # the most solves for the least time
    worthwhile_retiming = 0.03  # the share of a leg's time that another has to promise
    spare_stretches = 1.001, 1.01, 1.03  # times the least duration, for the peaks between its samples
    spare_times = 1.15, 1.5, 2.2, 4.0  # times the estimate, where the solver cannot find the time itself
    tight_time = 1.3  # the same: if a fixed time leaves less, each leg before it is as short as it can be
    ample_time = 2.5  # the same, where a leg is solved level by level
    ramp_factors = 1.5, 2.5  # on v / a and √(v / j), for the ramp of a path to the joint speed v
    ramp_steps = 6  # the least in one
