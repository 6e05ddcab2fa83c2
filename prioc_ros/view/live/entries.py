"""The rows of the form: each is one key of the problem file, shown as text and read from it."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np

from prioc_ros.errors import InputError
from prioc_ros.problem import Obstacle, Points, Problem
from prioc_ros.problem.obstacle import OBSTACLE_SHAPES
from prioc_ros.tasks import Shape
from prioc_ros.tasks.any_of import SHARED_KEYS, TASK_KEYS
from prioc_ros.view.live.items import SECTIONS, Item, Keys
from prioc_ros.view.live.parts import list_key
from prioc_ros.view.live.respelling import one_line
from prioc_ros.yaml_reader import read_yaml


class Entry(NamedTuple):
    """How a key is typed: its ``form``, a hint for each of its ``cells``, and what it ``offers`` to choose from.

    A ``rare`` one is folded away unless it is set.
    """

    form: str
    cells: Sequence[str] = ("",)
    unit: str = ""
    offers: str = ""
    rare: bool = False


_XYZ = tuple("xyz")
_LENGTH, _FLAG, _DIRECTION = Entry("number", unit="m"), Entry("flag"), Entry("direction", offers="axes")
ENTRIES = {
    "name": Entry("name"),
    "frame": Entry("name", offers="frames"),
    "relative_to": Entry("name", offers="frames"),
    "held_by": Entry("name", offers="links", rare=True),
    "at": Entry("instant", offers="instants"),
    "during": Entry("instant", ("from", "to"), offers="instants"),
    "rpy": Entry("number", ("roll", "pitch", "yaw"), "rad"),
    "size": Entry("number", _XYZ, "m"),
    "scale": Entry("number", _XYZ),
    **dict.fromkeys(("radius", "length", "within", "height", "lift"), _LENGTH),
    **dict.fromkeys(("axis", "direction", "normal"), _DIRECTION),
    **dict.fromkeys(("angle", "within_angle"), Entry("number", unit="rad")),
    **dict.fromkeys(("time", "wait", "duration", "step"), Entry("number", unit="s")),
    **dict.fromkeys(("tolerance", "clearance"), _LENGTH._replace(rare=True)),
    "angle_tolerance": Entry("number", unit="rad", rare=True),
    "speed": Entry("number", unit="m/s"),
    "mass": Entry("number", unit="kg"),
    "friction": Entry("number"),
    "required": _FLAG,
    "from_start": _FLAG._replace(rare=True),
    "free": Entry("names", offers="freedoms"),
    **dict.fromkeys(("allow", "touch"), Entry("names", offers="solids")),
    "attach": Entry("attach", ("object", "to"), offers="obstacles links"),
    "detach": Entry("name", offers="obstacles"),
    "search": Entry("name", offers="searches"),
    "file": Entry("name"),
    **dict.fromkeys(("motion", "start_velocity", "start_acceleration"), Entry("yaml", rare=True)),
}
_YAML = Entry("yaml")
# The handle and the buttons stand for these.
_UNLISTED = ("position", "center", "point", "apex", "look_at", "same_level", "points")
# Of these, the goal has one.
_EITHER = ("rpy", "orientation", "direction", "inside", "outside")
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([a-z°/]*)", re.IGNORECASE)
_UNITS = {"m": {"mm": 1e-3, "cm": 1e-2}, "rad": {"deg": math.pi / 180, "°": math.pi / 180}, "m/s": {"mm/s": 1e-3}}
_UNITS |= {"s": {"ms": 1e-3}, "kg": {"g": 1e-3}}


class Row(NamedTuple):
    """``key`` has dots between its steps. The ``default`` counts while it is not set."""

    key: str
    value: Any
    default: Any = None

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]

    @property
    def entry(self) -> Entry:
        entry = ENTRIES.get(self.name, _YAML)
        # A sole has two sides, where a box has three.
        return entry._replace(cells=_XYZ[:2]) if self.key == "size" else entry

    def texts(self) -> list[str]:
        entry, value = self.entry, self.value
        if value is None:
            return [""] * len(entry.cells)
        if entry.form == "names":
            csv.writer(line := io.StringIO(), lineterminator="").writerow(value)
            return [line.getvalue() if '"' in line.getvalue() else ", ".join(value)]
        if entry.form == "direction" and not isinstance(value, str):
            along = [f"{'-' * (part < 0)}{axis}" for axis, part in zip(_XYZ, value, strict=True) if part]
            return [along[0] if len(along) == 1 else " ".join(map(_shown, value))]
        if entry.form in ("yaml", "flag"):
            return [one_line(value)]
        parts = value.values() if isinstance(value, dict) else value if len(entry.cells) > 1 else [value]
        return list(map(_shown, parts))

    def read(self, texts: Sequence[str]) -> Any:
        """None if all cells are empty. A cell that is as it was shown keeps its exact value."""
        entry, given = self.entry, [text.strip() for text in texts]
        if len(given) != len(entry.cells):
            raise InputError(f"expected {len(entry.cells)} values")
        if not any(given):
            return None
        if entry.form == "attach":
            return dict(zip(entry.cells, given, strict=True))
        if entry.form == "names":
            lines = csv.reader(given[0][: csv.field_size_limit()].splitlines(), skipinitialspace=True)
            return [name.strip() for line in lines for name in line if name.strip()]
        if entry.form == "direction":
            parts = re.split(r"[,;]?\s+|[,;]", given[0].strip("[] "))
            return given[0] if len(parts) == 1 else [_number(part, "") for part in parts]
        if entry.form in ("yaml", "flag", "name"):
            return given[0] if entry.form == "name" else read_yaml(given[0])
        blanks = (
            ("start", "end")
            if entry.form == "instant"
            else [_shown(one) for one in self.default or [0.0] * 3]
            if len(given) > 1
            else [""]
        )
        values = [_cell(text or blank, entry) for text, blank in zip(given, blanks, strict=False)]
        if len(values) == 1:
            return values[0]
        return [
            self.value[at] if self.value and text == self.texts()[at] else values[at] for at, text in enumerate(given)
        ]


def rows_of(record: Item | Problem, keys: Keys, part: int | None = None) -> list[Row]:
    """Its own keys, and those of the alternative or waypoint with the number ``part``."""
    rows = list(_rows(record, keys, "", ("robot", *SECTIONS)))
    if part is not None and not isinstance(record, Problem) and (key := list_key(record)):
        rows += _rows(getattr(record, key)[part], keys[key][part], f"{key}.{part}.", (*TASK_KEYS, *SHARED_KEYS))
    first = ("name", "frame", "at", "during")
    return sorted(
        rows,
        key=lambda row: (
            first.index(row.key) if row.key in first else len(first),
            "." not in row.key and row.key in (*TASK_KEYS, *SHARED_KEYS),
        ),
    )


def with_value(keys: Keys, key: str, value: Any) -> Keys:
    """With None, the key is left out."""
    inner = edited = deepcopy(keys)
    *steps, last = key.split(".")
    for step in steps:
        inner = inner[int(step)] if isinstance(inner, list) else inner[step]
    if value is None:
        inner.pop(last, None)
    else:
        inner[last] = value
        inner.pop({"at": "during", "during": "at"}.get(last, ""), None)
    if last == "speed":
        _retime(inner, edited, keys.get("speed"))
    return edited


def _retime(path: Keys, task: Keys, old_speed: float | None) -> None:
    """A path has either a speed and a window, or a time for each waypoint."""
    if "speed" in path:
        path["path"] = [{key: value for key, value in one.items() if key != "time"} for one in path["path"]]
        if "during" not in task:
            task["during"] = ["start", task.pop("at", "end")]
    elif "time" not in path["path"][0]:
        steps = np.linalg.norm(np.diff([one["position"] for one in path["path"]], axis=0), axis=1)
        times = 1.0 + np.append(0.0, np.maximum(steps / (old_speed or 0.1), 1e-3).cumsum()).round(4)
        path["path"] = [{"time": time, **one} for time, one in zip(times.tolist(), path["path"], strict=True)]


def _rows(record: Any, keys: Keys, prefix: str, skipped: Sequence[str] = ()) -> Iterator[Row]:
    if isinstance(record, Points):
        defaults = {"file": None, "radius": Points.radius, "rpy": (0.0,) * 3, "scale": (1.0,) * 3}
        yield from (Row(prefix + name, keys.get(name), default) for name, default in defaults.items())
        return
    for field in fields(record):
        name, value = field.name, getattr(record, field.name)
        if not field.init or name in (*skipped, *_UNLISTED, "any_of", "path") or (name in _EITHER and value is None):
            continue
        if isinstance(record, Obstacle) and name == "shape":
            kind = next(kind for kind in OBSTACLE_SHAPES if kind in keys)
            yield from _rows(value, keys[kind], f"{kind}.")
        elif isinstance(value, Shape) and is_dataclass(value):
            ((kind, own),) = keys[name].items()
            yield from _rows(value, own, f"{prefix}{name}.{kind}.")
        else:
            default = field.default if isinstance(field.default, float | tuple) else None
            yield Row(prefix + name, keys.get(name), (default,) * 3 if name == "scale" else default)


def _shown(value: Any) -> str:
    return f"{value + 0.0:.6g}" if isinstance(value, float) else str(value)


def _cell(text: str, entry: Entry) -> float | str:
    if entry.form == "number":
        return _number(text, entry.unit)
    try:
        return _number(text, "s")
    except InputError:
        return text


def _number(text: str, unit: str) -> float:
    """It may have a decimal comma, and a unit."""
    factors = {"": 1.0, unit: 1.0, **_UNITS.get(unit, {})}
    found = _NUMBER.fullmatch(text.replace(",", ".").replace("−", "-"))
    if found is None or found[2] not in factors:
        units = f", in {' or '.join(filter(None, factors))}" if unit else ""
        raise InputError(f"expected a number{units}, got {text[:40]!r}")
    return float(f"{float(found[1]) * factors[found[2]]:.12g}") if found[2] else float(found[1])
