"""Whether a job's motion is safe with what it carries, and whether it meets its tasks."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PPoly

from benchmarks.judge.body import Body
from benchmarks.judge.curve import curve_of
from benchmarks.judge.job_tasks import largest_errors
from benchmarks.judge.replay import SEEN, Playback, Replay
from benchmarks.judge.ruling import DEPTH, ROUNDING, Ruling, open_ends, passed_limits

PERIOD = 1e-3
"""Seconds between two looks."""


class JobRuling(NamedTuple):
    ruling: Ruling
    gap: float
    """The least distance of two things that must stay apart, or `SEEN` if none come so near."""
    times: np.ndarray
    postures: np.ndarray
    places: Mapping[str, np.ndarray]


def rule_job(body: Body, problem: Mapping, points: Mapping, events: Mapping[str, float]) -> JobRuling:
    """The ruling on the motion through ``points``, whose ``events`` begin at these times."""
    curve = curve_of(points, body.joint_names)
    times = np.union1d(np.arange(0.0, curve.x[-1], PERIOD), [*events.values(), curve.x[-1]])
    playback = Replay(problem).play(body.joint_names, times, postures := curve(times), events)
    touching = {frozenset((one["name"], name)) for one in problem["obstacles"] for name in one.get("touch", ())}
    apart = {pair: gap for pair, gap in playback.gaps.items() if pair not in touching}
    depth = max([0.0, *(-gap for pair, gap in playback.gaps.items() if pair in touching)])
    faults = [" meets ".join(sorted(pair)) for pair, gap in apart.items() if gap <= 0]
    faults += [f"sinks in by {1e3 * depth:.2f} mm"] if depth > DEPTH + ROUNDING else []
    faults += [*open_ends(body, problem, curve), *_broken_events(problem, curve, events)]
    for stretch, loaded in _loaded_stretches(body, problem, curve, events, times, playback):
        faults += passed_limits(loaded, problem, stretch)
    errors = [largest_errors(task, playback.places, times, events) for task in problem["tasks"]]
    ruling = Ruling(errors, faults, float(curve.x[-1]), depth)
    return JobRuling(ruling, min(apart.values(), default=SEEN), times, postures, playback.places)


def _broken_events(problem: Mapping, curve: PPoly, events: Mapping[str, float]) -> Iterator[str]:
    free_at = 0.0
    for event in problem["events"]:
        time, wait = events[event["name"]], event.get("wait", 0.0)
        if time < free_at - ROUNDING or abs(time - event.get("time", time)) > ROUNDING:
            yield f"{event['name']} comes at the wrong time"
        is_rest = bool(event.keys() & {"wait", "attach", "detach"})
        if is_rest and np.abs(curve(np.linspace(time, time + wait, 50), 1)).max() > ROUNDING:
            yield f"the robot does not rest at {event['name']}"
        free_at = time + wait
    if abs(free_at - curve.x[-1]) > ROUNDING:
        yield "the last event does not end the motion"


def _loaded_stretches(
    body: Body, problem: Mapping, curve: PPoly, events: Mapping[str, float], times: np.ndarray, playback: Playback
) -> Iterator[tuple[PPoly, Body]]:
    """The motion from each event to the next, and the robot with a point mass for each thing that it holds then."""
    masses = {one["name"]: one.get("mass", 0.0) for one in problem["obstacles"]}
    held = {one["name"]: one["held_by"] for one in problem["obstacles"] if "held_by" in one}
    frames = problem["robot"].get("frames", {})
    marks = [0, *(np.abs(curve.x - events[event["name"]]).argmin() for event in problem["events"]), len(curve.x) - 1]
    for (first, last), event in zip(pairwise(marks), [{}, *problem["events"]], strict=True):
        held.pop(event.get("detach"), None)
        held |= {event["attach"]["object"]: event["attach"]["to"]} if "attach" in event else {}
        row, loaded = min(np.searchsorted(times, curve.x[first]), len(times) - 1), body
        for name, holder in held.items():
            while holder in frames:
                holder = frames[holder]["parent"]
            center = np.linalg.solve(playback.places[holder][row], playback.places[name][row])[:3, 3]
            loaded = loaded.carrying(holder, masses[name], center)
        if first < last:
            yield PPoly(curve.c[:, first:last], curve.x[first : last + 1]), loaded
