"""A scene's targets and obstacles in a running Gazebo, as a model that has only looks."""

import json
import os
import queue
import secrets
import subprocess
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from prioc_ros.arrays import Array
from prioc_ros.robot import urdf
from prioc_ros.robot.mesh_copies import stl_copy
from prioc_ros.ros.markers.scene import Line, Scene, Solid, placed, quaternion_of, z_along
from prioc_ros.view.balls import cloud_mesh

_GROUPS = ("targets", "obstacles")
_SIZE_TAGS = {"box": ["size"], "sphere": ["radius"], "cylinder": ["radius", "length"], "mesh": []}
_MOST_SEGMENTS = 48
_ANSWER_TIME = 15
_NICENESS = 10


class GazeboScene:
    """It calls the `gz` program, since ros_gz bridges these services only in its later releases."""

    def __init__(self, world: str, warn: Callable[[str], object]) -> None:
        self._world, self._warn = world, warn
        self._scenes: queue.SimpleQueue[tuple[Scene, Array | None]] = queue.SimpleQueue()
        self._shown = ""
        self._names: list[str] = []
        threading.Thread(target=self._work, daemon=True).start()

    def show(self, scene: Scene, origin: Array | None = None) -> None:
        """Returns at once. A scene that a newer one overtakes is never shown."""
        self._scenes.put((scene, origin))

    def _work(self) -> None:
        # For this thread and its children. Starting `gz` takes half a second, which the simulation has more need of.
        os.nice(_NICENESS)
        while True:
            scene, origin = self._scenes.get()
            try:
                if self._scenes.empty():
                    self._replace(model_text(scene, origin))
            except (OSError, subprocess.SubprocessError) as error:
                self._warn(f"The targets are not shown in the Gazebo world {self._world!r}: {error}")

    def _replace(self, text: str) -> None:
        if text == self._shown:
            return
        name = f"targets_{secrets.token_hex(3)}"
        # A request that times out may still be carried out, so its model is listed for removal before it is sent.
        self._shown = ""
        self._names.append(name)
        # Gazebo reads the file in a later step, which the blocking service waits for.
        with tempfile.NamedTemporaryFile("w", suffix=".sdf") as file:
            file.write(text)
            file.flush()
            self._call("create/blocking", "EntityFactory", f'name: "{name}" sdf_filename: {json.dumps(file.name)}')
        self._shown = text
        while len(self._names) > 1:
            self._call("remove", "Entity", f'name: "{self._names.pop(0)}" type: MODEL')

    def _call(self, service: str, kind: str, request: str) -> None:
        command = ["gz", "service", "-s", f"/world/{self._world}/{service}", "--timeout", str(_ANSWER_TIME * 1000)]
        command += ["--reqtype", f"gz.msgs.{kind}", "--reptype", "gz.msgs.Boolean", "--req", request]
        answer = subprocess.run(command, capture_output=True, text=True, timeout=4 * _ANSWER_TIME, check=False)
        if "data: true" not in answer.stdout:
            raise OSError((answer.stderr + answer.stdout).strip() or f"{service} was refused")


def model_text(scene: Scene, origin: Array | None = None) -> str:
    """``origin`` places the scene in the world."""
    root = Element("sdf", version="1.9")
    model = SubElement(root, "model", name="targets")
    SubElement(model, "static").text = "true"
    link = SubElement(model, "link", name="link")
    for number, solid in enumerate(_solids(scene)):
        visual = SubElement(link, "visual", name=f"visual{number}")
        placement = solid.placement if origin is None else origin @ solid.placement
        pose = np.round([*placement[:3, 3], *quaternion_of(placement)], 5) + 0.0
        SubElement(visual, "pose", rotation_format="quat_xyzw").text = urdf.spelled(pose)
        shape = SubElement(SubElement(visual, "geometry"), solid.kind)
        for tag in _SIZE_TAGS[solid.kind]:
            sizes = {"radius": solid.size[:1] / 2, "length": solid.size[2:]}.get(tag, solid.size)
            SubElement(shape, tag).text = urdf.spelled(sizes)
        if solid.triangles:
            SubElement(shape, "uri").text = f"file://{stl_copy(solid.triangles)}"
        material = SubElement(visual, "material")
        for tag in ("ambient", "diffuse"):
            SubElement(material, tag).text = urdf.spelled([*solid.color[:3], 1.0])
        # Gazebo fades the colour as well as the cover, and so needs more opacity than RViz.
        SubElement(visual, "transparency").text = urdf.spelled([1 - solid.color[3] ** 0.5])
    return ElementTree.tostring(root, encoding="unicode")


def _solids(scene: Scene) -> Iterator[Solid]:
    for item in scene.items:
        if isinstance(item, Solid) and item.group in _GROUPS and not item.link:
            yield item if item.cloud is None else replace(item, kind="mesh", triangles=cloud_mesh(item.cloud))
        elif isinstance(item, Line) and item.group in _GROUPS:
            points = item.points[
                np.unique(np.linspace(0, len(item.points) - 1, _MOST_SEGMENTS + 1).round().astype(int))
            ]
            for start, step in zip(points, np.diff(points, axis=0), strict=False):
                if (length := np.linalg.norm(step)) > 1e-6:
                    size = np.array([item.width, item.width, length])
                    yield Solid(item.group, "cylinder", placed(start + step / 2, z_along(step)), size, item.color)
