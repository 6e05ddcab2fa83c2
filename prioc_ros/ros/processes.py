"""Starting the nodes without ros2 launch."""

import ctypes
import json
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from typing import IO

_PR_SET_PDEATHSIG = 1
_PATIENCE = 10.0


def start_node(
    name: str, parameters: Mapping[str, object], arguments: Sequence[str] = (), output: IO[str] | None = None
) -> subprocess.Popen[bytes]:
    """Start the planner, the controller or the simulator. It ends when this process does, even if that is killed."""
    command = [sys.executable, "-c", f"from prioc_ros.ros.{name}_node import main; main()", "--ros-args", *arguments]
    for key, value in parameters.items():
        command += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    prctl = ctypes.CDLL(None).prctl
    # In a session of its own, Ctrl-C does not reach it, and the caller chooses the order in which the nodes end.
    return subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM)),
    )


def stop_node(process: subprocess.Popen[bytes]) -> None:
    process.terminate()
    try:
        process.wait(_PATIENCE)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
