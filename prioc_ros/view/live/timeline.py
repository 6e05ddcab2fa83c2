"""What lies under the time's slider: when each task counts, what is carried, and the events."""

from itertools import groupby
from xml.etree.ElementTree import Element

from prioc_ros.problem.playback import Playback
from prioc_ros.view.live.draft import Draft
from prioc_ros.view.live.regions import button
from prioc_ros.view.markup import element
from prioc_ros.view.palette import task_color
from prioc_ros.view.tables import happening


def timeline(draft: Draft, playback: Playback, passed: int) -> Element:
    """Of the plan for this ``draft``, in which so many events have ``passed``."""
    duration, lanes = playback.trajectory.duration, []

    def span(kind: str, first: float, last: float, title: str, text: str = "", color: str = "") -> Element:
        style = (
            f"left: {first / duration:.3%}; width: {(last - first) / duration:.3%}; {color and f'background: {color}'}"
        )
        return element("span", text, kind=kind, title=title, style=style)

    for index, task in zip(draft.order, playback.tasks, strict=True):
        window = span("window", *task.window_in(duration), task.name, color=task_color(index))
        lanes.append(element("div", window, kind="lane"))
    holds = [
        span("held", first, last, f"{name} is held by {holder}", name) for name, holder, first, last in _holds(playback)
    ]
    marks = [
        span("wait", one.begin, one.end, f"The wait at {one.name}") for one in playback.events if one.end > one.begin
    ]
    begins = [-duration, -duration, *(one.begin for one in playback.events), 2 * duration, 2 * duration]
    for number, (index, event) in enumerate(zip(draft.indices("events"), playback.problem.events, strict=True)):
        # Names take two rows in turn, so each has the room up to the next but one.
        before, _, time, _, after = begins[number : number + 5]
        style = f"left: {time / duration:.3%}; max-width: {min(time - before, after - time) / duration:.3%}"
        title = ", ".join(filter(None, [f"{event.name} at {time:.2f} s", happening(event)]))
        kind = f"event row{number % 2}{' passed' * (number < passed)}"
        marks += [
            span(f"tick row{number % 2}", time, time, title),
            button(event.name, "select", index, kind=kind, style=style, title=title),
        ]
    parts = [element("div", *lanes, kind="lanes"), *[element("div", *holds, kind="holds")] * bool(holds)]
    return element("div", *parts, *[element("div", *marks, kind="events")] * bool(marks), kind="timeline")


def _holds(playback: Playback) -> list[tuple[str, str, float, float]]:
    """Each object's name and holder, from when to when."""
    stages, holds = playback.stages, []
    ends = [*(stage.begin for stage in stages[1:]), playback.trajectory.duration]
    for index in playback.carried if len(stages) > 1 else ():
        for holder, run in groupby(
            range(len(stages)), [stage.obstacles[index].held_by for stage in stages].__getitem__
        ):
            if holder and (own := list(run)):
                holds.append((stages[0].obstacles[index].name, holder, stages[own[0]].begin, ends[own[-1]]))
    return holds
